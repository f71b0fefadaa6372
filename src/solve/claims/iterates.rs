//! The Kleene iterates of a loop: its pairs of states, by the iterations that join them.

use std::ops::{ControlFlow, Range};

use super::counting::{Cells, Counting, Reached};
use super::distances::Distances;
use super::iteration::{self, MAX_ITERATIONS};
use super::legs::Legs;
use super::{Sweep, UndecidedStates, state_at};
use crate::base::diagnostic::Result;
use crate::lang::imp::{self, Program};
use crate::rules::{Linear, Outcome, PointId, Results, Space, Value};
use crate::solve::initial::Block;

/// An approximation of a loop whose functional is W.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Iterate {
    /// The least fixed point.
    Limit,
    /// W^k(∅): the pairs that fewer than k iterations join.
    Kleene(u64),
    /// L(n): the pairs that exactly n iterations join.
    Exactly(u64),
}

/// So many cost less to run from each state than to look up.
const FEW_ITERATIONS: u64 = 32;

impl Iterate {
    /// The greatest count that an iterate may have.
    pub const MAX: u64 = MAX_ITERATIONS;

    /// Gives `take` the pairs, in order, as `ok` rows whose last result is the least number of
    /// iterations that this iterate allows. `program` is one loop.
    pub(crate) fn pairs(
        self,
        program: &Program,
        sweep: &mut Sweep,
        mut take: impl FnMut(&Block, &Results) -> Result<ControlFlow<()>>,
    ) -> Result<UndecidedStates> {
        let allowed = match self {
            Iterate::Kleene(0) => return Ok(UndecidedStates::default()),
            Iterate::Kleene(k) => Some(0..k),
            Iterate::Exactly(n) => Some(n..n + 1),
            Iterate::Limit => None,
        };
        let whole = imp::compile(program);
        let head = iteration::head(&whole, program);
        let legs = self.legs(&whole, head, sweep)?;
        let (rules, has_counts) = match &allowed {
            // A count would keep a run that cycles from ever repeating a state.
            None => (whole.clone(), false),
            // The legs tell all, so the sweep has only to go over the states.
            Some(_) if legs.is_some() => (iteration::counted(&whole, head, 0), false),
            Some(allowed) => (iteration::counted(&whole, head, allowed.end - 1), true),
        };
        let width = program.variables.len();
        let counting = Counting::new(&whole, head, width, allowed, sweep.fuel, sweep.settings);
        let mut tracker = Tracker { counting, legs, distances: None };
        let mut undecided = UndecidedStates::default();
        // Each process chooses its rules for itself, so it says which they were.
        let digest = |_: &Block, results: &Results| (results.clone(), has_counts);
        sweep.evaluate(&rules, digest, |block, (results, has_counts)| {
            let found = match has_counts {
                true => tracker.counting.read(&results),
                false => tracker.count(&block.space, &results)?,
            };
            for (number, reached) in results.states.clone().zip(&found) {
                if let Some(cause) = reached.doubt {
                    undecided.add(cause, || state_at(block, number, &rules));
                }
            }
            take(block, &as_rows(results.states, &found, width))
        })?;
        sweep.stats.steps += tracker.counting.steps();
        if let Some(distances) = &tracker.distances {
            sweep.stats.steps += distances.steps;
            sweep.stats.shortcuts.linked_runs = distances.linked_runs;
        }
        Ok(undecided)
    }

    /// The legs of the loop, if adding up their counts is right and is likely to save work.
    fn legs(self, whole: &Linear, head: PointId, sweep: &Sweep) -> Result<Option<Legs>> {
        let suits = match self {
            Iterate::Limit => true,
            Iterate::Kleene(k) => k > FEW_ITERATIONS,
            // Only the least count is kept, and with choices there may be others.
            Iterate::Exactly(n) => n > FEW_ITERATIONS && whole.is_function(),
        };
        match sweep.states.ranged_space() {
            Some(space) if suits && head == whole.entry => Legs::of(whole, space, sweep.settings),
            _ => Ok(None),
        }
    }
}

/// Takes a state's counts from the table of distances where it can, and otherwise from its own runs.
struct Tracker<'a> {
    counting: Counting<'a>,
    /// They are made into `distances` at the first batch, so only one process of a cluster does so.
    legs: Option<Legs>,
    distances: Option<Distances>,
}

impl Tracker<'_> {
    /// What some states of `space` reach. Without a bound, `swept` has their uncounted results.
    fn count(&mut self, space: &Space, swept: &Results) -> Result<Vec<Reached>> {
        if let Some(legs) = self.legs.take() {
            self.distances = Distances::of(&legs, &self.counting)?;
        }
        let Some(distances) = &self.distances else {
            return self.counting.complete(space, swept, |_| None);
        };
        self.counting.complete(space, swept, |number| Some(distances.reached(number)))
    }
}

/// A state that reaches nothing gets a `blocked` row.
fn as_rows(states: Range<u64>, reached: &[Reached], width: usize) -> Results {
    let mut results = Results { states, finals: vec![Vec::new(); width + 1], ..Results::default() };
    let nothing = [(Cells::from_elem(0, width), 0)];
    for (offset, Reached { pairs, .. }) in reached.iter().enumerate() {
        let (outcome, pairs) = if pairs.is_empty() {
            (Outcome::Blocked, &nothing[..])
        } else {
            (Outcome::Ok, &pairs[..])
        };
        for (finals, count) in pairs {
            results.owners.push(offset as u32);
            results.outcomes.push(outcome);
            let cells = finals.iter().copied().chain([*count as Value]);
            results.finals.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
        }
    }
    results
}
