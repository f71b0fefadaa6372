//! Tells apart the results of many seeds that were searched together.
//!
//! A state's results are its own and those of the states that it moves to, so they are found for
//! each [component](super::super::components) of the graph, from the last to the first.

use std::ops::Range;

use super::super::components::{self, LABEL};
use super::super::machine::Machine;
use super::super::result_table::ResultTable;
use super::graph::Graph;
use super::layout::{Width, with_width};
use super::search::Search;
use crate::base::diagnostic::Result;
use crate::rules::{Outcome, Results, Space};

/// What finding the components takes for each state and each move, at worst.
const STATE_BYTES: u64 = 160;
const MOVE_BYTES: u64 = 8;

impl Search<'_> {
    /// The results of the `seeds` of a complete search. `None` if they do not fit in memory, or the
    /// states on the way have more than `max_labels` results in all.
    pub fn tabulate(
        &self,
        space: &Space,
        seeds: Range<u64>,
        max_labels: u64,
    ) -> Result<Option<ResultTable>> {
        let size = self.size();
        let row_bytes = 8 * self.code().results.len() as u64;
        let bytes = (STATE_BYTES + row_bytes) * size.stored + MOVE_BYTES * size.successors;
        if size.stored + 2 >= LABEL.into() || !self.settings.budget.has_room(bytes) {
            return Ok(None);
        }
        with_width!(self.layout.words, |width| self.tabulate_at(width, space, seeds, max_labels))
    }

    fn tabulate_at(
        &self,
        width: impl Width,
        space: &Space,
        seeds: Range<u64>,
        max_labels: u64,
    ) -> Result<Option<ResultTable>> {
        let budget = &self.settings.budget;
        let mut machine = Machine::new(self.executable);
        let ends = self.sorted_ends()?;
        let mut roots = Results::default();
        roots.reshape(2, self.code().results.len());
        roots.outcomes.copy_from_slice(&[Outcome::Diverges, Outcome::Blocked]);
        let blocked = LABEL | 1;
        self.push_ends(&ends, machine.cells_mut(), &mut roots);
        let ends: Vec<_> = ends.chunks_exact(width.words()).collect();
        let label = |key: &[u64]| blocked + 1 + ends.partition_point(|&it| it < key) as u32;

        let poll = || budget.check();
        let mut graph = Graph::new(self, width, &mut machine, &poll);
        let nodes: Vec<_> = (0..graph.nodes()).filter(|&node| graph.key(node)[0] != 0).collect();
        let mut numbers = vec![0; graph.nodes()];
        nodes.iter().zip(0..).for_each(|(&node, number)| numbers[node] = number);
        let mut entries = Vec::new();
        let mut starts = vec![0];
        let mut next = Vec::new();
        for &node in &nodes {
            next.clear();
            graph.successors(node, &mut next)?;
            entries.extend(next.iter().map(|&node| numbers[node]));
            entries.extend(graph.ends.chunks_exact(width.words()).map(label));
            if next.is_empty() && graph.ends.is_empty() {
                entries.push(blocked);
            }
            starts.push(entries.len());
        }
        let own = |state: usize| &entries[starts[state]..starts[state + 1]];
        let resolved =
            components::resolve(nodes.len(), own, &roots, self.code().ints, max_labels, budget)?;
        Ok(resolved.map(|resolved| {
            let list = |seed| resolved.states[numbers[graph.seed(space, seed)] as usize];
            let entries = seeds.clone().map(list).collect();
            ResultTable { first: seeds.start, entries, lists: Some(resolved.lists), roots }
        }))
    }
}
