//! A program's relation as a graph.

use std::ops::ControlFlow;

use super::Relation;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::hint::Hint;
use crate::io::export::dot;
use crate::io::table::Totals;
use crate::rules::{Coding, Datum, Outcome, Results};
use crate::solve::initial::Block;
use crate::solve::witness::Witness;

/// Graphviz takes minutes over more, and nobody could read the result.
const MAX_ARROWS: usize = 5000;

impl Relation {
    /// An arrow from each initial state to each of its results, for Graphviz. It is for the rows of
    /// a run, and at most 5,000 of them.
    pub fn graph(mut self) -> Result<String, Error> {
        let runs = self.listing.runs("a graph")?;
        self.opened.require_listing("a graph")?;
        let parse = self.opened.parse.clone();
        let mut given = self.opened.states.given();
        given.sort_unstable();
        let coding = self.opened.states.coding.clone();
        let labels = StateLabels { names: &parse.program().variables, given, coding };
        let digest = |block: &Block, results: &Results| {
            let arrows = labels.arrows(block, results, &self.projection.outcomes, MAX_ARROWS + 1);
            (Totals::count(results), arrows)
        };
        let mut arrows = Vec::new();
        self.opened.runs(runs, &digest, &mut |_, more| {
            arrows.extend(more);
            if arrows.len() > MAX_ARROWS {
                let error = Diagnostic::error(format!("a graph has at most {MAX_ARROWS} arrows"));
                return Err(error.hint(Hint::PlotInstead).into());
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(dot::relation(&arrows))
    }
}

/// Writes states, so that an initial and a final one that are equal are one node.
struct StateLabels<'a> {
    names: &'a [String],
    /// The variables that have initial values, in ascending order.
    given: Vec<usize>,
    coding: Coding,
}

impl StateLabels<'_> {
    /// For each row that has one of the `outcomes`, its initial state and its final one or outcome.
    fn arrows(
        &self,
        block: &Block,
        results: &Results,
        outcomes: &[Outcome],
        most: usize,
    ) -> Vec<[String; 2]> {
        let line = |at: usize, value: Datum| format!("{} = {}\n", self.names[at], value.spelling());
        let arrow = |row: usize| {
            let start = Witness::of(block, results.state(row), self.names.len());
            let before = |&at: &usize| line(at, start.initial(at, &self.coding));
            let after = |(at, cell)| line(at, start.datum(at, cell, &self.coding));
            let end = match results.outcomes[row] {
                Outcome::Ok => results.finals_of(row).enumerate().map(after).collect(),
                outcome => outcome.name().into(),
            };
            [self.given.iter().map(before).collect(), end]
        };
        let rows =
            (0..results.outcomes.len()).filter(|&row| outcomes.contains(&results.outcomes[row]));
        rows.take(most).map(arrow).collect()
    }
}
