//! A Hoare triple on sets of states, for spaces and runs that need not be listed.

use num_bigint::BigUint;

use super::paths::Choices;
use super::triple::{Checked, Replayed, Triple, Violation};
use super::triple_rules::Mark;
use super::{Row, RunPath, Sweep, endless, replay_fuel};
use crate::base::count::Count;
use crate::base::diagnostic::Result;
use crate::engine::symbolic::{Attempt, Bit, Denotation, Index, Need, RowSet, Session, Stop};
use crate::rules::{Linear, Outcome};
use crate::solve::symbolic::{
    Alarm, Counting, Decided, Doubts, Inquiry, Progress, RowMaker, StateQuestion,
};

/// What the sets of a triple's rules mean.
#[derive(Clone, Copy)]
struct Reading {
    partial: bool,
    has_pre: bool,
    /// How many variables are watched.
    unset: usize,
}

/// The runs with each [standing](super::triple::Standing).
struct Standings {
    excluded: Bit,
    pre_faults: Bit,
    diverging: Bit,
    holding: Bit,
    failing: Bit,
    undecided: [(Outcome, Bit); 3],
    denotation: Denotation,
    alarm: Alarm,
}

impl Reading {
    fn standings(self, session: &mut Session) -> Attempt<Standings> {
        let mut denotation = session.denote(0)?;
        let alarm = Alarm::take(session, &mut denotation, self.unset);
        let Denotation { ok, diverges, error, deadlock, overflow, unknown, .. } = denotation;
        let ints = session.subject.ints();
        let marked = |mark: Mark| match denotation.finals.last() {
            Some(&word) => session.having(ok, word, mark.cell(ints)),
            None => Bit::FALSE,
        };
        let [excluded, pre_faults, post_fails] =
            [Mark::PreFails, Mark::PreFaults, Mark::PostFails].map(marked);
        let [diverging, endless] =
            if self.partial { [diverges, Bit::FALSE] } else { [Bit::FALSE, diverges] };
        let is_marked = session.logic.any([excluded, pre_faults, post_fails]);
        Ok(Standings {
            holding: session.logic.and(ok, !is_marked),
            failing: session.logic.any([post_fails, error, deadlock, endless]),
            undecided: [
                (Outcome::Overflow, overflow),
                (Outcome::Unknown, unknown),
                (Outcome::Missing, session.missing()),
            ],
            excluded,
            pre_faults,
            diverging,
            denotation,
            alarm,
        })
    }
}

struct Checking {
    reading: Reading,
    counts_visits: bool,
    /// The earliest state that is known to fail.
    failing: Option<Index>,
    /// An answer that lacks only some counts.
    uncounted: Option<Finding>,
}

#[derive(Clone, Default)]
struct Finding {
    failing: Option<Index>,
    states: BigUint,
    satisfying: BigUint,
    blocked: BigUint,
    diverging: BigUint,
    doubts: Doubts,
    visited: Option<BigUint>,
}

impl Inquiry for Checking {
    type Finding = Finding;

    fn need(&self) -> Need {
        Need::Search
    }

    fn ask(&mut self, session: &mut Session) -> Attempt<Finding> {
        session.visited =
            (self.counts_visits && !session.logic.is_circuit()).then(BigUint::default);
        let sets = self.reading.standings(session)?;
        let failing = session.first_noting(sets.failing, &mut self.failing)?;
        let before = session.up_to(failing.as_ref(), false);
        let cut = session.logic.and(sets.denotation.cut, before);
        if !session.is_empty(cut)? {
            return Err(Stop::Spent);
        }
        let mut counting = Counting::default();
        let mut finding = self.count(session, &sets, failing, &mut counting)?;
        let through = session.up_to(finding.failing.as_ref(), true);
        finding.doubts.watch(session, &[sets.alarm], through)?;
        if counting.is_inexact {
            session.logic.meter().check()?;
            self.uncounted = Some(finding);
            return Err(Stop::Spent);
        }
        Ok(finding)
    }

    fn has_doubt(finding: &Finding) -> bool {
        finding.doubts.has_run()
    }
}

impl Checking {
    /// No state before the `failing` one fails, so its standing is the greatest of its other runs.
    fn count(
        &self,
        session: &mut Session,
        sets: &Standings,
        failing: Option<Index>,
        counting: &mut Counting,
    ) -> Attempt<Finding> {
        let before = session.up_to(failing.as_ref(), false);
        let states = failing
            .as_ref()
            .map_or(session.subject.states(), |it| session.subject.states_through(it));
        let earlier = &states - u8::from(failing.is_some());
        let mut causes = sets.undecided.to_vec();
        causes.push((Outcome::Overflow, sets.pre_faults));
        let doubts = Doubts::among(session, &causes, before, counting)?;

        let unknown_pre = if self.reading.has_pre { session.missing() } else { Bit::FALSE };
        let left_out = session.logic.any([sets.excluded, sets.pre_faults, unknown_pre]);
        let greater = session.logic.any(causes.iter().map(|it| it.1).chain([sets.holding]));
        let running = session.logic.or(greater, sets.diverging);
        let unblocked = session.logic.or(running, sets.excluded);
        let mut count = |set| {
            let set = session.logic.and(set, before);
            counting.count(session, set)
        };
        let zero = BigUint::ZERO;
        let mut satisfying = &states - count(left_out)?;
        let mut blocked = count(sets.denotation.dropped)?;
        let mut diverging = count(sets.diverging)?;
        // A state with such a run may have another, of a greater standing.
        if blocked != zero {
            blocked = &earlier - count(unblocked)?;
        }
        if diverging != zero {
            let [more, fewer] = [count(running)?, count(greater)?];
            diverging = more.max(fewer.clone()) - fewer;
        }
        if counting.is_inexact {
            let is_live = failing.is_some() || !session.is_empty(running)?;
            let some = session.logic.and(!left_out, before);
            let is_vacuous = !is_live && !session.logic.may_hold(some)?;
            satisfying = u8::from(!is_vacuous).into();
            blocked = u8::from(!is_vacuous && !is_live).into();
            diverging = zero;
        }
        Ok(Finding {
            failing,
            states,
            satisfying,
            blocked,
            diverging,
            doubts,
            visited: session.visited.take(),
        })
    }
}

impl Triple<'_> {
    fn reading(&self, sweep: &Sweep) -> Reading {
        let has_pre = self.pre.or(self.program.precondition.as_ref()).is_some();
        Reading { partial: self.partial, has_pre, unset: sweep.unset() }
    }

    /// Stops at the first counterexample.
    pub fn check(&self, sweep: &mut Sweep) -> Result<Checked> {
        let rules = [self.rules(true)];
        let mut list = |sweep: &mut Sweep| {
            let checked = self.check_rules(sweep, &rules[0], || self.detailed_rules())?.0;
            let is_starved = checked.undecided.is_starved();
            let is_final = checked.violation.is_some();
            Ok((checked, Progress { is_final, is_starved }))
        };
        let counts_visits = rules[0].has_scheduler();
        let inquiry = Checking {
            reading: self.reading(sweep),
            counts_visits,
            failing: None,
            uncounted: None,
        };
        match sweep.decide(&rules, inquiry, &mut list)? {
            Decided::Listed(checked) => Ok(checked),
            Decided::Found(finding, _) => self.checked(finding, sweep),
            Decided::Open(_, Checking { uncounted: Some(finding), .. }, ..) => {
                Ok(Checked { is_uncounted: true, ..self.checked(finding, sweep)? })
            }
            Decided::Open(unsettled, Checking { failing, .. }, listed) => {
                let mut checked = listed.unwrap_or_default();
                if let Some(failing) = failing.filter(|_| checked.violation.is_none()) {
                    checked.violation = self.explain(&failing, sweep)?;
                }
                Ok(Checked { unsettled: Some(unsettled), ..checked })
            }
        }
    }

    fn checked(&self, finding: Finding, sweep: &mut Sweep) -> Result<Checked> {
        sweep.stats.reached = finding.visited.map(Count::of_big);
        let undecided = finding.doubts.into_states(sweep, sweep.states.names.len())?;
        let violation = finding.failing.as_ref().map(|it| self.explain(it, sweep)).transpose()?;
        if let Some(None) = violation {
            return Ok(Checked { unsettled: Some(sweep.unreplayed()), ..Checked::default() });
        }
        let [satisfying, blocked, diverging] =
            [finding.satisfying, finding.blocked, finding.diverging].map(Count::of_big);
        let states = sweep.cover(finding.states);
        Ok(Checked {
            states,
            satisfying,
            blocked,
            diverging,
            undecided,
            violation: violation.flatten(),
            ..Checked::default()
        })
    }

    /// How a state fails: by running it, if the fuel allows. `None` if nothing can show that.
    fn explain(&self, index: &Index, sweep: &mut Sweep) -> Result<Option<Violation>> {
        let rules = [self.detailed_rules()];
        let state = sweep.witness(index, rules[0].columns.len());
        let space = sweep.states.visit_state(&index.0, |block, _| block.space.clone());
        let counting = endless::counting(&rules[0]);
        let counting = counting.as_ref().unwrap_or(&rules[0]);
        let listed =
            match self.replay(sweep, counting, &space, &state, &[], replay_fuel(&rules, sweep))? {
                Replayed::Fails(row, traps) => {
                    let trace = RunPath::find(counting, &traps, &state, &row, sweep)?;
                    return Ok(Some(Violation::new(state, row, trace)));
                }
                Replayed::FailsSomehow(row, _) => Some(row),
                Replayed::Passes => return Err(self.unconfirmed(sweep, &state)),
                Replayed::Undecided => None,
            };
        let question = StateQuestion::new(&rules, index, sweep)?;
        let found = question.ask(sweep, |session| self.failing_row(session))?.flatten();
        let Some(row) = found.or(listed) else { return Ok(None) };
        let mut trace = None;
        if !rules[0].is_function()
            && let Some(run) = question.run(0, row.outcome, &row.finals, sweep)?
        {
            trace = RunPath::along(&rules[0], &state, &row, Choices::of(run), sweep)?;
        }
        Ok(Some(Violation::new(state, row, trace)))
    }

    /// A run that ends is preferred, as it is by a search that stops at the first failure.
    fn failing_row(&self, session: &mut Session) -> Attempt<Option<Row>> {
        let mut denotation = session.denote(0)?;
        let mark = denotation.finals[denotation.finals.len() - 1];
        denotation.ok =
            session.having(denotation.ok, mark, Mark::PostFails.cell(self.program.ints));
        let rows = &session.row_sets(&[denotation])?[0];
        let ends = [Outcome::Ok, Outcome::Error, Outcome::Deadlock];
        let mut listed = session.list(rows, &ends, 1)?;
        if listed.is_empty() && !self.partial {
            listed = session.list(rows, &[Outcome::Diverges], 1)?;
        }
        Ok(listed
            .pop()
            .and_then(|mut it| it.rows.pop())
            .map(|(outcome, finals)| Row { outcome, finals }))
    }

    /// The rules of [`Triple::weakest_precondition`], and how to read its rows from them.
    pub(in crate::solve) fn precondition_rows(&self, sweep: &Sweep) -> (Linear, RowMaker) {
        let reading = self.reading(sweep);
        let rows = move |session: &mut Session| {
            let sets = reading.standings(session)?;
            let mut left = session.all();
            let mut rows = Vec::new();
            let greatest_first = [(Outcome::Error, sets.failing)]
                .into_iter()
                .chain(sets.undecided.into_iter().rev());
            for (outcome, runs) in greatest_first {
                let states = session.states_of(runs)?;
                rows.push((outcome, session.logic.and(left, states)));
                left = session.logic.and(left, !states);
            }
            rows.push((Outcome::Ok, left));
            Ok((RowSet::of_states(rows), vec![sets.alarm]))
        };
        (self.rules(true), Box::new(rows))
    }
}
