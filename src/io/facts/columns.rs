//! A relation as batches of columns, with its rows in ascending order.

use std::sync::Arc;

use super::keys::{SortKeys, number_of_key};
use super::sorted::Sorted;
use super::{Codec, Style};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Flow, Result};
use crate::rules::{Number, RelationId, Rows};

const BATCH_ROWS: usize = 1 << 16;

/// One column of some rows. Its variant follows from the column's type.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ColumnValues {
    /// Of the type `number`.
    Number(Vec<i64>),
    /// Of the type `unsigned`.
    Unsigned(Vec<u64>),
    /// Of the type `float`.
    Float(Vec<f64>),
    /// Symbols, records or values of an algebraic data type, as a fact file spells them.
    Text {
        /// Each text of the whole column once, in ascending order. It need not be UTF-8.
        texts: Arc<[Vec<u8>]>,
        /// For each row, an index into `texts`.
        indices: Vec<usize>,
    },
}

/// Gives `visit` the number of rows and the columns of each batch, until it breaks.
pub fn by_column(
    codec: Codec,
    relation: RelationId,
    rows: &Rows,
    budget: &Budget,
    visit: &mut dyn FnMut(usize, Vec<ColumnValues>) -> Flow,
) -> Result<()> {
    let what = format!("relation `{}`", codec.name(relation));
    let poll = || budget.poll(&what);
    let keys = SortKeys::of_columns(codec, relation, rows, Style::Plain, &|text| text, &poll)?;
    budget.reserve((rows.len() * size_of::<u64>()) as u64, &what)?;
    let sorted = Sorted::new(rows, |column, value| keys[column].key(value));
    let empty: Vec<_> = keys.into_iter().map(ColumnValues::empty).collect();

    let mut remaining = sorted.rows();
    for start in (0..rows.len()).step_by(BATCH_ROWS) {
        budget.check()?;
        let length = BATCH_ROWS.min(rows.len() - start);
        let mut columns = empty.clone();
        for row in remaining.by_ref().take(length) {
            for (column, key) in columns.iter_mut().zip(row) {
                column.push(key);
            }
        }
        if visit(length, columns)?.is_break() {
            break;
        }
    }
    Ok(())
}

impl ColumnValues {
    fn empty(keys: SortKeys) -> ColumnValues {
        match keys {
            SortKeys::Numbers(Number::Signed) => ColumnValues::Number(Vec::new()),
            SortKeys::Numbers(Number::Unsigned) => ColumnValues::Unsigned(Vec::new()),
            SortKeys::Numbers(Number::Float) => ColumnValues::Float(Vec::new()),
            SortKeys::Ranked { texts, .. } => {
                ColumnValues::Text { texts: texts.into(), indices: Vec::new() }
            }
        }
    }

    fn push(&mut self, key: u64) {
        match self {
            ColumnValues::Number(cells) => cells.push(number_of_key(Number::Signed, key)),
            ColumnValues::Unsigned(cells) => cells.push(key),
            ColumnValues::Float(cells) => {
                cells.push(f64::from_bits(number_of_key(Number::Float, key) as u64));
            }
            ColumnValues::Text { indices, .. } => indices.push(key as usize),
        }
    }
}
