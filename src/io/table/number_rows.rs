//! A table of initial states that is given as numbers, and not as text.

use super::block::BLOCK_ROWS;
use super::source::STRAY_HINT;
use super::{
    BadNumber, Column, Content, NumberReader, RowDetails, StandIns, StateTable, TableBlock,
    TableOptions, VariableNames, Wanted, variables_of,
};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::rules::{Coding, Value};

const NAME: &str = "<table>";

/// Rows under their headings. A row may have any length until it is read.
pub struct NumberRows {
    pub(super) headings: Vec<String>,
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
    numbers: NumberReader,
    stand_ins: StandIns,
    next_row: usize,
}

impl NumberTable {
    /// Headings name variables as those of a file do.
    pub fn open(rows: NumberRows, wanted: Wanted, options: &TableOptions) -> Result<NumberTable> {
        let names = VariableNames::new(wanted, options)?;
        let headings = rows.headings.iter().map(|heading| heading.as_str().into());
        let columns = names.columns(headings).map_err(|bad| {
            let place = place(0, bad.index);
            bad.error(&place)
        })?;
        if variables_of(&columns).is_empty() {
            return Err(names.no_header(NAME));
        }
        Ok(NumberTable {
            stand_ins: StandIns::new(NAME, &columns, wanted, options)?,
            numbers: NumberReader::new(wanted.coding, None),
            coding: wanted.coding.clone(),
            rows,
            columns,
            next_row: 0,
        })
    }

    /// Puts the next row in `values` and `details`. The cells that a short row lacks are missing.
    fn read_row(&self, values: &mut Vec<Value>, details: &mut RowDetails) -> Result<()> {
        let row = self.rows.row(self.next_row);
        let place = |column| place(self.next_row + 1, column);
        if let Some(extra) = row.get(self.columns.len()) {
            let place = place(self.columns.len());
            let message = format!("{place}: `{extra}` is in a column that has no name");
            return Err(Diagnostic::error(message).hint(STRAY_HINT).into());
        }
        let mut carried = 0;
        let mut texts = 0;
        for (at, Column { name, content }) in self.columns.iter().enumerate() {
            let text = || row.get(at).map_or(String::new(), i128::to_string);
            let slot = values.len();
            match *content {
                Content::Initial(variable) if self.coding.is_text(variable) => {
                    details.texts[texts].push(self.stand_ins.text(slot, &text()));
                    texts += 1;
                    values.push(0);
                }
                Content::Initial(_) => {
                    let gaps = &mut details.gaps[slot];
                    let value = match row.get(at) {
                        Some(&number) => self.numbers.whole(number),
                        None => self
                            .stand_ins
                            .number(slot, details.lines.len(), gaps)
                            .ok_or(BadNumber::Missing),
                    };
                    values.push(value.map_err(|why| why.error(&place(at), name, &text()))?);
                }
                _ => {
                    details.carried[carried].push(&text());
                    carried += 1;
                }
            }
        }
        Ok(())
    }
}

/// Places a cell as a file's would be. `line` and `column` count from 0, and the headings are a line.
fn place(line: usize, column: usize) -> String {
    format!("{NAME}:{}:{}", line + 1, column + 1)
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
            values.clear();
            self.read_row(&mut values, &mut details)?;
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
