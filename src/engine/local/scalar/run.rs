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
/// The most operations between two looks at the clock, if each tick took all that the code has.
const OPS_PER_SLICE: u64 = 1 << 23;
/// So many steps are never worth testing one by one.
const FEW_STEPS: u64 = 1 << 18;

pub struct Runner<'a> {
    executable: &'a Executable,
    ranges: &'a InputRanges,
    fuel: u64,
    /// The ticks between two looks at the clock.
    slice: u64,
    pub machine: Machine<'a>,
    /// The loop heads that runs have met, and one more for each run.
    pub steps: u64,
    /// The steps since the last look at the clock.
    unpolled: u64,
}

/// What is known of a run that is long.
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
            slice: OPS_PER_SLICE.div_ceil(executable.code.size() as u64),
            machine: Machine::new(executable),
            steps: 0,
            unpolled: 0,
        }
    }

    /// From the initial state in the machine's cells, which then hold any final state.
    #[inline]
    pub fn run(&mut self, poll: Poll) -> Result<Outcome> {
        let ticks = self.first_window().min(self.slice);
        self.steps += 1;
        self.machine.unwatch();
        match self.advance(self.executable.code.entry, ticks, poll)? {
            (Ok(stop), age) => self.run_long(stop, age, poll),
            (Err(outcome), _) => Ok(outcome),
        }
    }

    fn first_window(&self) -> u64 {
        FIRST_WINDOW + TICKS_PER_COLUMN * self.executable.code.columns as u64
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
        self.unpolled += taken + 1;
        if self.unpolled >= self.slice {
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
        let tests_states = self.ranges.most_inside / 4 > self.fuel.max(FEW_STEPS);
        let slack = if tests_states { 0 } else { self.ranges.most_inside };
        let limit = self.fuel.saturating_add(slack);
        let since_saving = if tests_states { 0 } else { age };
        let mut watch =
            Watch { age, window_end: self.first_window(), before_saving: 0, since_saving };
        loop {
            if watch.age == watch.window_end {
                self.machine.watch(stop);
                watch.open_window(limit);
            }
            let is_testing = tests_states && watch.age > limit;
            let ticks = if is_testing { 1 } else { watch.ticks(limit).min(self.slice) };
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
        let in_window = self.window_end - self.age;
        if self.before_saving <= limit {
            return in_window;
        }
        in_window.min((limit - self.since_saving).saturating_add(1))
    }
}
