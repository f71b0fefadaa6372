//! Ciardo's saturation: the states that many transitions lead to, when each touches few variables.
//!
//! A transition that tests and changes nothing before some level acts on each node of that level
//! alone. So the nodes low in a diagram are closed first, under the transitions that are theirs, and
//! no image passes through the levels above them.

use rustc_hash::FxHashMap;

use super::system::{System, Transition};
use crate::engine::symbolic::diagrams::Diagrams;
use crate::engine::symbolic::logic::{Bit, Level};

struct Saturation<'a> {
    /// Each with the first level that it tests or changes, ascending.
    transitions: Vec<(Level, &'a Transition)>,
    passes: usize,
    known: FxHashMap<(Bit, usize), Bit>,
}

impl System {
    /// The states that any number of rounds lead to. `None` if closing some node takes more than so
    /// many `passes`, or if the steps run out.
    pub fn saturate(&self, diagrams: &mut Diagrams, start: Bit, passes: usize) -> Option<Bit> {
        let first_level = |it: &Transition| {
            let changed = it.changed.first().copied().unwrap_or(Level::MAX);
            changed.min(diagrams.level(it.relation))
        };
        let mut transitions: Vec<_> =
            self.transitions.iter().map(|it| (first_level(it), it)).collect();
        transitions.sort_by_key(|it| it.0);
        Saturation { transitions, passes, known: FxHashMap::default() }.close(diagrams, start, 0)
    }
}

impl Saturation<'_> {
    /// The closure of `set` under the transitions from the `first` on.
    fn close(&mut self, diagrams: &mut Diagrams, set: Bit, first: usize) -> Option<Bit> {
        let Some(&(top, _)) = self.transitions.get(first).filter(|_| !set.is_constant()) else {
            return Some(set);
        };
        if let Some(&closed) = self.known.get(&(set, first)) {
            return Some(closed);
        }
        diagrams.meter.spend(4).ok()?;
        let level = diagrams.level(set);
        let closed = if level < top {
            let [low, high] = diagrams.branches(set, level);
            let low = self.close(diagrams, low, first)?;
            let high = self.close(diagrams, high, first)?;
            diagrams.make(level, low, high)
        } else {
            self.close_at_top(diagrams, set, first)?
        };
        self.known.insert((set, first), closed);
        self.known.insert((closed, first), closed);
        Some(closed)
    }

    fn close_at_top(&mut self, diagrams: &mut Diagrams, mut set: Bit, first: usize) -> Option<Bit> {
        let top = self.transitions[first].0;
        let later = self.transitions.partition_point(|it| it.0 <= top);
        for _ in 0..self.passes {
            let closed = self.close(diagrams, set, later)?;
            set = self.transitions[first..later].iter().fold(closed, |set, (_, transition)| {
                let image = transition.image(diagrams, set);
                diagrams.or(set, image)
            });
            if set == closed {
                return Some(set);
            }
        }
        None
    }
}
