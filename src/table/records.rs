//! The rows of a delimited file, with the line that each is on.

use std::borrow::Cow;
use std::io::{self, Read};

use csv::{ByteRecord, ReaderBuilder, Terminator};

use crate::diagnostic::{Diagnostic, Error, Result};
use crate::text::unreadable;

/// A row that we add after the input. The `csv` crate accepts a quote that is never closed; we
/// see one because it swallows this row. No text has these bytes.
const END: &[u8] = b"\n\xff\0\xff\n";

/// Bounds the memory that a stray quote, or a file that is no table, can take.
const MAX_ROW_BYTES: u64 = 64 << 20;

pub struct Records<R> {
    name: String,
    reader: csv::Reader<io::Chain<io::Take<R>, &'static [u8]>>,
    record: ByteRecord,
    ended: bool,
}

impl<R: Read> Records<R> {
    pub fn new(name: &str, input: R, delimiter: u8) -> Records<R> {
        // With CR as a terminator too, the crate would count a CRLF's line a row late.
        let reader = ReaderBuilder::new()
            .delimiter(delimiter)
            .terminator(Terminator::Any(b'\n'))
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(1 << 16)
            .from_reader(input.take(0).chain(END));
        Records { name: name.into(), reader, record: ByteRecord::new(), ended: false }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Moves to the next row that is not empty, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        while !self.ended {
            self.reader.get_mut().get_mut().0.set_limit(MAX_ROW_BYTES);
            let read = self.reader.read_byte_record(&mut self.record);
            let found = read.map_err(|cause| unreadable(&self.name, &cause.into()))?;
            if self.reader.get_ref().get_ref().0.limit() == 0 {
                let message = format!("the row is longer than {} MiB", MAX_ROW_BYTES >> 20);
                return Err(self.error(0, &message, "look for a quote that is never closed"));
            }
            let bytes = self.record.as_slice();
            if bytes.ends_with(END) {
                let hint = "write a quote inside a quoted cell as \"\"";
                return Err(self.error(self.len() - 1, "a quote is never closed", hint));
            }
            self.ended = !found || bytes == END.trim_ascii();
            if !self.ended && !(0..self.len()).all(|index| self.is_blank(index)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn len(&self) -> usize {
        self.record.len()
    }

    /// A cell without the spaces round it. One beyond the end of the row is empty.
    #[inline]
    pub fn cell(&self, index: usize) -> &[u8] {
        let mut cell = self.record.get(index).unwrap_or_default();
        if let [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] = cell {
            return cell;
        }
        while let ([rest @ .., b'\r'], true) = (cell, index + 1 == self.len()) {
            cell = rest;
        }
        let is_indented = cell.starts_with(b" ");
        while let [b' ', rest @ ..] | [rest @ .., b' '] = cell {
            cell = rest;
        }
        match cell {
            // The crate sees quotes only at the very start of a cell.
            [b'"', inside @ .., b'"'] if is_indented && !inside.contains(&b'"') => inside,
            _ => cell,
        }
    }

    #[inline]
    pub fn is_blank(&self, index: usize) -> bool {
        match self.cell(index) {
            [b'!'..=b'~', ..] => false,
            cell => String::from_utf8_lossy(cell).trim().is_empty(),
        }
    }

    /// A cell as text, and whether it had to be read as Windows-1252, which Excel writes.
    pub fn text(&self, index: usize) -> (Cow<'_, str>, bool) {
        let cell = self.cell(index);
        match str::from_utf8(cell) {
            Ok(text) => (text.into(), false),
            Err(_) => (encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0, true),
        }
    }

    /// The line on which a cell of this row starts.
    pub fn line(&self, index: usize) -> u64 {
        let breaks = self.record.iter().skip(index).flatten().filter(|&&byte| byte == b'\n');
        let terminator = u64::from(!self.record.as_slice().ends_with(END));
        self.reader.position().line() - terminator - breaks.count() as u64
    }

    pub fn error(&self, index: usize, message: &str, hint: &str) -> Error {
        let (line, column) = (self.line(index), index + 1);
        Diagnostic::error(format!("{}:{line}:{column}: {message}", self.name)).hint(hint).into()
    }
}

/// Reads CR as LF, for files whose lines end with CR alone.
pub struct ReturnsAsFeeds<R>(pub R);

impl<R: Read> Read for ReturnsAsFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        buffer[..count].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(count)
    }
}

pub fn ends_lines_with_returns(sample: &[u8]) -> bool {
    let mut first_break = sample.iter().skip_while(|byte| !matches!(byte, b'\r' | b'\n'));
    first_break.find(|&&byte| byte != b'\r').is_some_and(|&byte| byte != b'\n')
}
