//! A run, command by command.

use serde_json::{Value as Json, json};

use super::report::Wording;
use crate::base::text::{counted, shortened};
use crate::io::table::{Column, Content, Format, TableWriter};
use crate::solve::claims::{Step, Trace, TraceEnd};

/// A wider state is shown by the variables that change.
const COLUMNS: usize = 12;
const COMMAND_WIDTH: usize = 40;

impl Wording<'_> {
    /// The state before each command, on the first `width` variables.
    pub fn trace_table(self, title: &str, trace: &Trace, width: usize) -> String {
        let changes =
            |&at: &usize| trace.steps.windows(2).any(|two| two[0].state[at] != two[1].state[at]);
        let shown: Vec<_> =
            (0..width).filter(|at| width <= COLUMNS || changes(at)).take(COLUMNS).collect();
        let numbers =
            ["step", "line"].into_iter().chain(shown.iter().map(|&at| &*self.states.names[at]));
        let mut columns: Vec<_> = numbers.map(|name| Column::new(name, Content::Number)).collect();
        columns.push(Column::new("next command", Content::Word));
        let (mut writer, mut rows, mut last) =
            (TableWriter::new(Format::Table, &columns, false), String::new(), 0);
        for step in &trace.steps {
            if step.number > last + 1 {
                let gap = format!("({} left out)", counted(step.number - last - 1, "step"));
                let blanks = std::iter::repeat_n("", shown.len() + 1);
                rows += &writer.row_from(0, ["…"].into_iter().chain(blanks).chain([&*gap]));
            }
            let mut cells =
                vec![step.number.to_string(), self.sources.line(step.command).to_string()];
            cells.extend(
                shown.iter().map(|&at| self.states.ints.decode(step.state[at]).to_string()),
            );
            let command = self.sources.snippet(step.command).lines().next().unwrap_or("");
            cells.push(shortened(command.trim_end(), COMMAND_WIDTH));
            rows += &writer.row_from(0, cells.iter().map(String::as_str));
            last = step.number;
        }
        let table = [writer.frame(rows.as_bytes()).into_owned(), writer.end()].concat();
        let table =
            String::from_utf8_lossy(&table).into_owned() + &self.ending(trace).unwrap_or_default();
        table.lines().fold(format!("{title}\n"), |text, line| text + "  " + line + "\n")
    }

    pub fn trace_list(self, trace: &Trace, width: usize) -> Json {
        let entry = |step: &Step| {
            let state = self.object(&self.bind(0..width, &step.state));
            json!({"line": self.sources.line(step.command), "state": state, "step": step.number})
        };
        trace.steps.iter().map(entry).collect()
    }

    /// Why the run never ends.
    pub fn ending(self, trace: &Trace) -> Option<String> {
        let last = trace.steps.last()?;
        match &trace.ending {
            TraceEnd::Stops => None,
            TraceEnd::Repeats(start) => {
                Some(format!("step {} repeats step {start}, for ever", last.number))
            }
            TraceEnd::Trapped(trap) => {
                let (ints, line) = (self.states.ints, self.sources.line(last.command));
                let name = |at: usize| {
                    self.states.names.get(at).map_or("the loop's bound", String::as_str)
                };
                let tests: Vec<_> = trap
                    .constraints(ints)
                    .flat_map(|(at, set)| set.tests(name(at), ints))
                    .collect();
                Some(match tests.is_empty() {
                    true => format!("at line {line} the run is trapped: no state leaves the loop"),
                    false => format!(
                        "at line {line} the run is trapped: it keeps {}, and so never leaves the loop",
                        tests.join(" and ")
                    ),
                })
            }
        }
    }
}
