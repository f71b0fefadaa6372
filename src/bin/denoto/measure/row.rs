//! What the repeats of one combination come to, and the table of all such rows.

use denoto::Format;
use denoto::host::{Column, Content, Reading, TableWriter};
use serde_json::{Map, Value};

use super::trial::{Ending, Finished, Trial};
use super::varied::{Assignment, Varied};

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
            Ending::Timeout(..) | Ending::Memory(..) => Reading::CutOff,
            Ending::Refused { .. } => Reading::Refused,
        }
    }

    pub fn status(&self) -> &'static str {
        match self.ending() {
            Ending::Finished(_) => "ok",
            Ending::Timeout(..) => "timeout",
            Ending::Memory(..) => "memory",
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
    fn figures(&self) -> [Value; 9] {
        let run = self.typical();
        let states = match self.ending() {
            Ending::Timeout(done, _) | Ending::Memory(done, _) => *done,
            _ => run.map(|run| run.states),
        };
        let [least, median, most] = match self.reading() {
            Reading::Seconds(times) => times.map(|time| Some((time * 1e6).round() / 1e6)),
            _ => [None; 3],
        };
        let peaks = self.trials.iter().filter_map(|trial| trial.peak_bytes);
        [
            self.status().into(),
            states.into(),
            run.map(|run| run.rows).into(),
            run.map(|run| run.steps).into(),
            run.map(|run| run.rounds).into(),
            median.into(),
            least.into(),
            most.into(),
            peaks.max().filter(|_| self.reading() != Reading::Refused).into(),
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
        let cells: Vec<_> = row.values().chain(row.figures()).collect();
        let object =
            || Value::from(Map::from_iter(self.headings.iter().cloned().zip(cells.clone())));
        let line = match self.format {
            Format::Json => format!(",\n  {}", object()),
            Format::JsonLines => format!("{}\n", object()),
            _ => {
                let texts: Vec<_> = cells.iter().map(text_of).collect();
                self.writer.row_from(0, texts.iter().map(String::as_str))
            }
        };
        self.writer.frame(line.as_bytes()).into_owned()
    }

    pub fn end(self) -> Vec<u8> {
        self.writer.end()
    }
}

fn text_of(cell: &Value) -> String {
    match cell {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        _ if cell.is_f64() => format!("{:.6}", cell.as_f64().unwrap_or_default()),
        _ => cell.to_string(),
    }
}
