//! The states on which a symbolic answer is undecided, and counts that a circuit may lack.

use num_bigint::BigUint;

use crate::base::count::Count;
use crate::base::diagnostic::Result;
use crate::engine::symbolic::{Attempt, Bit, Denotation, Index, Session};
use crate::passes::taint;
use crate::rules::{Outcome, Value};
use crate::solve::sweep::{Cause, Sweep, UndecidedStates};
use crate::solve::witness::Witness;

/// Counts sets. One that cannot be counted is taken to have one state.
#[derive(Default)]
pub struct Counting {
    pub is_inexact: bool,
}

impl Counting {
    pub fn count(&mut self, session: &mut Session, set: Bit) -> Attempt<BigUint> {
        let count = session.count(set)?;
        self.is_inexact |= count.is_none();
        Ok(count.unwrap_or(1u8.into()))
    }
}

#[derive(Clone, Default)]
pub struct Doubts {
    pub count: BigUint,
    first: Option<(Index, Outcome)>,
    /// The tag of an unset variable, if a run needs one.
    unset: Option<Value>,
}

impl Doubts {
    /// The states `within` a set that are in one of the `causes`. Of several, the earliest counts.
    pub fn among(
        session: &mut Session,
        causes: &[(Outcome, Bit)],
        within: Bit,
        counting: &mut Counting,
    ) -> Attempt<Doubts> {
        let any = session.logic.any(causes.iter().map(|it| it.1));
        let set = session.logic.and(any, within);
        let Some(first) = session.first(set)? else { return Ok(Doubts::default()) };
        let through = session.up_to(Some(&first), true);
        let through = session.logic.and(through, within);
        let mut cause = Outcome::Overflow;
        for &(outcome, states) in causes.iter().rev() {
            let early = session.logic.and(states, through);
            cause = if session.is_empty(early)? { cause } else { outcome };
        }
        Ok(Doubts {
            count: counting.count(session, set)?,
            first: Some((first, cause)),
            unset: None,
        })
    }

    /// Whether some state was run, and is undecided.
    pub fn has_run(&self) -> bool {
        self.first
            .as_ref()
            .is_some_and(|first| first.1 != Outcome::Missing || self.count > 1u8.into())
    }

    /// Looks for the first run `within` some states that needs one of so many unset variables. Each
    /// of the `alarms` is from [`Alarm::take`].
    pub fn watch(&mut self, session: &mut Session, alarms: &[Alarm], within: Bit) -> Attempt<()> {
        let raised = session.logic.any(alarms.iter().flat_map(|it| it.runs.iter().copied()));
        let raised = session.logic.and(raised, within);
        let Some(first) = session.first(raised)? else { return Ok(()) };
        let through = session.up_to(Some(&first), true);
        for (at, &runs) in alarms.iter().flat_map(|it| it.runs.iter().enumerate()) {
            let early = session.logic.and(runs, through);
            if self.unset.is_none() && !session.is_empty(early)? {
                self.unset = Some(taint::tag(at, session.subject.ints()));
            }
        }
        Ok(())
    }

    /// Refuses the question if a run needs an unset variable. A witness has `width` cells.
    pub fn into_states(self, sweep: &mut Sweep, width: usize) -> Result<UndecidedStates> {
        if let Some((unset, tag)) = sweep.states.watched.as_ref().zip(self.unset) {
            return Err(unset.refusal_for(tag));
        }
        let first =
            self.first.map(|(index, cause)| (sweep.witness(&index, width), Cause::Run(cause)));
        Ok(UndecidedStates { count: Count::of_big(self.count), first })
    }
}

/// The runs that were stopped because they need an unset variable.
pub struct Alarm {
    /// For each such variable.
    runs: Vec<Bit>,
}

impl Alarm {
    /// Takes those runs out of a `denotation` of rules that watch so many `unset` variables, and
    /// their tag from its results.
    pub fn take(session: &mut Session, denotation: &mut Denotation, unset: usize) -> Alarm {
        let Some(tag) = denotation.finals.pop_if(|_| unset > 0) else {
            return Alarm { runs: Vec::new() };
        };
        let ints = session.subject.ints();
        let runs =
            (0..unset).map(|at| session.having(denotation.ok, tag, taint::tag(at, ints))).collect();
        denotation.ok = session.having(denotation.ok, tag, 0);
        Alarm { runs }
    }
}

impl Sweep<'_> {
    /// How many variables are watched.
    pub(in crate::solve) fn unset(&self) -> usize {
        self.states.watched.as_ref().map_or(0, |unset| unset.variables.len())
    }

    pub(in crate::solve) fn witness(&mut self, index: &Index, width: usize) -> Witness {
        self.states.visit_state(&index.0, |block, number| Witness::of(block, number, width))
    }
}

impl UndecidedStates {
    /// Whether the first is undecided for want of fuel.
    pub(in crate::solve) fn is_starved(&self) -> bool {
        self.first.as_ref().is_some_and(|first| first.1 == Cause::Run(Outcome::Unknown))
    }
}
