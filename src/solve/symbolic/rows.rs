//! The first few rows that are kept, however many states lie between them; and their number.

use std::ops::ControlFlow;

use num_bigint::BigUint;

use super::prefix::FIRST_FUEL;
use super::totals::doubts_of;
use super::{Alarm, Decided, Doubts, Inquiry, Progress};
use crate::base::count::Count;
use crate::base::diagnostic::{Flow, Result};
use crate::engine::Method;
use crate::engine::symbolic::{Attempt, Need, RowSet, Session, StateRows};
use crate::io::table::Totals;
use crate::rules::{Linear, Outcome, Results, Space, Value};
use crate::solve::initial::Block;
use crate::solve::listing::Tally;
use crate::solve::sweep::{Sweep, UndecidedStates};

/// So many states show whether listing can follow the runs.
const TRIAL_STATES: u64 = 2;

/// Takes some rows.
pub type Taker<'a> = &'a mut dyn FnMut(&Block, Results) -> Flow;
/// Gives a taker all the rows of a sweep, by listing its states.
pub type RowLister<'a> = &'a mut dyn FnMut(&mut Sweep, Taker) -> Result<Tally>;
/// The rows of a session's first program, and its runs that need an unset variable.
pub type RowMaker = Box<dyn Fn(&mut Session) -> Attempt<(RowSet, Vec<Alarm>)> + Send>;

/// Some of the rows of one program.
pub struct Wanted {
    pub rules: Linear,
    pub rows: RowMaker,
    pub kept: Vec<Outcome>,
    pub limit: u64,
}

struct Selecting {
    rows: RowMaker,
    kept: Vec<Outcome>,
    limit: u64,
}

struct Selection {
    listed: Vec<StateRows>,
    /// The number of all the rows with each outcome, unless the limit was reached.
    counts: Option<Vec<BigUint>>,
    doubts: Doubts,
}

impl Inquiry for Selecting {
    type Finding = Selection;

    fn need(&self) -> Need {
        Need::Rows
    }

    fn may_end_early(&self) -> bool {
        self.limit > 0
    }

    fn ask(&mut self, session: &mut Session) -> Attempt<Selection> {
        let (rows, alarms) = (self.rows)(session)?;
        let listed = session.list(&rows, &self.kept, self.limit)?;
        let is_full = listed.iter().map(|it| it.rows.len() as u64).sum::<u64>() == self.limit;
        let last = listed.last().map(|it| &it.state).filter(|_| is_full);
        let covered = session.up_to(last, true);
        let mut doubts = doubts_of(session, &rows, covered)?;
        doubts.watch(session, &alarms, covered)?;
        let counts = last.is_none().then(|| session.count_rows(&rows)).transpose()?;
        Ok(Selection { listed, counts, doubts })
    }

    fn has_doubt(finding: &Selection) -> bool {
        finding.doubts.has_run()
    }
}

impl Sweep<'_> {
    /// How many `ok` rows there are, which `list` finds by listing.
    pub(in crate::solve) fn count_rows(
        &mut self,
        rules: Linear,
        rows: RowMaker,
        list: &mut dyn FnMut(&mut Sweep) -> Result<(Count, UndecidedStates)>,
    ) -> Result<(Count, UndecidedStates)> {
        let mut list = |sweep: &mut Sweep| list(sweep).map(Progress::of_count);
        let width = rules.columns.len();
        match self.decide(&[rules], Selecting { rows, kept: Vec::new(), limit: 0 }, &mut list)? {
            Decided::Listed(counted) => Ok(counted),
            Decided::Open(unsettled, ..) => Err(unsettled.error("the count")),
            Decided::Found(Selection { counts, doubts, .. }, subject) => {
                self.cover(subject.states());
                let count = counts.unwrap_or_default().swap_remove(Outcome::Ok as usize);
                Ok((Count::of_big(count), doubts.into_states(self, width)?))
            }
        }
    }

    /// Gives `take` batches of rows, among which are the `wanted` ones, until it breaks.
    pub(in crate::solve) fn first_rows(
        &mut self,
        wanted: Wanted,
        list: RowLister,
        take: Taker,
    ) -> Result<Tally> {
        let Wanted { rules, rows, kept, limit } = wanted;
        let is_auto = self.settings.method == Method::Auto;
        if limit == 0 || is_auto && kept == Outcome::ALL && self.lists_easily(list)? {
            return self.list_first(limit.saturating_mul(2), list, take);
        }
        // The states that have been given to the taker, by a listing of them all.
        let mut given = 0;
        let mut listing = |sweep: &mut Sweep| match sweep.states.confined_len() {
            0 => {
                let tally = sweep.list_racing(list, take, &mut given)?;
                Ok((Ok(tally), Progress { is_final: true, is_starved: false }))
            }
            states => Ok((Err(states), sweep.rehearse(list, &kept, limit)?)),
        };
        let width = rules.results.len();
        match self.decide(&[rules], Selecting { rows, kept: kept.clone(), limit }, &mut listing)? {
            Decided::Listed(Ok(tally)) => Ok(tally),
            Decided::Listed(Err(states)) => self.list_first(states, list, take),
            Decided::Open(..) if is_auto && kept == Outcome::ALL => {
                self.list_first(limit.saturating_mul(2), list, take)
            }
            Decided::Open(unsettled, ..) => Err(unsettled.error("the choice of rows")),
            Decided::Found(Selection { listed, counts, doubts }, subject) => {
                let undecided = doubts.into_states(self, self.states.names.len())?;
                let last = listed.last().filter(|_| counts.is_none());
                let states = self
                    .cover(last.map_or(subject.states(), |it| subject.states_through(&it.state)));
                let is_new = |it: &StateRows| subject.states_through(&it.state) > given.into();
                let mut is_complete = counts.is_some();
                for StateRows { state, rows } in listed.into_iter().skip_while(|it| !is_new(it)) {
                    let give =
                        |block: &Block, number| take(block, results_of(number, &rows, width));
                    if self.states.visit_state(&state.0, give)?.is_break() {
                        is_complete = false;
                        break;
                    }
                }
                let count = |at: usize| {
                    counts.as_ref().map_or(Count::ZERO, |it| Count::of_big(it[at].clone()))
                };
                let totals = Totals::exact(states, std::array::from_fn(count), Vec::new());
                Ok(Tally { totals, undecided, is_complete })
            }
        }
    }

    /// Whether the states can all be listed, or else the fuel lasts on the first few.
    fn lists_easily(&mut self, list: RowLister) -> Result<bool> {
        if !self.states.is_wide() {
            return Ok(true);
        }
        self.states.confine(Some(TRIAL_STATES))?;
        let Sweep { settings, fuel, .. } = *self;
        let mut rehearse = |sweep: &mut Sweep| sweep.rehearse(list, &[], 1);
        let progress =
            self.with(settings, fuel.min(FIRST_FUEL), Some(&mut Default::default()), &mut rehearse);
        self.states.confine(None)?;
        Ok(!progress?.is_starved)
    }

    /// Lists all the states if they can be, and else the first so many or half as many.
    fn list_first(&mut self, states: u64, list: RowLister, take: Taker) -> Result<Tally> {
        if self.states.refuse_wide().is_ok() {
            return list(self, take);
        } else if states > Space::MAX_STATES {
            self.states.refuse_wide()?;
        }
        self.monitor.restart();
        self.states.confine(Some(states))?;
        let tally = list(self, take);
        self.states.confine(None)?;
        tally
    }

    /// Lists the states, but gives no one their rows. It is final if so many are kept.
    fn rehearse(&mut self, list: RowLister, kept: &[Outcome], limit: u64) -> Result<Progress> {
        let mut found = 0;
        let mut is_starved = false;
        list(self, &mut |_, results| {
            for outcome in &results.outcomes {
                is_starved |= found < limit && *outcome == Outcome::Unknown;
                found += u64::from(kept.contains(outcome));
            }
            Ok(if found < limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        Ok(Progress { is_final: found >= limit, is_starved })
    }

    /// A rival's rows go on from those that were `given`. So it must win before any is given that
    /// it might not have.
    fn list_racing(&mut self, list: RowLister, take: Taker, given: &mut u64) -> Result<Tally> {
        let rival = self.settings.budget.rival.clone();
        list(self, &mut |block, results| {
            if let Some(rival) = &rival {
                if results.has(|it| matches!(it, Outcome::Unknown | Outcome::Overflow)) {
                    rival.dismiss();
                }
                rival.poll()?;
            }
            *given += results.states.end - results.states.start;
            take(block, results)
        })
    }
}

/// The `rows` of the state with this `number`. An `ok` one has `width` results.
fn results_of(number: u64, rows: &[(Outcome, Vec<Value>)], width: usize) -> Results {
    let column = |at| rows.iter().map(|row| row.1.get(at).copied().unwrap_or(0)).collect();
    Results {
        states: number..number + 1,
        owners: if rows.len() > 1 { vec![0; rows.len()] } else { Vec::new() },
        outcomes: rows.iter().map(|row| row.0).collect(),
        finals: (0..width).map(column).collect(),
        totals: Vec::new(),
    }
}
