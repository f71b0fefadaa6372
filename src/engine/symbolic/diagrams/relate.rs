//! The operations that make diagrams relations: quantifying, renaming and substituting variables.

use rustc_hash::FxHashMap;

use super::Diagrams;
use super::store::Operation;
use crate::engine::symbolic::logic::{Bit, Level};

/// A set of variables, held as their conjunction.
#[derive(Clone, Copy, Debug)]
pub struct Variables(Bit);

impl Diagrams {
    pub fn variables(&mut self, levels: impl IntoIterator<Item = Level>) -> Variables {
        Variables(self.cube(levels.into_iter().map(|level| (level, true))))
    }

    /// The set in which each of some variables has a given value.
    pub fn cube(&mut self, values: impl IntoIterator<Item = (Level, bool)>) -> Bit {
        let mut values = Vec::from_iter(values);
        values.sort_unstable();
        values.into_iter().rfold(Bit::TRUE, |later, (level, value)| {
            let variable = self.variable(level);
            self.and(variable.negated_if(!value), later)
        })
    }

    /// Those of the `variables` that do not come before `level`.
    #[inline]
    fn skip_to(&self, Variables(mut variables): Variables, level: Level) -> Variables {
        while self.level(variables) < level {
            variables = self.branches(variables, self.level(variables))[1];
        }
        Variables(variables)
    }

    pub fn exists(&mut self, set: Bit, variables: Variables) -> Bit {
        self.and_exists(set, Bit::TRUE, variables)
    }

    /// The conjunction is never made whole, which could be far larger than the result.
    pub fn and_exists(&mut self, a: Bit, b: Bit, variables: Variables) -> Bit {
        let (a, b) = if a < b { (a, b) } else { (b, a) };
        if a == Bit::FALSE || a == !b || b == Bit::TRUE {
            return self.and(a, b);
        }
        let level = self.level(a).min(self.level(b));
        let variables = self.skip_to(variables, level);
        if variables.0.is_constant() {
            return self.and(a, b);
        }
        self.cached(Operation::AndExists, [a, b, variables.0], |this| {
            let [a0, a1] = this.branches(a, level);
            let [b0, b1] = this.branches(b, level);
            let is_bound = this.level(variables.0) == level;
            let low = this.and_exists(a0, b0, variables);
            if is_bound && low == Bit::TRUE {
                return low;
            }
            let high = this.and_exists(a1, b1, variables);
            if is_bound { this.or(low, high) } else { this.make(level, low, high) }
        })
    }

    /// Moves each of the `variables` by a `distance` in the order. None may meet or pass another
    /// variable that `bit` tests.
    pub fn shift(&mut self, bit: Bit, variables: Variables, distance: i32) -> Bit {
        let level = self.level(bit);
        let variables = self.skip_to(variables, level);
        if variables.0.is_constant() {
            return bit;
        }
        let key = [bit.regular(), variables.0, Bit(distance as u32)];
        let regular = self.cached(Operation::Shift, key, |this| {
            let [low, high] = this.branches(bit.regular(), level);
            let low = this.shift(low, variables, distance);
            let high = this.shift(high, variables, distance);
            let distance = if this.level(variables.0) == level { distance } else { 0 };
            this.make(level.wrapping_add_signed(distance), low, high)
        });
        regular.negated_if(bit.is_negated())
    }

    /// Puts in all the `bits`, at once, the function that `value` gives for a variable, if any.
    pub fn substitute(&mut self, bits: &mut [Bit], value: &dyn Fn(Level) -> Option<Bit>) {
        let mut done = FxHashMap::default();
        for bit in bits {
            *bit = self.substituted(*bit, value, &mut done);
        }
    }

    fn substituted(
        &mut self,
        bit: Bit,
        value: &dyn Fn(Level) -> Option<Bit>,
        done: &mut FxHashMap<Bit, Bit>,
    ) -> Bit {
        if bit.is_constant() || !self.meter.charge(1) {
            return bit;
        } else if let Some(known) = done.get(&bit.regular()) {
            return known.negated_if(bit.is_negated());
        }
        let level = self.level(bit);
        let [low, high] = self.branches(bit.regular(), level);
        let regular = match value(level).unwrap_or_else(|| self.variable(level)) {
            Bit::FALSE => self.substituted(low, value, done),
            Bit::TRUE => self.substituted(high, value, done),
            test => {
                let low = self.substituted(low, value, done);
                let high = self.substituted(high, value, done);
                self.select(test, high, low)
            }
        };
        done.insert(bit.regular(), regular);
        regular.negated_if(bit.is_negated())
    }
}
