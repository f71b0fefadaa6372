//! Numbers, records and branches from the text of a cell. As in `show`, nothing recurses.

use super::Codec;
use crate::base::text::printable_bytes;
use crate::lang::datalog::{Adt, Constructor, Type};
use crate::rules::{Number, Store, Value};

/// How many characters of a bad text are quoted.
const EXCERPT: usize = 40;

/// What is wrong with a text.
#[derive(Debug, PartialEq)]
pub struct BadText {
    /// How many bytes lie between it and the text's end.
    pub before_end: usize,
    pub message: String,
    pub hint: Option<String>,
}

impl BadText {
    #[cold]
    pub fn new(rest: &[u8], message: String) -> Box<BadText> {
        Box::new(BadText { before_end: rest.len(), message, hint: None })
    }

    #[cold]
    pub fn expected(what: &str, rest: &[u8]) -> Box<BadText> {
        let starts = (0..rest.len()).filter(|&at| !matches!(rest[at], 0x80..=0xBF));
        let excerpt = &rest[..starts.chain([rest.len()]).take(EXCERPT + 1).last().unwrap_or(0)];
        let more = if excerpt.len() < rest.len() { "…" } else { "" };
        let found = if rest.is_empty() {
            "nothing".into()
        } else {
            format!("`{}{more}`", printable_bytes(excerpt))
        };
        BadText::new(rest, format!("expected {what}, found {found}"))
    }
}

pub type OrBadText<T> = Result<T, Box<BadText>>;

/// A record or branch whose closing bracket is yet to come.
struct Open<'a> {
    constructor: &'a Constructor,
    branch: Option<(&'a Adt, usize)>,
    /// Where its fields start, among those read so far.
    start: usize,
}

impl Open<'_> {
    fn close(&self) -> u8 {
        if self.branch.is_some() { b')' } else { b']' }
    }
}

impl<'a> Codec<'a> {
    /// The value of a whole cell.
    pub fn parse(self, kind: Type, cell: &[u8]) -> OrBadText<Value> {
        let (value, rest) = match kind {
            Type::Symbol => return Ok(self.store.symbol(cell)),
            Type::Number(number) => parse_number(number, cell)?,
            _ => self.parse_start(kind, cell)?,
        };
        match kind {
            _ if rest.trim_ascii().is_empty() => Ok(value),
            Type::Number(number) => Err(BadText::expected(describe(number), cell)),
            _ => Err(BadText::expected("the end of the cell", rest)),
        }
    }

    /// The record or branch with which `text` starts, and the rest.
    pub(super) fn parse_start(self, mut kind: Type, mut text: &[u8]) -> OrBadText<(Value, &[u8])> {
        let mut open = Vec::<Open>::new();
        let mut values = Vec::new();
        loop {
            text = text.trim_ascii_start();
            let start = values.len();
            match kind {
                Type::Number(number) => {
                    let (value, rest) = parse_number(number, text)?;
                    values.push(value);
                    text = rest;
                }
                Type::Symbol => {
                    let close = open.last().map_or(b']', Open::close);
                    values.push(self.parse_field_symbol(&mut text, close)?);
                }
                Type::Record(_) if text.starts_with(b"nil") => {
                    values.push(Store::NIL);
                    text = &text["nil".len()..];
                }
                Type::Record(record) => {
                    text = past(b'[', text)?;
                    open.push(Open {
                        constructor: &self.schema().records[record],
                        branch: None,
                        start,
                    });
                }
                Type::Adt(adt) => {
                    let adt = &self.schema().adts[adt];
                    let index = parse_branch(adt, &mut text)?;
                    let constructor = &adt.branches[index];
                    if constructor.fields.is_empty() && !text.starts_with(b"(") {
                        values.push(adt.encode(index, &[], self.store));
                    } else {
                        text = past(b'(', text)?;
                        open.push(Open { constructor, branch: Some((adt, index)), start });
                    }
                }
            }
            kind = loop {
                let Some(inner) = open.last() else { return Ok((values[0], text)) };
                let fields = &values[inner.start..];
                if let Some(&next) = inner.constructor.fields.get(fields.len()) {
                    text = if fields.is_empty() { text } else { past(b',', text)? };
                    break next;
                }
                text = past(inner.close(), text)?;
                let value = match inner.branch {
                    Some((adt, index)) => adt.encode(index, fields, self.store),
                    None => self.store.record(fields),
                };
                values.truncate(inner.start);
                values.push(value);
                open.pop();
            };
        }
    }

    /// A symbol in quotes, where a backslash protects the next character, or else a bare one.
    fn parse_field_symbol(self, text: &mut &[u8], close: u8) -> OrBadText<Value> {
        let Some(quoted) = text.strip_prefix(b"\"") else {
            let (symbol, rest) =
                text.split_at(memchr::memchr2(b',', close, text).unwrap_or(text.len()));
            *text = rest;
            return Ok(self.store.symbol(symbol));
        };
        let mut symbol = Vec::new();
        let mut bytes = quoted.iter();
        loop {
            match bytes.next() {
                Some(b'"') => break,
                Some(b'\\') => symbol.extend(bytes.next()),
                Some(&other) => symbol.push(other),
                None => return Err(BadText::new(text, "this quote is never closed".into())),
            }
        }
        *text = bytes.as_slice();
        Ok(self.store.symbol(&symbol))
    }
}

pub fn describe(number: Number) -> &'static str {
    match number {
        Number::Signed => "a 64-bit integer",
        Number::Unsigned => "an unsigned 64-bit integer",
        Number::Float => "a float",
    }
}

fn parse_number(number: Number, text: &[u8]) -> OrBadText<(Value, &[u8])> {
    number.read(text).ok_or_else(|| BadText::expected(describe(number), text))
}

fn parse_branch(adt: &Adt, text: &mut &[u8]) -> OrBadText<usize> {
    let named = past(b'$', text)?.trim_ascii_start();
    let is_in_name = |it: &&u8| it.is_ascii_alphanumeric() || !it.is_ascii() || b"_?.".contains(it);
    let (name, rest) = named.split_at(named.iter().take_while(is_in_name).count());
    let index = adt.branches.iter().position(|branch| branch.name.as_bytes() == name);
    let index =
        index.ok_or_else(|| BadText::expected(&format!("a branch of `{}`", adt.name), text))?;
    *text = rest;
    Ok(index)
}

fn past(mark: u8, text: &[u8]) -> OrBadText<&[u8]> {
    let text = text.trim_ascii_start();
    text.strip_prefix(&[mark])
        .ok_or_else(|| BadText::expected(&format!("`{}`", char::from(mark)), text))
}
