//! Finds the states that have a run without end, in rules with both calls and choices.
//!
//! A state that waits for a call ends if the call does, and what follows *each* of its results.
//! No Horn rule says that, so it is read off the steps once the fixed point is reached. A step is
//! a move, the entry to a call, or a return, which passes over a finished run of the callee.
//!
//! A state has an infinite run exactly if its steps lead to a cycle. Each step stands for a finite
//! piece of a run, so a cycle unfolds to an infinite one. Conversely, follow an infinite run, pass
//! over each call that returns, and enter each that does not: that is an infinite path, and at the
//! fixed point the states are finitely many.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::base::budget::Budget;
use crate::base::diagnostic::Result;
use crate::rules::seeded::Steps;
use crate::rules::{PerRelation, Rows, Value};

/// Steps that may be read between looks at the budget.
const STEPS_PER_POLL: usize = 1 << 18;

/// Each place and state from which `steps` lead to a cycle, given the `rows` of a fixed point.
pub fn endless<'a>(
    steps: &[Steps],
    rows: &'a PerRelation<Rows>,
    budget: &Budget,
) -> Result<Vec<(usize, &'a [Value])>> {
    let mut states = IndexSet::<_, FxBuildHasher>::default();
    // Each is the state after a step, and then the state before it.
    let mut arrivals = Vec::new();
    for &Steps { relation, from, to, width, next } in steps {
        for row in rows[relation].iter() {
            let before = states.insert_full((from, &row[..width])).0;
            let after = states.insert_full((to, &row[next..])).0;
            arrivals.push((after, before));
            if arrivals.len().is_multiple_of(STEPS_PER_POLL) {
                budget.poll("the graph of calls")?;
            }
        }
    }
    arrivals.sort_unstable();

    // A state ends once all of its steps are known to lead to states that do.
    let mut open_steps = vec![0usize; states.len()];
    for &(_, before) in &arrivals {
        open_steps[before] += 1;
    }
    let mut ending: Vec<_> = (0..states.len()).filter(|&state| open_steps[state] == 0).collect();
    while let Some(state) = ending.pop() {
        let first = arrivals.partition_point(|&(after, _)| after < state);
        for &(_, before) in arrivals[first..].iter().take_while(|&&(after, _)| after == state) {
            open_steps[before] -= 1;
            if open_steps[before] == 0 {
                ending.push(before);
            }
        }
    }
    let open = states.into_iter().zip(open_steps).filter(|&(_, open)| open > 0);
    Ok(open.map(|(state, _)| state).collect())
}
