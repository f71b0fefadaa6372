//! Whether a Hoare triple holds.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::trace::bindings;
use super::triple_rules::{self, Mark};
use super::{Row, RunPath, Sweep, UndecidedStates, Unsettled, Verdict, Witness, endless, state_at};
use crate::base::count::Count;
use crate::base::diagnostic::{Error, Result};
use crate::engine::{Goal, Method};
use crate::lang::imp::{self, Formula, Joint, Program};
use crate::passes::analysis::Trap;
use crate::rules::{End, Linear, Outcome, Results, Space};
use crate::solve::initial::{Block, Variables};
use crate::solve::prover::ProvingEvaluator;
use crate::solve::watch::WatchingEvaluator;

/// A program and its formulas, parsed together.
pub struct Contract {
    /// Its formulas are the precondition if it `has_pre`, and then any postcondition.
    pub joint: Arc<Joint>,
    pub has_pre: bool,
    pub partial: bool,
}

impl Contract {
    pub fn triple(&self) -> Triple<'_> {
        Triple::of(&self.joint, self.has_pre, self.partial)
    }
}

pub struct Triple<'a> {
    pub program: &'a Program,
    /// How many of the variables are the program's. The rest are logical.
    pub own_variables: usize,
    pub pre: Option<&'a Formula>,
    pub post: Option<&'a Formula>,
    /// Whether a run may diverge.
    pub partial: bool,
}

/// What a claim comes to on one state. That of a state is the greatest of those of its rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Excluded,
    Blocked,
    /// Under partial correctness.
    Diverges,
    Holds,
    PreFaults,
    Undecided(Outcome),
    Fails,
}

/// The counts cover the states up to the counterexample.
#[derive(Default, Serialize, Deserialize)]
pub struct Checked {
    pub states: Count,
    /// Of the states, those that satisfy the precondition.
    pub satisfying: Count,
    /// Of those, the ones whose every run is dropped.
    pub blocked: Count,
    /// Of those, the ones that meet a partial claim by never finishing.
    pub diverging: Count,
    pub undecided: UndecidedStates,
    /// If it is set, a violation may not be the first. With none, only the `states` were covered.
    pub unsettled: Option<Unsettled>,
    /// Whether the counts other than `states` are only lower bounds. Even so, `satisfying` exceeds
    /// `blocked` exactly if a satisfying state is not blocked, and an undecided state is counted.
    pub is_uncounted: bool,
    #[serde(skip)]
    pub violation: Option<Violation>,
}

pub struct Violation {
    pub state: Witness,
    /// The first result that breaks the claim.
    pub row: Row,
    pub trace: Option<RunPath>,
}

/// What comes of running one state alone.
pub(super) enum Replayed {
    /// With the first row that fails, and the traps that were known.
    Fails(Row, Vec<Trap>),
    /// The row fails, but most values of some wide choice were not tried.
    FailsSomehow(Row, Vec<Trap>),
    Passes,
    Undecided,
}

impl Violation {
    /// The `row` is one of the detailed rules, and so ends with a mark.
    pub(super) fn new(state: Witness, mut row: Row, trace: Option<RunPath>) -> Violation {
        row.finals.pop();
        Violation { state, row, trace }
    }
}

impl Checked {
    pub fn verdict(&self) -> Verdict {
        match self.violation {
            Some(_) => Verdict::Fails,
            None if self.undecided.count > 0 || self.unsettled.is_some() => Verdict::Undecided,
            None if self.satisfying == self.blocked => Verdict::Vacuous,
            None => Verdict::Holds,
        }
    }

    fn merge(&mut self, later: Checked) {
        self.states += later.states;
        self.satisfying += later.satisfying;
        self.blocked += later.blocked;
        self.diverging += later.diverging;
        self.undecided.merge(later.undecided);
        self.unsettled = self.unsettled.take().or(later.unsettled);
        self.is_uncounted |= later.is_uncounted;
    }
}

impl<'a> Triple<'a> {
    /// The formulas of `joint` are the precondition if it `has_pre`, and then any postcondition.
    pub fn of(joint: &'a Joint, has_pre: bool, partial: bool) -> Triple<'a> {
        let (pre, post) = joint.formulas.split_at(usize::from(has_pre));
        let program = &joint.programs[0];
        let own_variables = joint.subject_variables;
        Triple { program, own_variables, pre: pre.first(), post: post.first(), partial }
    }

    /// `sees_finals` says that every final value of the program is printed.
    pub fn variables(&self, sees_finals: bool) -> Variables {
        let in_post = |at: usize| self.post.is_some_and(|post| post.reads[at]);
        let is_seen = |at| in_post(at) || sees_finals && at < self.own_variables;
        let mut variables = Variables::of_claim(std::slice::from_ref(self.program), is_seen);
        for (at, matters) in variables.matters.iter_mut().enumerate() {
            *matters |= self.pre.is_some_and(|pre| pre.reads[at] || pre.reads_old[at]);
            *matters |= self.post.is_some_and(|post| post.reads_old[at]);
        }
        variables
    }

    /// As [`Triple::check`], by listing, for any `rules` whose result is a mark. The `detailed` ones have more
    /// results before that. It breaks, in every process, if there is a counterexample.
    pub(super) fn check_rules(
        &self,
        sweep: &mut Sweep,
        rules: &Linear,
        detailed: impl FnOnce() -> Linear,
    ) -> Result<(Checked, ControlFlow<()>)> {
        let mut total = Checked::default();
        let mut failing = None;
        let mut evaluator = evaluator(sweep, rules)?;
        evaluator.stop_at(self.failures(rules));
        let digest = |block: &Block, results: &Results| self.tally(rules, block, results);
        let (traps, flow) = sweep.evaluate_with(evaluator, digest, |_, (checked, failure)| {
            total.merge(checked);
            failing = failure;
            Ok(if failing.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        let explain = |(space, state)| self.violation(sweep, detailed(), &space, state, &traps);
        Ok((Checked { violation: failing.map(explain).transpose()?, ..total }, flow))
    }

    pub(super) fn rules(&self, terse: bool) -> Linear {
        triple_rules::surround(imp::compile(&self.program.without_precondition()), self, terse)
    }

    /// The results are the program's variables, and then the mark.
    pub(super) fn detailed_rules(&self) -> Linear {
        let mut rules = self.rules(false);
        rules.results.splice(..0, 0..self.own_variables);
        rules
    }

    #[inline]
    pub(super) fn standing(&self, results: &Results, row: usize) -> Standing {
        let is = |mark: Mark| {
            results.finals.last().is_some_and(|it| it[row] == mark.cell(self.program.ints))
        };
        match results.outcomes[row] {
            Outcome::Ok if is(Mark::PreFails) => Standing::Excluded,
            Outcome::Ok if is(Mark::PreFaults) => Standing::PreFaults,
            Outcome::Ok if !is(Mark::PostFails) => Standing::Holds,
            Outcome::Diverges if self.partial => Standing::Diverges,
            Outcome::Ok | Outcome::Diverges | Outcome::Error | Outcome::Deadlock => Standing::Fails,
            Outcome::Blocked => Standing::Blocked,
            cause => Standing::Undecided(cause),
        }
    }

    /// The results of `rules` whose standing is [`Standing::Fails`].
    fn failures(&self, rules: &Linear) -> Goal {
        let mut ends = vec![End::Error, End::Deadlock];
        ends.extend((!self.partial).then_some(End::Diverges));
        let mark = rules.results.len().checked_sub(1);
        Goal { ends, finals: mark.map(|at| vec![(at, Mark::PostFails.cell(rules.ints()))]) }
    }

    pub(super) fn standings(&self, results: &Results) -> impl Iterator<Item = (u64, Standing)> {
        let worst = |rows: Range<usize>| {
            rows.map(|row| self.standing(results, row)).fold(Standing::Excluded, Standing::max)
        };
        results.states.clone().zip(results.by_state().map(worst))
    }

    /// The counts for a batch, up to its first failing state if it has one.
    fn tally(
        &self,
        rules: &Linear,
        block: &Block,
        results: &Results,
    ) -> (Checked, Option<(Space, Witness)>) {
        if results.owners.is_empty() && !results.has(|outcome| outcome != Outcome::Ok) {
            // The usual batch, counted without a branch for each state.
            let marks = results.finals.iter().flatten();
            let left_out = Mark::PreFails.cell(rules.ints());
            let count = |(excluded, marked), &mark| {
                (excluded + u64::from(mark == left_out), marked + u64::from(mark != 0))
            };
            let (excluded, marked) = marks.fold((0, 0), count);
            if excluded == marked {
                let states = results.outcomes.len() as u64;
                let satisfying = (states - excluded).into();
                return (Checked { states: states.into(), satisfying, ..Checked::default() }, None);
            }
        }
        let [mut states, mut satisfying, mut blocked, mut diverging] = [0; 4];
        let mut undecided = UndecidedStates::default();
        let mut failing = None;
        for (number, standing) in self.standings(results) {
            states += 1;
            satisfying += u64::from(self.is_satisfying(standing));
            blocked += u64::from(standing == Standing::Blocked);
            diverging += u64::from(standing == Standing::Diverges);
            if let Some(cause) = standing.doubt() {
                undecided.add(cause, || state_at(block, number, rules));
            } else if standing == Standing::Fails {
                failing = Some((block.space.clone(), state_at(block, number, rules)));
                break;
            }
        }
        let [states, satisfying, blocked, diverging] =
            [states, satisfying, blocked, diverging].map(Count::from);
        (
            Checked { states, satisfying, blocked, diverging, undecided, ..Checked::default() },
            failing,
        )
    }

    /// Whether a state is known to satisfy the precondition.
    fn is_satisfying(&self, standing: Standing) -> bool {
        match standing {
            Standing::Excluded | Standing::PreFaults => false,
            Standing::Undecided(Outcome::Missing) => {
                self.pre.or(self.program.precondition.as_ref()).is_none()
            }
            _ => true,
        }
    }

    /// Evaluates again, in full, a state of `space` that is known to fail.
    pub(super) fn violation(
        &self,
        sweep: &Sweep,
        rules: Linear,
        space: &Space,
        state: Witness,
        traps: &[Trap],
    ) -> Result<Violation> {
        let rules = endless::counting(&rules).unwrap_or(rules);
        let mut fuel = sweep.fuel;
        loop {
            match self.replay(sweep, &rules, space, &state, traps, fuel)? {
                Replayed::Fails(row, traps) | Replayed::FailsSomehow(row, traps) => {
                    let trace = RunPath::find(&rules, &traps, &state, &row, sweep)?;
                    return Ok(Violation::new(state, row, trace));
                }
                // Among the others, the state had the use of their work too.
                Replayed::Undecided if fuel < u64::MAX => fuel = fuel.saturating_mul(8).max(1),
                _ => return Err(self.unconfirmed(sweep, &state)),
            }
        }
    }

    /// Evaluates one state of `space` by the detailed `rules`, which count in formulas.
    pub(super) fn replay(
        &self,
        sweep: &Sweep,
        rules: &Linear,
        space: &Space,
        state: &Witness,
        traps: &[Trap],
        fuel: u64,
    ) -> Result<Replayed> {
        let settings = sweep.settings.for_one_state();
        let mut evaluator = ProvingEvaluator::new(rules, fuel, &settings)?.knowing(traps);
        evaluator.stop_at(self.failures(rules));
        let first_failure = |results: &Results| {
            let fails = |&row: &usize| self.standing(results, row) == Standing::Fails;
            let row = (0..results.outcomes.len()).find(fails).map(|row| Row::of(results, row));
            (row, results.has(Outcome::is_undecided))
        };
        let mut found = None;
        let mut is_undecided = false;
        let _ = evaluator.run(space, state.number..state.number + 1, first_failure, |digest| {
            (found, is_undecided) = digest;
            Ok(ControlFlow::Continue(()))
        })?;
        let traps = evaluator.traps().to_vec();
        let was_searched = evaluator.stats().method != Method::SemiNaive;
        Ok(match found {
            Some(row) if is_undecided && !was_searched => Replayed::FailsSomehow(row, traps),
            Some(row) => Replayed::Fails(row, traps),
            None if is_undecided => Replayed::Undecided,
            None => Replayed::Passes,
        })
    }

    /// The error for a state that was said to fail, and does not.
    pub(super) fn unconfirmed(&self, sweep: &Sweep, state: &Witness) -> Error {
        let cells = state.cells.iter().copied().enumerate().take(self.own_variables);
        let start = bindings(sweep.states, state, cells);
        Error::internal(&format!("the claim fails from {start}, but not when that is run alone"))
    }
}

/// An evaluator of the `rules` of a triple, for which only the program can diverge. Counting in
/// formulas keeps states from sharing their calls, so it starts only once something diverges.
pub(super) fn evaluator(sweep: &Sweep, rules: &Linear) -> Result<WatchingEvaluator> {
    let plain = sweep.evaluator(rules)?;
    Ok(match endless::counting(rules) {
        Some(counting) => plain.with_reserve(sweep.evaluator(&counting)?),
        None => plain,
    })
}

impl Standing {
    pub(super) fn doubt(self) -> Option<Outcome> {
        match self {
            Standing::PreFaults => Some(Outcome::Overflow),
            Standing::Undecided(cause) => Some(cause),
            _ => None,
        }
    }
}
