//! The rows of a delimited file, with the line that each is on.

use std::borrow::Cow;
use std::io::Read;

use super::split::{CellSpan, Quoting, RowExtent, Separators};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::hint::Hint;
use crate::base::text::unreadable;

const READ_BYTES: usize = 1 << 16;

/// Bounds the memory that a stray quote, or a file that is no table, can take.
const MAX_ROW_BYTES: usize = 64 << 20;

pub struct Records<R> {
    name: String,
    input: R,
    is_exhausted: bool,
    separators: Separators,
    buffer: Vec<u8>,
    /// A copy of the start of `buffer` as it was read, for as long as that is UTF-8.
    checked: String,
    /// Where in `buffer` the next row starts.
    next: usize,
    cells: Vec<CellSpan>,
    /// The lines on which this row and the next start.
    line: u64,
    next_line: u64,
    /// Whether some cell of this row has a line break in it.
    spans_lines: bool,
    /// The first cell of this row that has text after its closing quote.
    overrun: Option<usize>,
    ends_with_feed: bool,
    has_line_end: bool,
}

impl<R: Read> Records<R> {
    pub fn new(name: &str, input: R, separators: Separators) -> Records<R> {
        Records {
            name: name.into(),
            input,
            is_exhausted: false,
            separators,
            checked: String::new(),
            buffer: Vec::new(),
            next: 0,
            cells: Vec::new(),
            line: 1,
            next_line: 1,
            spans_lines: false,
            overrun: None,
            ends_with_feed: false,
            has_line_end: false,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn separators(&self) -> Separators {
        self.separators
    }

    /// Some of the text after this row, which may end anywhere, and the line that it starts on.
    pub fn ahead(&self) -> (&str, u64) {
        (self.checked.get(self.next..).unwrap_or(""), self.next_line)
    }

    /// Passes over `length` bytes of the text ahead, which are so many whole `lines`.
    pub fn pass(&mut self, length: usize, lines: u64) {
        self.next += length;
        self.next_line += lines;
    }

    /// Takes this row as the header. If it ends with an LF, then from now on a lone CR is text.
    pub fn settle_line_ends(&mut self) {
        self.separators.returns_end_lines = !self.ends_with_feed;
    }

    /// Moves to the next row that is no blank line, if there is one. Text after a closing quote is
    /// refused here only if the cell spans lines: a title such as `"Q3" sales` swallows nothing.
    pub fn advance(&mut self) -> Result<bool> {
        loop {
            let row = self.split_next()?;
            if row.length == 0 {
                return Ok(false);
            }
            self.next += row.length;
            self.line = self.next_line;
            self.next_line += row.line_ends;
            self.ends_with_feed = row.ends_with_feed;
            self.has_line_end = row.line_ends > 0;
            self.spans_lines = false;
            self.overrun = None;
            if row.has_quotes {
                self.read_quotes()?;
            }
            if self.len() > 1 || row.has_quotes || !self.is_blank(0) {
                return Ok(true);
            }
        }
    }

    /// Splits the next row, reading until it is whole. Each read doubles what is held of the row,
    /// so splitting it again costs no more than twice its length.
    fn split_next(&mut self) -> Result<RowExtent> {
        loop {
            let row = self.separators.split(&self.buffer, self.next, &mut self.cells);
            let held = self.buffer.len() - self.next;
            if row.ends_with_feed || row.length < held || self.is_exhausted {
                return Ok(row);
            }
            if held >= MAX_ROW_BYTES {
                self.line = self.next_line;
                let message = format!("the row is longer than {} MiB", MAX_ROW_BYTES >> 20);
                return Err(self.error(0, &message, "look for a quote that is never closed"));
            }
            self.buffer.drain(..self.next);
            self.next = 0;
            let wanted = held.max(READ_BYTES).min(MAX_ROW_BYTES - held);
            let read = self.input.by_ref().take(wanted as u64).read_to_end(&mut self.buffer);
            let count = read.map_err(|cause| unreadable(&self.name, &cause))?;
            self.is_exhausted = count < wanted;
            self.check_buffer();
        }
    }

    /// Checks a whole read at once, which is much faster than checking each cell.
    fn check_buffer(&mut self) {
        let start = &self.buffer[..self.buffer.len().min(2 * READ_BYTES)];
        let valid =
            str::from_utf8(start).or_else(|stop| str::from_utf8(&start[..stop.valid_up_to()]));
        self.checked.clear();
        self.checked.push_str(valid.unwrap_or(""));
    }

    /// Counts the lines in the quoted cells of this row, and turns each `""` into one quote.
    fn read_quotes(&mut self) -> Result<()> {
        for index in 0..self.len() {
            let quoting = self.cells[index].quoting;
            if quoting == Quoting::Unclosed {
                return Err(self.error(index, "a quote is never closed", Hint::MendQuotes));
            } else if quoting == Quoting::Overrun {
                self.overrun.get_or_insert(index);
            }
            if !self.raw(index).iter().any(|byte| matches!(byte, b'"' | b'\n' | b'\r')) {
                continue;
            }
            let breaks = self.breaks(index);
            self.next_line += breaks;
            self.spans_lines |= breaks > 0;
            if quoting == Quoting::Quoted {
                self.unescape(index);
            }
        }
        if self.spans_lines { self.refuse_overrun() } else { Ok(()) }
    }

    /// In place. Where CR ends lines, it becomes LF.
    fn unescape(&mut self, index: usize) {
        let bytes = &mut self.cells[index].bytes;
        let text = &mut self.buffer[bytes.clone()];
        let returns_become_feeds = !self.ends_with_feed && self.separators.returns_end_lines;
        let mut from = 0;
        let mut to = 0;
        while let Some(&byte) = text.get(from) {
            let is_lone_return = byte == b'\r' && text.get(from + 1) != Some(&b'\n');
            text[to] = if is_lone_return && returns_become_feeds { b'\n' } else { byte };
            from += if byte == b'"' { 2 } else { 1 };
            to += 1;
        }
        bytes.end = bytes.start + to;
    }

    /// Refuses this row if it has text after a closing quote.
    #[inline]
    pub fn refuse_overrun(&self) -> Result<()> {
        let Some(index) = self.overrun else { return Ok(()) };
        let last_line = self.line(index + 1);
        let message = format!("text follows the quote that closes this cell, on line {last_line}");
        Err(self.error(index, &message, Hint::MendQuotes))
    }

    /// Only the last row of a file can lack one.
    pub fn has_line_end(&self) -> bool {
        self.has_line_end
    }

    pub fn spans_lines(&self) -> bool {
        self.spans_lines
    }

    /// The cells that each line of a cell would have had, if its own quotes were ordinary text.
    /// The first line takes in the cells before it, and the last those after it.
    pub fn lines_as_rows(&self, index: usize) -> impl Iterator<Item = Vec<&[u8]>> {
        let last = self.breaks(index) as usize;
        self.separators.lines(self.raw(index)).enumerate().map(move |(number, line)| {
            let before = if number == 0 { 0..index } else { 0..0 };
            let after = if number == last { index + 1..self.len() } else { 0..0 };
            let mut cells: Vec<_> = before.map(|at| self.raw(at)).collect();
            cells.extend(line.split(|&byte| byte == self.separators.delimiter));
            cells.extend(after.map(|at| self.raw(at)));
            cells
        })
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    fn raw(&self, index: usize) -> &[u8] {
        self.cells.get(index).map_or(&[], |cell| &self.buffer[cell.bytes.clone()])
    }

    /// A cell without the spaces round it. One beyond the end of the row is empty.
    #[inline]
    pub fn cell(&self, index: usize) -> &[u8] {
        let mut cell = self.raw(index);
        while let [b' ', rest @ ..] | [rest @ .., b' '] = cell {
            cell = rest;
        }
        cell
    }

    #[inline]
    pub fn is_blank(&self, index: usize) -> bool {
        match self.cell(index) {
            [] => true,
            [b'!'..=b'~', ..] => false,
            cell => decode(cell).trim().is_empty(),
        }
    }

    /// As [`decode`].
    pub fn text(&self, index: usize) -> Cow<'_, str> {
        decode(self.cell(index))
    }

    /// Whether a cell is not UTF-8, and so is read as Windows-1252.
    pub fn is_legacy(&self, index: usize) -> bool {
        str::from_utf8(self.cell(index)).is_err()
    }

    /// How many line breaks are inside a cell.
    pub fn breaks(&self, index: usize) -> u64 {
        self.separators.lines(self.raw(index)).count() as u64 - 1
    }

    /// The line on which a cell of this row starts.
    pub fn line(&self, index: usize) -> u64 {
        self.line + (0..index.min(self.len())).map(|before| self.breaks(before)).sum::<u64>()
    }

    /// Such as `s.csv:3:2`.
    pub fn place(&self, line: u64, index: usize) -> String {
        format!("{}:{line}:{}", self.name, index + 1)
    }

    pub fn error(&self, index: usize, message: &str, hint: impl Into<Hint>) -> Error {
        let place = self.place(self.line(index), index);
        Diagnostic::error(format!("{place}: {message}")).hint(hint).into()
    }
}

/// A cell as text. What is not UTF-8 is read as Windows-1252, which Excel writes.
pub fn decode(cell: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(cell) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0,
    }
}

#[cfg(test)]
mod tests {
    use csv::{QuoteStyle, Terminator, WriterBuilder};

    use super::*;

    /// The tables are several reads long, so rows and line ends are cut at every kind of place.
    #[test]
    fn what_a_csv_writer_writes_is_read_back() {
        const PIECES: [&str; 7] = ["a", "é", "\"", ",", "\n", "\r\n", "7 7"];
        let mut random = fastrand::Rng::with_seed(5);
        for end in [Terminator::CRLF, Terminator::Any(b'\n'), Terminator::Any(b'\r')] {
            for style in [QuoteStyle::Necessary, QuoteStyle::Always] {
                let mut cell = || -> String {
                    (0..random.usize(..4)).map(|_| PIECES[random.usize(..PIECES.len())]).collect()
                };
                let rows: Vec<_> = (0..40_000).map(|_| [cell(), "1".into(), cell()]).collect();
                let mut writer =
                    WriterBuilder::new().terminator(end).quote_style(style).from_writer(Vec::new());
                for row in &rows {
                    writer.write_record(row).unwrap();
                }
                let table = writer.into_inner().unwrap();
                assert!(table.len() > 4 * READ_BYTES);

                let mut records = Records::new("t", &table[..], Separators::new(b',', true));
                let mut line = 1;
                for row in &rows {
                    assert_eq!(records.advance(), Ok(true));
                    assert_eq!((records.len(), records.line(0)), (3, line));
                    assert_eq!([0, 1, 2].map(|at| records.text(at).into_owned()), *row);
                    line += 1 + row.concat().matches('\n').count() as u64;
                }
                assert_eq!(records.advance(), Ok(false));
            }
        }
    }
}
