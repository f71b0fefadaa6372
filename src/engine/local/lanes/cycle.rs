//! Runs a loop on a batch of states until each stops, repeats or runs out of fuel.
//!
//! All the states step together, so they have one age and one schedule for finding cycles.

use super::batch::{Batch, Ids, Pool, all_equal, keep, positions};
use super::code::{Code, Registers};
use super::lane::Lane;
use crate::base::cpu::vectorised;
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
pub enum Limit {
    /// After more than this many different states outside the input ranges.
    Fuel(u64),
    /// After about this many steps of one loop, wherever they were taken.
    Steps(u64),
}

pub struct CycleCode<T> {
    pub plain: Code<T>,
    pub watched: Code<T>,
}

/// One loop at work on one batch.
pub struct Runner<'a, T> {
    code: &'a CycleCode<T>,
    registers: &'a mut Registers<T>,
    pool: &'a mut Pool<T>,
    poll: &'a dyn Fn() -> Result<()>,
    batch: &'a mut Batch<T>,
    /// The states still running, in the columns of the code in use.
    columns: Vec<Vec<T>>,
    /// Their positions in `batch`.
    homes: Vec<u32>,
    /// Whether each moved in its last step.
    moved: Vec<T>,
    /// Steps certainly taken outside the input ranges: before the state was saved, and since.
    /// Empty until the fuel may be spent.
    meters: Vec<[u64; 2]>,
    /// Kernel work spent on stopped states since they were last removed.
    waste: usize,
    age: u64,
    steps: u64,
    /// The positions of states that will not stop, and what is said of each.
    verdicts: Vec<(u32, Outcome)>,
}

impl<'a, T: Lane> Runner<'a, T> {
    pub fn new(
        code: &'a CycleCode<T>,
        batch: &'a mut Batch<T>,
        registers: &'a mut Registers<T>,
        pool: &'a mut Pool<T>,
        poll: &'a dyn Fn() -> Result<()>,
    ) -> Self {
        let columns = copies(&batch.columns, pool);
        let homes = (0..batch.ids.len() as u32).collect();
        let (moved, (meters, verdicts, waste, age, steps)) = (pool.take(), Default::default());
        Runner {
            code,
            registers,
            pool,
            poll,
            batch,
            columns,
            homes,
            moved,
            meters,
            waste,
            age,
            steps,
            verdicts,
        }
    }

    /// Leaves in the batch the states that stopped, as they were when they did, and writes the
    /// outcomes of the others. Returns the number of steps taken.
    ///
    /// `expects_cycles` says whether enough of the last batch repeated for every step to be watched.
    pub fn settle(
        mut self,
        limit: Limit,
        expects_cycles: &mut bool,
        outcomes: &mut [Outcome],
    ) -> Result<u64> {
        let (Limit::Fuel(fuel) | Limit::Steps(fuel)) = limit;
        while !self.homes.is_empty() && self.age < fuel {
            if *expects_cycles {
                self.watch(self.age.max(FIRST_WINDOW), fuel)?;
            } else {
                self.advance(self.age.max(FIRST_WATCH).min(fuel - self.age), None)?;
                self.watch(self.age / WATCH_SHARE, fuel)?;
            }
            *expects_cycles |= self.verdicts.len() * CYCLE_SHARE > self.batch.ids.len();
        }
        *expects_cycles = self.verdicts.len() * CYCLE_SHARE > self.batch.ids.len();
        if let Limit::Steps(_) = limit {
            self.retire();
            self.verdicts.extend(self.homes.drain(..).map(|home| (home, Outcome::Unknown)));
        }
        // A run that has made more than `fuel` visits has seen that many states, or is on its cycle.
        // So it is out of fuel if it is saved then and makes as many again without coming back.
        self.meters = vec![[0; 2]; self.homes.len()];
        let mut window = fuel.saturating_add(fuel / 8).saturating_add(4 * MAX_BURST);
        while !self.homes.is_empty() {
            self.watch(window, fuel)?;
            self.meters.iter_mut().for_each(|meter| *meter = [meter[0] + meter[1], 0]);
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
            let judged = watching.is_some_and(|fuel| self.judge(burst, fuel));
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
        let (states, width) = (self.homes.len(), self.columns.len());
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
        vectorised(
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
        if self.meters.is_empty() && all_equal(repeated, T::zero()) {
            return false;
        }
        let before = self.verdicts.len();
        for (lane, moved) in self.moved.iter_mut().enumerate().filter(|(_, moved)| !moved.is_zero())
        {
            let spent = self.meters.get_mut(lane).is_some_and(|meter| {
                meter[1] += if was_inside[lane].is_zero() { burst } else { 0 };
                meter[0] > fuel && meter[1] > fuel
            });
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

    /// Writes the stopped states back to the batch, and closes up the others.
    fn retire(&mut self) {
        let mut lanes = Vec::new();
        let homes = self.batch.columns.iter_mut().zip(&self.columns);
        if self.homes.len() == self.batch.ids.len() {
            homes.for_each(|(home, column)| home.copy_from_slice(column));
        } else {
            positions(&self.moved, |moved| moved.is_zero(), &mut lanes);
            let places: Vec<_> = lanes.iter().map(|&lane| self.homes[lane as usize]).collect();
            for (home, column) in homes {
                let (home, column) = (&mut home[..], &column[..]);
                for (&place, &lane) in places.iter().zip(&lanes) {
                    home[place as usize] = column[lane as usize];
                }
            }
        }
        if !all_equal(&self.moved, T::zero()) {
            positions(&self.moved, |moved| !moved.is_zero(), &mut lanes);
        } else {
            lanes.clear();
        }
        self.columns.iter_mut().for_each(|column| keep(column, &lanes));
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
        let mut stopped = vec![true; self.batch.ids.len()];
        for &(position, outcome) in &self.verdicts {
            outcomes[self.batch.ids.get(position as usize)] = outcome;
            stopped[position as usize] = false;
        }
        let (mut kept, mut ids) = (Vec::new(), Ids::default());
        positions(&stopped, |stopped| stopped, &mut kept);
        self.batch.columns.iter_mut().for_each(|column| keep(column, &kept));
        ids.extend(kept.iter().map(|&position| self.batch.ids.get(position as usize)));
        self.batch.ids = ids;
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
