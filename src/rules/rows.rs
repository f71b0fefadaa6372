//! Rows of one arity, stored flat.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Ints, Value};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rows {
    arity: usize,
    /// Kept apart from `values`, since rows may have no columns.
    len: usize,
    values: Vec<Value>,
}

impl Rows {
    pub fn new(arity: usize) -> Rows {
        Rows { arity, len: 0, values: Vec::new() }
    }

    pub fn with_capacity(arity: usize, rows: usize) -> Rows {
        Rows { arity, len: 0, values: Vec::with_capacity(arity * rows) }
    }

    pub fn zeros(arity: usize, len: usize) -> Rows {
        Rows { arity, len, values: vec![0; arity * len] }
    }

    /// `cells` has one for each row.
    pub fn set_column(&mut self, column: usize, cells: &[Value]) {
        for (row, &cell) in self.values.chunks_exact_mut(self.arity).zip(cells) {
            row[column] = cell;
        }
    }

    pub fn arity(&self) -> usize {
        self.arity
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn push(&mut self, row: &[Value]) {
        debug_assert_eq!(row.len(), self.arity);
        self.values.extend_from_slice(row);
        self.len += 1;
    }

    /// Adds some `rows` of `other`, which has the same arity.
    pub fn extend_from(&mut self, other: &Rows, rows: Range<usize>) {
        self.values
            .extend_from_slice(&other.values[rows.start * self.arity..rows.end * self.arity]);
        self.len += rows.len();
    }

    pub fn row(&self, index: usize) -> &[Value] {
        &self.values[index * self.arity..][..self.arity]
    }

    pub fn row_mut(&mut self, index: usize) -> &mut [Value] {
        &mut self.values[index * self.arity..][..self.arity]
    }

    /// The least and the greatest number in `column`, or zeros if there are no rows.
    pub fn bounds(&self, column: usize, ints: Ints) -> [i128; 2] {
        // Flipping the top bit makes unsigned words order as signed ones.
        let flip = if matches!(ints, Ints::Unsigned(_)) { Value::MIN } else { 0 };
        let cells = self.values.chunks_exact(self.arity).map(|row| row[column] ^ flip);
        let widen = |[low, high]: [Value; 2], cell: Value| [low.min(cell), high.max(cell)];
        match self.len {
            0 => [0, 0],
            _ => cells.fold([Value::MAX, Value::MIN], widen).map(|it| ints.decode(it ^ flip)),
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[Value]> {
        (0..self.len).map(|index| self.row(index))
    }
}
