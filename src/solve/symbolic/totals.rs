//! Summaries, and counts of reachable states.

use num_bigint::BigUint;

use super::{Counting, Decided, Doubts, Inquiry, Progress};
use crate::base::count::Count;
use crate::base::diagnostic::Result;
use crate::engine::symbolic::{Attempt, Bit, Extremes, Need, RowSet, Session};
use crate::io::table::Totals;
use crate::rules::{Linear, Outcome};
use crate::solve::listing::Tally;
use crate::solve::sweep::{Sweep, UndecidedStates};

struct Summarising {
    counts_visits: bool,
}

struct Summarised {
    rows: Vec<BigUint>,
    finals: Vec<Extremes>,
    doubts: Doubts,
    visited: Option<BigUint>,
}

/// The undecided rows `within` some states.
pub(super) fn doubts_of(session: &mut Session, rows: &RowSet, within: Bit) -> Attempt<Doubts> {
    let undecided = Outcome::ALL.into_iter().filter(|it| it.is_undecided());
    let causes: Vec<_> = undecided.map(|outcome| (outcome, rows.set(outcome))).collect();
    Doubts::among(session, &causes, within, &mut Counting::default())
}

impl Inquiry for Summarising {
    type Finding = Summarised;

    fn need(&self) -> Need {
        Need::Rows
    }

    fn ask(&mut self, session: &mut Session) -> Attempt<Summarised> {
        session.visited = self.counts_visits.then(BigUint::default);
        let denotation = session.denote(0)?;
        let rows = &session.row_sets(&[denotation])?[0];
        Ok(Summarised {
            rows: session.count_rows(rows)?,
            finals: session.extremes(rows)?,
            doubts: doubts_of(session, rows, Bit::TRUE)?,
            visited: session.visited.take(),
        })
    }

    fn has_doubt(finding: &Summarised) -> bool {
        finding.rows[Outcome::Overflow as usize] != BigUint::ZERO
    }
}

struct Reaching;

impl Inquiry for Reaching {
    /// The distinct results, and the states visited.
    type Finding = (BigUint, Doubts, Option<BigUint>);

    fn need(&self) -> Need {
        Need::Rows
    }

    fn ask(&mut self, session: &mut Session) -> Attempt<Self::Finding> {
        session.finds_divergence = false;
        session.visited = Some(BigUint::ZERO);
        let denotation = session.denote(0)?;
        let causes =
            [(Outcome::Overflow, denotation.overflow), (Outcome::Missing, session.missing())];
        let doubts = Doubts::among(session, &causes, Bit::TRUE, &mut Counting::default())?;
        Ok((session.count_results(denotation)?, doubts, session.visited.take()))
    }

    /// A search follows a run that would never end until it overflows, too.
    fn has_doubt(_: &Self::Finding) -> bool {
        false
    }
}

impl Sweep<'_> {
    /// The totals of the rows of `rules`, which `list` finds by listing.
    pub(in crate::solve) fn summarise(
        &mut self,
        rules: Linear,
        list: &mut dyn FnMut(&mut Sweep) -> Result<Tally>,
    ) -> Result<Tally> {
        let mut list = |sweep: &mut Sweep| {
            let tally = list(sweep)?;
            let is_starved = tally.totals.rows(Outcome::Unknown) > 0;
            Ok((tally, Progress { is_final: false, is_starved }))
        };
        let inquiry = Summarising { counts_visits: rules.has_scheduler() };
        match self.decide(&[rules], inquiry, &mut list)? {
            Decided::Listed(tally) => Ok(tally),
            Decided::Open(unsettled, ..) => Err(unsettled.error("the summary")),
            Decided::Found(Summarised { rows, finals, doubts, visited }, subject) => {
                self.stats.reached = visited.map(Count::of_big);
                let rows = std::array::from_fn(|at| Count::of_big(rows[at].clone()));
                let totals = Totals::exact(self.cover(subject.states()), rows, finals);
                let undecided = doubts.into_states(self, self.states.names.len())?;
                Ok(Tally { totals, undecided, is_complete: true })
            }
        }
    }

    /// How many distinct results `rules` have on all the states together.
    pub(in crate::solve) fn count_results(
        &mut self,
        rules: &Linear,
        list: &mut dyn FnMut(&mut Sweep) -> Result<(Count, UndecidedStates)>,
    ) -> Result<(Count, UndecidedStates)> {
        let mut list = |sweep: &mut Sweep| list(sweep).map(Progress::of_count);
        match self.decide(std::slice::from_ref(rules), Reaching, &mut list)? {
            Decided::Listed(counted) => Ok(counted),
            Decided::Open(unsettled, ..) => Err(unsettled.error("the count")),
            Decided::Found((count, doubts, visited), subject) => {
                self.stats.reached = visited.map(Count::of_big);
                self.cover(subject.states());
                Ok((Count::of_big(count), doubts.into_states(self, rules.columns.len())?))
            }
        }
    }
}
