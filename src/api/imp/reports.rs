//! The answers to claims, with every variable named.

use super::{Cause, Ints, ProofReport, State, Unsettled};
use crate::base::count::Count;
use crate::base::source::Location;
use crate::rules::Outcome;
use crate::solve::claims::Verdict;

/// The states that an answer is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Coverage {
    /// How many were evaluated, up to any counterexample.
    pub states: Count,
    /// False if a counterexample, the caller or the limit on effort stopped the evaluation.
    pub is_complete: bool,
    /// The table and the ranges in words, such as `x in 0..9`.
    pub ranges: String,
    /// The integers that the programs ran under.
    pub ints: Ints,
    /// The decimal places of their numbers, or 0 if they have none.
    pub decimals: u8,
    /// The fuel that each of them had. [`u64::MAX`] is no limit.
    pub fuel: u64,
    /// As [`Statistics::visited`](crate::Statistics::visited), but `None` for a small search through
    /// the choices of a program that has no `par`.
    pub visited: Option<Count>,
    /// Those of the states about which the answer says less than the whole truth.
    pub undecided: Option<Undecided>,
    /// Set if the effort ran out. With no counterexample, only the first `states` states were
    /// covered. A counterexample is real but may not be the first, and then no count means anything.
    pub unsettled: Option<Unsettled>,
    /// Whether the answer's counts of some of the `states`, such as the undecided ones, are only
    /// lower bounds. The verdict is still exact.
    pub is_uncounted: bool,
}

/// The states on which a question was not decided.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Undecided {
    /// How many there are.
    pub states: Count,
    /// The first of them.
    pub first: State,
    /// What cut off the first.
    pub cause: Cause,
}

/// How one run ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunResult {
    /// Whether it finishes.
    pub outcome: Outcome,
    /// Empty unless the outcome is [`Outcome::Ok`].
    pub finals: State,
}

/// One run, command by command.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// In order. The middle of a long path or cycle is left out.
    pub steps: Vec<TraceStep>,
    /// What comes after the last step.
    pub end: TraceEnd,
    /// For a run that stops with an error, where and why.
    pub fault: Option<Fault>,
    /// For a run that deadlocks, each process that has not finished.
    pub waits: Vec<Wait>,
}

/// The command at which a run stops with an error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Where it is.
    pub command: Location,
    /// As in the column `reason`, such as `assertion failed`. It is `error` if it is not known.
    pub cause: String,
}

/// A process in a deadlock.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wait {
    /// `None` outside any `par`.
    pub process: Option<String>,
    /// The `await` that is false, or the `par` whose processes have not finished.
    pub command: Location,
}

/// The runs from one state.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TraceReport {
    /// The values that the ranges and the table gave.
    pub state: State,
    /// How many results it has.
    pub results: u64,
    /// One for each of at most 10 of them, the shortest first.
    pub runs: Vec<TracedRun>,
    /// It says whether a run was cut off.
    pub coverage: Coverage,
}

/// One result, and a run that gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TracedRun {
    /// How the run ends.
    pub result: RunResult,
    /// `None` if the fuel ran out, or the run is too long to follow.
    pub trace: Option<Trace>,
}

/// One command of a [`Trace`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TraceStep {
    /// From 1, counting the steps that are left out.
    pub number: u64,
    /// Where the command is.
    pub command: Location,
    /// The process that takes the step, such as `2` or `i = 0`. `None` outside any `par`.
    pub process: Option<String>,
    /// The latest recursive call that the run has gone into, such as `f(n = 3)`.
    pub call: Option<String>,
    /// The state before it.
    pub state: State,
}

/// How a [`Trace`] ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceEnd {
    /// The last command finishes, faults, waits for ever or drops the run.
    Stops,
    /// The last step is the same as the one with this number, so the run never ends.
    Repeats(u64),
    /// The last state meets these conditions, such as `x >= 1`, which keep it in its loop for ever.
    Trapped(Vec<String>),
}

/// The answer about a Hoare triple. The counts cover the states up to any violation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TripleReport {
    /// Whether it holds.
    pub verdict: Verdict,
    /// The states that were checked.
    pub coverage: Coverage,
    /// Of those, the ones that satisfy the precondition.
    pub satisfying: Count,
    /// Of the satisfying ones, those whose every run is dropped.
    pub blocked: Count,
    /// Of the satisfying ones, those that meet a partial claim by never finishing.
    pub diverging: Count,
    /// The first, if the claim fails.
    pub violation: Option<Violation>,
    /// Whether the program's text starts with a precondition.
    pub has_precondition: bool,
    /// `None` unless the claim is about a proof.
    pub proof: Option<ProofReport>,
}

/// A run that breaks a Hoare triple.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The values that the ranges and the table gave.
    pub state: State,
    /// How the run ends.
    pub result: RunResult,
    /// `None` if the run outlasts the fuel, or is too long to follow.
    pub trace: Option<Trace>,
}

/// How some programs compare.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EquivalenceReport {
    /// Whether all of them agree.
    pub verdict: Verdict,
    /// The states up to the one that told the last pair apart.
    pub coverage: Coverage,
    /// The name of each program.
    pub programs: Vec<String>,
    /// The variables whose final values were compared.
    pub compared: Vec<String>,
    /// Whether the first program has an `ok` result on any of the states.
    pub finishes: bool,
    /// The programs, by position. Two share a class only if they are known to agree.
    pub classes: Vec<Vec<usize>>,
    /// `pairs[later][earlier]` is about the programs at those two positions.
    pub pairs: Vec<Vec<Pair>>,
}

/// How two programs compare.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pair {
    /// The first state on which they differ.
    pub difference: Option<Difference>,
    /// The states before that on which they may.
    pub undecided: Option<Undecided>,
}

/// A state on which two programs differ.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The values that the ranges and the table gave.
    pub state: State,
    /// What the earlier program does, and then the later one.
    pub sides: [Side; 2],
}

/// What one program does in a [`Difference`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Side {
    /// Its results, on the compared variables.
    pub results: Vec<RunResult>,
    /// How many more it has, which are too many to list.
    pub unlisted: Count,
    /// The position of a result that the other side lacks, or else of any.
    pub telling: usize,
    /// A run that gives that result. There is none if it is undecided, outlasts the fuel or is too
    /// long, or if more than two programs are compared.
    pub trace: Option<Trace>,
}

/// Whether a candidate g solves a loop's equation, g = W(g).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FixpointReport {
    /// It holds if g is a fixed point, and it is known whether g is the least.
    pub verdict: Verdict,
    /// The states on which g was set against W(g).
    pub coverage: Coverage,
    /// Where g first differs from W(g).
    pub counterexample: Option<Mismatch>,
    /// Where g first differs from the loop's own relation, which is the least fixed point.
    pub excess: Option<Mismatch>,
    /// The states on which g may differ from the loop's own relation.
    pub least_undecided: Option<Undecided>,
}

/// A state on which a candidate differs from another relation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The values that the ranges and the table gave.
    pub state: State,
    /// The candidate's final states.
    pub candidate: Vec<State>,
    /// The other relation's.
    pub other: Vec<State>,
}

impl Coverage {
    /// Whether the answer's count of some of the states is exact, and not just a lower bound.
    pub fn is_exact(&self, count: &Count) -> bool {
        !self.is_uncounted || *count == 0 || *count == self.states
    }
}

impl Trace {
    /// Why the run never ends, in words. `None` if it does end.
    pub fn reason(&self) -> Option<String> {
        let last = self.steps.last()?;
        let trapped = format!("at line {} the run is trapped", last.command.line());
        match &self.end {
            TraceEnd::Stops => None,
            TraceEnd::Repeats(start) => {
                Some(format!("step {} repeats step {start}, for ever", last.number))
            }
            TraceEnd::Trapped(tests) if tests.is_empty() => {
                Some(format!("{trapped}: no state leaves the loop"))
            }
            TraceEnd::Trapped(tests) => {
                let kept = tests.join(" and ");
                Some(format!("{trapped}: it keeps {kept}, and so never leaves the loop"))
            }
        }
    }
}

impl FixpointReport {
    /// As [`Verdict::name`], but a claim that holds is `least` or else `fixed`.
    pub fn verdict_name(&self) -> &'static str {
        match (self.verdict, &self.excess) {
            (Verdict::Holds, None) => "least",
            (Verdict::Holds, Some(_)) => "fixed",
            (verdict, _) => verdict.name(),
        }
    }
}
