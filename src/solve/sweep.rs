//! One pass over the initial states of a question, in this process or shared with others.

use std::ops::{ControlFlow, Range};

use serde::{Deserialize, Serialize};

use super::initial::{Block, InitialStates};
use super::monitor::Monitor;
use super::watch::WatchingEvaluator;
use super::witness::Witness;
use crate::base::count::Count;
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Flow, Result};
use crate::base::hint::Hint;
use crate::base::text::counted;
use crate::engine::queue::{Portable, WorkQueue};
use crate::engine::{Settings, Stats};
use crate::passes::analysis::Trap;
use crate::rules::{Linear, Outcome, Results, Value};

/// The states that a question is about, and how they are evaluated.
pub struct Sweep<'a> {
    pub states: &'a mut InitialStates,
    pub fuel: u64,
    pub settings: &'a Settings,
    pub queue: &'a mut WorkQueue,
    pub monitor: &'a Monitor,
    /// How many steps a trace keeps after its start, before its end, and around the start of a cycle.
    pub trace_steps: u64,
    /// What the evaluation did, once it is over.
    pub stats: Stats,
}

/// What a range of states yields: its batches, and then the traps known at its end.
#[derive(Serialize, Deserialize)]
enum Yield<T> {
    Batch {
        states: u64,
        product: T,
    },
    Traps(Vec<Trap>),
    /// The next state needs the unset value that has this tag.
    Unset(Value),
}

impl Sweep<'_> {
    pub(super) fn evaluator(&self, rules: &Linear) -> Result<WatchingEvaluator> {
        WatchingEvaluator::new(rules, self.states.watched.as_ref(), self.fuel, self.settings)
    }

    /// Has `work` done on every range of every block, by whichever process is free. It gives
    /// products to its last argument, and `take` gets them all in the order of the states.
    pub(super) fn distribute<T: Portable>(
        &mut self,
        mut work: impl FnMut(&Block, Range<u64>, &mut dyn FnMut(T) -> Flow) -> Flow,
        mut take: impl FnMut(&Block, T) -> Flow,
    ) -> Flow {
        self.states.for_each_block(self.settings, |block| {
            self.monitor.expect(block.expected_total);
            self.queue.run(
                0..block.space.len(),
                &mut |states, give| work(block, states, give),
                &mut |product| take(block, product),
            )
        })
    }

    /// Evaluates `rules` on every state, as [`WatchingEvaluator::run`] does on one space.
    pub(super) fn evaluate<T: Portable>(
        &mut self,
        rules: &Linear,
        digest: impl Fn(&Block, &Results) -> T + Sync,
        take: impl FnMut(&Block, T) -> Flow,
    ) -> Result<Vec<Trap>> {
        Ok(self.evaluate_with(self.evaluator(rules)?, digest, take)?.0)
    }

    /// Gives the traps that were known where the last product that was taken was made, and tells
    /// every process whether `take` broke off.
    pub(super) fn evaluate_with<T: Portable>(
        &mut self,
        mut evaluator: WatchingEvaluator,
        digest: impl Fn(&Block, &Results) -> T + Sync,
        mut take: impl FnMut(&Block, T) -> Flow,
    ) -> Result<(Vec<Trap>, ControlFlow<()>)> {
        let work = |block: &Block, states, give: &mut dyn FnMut(Yield<T>) -> Flow| {
            let digest = |results: &Results| Yield::Batch {
                states: results.states.end - results.states.start,
                product: digest(block, results),
            };
            let ran = evaluator.run(&block.space, states, digest, &mut *give);
            // A refusal waits its turn, since another process may find an earlier counterexample.
            let Some(tag) = evaluator.refused else {
                return ran.and_then(|flow| give(Yield::Traps(evaluator.traps())).map(|_| flow));
            };
            match give(Yield::Traps(evaluator.traps()))? {
                ControlFlow::Continue(()) => give(Yield::Unset(tag)),
                stop => Ok(stop),
            }
        };

        let monitor = self.monitor;
        let is_spread = self.queue.is_spread();
        let watched = self.states.watched.clone();
        let mut traps = Vec::new();
        let mut taker = ControlFlow::Continue(());
        let flow = self.distribute(work, |block, yielded| match yielded {
            Yield::Traps(known) => {
                traps = known;
                Ok(taker)
            }
            Yield::Unset(tag) => Err(watched.as_ref().expect("a tag is watched").refusal_for(tag)),
            Yield::Batch { .. } if taker.is_break() => Ok(ControlFlow::Continue(())),
            Yield::Batch { states, product } => {
                monitor.advance(states);
                taker = take(block, product)?;
                // Another process's range must go on to its traps, which a trace will need.
                Ok(if is_spread { ControlFlow::Continue(()) } else { taker })
            }
        })?;
        self.stats = evaluator.stats().clone();
        Ok((traps, flow))
    }
}

/// Why a question was left open, though no run was cut off: the effort ran out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unsettled {
    /// What was tried, in phrases such as `decision diagrams in 3 orders of variables`.
    pub tried: Vec<String>,
    /// The steps that were allowed.
    pub effort: u64,
}

impl Unsettled {
    /// For a question that has no answer in part. `what` is such as `the count`.
    pub(crate) fn error(&self, what: &str) -> Error {
        let effort = counted(self.effort, "step");
        let mut message = format!("{what} is undecided within an effort of {effort}");
        if !self.tried.is_empty() {
            message += &format!("; tried {}", self.tried.join("; "));
        }
        Diagnostic::error(message).of_kind(ErrorKind::Undecided).hint(Hint::RaiseEffort).into()
    }
}

/// The states on which a question is undecided.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct UndecidedStates {
    pub count: Count,
    pub first: Option<(Witness, Cause)>,
}

/// Why a question is undecided on a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Cause {
    /// A run was cut off with this outcome. A formula that faults counts as an overflow.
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
    /// The states of `block` that have an undecided row in `results`. A state has `width` variables.
    pub(super) fn among(results: &Results, block: &Block, width: usize) -> UndecidedStates {
        let mut undecided = UndecidedStates::default();
        for (number, rows) in results.states.clone().zip(results.by_state()) {
            if let Some(cause) = results.doubt(rows) {
                undecided.add(cause, || Witness::of(block, number, width));
            }
        }
        undecided
    }

    pub(super) fn add(&mut self, cause: impl Into<Cause>, state: impl FnOnce() -> Witness) {
        self.count += 1;
        self.first.get_or_insert_with(|| (state(), cause.into()));
    }

    /// `later` is about states that come after these.
    pub(super) fn merge(&mut self, later: UndecidedStates) {
        self.count += later.count;
        self.first = self.first.take().or(later.first);
    }
}
