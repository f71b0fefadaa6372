//! Questions about programs, answered from the relations that they denote.

mod calls;
mod cause;
mod compare;
mod conditions;
mod counting;
mod distances;
mod endless;
mod equivalence;
mod equivalence_sets;
mod fixpoint;
mod iterates;
mod iteration;
mod lasso;
mod legs;
mod oracle;
mod paths;
mod product;
mod proof;
mod replay;
mod runs;
mod script;
#[cfg(test)]
mod tests;
mod trace;
mod triple;
mod triple_rules;
mod triple_sets;
mod walk;

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

pub use cause::Failure;
pub use compare::Criterion;
pub use equivalence::{Counterexample, Equivalence, Pair, Side};
pub use fixpoint::{Candidate, Fixpoint, Mismatch};
pub use iterates::Iterate;
pub use oracle::Finals;
pub use proof::{Proof, Proved};
pub use runs::TracedState;
pub use script::{Script, Written};
pub use trace::{EnteredCall, PathEnd, RunPath, Visit};
pub use triple::{Checked, Contract, Triple, Violation};

use super::initial::Block;
use super::sweep::{Cause, Sweep, UndecidedStates, Unsettled};
use super::watch::WatchingEvaluator;
use super::witness::Witness;
use crate::base::diagnostic::Result;
use crate::rules::{End, Linear, Outcome, Results, Rows, Space, Value};

/// What a claim comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It is true of every state.
    Holds,
    /// There is a counterexample.
    Fails,
    /// There is none among the states that were decided, but some were not.
    Undecided,
    /// There was nothing to check.
    Vacuous,
}

impl Verdict {
    /// As a command prints it.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Holds => "holds",
            Verdict::Fails => "fails",
            Verdict::Undecided => "undecided",
            Verdict::Vacuous => "vacuous",
        }
    }
}

/// One result of one state.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Row {
    pub outcome: Outcome,
    /// Empty unless the outcome is `ok`.
    pub finals: Vec<Value>,
}

impl Row {
    fn of(results: &Results, row: usize) -> Row {
        Row { outcome: results.outcomes[row], finals: results.finals_of(row).collect() }
    }

    /// The result of a run of `rules` that meets `end` in `state`.
    fn at_end(rules: &Linear, end: End, state: &[Value]) -> Row {
        let columns = if end == End::Ok { &rules.results[..] } else { &[] };
        Row { outcome: end.into(), finals: columns.iter().map(|&column| state[column]).collect() }
    }
}

/// All the results of `states`, which give the first columns of the evaluator's rules.
fn results_on(evaluator: &mut WatchingEvaluator, states: Rows) -> Result<Results> {
    let space = Space::of_table((0..states.arity()).collect(), states);
    let mut all = Results::default();
    let _ = evaluator.run(&space, 0..space.len(), Results::clone, |results| {
        all.append(&results);
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(all)
}

/// What a state that symbolic evaluation has singled out is run with. A longer run could not be
/// traced, and a larger search would take longer than finding one run symbolically.
fn replay_fuel(programs: &[Linear], sweep: &Sweep) -> u64 {
    sweep.fuel.min(if programs.iter().all(Linear::is_function) { 1 << 26 } else { 1 << 15 })
}

/// State `number` of `block`, with a cell for every column of `rules`.
fn state_at(block: &Block, number: u64, rules: &Linear) -> Witness {
    Witness::of(block, number, rules.columns.len())
}
