//! What surrounds every evaluation of initial states: a progress bar, notes and statistics.

use std::time::Instant;

use denoto::imp::{Coverage, Relation};
use denoto::{Format, Solver};

use super::Result;
use super::console::Console;
use super::output::Output;
use super::progress::Bar;
use super::stats::Figures;

pub struct Evaluation<'a> {
    pub console: &'a Console,
    pub solver: &'a Solver,
}

impl Evaluation<'_> {
    /// Has `work` evaluate, under a progress bar.
    pub fn watch<T>(&self, work: impl FnOnce(&Bar) -> Result<T>) -> Result<T> {
        let start = Instant::now();
        let answer = work(&Bar::start())?;
        self.console.report_warnings();
        let figures = || Figures::of_states(&self.solver.statistics(), start.elapsed());
        self.console.report_stats(figures);
        Ok(answer)
    }

    /// Writes the rows as they are found.
    pub fn stream(&self, rows: Relation, format: Format, output: &mut Output) -> Result<Coverage> {
        self.watch(|bar| rows.write(format, |bytes| output.stream(bytes, bar)))
    }
}
