//! Where a table of initial states comes from, and what every such table can do.

use std::io::Read;

use super::number_rows::{NumberRows, NumberTable};
use super::text_table::TextTable;
use super::{Column, Content};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::rules::{Ints, Rows};

/// The most rows of a block.
pub(super) const BLOCK_ROWS: usize = 1 << 17;

pub(super) const VALUE_HINT: &str = "each row needs a plain integer here, such as 1000";
pub(super) const STRAY_HINT: &str = "name the column, or quote a cell that holds a delimiter";

/// A table that has not been read yet.
pub enum TableSource {
    Text {
        name: String,
        bytes: Box<dyn Read + Send>,
        /// Its length in bytes, if that is known.
        size: Option<u64>,
    },
    Numbers(NumberRows),
}

impl TableSource {
    /// Matches its headings with the `variables`.
    pub fn open(self, variables: &[String], ints: Ints) -> Result<Box<dyn StateTable>> {
        Ok(match self {
            TableSource::Text { name, bytes, size } => {
                Box::new(TextTable::open(&name, bytes, size, variables, ints)?)
            }
            TableSource::Numbers(rows) => Box::new(NumberTable::open(rows, variables, ints)?),
        })
    }
}

/// A table whose headings have been read, and whose rows come a block at a time.
pub trait StateTable: Send {
    fn name(&self) -> &str;

    fn columns(&self) -> &[Column];

    /// The next rows: the variables' values, and the other cells. Empty only at the end.
    fn read_block(&mut self) -> Result<(Rows, Carried)>;

    /// The fraction of the table that has been read, if that is known. It is 1 at the end.
    fn share_read(&self) -> Option<f64>;

    /// Skips each row that has a value for none of `variables`, if rows can lack values.
    fn skip_rows_without(&mut self, _variables: std::ops::Range<usize>) {}

    /// What had to be assumed about the rows read so far.
    fn notes(&self) -> Vec<Diagnostic> {
        Vec::new()
    }
}

/// The variables that have one of the `columns`, in the order of a block's values.
pub fn variables_of(columns: &[Column]) -> Vec<usize> {
    let variable = |column: &Column| match column.content {
        Content::Initial(variable) => Some(variable),
        _ => None,
    };
    columns.iter().filter_map(variable).collect()
}

/// The cells of a block that name no variable, row after row.
#[derive(Debug, Default)]
pub struct Carried {
    per_row: usize,
    text: String,
    ends: Vec<usize>,
}

impl Carried {
    pub(super) fn new(per_row: usize) -> Carried {
        Carried { per_row, ..Carried::default() }
    }

    pub(super) fn push(&mut self, cell: &str) {
        self.text.push_str(cell);
        self.ends.push(self.text.len());
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len()
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.per_row).map(move |column| self.cell(row, column))
    }

    /// `column` counts only the carried columns.
    #[inline]
    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        let cell = row * self.per_row + column;
        let start = cell.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.text[start..self.ends[cell]]
    }
}
