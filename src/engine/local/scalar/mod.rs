//! Scalar: evaluates rules that define a function one state at a time, on a [`Machine`].
//!
//! A step costs only the branch that it takes, and an index only the cell that it names.

mod cost;
mod finals;
mod run;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub use cost::{FEW_STATES, beats_lanes, may_beat_lanes};
use finals::{Finals, Listed, Totalled};
use run::Runner;

use super::machine::Executable;
use super::ranges::InputRanges;
use crate::base::diagnostic::{Flow, Result};
use crate::engine::queue::{Poll, in_order};
use crate::engine::{Method, Settings, Stats};
use crate::rules::{Results, Space};

/// The cells of a chunk's results. Wide states get more, so that each column has some length.
const CHUNK_CELLS: usize = 1 << 14;
const MIN_CHUNK: usize = 64;
/// Totals take no room, but each chunk hands on a set of them.
const TOTALLED_CHUNK: usize = 1 << 11;

pub struct Scalar<'a> {
    pub executable: &'a Executable,
    pub space: &'a Space,
    pub fuel: u64,
    /// Whether [`Results::totals`] will do in place of the final values.
    pub totals_suffice: bool,
}

impl Scalar<'_> {
    /// Evaluates `states`. `digest` sees each chunk's results on some thread, and `take` gets the
    /// digests on this one, in order.
    pub fn run<T: Send>(
        &self,
        states: Range<u64>,
        settings: &Settings,
        stats: &mut Stats,
        digest: &(impl Fn(&Results) -> T + Sync),
        take: impl FnMut(T) -> Flow,
    ) -> Flow {
        let ranges = InputRanges::new(&self.executable.code, self.space);
        let steps = AtomicU64::new(0);
        let worker = || {
            let code = &self.executable.code;
            let mut worker = Worker {
                space: self.space,
                runner: Runner::new(self.executable, &ranges, self.fuel),
                finals: match self.totals_suffice {
                    true => Box::new(Totalled::new(code, settings.isa)),
                    false => Box::new(Listed::new(code)),
                },
                results: Results::default(),
            };
            let steps = &steps;
            move |states: Range<u64>, poll: Poll| {
                worker.evaluate(states, poll)?;
                steps.fetch_add(std::mem::take(&mut worker.runner.steps), Relaxed);
                Ok(digest(&worker.results))
            }
        };
        let chunk = self.chunk(states.end - states.start, settings);
        let flow = in_order(states, chunk, settings, worker, take);
        stats.record(Method::Scalar, String::new(), steps.into_inner());
        self.executable.record(stats);
        flow
    }

    /// A few states may each be long, so every thread gets some.
    fn chunk(&self, states: u64, settings: &Settings) -> u64 {
        let listed = (CHUNK_CELLS / self.executable.code.columns.max(1)).max(MIN_CHUNK);
        let most = if self.totals_suffice { TOTALLED_CHUNK } else { listed } as u64;
        if settings.threads == 1 {
            most
        } else {
            most.min(states.div_ceil(16 * settings.threads as u64))
        }
    }
}

struct Worker<'a> {
    space: &'a Space,
    runner: Runner<'a>,
    finals: Box<dyn Finals + 'a>,
    results: Results,
}

impl Worker<'_> {
    fn evaluate(&mut self, states: Range<u64>, poll: Poll) -> Result<()> {
        let Worker { space, runner, finals, results } = self;
        let count = (states.end - states.start) as usize;
        finals.start(count, results);
        for (row, number) in states.clone().enumerate() {
            let cells = runner.machine.cells_mut();
            cells.fill(0);
            space.fill(number, cells);
            results.outcomes[row] = runner.run(poll)?;
            finals.add(row, runner.machine.cells(), results);
        }
        finals.finish(count, results);
        results.states = states;
        Ok(())
    }
}
