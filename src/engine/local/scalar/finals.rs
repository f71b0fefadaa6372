//! Gathers the final states of a chunk, which come one row at a time.

use super::super::machine::code::Code;
use crate::base::cpu::Isa;
use crate::rules::{CellTotals, Ints, Outcome, Results, Value};

/// Final states are turned from rows to columns this many at a time, which fills a cache line.
const GROUP: usize = 8;

pub trait Finals {
    /// For a chunk of `count` states.
    fn start(&mut self, count: usize, results: &mut Results);
    fn add(&mut self, row: usize, cells: &[Value], results: &mut Results);
    fn finish(&mut self, count: usize, results: &mut Results);
}

/// Fills [`Results::finals`].
pub struct Listed<'a> {
    code: &'a Code,
    /// The states of a group, one after another.
    rows: Vec<Value>,
}

impl<'a> Listed<'a> {
    pub fn new(code: &'a Code) -> Self {
        Listed { code, rows: vec![0; GROUP * code.columns] }
    }

    fn transpose(&self, first: usize, results: &mut Results) {
        let columns = self.code.columns;
        let group: [&[Value]; GROUP] =
            std::array::from_fn(|row| &self.rows[row * columns..][..columns]);
        for (finals, &column) in results.finals.iter_mut().zip(&self.code.results) {
            for (cell, row) in finals[first..first + GROUP].iter_mut().zip(group) {
                *cell = row[column];
            }
        }
    }
}

impl Finals for Listed<'_> {
    fn start(&mut self, count: usize, results: &mut Results) {
        results.reshape(count.next_multiple_of(GROUP), self.code.results.len());
    }

    fn add(&mut self, row: usize, cells: &[Value], results: &mut Results) {
        self.rows[row % GROUP * cells.len()..][..cells.len()].copy_from_slice(cells);
        if row % GROUP == GROUP - 1 {
            self.transpose(row + 1 - GROUP, results);
        }
    }

    fn finish(&mut self, count: usize, results: &mut Results) {
        if !count.is_multiple_of(GROUP) {
            self.transpose(count - count % GROUP, results);
        }
        results.reshape(count, self.code.results.len());
    }
}

/// Fills [`Results::totals`], so that a large array is read once and never stored.
///
/// A cell that is the same as in the row before has been seen by the least and the greatest, and
/// is added to the sum only when it changes, for all the rows that it has lasted.
pub struct Totalled<'a> {
    code: &'a Code,
    isa: Isa,
    /// The `ok` rows so far.
    count: u64,
    /// For each column, its cell in the latest of those, and the first row that had that cell.
    latest: Vec<Value>,
    since: Vec<u64>,
    /// Of the rows before that one.
    totals: Vec<CellTotals>,
}

impl<'a> Totalled<'a> {
    pub fn new(code: &'a Code, isa: Isa) -> Self {
        let latest = vec![0; code.columns];
        Totalled { code, isa, count: 0, latest, since: Vec::new(), totals: Vec::new() }
    }

    #[inline(always)]
    fn settle(&mut self, column: usize, ints: Ints) {
        let number = ints.decode(self.latest[column]);
        let rows = self.count - std::mem::replace(&mut self.since[column], self.count);
        if rows > 0 {
            self.totals[column].merge(CellTotals {
                min: number,
                max: number,
                sum: number * i128::from(rows),
            });
        }
    }
}

impl Finals for Totalled<'_> {
    fn start(&mut self, count: usize, results: &mut Results) {
        results.reshape(count, 0);
        self.count = 0;
        self.since = vec![0; self.code.columns];
        self.totals = vec![CellTotals::NONE; self.code.columns];
    }

    fn add(&mut self, row: usize, cells: &[Value], results: &mut Results) {
        const BLOCK: usize = 32;
        if results.outcomes[row] != Outcome::Ok {
            return;
        }
        let ints = self.code.ints;
        self.isa.vectorised(
            #[inline(always)]
            || {
                for (first, block) in (0..).step_by(BLOCK).zip(cells.chunks(BLOCK)) {
                    let pairs = block.iter().zip(&self.latest[first..]);
                    if pairs.fold(0, |changes, (new, old)| changes | new ^ old) == 0 {
                        continue;
                    }
                    for (column, &cell) in (first..).zip(block) {
                        self.settle(column, ints);
                        self.latest[column] = cell;
                    }
                }
            },
        );
        self.count += 1;
    }

    fn finish(&mut self, _: usize, results: &mut Results) {
        (0..self.code.columns).for_each(|column| self.settle(column, self.code.ints));
        results.totals = self.code.results.iter().map(|&column| self.totals[column]).collect();
    }
}
