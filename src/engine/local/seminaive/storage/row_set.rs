//! Which rows a relation holds, as a hash table of small bitsets.
//!
//! Rows that differ only in the low six bits of one column share a slot. Dense relations, where
//! most of the time goes on finding that a row is not new, then fit in the cache.
//!
//! The slot's key keeps all of a row but those six bits, and they choose the bit in its word, so
//! any column may be the blocked one, whatever its values.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::append::append;
use super::candidates::Candidates;
use super::slots::{BLOCK_BITS, Probe, Slots, mix};
use super::tuples::{Batch, FlatRows, Tuples, with_arity};
use crate::engine::local::seminaive::coverage::{Shortcut, mark};
use crate::rules::Value;

/// How many of the latest rows are examined to choose the blocked column.
const SAMPLE: usize = 2048;
/// How many stored rows are prefetched together.
const CHUNK: usize = 256;
/// A smaller batch is inserted a row at a time.
const BULK: usize = 16;

#[derive(Debug, Default)]
pub struct RowSet {
    slots: Slots,
    /// The set holds the rows whose ids are below this.
    covered: usize,
    /// The size at which the blocked column is next reconsidered.
    review_at: usize,
    /// Working memory for a batch: its probes, and its lanes that are new.
    probes: Vec<Probe>,
    fresh_lanes: Vec<usize>,
}

impl RowSet {
    pub fn new(arity: usize) -> RowSet {
        let slots = Slots::blocking(arity.saturating_sub(1));
        RowSet { slots, review_at: SAMPLE, ..RowSet::default() }
    }

    pub fn slots(&self) -> &Slots {
        &self.slots
    }

    pub fn covered(&self) -> usize {
        self.covered
    }

    /// The bytes that adding `count` rows may allocate.
    #[inline]
    pub fn growth(&self, count: usize) -> usize {
        self.slots.growth(count)
    }

    /// Appends to `rows`, which the set must cover, each tuple that is new.
    #[inline]
    pub fn insert(&mut self, batch: Batch, rows: &mut FlatRows) {
        if rows.len >= self.review_at {
            self.review(rows);
        }
        if batch.len >= BULK && self.insert_packed(batch, rows) {
            return;
        }
        self.slots.reserve(batch.len);
        with_arity!(batch, |tuples| {
            self.slots.prefetch(tuples, 0..batch.len);
            for lane in 0..batch.len {
                let bit = self.bit(tuples, lane);
                let word = self.slots.entry(tuples, lane, rows, rows.len);
                if *word & bit == 0 {
                    *word |= bit;
                    rows.push(tuples, lane);
                }
            }
        });
        self.covered = rows.len;
    }

    /// Has no branch on whether a row is new, which is hard to predict. False, with nothing
    /// done, if some tuple does not pack.
    #[inline(never)]
    fn insert_packed(&mut self, batch: Batch, rows: &mut FlatRows) -> bool {
        let probes = &mut self.probes;
        let fresh = &mut self.fresh_lanes;
        if !self.slots.pack(batch, probes) {
            return false;
        }
        mark(Shortcut::PackedBatch);
        fresh.resize(fresh.len().max(batch.len), 0);
        let fresh = &mut fresh[..];
        let mut count = 0;
        self.slots.add_all(probes, |probe, is_new| {
            fresh[count] = probe.number();
            count += usize::from(is_new);
        });
        rows.extend(batch, fresh[..count].iter().copied());
        self.covered = rows.len;
        true
    }

    /// Appends to `rows` those that the `parts` have claimed.
    pub fn admit(&mut self, parts: &[Candidates], rows: &mut FlatRows) {
        self.slots.count_taken(parts.iter().map(Candidates::slots_taken).sum());
        append(rows, &Vec::from_iter(parts.iter().map(|part| &part.claimed)));
        self.covered = rows.len;
        if rows.len >= self.review_at {
            self.review(rows);
        }
    }

    /// Sets each lane of `found` to whether its tuple is in the set. While threads claim rows, it
    /// may miss one of theirs.
    pub fn contains(&self, batch: Batch, rows: &FlatRows, found: &mut [Value]) {
        with_arity!(batch, |tuples| {
            self.slots.prefetch(tuples, 0..batch.len);
            for (lane, found) in found.iter_mut().enumerate() {
                *found = (self.slots.get(tuples, lane, rows) & self.bit(tuples, lane) != 0).into();
            }
        });
    }

    /// Takes in the rows whose ids are below `end`.
    pub fn catch_up(&mut self, rows: &FlatRows, end: usize) {
        while self.covered < end {
            if self.covered >= self.review_at {
                self.review(rows);
            }
            self.add_stored(rows, self.covered..end.min(self.covered + CHUNK));
        }
    }

    fn add_stored(&mut self, rows: &FlatRows, ids: Range<usize>) {
        self.covered = ids.end;
        self.slots.reserve(ids.len());
        self.slots.prefetch(rows, ids.clone());
        for id in ids {
            *self.slots.entry(rows, id, rows, id) |= self.bit(rows, id);
        }
    }

    #[inline(always)]
    fn bit(&self, tuples: &impl Tuples, tuple: usize) -> u64 {
        match self.slots.blocked() {
            Some(column) if tuples.arity() > 0 => 1 << (tuples.get(tuple, column) & 63),
            _ => 1,
        }
    }

    /// Blocks another column if few rows share slots, and the latest would share far more.
    ///
    /// The set is made again from the stored rows, so every row that it holds must be stored by now:
    /// no claim may be waiting. `covered` is at least [`SAMPLE`], as `review_at` always is.
    #[cold]
    fn review(&mut self, rows: &FlatRows) {
        self.review_at = self.covered * 4;
        let Some(current) = self.slots.blocked() else { return };
        if self.slots.len() * 4 < self.covered {
            mark(Shortcut::DenseSet);
            return;
        }
        let blocks = blocks_by_column(rows, self.covered - SAMPLE..self.covered);
        let best = (0..rows.arity).min_by_key(|&column| blocks[column]).unwrap_or(current);
        if blocks[best] * 2 < blocks[current] {
            mark(Shortcut::Reblocking);
            let end = std::mem::take(&mut self.covered);
            self.slots = Slots::blocking(best);
            self.catch_up(rows, end);
        }
    }
}

/// For each column, about how many slots these rows would take if it were the blocked one.
fn blocks_by_column(rows: &FlatRows, ids: Range<usize>) -> Vec<usize> {
    let hash = |id, column: usize, dropped: u32| {
        mix(mix(column as u64 + 1) ^ (rows.get(id, column) as u64 >> dropped))
    };
    let whole = |id| (0..rows.arity).fold(0, |all, column| all ^ hash(id, column, 0));
    let hashes: Vec<_> = ids.map(|id| (id, whole(id))).collect();
    let blocks = |column| {
        let block = |&(id, all)| all ^ hash(id, column, 0) ^ hash(id, column, BLOCK_BITS);
        hashes.iter().map(block).collect::<FxHashSet<u64>>().len()
    };
    (0..rows.arity).map(blocks).collect()
}
