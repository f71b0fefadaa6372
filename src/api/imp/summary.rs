//! Counts and totals in place of rows.

use super::{Coverage, Extremes, Relation};
use crate::base::count::Count;
use crate::base::diagnostic::Error;
use crate::io::table::{Format, Totals};
use crate::rules::Outcome;

/// Counts and totals of a program's relation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The states that it is about.
    pub coverage: Coverage,
    totals: Totals,
    finals: Vec<(String, Extremes)>,
    outcomes: Vec<Outcome>,
}

impl Summary {
    /// The number of rows with this outcome.
    pub fn rows(&self, outcome: Outcome) -> Count {
        if self.outcomes.contains(&outcome) { self.totals.rows(outcome) } else { Count::ZERO }
    }

    /// Each variable that is not text, with the totals of its final values. There are none without
    /// an `ok` row.
    pub fn finals(&self) -> impl Iterator<Item = (&str, &Extremes)> {
        self.finals.iter().map(|(name, extremes)| (name.as_str(), extremes))
    }

    /// As `denoto run --summary` writes it. A summary is small, so a binary format gets JSON.
    pub fn render(&self, format: Format) -> Vec<u8> {
        self.totals.render(format, &self.finals, &self.outcomes)
    }
}

impl Relation {
    /// Counts and totals, in place of the rows of [`Solver::run`](crate::Solver::run) or
    /// [`Solver::run_direct`](crate::Solver::run_direct). It takes no account of
    /// [`Relation::select`] or [`Relation::limit`].
    pub fn summary(mut self) -> Result<Summary, Error> {
        let runs = self.listing.runs("a summary")?;
        self.opened.states.keep_carried(|_| false);
        let tally = self.opened.sweep(|sweep| runs.summarise(sweep))?;
        self.opened.warn(tally.notes(self.opened.fuel(), &self.opened.states.coding));
        let outcomes = self.projection.outcomes.clone();
        let states = &self.opened.states;
        let mut finals = tally.totals.finals(&states.names, &states.coding);
        finals.retain(|_| outcomes.contains(&Outcome::Ok));
        Ok(Summary {
            coverage: self.opened.coverage(tally.totals.states.clone(), true, &tally.undecided),
            totals: tally.totals,
            finals,
            outcomes,
        })
    }
}
