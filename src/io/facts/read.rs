//! A fact file as rows.

use std::io::{BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;

use super::row::quoted_length;
use super::{Codec, LineFormat, RowReader, Transfer, TransferFormat, header, json};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text;
use crate::rules::{RelationId, Rows};

/// How much is read, and how many rows are parsed, between two looks at the budget.
const CHUNK_BYTES: u64 = 8 << 20;
const CHUNK_ROWS: usize = 1 << 16;

const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];

/// The rows in `input`, which messages call `name`, and any warnings about them.
pub fn read(
    codec: Codec,
    transfer: &Transfer,
    name: &str,
    input: impl Read + Send,
    budget: &Budget,
) -> Result<(Rows, Vec<Diagnostic>)> {
    if transfer.format == TransferFormat::Sqlite {
        return Err(Error::new("a database is no stream of bytes; use `Question::read_sqlite`"));
    }
    match &transfer.table {
        #[cfg(feature = "arrow")]
        Some(layout) => super::tables::read(codec, transfer, layout, name, input, budget),
        #[cfg(not(feature = "arrow"))]
        Some(_) if transfer.format.is_table() => Err(super::lacks_arrow(transfer)),
        _ => read_text_file(codec, transfer, name, input, budget),
    }
}

/// As [`read`], for a file in one of Soufflé's formats.
pub(super) fn read_text_file(
    codec: Codec,
    transfer: &Transfer,
    name: &str,
    input: impl Read + Send,
    budget: &Budget,
) -> Result<(Rows, Vec<Diagnostic>)> {
    let what = format!("relation `{}`", codec.name(transfer.relation));
    let poll = || budget.poll(&what);
    let text = read_text(name, input, &poll)?;
    match &transfer.format {
        TransferFormat::Lines(dialect) => {
            read_lines(codec, transfer.relation, dialect, name, &text, &poll)
        }
        _ => FactFile::read(name, &text, |file| file.read_json(codec, transfer)),
    }
}

pub(super) fn read_lines(
    codec: Codec,
    relation: RelationId,
    dialect: &LineFormat,
    name: &str,
    text: &[u8],
    poll: &dyn Fn() -> Result<()>,
) -> Result<(Rows, Vec<Diagnostic>)> {
    FactFile::read(name, text, |file| file.read_lines(codec, relation, dialect, poll))
}

/// All of `input` in UTF-8, with any gzip undone.
pub(super) fn read_text(
    name: &str,
    input: impl Read + Send,
    poll: &dyn Fn() -> Result<()>,
) -> Result<Vec<u8>> {
    let unreadable = |cause| text::unreadable(name, &cause);
    let mut input = BufReader::new(input);
    let input = if input.fill_buf().map_err(unreadable)?.starts_with(&GZIP_MAGIC) {
        text::transcode(name, MultiGzDecoder::new(input))?
    } else {
        text::transcode(name, input)?
    };
    let mut bytes = read_all(name, input, poll)?;
    // A CR ends a line only in a file that has no LF.
    if !bytes.contains(&b'\n') {
        bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    Ok(bytes)
}

pub(super) fn read_all(
    name: &str,
    mut input: impl Read,
    poll: &dyn Fn() -> Result<()>,
) -> Result<Vec<u8>> {
    let unreadable = |cause| text::unreadable(name, &cause);
    let mut bytes = Vec::new();
    while (&mut input).take(CHUNK_BYTES).read_to_end(&mut bytes).map_err(unreadable)? > 0 {
        poll()?;
    }
    Ok(bytes)
}

struct FactFile<'a> {
    name: &'a str,
    text: &'a [u8],
    warnings: Vec<Diagnostic>,
}

impl FactFile<'_> {
    fn read(
        name: &str,
        text: &[u8],
        parse: impl FnOnce(&mut FactFile) -> Result<Rows>,
    ) -> Result<(Rows, Vec<Diagnostic>)> {
        let mut file = FactFile { name, text, warnings: Vec::new() };
        file.check_marks();
        match parse(&mut file) {
            Ok(rows) => Ok((rows, file.warnings)),
            // A warning may name the cause of the error.
            Err(error) => Err(Error { diagnostics: [file.warnings, error.diagnostics].concat() }),
        }
    }

    fn place(&self, at: usize) -> String {
        format!("{}:{}", self.name, text::place(&String::from_utf8_lossy(&self.text[..at])))
    }

    fn warn(&mut self, at: usize, message: &str, hint: Option<&str>) {
        let warning = Diagnostic::warning(format!("{}: {message}", self.place(at)));
        self.warnings.push(Diagnostic { hint: hint.map(Into::into), ..warning });
    }

    /// A byte-order mark cannot be seen, but makes its symbol differ from the one that it looks like.
    fn check_marks(&mut self) {
        if let Some(at) = memchr::memmem::find(self.text, "\u{feff}".as_bytes()) {
            let message = "a byte-order mark stands inside the file, and is read as part of a cell";
            self.warn(at, message, Some("if files were joined, give each an `.input` of its own"));
        }
    }

    fn check_encoding(&mut self) {
        if let Err(error) = str::from_utf8(self.text) {
            let at = error.valid_up_to();
            let message = format!("byte {:#04X} is not UTF-8, and is kept as it is", self.text[at]);
            self.warn(at, &message, Some("if this is text, save the file in UTF-8 or UTF-16"));
        }
    }

    fn read_json(&self, codec: Codec, transfer: &Transfer) -> Result<Rows> {
        let text = str::from_utf8(self.text).map_err(|error| {
            let at = error.valid_up_to();
            Error::new(format!("{}: byte {:#04X} is not UTF-8", self.place(at), self.text[at]))
        })?;
        json::read(codec, transfer, self.name, text)
    }

    fn read_lines(
        &mut self,
        codec: Codec,
        relation: RelationId,
        dialect: &LineFormat,
        poll: &dyn Fn() -> Result<()>,
    ) -> Result<Rows> {
        self.check_encoding();
        let text = self.text;
        let start = text.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        let (first, first_length) = first_line(&text[start..], dialect);
        self.warnings.extend(header::check(codec, relation, dialect, first, &self.place(start)));
        let mut at = if dialect.header.is_some() { start + first_length } else { 0 };

        let mut reader = RowReader::new(codec, relation, dialect);
        let mut rows = Rows::new(reader.row().len());
        // Each of these is warned of once.
        let mut watched_header = dialect.header.is_some().then_some(first);
        let mut watches_extra_cells = dialect.columns.is_none();
        while at < text.len() {
            if let Some(length) = reader.read_integers(&text[at..]) {
                at += length;
            } else {
                let (line, length) = first_line(&text[at..], dialect);
                let end = at + line.len();
                if watched_header.take_if(|header| *header == line).is_some() {
                    self.warn(at, "this line repeats the header, and is read as a fact", None);
                }
                at += length;
                // For a relation with no columns, an empty line is a row.
                if line.is_empty() && rows.arity() > 0 {
                    continue;
                }
                match reader.read(line) {
                    Ok(rest) if rest.is_empty() || !watches_extra_cells => {}
                    Ok(rest) => {
                        let relation = codec.name(relation);
                        let message =
                            format!("cells beyond the columns of `{relation}` are ignored");
                        self.warn(end - rest.len(), &message, None);
                        watches_extra_cells = false;
                    }
                    Err(_) if is_blank(line, dialect) => continue,
                    Err(bad) => {
                        let place = self.place(end - bad.before_end);
                        let error = Diagnostic::error(format!("{place}: {}", bad.message));
                        return Err(Diagnostic { hint: bad.hint.map(Into::into), ..error }.into());
                    }
                }
            }
            rows.push(reader.row());
            if rows.len().is_multiple_of(CHUNK_ROWS) {
                poll()?;
            }
        }
        Ok(rows)
    }
}

fn is_blank(line: &[u8], dialect: &LineFormat) -> bool {
    String::from_utf8_lossy(line).split(&dialect.delimiter).all(|cell| cell.trim().is_empty())
}

/// The first line without its ending, and its length with it. A quoted cell may hold line breaks.
pub(super) fn first_line<'t>(text: &'t [u8], dialect: &LineFormat) -> (&'t [u8], usize) {
    let mut from = 0;
    let quote = if dialect.quoted { b'"' } else { b'\n' };
    while let Some(found) = memchr::memchr2(b'\n', quote, &text[from..]) {
        let at = from + found;
        if text[at] == b'\n' {
            return (without_ending(&text[..at]), at + 1);
        }
        let starts_cell = at == 0 || text[..at].ends_with(dialect.delimiter.as_bytes());
        // Any other quote, or one that is never closed, is an ordinary byte.
        let quoted = if starts_cell { quoted_length(&text[at..]) } else { None };
        from = at + quoted.unwrap_or(1);
    }
    (without_ending(text), text.len())
}

fn without_ending(mut line: &[u8]) -> &[u8] {
    while let [rest @ .., b'\r' | b'\n'] = line {
        line = rest;
    }
    line
}
