//! Flat rules that answer for whichever initial states they are given.

use crate::rules::{End, Program, RelationId, Value};

#[derive(Clone, Debug)]
pub struct Seeded {
    pub program: Program,
    /// The relation that is given the initial states.
    pub seed: RelationId,
    /// The state's column for each column of `seed`.
    pub columns: Vec<usize>,
    /// Each row is a seed, the [`code`] of how a run from it ends, and `finals` values, which are 0
    /// unless the run is `ok`. Rules that take one seed at a time may leave the seed out.
    pub result: RelationId,
    pub finals: usize,
    pub termination: Termination,
    /// The relations whose rows use fuel. Every unbounded stratum has one.
    pub metered: Vec<RelationId>,
    /// The relations of the states that are met at loop heads. They serve only to be counted.
    pub visited: Vec<RelationId>,
    /// One for each procedure.
    pub summaries: Vec<Summary>,
}

/// The relations that table one procedure. Each row starts with the arguments of a call.
#[derive(Clone, Copy, Debug)]
pub struct Summary {
    /// The place, as [`Steps`] number them, whose states are the calls.
    pub start: usize,
    pub calls: RelationId,
    /// The arguments, and the values of an `ok` result.
    pub returns: RelationId,
    /// The arguments, and the [`code`] of another end.
    pub fails: RelationId,
}

/// A relation whose rows are steps from a state at the place `from` to one at the place `to`.
/// The seeds are at place 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Steps {
    pub relation: RelationId,
    pub from: usize,
    pub to: usize,
    /// The state before the step is this many columns, from the first.
    pub width: usize,
    /// The state after it is the columns from this one on.
    pub next: usize,
}

/// How to tell, at the fixed point, that every run from a seed ends. Any other seed diverges, and
/// one that ends with no result is blocked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Termination {
    /// A seed has one run, which gives a result if it ends.
    WithResult,
    /// No run is infinite, or infinite runs are of no interest.
    Always,
    /// This relation holds the seeds that end, among other states.
    Listed(RelationId),
    /// A seed ends unless these steps lead from it to a cycle.
    Acyclic(Vec<Steps>),
}

impl Termination {
    /// The relations whose rows it takes to tell.
    pub fn relations(&self) -> Vec<RelationId> {
        match self {
            Termination::WithResult | Termination::Always => Vec::new(),
            Termination::Listed(ends) => vec![*ends],
            Termination::Acyclic(steps) => steps.iter().map(|each| each.relation).collect(),
        }
    }
}

/// The ways to end, each at the index that is its code.
pub const ENDS: [End; 6] =
    [End::Ok, End::Diverges, End::Error, End::Overflow, End::Dropped, End::Deadlock];

/// How a result row spells `end`.
pub fn code(end: End) -> Value {
    ENDS.iter().take_while(|&&other| other != end).count() as Value
}
