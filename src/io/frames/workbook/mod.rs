//! A sheet of an `.xlsx` or `.ods` workbook as a table. The whole sheet is held in memory.

mod cell;
mod sheet;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::convert::Infallible;
use std::io::{Read, Seek};
use std::sync::Arc;

use arrow_schema::{Schema, SchemaRef};

use self::cell::{Cell, Kind};
use self::sheet::{Placed, Sheet, damaged};
use super::{Frame, FrameSource, guarded};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::{counted, shortened};
use crate::io::table::{Column, Content, Missing, TableOptions, VariableNames};

/// A frame ends when it reaches any of these.
const FRAME_ROWS: usize = 1 << 13;
const FRAME_CELLS: usize = 1 << 20;
const FRAME_BYTES: usize = 4 << 20;

const TOTALS: [&str; 3] = ["total", "totals", "grand total"];

const FORMULA_HINT: &str = "open the workbook in a spreadsheet, and save it again";
const DIGITS_HINT: &str = "a workbook keeps about 15 digits, so store a longer number as text";

/// A column that has a heading or a cell below the header.
struct SheetColumn {
    heading: String,
    is_variable: bool,
    kind: Kind,
    /// About the first of its cells whose value is in doubt.
    warning: Option<Diagnostic>,
}

pub struct SheetTable {
    name: String,
    /// Those below the header. Each column is an index into `columns`.
    cells: Vec<Placed>,
    columns: Vec<SheetColumn>,
    /// Where each of them is in the sheet.
    positions: Vec<u32>,
    schema: SchemaRef,
    used: Vec<bool>,
    /// Whether an empty row between others is a row of missing values. Otherwise it is skipped.
    keeps_empty_rows: bool,
    notes: Vec<Diagnostic>,
    cells_read: usize,
    /// The row after the last that was read.
    next_row: Option<u32>,
}

impl SheetTable {
    /// The header is the row that best names the variables in `names`, or else the first.
    pub fn open(
        name: &str,
        file: impl Read + Seek,
        names: &VariableNames,
        options: &TableOptions,
    ) -> Result<SheetTable> {
        let read = || Ok::<_, Infallible>(Sheet::read(name, file, options.sheet.as_deref()));
        let Sheet { mut cells, mut notes, other_sheets, .. } =
            guarded(read).map_err(|it| damaged(name, it))??;
        let header = names.header_among(rows(&cells).map(texts));
        if let Some(others) = other_sheets.filter(|_| header.is_none()) {
            let message = format!("no row of the first sheet of {name} names a variable");
            let hint = format!("choose another sheet: it also has {others}");
            return Err(Diagnostic::error(message).hint(hint).into());
        }
        let titles: usize = rows(&cells).take(header.unwrap_or(0)).map(<[Placed]>::len).sum();
        cells.drain(..titles);
        // A column with nothing from the header down is a margin.
        let positions = BTreeSet::from_iter(cells.iter().map(|it| it.column));
        let positions: Vec<_> = positions.into_iter().collect();
        let width = rows(&cells).next().map_or(0, <[Placed]>::len);
        let header: Vec<_> = cells.drain(..width).collect();
        let mut columns = named_columns(name, &header, &positions, names)?;
        for placed in &mut cells {
            let index = positions.partition_point(|&it| it < placed.column);
            columns[index].admit(name, placed)?;
            placed.column = index as u32;
        }
        let keeps_empty_rows = options.missing == Missing::Mark || !options.fill.is_empty();
        notes.extend(empty_rows(name, &cells).filter(|_| !keeps_empty_rows));
        notes.extend(totals(name, &cells));
        let fields: Vec<_> = columns.iter().map(|it| it.kind.field(&it.heading)).collect();
        Ok(SheetTable {
            name: name.into(),
            cells,
            used: vec![true; columns.len()],
            columns,
            positions,
            schema: Arc::new(Schema::new(fields)),
            keeps_empty_rows,
            notes,
            cells_read: 0,
            next_row: None,
        })
    }
}

impl SheetColumn {
    /// Takes a cell into account. A variable must not get a value that is in doubt.
    fn admit(&mut self, name: &str, placed: &Placed) -> Result<()> {
        self.kind = match self.kind.with(&placed.cell) {
            // Only a variable must tell the number 1.234 from that text. JSON's quotes would show
            // in a carried column.
            Kind::Mixed if !self.is_variable => Kind::Text,
            kind => kind,
        };
        let (flaw, hint) = match &placed.cell {
            Cell::Error(error) if self.is_variable => (
                format!("holds the error `{}`", shortened(error, 60)),
                "mend it, or empty the cell",
            ),
            Cell::Uncomputed => ("is a formula whose result was not saved".into(), FORMULA_HINT),
            cell if cell.may_be_rounded() => ("may have been rounded".into(), DIGITS_HINT),
            _ => return Ok(()),
        };
        if self.warning.is_some() {
            return Ok(());
        }
        let heading = shortened(&self.heading, 60);
        let message = format!("{} of `{heading}` {flaw}", placed.place(name));
        if self.is_variable {
            return Err(Diagnostic::error(message).hint(hint).into());
        }
        self.warning = Some(Diagnostic::warning(message).hint(hint));
        Ok(())
    }
}

impl FrameSource for SheetTable {
    fn name(&self) -> &str {
        &self.name
    }

    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn cell_place(&self, line: u64, field: usize) -> String {
        sheet::place(&self.name, (line as u32 - 1, self.positions[field]))
    }

    fn keep(&mut self, used: &[bool]) {
        self.used = used.into();
    }

    fn next_frame(&mut self) -> Result<Option<Frame>> {
        let most_rows = FRAME_ROWS.min(FRAME_CELLS / self.columns.len().max(1)).max(1);
        let mut grid = vec![Vec::new(); self.columns.len()];
        let mut lines = Vec::new();
        let mut bytes = 0;
        while lines.len() < most_rows
            && bytes < FRAME_BYTES
            && let Some(first) = self.cells.get(self.cells_read)
        {
            let row = self.next_row.filter(|_| self.keeps_empty_rows).unwrap_or(first.row);
            grid.iter_mut().for_each(|cells| cells.push(None));
            for placed in self.cells[self.cells_read..].iter().take_while(|it| it.row == row) {
                grid[placed.column as usize][lines.len()] = Some(&placed.cell);
                if let Cell::Text(text) = &placed.cell {
                    bytes += text.len();
                }
                self.cells_read += 1;
            }
            lines.push(u64::from(row) + 1);
            self.next_row = Some(row + 1);
        }
        let array = |at: usize| self.used[at].then(|| self.columns[at].kind.array(&grid[at]));
        let columns = (0..grid.len()).map(array).collect();
        Ok((!lines.is_empty()).then_some(Frame { columns, lines }))
    }

    fn share_read(&self) -> Option<f64> {
        let all = self.cells.len();
        Some(if all == 0 { 1.0 } else { self.cells_read as f64 / all as f64 })
    }

    fn notes(&self) -> Vec<Diagnostic> {
        let used = self.columns.iter().zip(&self.used).filter(|(_, is_used)| **is_used);
        let warnings = used.filter_map(|(column, _)| column.warning.clone());
        self.notes.iter().cloned().chain(warnings).collect()
    }
}

fn rows(cells: &[Placed]) -> impl DoubleEndedIterator<Item = &[Placed]> {
    cells.chunk_by(|one, next| one.row == next.row)
}

/// The text in each column of a row, from the sheet's first on.
fn texts(row: &[Placed]) -> Vec<Cow<'_, str>> {
    let mut texts = Vec::new();
    for placed in row {
        texts.resize(placed.column as usize, Cow::Borrowed(""));
        texts.push(placed.cell.text().unwrap_or_default());
    }
    texts
}

/// The columns at `positions`, as `header` names them.
fn named_columns(
    name: &str,
    header: &[Placed],
    positions: &[u32],
    names: &VariableNames,
) -> Result<Vec<SheetColumn>> {
    let Some(first) = header.first() else { return Ok(Vec::new()) };
    let texts = texts(header);
    let headings = positions.iter().map(|&at| texts.get(at as usize).cloned().unwrap_or_default());
    let matched = names.columns(headings.clone());
    let matched = matched.map_err(|bad| bad.error(&format!("{name}:{}", first.row + 1)))?;
    let column = |(heading, matched): (Cow<str>, Column)| SheetColumn {
        heading: heading.into(),
        is_variable: matched.content != Content::Carried,
        kind: Kind::Empty,
        warning: None,
    };
    Ok(headings.zip(matched).map(column).collect())
}

/// A note that counts the empty rows between those of `cells`.
fn empty_rows(name: &str, cells: &[Placed]) -> Option<Diagnostic> {
    let before_first = cells.windows(2).find(|pair| pair[1].row - pair[0].row > 1)?[0].row;
    let count: u32 =
        cells.windows(2).map(|pair| (pair[1].row - pair[0].row).saturating_sub(1)).sum();
    let line = u64::from(before_first) + 2;
    Some(Diagnostic::note(format!("{name}:{line}: skipped {}", counted(count, "empty row"))))
}

/// A note, if the last row is labelled as a spreadsheet's totals are.
fn totals(name: &str, cells: &[Placed]) -> Option<Diagnostic> {
    let is_label = |placed: &&Placed| match &placed.cell {
        Cell::Text(text) => TOTALS.iter().any(|label| text.trim().eq_ignore_ascii_case(label)),
        _ => false,
    };
    let line = u64::from(rows(cells).next_back()?.iter().find(is_label)?.row) + 1;
    let message = format!("{name}:{line}: the last row looks like totals, but was read as data");
    Some(Diagnostic::note(message).hint("remove it if it is none"))
}
