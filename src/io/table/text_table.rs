//! Reads a table of initial states, a block of rows at a time.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::block::BLOCK_ROWS;
use super::records::{QUOTE_HINT, Records, decode};
use super::source::{STRAY_HINT, VALUE_HINT};
use super::{Carried, Column, Content, StateTable, TableBlock, Wanted, parse_number};
use super::{TableOptions, VariableNames};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text;
use crate::rules::{Coding, Ints, Value};

/// How much of the start of a file decides its delimiter and margins.
const SAMPLE_BYTES: u64 = 1 << 20;

/// A block ends at this size, if it has not reached its most rows.
const BLOCK_BYTES: usize = 4 << 20;

const TOTALS: [&str; 3] = ["total", "totals", "grand total"];

type ByteStream = Box<dyn Read + Send>;

pub struct TextTable {
    records: Records<ByteStream>,
    coding: Coding,
    columns: Vec<Column>,
    /// For each cell of the header, its index in `columns`; none for a margin.
    cells: Vec<Option<usize>>,
    /// A row is skipped if there are such cells and all are empty.
    telling_cells: Vec<usize>,
    bytes_read: Arc<AtomicU64>,
    /// The length of the input in bytes, if that is known.
    size: Option<u64>,
    /// The first line with text that is not UTF-8.
    legacy_line: Option<u64>,
    /// The line of the latest row, if that row is labelled as a spreadsheet's totals are.
    totals_line: Option<u64>,
    ended: bool,
}

impl TextTable {
    /// Reads as far as the header: the first row that names one of `variables`.
    pub fn open(
        name: &str,
        input: ByteStream,
        size: Option<u64>,
        wanted: Wanted,
        options: &TableOptions,
    ) -> Result<TextTable> {
        let bytes_read = Arc::new(AtomicU64::new(0));
        let (sample, input) = sampled(name, CountingReader { input, count: bytes_read.clone() })?;
        let names = VariableNames::new(wanted, options)?;
        let delimiter = names.delimiter(&sample);
        let margins = names.margins(&sample, delimiter);
        let input: ByteStream = Box::new(Cursor::new(sample).chain(input));
        let mut records = Records::new(name, input, delimiter);
        let mut columns = Vec::new();
        let mut cells = Vec::new();
        for (index, column) in names.read_header(&mut records)?.into_iter().enumerate() {
            if margins.contains(&index) {
                cells.push(None);
            } else {
                cells.push(Some(columns.len()));
                columns.push(column);
            }
        }
        let legacy_line =
            (0..cells.len()).find(|&at| records.is_legacy(at)).map(|at| records.line(at));
        let reader = TextTable {
            records,
            coding: wanted.coding.clone(),
            columns,
            cells,
            telling_cells: Vec::new(),
            bytes_read,
            size,
            legacy_line,
            totals_line: None,
            ended: false,
        };
        // The header's own first line holds names, not values.
        reader.refuse_swallowed_rows(1)?;
        Ok(reader)
    }

    /// Refuses a quoted cell whose lines, after the first `skipped`, each look like a row. Two
    /// stray quotes can pair up so, and leave a table that is well formed but has lost rows.
    fn refuse_swallowed_rows(&self, skipped: usize) -> Result<()> {
        for index in 0..self.records.len() {
            let breaks = self.records.breaks(index);
            let is_row_or_gap = |(number, cells): (usize, Vec<&[u8]>)| {
                let is_inner = (1..breaks).contains(&(number as u64));
                self.looks_like_row(&cells)
                    || (is_inner && cells.iter().all(|cell| cell.trim_ascii().is_empty()))
            };
            if breaks > 0
                && self.records.lines_as_rows(index).enumerate().skip(skipped).all(is_row_or_gap)
            {
                let last = self.records.line(index) + breaks;
                let message = format!(
                    "this quote is closed on line {last}, and swallows what look like rows"
                );
                return Err(self.records.error(index, &message, QUOTE_HINT));
            }
        }
        Ok(())
    }

    /// A number that we would refuse, such as `4.5`, is still the sign of a row.
    fn looks_like_row(&self, cells: &[&[u8]]) -> bool {
        let is_numeric = |cell: &[u8]| {
            let text = decode(cell);
            parse_number(text.as_bytes(), Ints::Int).is_ok()
                || (text.contains(|it: char| it.is_ascii_digit())
                    && !text.contains(|it: char| it.is_alphabetic() && !"eE".contains(it)))
        };
        let fits = |(cell, column): (&&[u8], &Option<usize>)| {
            column.is_none_or(|at| self.columns[at].content == Content::Carried) || is_numeric(cell)
        };
        cells.len() == self.cells.len() && cells.iter().zip(&self.cells).all(fits)
    }

    /// The value of a variable's cell that is no number in UTF-8. It may be one in Windows-1252,
    /// with a no-break space or an apostrophe between its thousands.
    #[cold]
    fn legacy_value(&mut self, index: usize) -> Result<Value> {
        let value = parse_number(self.records.text(index).as_bytes(), self.coding.ints)
            .map_err(|why| self.bad_value(index, &why))?;
        self.legacy_line.get_or_insert_with(|| self.records.line(index));
        Ok(value)
    }

    fn carry(&mut self, index: usize, carried: &mut Carried) {
        let text = self.records.text(index);
        carried.push(&text);
        if self.totals_line.is_none() && TOTALS.iter().any(|label| text.eq_ignore_ascii_case(label))
        {
            self.totals_line = Some(self.records.line(index));
        }
        // Only text that had to be converted is owned, which spares checking the rest twice.
        if matches!(text, Cow::Owned(_)) && self.legacy_line.is_none() {
            self.legacy_line = Some(self.records.line(index));
        }
    }

    #[cold]
    fn bad_value(&self, index: usize, why: &str) -> Error {
        let variable = self.cells[index].map_or("", |at| &self.columns[at].name);
        let message = if self.records.is_blank(index) {
            format!("the value of `{variable}` is missing")
        } else {
            format!("the value `{}` of `{variable}` {why}", self.excerpt(index))
        };
        self.records.error(index, &message, VALUE_HINT)
    }

    #[cold]
    fn stray_cell(&self, index: usize) -> Error {
        let message = format!("`{}` is in a column that has no name", self.excerpt(index));
        self.records.error(index, &message, STRAY_HINT)
    }

    fn excerpt(&self, index: usize) -> String {
        text::shortened(&self.records.text(index), 60)
    }
}

impl StateTable for TextTable {
    fn skip_rows_without(&mut self, variables: std::ops::Range<usize>) {
        let tells = |at: usize| match self.columns[at].content {
            Content::Initial(variable) => variables.contains(&variable),
            _ => false,
        };
        self.telling_cells =
            (0..self.cells.len()).filter(|&cell| self.cells[cell].is_some_and(tells)).collect();
    }

    fn name(&self) -> &str {
        self.records.name()
    }

    fn place(&self, line: u64) -> String {
        format!("line {line} of {}", self.name())
    }

    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn share_read(&self) -> Option<f64> {
        let by_size = |size| self.bytes_read.load(Ordering::Relaxed) as f64 / size as f64;
        if self.ended { Some(1.0) } else { self.size.map(by_size) }
    }

    fn notes(&self) -> Vec<Diagnostic> {
        let note = |line, message| Diagnostic::note(format!("{}:{line}: {message}", self.name()));
        let mut notes = Vec::new();
        if let Some(line) = self.legacy_line {
            let message = "text that is not UTF-8 was read as Windows-1252";
            notes.push(note(line, message).hint("if it looks wrong, save the table in UTF-8"));
        }
        if let Some(line) = self.totals_line {
            let message = "the last row looks like totals, but was read as a state";
            notes.push(note(line, message).hint("remove it if it is none"));
        }
        notes
    }

    fn read_block(&mut self) -> Result<TableBlock> {
        let TableBlock { values: mut rows, mut details } =
            TableBlock::empty(&self.columns, &self.coding);
        let mut bytes = 0;
        let mut values = Vec::new();
        while rows.len() < BLOCK_ROWS && rows.len() * self.columns.len() * 8 + bytes < BLOCK_BYTES {
            if !self.records.advance()? {
                self.ended = true;
                break;
            }
            self.records.refuse_overrun()?;
            if self.records.spans_lines() {
                self.refuse_swallowed_rows(0)?;
            }
            let telling = &self.telling_cells;
            if !telling.is_empty() && telling.iter().all(|&cell| self.records.is_blank(cell)) {
                continue;
            }
            values.clear();
            self.totals_line = None;
            let mut carried = 0;
            for index in 0..self.cells.len().max(self.records.len()) {
                match self.cells.get(index).copied().flatten().map(|at| &self.columns[at]) {
                    Some(column) if column.content != Content::Carried => {
                        values.push(
                            match parse_number(self.records.cell(index), self.coding.ints) {
                                Ok(value) => value,
                                Err(_) => self.legacy_value(index)?,
                            },
                        );
                    }
                    Some(_) => {
                        self.carry(index, &mut details.carried[carried]);
                        bytes += self.records.cell(index).len();
                        carried += 1;
                    }
                    None if self.records.is_blank(index) => {}
                    None => return Err(self.stray_cell(index)),
                }
            }
            rows.push(&values);
            details.lines.push(self.records.line(0));
        }
        Ok(TableBlock { values: rows, details })
    }
}

/// The start of `input` and the rest of it, with UTF-16 turned into UTF-8.
fn sampled(name: &str, input: impl Read + Send + 'static) -> Result<(Vec<u8>, ByteStream)> {
    let mut input = text::transcode(name, input)?;
    let mut sample = Vec::new();
    let read = input.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample);
    read.map_err(|cause| text::unreadable(name, &cause))?;
    Ok((sample, input))
}

/// Counts bytes before they are transcoded, so that the count can be set against a file's size.
struct CountingReader {
    input: ByteStream,
    count: Arc<AtomicU64>,
}

impl Read for CountingReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.count.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}
