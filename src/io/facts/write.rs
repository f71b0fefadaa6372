//! A relation as the text of a result, with its rows in ascending order.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::keys::SortKeys;
use super::sorted::Sorted;
use super::{Codec, Style, Transfer, TransferFormat};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Error, Flow, Result};
use crate::base::text::{printable, printable_bytes, shortened};
use crate::lang::datalog::Type;
use crate::rules::Rows;

/// How much text is handed on at a time, and is made between two looks at the budget.
const CHUNK_BYTES: usize = 1 << 18;

/// What is done about text that could command a terminal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Escaping {
    /// It is left as it is, for a file or a pipe.
    #[default]
    None,
    /// Control characters, and bytes that are not UTF-8, are written as escapes.
    ForTerminal,
}

/// Hands the bytes of a file of `rows` to `sink`, piece by piece, until it breaks. Gives a warning
/// if the file would not read back as those rows.
pub fn write(
    codec: Codec,
    transfer: &Transfer,
    rows: &Rows,
    escaping: Escaping,
    budget: &Budget,
    sink: &mut dyn FnMut(&[u8]) -> Flow,
) -> Result<Option<Diagnostic>> {
    if !transfer.compress {
        return write_plain(codec, transfer, rows, escaping, budget, sink);
    }
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    let failed = |cause| Error::new(format!("cannot compress: {cause}"));
    let mut is_declined = false;
    let warning = write_plain(codec, transfer, rows, Escaping::None, budget, &mut |text| {
        packer.write_all(text).map_err(failed)?;
        let flow = sink(&std::mem::take(packer.get_mut()))?;
        is_declined = flow.is_break();
        Ok(flow)
    })?;
    if !is_declined {
        // The sink has nothing left to decline.
        let _ = sink(&packer.finish().map_err(failed)?)?;
    }
    Ok(warning)
}

fn write_plain(
    codec: Codec,
    transfer: &Transfer,
    rows: &Rows,
    escaping: Escaping,
    budget: &Budget,
    sink: &mut dyn FnMut(&[u8]) -> Flow,
) -> Result<Option<Diagnostic>> {
    match transfer.format {
        #[cfg(feature = "arrow")]
        TransferFormat::Typed(format) => {
            super::tables::write(codec, transfer, format, rows, budget, sink).map(|()| None)
        }
        #[cfg(not(feature = "arrow"))]
        TransferFormat::Typed(_) => Err(super::lacks_arrow(transfer)),
        TransferFormat::Sqlite => {
            Err(Error::new("a database is no stream of bytes; use `Solution::write_sqlite`"))
        }
        _ => write_text(codec, transfer, rows, escaping, budget, sink),
    }
}

fn write_text(
    codec: Codec,
    transfer: &Transfer,
    rows: &Rows,
    escaping: Escaping,
    budget: &Budget,
    sink: &mut dyn FnMut(&[u8]) -> Flow,
) -> Result<Option<Diagnostic>> {
    let what = format!("the text of relation `{}`", codec.name(transfer.relation));
    let punctuation = Punctuation::of(codec, transfer);
    let poll = || budget.poll(&what);
    let is_json = matches!(punctuation.style, Style::Json { .. });
    let is_table = transfer.format == TransferFormat::JsonLines;
    let finish = |text: Vec<u8>| {
        // JSON that is not UTF-8 is left to be refused.
        let is_escaped =
            escaping == Escaping::ForTerminal && (!is_json || str::from_utf8(&text).is_ok());
        let text = if is_escaped { printable_bytes(&text).into() } else { text };
        match punctuation.style {
            Style::Quoted => in_quotes(&text),
            _ if is_table => as_json_string(text),
            _ => text,
        }
    };
    // In a table, a record is a string of its text.
    let style = if is_table { Style::Plain } else { punctuation.style };
    let columns = SortKeys::of_columns(codec, transfer.relation, rows, style, &finish, &poll)?;
    if is_json {
        require_utf8(codec, transfer, &columns)?;
    }
    budget.reserve((rows.len() * size_of::<u64>()) as u64, &what)?;
    let sorted = Sorted::new(rows, |column, value| columns[column].key(value));

    let mut text = punctuation.start.into_bytes();
    for (index, keys) in sorted.rows().enumerate() {
        if index > 0 {
            push(&mut text, punctuation.between_rows);
        }
        for ((key, column), prefix) in keys.zip(&columns).zip(&punctuation.before_cells) {
            push(&mut text, prefix);
            column.write(key, punctuation.style, &mut text);
        }
        push(&mut text, punctuation.after_row);
        if text.len() >= CHUNK_BYTES {
            budget.check()?;
            if sink(&text)?.is_break() {
                return Ok(None);
            }
            text.clear();
        }
    }
    push(&mut text, punctuation.end);
    sink(&text).map(|_| ambiguity(codec, transfer, &columns))
}

/// As a cell of RFC 4180.
fn in_quotes(text: &[u8]) -> Vec<u8> {
    let mut cell = vec![b'"'];
    for &byte in text {
        if byte == b'"' {
            cell.push(byte);
        }
        cell.push(byte);
    }
    cell.push(b'"');
    cell
}

/// Text that is not UTF-8 is left to be refused.
fn as_json_string(text: Vec<u8>) -> Vec<u8> {
    match String::from_utf8(text) {
        Ok(text) => serde_json::Value::from(text).to_string().into(),
        Err(error) => error.into_bytes(),
    }
}

/// JSON has no way to write a byte that is not part of a character.
fn require_utf8(codec: Codec, transfer: &Transfer, columns: &[SortKeys]) -> Result<()> {
    for (column, name) in columns.iter().zip(codec.column_names(transfer.relation)) {
        let SortKeys::Ranked { texts, .. } = column else { continue };
        if let Some(text) = texts.iter().find(|text| str::from_utf8(text).is_err()) {
            let text = shortened(&printable_bytes(text), 60);
            let message = format!("JSON cannot hold {text}, in column `{name}`: it is not UTF-8");
            let hint = "`substr` counts bytes, and may cut a character; `IO=file` writes any bytes";
            return Err(Diagnostic::error(message).at(transfer.span).hint(hint).into());
        }
    }
    Ok(())
}

fn ambiguity(codec: Codec, transfer: &Transfer, columns: &[SortKeys]) -> Option<Diagnostic> {
    let TransferFormat::Lines(dialect) = &transfer.format else { return None };
    // Nobody expects to read stdout back.
    transfer.path.as_ref()?;
    let delimiter = memchr::memmem::Finder::new(&dialect.delimiter);
    let splits = |text: &Vec<u8>| {
        text.contains(&b'\n') || columns.len() > 1 && delimiter.find(text).is_some()
    };
    let is_ambiguous = |(column, &kind): (&SortKeys, _)| match (column, kind) {
        (SortKeys::Ranked { texts, .. }, Type::Symbol) => texts.iter().any(splits),
        _ => false,
    };
    let mut typed = columns.iter().zip(codec.types(transfer.relation));
    (!dialect.quoted && typed.any(is_ambiguous)).then(|| {
        let message =
            "a symbol holds the delimiter or a line break, so the file will not read back";
        Diagnostic::warning(message).at(transfer.span).hint("quote it with `rfc4180=true`")
    })
}

/// Most separators are one byte, which is not worth a call to copy.
#[inline]
fn push(text: &mut Vec<u8>, separator: &str) {
    match *separator.as_bytes() {
        [] => {}
        [byte] => text.push(byte),
        _ => text.extend_from_slice(separator.as_bytes()),
    }
}

/// The text around the cells.
struct Punctuation {
    style: Style,
    start: String,
    before_cells: Vec<String>,
    after_row: &'static str,
    between_rows: &'static str,
    end: &'static str,
}

impl Punctuation {
    fn of(codec: Codec, transfer: &Transfer) -> Punctuation {
        let names = codec.column_names(transfer.relation);
        if let Some(table) = &transfer.table {
            return Punctuation::json_lines(&table.headings);
        }
        let TransferFormat::Lines(dialect) = &transfer.format else {
            return Punctuation::json(
                names,
                transfer.format == TransferFormat::Json { objects: true },
            );
        };
        let header = dialect.header.as_ref().map(|names| names.join(&dialect.delimiter) + "\n");
        let mut start = header.unwrap_or_default();
        let mut end = "";
        if transfer.path.is_none() {
            end = "===============\n";
            start = format!("---------------\n{}\n{start}{end}", printable(&transfer.title));
        }
        let before = |index| if index == 0 { String::new() } else { dialect.delimiter.clone() };
        Punctuation {
            style: if dialect.quoted { Style::Quoted } else { Style::Plain },
            start,
            before_cells: (0..names.len()).map(before).collect(),
            after_row: if names.is_empty() { "()\n" } else { "\n" },
            between_rows: "",
            end,
        }
    }

    fn json_lines(headings: &[String]) -> Punctuation {
        let before = |(index, heading): (usize, &String)| {
            let mark = if index == 0 { '{' } else { ',' };
            format!("{mark}{}:", serde_json::Value::from(heading.as_str()))
        };
        Punctuation {
            style: Style::Json { objects: true },
            start: String::new(),
            before_cells: headings.iter().enumerate().map(before).collect(),
            after_row: if headings.is_empty() { "{}\n" } else { "}\n" },
            between_rows: "",
            end: "",
        }
    }

    fn json(names: &[String], objects: bool) -> Punctuation {
        let (open, close) = if objects { ("{", "}") } else { ("[", "]") };
        let before = |(index, name)| {
            let mark = if index == 0 { open } else { ", " };
            if objects { format!("{mark}\"{name}\": ") } else { mark.to_owned() }
        };
        Punctuation {
            style: Style::Json { objects },
            start: "[".into(),
            before_cells: names.iter().enumerate().map(before).collect(),
            after_row: if names.is_empty() { "null\n" } else { close },
            between_rows: ",\n",
            end: "]\n",
        }
    }
}
