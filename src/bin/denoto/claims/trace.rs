//! A run, command by command.

use denoto::Format;
use denoto::host::{Column, Content, TableWriter, counted, shortened};
use denoto::imp::{Trace, TraceEnd, TraceStep};
use serde_json::{Value as Json, json};

use super::report::state_object;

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
        cells.extend(shown.iter().filter_map(|name| step.state.get(name)).map(|it| it.to_string()));
        let command = step.command.text().lines().next().unwrap_or("");
        cells.push(shortened(command.trim_end(), COMMAND_WIDTH));
        rows += &writer.row_from(0, cells.iter().map(String::as_str));
        last = step.number;
    }
    let table = [writer.frame(rows.as_bytes()).into_owned(), writer.end()].concat();
    let table = String::from_utf8_lossy(&table).into_owned() + &reason(trace).unwrap_or_default();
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

pub fn list(trace: &Trace) -> Json {
    let entry = |step: &TraceStep| {
        let state = state_object(&step.state);
        json!({"line": step.command.line(), "state": state, "step": step.number})
    };
    trace.steps.iter().map(entry).collect()
}

/// Why the run never ends.
pub fn reason(trace: &Trace) -> Option<String> {
    let last = trace.steps.last()?;
    let trapped = format!("at line {} the run is trapped", last.command.line());
    match &trace.end {
        TraceEnd::Repeats(start) => {
            Some(format!("step {} repeats step {start}, for ever", last.number))
        }
        TraceEnd::Trapped(tests) if tests.is_empty() => {
            Some(format!("{trapped}: no state leaves the loop"))
        }
        TraceEnd::Trapped(tests) => {
            let kept = tests.join(" and ");
            Some(format!("{trapped}: it keeps {kept}, and so never leaves the loop"))
        }
        _ => None,
    }
}
