//! A program's relation as a graph.

use std::ops::ControlFlow;

use super::Relation;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::hint::Hint;
use crate::io::export::dot::{self, StateLabels};
use crate::io::table::Totals;
use crate::rules::Results;
use crate::solve::initial::Block;

/// Graphviz takes minutes over more, and nobody could read the result.
const MAX_ARROWS: usize = 5000;

impl Relation {
    /// An arrow from each initial state to each of its results, for Graphviz. It is for the rows of
    /// a run, and at most 5,000 of them.
    pub fn graph(mut self) -> Result<String, Error> {
        let runs = self.listing.runs("a graph")?;
        let parse = self.opened.parse.clone();
        let mut given = self.opened.states.given();
        given.sort_unstable();
        let program = parse.program();
        let labels = StateLabels { names: &program.variables, given, ints: program.ints };
        let digest = |block: &Block, results: &Results| {
            let arrows =
                labels.arrows(&block.space, results, &self.projection.outcomes, MAX_ARROWS + 1);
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
