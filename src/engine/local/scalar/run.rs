//! Follows one run until it ends, repeats or is out of fuel.
//!
//! Cycles are found by Brent's method: the state is saved, and compared with each state of a
//! *window* that is as long as the run so far. A run is out of fuel once it has taken more than
//! `fuel` steps outside the input ranges both before a saved state and since, and that state has not
//! come back. One of the two stretches then has no state twice; [lanes](super::super::lanes) rest
//! on the same argument.

use super::super::machine::code::{ENDS, StopId};
use super::super::machine::{Event, Executable, Machine};
use super::super::ranges::InputRanges;
use crate::base::diagnostic::Result;
use crate::engine::queue::Poll;
use crate::rules::Outcome;

/// Most runs end within this many ticks, and some more for each column that saving would copy.
const FIRST_WINDOW: u64 = 256;
const TICKS_PER_COLUMN: u64 = 8;
/// Between two looks at the clock.
const MAX_TICKS: u64 = 1 << 18;

pub struct Runner<'a> {
    executable: &'a Executable,
    ranges: &'a InputRanges,
    fuel: u64,
    pub machine: Machine<'a>,
    /// The loop heads that runs have met, and one more for each run.
    pub steps: u64,
    /// The steps since the last look at the clock.
    unpolled: u64,
}

/// What is known of a run that is long.
#[derive(Default)]
struct Watch {
    age: u64,
    /// The age at which the state is next saved.
    window_end: u64,
    /// Steps that count against the limit.
    before_saving: u64,
    since_saving: u64,
}

impl<'a> Runner<'a> {
    pub fn new(executable: &'a Executable, ranges: &'a InputRanges, fuel: u64) -> Self {
        Runner {
            executable,
            ranges,
            fuel,
            machine: Machine::new(executable),
            steps: 0,
            unpolled: 0,
        }
    }

    /// From the initial state in the machine's cells, which then hold any final state.
    #[inline]
    pub fn run(&mut self, poll: Poll) -> Result<Outcome> {
        let code = &self.executable.code;
        let ticks = (FIRST_WINDOW + TICKS_PER_COLUMN * code.columns as u64).min(MAX_TICKS);
        self.steps += 1;
        self.machine.unwatch();
        match self.advance(code.entry, ticks, poll)? {
            (Ok(stop), age) => self.run_long(stop, age, poll),
            (Err(outcome), _) => Ok(outcome),
        }
    }

    /// Gives the loop head that the run pauses at or else its outcome, and the ticks that it took.
    #[inline]
    fn advance(
        &mut self,
        from: StopId,
        ticks: u64,
        poll: Poll,
    ) -> Result<(Result<StopId, Outcome>, u64)> {
        let event = self.machine.start(from, ticks);
        let taken = ticks - self.machine.ticks_left();
        self.steps += taken;
        self.unpolled += taken;
        if self.unpolled >= MAX_TICKS {
            self.unpolled = 0;
            poll()?;
        }
        let reached = match event {
            Event::Paused(stop) => ENDS.get(stop).map_or(Ok(stop), |&end| Err(end.into())),
            Event::Exhausted | Event::Tired => Err(Outcome::Blocked),
        };
        Ok((reached, taken))
    }

    fn run_long(&mut self, mut stop: StopId, age: u64, poll: Poll) -> Result<Outcome> {
        // Where few states are inside the ranges, all of them are added to the fuel. Otherwise a
        // run that is older than its fuel goes step by step, and each state is tested.
        let tests_states = self.ranges.most_inside / 4 > self.fuel.max(MAX_TICKS);
        let slack = if tests_states { 0 } else { self.ranges.most_inside };
        let limit = self.fuel.saturating_add(slack);
        let since_saving = if tests_states { 0 } else { age };
        let mut watch = Watch { age, window_end: age, since_saving, ..Watch::default() };
        loop {
            if watch.age == watch.window_end {
                self.machine.watch(stop);
                watch.open_window(limit);
            }
            let is_testing = tests_states && watch.age > limit;
            let ticks = if is_testing { 1 } else { watch.ticks(limit) };
            let (reached, taken) = self.advance(stop, ticks, poll)?;
            stop = match reached {
                Ok(stop) if self.machine.has_repeated(stop) => return Ok(Outcome::Diverges),
                Ok(stop) => stop,
                Err(outcome) => return Ok(outcome),
            };
            watch.age += taken;
            if !tests_states || is_testing && !self.is_inside(stop) {
                watch.since_saving += taken;
            }
            if watch.before_saving > limit && watch.since_saving > limit {
                return Ok(Outcome::Unknown);
            }
        }
    }

    fn is_inside(&self, stop: StopId) -> bool {
        self.ranges.may_hold(&self.executable.code.stops[stop], self.machine.cells())
    }
}

impl Watch {
    /// A window that would pass the `limit` ends just after it, so that the next can be the last.
    fn open_window(&mut self, limit: u64) {
        self.before_saving += std::mem::take(&mut self.since_saving);
        let doubled = 2 * self.age;
        self.window_end =
            if self.age > limit { doubled + 1 } else { doubled.min(limit.saturating_add(1)) };
    }

    /// How far the run may go before something is due.
    fn ticks(&self, limit: u64) -> u64 {
        let to_limit = limit.saturating_sub(self.since_saving).saturating_add(1);
        (self.window_end - self.age).min(to_limit).min(MAX_TICKS)
    }
}
