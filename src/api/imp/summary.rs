//! Counts and totals in place of rows.

use std::ops::ControlFlow;

use super::{Coverage, Extremes, Relation};
use crate::base::count::Count;
use crate::base::diagnostic::Error;
use crate::io::table::{Format, Totals};
use crate::rules::{Outcome, Results};
use crate::solve::initial::Block;
use crate::solve::listing::Runs;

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
        if let Runs::Usual(evaluator) = runs {
            evaluator.totals_suffice = true;
        }
        self.opened.states.keep_carried(|_| false);
        let ints = self.opened.states.ints;
        let isa = self.opened.solver.settings().isa;
        let digest = |_: &Block, results: &Results| (Totals::of(results, ints, isa), ());
        let tally = self.opened.runs(runs, &digest, &mut |_, ()| Ok(ControlFlow::Continue(())))?;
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
