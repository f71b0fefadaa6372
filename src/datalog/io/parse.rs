//! Numbers, records and branches from the text of a cell. As in `show`, nothing recurses.

use super::Codec;
use crate::datalog::{Adt, Constructor, Type};
use crate::rules::{Number, Store, Value};
use crate::text::printable;

/// How many characters of a bad text are quoted.
const EXCERPT: usize = 40;

/// What is wrong with a text.
#[derive(Debug, PartialEq)]
pub struct Flaw {
    /// How many bytes lie between it and the text's end.
    pub before_end: usize,
    pub message: String,
    pub hint: Option<String>,
}

impl Flaw {
    #[cold]
    pub fn new(rest: &str, message: String) -> Box<Flaw> {
        Box::new(Flaw { before_end: rest.len(), message, hint: None })
    }

    #[cold]
    pub fn expected(what: &str, rest: &str) -> Box<Flaw> {
        let excerpt: String = rest.chars().take(EXCERPT).collect();
        let more = if excerpt.len() < rest.len() { "…" } else { "" };
        let found = if rest.is_empty() {
            "nothing".into()
        } else {
            format!("`{}{more}`", printable(&excerpt))
        };
        Flaw::new(rest, format!("expected {what}, found {found}"))
    }
}

pub type Parsed<T> = Result<T, Box<Flaw>>;

/// A record or branch whose closing bracket is yet to come.
struct Open<'a> {
    constructor: &'a Constructor,
    branch: Option<(&'a Adt, usize)>,
    /// Where its fields start, among those read so far.
    start: usize,
}

impl Open<'_> {
    fn close(&self) -> char {
        if self.branch.is_some() { ')' } else { ']' }
    }
}

impl<'a> Codec<'a> {
    /// The value of a whole cell.
    pub fn parse(self, kind: Type, cell: &str) -> Parsed<Value> {
        let (value, rest) = match kind {
            Type::Symbol => return Ok(self.store.symbol(cell)),
            Type::Number(number) => parse_number(number, cell)?,
            _ => self.parse_start(kind, cell)?,
        };
        match kind {
            _ if rest.trim_ascii().is_empty() => Ok(value),
            Type::Number(number) => Err(Flaw::expected(describe(number), cell)),
            _ => Err(Flaw::expected("the end of the cell", rest)),
        }
    }

    /// The record or branch with which `text` starts, and the rest.
    pub(super) fn parse_start(self, mut kind: Type, mut text: &str) -> Parsed<(Value, &str)> {
        let (mut open, mut values) = (Vec::<Open>::new(), Vec::new());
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
                    let close = open.last().map_or(']', Open::close);
                    values.push(self.parse_field_symbol(&mut text, close)?);
                }
                Type::Record(_) if text.starts_with("nil") => {
                    values.push(Store::NIL);
                    text = &text["nil".len()..];
                }
                Type::Record(record) => {
                    text = past('[', text)?;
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
                    if constructor.fields.is_empty() && !text.starts_with('(') {
                        values.push(adt.encode(index, &[], self.store));
                    } else {
                        text = past('(', text)?;
                        open.push(Open { constructor, branch: Some((adt, index)), start });
                    }
                }
            }
            kind = loop {
                let Some(inner) = open.last() else { return Ok((values[0], text)) };
                let fields = &values[inner.start..];
                if let Some(&next) = inner.constructor.fields.get(fields.len()) {
                    text = if fields.is_empty() { text } else { past(',', text)? };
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
    fn parse_field_symbol(self, text: &mut &str, close: char) -> Parsed<Value> {
        let Some(quoted) = text.strip_prefix('"') else {
            let (symbol, rest) = text.split_at(text.find([',', close]).unwrap_or(text.len()));
            *text = rest;
            return Ok(self.store.symbol(symbol));
        };
        let (mut symbol, mut characters) = (String::new(), quoted.chars());
        loop {
            match characters.next() {
                Some('"') => break,
                Some('\\') => symbol.extend(characters.next()),
                Some(other) => symbol.push(other),
                None => return Err(Flaw::new(text, "this quote is never closed".into())),
            }
        }
        *text = characters.as_str();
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

fn parse_number(number: Number, text: &str) -> Parsed<(Value, &str)> {
    number.read(text).ok_or_else(|| Flaw::expected(describe(number), text))
}

fn parse_branch(adt: &Adt, text: &mut &str) -> Parsed<usize> {
    let named = past('$', text)?.trim_ascii_start();
    let rest = named.trim_start_matches(|it: char| it.is_alphanumeric() || "_?.".contains(it));
    let name = &named[..named.len() - rest.len()];
    let index = adt.branches.iter().position(|branch| branch.name == name);
    let index =
        index.ok_or_else(|| Flaw::expected(&format!("a branch of `{}`", adt.name), text))?;
    *text = rest;
    Ok(index)
}

fn past(mark: char, text: &str) -> Parsed<&str> {
    let text = text.trim_ascii_start();
    text.strip_prefix(mark).ok_or_else(|| Flaw::expected(&format!("`{mark}`"), text))
}
