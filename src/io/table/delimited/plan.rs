//! What becomes of each cell of a row.

use std::ops::Range;

use crate::base::diagnostic::{Diagnostic, Error};
use crate::base::text::shortened;
use crate::io::table::source::STRAY_HINT;
use crate::io::table::{BadNumber, NumberReader, StandIns, TableBlock};
use crate::rules::Value;

const TOTALS: [&str; 3] = ["total", "totals", "grand total"];

/// What the cells under one heading are. A `slot` is as for [`StandIns`], and `at` is an index into
/// the block's columns of that kind.
#[derive(Clone, Copy)]
pub enum Role {
    Number {
        slot: usize,
        reader: NumberReader,
    },
    Text {
        slot: usize,
        at: usize,
    },
    Carried {
        at: usize,
    },
    /// A spreadsheet's margin: it has no heading, and must be empty.
    Margin,
}

/// The cells of a row, without their quotes. There is one for each heading, and perhaps more.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub text: &'a str,
    pub cells: &'a [Range<usize>],
    pub line: u64,
}

pub struct RowPlan {
    /// One for each heading.
    pub roles: Vec<Role>,
    pub stand_ins: StandIns,
    /// The variables' names, by slot.
    names: Vec<String>,
    /// A row is skipped if there are such cells and all are empty.
    pub telling_cells: Vec<usize>,
    /// The line of the latest row, if that row is labelled as a spreadsheet's totals are.
    pub totals_line: Option<u64>,
    /// Those of the row that is being read, by slot.
    values: Vec<Value>,
}

/// A cell that cannot be read. With no `why`, it is under no heading.
pub struct BadCell {
    pub index: usize,
    why: Option<(usize, BadNumber)>,
}

impl Role {
    pub fn is_variable(&self) -> bool {
        matches!(self, Role::Number { .. } | Role::Text { .. })
    }
}

impl<'a> Row<'a> {
    /// Without the spaces round it.
    #[inline]
    fn cell(self, index: usize) -> &'a str {
        let cell = &self.text[self.cells[index].clone()];
        if matches!(cell.as_bytes(), [b' ', ..] | [.., b' ']) {
            cell.trim_matches(' ')
        } else {
            cell
        }
    }

    fn is_blank(self, index: usize) -> bool {
        self.cell(index).trim().is_empty()
    }

    /// Whether some cell starts with a visible character of ASCII, so that the row is not empty.
    #[inline]
    pub fn is_surely_filled(self) -> bool {
        let is_filled = |cell: &Range<usize>| {
            !cell.is_empty() && self.text.as_bytes()[cell.start].is_ascii_graphic()
        };
        self.cells.iter().any(is_filled)
    }
}

impl RowPlan {
    pub fn new(roles: Vec<Role>, stand_ins: StandIns, names: Vec<String>) -> RowPlan {
        let values = vec![0; names.len()];
        RowPlan { roles, stand_ins, names, telling_cells: Vec::new(), totals_line: None, values }
    }

    /// Adds `row` to `block`, and says how many bytes of text it had.
    #[inline]
    pub fn add(&mut self, row: Row, block: &mut TableBlock) -> Result<usize, BadCell> {
        let telling = &self.telling_cells;
        if !telling.is_empty() && telling.iter().all(|&index| row.is_blank(index)) {
            return Ok(0);
        }
        let details = &mut block.details;
        let mut bytes = 0;
        let mut is_totals = false;
        for (index, (role, span)) in self.roles.iter_mut().zip(row.cells).enumerate() {
            let text = match role {
                Role::Number { slot, reader } => {
                    let plain = reader.plain_cell(&row.text.as_bytes()[span.clone()]);
                    let mut value = plain.map_or_else(|| reader.spelt_cell(row.cell(index)), Ok);
                    if matches!(value, Err(BadNumber::Missing)) {
                        let gaps = &mut details.gaps[*slot];
                        let stand_in = self.stand_ins.number(*slot, block.values.len(), gaps);
                        value = stand_in.ok_or(BadNumber::Missing);
                    }
                    let bad = |why| BadCell { index, why: Some((*slot, why)) };
                    self.values[*slot] = value.map_err(bad)?;
                    continue;
                }
                Role::Text { slot, at } => {
                    let text = self.stand_ins.text(*slot, row.cell(index));
                    details.texts[*at].push(text);
                    text
                }
                Role::Carried { at } => {
                    let text = row.cell(index);
                    details.carried[*at].push(text);
                    text
                }
                Role::Margin if row.is_blank(index) => continue,
                Role::Margin => return Err(BadCell { index, why: None }),
            };
            bytes += text.len();
            is_totals |= is_label_of_totals(text);
        }
        if let Some(index) = (self.roles.len()..row.cells.len()).find(|&it| !row.is_blank(it)) {
            return Err(BadCell { index, why: None });
        }
        self.totals_line = is_totals.then_some(row.line);
        block.values.push(&self.values);
        details.lines.push(row.line);
        Ok(bytes)
    }

    /// `place` is that of the `bad` cell of `row`.
    #[cold]
    pub fn error(&self, bad: &BadCell, row: Row, place: &str) -> Error {
        let cell = row.cell(bad.index);
        if let Some((slot, why)) = bad.why {
            return why.error(place, &self.names[slot], cell);
        }
        let message = format!("{place}: `{}` is in a column that has no name", shortened(cell, 60));
        Diagnostic::error(message).hint(STRAY_HINT).into()
    }
}

#[inline]
fn is_label_of_totals(text: &str) -> bool {
    matches!(text.as_bytes().first(), Some(b't' | b'T' | b'g' | b'G'))
        && TOTALS.iter().any(|label| text.eq_ignore_ascii_case(label))
}
