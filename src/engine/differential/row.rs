//! A row in one word.
//!
//! Up to seven cells share 60 bits evenly, as signed numbers. A row that does not fit is kept whole
//! on the heap. The form depends on the cells alone, so all workers agree on it, whatever comes later.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::word::{Form, Word};
use crate::rules::Value;

/// The cells of a row, unpacked.
pub type Cells = SmallVec<[Value; 5]>;

/// The low bits of a packed row hold its length, and the cells follow from last to first.
const LENGTH_BITS: u32 = 3;
/// The bits of each cell, by the length of the row.
const CELL_BITS: [u32; 1 << LENGTH_BITS] = [60, 60, 30, 20, 15, 12, 10, 8];

/// The order of rows is the same in every worker, but is not that of their cells.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Row(Word<Cells>);

impl Row {
    pub const EMPTY: Row = Row(Word::small(0));

    /// The row that has `cell(column)` in each column.
    #[inline]
    pub fn from_fn(len: usize, cell: impl Fn(usize) -> Value) -> Row {
        match pack(len, &cell) {
            Some(bits) => Row(Word::small(bits)),
            None => Row(Word::large((0..len).map(cell).collect())),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self.0.form() {
            Form::Small(bits) => packed_len(bits),
            Form::Large(cells) => cells.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn cell(&self, column: usize) -> Value {
        match self.0.form() {
            Form::Small(bits) => {
                let len = packed_len(bits);
                let end = LENGTH_BITS + (len - column) as u32 * CELL_BITS[len];
                bits << (Value::BITS - end) >> (Value::BITS - CELL_BITS[len])
            }
            Form::Large(cells) => cells[column],
        }
    }

    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Value> {
        (0..self.len()).map(|column| self.cell(column))
    }

    pub fn cells(&self) -> Cells {
        self.iter().collect()
    }

    #[inline]
    pub fn project(&self, columns: &[usize]) -> Row {
        Row::from_fn(columns.len(), |at| self.cell(columns[at]))
    }

    #[inline]
    pub fn followed_by(&self, rest: &Row) -> Row {
        let len = self.len();
        let cell = |at| if at < len { self.cell(at) } else { rest.cell(at - len) };
        Row::from_fn(len + rest.len(), cell)
    }

    /// The cells from `column` on.
    #[inline]
    pub fn skip(&self, column: usize) -> Row {
        Row::from_fn(self.len() - column, |at| self.cell(column + at))
    }

    pub fn split_at(&self, column: usize) -> (Row, Row) {
        (Row::from_fn(column, |at| self.cell(at)), self.skip(column))
    }

    /// A cell for each byte.
    pub fn of_text(text: &str) -> Row {
        Row::from_fn(text.len(), |at| text.as_bytes()[at].into())
    }
}

impl From<&[Value]> for Row {
    fn from(cells: &[Value]) -> Row {
        Row::from_fn(cells.len(), |at| cells[at])
    }
}

#[inline]
fn pack(len: usize, cell: impl Fn(usize) -> Value) -> Option<i64> {
    let width = *CELL_BITS.get(len)?;
    let spare = Value::BITS - width;
    let mut bits = 0;
    for cell in (0..len).map(cell) {
        if cell << spare >> spare != cell {
            return None;
        }
        bits = bits << width | cell & ((1 << width) - 1);
    }
    Some(bits << LENGTH_BITS | len as i64)
}

#[inline]
fn packed_len(bits: i64) -> usize {
    bits as usize % CELL_BITS.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_cells_come_back_and_equal_rows_are_equal_in_every_process() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut packed = 0;
        for _ in 0..5000 {
            let len = random.usize(..10);
            let width = CELL_BITS.get(len).map_or(8, |&bits| bits);
            let edge: Value = 1 << (width - 1);
            let values = [0, 1, -1, edge - 1, -edge, edge, -edge - 1, Value::MIN, Value::MAX];
            let values = &values[..random.choice([5, values.len()]).unwrap()];
            let cells: Cells = (0..len).map(|_| *random.choice(values).unwrap()).collect();
            let row = Row::from(&cells[..]);
            assert_eq!(row.cells(), cells);
            packed += u32::from(matches!(row.0.form(), Form::Small(_)));

            let (first, rest) = row.split_at(random.usize(..=len));
            assert_eq!(first.followed_by(&rest), row);
            assert_eq!(first.cmp(&row).is_eq(), rest.is_empty());
            let sent = bincode::serialize(&row).unwrap();
            assert_eq!(bincode::deserialize::<Row>(&sent).unwrap(), row);
        }
        assert!((2000..4000).contains(&packed), "{packed}");
    }
}
