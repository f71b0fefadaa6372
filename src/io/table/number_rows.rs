//! A table of initial states that is given as numbers, and not as text.

use super::block::BLOCK_ROWS;
use super::header::VariableNames;
use super::source::{STRAY_HINT, VALUE_HINT};
use super::{Column, Content, StateTable, TableBlock, Wanted, variables_of};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::rules::Coding;

const NAME: &str = "<table>";

/// Rows under their headings. A row may have any length until it is read.
pub struct NumberRows {
    headings: Vec<String>,
    cells: Vec<i128>,
    /// Where each row ends in `cells`.
    ends: Vec<usize>,
}

impl NumberRows {
    pub fn new<R: AsRef<[i128]>>(headings: &[&str], rows: impl IntoIterator<Item = R>) -> Self {
        let mut cells = Vec::new();
        let mut ends = Vec::new();
        // An empty row is no state, as a blank line of a file is none.
        for row in rows.into_iter().filter(|row| !row.as_ref().is_empty()) {
            cells.extend(row.as_ref());
            ends.push(cells.len());
        }
        NumberRows { headings: headings.iter().map(|&name| name.into()).collect(), cells, ends }
    }

    fn row(&self, row: usize) -> &[i128] {
        let start = row.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.cells[start..self.ends[row]]
    }
}

pub struct NumberTable {
    rows: NumberRows,
    columns: Vec<Column>,
    coding: Coding,
    next_row: usize,
}

impl NumberTable {
    /// Headings name variables as those of a file do.
    pub fn open(rows: NumberRows, wanted: Wanted) -> Result<NumberTable> {
        let names = VariableNames::new(wanted.names);
        let headings = rows.headings.iter().map(|heading| heading.as_str().into());
        let columns = names
            .columns(headings)
            .map_err(|bad| error_at(0, bad.index, &bad.message, bad.hint))?;
        if variables_of(&columns).is_empty() {
            return Err(names.no_header(NAME));
        }
        Ok(NumberTable { rows, columns, coding: wanted.coding.clone(), next_row: 0 })
    }

    fn refuse(&self, column: usize, message: &str, hint: &str) -> Error {
        error_at(self.next_row + 1, column, message, hint)
    }
}

/// Places a cell as a file's would be. `line` and `column` count from 0, and the headings are a line.
fn error_at(line: usize, column: usize, message: &str, hint: &str) -> Error {
    Diagnostic::error(format!("{NAME}:{}:{}: {message}", line + 1, column + 1)).hint(hint).into()
}

impl StateTable for NumberTable {
    fn name(&self) -> &str {
        NAME
    }

    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn read_block(&mut self) -> Result<TableBlock> {
        let TableBlock { values: mut rows, mut details } =
            TableBlock::empty(&self.columns, &self.coding);
        let mut values = Vec::new();
        while rows.len() < BLOCK_ROWS && self.next_row < self.rows.ends.len() {
            let row = self.rows.row(self.next_row);
            if let Some(extra) = row.get(self.columns.len()) {
                let message = format!("`{extra}` is in a column that has no name");
                return Err(self.refuse(self.columns.len(), &message, STRAY_HINT));
            }
            values.clear();
            let mut carried = 0;
            for (at, Column { name, content }) in self.columns.iter().enumerate() {
                if *content == Content::Carried {
                    details.carried[carried]
                        .push(&row.get(at).map_or(String::new(), i128::to_string));
                    carried += 1;
                    continue;
                }
                let missing =
                    || self.refuse(at, &format!("the value of `{name}` is missing"), VALUE_HINT);
                let number = *row.get(at).ok_or_else(missing)?;
                let misfit = || {
                    let message =
                        format!("the value `{number}` of `{name}` {}", self.coding.ints.misfit());
                    self.refuse(at, &message, VALUE_HINT)
                };
                values.push(self.coding.ints.encode(number).ok_or_else(misfit)?);
            }
            rows.push(&values);
            self.next_row += 1;
            details.lines.push(self.next_row as u64);
        }
        Ok(TableBlock { values: rows, details })
    }

    fn share_read(&self) -> Option<f64> {
        Some(self.next_row as f64 / self.rows.ends.len().max(1) as f64)
    }
}
