//! Reads answers off diagrams: a member of a set, and how many it has.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::Diagrams;
use crate::engine::symbolic::logic::{Assignment, Bit, Level, scrambled};
use crate::engine::symbolic::meter::Attempt;

/// What counting the members under one node costs, in steps, for every 512 variables.
const COUNT_STEPS: u64 = 3;

impl Diagrams {
    pub fn holds(&self, mut set: Bit, value: &dyn Fn(Level) -> bool) -> bool {
        while !set.is_constant() {
            let level = self.level(set);
            set = self.branches(set, level)[usize::from(value(level))];
        }
        set == Bit::TRUE
    }

    /// Whether `set` has the member that an `assignment` is.
    pub fn contains(&self, set: Bit, assignment: &Assignment) -> bool {
        self.holds(set, &|level| assignment.get(&level) == Some(&true))
    }

    /// Values that make `set` true, whatever those of the other variables are. Where either would
    /// do, a variable has the `preferred` one. The set must not be empty.
    pub fn pick(&self, mut set: Bit, preferred: &dyn Fn(Level) -> bool) -> Assignment {
        let mut assignment = Assignment::default();
        while !set.is_constant() {
            let level = self.level(set);
            let branches = self.branches(set, level);
            let mut value = preferred(level);
            value ^= branches[usize::from(value)] == Bit::FALSE;
            assignment.insert(level, value);
            set = branches[usize::from(value)];
        }
        assignment
    }

    /// A member of `set` that looks random, and is the same for the same `seed`.
    pub fn sample(&self, set: Bit, seed: u64) -> impl Fn(Level) -> bool + use<> {
        let random = move |level: Level| scrambled(u64::from(level) << 32 ^ seed) & 1 == 1;
        let picked = self.pick(set, &random);
        move |level| picked.get(&level).copied().unwrap_or_else(|| random(level))
    }

    /// What `set` is where the variable at `level` has this `value`.
    pub fn given(&mut self, set: Bit, level: Level, value: bool) -> Bit {
        let variable = self.variable(level);
        self.restrict(set, variable.negated_if(!value))
    }

    /// The members of each set, among the assignments to the ascending `levels`. No set tests any
    /// other variable.
    pub fn count(&mut self, sets: &[Bit], levels: &[Level]) -> Attempt<Vec<BigUint>> {
        self.meter.check()?;
        let mut known = FxHashMap::default();
        let counts = sets.iter().map(|&set| self.count_from(0, set, levels, &mut known)).collect();
        self.meter.check()?;
        Ok(counts)
    }

    /// Among the assignments to the `levels` from position `start` on.
    fn count_from(
        &mut self,
        start: usize,
        set: Bit,
        levels: &[Level],
        known: &mut FxHashMap<Bit, BigUint>,
    ) -> BigUint {
        if set.is_constant() {
            return BigUint::from(u8::from(set == Bit::TRUE)) << (levels.len() - start);
        }
        let level = self.level(set);
        let position = levels.binary_search(&level).expect("every variable of a set is counted");
        if !known.contains_key(&set) {
            let is_full = known.len() == known.capacity();
            if !self.meter.charge(COUNT_STEPS * (1 + levels.len() as u64 / 512))
                || is_full && !self.meter.reserve(known.len() * (128 + levels.len() / 8))
            {
                return BigUint::ZERO;
            }
            let [low, high] = self.branches(set, level);
            let low = self.count_from(position + 1, low, levels, known);
            let high = self.count_from(position + 1, high, levels, known);
            known.insert(set, low + high);
        }
        &known[&set] << (position - start)
    }
}
