//! Rows grouped by some of their columns.
//!
//! A group is a run of entries, each a row's id and its other columns, so a join reads memory in
//! order. A group has room for a power of two of entries, and moves when it is full.

use std::ops::Range;

use super::Cells;
use super::slots::Slots;
use super::tuples::{Batch, FlatRows, Projection, Tuples, with_arity};
use crate::engine::local::seminaive::coverage::{Shortcut, mark};
use crate::rules::Value;

/// How many stored rows are prefetched together.
const CHUNK: usize = 256;

/// A run of entries in one word, which is zero if the run is empty. Its start and length fit 32
/// bits each, by [`Table::MAX_ROWS`](super::Table::MAX_ROWS).
#[derive(Clone, Copy, Debug)]
pub struct Group(pub Value);

impl Group {
    #[inline(always)]
    pub fn new(start: usize, len: usize) -> Group {
        Group(if len == 0 { 0 } else { ((start as u64) << 32 | len as u64) as Value })
    }

    #[inline(always)]
    pub fn start(self) -> usize {
        (self.0 as u64 >> 32) as usize
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.0 as u32 as usize
    }
}

#[derive(Debug)]
enum Directory {
    /// Indexed by the key, which is one column of small numbers. It reaches to the greatest key,
    /// read as unsigned, so a key that is negative or beyond its end has no rows.
    Direct(Vec<u64>),
    Hashed(Slots),
}

#[derive(Debug)]
pub struct Index {
    pub key: Vec<usize>,
    /// The columns that follow the row's id in an entry.
    others: Vec<usize>,
    pub entries: Cells,
    /// Where groups have moved from, listed by the logarithm of their size.
    vacant: [Vec<u32>; 32],
    directory: Directory,
    /// The index holds the rows whose ids are below this.
    covered: usize,
    /// The greatest first column of a key, read as unsigned.
    greatest: u64,
}

impl Index {
    /// `key` is in ascending order, and not empty.
    pub fn new(key: &[usize], arity: usize) -> Index {
        Index {
            key: key.to_vec(),
            others: (0..arity).filter(|column| key.binary_search(column).is_err()).collect(),
            entries: Cells::default(),
            vacant: Default::default(),
            directory: Directory::Hashed(Slots::default()),
            covered: 0,
            greatest: 0,
        }
    }

    pub fn covered(&self) -> usize {
        self.covered
    }

    /// The cells in an entry.
    #[inline(always)]
    pub fn width(&self) -> usize {
        self.others.len() + 1
    }

    /// Where in an entry a column outside the key is.
    pub fn offset(&self, column: usize) -> usize {
        1 + self.others.partition_point(|&other| other < column)
    }

    /// Sets each lane of `groups` to the [`Group`] of its key.
    #[inline]
    pub fn find(&self, keys: Batch, rows: &FlatRows, groups: &mut [Value]) {
        match &self.directory {
            Directory::Direct(words) => {
                mark(Shortcut::DirectIndex);
                for (group, &key) in groups.iter_mut().zip(keys.columns::<1>()[0]) {
                    let at = usize::try_from(key as u64).unwrap_or(usize::MAX);
                    *group = words.get(at).map_or(0, |&word| word as Value);
                }
            }
            Directory::Hashed(slots) => with_arity!(keys, |tuples| {
                mark(Shortcut::HashedIndex);
                slots.prefetch(tuples, 0..keys.len);
                for (lane, group) in groups.iter_mut().enumerate() {
                    *group = slots.get(tuples, lane, &Projection(rows, &self.key)) as Value;
                }
            }),
        }
    }

    /// Cuts each group down to the entries whose ids are below `end`.
    pub fn truncate(&self, groups: &mut [Value], end: usize) {
        mark(Shortcut::OldRows);
        // Neighbouring lanes often have the same key.
        let mut whole = 0;
        let mut part = 0;
        for group in groups {
            if *group != whole {
                whole = *group;
                part = self.before(Group(*group), end).0;
            }
            *group = part;
        }
    }

    /// Cuts from each group the entries whose ids are below `start`.
    pub fn skip(&self, groups: &mut [Value], start: usize) {
        for group in groups {
            let whole = Group(*group);
            let skipped = self.before(Group(*group), start).len();
            *group = Group::new(whole.start() + skipped, whole.len() - skipped).0;
        }
    }

    /// Searches from the back in growing strides, since the entries to be cut are the latest.
    /// Rows are taken in by ascending id and a move keeps their order, so a group is sorted by id.
    #[inline]
    fn before(&self, group: Group, end: usize) -> Group {
        let is_before = |at| (self.entries.get((group.start() + at) * self.width()) as usize) < end;
        let mut low = 0;
        let mut high = group.len();
        let mut stride = 1_usize;
        while low < high {
            let probe = high.saturating_sub(stride).max((low + high) / 2);
            if is_before(probe) {
                low = probe + 1
            } else {
                high = probe
            }
            stride = stride.saturating_mul(2);
        }
        Group::new(group.start(), low)
    }

    /// Takes in the rows whose ids are below `end`.
    pub fn catch_up(&mut self, rows: &FlatRows, end: usize) {
        let first = |id| rows.get(id, self.key[0]) as u64;
        self.greatest = (self.covered..end).map(first).fold(self.greatest, u64::max);
        self.choose_directory(end as u64);
        while self.covered < end {
            self.add(rows, self.covered..end.min(self.covered + CHUNK));
        }
    }

    /// A change of directory starts the index afresh. The gap between the two thresholds makes
    /// sure that the rows have multiplied before it changes back.
    fn choose_directory(&mut self, rows: u64) {
        // A small index may be sparser, since its speed matters more than its memory.
        let words = 4 * (rows + 64) + (12 * rows).min(1 << 18);
        let within = |factor: u64| self.key.len() == 1 && self.greatest < factor * words;
        let size = usize::try_from(self.greatest).unwrap_or(usize::MAX).saturating_add(1);
        self.directory = match &mut self.directory {
            Directory::Direct(words) if within(4) => {
                words.resize(size, 0);
                return;
            }
            Directory::Direct(_) => Directory::Hashed(Slots::default()),
            Directory::Hashed(_) if within(1) => Directory::Direct(vec![0; size]),
            Directory::Hashed(_) => return,
        };
        if self.covered > 0 {
            mark(Shortcut::NewDirectory);
        }
        self.entries = Cells::default();
        self.vacant = Default::default();
        self.covered = 0;
    }

    fn add(&mut self, rows: &FlatRows, ids: Range<usize>) {
        let keys = Projection(rows, &self.key);
        let width = self.width();
        self.covered = ids.end;
        if let Directory::Hashed(slots) = &mut self.directory {
            slots.reserve(ids.len());
            slots.prefetch(&keys, ids.clone());
        }
        for id in ids {
            let word = match &mut self.directory {
                Directory::Direct(words) => &mut words[keys.get(id, 0) as usize],
                Directory::Hashed(slots) => slots.entry(&keys, id, &keys, id),
            };
            let group = Group(*word as Value);
            let mut start = group.start();
            let len = group.len();
            if len == 0 || len.is_power_of_two() {
                start = relocate(group, width, &mut self.entries, &mut self.vacant);
            }
            *word = Group::new(start, len + 1).0 as u64;
            let entry = (start + len) * width;
            self.entries.set(entry, id as Value);
            for (offset, &column) in self.others.iter().enumerate() {
                self.entries.set(entry + 1 + offset, rows.get(id, column));
            }
        }
    }
}

/// Moves a full group to a place with twice the room, and returns its new start.
#[inline]
fn relocate(group: Group, width: usize, entries: &mut Cells, vacant: &mut [Vec<u32>]) -> usize {
    let room = (2 * group.len()).max(1);
    let start = vacant[room.ilog2() as usize].pop().map_or(entries.len() / width, |at| at as usize);
    entries.grow_to((start + room) * width);
    if group.len() > 0 {
        entries.copy_within(
            group.start() * width..(group.start() + group.len()) * width,
            start * width,
        );
        vacant[group.len().ilog2() as usize].push(group.start() as u32);
    }
    start
}
