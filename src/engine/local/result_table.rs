//! The results of some consecutive states, each distinct end stored once.

use std::ops::Range;

use super::components::LABEL;
use crate::base::diagnostic::Flow;
use crate::engine::Settings;
use crate::engine::queue::{Poll, in_order};
use crate::rules::Results;

/// Rows to read at a time.
const CHUNK_ROWS: usize = 1 << 13;

pub struct ResultTable {
    /// The number of the first state.
    pub(super) first: u64,
    /// For each state, its label or, if there are `lists`, the number of its list.
    pub(super) entries: Vec<u32>,
    /// Lists of labels, where a state may have several results.
    pub(super) lists: Option<Vec<Vec<u32>>>,
    /// Indexed by label.
    pub(super) roots: Results,
}

impl ResultTable {
    /// Reads the results of `states`. `digest` sees each chunk of them on some thread, and `take`
    /// gets the digests on this one, in order.
    pub fn run<T: Send>(
        &self,
        states: Range<u64>,
        settings: &Settings,
        digest: &(impl Fn(&Results) -> T + Sync),
        take: impl FnMut(T) -> Flow,
    ) -> Flow {
        let worker = || {
            let mut results = Results::default();
            move |states: Range<u64>, _: Poll| {
                self.read(states, &mut results);
                Ok(digest(&results))
            }
        };
        in_order(states, self.chunk(), settings, worker, take)
    }

    /// How many states to read at a time.
    fn chunk(&self) -> u64 {
        let longest = self.lists.iter().flatten().map(Vec::len).max().unwrap_or(1);
        CHUNK_ROWS.div_ceil(longest) as u64
    }

    fn read(&self, states: Range<u64>, results: &mut Results) {
        let [start, end] = [states.start, states.end].map(|it| (it - self.first) as usize);
        let entries = &self.entries[start..end];
        results.states = states;
        let Some(lists) = &self.lists else { return self.gather(entries, results) };
        let mut labels = Vec::new();
        results.owners.clear();
        for (owner, &list) in entries.iter().enumerate() {
            for &label in &lists[list as usize] {
                labels.push(label);
                results.owners.push(owner as u32);
            }
        }
        if labels.len() == entries.len() {
            results.owners.clear();
        }
        self.gather(&labels, results);
    }

    fn gather(&self, labels: &[u32], results: &mut Results) {
        fn column<T: Copy>(out: &mut [T], labels: &[u32], by_label: &[T]) {
            let cells = out.iter_mut().zip(labels);
            for (cell, &label) in cells {
                *cell = by_label[(label & !LABEL) as usize];
            }
        }
        results.reshape(labels.len(), self.roots.finals.len());
        column(&mut results.outcomes, labels, &self.roots.outcomes);
        for (out, by_label) in results.finals.iter_mut().zip(&self.roots.finals) {
            column(out, labels, by_label);
        }
    }
}
