//! A fact file as rows.

use std::io::{BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;

use super::row::quoted_length;
use super::{Codec, Dialect, Format, RowReader, Transfer, json};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Result};
use crate::rules::{RelationId, Rows};
use crate::text;

/// How much is read, and how many rows are parsed, between two looks at the budget.
const CHUNK_BYTES: u64 = 8 << 20;
const CHUNK_ROWS: usize = 1 << 16;

const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];

/// The rows in `input`, which messages call `name`, and perhaps a warning about them.
pub fn read(
    codec: Codec,
    transfer: &Transfer,
    name: &str,
    input: impl Read + Send,
    budget: &Budget,
) -> Result<(Rows, Option<Diagnostic>)> {
    let what = format!("relation `{}`", codec.name(transfer.relation));
    let poll = || budget.poll(&what);
    let text = read_text(name, input, &poll)?;
    match &transfer.format {
        Format::Lines(dialect) => read_lines(codec, transfer.relation, dialect, name, &text, &poll),
        _ => Ok((json::read(codec, transfer, name, &text)?, None)),
    }
}

type Poll<'a> = &'a dyn Fn() -> Result<()>;

fn read_text(name: &str, input: impl Read + Send, poll: Poll) -> Result<String> {
    let unreadable = |cause| text::unreadable(name, &cause);
    let mut input = BufReader::new(input);
    let mut input = if input.fill_buf().map_err(unreadable)?.starts_with(&GZIP_MAGIC) {
        text::transcode(name, MultiGzDecoder::new(input))?
    } else {
        text::transcode(name, input)?
    };
    let mut bytes = Vec::new();
    while (&mut input).take(CHUNK_BYTES).read_to_end(&mut bytes).map_err(unreadable)? > 0 {
        poll()?;
    }
    let text = text::from_utf8(name, bytes)?;
    // A CR ends a line only in a file that has no LF.
    Ok(if !text.contains('\n') { text.replace('\r', "\n") } else { text })
}

fn read_lines(
    codec: Codec,
    relation: RelationId,
    dialect: &Dialect,
    name: &str,
    text: &str,
    poll: Poll,
) -> Result<(Rows, Option<Diagnostic>)> {
    let mut reader = RowReader::new(codec, relation, dialect);
    let (mut rows, mut warning) = (Rows::new(reader.row().len()), None);
    let mut at = 0;
    if dialect.header.is_some() {
        at = text.len() - text.trim_start_matches(['\r', '\n']).len();
        at += first_line(&text[at..], dialect).1;
    }
    while at < text.len() {
        if let Some(length) = reader.read_integers(&text.as_bytes()[at..]) {
            at += length;
        } else {
            let (line, length) = first_line(&text[at..], dialect);
            let end = at + line.len();
            let place = |before_end| format!("{name}:{}", text::place(&text[..end - before_end]));
            at += length;
            // For a relation with no columns, an empty line is a row.
            if line.is_empty() && rows.arity() > 0 {
                continue;
            }
            match reader.read(line) {
                Ok(rest) if rest.is_empty() || warning.is_some() || dialect.columns.is_some() => {}
                Ok(rest) => {
                    let (place, relation) = (place(rest.len()), codec.name(relation));
                    let message =
                        format!("{place}: cells beyond the columns of `{relation}` are ignored");
                    warning = Some(Diagnostic::warning(message));
                }
                Err(_) if line.split(&dialect.delimiter).all(|cell| cell.trim().is_empty()) => {
                    continue;
                }
                Err(flaw) => {
                    let message = format!("{}: {}", place(flaw.before_end), flaw.message);
                    return Err(Diagnostic { hint: flaw.hint, ..Diagnostic::error(message) }.into());
                }
            }
        }
        rows.push(reader.row());
        if rows.len().is_multiple_of(CHUNK_ROWS) {
            poll()?;
        }
    }
    Ok((rows, warning))
}

/// The first line without its ending, and its length with it. A quoted cell may hold line breaks.
fn first_line<'t>(text: &'t str, dialect: &Dialect) -> (&'t str, usize) {
    let bytes = text.as_bytes();
    let (mut from, quote) = (0, if dialect.quoted { b'"' } else { b'\n' });
    while let Some(found) = memchr::memchr2(b'\n', quote, &bytes[from..]) {
        let at = from + found;
        if bytes[at] == b'\n' {
            return (text[..at].trim_end_matches('\r'), at + 1);
        }
        let starts_cell = at == 0 || text[..at].ends_with(&dialect.delimiter);
        from = at + starts_cell.then(|| quoted_length(&bytes[at..])).flatten().unwrap_or(1);
    }
    (text.trim_end_matches('\r'), text.len())
}
