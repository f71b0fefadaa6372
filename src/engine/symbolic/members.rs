//! The members of a diagram, in an order that need not be that of its variables.

use super::diagrams::Diagrams;
use super::logic::{Bit, Level};
use super::meter::Attempt;

/// A walk through the assignments to some variables with which a set is not empty.
pub struct Members {
    /// The most significant first, each with the value that comes first.
    levels: Vec<(Level, bool)>,
    /// The values so far. There is one more set, each what the values before it leave.
    values: Vec<bool>,
    sets: Vec<Bit>,
    has_started: bool,
}

impl Members {
    pub fn new(set: Bit, levels: Vec<(Level, bool)>) -> Members {
        Members { levels, values: Vec::new(), sets: vec![set], has_started: false }
    }

    pub fn next(&mut self, diagrams: &mut Diagrams) -> Attempt<Option<Vec<bool>>> {
        diagrams.meter.check()?;
        let has_started = std::mem::replace(&mut self.has_started, true);
        if self.sets[0] == Bit::FALSE || has_started && !self.turn(diagrams)? {
            return Ok(None);
        }
        while let Some(&(_, first)) = self.levels.get(self.values.len()) {
            let _ = self.take(diagrams, first)? || self.take(diagrams, !first)?;
        }
        Ok(Some(self.values.clone()))
    }

    /// Gives the last variable that can take its second value that value, and forgets later ones.
    fn turn(&mut self, diagrams: &mut Diagrams) -> Attempt<bool> {
        while let Some(value) = self.values.pop() {
            self.sets.pop();
            if value == self.levels[self.values.len()].1 && self.take(diagrams, !value)? {
                return Ok(true);
            }
        }
        self.sets[0] = Bit::FALSE;
        Ok(false)
    }

    /// Gives the next variable a `value`, unless that leaves no member.
    fn take(&mut self, diagrams: &mut Diagrams, value: bool) -> Attempt<bool> {
        let at = self.values.len();
        let rest = diagrams.given(self.sets[at], self.levels[at].0, value);
        diagrams.meter.spend(1)?;
        if rest != Bit::FALSE {
            self.values.push(value);
            self.sets.push(rest);
        }
        Ok(rest != Bit::FALSE)
    }
}
