//! Rows that threads have found, and their insertion by all the threads at once.
//!
//! Each thread takes a segment of the row set and tries the rows that hash there in the order in
//! which they were found. So the first of two equal rows is the new one, as it is on one thread.

use super::row_set::RowSet;
use super::selection::{Selection, append};
use super::slots::{Probe, Slots};
use super::tuples::{Batch, FlatRows};

/// The rows found in one part of a scan, which may repeat and may be known already.
#[derive(Debug)]
pub struct Candidates {
    rows: FlatRows,
    /// For each segment, the rows that hash there, each tagged with its number.
    probes: Vec<Vec<Probe>>,
    /// Whether every row has a probe. If not, the rows are inserted by one thread.
    is_packed: bool,
    scratch: Vec<Probe>,
}

/// What one segment makes of one part.
struct Verdicts {
    /// A bit for each row of the part, set if it is new.
    fresh: Vec<u64>,
    /// The rows that the segment had no room for.
    undecided: Vec<Probe>,
}

impl Candidates {
    /// `segments` is a power of two.
    pub fn new(segments: usize) -> Candidates {
        let (rows, scratch) = Default::default();
        Candidates { rows, probes: vec![Vec::new(); segments], is_packed: true, scratch }
    }

    pub fn reset(&mut self, arity: usize) {
        self.rows.cells.clear();
        (self.rows.arity, self.rows.len, self.is_packed) = (arity, 0, true);
        self.probes.iter_mut().for_each(Vec::clear);
    }

    pub fn rows(&self) -> &FlatRows {
        &self.rows
    }

    pub fn is_packed(&self) -> bool {
        self.is_packed
    }

    /// `set` is the one that the rows are meant for, if their relation has one.
    pub(super) fn add(&mut self, batch: Batch, set: Option<&RowSet>) {
        self.is_packed = self.is_packed
            && set.is_some_and(|set| set.slots().pack(batch, self.rows.len, &mut self.scratch));
        if self.is_packed {
            let segments = self.probes.len();
            for &probe in &self.scratch {
                self.probes[probe.segment(segments)].push(probe);
            }
        }
        self.rows.extend(batch, 0..batch.len);
    }
}

/// Adds packed `parts` to `slots`, and appends the rows that are new to `rows`.
pub fn admit(parts: &[Candidates], slots: &mut Slots, rows: &mut FlatRows) {
    let Some(count) = parts.first().map(|part| part.probes.len()) else { return };
    let mut verdicts = slots.in_segments(count, |at, segment| {
        let judge = |part: &Candidates| {
            let (mut fresh, mut undecided) = (vec![0; part.rows.len.div_ceil(64)], Vec::new());
            segment.add_all(&part.probes[at], |probe, is_new| match is_new {
                Some(is_new) => mark(&mut fresh, probe, is_new),
                None => undecided.push(probe),
            });
            Verdicts { fresh, undecided }
        };
        parts.iter().map(judge).collect::<Vec<_>>()
    });
    for Verdicts { fresh, undecided } in verdicts.iter_mut().flatten() {
        for probes in undecided.chunks(256) {
            slots.add_all(probes, |probe, is_new| mark(fresh, probe, is_new));
        }
    }
    let select = |at: usize| {
        let word = |word| verdicts.iter().fold(0, |all, segment| all | segment[at].fresh[word]);
        let rows = &parts[at].rows;
        Selection { rows, bits: (0..rows.len.div_ceil(64)).map(word).collect() }
    };
    append(rows, &Vec::from_iter((0..parts.len()).map(select)));
}

#[inline(always)]
fn mark(fresh: &mut [u64], probe: Probe, is_new: bool) {
    let row = probe.number();
    fresh[row / 64] |= u64::from(is_new) << (row % 64);
}
