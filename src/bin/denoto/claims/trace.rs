//! A run, command by command.

use denoto::Format;
use denoto::host::{Column, Content, TableWriter, counted, shortened};
use denoto::imp::Trace;

use super::report::value_words;

/// A wider state is shown by the variables that change.
const COLUMNS: usize = 12;
const COMMAND_WIDTH: usize = 40;

/// The state before each command.
pub fn table(title: &str, trace: &Trace) -> String {
    let shown = shown_variables(trace);
    let numbers = ["step", "line"].into_iter().chain(shown.iter().copied());
    let mut columns: Vec<_> = numbers.map(|name| Column::new(name, Content::Number)).collect();
    columns.push(Column::new("next command", Content::Word));
    let mut writer = TableWriter::new(Format::Table, &columns, false);
    let mut rows = String::new();
    let mut last = 0;
    for step in &trace.steps {
        if step.number > last + 1 {
            let gap = format!("({} left out)", counted(step.number - last - 1, "step"));
            let blanks = std::iter::repeat_n("", shown.len() + 1);
            rows += &writer.row_from(0, ["…"].into_iter().chain(blanks).chain([&*gap]));
        }
        let mut cells = vec![step.number.to_string(), step.command.line().to_string()];
        cells.extend(shown.iter().filter_map(|name| step.state.datum(name)).map(value_words));
        let command = step.command.text().lines().next().unwrap_or("");
        cells.push(shortened(command.trim_end(), COMMAND_WIDTH));
        rows += &writer.row_from(0, cells.iter().map(String::as_str));
        last = step.number;
    }
    let table = [writer.frame(rows.as_bytes()).into_owned(), writer.end()].concat();
    let table = String::from_utf8_lossy(&table).into_owned() + &trace.reason().unwrap_or_default();
    table.lines().fold(format!("{title}\n"), |text, line| text + "  " + line + "\n")
}

fn shown_variables(trace: &Trace) -> Vec<&str> {
    let Some(first) = trace.steps.first() else { return Vec::new() };
    let width = first.state.iter().len();
    let mut is_shown = vec![width <= COLUMNS; width];
    for step in &trace.steps {
        for (is_shown, (now, before)) in
            is_shown.iter_mut().zip(step.state.iter().zip(first.state.iter()))
        {
            *is_shown |= now.1 != before.1;
        }
    }
    let names = first.state.iter().map(|(name, _)| name).zip(is_shown);
    names.filter(|(_, is_shown)| *is_shown).map(|(name, _)| name).take(COLUMNS).collect()
}
