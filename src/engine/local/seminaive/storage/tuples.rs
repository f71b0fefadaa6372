//! One way to read tuples, whether they are stored rows or a batch of bindings.

use super::Cells;
use crate::rules::Value;

pub trait Tuples {
    fn arity(&self) -> usize;

    fn get(&self, tuple: usize, column: usize) -> Value;
}

/// Rows in order of arrival, so that a round's rows are a range of ids.
#[derive(Debug, Default)]
pub struct FlatRows {
    pub arity: usize,
    /// Kept apart from `cells`, since rows may have no columns.
    pub len: usize,
    pub cells: Cells,
}

impl FlatRows {
    #[inline(always)]
    pub fn push(&mut self, from: &impl Tuples, tuple: usize) {
        for column in 0..from.arity() {
            self.cells.push(from.get(tuple, column));
        }
        self.len += 1;
    }

    /// Appends some lanes of a batch, a column at a time.
    #[inline]
    pub fn extend(&mut self, batch: Batch, lanes: impl ExactSizeIterator<Item = usize> + Clone) {
        let start = self.len * self.arity;
        self.len += lanes.len();
        self.cells.grow_to(self.len * self.arity);
        for (column, &register) in batch.registers.iter().enumerate() {
            let values = &batch.values[register * batch.lanes..][..batch.len];
            self.cells.scatter(start + column, self.arity, lanes.clone().map(|lane| values[lane]));
        }
    }
}

impl Tuples for FlatRows {
    #[inline(always)]
    fn arity(&self) -> usize {
        self.arity
    }

    #[inline(always)]
    fn get(&self, row: usize, column: usize) -> Value {
        self.cells.get(row * self.arity + column)
    }
}

/// Some columns of stored rows.
pub struct Projection<'a>(pub &'a FlatRows, pub &'a [usize]);

impl Tuples for Projection<'_> {
    #[inline(always)]
    fn arity(&self) -> usize {
        self.1.len()
    }

    #[inline(always)]
    fn get(&self, row: usize, column: usize) -> Value {
        self.0.get(row, self.1[column])
    }
}

/// `len` tuples held by column: column `c` starts at `values[registers[c] * lanes]`.
#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub values: &'a [Value],
    pub registers: &'a [usize],
    pub lanes: usize,
    pub len: usize,
}

impl<'a> Batch<'a> {
    #[inline(always)]
    pub fn columns<const N: usize>(&self) -> [&'a [Value]; N] {
        std::array::from_fn(|column| {
            &self.values[self.registers[column] * self.lanes..][..self.len]
        })
    }
}

impl Tuples for Batch<'_> {
    #[inline(always)]
    fn arity(&self) -> usize {
        self.registers.len()
    }

    #[inline(always)]
    fn get(&self, lane: usize, column: usize) -> Value {
        self.values[self.registers[column] * self.lanes + lane]
    }
}

impl<const N: usize> Tuples for [&[Value]; N] {
    #[inline(always)]
    fn arity(&self) -> usize {
        N
    }

    #[inline(always)]
    fn get(&self, lane: usize, column: usize) -> Value {
        self[column][lane]
    }
}

/// Evaluates `$body` with `$tuples` bound to the batch, compiled apart for each small arity.
macro_rules! with_arity {
    ($batch:expr, |$tuples:ident| $body:expr) => {
        match $batch.registers.len() {
            1 => with_arity!(@ $tuples = $batch.columns::<1>(), $body),
            2 => with_arity!(@ $tuples = $batch.columns::<2>(), $body),
            3 => with_arity!(@ $tuples = $batch.columns::<3>(), $body),
            _ => with_arity!(@ $tuples = $batch, $body),
        }
    };
    (@ $tuples:ident = $value:expr, $body:expr) => {{
        let $tuples = &$value;
        $body
    }};
}
pub(super) use with_arity;
