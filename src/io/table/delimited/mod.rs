//! Reads delimited text as a table of initial states, a block of rows at a time.

mod layout;
mod open;
mod plain;
mod plan;
mod records;
mod split;
mod swallowed;

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;

use plain::PlainRows;
use plan::{Role, Row, RowPlan};
use records::Records;
use swallowed::refuse_swallowed_rows;

use super::block::BLOCK_ROWS;
use super::{Carried, Column, EmptyRows, StateTable, TableBlock, variables_of};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::io::input::Meter;
use crate::rules::Coding;

/// A block ends at this size, if it has not reached its most rows.
const BLOCK_BYTES: usize = 4 << 20;

type ByteStream = Box<dyn Read + Send>;

pub struct TextTable {
    records: Records<ByteStream>,
    coding: Coding,
    columns: Vec<Column>,
    plan: RowPlan,
    /// By carried column, whether it is wanted. One beyond the end is.
    kept: Vec<bool>,
    empty_rows: EmptyRows,
    /// Whether the current record is data that waits for the empty rows above it.
    is_row_held: bool,
    /// The cells of the latest row, and their text unless the row is plain.
    cells: Vec<Range<usize>>,
    text: String,
    meter: Meter,
    /// The first line with text that is not UTF-8.
    legacy_line: Option<u64>,
    /// The line of the first row that ends before a variable's column. It may be a footer.
    short_line: Option<u64>,
    ended: bool,
}

/// A block that is being read.
struct Filling {
    block: TableBlock,
    bytes_per_row: usize,
    text_bytes: usize,
}

impl Filling {
    #[inline]
    fn has_room(&self) -> bool {
        let rows = self.block.values.len();
        rows < BLOCK_ROWS && rows * self.bytes_per_row + self.text_bytes < BLOCK_BYTES
    }
}

impl TextTable {
    /// Reads rows for as long as they are [plain] and not empty, and have been fetched.
    fn read_plain_rows(&mut self, filling: &mut Filling) -> Result<()> {
        let (text, first_line) = self.records.ahead();
        let mut rows = PlainRows::new(text, self.records.separators());
        self.cells.resize(self.plan.roles.len(), 0..0);
        let mut line = first_line;
        let mut length = 0;
        while filling.has_room()
            && let Some(end) = rows.cut(&mut self.cells)
        {
            let row = Row { text, cells: &self.cells, line };
            if !row.is_surely_filled() {
                break;
            }
            filling.text_bytes += self
                .plan
                .add(row, &mut filling.block)
                .map_err(|bad| self.plan.error(&bad, row, &self.records.place(line, bad.index)))?;
            line += 1;
            length = end;
        }
        self.records.pass(length, line - first_line);
        Ok(())
    }

    /// Takes one step with a row of any kind.
    fn read_any_row(&mut self, filling: &mut Filling) -> Result<()> {
        if !self.is_row_held {
            if !self.records.advance()? {
                self.ended = true;
                return Ok(());
            }
            self.records.refuse_overrun()?;
            // In a table of one column, `""` is how a row with an empty cell is written.
            let is_lone_cell = self.plan.roles.len() == 1 && self.records.len() == 1;
            if !is_lone_cell && (0..self.records.len()).all(|index| self.records.is_blank(index)) {
                self.empty_rows.meet_empty(self.records.line(0));
                return Ok(());
            }
            if self.records.spans_lines() {
                refuse_swallowed_rows(&self.records, &self.plan, 0)?;
            }
        }
        let empty_line = self.empty_rows.next_above_data();
        self.is_row_held = empty_line.is_some();
        self.cells.clear();
        self.text.clear();
        if empty_line.is_none() {
            self.decode_cells();
            if self.plan.roles.iter().skip(self.cells.len()).any(Role::is_variable) {
                self.short_line.get_or_insert(self.records.line(0));
            }
        }
        self.cells.resize(self.cells.len().max(self.plan.roles.len()), 0..0);
        let line_of = |index| empty_line.unwrap_or_else(|| self.records.line(index));
        let row = Row { text: &self.text, cells: &self.cells, line: line_of(0) };
        filling.text_bytes += self.plan.add(row, &mut filling.block).map_err(|bad| {
            self.plan.error(&bad, row, &self.records.place(line_of(bad.index), bad.index))
        })?;
        Ok(())
    }

    /// Puts the cells of the current record end to end, in UTF-8.
    fn decode_cells(&mut self) {
        for index in 0..self.records.len() {
            let cell = self.records.text(index);
            // Only text that had to be converted is owned.
            if matches!(cell, Cow::Owned(_)) && self.legacy_line.is_none() {
                self.legacy_line = Some(self.records.line(index));
            }
            self.cells.push(self.text.len()..self.text.len() + cell.len());
            self.text.push_str(&cell);
        }
    }
}

impl StateTable for TextTable {
    fn name(&self) -> &str {
        self.records.name()
    }

    fn place(&self, line: u64) -> String {
        format!("line {line} of {}", self.name())
    }

    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn keep_carried(&mut self, kept: &[bool]) {
        self.kept = kept.into();
    }

    fn read_block(&mut self) -> Result<TableBlock> {
        let mut block = TableBlock::empty(&self.columns, &self.coding);
        for (carried, _) in block.details.carried.iter_mut().zip(&self.kept).filter(|it| !it.1) {
            *carried = Carried::Unread;
        }
        let mut filling = Filling { block, bytes_per_row: 8 * self.columns.len(), text_bytes: 0 };
        while filling.has_room() && !self.ended {
            self.read_any_row(&mut filling)?;
            if self.empty_rows.is_settled() && !self.is_row_held {
                self.read_plain_rows(&mut filling)?;
            }
        }
        Ok(filling.block)
    }

    fn share_read(&self) -> Option<f64> {
        if self.ended { Some(1.0) } else { self.meter.share() }
    }

    fn skip_rows_without(&mut self, variables: Range<usize>) {
        let by_slot = variables_of(&self.columns);
        let roles = &self.plan.roles;
        let tells = |&cell: &usize| match roles[cell] {
            Role::Number { slot, .. } | Role::Text { slot, .. } => {
                variables.contains(&by_slot[slot])
            }
            Role::Carried { .. } | Role::Margin => false,
        };
        self.plan.telling_cells = (0..roles.len()).filter(tells).collect();
    }

    fn notes(&self) -> Vec<Diagnostic> {
        let note = |line, message| Diagnostic::note(format!("{}:{line}: {message}", self.name()));
        let mut notes = Vec::new();
        if let Some(line) = self.legacy_line {
            let message = "text that is not UTF-8 was read as Windows-1252";
            notes.push(note(line, message).hint("if it looks wrong, save the table in UTF-8"));
        }
        if let Some(line) = self.short_line {
            let message = "this row has too few cells, and those that it lacks were read as empty";
            notes.push(note(line, message).hint("remove it if it is no state"));
        }
        notes.extend(self.empty_rows.note(self.name(), self.ended));
        if let Some(line) = self.plan.totals_line {
            let message = "the last row looks like totals, but was read as a state";
            notes.push(note(line, message).hint("remove it if it is none"));
        }
        notes
    }
}
