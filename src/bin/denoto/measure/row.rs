//! What the repeats of one combination come to, and the table of all such rows.

use denoto::host::{Column, Content, Reading, TableWriter};
use denoto::{Count, Format};
use serde_json::Value;

use super::trial::{Ending, Finished, Trial};
use super::varied::{Assignment, Varied};
use crate::stats::object;

/// The columns after the varied names.
pub const HEADINGS: [&str; 9] = [
    "status",
    "states",
    "rows",
    "steps",
    "rounds",
    "seconds",
    "seconds_min",
    "seconds_max",
    "peak_bytes",
];

pub struct Row {
    pub assignments: Vec<Assignment>,
    /// In words.
    pub name: String,
    /// There is at least one, and all but the last finished.
    pub trials: Vec<Trial>,
}

impl Row {
    pub fn ending(&self) -> &Ending {
        &self.trials.last().expect("there is a trial").ending
    }

    /// The runs that finished, the quickest first.
    pub fn finished(&self) -> Vec<&Finished> {
        let mut runs: Vec<_> = self.trials.iter().filter_map(|it| it.ending.finished()).collect();
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        runs
    }

    /// The run whose time is the median, or just above it. There is none unless all finished.
    pub fn typical(&self) -> Option<&Finished> {
        self.ending().finished()?;
        Some(self.finished()[self.trials.len() / 2])
    }

    pub fn reading(&self) -> Reading {
        match self.ending() {
            Ending::Finished(_) => {
                let times: Vec<_> = self.finished().iter().map(|run| run.seconds).collect();
                let last = times.len() - 1;
                let median = f64::midpoint(times[last / 2], times[last.div_ceil(2)]);
                Reading::Seconds([times[0], median, times[last]])
            }
            Ending::Timeout(..) | Ending::Memory(..) | Ending::Undecided(_) => Reading::CutOff,
            Ending::Refused { .. } => Reading::Refused,
        }
    }

    pub fn status(&self) -> &'static str {
        match self.ending() {
            Ending::Finished(_) => "ok",
            Ending::Timeout(..) => "timeout",
            Ending::Memory(..) => "memory",
            Ending::Undecided(_) => "undecided",
            Ending::Refused { .. } => "refused",
        }
    }

    /// The varied values. One that is a plain integer is a number.
    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.assignments.iter().map(|Assignment { value, .. }| match value.parse::<i64>() {
            Ok(number) if number.to_string() == *value => number.into(),
            _ => value.as_str().into(),
        })
    }

    /// One for each of the [`HEADINGS`].
    fn figures(&self) -> [Cell; 9] {
        let run = self.typical();
        let states = match self.ending() {
            Ending::Timeout(done, _) | Ending::Memory(done, _) => done.map(Count::from),
            _ => run.map(|run| run.states.clone()),
        };
        let [least, median, most] = match self.reading() {
            Reading::Seconds(times) => times.map(|time| Some((time * 1e6).round() / 1e6)),
            _ => [None; 3],
        };
        let peaks = self.trials.iter().filter_map(|trial| trial.peak_bytes);
        [
            Cell::of(self.status()),
            Cell::count(states.as_ref()),
            Cell::count(run.map(|run| &run.rows)),
            Cell::of(run.map(|run| run.steps)),
            Cell::of(run.map(|run| run.rounds)),
            Cell::of(median),
            Cell::of(least),
            Cell::of(most),
            Cell::of(peaks.max().filter(|_| self.reading() != Reading::Refused)),
        ]
    }
}

impl Ending {
    pub fn finished(&self) -> Option<&Finished> {
        if let Ending::Finished(run) = self { Some(run) } else { None }
    }
}

/// Lays out rows as they come.
pub struct Sheet {
    format: Format,
    headings: Vec<String>,
    writer: TableWriter,
}

impl Sheet {
    pub fn new(varied: &[Varied], format: Format) -> Sheet {
        let headings = varied.iter().map(|it| it.heading.as_str()).chain(HEADINGS);
        let headings: Vec<_> = headings.map(String::from).collect();
        let content = |at| if at <= varied.len() { Content::Word } else { Content::Number };
        let columns: Vec<_> =
            headings.iter().enumerate().map(|(at, name)| Column::new(name, content(at))).collect();
        Sheet { format, headings, writer: TableWriter::new(format, &columns, true) }
    }

    /// The bytes to write next.
    pub fn add(&mut self, row: &Row) -> Vec<u8> {
        let cells: Vec<_> = row.values().map(Cell::of).chain(row.figures()).collect();
        let written = cells.iter().map(|cell| cell.json.clone());
        let members: Vec<_> = self.headings.iter().cloned().zip(written).collect();
        let line = match self.format {
            Format::Json => format!(",\n  {}", object(&members)),
            Format::JsonLines => format!("{}\n", object(&members)),
            _ => self.writer.row_from(0, cells.iter().map(|cell| cell.text.as_str())),
        };
        self.writer.frame(line.as_bytes()).into_owned()
    }

    pub fn end(self) -> Vec<u8> {
        self.writer.end()
    }
}

/// One value, as each kind of format writes it.
struct Cell {
    json: String,
    text: String,
}

impl Cell {
    fn of(value: impl Into<Value>) -> Cell {
        let value = value.into();
        let text = match &value {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            _ if value.is_f64() => format!("{:.6}", value.as_f64().unwrap_or_default()),
            _ => value.to_string(),
        };
        Cell { json: value.to_string(), text }
    }

    fn count(count: Option<&Count>) -> Cell {
        let Some(count) = count else { return Cell::of(Value::Null) };
        Cell { json: count.to_string(), text: count.to_string() }
    }
}
