//! Rows in the order of a key and of some measures, for inequalities.
//!
//! New rows form a run of their own, which swallows the latest runs until the one before is over
//! twice its size. So there are few runs, and a row is sorted a logarithmic number of times.

mod ordinal;
mod run;

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::LazyLock;

use smallvec::SmallVec;

pub use self::ordinal::Extent;
use self::ordinal::{is_nan, ordinal, value};
use self::run::{Digest, Entries, Run};
use super::tuples::{FlatRows, Tuples};
use crate::engine::local::seminaive::coverage::{Shortcut, mark};
use crate::passes::plan::Measure;
use crate::rules::{Fold, PerVar, Store, Value};

/// A measure reads no symbol or record, so any store serves.
static NO_STORE: LazyLock<Store> = LazyLock::new(Store::default);

/// What a sorted index holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// Whether it leaves out the last round's rows.
    pub is_old: bool,
    pub key: Vec<usize>,
    /// Not empty. A row of which one is NaN is left out: no comparison, `min` or `max` takes it.
    pub measures: Vec<Measure>,
    /// The measure whose sums are kept.
    pub summed: Option<usize>,
    /// Whether rows may be subsumed, and so must be found one by one.
    pub is_removable: bool,
    /// If given, a search gives the rows that are best for this `min` or `max` first. There is then
    /// one measure and one run, so the relation should be complete.
    pub best_first: Option<Fold>,
}

/// The rows that have a key, and each measure within an extent.
#[derive(Debug)]
pub struct Window {
    pub key: SmallVec<[u64; 4]>,
    pub extents: SmallVec<[Extent; 4]>,
}

/// A place among the rows of a window.
#[derive(Debug)]
pub struct Search {
    window: Window,
    /// The run being read, and what is left of it. The newest is read first.
    run: usize,
    span: Range<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Totals {
    pub count: Value,
    /// Only of the measure that the layout sums. It wraps.
    pub sum: Value,
    pub least: Value,
    pub greatest: Value,
}

#[derive(Debug)]
pub struct SortedIndex {
    pub layout: Layout,
    runs: Vec<Run>,
    /// For each measure, an extent that covers all rows.
    pub extents: Vec<Extent>,
    /// The index holds the rows whose ids are below this.
    covered: usize,
    /// How many subsumed rows it has been told of.
    removed: usize,
    /// Those of them that it has yet to take in.
    early: Vec<u32>,
}

impl SortedIndex {
    pub fn new(layout: Layout) -> SortedIndex {
        let extents = vec![Extent::EMPTY; layout.measures.len()];
        SortedIndex { layout, runs: Vec::new(), extents, covered: 0, removed: 0, early: Vec::new() }
    }

    pub fn covered(&self) -> usize {
        self.covered
    }

    /// Takes in the rows whose ids are below `end`.
    pub fn catch_up(&mut self, rows: &FlatRows, end: usize) {
        let mut entries = self.entries(rows, self.covered..end);
        self.covered = end;
        for words in entries.words.chunks(entries.width) {
            for (extent, &ordinal) in self.extents.iter_mut().zip(&words[entries.key_len..]) {
                *extent = extent.hull(Extent::point(ordinal));
            }
        }
        if entries.ids.is_empty() {
            return;
        }
        let is_one_run = self.layout.best_first.is_some();
        while let Some(run) =
            self.runs.pop_if(|run| is_one_run || run.len() <= 2 * entries.ids.len())
        {
            mark(Shortcut::MergedRuns);
            entries.take_from(&run.entries);
        }
        let is_removable = self.layout.is_removable;
        let tie = |a, b| if is_removable { compare(rows, a, rows, b) } else { Ordering::Equal };
        self.runs.push(Run::new(entries, self.layout.summed, tie));
    }

    /// Drops the rows of `removed` whose ids there are below `end`, so that searches skip them.
    pub fn remove(&mut self, rows: &FlatRows, removed: &FlatRows, end: usize) {
        let early = std::mem::take(&mut self.early).into_iter().map(|id| id as usize);
        let entries = self.entries(removed, early.chain(self.removed..end));
        self.removed = end;
        for (words, &id) in entries.words.chunks(entries.width).zip(&entries.ids) {
            let tie = |stored| compare(rows, stored, removed, id as usize);
            if self.runs.iter_mut().rev().any(|run| run.remove(words, tie)) {
                mark(Shortcut::RemovedEntry);
            } else {
                self.early.push(id);
            }
        }
    }

    fn entries(&self, rows: &FlatRows, ids: impl Iterator<Item = usize>) -> Entries {
        let Layout { key, measures, .. } = &self.layout;
        let width = key.len() + measures.len();
        let mut entries = Entries { key_len: key.len(), width, words: Vec::new(), ids: Vec::new() };
        let mut row = PerVar::new();
        for id in ids {
            row.clear();
            row.extend((0..rows.arity).map(|column| rows.get(id, column)));
            entries.words.extend(key.iter().map(|&column| rows.get(id, column) as u64));
            entries.words.extend(measures.iter().filter_map(|Measure { expr, number }| {
                let value = expr.evaluate(&row, &NO_STORE).ok()?;
                (!is_nan(*number, value)).then(|| ordinal(*number, value))
            }));
            if entries.words.len() == (entries.ids.len() + 1) * width {
                entries.ids.push(id as u32);
            }
            entries.words.truncate(entries.ids.len() * width);
        }
        entries
    }

    #[inline]
    pub fn search(&self, window: Window) -> Search {
        Search { window, run: self.runs.len(), span: 0..0 }
    }

    /// The id of the next row of the search.
    #[inline]
    pub fn next(&self, search: &mut Search) -> Option<usize> {
        loop {
            if let Some(run) = self.runs.get(search.run) {
                let next = match self.layout.best_first {
                    Some(Fold::Max) => search.span.next_back(),
                    _ => run.next(&mut search.span, &search.window),
                };
                if let Some(at) = next {
                    return Some(run.id(at));
                }
            }
            search.run = search.run.checked_sub(1)?;
            search.span = self.runs[search.run].span(&search.window);
        }
    }

    /// The totals of a measure over the rows in the window, if there are any.
    pub fn totals(&self, window: &Window, measure: usize) -> Option<Totals> {
        let mut digest = Digest { count: 0, sum: 0, extent: Extent::EMPTY };
        for run in &self.runs {
            run.digest(window, measure, &mut digest);
        }
        let number = self.layout.measures[measure].number;
        // The ordinal of an integer exceeds it by the ordinal of zero.
        let excess = ordinal(number, 0).wrapping_mul(digest.count);
        (digest.count > 0).then(|| Totals {
            count: digest.count as Value,
            sum: digest.sum.wrapping_sub(excess) as Value,
            least: value(number, digest.extent.least),
            greatest: value(number, digest.extent.greatest),
        })
    }
}

fn compare(rows: &FlatRows, id: usize, others: &FlatRows, other: usize) -> Ordering {
    let columns = 0..rows.arity;
    columns.clone().map(|at| rows.get(id, at)).cmp(columns.map(|at| others.get(other, at)))
}
