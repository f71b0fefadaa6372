//! The cells of one sheet of a workbook. Empty ones take no room.

use std::fmt::Display;
use std::io::{self, BufReader, Read, Seek};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::cell::Cell;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text::shortened;

/// The size of the largest sheet that a spreadsheet has.
const MAX_ROWS: u32 = 1 << 24;
const MAX_COLUMNS: u32 = 1 << 14;

/// The most sheets that a message lists.
const LISTED: usize = 20;

/// A cell, at a row and a column that count from 0.
pub struct Placed {
    pub row: u32,
    pub column: u32,
    pub cell: Cell,
}

#[derive(Default)]
pub struct Sheet {
    /// Row by row, from left to right.
    pub cells: Vec<Placed>,
    pub notes: Vec<Diagnostic>,
    /// A list of the others, if there are any and this one was taken for being the first.
    pub other_sheets: Option<String>,
    /// The first formula, as long as the saved result of every one is 0.
    zero_formula: Option<(u32, u32)>,
    has_other_formula: bool,
}

impl Placed {
    /// As in `book.xlsx:7: cell B7`.
    pub fn place(&self, name: &str) -> String {
        place(name, (self.row, self.column))
    }
}

pub fn place(name: &str, (row, column): (u32, u32)) -> String {
    let mut letters = String::new();
    let mut rest = Some(column);
    while let Some(column) = rest {
        letters.insert(0, char::from(b'A' + (column % 26) as u8));
        rest = (column / 26).checked_sub(1);
    }
    let line = u64::from(row) + 1;
    format!("{name}:{line}: cell {letters}{line}")
}

impl Sheet {
    /// The sheet that is `wanted`, or else the first, of the workbook that messages call `name`.
    pub fn read(name: &str, file: impl Read + Seek, wanted: Option<&str>) -> Result<Sheet> {
        let mut file = BufReader::new(file);
        let parts = checked_parts(&mut file).map_err(|cause| damaged(name, cause))?;
        file.rewind().map_err(|cause| damaged(name, cause))?;
        let has = |ending: &str| parts.iter().any(|part| part.ends_with(ending));
        let mut sheet = Sheet::default();
        if has("mimetype") && has("content.xml") {
            sheet.read_ods(name, file, wanted)?;
        } else if has(".rels") && !has("workbook.bin") {
            sheet.read_xlsx(name, file, wanted)?;
        } else {
            let message = format!("{name} is a zip archive, but no .xlsx or .ods workbook");
            let hint = "unpack the table, or save it in one of those formats";
            return Err(Diagnostic::error(message).hint(hint).into());
        }
        sheet.cells.sort_by_key(|it| (it.row, it.column));
        if sheet.cells.iter().any(|it| it.row >= MAX_ROWS || it.column >= MAX_COLUMNS) {
            return Err(damaged(name, "a cell lies outside the sheet"));
        }
        if let Some(position) = sheet.zero_formula.filter(|_| !sheet.has_other_formula) {
            let place = place(name, position);
            let message = format!("{place} is a formula saved as 0, as is every other formula");
            let hint = "if a script wrote them, recalculate and save the file in a spreadsheet";
            sheet.notes.push(Diagnostic::warning(message).hint(hint));
        }
        Ok(sheet)
    }

    fn read_xlsx(
        &mut self,
        name: &str,
        file: impl Read + Seek,
        wanted: Option<&str>,
    ) -> Result<()> {
        let damaged = |cause| self::damaged(name, cause);
        let mut book = Xlsx::new(file).map_err(damaged)?;
        let title = self.choose(name, book.sheets_metadata(), wanted)?;
        let is_1904 = book.has_1904_epoch();
        let mut cells = book.worksheet_cells_reader(&title).map_err(damaged)?;
        while let Some(next) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            self.add(next.pos, next.value.into(), next.formula.is_some(), is_1904);
        }
        Ok(())
    }

    fn read_ods(&mut self, name: &str, file: impl Read + Seek, wanted: Option<&str>) -> Result<()> {
        let damaged = |cause| self::damaged(name, cause);
        let mut book = Ods::new(file).map_err(damaged)?;
        let title = self.choose(name, book.sheets_metadata(), wanted)?;
        let formulas = book.worksheet_formula(&title).map_err(damaged)?;
        let values = book.worksheet_range(&title).map_err(damaged)?;
        let absolute = |start: Option<(u32, u32)>, row: usize, column: usize| {
            let (top, left) = start.unwrap_or_default();
            (top + row as u32, left + column as u32)
        };
        for (row, column, _) in formulas.used_cells() {
            let position = absolute(formulas.start(), row, column);
            self.add(
                position,
                values.get_value(position).cloned().unwrap_or_default(),
                true,
                false,
            );
        }
        for (row, column, data) in values.used_cells() {
            let position = absolute(values.start(), row, column);
            if formulas.get_value(position).is_none_or(String::is_empty) {
                self.add(position, data.clone(), false, false);
            }
        }
        Ok(())
    }

    fn add(&mut self, (row, column): (u32, u32), data: Data, is_formula: bool, is_1904: bool) {
        // Some libraries save a 0 in place of a result that they cannot compute.
        if is_formula && data == Data::Float(0.0) {
            self.zero_formula.get_or_insert((row, column));
        } else {
            self.has_other_formula |= is_formula;
        }
        let is_uncomputed = is_formula && data == Data::Empty;
        let cell = if is_uncomputed { Some(Cell::Uncomputed) } else { Cell::of(data, is_1904) };
        self.cells.extend(cell.map(|cell| Placed { row, column, cell }));
    }

    /// The title of the sheet to read. Charts are passed over.
    fn choose(
        &mut self,
        name: &str,
        sheets: &[calamine::Sheet],
        wanted: Option<&str>,
    ) -> Result<String> {
        let sheets: Vec<_> = sheets.iter().filter(|it| it.typ == SheetType::WorkSheet).collect();
        let Some(first) = sheets.first() else {
            return Err(Error::new(format!("{name} has no sheet of cells")));
        };
        let Some(wanted) = wanted else {
            if first.visible != SheetVisible::Visible {
                let title = quoted(&first.name);
                let message = format!("{name}: the first sheet, {title}, is hidden, but was read");
                self.notes.push(Diagnostic::warning(message));
            }
            self.other_sheets = (sheets.len() > 1).then(|| listed(&sheets[1..]));
            return Ok(first.name.clone());
        };
        if sheets.iter().any(|sheet| sheet.name == wanted) {
            return Ok(wanted.into());
        }
        let error = Diagnostic::error(format!("{name} has no sheet {}", quoted(wanted)));
        Err(error.hint(format!("it has {}", listed(&sheets))).into())
    }
}

fn quoted(title: &str) -> String {
    format!("`{}`", shortened(title, 60))
}

fn listed(sheets: &[&calamine::Sheet]) -> String {
    let mut titles: Vec<_> = sheets.iter().take(LISTED).map(|it| quoted(&it.name)).collect();
    titles.extend((sheets.len() > LISTED).then(|| "…".into()));
    titles.join(", ")
}

/// The names in an archive. The reader of cells stops before a part's end, and so never sees its
/// checksum: each part in XML is read to its end here.
fn checked_parts(file: impl Read + Seek) -> io::Result<Vec<String>> {
    let mut archive = ZipArchive::new(file)?;
    let mut names = Vec::new();
    for index in 0..archive.len() {
        let name = String::from_utf8_lossy(archive.by_index_raw(index)?.name_raw()).to_lowercase();
        if name.ends_with(".xml") {
            io::copy(&mut archive.by_index(index)?, &mut io::sink())?;
        }
        names.push(name);
    }
    Ok(names)
}

pub fn damaged(name: &str, cause: impl Display) -> Error {
    let cause = shortened(&cause.to_string(), 200);
    let error = Diagnostic::error(format!("cannot read the workbook {name}: {cause}"));
    error.hint("if it was cut short or damaged, save or fetch it again").into()
}
