//! Runs a loop on a cohort of states until each stops, repeats or runs out of fuel.
//!
//! All the states step together, so they have one age and one schedule for finding cycles.
//!
//! # Cycles
//!
//! A lane has no room for the states that it has seen, so it uses Brent's method: it saves one
//! state, and compares each later one with it for a *window* of steps. A run that meets its saved
//! state diverges. Windows grow without bound, so a run that cycles is at last saved on its cycle,
//! for a window that goes all the way round. Such *watched* steps cost more, and most runs end, so
//! only a share of the steps are watched at first, unless many runs have repeated.
//!
//! # Fuel
//!
//! A run may be called `unknown` only once it has been in more than `fuel` *different* states
//! outside the input ranges. A lane can count only steps, and a count of steps proves nothing, since
//! the run may be going round a short cycle that no window has caught yet. So a [`Meter`] keeps two
//! counts of the steps outside the ranges: those before the state was saved, and those since. Say
//! that both pass the fuel, and the saved state has not come back.
//!
//! - If the saved state is not on a cycle, no state before it has repeated, or the run would have
//!   been on a cycle from then on. So the steps before it were all in different states.
//! - If it is on a cycle, the first state to repeat after it is itself. So the steps since were all
//!   in different states.
//!
//! We need not know which holds. Meters may count too few steps, but never too many: they start
//! only at the age `fuel`, before which no run can be out of it, and they leave out any burst of
//! steps that was inside the ranges even once. A run that keeps coming back inside the ranges is
//! never out of fuel, but the ranges are finite, so it repeats.

use super::code::Code;
use super::cohort::{Cohort, Ids, Pool, all_equal, keep, positions};
use super::lane::Lane;
use super::registers::Registers;
use crate::base::cpu::Isa;
use crate::base::diagnostic::Result;
use crate::rules::Outcome;

/// Most runs have ended by this age, and never pay for a comparison.
const FIRST_WATCH: u64 = 256;
/// While there is fuel, one step in about this many is watched.
const WATCH_SHARE: u64 = 8;
/// Every step is watched, from a window this short, once one state in `CYCLE_SHARE` repeats.
const FIRST_WINDOW: u64 = 8;
const CYCLE_SHARE: usize = 16;
/// The most steps that a tile takes between visits to its columns.
const MAX_BURST: u64 = 64;
/// What moving one cell costs, in bytes that a kernel computes in the same time.
const MOVE_COST: usize = 48;

/// When a run that has neither stopped nor repeated becomes `unknown`.
#[derive(Clone, Copy)]
pub enum RunLimit {
    /// After more than this many different states outside the input ranges.
    Fuel(u64),
    /// After about this many steps of one loop, wherever they were taken.
    Steps(u64),
}

/// Steps that one run certainly took outside the input ranges.
#[derive(Clone, Copy, Default)]
struct Meter {
    before_saving: u64,
    since_saving: u64,
}

impl Meter {
    /// The saved state must not have come back.
    fn is_spent(self, fuel: u64) -> bool {
        self.before_saving > fuel && self.since_saving > fuel
    }

    fn end_window(&mut self) {
        self.before_saving += std::mem::take(&mut self.since_saving);
    }
}

pub struct CycleCode<T> {
    pub plain: Code<T>,
    pub watched: Code<T>,
    pub isa: Isa,
}

/// One loop at work on one cohort.
pub struct LoopRunner<'a, T> {
    code: &'a CycleCode<T>,
    registers: &'a mut Registers<T>,
    pool: &'a mut Pool<T>,
    poll: &'a dyn Fn() -> Result<()>,
    cohort: &'a mut Cohort<T>,
    /// The states still running, in the columns of the code in use.
    columns: Vec<Vec<T>>,
    /// Their positions in `cohort`.
    homes: Vec<u32>,
    /// Whether each moved in its last step.
    moved: Vec<T>,
    /// Empty until the fuel may be spent.
    meters: Vec<Meter>,
    /// Kernel work spent on stopped states since they were last removed.
    waste: usize,
    age: u64,
    steps: u64,
    /// The positions of states that will not stop, and what is said of each.
    verdicts: Vec<(u32, Outcome)>,
}

impl<'a, T: Lane> LoopRunner<'a, T> {
    pub fn new(
        code: &'a CycleCode<T>,
        cohort: &'a mut Cohort<T>,
        registers: &'a mut Registers<T>,
        pool: &'a mut Pool<T>,
        poll: &'a dyn Fn() -> Result<()>,
    ) -> Self {
        let columns = copies(&cohort.columns, pool);
        let homes = (0..cohort.ids.len() as u32).collect();
        let moved = pool.take();
        LoopRunner {
            code,
            registers,
            pool,
            poll,
            cohort,
            columns,
            homes,
            moved,
            meters: Vec::new(),
            waste: 0,
            age: 0,
            steps: 0,
            verdicts: Vec::new(),
        }
    }

    /// Leaves in the cohort the states that stopped, as they were when they did, and writes the
    /// outcomes of the others. Returns the number of steps taken.
    ///
    /// `expects_cycles` says whether enough of the last cohort repeated for every step to be watched.
    pub fn settle(
        mut self,
        limit: RunLimit,
        expects_cycles: &mut bool,
        outcomes: &mut [Outcome],
    ) -> Result<u64> {
        let (RunLimit::Fuel(fuel) | RunLimit::Steps(fuel)) = limit;
        while !self.homes.is_empty() && self.age < fuel {
            if *expects_cycles {
                self.watch(self.age.max(FIRST_WINDOW), fuel)?;
            } else {
                self.advance(self.age.max(FIRST_WATCH).min(fuel - self.age), None)?;
                self.watch(self.age / WATCH_SHARE, fuel)?;
            }
            *expects_cycles |= self.verdicts.len() * CYCLE_SHARE > self.cohort.ids.len();
        }
        *expects_cycles = self.verdicts.len() * CYCLE_SHARE > self.cohort.ids.len();
        if let RunLimit::Steps(_) = limit {
            self.retire();
            self.verdicts.extend(self.homes.drain(..).map(|home| (home, Outcome::Unknown)));
        }
        self.meters = vec![Meter::default(); self.homes.len()];
        // A little over the fuel, so that two windows are enough for a run that stays outside.
        let mut window = fuel.saturating_add(fuel / 8).saturating_add(4 * MAX_BURST);
        while !self.homes.is_empty() {
            self.watch(window, fuel)?;
            self.meters.iter_mut().for_each(Meter::end_window);
            window = window.saturating_mul(2);
        }
        self.finish(outcomes);
        Ok(self.steps)
    }

    /// Saves each state, then takes `steps` steps and looks for it after each, as Brent does.
    fn watch(&mut self, steps: u64, fuel: u64) -> Result<()> {
        let width = self.columns.len();
        let saved = copies(&self.columns, self.pool);
        self.columns.extend(saved);
        // The flags "has repeated" and "has been inside the input ranges".
        for _flag in 0..2 {
            let mut flag = self.pool.take();
            flag.resize(self.homes.len(), T::zero());
            self.columns.push(flag);
        }
        self.advance(steps, Some(fuel))?;
        self.pool.give(self.columns.drain(width..));
        Ok(())
    }

    /// `watching` holds the fuel if the steps are watched.
    fn advance(&mut self, steps: u64, watching: Option<u64>) -> Result<()> {
        let code = if watching.is_some() { &self.code.watched } else { &self.code.plain };
        let end = self.age.saturating_add(steps);
        while !self.homes.is_empty() && self.age < end {
            (self.poll)()?;
            let burst = (self.age / 8 + 2).min(MAX_BURST).min(end - self.age);
            let running = self.burst(code, burst);
            self.age += burst;
            self.steps += burst * running as u64;
            let judged = match watching {
                Some(fuel) => self.judge(burst, fuel),
                None => false,
            };
            // Stopped states are removed once carrying them has cost as much as that does.
            let stopped = self.homes.len() - running;
            self.waste += stopped * burst as usize * (code.cost + 1) * size_of::<T>();
            if judged || running == 0 || self.waste > running * (self.columns.len() + 2) * MOVE_COST
            {
                self.retire();
            }
        }
        Ok(())
    }

    /// Takes `steps` steps, a tile at a time, and counts the states that are still moving.
    fn burst(&mut self, code: &Code<T>, steps: u64) -> usize {
        let states = self.homes.len();
        let width = self.columns.len();
        let tile = self.registers.prepare(code, states);
        self.moved.clear();
        for start in (0..states).step_by(tile) {
            let len = tile.min(states - start);
            for (input, column) in self.columns.iter().enumerate() {
                self.registers.load(input, &column[start..start + len]);
            }
            for _ in 0..steps {
                self.registers.run(code, len);
                self.registers.feed_back(code, width);
            }
            for (input, column) in self.columns.iter_mut().enumerate() {
                if code.outputs[input] != input {
                    column[start..start + len].copy_from_slice(self.registers.read(input, len));
                }
            }
            self.moved.extend_from_slice(self.registers.read(code.outputs[width], len));
        }
        // Masks are -1, and 64 of them cannot wrap the narrowest lane.
        let count = |masks: &[T]| masks.iter().fold(T::zero(), |count, &mask| count - mask);
        self.code.isa.vectorised(
            #[inline(always)]
            || {
                let (whole, rest) = self.moved.as_chunks::<64>();
                let mut running = count(rest).zero_extend() as usize;
                for masks in whole {
                    running += count(masks).zero_extend() as usize;
                }
                running
            },
        )
    }

    /// After a watched burst, stops the states that repeated or spent their fuel, if any did.
    fn judge(&mut self, burst: u64, fuel: u64) -> bool {
        let [.., repeated, was_inside] = &mut self.columns[..] else { return false };
        if self.meters.is_empty() && all_equal(repeated, T::zero(), self.code.isa) {
            return false;
        }
        let before = self.verdicts.len();
        for (lane, moved) in self.moved.iter_mut().enumerate().filter(|(_, moved)| !moved.is_zero())
        {
            let mut spent = false;
            if let Some(meter) = self.meters.get_mut(lane) {
                if was_inside[lane].is_zero() {
                    meter.since_saving += burst;
                }
                spent = meter.is_spent(fuel);
            }
            if spent || !repeated[lane].is_zero() {
                let outcome =
                    if repeated[lane].is_zero() { Outcome::Unknown } else { Outcome::Diverges };
                self.verdicts.push((self.homes[lane], outcome));
                *moved = T::zero();
            }
        }
        was_inside.fill(T::zero());
        self.verdicts.len() > before
    }

    /// Writes the stopped states back to the cohort, and closes up the others.
    fn retire(&mut self) {
        let mut lanes = Vec::new();
        let homes = self.cohort.columns.iter_mut().zip(&self.columns);
        if self.homes.len() == self.cohort.ids.len() {
            for (home, column) in homes {
                home.copy_from_slice(column);
            }
        } else {
            positions(&self.moved, |moved| moved.is_zero(), &mut lanes);
            let places: Vec<_> = lanes.iter().map(|&lane| self.homes[lane as usize]).collect();
            for (home, column) in homes {
                let home = &mut home[..];
                let column = &column[..];
                for (&place, &lane) in places.iter().zip(&lanes) {
                    home[place as usize] = column[lane as usize];
                }
            }
        }
        if !all_equal(&self.moved, T::zero(), self.code.isa) {
            positions(&self.moved, |moved| !moved.is_zero(), &mut lanes);
        } else {
            lanes.clear();
        }
        for column in &mut self.columns {
            keep(column, &lanes);
        }
        keep(&mut self.homes, &lanes);
        if !self.meters.is_empty() {
            keep(&mut self.meters, &lanes);
        }
        self.moved.clear();
        self.moved.resize(lanes.len(), T::mask(true));
        self.waste = 0;
    }

    fn finish(&mut self, outcomes: &mut [Outcome]) {
        self.pool.give(self.columns.drain(..).chain([std::mem::take(&mut self.moved)]));
        if self.verdicts.is_empty() {
            return;
        }
        let mut stopped = vec![true; self.cohort.ids.len()];
        for &(position, outcome) in &self.verdicts {
            outcomes[self.cohort.ids.get(position as usize)] = outcome;
            stopped[position as usize] = false;
        }
        let mut kept = Vec::new();
        let mut ids = Ids::default();
        positions(&stopped, |stopped| stopped, &mut kept);
        for column in &mut self.cohort.columns {
            keep(column, &kept);
        }
        ids.extend(kept.iter().map(|&position| self.cohort.ids.get(position as usize)));
        self.cohort.ids = ids;
    }
}

fn copies<T: Copy>(columns: &[Vec<T>], pool: &mut Pool<T>) -> Vec<Vec<T>> {
    let copy = |column: &Vec<T>| {
        let mut copy = pool.take();
        copy.extend_from_slice(column);
        copy
    };
    columns.iter().map(copy).collect()
}
