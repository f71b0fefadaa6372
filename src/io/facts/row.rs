//! One line of a fact file as a row.

use std::borrow::Cow;

use super::parse::{BadText, OrBadText};
use super::{Codec, LineFormat};
use crate::base::text::printable;
use crate::lang::datalog::Type;
use crate::rules::{Number, RelationId, Value};

/// What people put between cells, when they do not put the delimiter.
const SEPARATORS: [&str; 5] = ["\t", ",", ";", "|", " "];

pub struct RowReader<'a> {
    codec: Codec<'a>,
    relation: RelationId,
    dialect: &'a LineFormat,
    /// For each cell of a line, the column that it fills, if any.
    cells: Vec<Option<(usize, Type)>>,
    /// The delimiter, if it is one byte that no number can hold.
    separator: Option<u8>,
    row: Vec<Value>,
}

impl<'a> RowReader<'a> {
    pub fn new(codec: Codec<'a>, relation: RelationId, dialect: &'a LineFormat) -> RowReader<'a> {
        let types = codec.types(relation);
        let mut cells = Vec::with_capacity(types.len());
        for (column, &kind) in types.iter().enumerate() {
            let cell = dialect.columns.as_ref().map_or(column, |cells| cells[column]);
            cells.resize(cells.len().max(cell + 1), None);
            cells[cell] = Some((column, kind));
        }
        let separator = match *dialect.delimiter.as_bytes() {
            [byte] if !byte.is_ascii_digit() && byte != b'-' => Some(byte),
            _ => None,
        };
        RowReader { codec, relation, dialect, cells, separator, row: vec![0; types.len()] }
    }

    /// The row that was read last.
    pub fn row(&self) -> &[Value] {
        &self.row
    }

    pub fn into_row(self) -> Vec<Value> {
        self.row
    }

    /// Reads the first line of `text` if it holds just short decimal integers, as most lines of
    /// most large files do, and gives its length. Otherwise [`RowReader::read`] must be asked.
    #[inline]
    pub(super) fn read_integers(&mut self, text: &[u8]) -> Option<usize> {
        let separator = self.separator?;
        let mut at = 0;
        for (index, cell) in self.cells.iter().enumerate() {
            let Some((column, Type::Number(number @ (Number::Signed | Number::Unsigned)))) = *cell
            else {
                return None;
            };
            if index > 0 {
                if *text.get(at)? != separator {
                    return None;
                }
                at += 1;
            }
            let is_negative = number == Number::Signed && *text.get(at)? == b'-';
            at += usize::from(is_negative);
            let start = at;
            let mut value = 0 as Value;
            while let digit @ 0..=9 = text.get(at)?.wrapping_sub(b'0') {
                value = value.wrapping_mul(10).wrapping_add(digit.into());
                at += 1;
            }
            // Eighteen digits cannot wrap.
            if !(1..=18).contains(&(at - start)) {
                return None;
            }
            self.row[column] = if is_negative { -value } else { value };
        }
        match text[at..] {
            [b'\n', ..] => Some(at + 1),
            [b'\r', b'\n', ..] => Some(at + 2),
            _ => None,
        }
    }

    /// Reads a line that has lost its ending, and gives what follows the last cell it needs.
    pub fn read<'t>(&mut self, line: &'t [u8]) -> OrBadText<&'t [u8]> {
        let mut rest = line;
        for index in 0..self.cells.len() {
            if index > 0 {
                let next = rest.strip_prefix(self.delimiter());
                rest = next.ok_or_else(|| self.missing_delimiter(line, rest, index))?;
            }
            let Some((column, kind)) = self.cells[index] else {
                rest = self.split(rest)?.1;
                continue;
            };
            (self.row[column], rest) =
                self.cell(kind, rest).map_err(|bad| self.explain(bad, line, column))?;
        }
        if rest.trim_ascii().is_empty() || self.cells.is_empty() {
            return Ok(b"");
        }
        rest.strip_prefix(self.delimiter())
            .ok_or_else(|| BadText::expected("the end of the line", rest))
    }

    /// The text of each cell of a line, as far as they can be told apart.
    pub(super) fn texts<'t>(&self, line: &'t [u8]) -> Vec<Cow<'t, [u8]>> {
        let mut texts = Vec::new();
        let mut next = Some(line);
        while let Some(Ok((text, rest))) = next.map(|line| self.split(line)) {
            texts.push(text);
            next = rest.strip_prefix(self.delimiter());
        }
        texts
    }

    fn delimiter(&self) -> &[u8] {
        self.dialect.delimiter.as_bytes()
    }

    fn cell<'t>(&self, kind: Type, text: &'t [u8]) -> OrBadText<(Value, &'t [u8])> {
        let is_quoted = self.dialect.quoted && text.starts_with(b"\"");
        if matches!(kind, Type::Record(_) | Type::Adt(_)) && !is_quoted {
            // It may hold the delimiter, so only parsing can find its end.
            let (value, rest) = self.codec.parse_start(kind, text)?;
            let is_padded = !rest.starts_with(self.delimiter());
            let padding = rest.iter().take_while(|&&byte| is_padded && byte == b' ').count();
            return Ok((value, &rest[padding..]));
        }
        let (cell, rest) = self.split(text)?;
        let value = self.codec.parse(kind, &cell).map_err(|mut bad| {
            bad.before_end = if is_quoted { text.len() } else { bad.before_end + rest.len() };
            bad
        })?;
        Ok((value, rest))
    }

    /// The text of the first cell, and the rest from the delimiter on.
    fn split<'t>(&self, text: &'t [u8]) -> OrBadText<(Cow<'t, [u8]>, &'t [u8])> {
        let delimiter = self.delimiter();
        if self.dialect.quoted && text.starts_with(b"\"") {
            let length = quoted_length(text);
            let length =
                length.ok_or_else(|| BadText::new(text, "this quote is never closed".into()))?;
            return Ok((unquoted(&text[..length]).into(), &text[length..]));
        }
        let mut end = match self.separator {
            Some(byte) => memchr::memchr(byte, text),
            None => memchr::memmem::find(text, delimiter),
        };
        let has_brackets = end.is_some_and(|end| text[..end].contains(&b'['));
        if has_brackets && !self.dialect.quoted && delimiter.contains(&b',') {
            end = end_outside_brackets(text, delimiter).or(end);
        }
        let (cell, rest) = text.split_at(end.unwrap_or(text.len()));
        Ok((cell.into(), rest))
    }

    #[cold]
    fn missing_delimiter(&self, line: &[u8], rest: &[u8], found: usize) -> Box<BadText> {
        let delimiter = name_of(&self.dialect.delimiter);
        let mut bad = if rest.is_empty() {
            BadText::new(rest, format!("expected {} cells, found {found}", self.cells.len()))
        } else {
            BadText::expected(&delimiter, rest)
        };
        bad.hint = self.separator_hint(line);
        bad
    }

    #[cold]
    fn explain(&self, mut bad: Box<BadText>, line: &[u8], column: usize) -> Box<BadText> {
        let names = self.codec.column_names(self.relation);
        let relation = self.codec.name(self.relation);
        bad.message = format!("in column `{}` of `{relation}`: {}", names[column], bad.message);
        let is_name =
            |cell: &str| cell.trim_matches(['"', ' ']).eq_ignore_ascii_case(&names[column]);
        bad.hint = if String::from_utf8_lossy(line).split(&self.dialect.delimiter).any(is_name) {
            Some(format!("to skip a header, write `.input {relation}(headers=true)`"))
        } else if line[line.len() - bad.before_end..].starts_with(b"\"") && !self.dialect.quoted {
            Some(format!("to read cells in quotes, write `.input {relation}(rfc4180=true)`"))
        } else {
            self.separator_hint(line)
        };
        bad
    }

    /// Advice for a line with too few cells, if it has something else between them.
    fn separator_hint(&self, line: &[u8]) -> Option<String> {
        let delimiter = &self.dialect.delimiter;
        let line = String::from_utf8_lossy(line);
        let other = SEPARATORS.into_iter().find(|it| it != delimiter && line.contains(it))?;
        (line.split(delimiter).count() < self.cells.len()).then(|| {
            let relation = self.codec.name(self.relation);
            let wanted = name_of(delimiter);
            format!("put {wanted} between cells, or write `.input {relation}(delimiter={other:?})`")
        })
    }
}

/// The length of the quoted cell with which `text` starts, in which `""` stands for a quote.
pub fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut length = 0;
    while text.get(length) == Some(&b'"') {
        length += memchr::memchr(b'"', &text[length + 1..])? + 2;
    }
    Some(length)
}

/// The text of a whole quoted cell.
fn unquoted(cell: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(cell.len());
    let mut bytes = cell[1..cell.len() - 1].iter();
    while let Some(&byte) = bytes.next() {
        text.push(byte);
        if byte == b'"' {
            bytes.next();
        }
    }
    text
}

/// Soufflé keeps a comma between brackets in its cell, whatever the type. `None` if they do not close.
fn end_outside_brackets(text: &[u8], delimiter: &[u8]) -> Option<usize> {
    let mut depth = 0usize;
    for (at, byte) in text.iter().enumerate() {
        match byte {
            _ if depth == 0 && text[at..].starts_with(delimiter) => return Some(at),
            b'[' => depth += 1,
            b']' => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    (depth == 0).then_some(text.len())
}

fn name_of(delimiter: &str) -> String {
    if delimiter == "\t" { "a tab".into() } else { format!("`{}`", printable(delimiter)) }
}
