//! Compares programs on sets of states, for spaces and runs that need not be listed.

use num_bigint::BigUint;

use super::compare::Criterion;
use super::equivalence::{Counterexample, Equivalence, Pair, Side};
use super::paths::Choices;
use super::{Row, RunPath, Sweep, replay_fuel};
use crate::base::count::Count;
use crate::base::diagnostic::Result;
use crate::engine::symbolic::{Attempt, Bit, Index, Need, RowSet, Session, Stop};
use crate::lang::imp::{self, Program};
use crate::rules::{Linear, Outcome};
use crate::solve::symbolic::{Alarm, Counting, Decided, Doubts, Inquiry, Progress, StateQuestion};

/// Of a state with too many results to list, so many are shown.
const SHOWN_ROWS: u64 = 16;
const UNDECIDED: [Outcome; 3] = [Outcome::Overflow, Outcome::Unknown, Outcome::Missing];

struct Comparing {
    criterion: Criterion,
    /// How many variables are watched.
    unset: usize,
    /// For each program and each earlier one, the earliest state on which they are known to differ.
    differing: Vec<Vec<Option<Index>>>,
    /// An answer that lacks only some counts.
    uncounted: Option<Finding>,
}

struct Finding {
    /// As [`Equivalence::pairs`].
    pairs: Vec<Vec<(Option<Index>, Doubts)>>,
    states: BigUint,
    finishes: bool,
}

/// As [`Flaw`](super::compare::Flaw), for all states at once.
struct Flaws {
    /// For each side, its rows that the other certainly lacks.
    lacking: [RowSet; 2],
    differing: Bit,
    undecided: Vec<(Outcome, Bit)>,
}

impl Criterion {
    /// Each side has a set of runs that were `cut` off, besides its undecided rows.
    fn flaw_sets(self, session: &mut Session, sides: [&RowSet; 2], cut: [Bit; 2]) -> Flaws {
        let unmatched_ok = session.unmatched(sides);
        let mut unmatched = [Bit::FALSE; 2];
        let mut differing = Bit::FALSE;
        let lacking = [0, 1].map(|side| {
            let other = sides[1 - side];
            let doubt = session
                .logic
                .any(UNDECIDED.map(|it| other.set(it)).into_iter().chain([cut[1 - side]]));
            let mut rows = sides[side].clone();
            for outcome in Outcome::ALL {
                let counts = match self {
                    Criterion::Refines => side == 0 && outcome == Outcome::Ok,
                    Criterion::Equivalent => outcome != Outcome::Blocked && !outcome.is_undecided(),
                };
                let own = match outcome {
                    _ if !counts => Bit::FALSE,
                    Outcome::Ok => unmatched_ok[side],
                    _ => session.logic.and(rows.set(outcome), !other.set(outcome)),
                };
                let states = session.without_finals(&rows, own);
                unmatched[side] = session.logic.or(unmatched[side], states);
                rows.sets[outcome as usize] = session.logic.and(own, !doubt);
            }
            let certain = session.logic.and(unmatched[side], !doubt);
            differing = session.logic.or(differing, certain);
            rows
        });
        let needs_right = if self == Criterion::Equivalent { Bit::TRUE } else { unmatched[0] };
        let mut undecided = Vec::from(UNDECIDED.map(|it| (it, sides[0].set(it))));
        undecided
            .extend(UNDECIDED.map(|it| (it, session.logic.and(sides[1].set(it), needs_right))));
        Flaws { lacking, differing, undecided }
    }
}

impl Inquiry for Comparing {
    type Finding = Finding;

    fn need(&self) -> Need {
        Need::Search
    }

    fn ask(&mut self, session: &mut Session) -> Attempt<Finding> {
        let mut denotations = Vec::new();
        let mut alarms = Vec::new();
        for program in 0..self.differing.len() {
            let mut denotation = session.denote(program)?;
            alarms.push(Alarm::take(session, &mut denotation, self.unset));
            denotations.push(denotation);
        }
        let rows = session.row_sets(&denotations)?;
        let mut counting = Counting::default();
        let mut pairs = Vec::new();
        for (later, known) in self.differing.iter_mut().enumerate() {
            let compare = |(earlier, known): (usize, &mut Option<Index>)| {
                let cut = [earlier, later].map(|it| denotations[it].cut);
                let flaws = self.criterion.flaw_sets(session, [&rows[earlier], &rows[later]], cut);
                let first = session.first_noting(flaws.differing, known)?;
                let before = session.up_to(first.as_ref(), false);
                let cut = session.logic.any(cut);
                let cut = session.logic.and(cut, before);
                if !session.is_empty(cut)? {
                    return Err(Stop::Spent);
                }
                Ok((first, Doubts::among(session, &flaws.undecided, before, &mut counting)?))
            };
            pairs.push(known.iter_mut().enumerate().map(compare).collect::<Attempt<Vec<_>>>()?);
        }
        // Listing stops once every pair differs.
        let firsts: Option<Vec<_>> = pairs.iter().flatten().map(|pair| pair.0.clone()).collect();
        let last = firsts.and_then(|firsts| firsts.into_iter().max());
        let covered = session.up_to(last.as_ref(), true);
        pairs[1][0].1.watch(session, &alarms, covered)?;
        let finishing = session.logic.and(denotations[0].ok, covered);
        let finding = Finding {
            pairs,
            states: last.map_or(session.subject.states(), |it| session.subject.states_through(&it)),
            finishes: session.logic.may_hold(finishing)?,
        };
        if counting.is_inexact {
            self.uncounted = Some(finding);
            return Err(Stop::Spent);
        }
        Ok(finding)
    }

    fn has_doubt(finding: &Finding) -> bool {
        finding.pairs.iter().flatten().any(|pair| pair.1.has_run())
    }
}

/// Some programs, and how they are compared.
struct Compared<'a> {
    rules: &'a [Linear],
    criterion: Criterion,
}

impl Equivalence {
    /// Compares at least two programs, which share their variables, on the `compared` ones.
    pub fn of(
        programs: &[Program],
        compared: &[usize],
        criterion: Criterion,
        sweep: &mut Sweep,
    ) -> Result<Equivalence> {
        let project = |program| Linear { results: compared.into(), ..imp::compile(program) };
        let rules: Vec<_> = programs.iter().map(project).collect();
        let mut list = |sweep: &mut Sweep| {
            let found = Equivalence::by_listing(&rules, criterion, sweep)?;
            let is_starved = found.pairs.iter().flatten().any(|it| it.undecided.is_starved());
            let is_final = found.all_differ();
            Ok((found, Progress { is_final, is_starved }))
        };
        let differing = (0..rules.len()).map(|earlier| vec![None; earlier]).collect();
        let inquiry = Comparing { criterion, unset: sweep.unset(), differing, uncounted: None };
        let compared = Compared { rules: &rules, criterion };
        match sweep.decide(&rules, inquiry, &mut list)? {
            Decided::Listed(found) => Ok(found),
            Decided::Found(finding, _) => compared.equivalence(finding, sweep),
            Decided::Open(_, Comparing { uncounted: Some(finding), .. }, ..) => {
                Ok(Equivalence { is_uncounted: true, ..compared.equivalence(finding, sweep)? })
            }
            Decided::Open(unsettled, Comparing { differing, .. }, listed) => {
                let mut found = listed.unwrap_or_else(|| Equivalence::of_no_states(rules.len()));
                for (later, (pairs, known)) in found.pairs.iter_mut().zip(differing).enumerate() {
                    for (earlier, (pair, known)) in pairs.iter_mut().zip(known).enumerate() {
                        if let Some(state) = known.filter(|_| pair.counterexample.is_none()) {
                            pair.counterexample =
                                compared.explain([earlier, later], &state, sweep)?;
                        }
                    }
                }
                Ok(Equivalence { unsettled: Some(unsettled), ..found })
            }
        }
    }
}

impl Compared<'_> {
    fn equivalence(&self, finding: Finding, sweep: &mut Sweep) -> Result<Equivalence> {
        let mut found = Equivalence::of_no_states(self.rules.len());
        for (later, pairs) in finding.pairs.into_iter().enumerate() {
            for (earlier, (first, doubts)) in pairs.into_iter().enumerate() {
                let undecided = doubts.into_states(sweep, sweep.states.names.len())?;
                let explained =
                    first.map(|it| self.explain([earlier, later], &it, sweep)).transpose()?;
                if let Some(None) = explained {
                    return Ok(Equivalence { unsettled: Some(sweep.unreplayed()), ..found });
                }
                found.pairs[later][earlier] =
                    Pair { undecided, counterexample: explained.flatten() };
            }
        }
        Ok(Equivalence { states: sweep.cover(finding.states), finishes: finding.finishes, ..found })
    }

    /// How two `programs` differ on a state: by running them, if the fuel allows. `None` if nothing
    /// can show that.
    fn explain(
        &self,
        programs: [usize; 2],
        index: &Index,
        sweep: &mut Sweep,
    ) -> Result<Option<Counterexample>> {
        let rules = programs.map(|at| self.rules[at].clone());
        let is_traced = self.rules.len() == 2;
        let fuel = replay_fuel(&rules, sweep);
        let state = sweep.witness(index, rules[0].columns.len());
        let is_whole = match Counterexample::replay(&rules, self.criterion, &state, fuel, sweep)? {
            Ok(mut listed) if is_traced => {
                return listed.trace(&rules, sweep).map(|()| Some(listed));
            }
            Ok(listed) => return Ok(Some(listed)),
            Err(is_whole) => is_whole,
        };
        let question = StateQuestion::new(&rules, index, sweep)?;
        let Some(mut sides) = question.ask(sweep, |session| self.sides(session))? else {
            return Ok(None);
        };
        for (at, side) in sides.iter_mut().enumerate().filter(|_| is_traced) {
            let row = &side.rows[side.telling];
            if is_whole[at] {
                side.trace = RunPath::find(&rules[at], &[], &state, row, sweep)?;
            } else if !rules[at].is_function()
                && let Some(run) = question.run(at, row.outcome, &row.finals, sweep)?
            {
                side.trace = RunPath::along(&rules[at], &state, row, Choices::of(run), sweep)?;
            }
        }
        Ok(Some(Counterexample { state, sides, traps: Default::default() }))
    }

    /// The first rows of both sides, for a session on one state.
    fn sides(&self, session: &mut Session) -> Attempt<[Side; 2]> {
        let denotations = [session.denote(0)?, session.denote(1)?];
        let rows = session.row_sets(&denotations)?;
        let flaws = self.criterion.flaw_sets(session, [&rows[0], &rows[1]], [Bit::FALSE; 2]);
        let mut side = |at: usize| {
            let mut first = |rows, limit| -> Attempt<Vec<_>> {
                let listed =
                    session.list(rows, &Outcome::ALL, limit)?.into_iter().flat_map(|it| it.rows);
                Ok(listed.map(|(outcome, finals)| Row { outcome, finals }).collect())
            };
            let mut shown = first(&rows[at], SHOWN_ROWS)?;
            let telling = first(&flaws.lacking[at], 1)?.pop().map_or(0, |row| {
                shown.iter().position(|it| *it == row).unwrap_or_else(|| {
                    shown.pop();
                    shown.push(row);
                    shown.len() - 1
                })
            });
            let all: BigUint = session.count_rows(&rows[at])?.into_iter().sum();
            Ok(Side {
                unlisted: Count::of_big(all - shown.len()),
                rows: shown,
                telling,
                trace: None,
            })
        };
        Ok([side(0)?, side(1)?])
    }
}
