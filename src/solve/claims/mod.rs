//! Questions about programs, answered from the relations that they denote.

mod compare;
mod conditions;
mod equivalence;
mod fixpoint;
mod iterates;
mod iteration;
mod paths;
mod product;
#[cfg(test)]
mod tests;
mod trace;
mod triple;
mod triple_rules;

use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

pub use compare::Comparison;
pub use equivalence::{Counterexample, Equivalence, Side};
pub use fixpoint::{Candidate, Finals, Fixpoint, Mismatch};
pub use iterates::Iterate;
pub use iteration::MAX_ITERATIONS;
pub use trace::{Step, Trace, TraceEnd};
pub use triple::{Checked, Triple, Violation};

use crate::base::diagnostic::Result;
use crate::engine::cluster::{Portable, WorkQueue};
use crate::engine::{Method, Settings, Stats};
use crate::passes::analysis::Trap;
use crate::rules::{End, Linear, Outcome, Results, Rows, Space, Value};
use crate::solve::initial::{Block, States};
use crate::solve::prover::ProvingEvaluator;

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

/// The states that a question is about, and how they are evaluated.
pub struct Sweep<'a> {
    pub states: &'a mut States,
    pub fuel: u64,
    pub settings: &'a Settings,
    pub queue: &'a mut WorkQueue,
    pub watcher: &'a dyn Watcher,
    /// How many steps a trace keeps after its start, before its end, and around the start of a cycle.
    pub trace_steps: u64,
    /// What the evaluation did, once it is over.
    pub stats: Stats,
}

/// What a range of states yields: its batches, and then the traps known at its end.
#[derive(Serialize, Deserialize)]
enum Finding<T> {
    Batch(T),
    Traps(Vec<Trap>),
}

/// Is told how the work goes.
pub trait Watcher {
    /// The number of states at which it will end, if that can be guessed.
    fn expect(&self, states: Option<u64>);
    fn advance(&self, states: u64);
}

/// Nobody is watching.
impl Watcher for () {
    fn expect(&self, _: Option<u64>) {}
    fn advance(&self, _: u64) {}
}

impl Sweep<'_> {
    fn evaluator(&self, rules: &Linear) -> Result<ProvingEvaluator> {
        ProvingEvaluator::new(rules, self.fuel, self.settings)
    }

    /// For states that are listed and not ranged, which cannot share tails.
    fn settings_for_tables(&self) -> Settings {
        let method = if self.settings.method == Method::Shared {
            Method::Auto
        } else {
            self.settings.method
        };
        Settings { method, ..self.settings.clone() }
    }

    /// Evaluates `rules` on every state, as [`ProvingEvaluator::run`] does on one space. Gives the traps that
    /// were known where the last product that was taken was made.
    fn evaluate<T: Portable>(
        &mut self,
        rules: &Linear,
        digest: impl Fn(&Block, &Results) -> T + Sync,
        mut take: impl FnMut(&Block, T) -> Result<ControlFlow<()>>,
    ) -> Result<Vec<Trap>> {
        let (mut evaluator, watcher, mut traps) =
            (self.evaluator(rules)?, self.watcher, Vec::new());
        let (queue, mut has_broken) = (&mut *self.queue, false);
        let is_spread = queue.is_spread();
        let _ = self.states.for_each_block(self.settings, |block| {
            watcher.expect(block.expected_total);
            let digest = |it: &Results| (it.states.end - it.states.start, digest(block, it));
            let mut work = |states, give: &mut dyn FnMut(_) -> _| {
                let flow =
                    evaluator.run(&block.space, states, digest, |it| give(Finding::Batch(it)))?;
                give(Finding::Traps(evaluator.traps().to_vec())).map(|_| flow)
            };
            queue.run(0..block.space.len(), &mut work, &mut |finding| match finding {
                Finding::Traps(known) => {
                    traps = known;
                    Ok(if has_broken { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
                }
                Finding::Batch(_) if has_broken => Ok(ControlFlow::Continue(())),
                Finding::Batch((states, product)) => {
                    watcher.advance(states);
                    let flow = take(block, product)?;
                    // A range that is already done goes on to its traps.
                    has_broken = flow.is_break();
                    Ok(if is_spread { ControlFlow::Continue(()) } else { flow })
                }
            })
        })?;
        self.stats = evaluator.stats().clone();
        Ok(traps)
    }
}

/// One result of one state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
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

/// The states on which a question is undecided.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct UndecidedStates {
    pub count: u64,
    pub first: Option<(Vec<Value>, Cause)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cause {
    /// A formula that faults counts as an overflow.
    Run(Outcome),
    /// A table was asked about a state outside its ranges.
    LeavesTable,
}

impl From<Outcome> for Cause {
    fn from(outcome: Outcome) -> Cause {
        Cause::Run(outcome)
    }
}

impl UndecidedStates {
    fn add(&mut self, cause: impl Into<Cause>, state: impl FnOnce() -> Vec<Value>) {
        self.count += 1;
        self.first.get_or_insert_with(|| (state(), cause.into()));
    }

    /// `later` is about states that come after these.
    fn merge(&mut self, later: UndecidedStates) {
        self.count += later.count;
        self.first = self.first.take().or(later.first);
    }
}

/// All the results of `states`, which give the first columns of the evaluator's rules.
fn results_on(evaluator: &mut ProvingEvaluator, states: Rows) -> Result<Results> {
    let space =
        Space { table_columns: (0..states.arity()).collect(), table: states, axes: Vec::new() };
    let mut all = Results::default();
    let _ = evaluator.run(&space, 0..space.len(), Results::clone, |results| {
        all.append(&results);
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(all)
}

/// State `number` of `space`, with a value for every column of `rules`.
fn state_at(space: &Space, number: u64, rules: &Linear) -> Vec<Value> {
    let mut state = vec![0; rules.columns.len()];
    space.fill(number, &mut state);
    state
}
