//! A run, command by command.

use denoto::host::{Column, Content, TableWriter, counted, shortened};
use denoto::imp::{Trace, TraceStep, Wait};
use denoto::{Format, Location};

use super::report::{listed, value_words};

/// The most variables that fit a line, and the most characters of their names.
const COLUMNS: usize = 12;
const NAMES_WIDTH: usize = 64;
const COMMAND_WIDTH: usize = 40;

/// The state before each command, and then why the run does not finish.
pub fn table(title: &str, trace: &Trace) -> String {
    let layout = Layout::of(trace);
    let columns = layout.columns();
    let mut writer = TableWriter::new(Format::Table, &columns, false);
    let mut rows = String::new();
    let mut last: Option<&TraceStep> = None;
    for step in &trace.steps {
        let left_out = step.number - last.map_or(0, |last| last.number) - 1;
        if left_out > 0 {
            let gap = format!("({} left out)", counted(left_out, "step"));
            let blanks = std::iter::repeat_n("", columns.len() - 2);
            rows += &writer.row_from(0, ["…"].into_iter().chain(blanks).chain([&*gap]));
        }
        rows += &writer.row_from(0, layout.cells(step, last).iter().map(String::as_str));
        last = Some(step);
    }
    let table = [writer.frame(rows.as_bytes()).into_owned(), writer.end()].concat();
    let table = String::from_utf8_lossy(&table);
    let ending: Vec<_> =
        trace.reason().into_iter().chain(trace.waits.iter().map(wait_words)).collect();
    let lines = table.lines().chain(ending.iter().map(String::as_str));
    lines.fold(format!("{title}\n"), |text, line| text + "  " + line + "\n")
}

/// For a run that stops with an error, such as ``assertion failed at line 3, in `assert x > 0` ``.
pub fn fault_words(trace: &Trace) -> Option<String> {
    let fault = trace.fault.as_ref()?;
    let command = command_words(&fault.command);
    Some(format!("{} at line {}, in `{command}`", fault.cause, fault.command.line()))
}

fn wait_words(wait: &Wait) -> String {
    let who = wait.process.as_ref().map_or("the run".into(), |name| format!("process {name}"));
    format!(
        "{who} waits for ever at line {}: {}",
        wait.command.line(),
        command_words(&wait.command)
    )
}

fn command_words(command: &Location) -> String {
    shortened(command.text().lines().next().unwrap_or("").trim_end(), COMMAND_WIDTH)
}

/// The columns that a trace needs.
struct Layout<'a> {
    has_processes: bool,
    has_calls: bool,
    /// `None` if even those that change do not fit. One column then lists the changes.
    variables: Option<Vec<&'a str>>,
}

impl<'a> Layout<'a> {
    fn of(trace: &'a Trace) -> Layout<'a> {
        Layout {
            has_processes: trace.steps.iter().any(|step| step.process.is_some()),
            has_calls: trace.steps.iter().any(|step| step.call.is_some()),
            variables: shown_variables(trace),
        }
    }

    fn columns(&self) -> Vec<Column> {
        let number = |name: &str| Column::new(name, Content::Number);
        let word = |name: &str| Column::new(name, Content::Word);
        let mut columns = vec![number("step")];
        columns.extend(self.has_processes.then(|| word("process")));
        columns.extend(self.has_calls.then(|| word("in call")));
        columns.push(number("line"));
        match &self.variables {
            Some(names) => columns.extend(names.iter().copied().map(number)),
            None => columns.push(word("changed")),
        }
        columns.push(word("next command"));
        columns
    }

    /// `last` is the step in the row above.
    fn cells(&self, step: &TraceStep, last: Option<&TraceStep>) -> Vec<String> {
        let mut cells = vec![step.number.to_string()];
        cells.extend(self.has_processes.then(|| step.process.clone().unwrap_or_default()));
        cells.extend(self.has_calls.then(|| step.call.clone().unwrap_or_default()));
        cells.push(step.command.line().to_string());
        match &self.variables {
            Some(names) => {
                cells.extend(
                    names.iter().filter_map(|name| step.state.datum(name)).map(value_words),
                );
            }
            None => cells.push(changes(last.unwrap_or(step), step)),
        }
        cells.push(command_words(&step.command));
        cells
    }
}

fn changes(before: &TraceStep, after: &TraceStep) -> String {
    let changed = after.state.iter().zip(before.state.iter()).filter(|(now, old)| now.1 != old.1);
    let bindings = changed.map(|((name, value), _)| format!("{name} = {}", value_words(value)));
    listed(bindings.collect::<Vec<_>>().into_iter(), ", ")
}

/// All of them if they fit a line, or else those that change, if they do.
fn shown_variables(trace: &Trace) -> Option<Vec<&str>> {
    let Some(first) = trace.steps.first() else { return Some(Vec::new()) };
    let mut has_changed = vec![false; first.state.iter().len()];
    for step in &trace.steps {
        let pairs = step.state.iter().zip(first.state.iter());
        for (has_changed, (now, old)) in has_changed.iter_mut().zip(pairs) {
            *has_changed |= now.1 != old.1;
        }
    }
    let all: Vec<_> = first.state.iter().map(|(name, _)| name).collect();
    let changing = all.iter().zip(has_changed).filter(|each| each.1).map(|each| *each.0).collect();
    let fits = |names: &Vec<&str>| {
        let width: usize = names.iter().map(|name| name.chars().count()).sum();
        names.len() <= COLUMNS && width <= NAMES_WIDTH
    };
    [all, changing].into_iter().find(fits)
}
