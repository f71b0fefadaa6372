//! What `--stats` says, and where.

use std::cell::Cell;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use denoto::{Method, Statistics};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::console::Console;
use super::output::{Output, refuse_input};
use super::{Result, destination, memory};

/// How many of the first rounds, and of the last, are listed.
const ROUNDS_SHOWN: usize = 8;
/// A search may have a round for each of its states, and a number in JSON takes more room than those.
const ROUNDS_SAVED: usize = 100_000;

#[derive(Default)]
pub enum Stats {
    #[default]
    Unwanted,
    /// On stderr.
    Shown,
    Saved(Box<StatsFile>),
}

/// It is opened first and written last, so a bad name costs no work and a failure leaves no file.
pub struct StatsFile {
    path: PathBuf,
    output: Output,
    opened: Instant,
    figures: Cell<Option<Figures>>,
}

/// The same facts twice: for people, and as the members of an object.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Figures {
    pub lines: Vec<String>,
    /// Each value is written out, since a count may be too large for a [`Value`].
    pub members: Vec<(String, String)>,
}

impl Stats {
    pub fn in_file(path: &Path) -> Result<Stats> {
        destination::check_format(Some(path), &["json"], false)?;
        let output = Output::open(Some(path), &[])?;
        let opened = Instant::now();
        let file = StatsFile { path: path.into(), output, opened, figures: Cell::default() };
        Ok(Stats::Saved(file.into()))
    }

    /// Refuses another output that would go to the same file.
    pub fn refuse_output(&self, path: &Path) -> Result<()> {
        let Stats::Saved(file) = self else { return Ok(()) };
        destination::refuse_shared(&file.path, path, "--stats")
    }

    pub fn refuse_inputs(&self, inputs: &[PathBuf]) -> Result<()> {
        if let Stats::Saved(file) = self { refuse_input(&file.path, inputs) } else { Ok(()) }
    }
}

impl StatsFile {
    pub fn keep(&self, figures: Figures) {
        self.figures.set(Some(figures));
    }
}

/// Writes the file, if there is one, for a command that has done its work.
pub fn save(console: &mut Console) -> Result<()> {
    console.stats.refuse_inputs(&console.inputs)?;
    let Stats::Saved(file) = std::mem::take(&mut console.stats) else { return Ok(()) };
    let StatsFile { output, opened, figures, .. } = *file;
    let statistics = console.solver.as_ref().map(|solver| solver.statistics()).unwrap_or_default();
    let figures = figures.take().unwrap_or_else(|| Figures::timed(&statistics, opened.elapsed()));
    output.finish_with(format!("{}\n", object(&figures.members)).as_bytes())
}

impl Figures {
    /// What ran, and its rounds.
    pub fn of(statistics: &Statistics) -> Figures {
        let Statistics { engine, method, detail, isa, new_rows, .. } = statistics;
        let mut figures = Figures::default();
        let method = (*method != Method::Auto).then(|| method.name());
        let how = if detail.is_empty() { String::new() } else { format!(" ({detail})") };
        figures.line(format!("method: {}{how}", method.unwrap_or("none")));
        figures.member("method", method);
        figures.member("detail", detail.as_str());
        for (key, name) in [("engine", engine.name()), ("isa", isa.name())] {
            figures.line(format!("{key}: {name}"));
            figures.member(key, name);
        }
        if !new_rows.is_empty() {
            figures.line(format!("rounds: {}", new_rows.len()));
            figures.line(format!("new rows: {}", abridged(new_rows)));
        }
        figures.member("rounds", new_rows.len());
        figures.member("new_rows", &new_rows[..new_rows.len().min(ROUNDS_SAVED)]);
        figures
    }

    pub fn timed(statistics: &Statistics, time: Duration) -> Figures {
        let mut figures = Figures::of(statistics);
        figures.line(format!("time: {:.3} s", time.as_secs_f64()));
        figures.member("seconds", time.as_secs_f64());
        figures.with_peak_memory()
    }

    /// For a question about initial states.
    pub fn of_states(statistics: &Statistics, time: Duration) -> Figures {
        let mut figures = Figures::of(statistics);
        figures.shortcuts(statistics);
        figures.count("steps", statistics.steps);
        if let Some(visited) = &statistics.visited {
            figures.count("visited", visited);
        }
        let states = &statistics.states;
        let seconds = time.as_secs_f64();
        let rate = (states.to_f64() / seconds.max(1e-9)).min(f64::MAX);
        figures.line(format!("states: {states} in {seconds:.3} s, {rate:.0} states a second"));
        figures.written("states", states);
        figures.member("seconds", seconds);
        figures.written("states_per_second", format!("{rate:.0}"));
        figures.with_peak_memory()
    }

    pub fn line(&mut self, line: String) {
        self.lines.push(line);
    }

    pub fn member(&mut self, key: &str, value: impl Into<Value>) {
        self.written(key, value.into());
    }

    /// `json` displays as a value of JSON. It replaces any that `key` had.
    pub fn written(&mut self, key: &str, json: impl Display) {
        match self.members.iter_mut().find(|member| member.0 == key) {
            Some(member) => member.1 = json.to_string(),
            None => self.members.push((key.into(), json.to_string())),
        }
    }

    pub fn count(&mut self, key: &str, count: impl Display) {
        self.line(format!("{key}: {count}"));
        self.written(key, count);
    }

    pub fn with_peak_memory(mut self) -> Figures {
        let peak = memory::peak();
        self.lines.extend(peak.map(|bytes| format!("peak memory: {:.1} MB", bytes as f64 / 1e6)));
        self.member("peak_bytes", peak);
        self
    }

    fn shortcuts(&mut self, statistics: &Statistics) {
        let counts = [
            ("pruned_tests", statistics.pruned_tests, "tests pruned"),
            ("widened_states", statistics.widened_states, "states run again in wider lanes"),
            ("linked_runs", statistics.linked_runs, "runs linked"),
            ("pooled_states", statistics.pooled_states, "states searched together"),
        ];
        let mut taken = Vec::new();
        for (key, count, what) in counts {
            self.member(key, count);
            taken.extend((count > 0).then(|| format!("{count} {what}")));
        }
        if !taken.is_empty() {
            self.line(format!("shortcuts: {}", taken.join(", ")));
        }
    }
}

/// The object with these members, whose values are written out.
pub fn object(members: &[(String, String)]) -> String {
    let member = |(key, json): &(String, String)| format!("{}:{json}", Value::from(key.as_str()));
    format!("{{{}}}", members.iter().map(member).collect::<Vec<_>>().join(","))
}

fn abridged(counts: &[u32]) -> String {
    let listed = |counts: &[u32]| counts.iter().map(u32::to_string).collect::<Vec<_>>().join(" ");
    if counts.len() <= 2 * ROUNDS_SHOWN {
        return listed(counts);
    }
    let first = &counts[..ROUNDS_SHOWN];
    let last = &counts[counts.len() - ROUNDS_SHOWN..];
    format!("{} … {}", listed(first), listed(last))
}
