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

use super::cohort::{Cohort, Ids, Pool, count, keep, positions};
use super::lane::Lane;
use super::moved::Moved;
use super::registers::Registers;
use super::running::Running;
use super::stepper::Stepper;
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
/// The most watched steps between two looks at the flags.
const MAX_WATCHED_BURST: u64 = 64;
/// Most short loops end within one burst of this many steps.
const FIRST_BURST: u64 = 16;
/// The instructions that a vector may take between two polls.
const BURST_COST: usize = 1 << 12;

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

/// What a [`LoopRunner`] works with.
pub struct Loop<'a, T> {
    pub plain: &'a Stepper<T>,
    /// Makes the code when it is first needed.
    pub watched: &'a dyn Fn() -> &'a Stepper<T>,
    pub isa: Isa,
    pub registers: &'a mut Registers<T>,
    pub poll: &'a dyn Fn() -> Result<()>,
}

/// One loop at work on one cohort.
pub struct LoopRunner<'a, T> {
    code: Loop<'a, T>,
    running: Running<'a, T>,
    /// Empty until the fuel may be spent.
    meters: Vec<Meter>,
    age: u64,
    steps: u64,
    /// The positions of states that will not stop, and what is said of each.
    verdicts: Vec<(u32, Outcome)>,
}

impl<'a, T: Lane> LoopRunner<'a, T> {
    pub fn new(code: Loop<'a, T>, cohort: &'a mut Cohort<T>, pool: &'a mut Pool<T>) -> Self {
        let running = Running::new(cohort, pool, &code.plain.changes);
        LoopRunner { code, running, meters: Vec::new(), age: 0, steps: 0, verdicts: Vec::new() }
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
        let states = self.running.len();
        while self.running.len() > 0 && self.age < fuel {
            if *expects_cycles {
                self.watch(self.age.max(FIRST_WINDOW), fuel)?;
            } else {
                self.advance(self.age.max(FIRST_WATCH).min(fuel - self.age))?;
                self.watch(self.age / WATCH_SHARE, fuel)?;
            }
            *expects_cycles |= self.verdicts.len() * CYCLE_SHARE > states;
        }
        *expects_cycles = self.verdicts.len() * CYCLE_SHARE > states;
        if let RunLimit::Steps(_) = limit {
            let homes = (0..self.running.len()).map(|lane| self.running.home(lane));
            self.verdicts.extend(homes.map(|home| (home, Outcome::Unknown)));
            self.running.abandon();
        }
        self.meters = vec![Meter::default(); self.running.len()];
        // A little over the fuel, so that two windows are enough for a run that stays outside.
        let mut window = fuel.saturating_add(fuel / 8).saturating_add(4 * MAX_WATCHED_BURST);
        while self.running.len() > 0 {
            self.watch(window, fuel)?;
            self.meters.iter_mut().for_each(Meter::end_window);
            window = window.saturating_mul(2);
        }
        remove(self.running.finish(), &self.verdicts, outcomes);
        Ok(self.steps)
    }

    /// Takes `steps` steps. Stopped states are carried along for as long as that costs less than
    /// removing them, which on even runs is to the end.
    fn advance(&mut self, steps: u64) -> Result<()> {
        let stepper = self.code.plain;
        let longest = ((BURST_COST / stepper.cost()) as u64).max(FIRST_BURST);
        let end = self.age.saturating_add(steps);
        let burst_at = |age: u64| (age / 2).clamp(FIRST_BURST, longest).min(end - age);
        let mut moved = stepper.all_moving(self.running.len());
        while self.running.len() > 0 && self.age < end {
            self.burst(stepper, &mut moved, burst_at(self.age))?;
            let next = burst_at(self.age);
            if next == 0 || self.running.repays_retiring(&moved, next as usize * stepper.cost()) {
                self.running.retire(&moved);
                moved = stepper.all_moving(self.running.len());
            }
        }
        Ok(())
    }

    /// Saves each state, then takes `steps` steps and looks for it after each, as Brent does.
    fn watch(&mut self, steps: u64, fuel: u64) -> Result<()> {
        if self.running.len() == 0 || steps == 0 {
            return Ok(());
        }
        let stepper = (self.code.watched)();
        let end = self.age.saturating_add(steps);
        // Every backend has these bursts, since a meter counts by them.
        let burst_at = |age: u64| (age / 8 + 2).min(MAX_WATCHED_BURST).min(end - age);
        self.running.save();
        let mut moved = stepper.all_moving(self.running.len());
        while self.running.len() > 0 && self.age < end {
            let burst = burst_at(self.age);
            self.burst(stepper, &mut moved, burst)?;
            let has_verdicts = self.judge(&mut moved, burst, fuel);
            let next = burst_at(self.age);
            // A later step of this window is as likely to be wasted as the next.
            let horizon = (end - self.age).min(self.age) as usize * stepper.cost();
            if has_verdicts || next == 0 || self.running.repays_retiring(&moved, horizon) {
                if !self.meters.is_empty() {
                    keep(&mut self.meters, &moved.moving());
                }
                self.running.retire(&moved);
                moved = stepper.all_moving(self.running.len());
            }
        }
        self.running.forget_saved();
        Ok(())
    }

    fn burst(&mut self, stepper: &Stepper<T>, moved: &mut Moved, steps: u64) -> Result<()> {
        (self.code.poll)()?;
        let states = self.running.len();
        let columns = (&mut self.running.columns[..], states);
        self.steps += stepper.step(columns, moved, steps, self.code.registers);
        self.age += steps;
        Ok(())
    }

    /// After a watched burst, stops the states that repeated or spent their fuel, if any did.
    fn judge(&mut self, moved: &mut Moved, burst: u64, fuel: u64) -> bool {
        let [.., repeated, was_inside] = &self.running.columns[..] else { return false };
        if self.meters.is_empty() && count(repeated, T::one(), self.code.isa) == 0 {
            return false;
        }
        let before = self.verdicts.len();
        for lane in moved.moving().into_iter().map(|lane| lane as usize) {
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
                self.verdicts.push((self.running.home(lane), outcome));
                moved.stop(lane);
            }
        }
        if let Some(was_inside) = self.running.columns.last_mut() {
            was_inside.fill(T::zero());
        }
        self.verdicts.len() > before
    }
}

/// Takes the states that have `verdicts` out of the cohort, and writes those as their outcomes.
fn remove<T: Copy>(cohort: &mut Cohort<T>, verdicts: &[(u32, Outcome)], outcomes: &mut [Outcome]) {
    if verdicts.is_empty() {
        return;
    }
    let mut stopped = vec![true; cohort.ids.len()];
    for &(position, outcome) in verdicts {
        outcomes[cohort.ids.get(position as usize)] = outcome;
        stopped[position as usize] = false;
    }
    let mut kept = Vec::new();
    let mut ids = Ids::default();
    positions(&stopped, true, &mut kept);
    for column in &mut cohort.columns {
        keep(column, &kept);
    }
    ids.extend(kept.iter().map(|&position| cohort.ids.get(position as usize)));
    cohort.ids = ids;
}
