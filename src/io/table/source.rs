//! Where a table of initial states comes from, and what every such table can do.

use std::io::Read;

use super::number_rows::{NumberRows, NumberTable};
use super::text_table::TextTable;
use super::{Column, Content, TableBlock, TableOptions, Wanted};
use crate::base::diagnostic::{Diagnostic, Result};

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
    /// Matches its headings with the `wanted` variables.
    pub fn open(self, wanted: Wanted, options: &TableOptions) -> Result<Box<dyn StateTable>> {
        Ok(match self {
            TableSource::Text { name, bytes, size } => {
                Box::new(TextTable::open(&name, bytes, size, wanted, options)?)
            }
            TableSource::Numbers(rows) => Box::new(NumberTable::open(rows, wanted, options)?),
        })
    }
}

/// A table whose headings have been read, and whose rows come a block at a time.
pub trait StateTable: Send {
    fn name(&self) -> &str;

    fn columns(&self) -> &[Column];

    /// Where the row with this [line](super::RowDetails::lines) is, in words.
    fn place(&self, line: u64) -> String {
        format!("row {line} of {}", self.name())
    }

    /// Says, before any block is read, which of the carried columns will be looked at. The others
    /// may come as [`Carried::Unread`](super::Carried::Unread).
    fn keep_carried(&mut self, _kept: &[bool]) {}

    /// The next rows. There are none only at the end.
    fn read_block(&mut self) -> Result<TableBlock>;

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
