//! Splits a stream of JSON into its objects: one after another, or the items of one list.

use std::borrow::Cow;
use std::fmt;
use std::io::Read;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text;

/// The least that is read at a time.
const CHUNK_BYTES: usize = 1 << 16;

/// An error this near the end of what has been read may come from a token that is cut there.
const TOKEN_BYTES: usize = 16;

const ROW_HINT: &str = "write each row as an object, such as `{\"x\": 1}`";

/// A key, and the text of its value.
pub type Member<'a> = (Cow<'a, str>, &'a str);

/// What is wrong with the member at an index.
pub struct BadMember {
    pub index: usize,
    pub message: String,
    pub hint: &'static str,
}

/// What may come next.
#[derive(Clone, Copy, PartialEq)]
enum Expected {
    ObjectOrList,
    Object,
    FirstItem,
    Item,
    CommaOrClose,
    Nothing,
}

pub struct Objects<R> {
    name: String,
    input: R,
    is_drained: bool,
    buffer: Vec<u8>,
    /// Where the unread part of `buffer` starts, which is at `line` and `column`.
    start: usize,
    line: u64,
    column: usize,
    bytes_passed: u64,
    expected: Expected,
}

impl<R: Read> Objects<R> {
    /// `input` is in UTF-8.
    pub fn new(name: &str, input: R) -> Objects<R> {
        Objects {
            name: name.into(),
            input,
            is_drained: false,
            buffer: Vec::new(),
            start: 0,
            line: 1,
            column: 1,
            bytes_passed: 0,
            expected: Expected::ObjectOrList,
        }
    }

    pub fn bytes_passed(&self) -> u64 {
        self.bytes_passed
    }

    /// Shows `visit` the members of the next object, if there is one, and gives its first line.
    pub fn next(
        &mut self,
        visit: impl FnOnce(&[Member]) -> Result<(), BadMember>,
    ) -> Result<Option<u64>> {
        if !self.seek_object()? {
            return Ok(None);
        }
        let length = loop {
            let rest = &self.buffer[self.start..];
            let mut stream = serde_json::Deserializer::from_slice(rest).into_iter::<Object>();
            match stream.next() {
                Some(Ok(Object(members))) => {
                    let length = stream.byte_offset();
                    let checked = check_escapes(&rest[..length], &members);
                    checked.and_then(|()| visit(&members)).map_err(|bad| {
                        let offset = members[bad.index].1.as_ptr().addr() - rest.as_ptr().addr();
                        self.error(offset, &bad.message, bad.hint)
                    })?;
                    break length;
                }
                Some(Err(cause)) => {
                    let offset = offset_of(&cause, rest);
                    if rest[offset..].starts_with(b"NaN")
                        && let Some(mended) = without_nans(rest)
                    {
                        self.buffer = mended;
                        self.start = 0;
                        continue;
                    }
                    if self.is_drained || offset + TOKEN_BYTES < rest.len() {
                        return Err(self.malformed(&cause, offset));
                    }
                }
                None => return Err(Error::internal("an object has vanished")),
            }
            self.refill()?;
        };
        let line = self.line;
        self.pass(length);
        Ok(Some(line))
    }

    /// Moves to the brace that opens the next object, if there is one.
    fn seek_object(&mut self) -> Result<bool> {
        use Expected::*;
        loop {
            let next = self.seek_token()?;
            self.expected = match (self.expected, next) {
                (ObjectOrList | Object | Nothing, None) => return Ok(false),
                (ObjectOrList | Object, Some(b'{')) => Object,
                (FirstItem | Item, Some(b'{')) => CommaOrClose,
                (ObjectOrList, Some(b'[')) => FirstItem,
                (CommaOrClose, Some(b',')) => Item,
                (FirstItem | CommaOrClose, Some(b']')) => Nothing,
                (_, None) => return Err(self.cut("list")),
                (CommaOrClose, _) => return Err(self.error(0, "expected `,` or `]`", ROW_HINT)),
                (Nothing, _) => return Err(self.error(0, "more follows the list", ROW_HINT)),
                _ => return Err(self.error(0, "expected a JSON object", ROW_HINT)),
            };
            if next == Some(b'{') {
                return Ok(true);
            }
            self.pass(1);
        }
    }

    /// Moves past white space, and gives the next byte.
    fn seek_token(&mut self) -> Result<Option<u8>> {
        loop {
            let rest = &self.buffer[self.start..];
            self.pass(rest.len() - rest.trim_ascii_start().len());
            if self.start < self.buffer.len() || self.is_drained {
                return Ok(self.buffer.get(self.start).copied());
            }
            self.refill()?;
        }
    }

    /// The unread part at least doubles, so a long object is not parsed anew too often.
    fn refill(&mut self) -> Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let wanted = self.buffer.len().max(CHUNK_BYTES);
        let read = self.input.by_ref().take(wanted as u64).read_to_end(&mut self.buffer);
        self.is_drained = read.map_err(|cause| text::unreadable(&self.name, &cause))? < wanted;
        Ok(())
    }

    fn pass(&mut self, length: usize) {
        (self.line, self.column) = self.place(length);
        self.start += length;
        self.bytes_passed += length as u64;
    }

    /// The line and column of the unread byte at `offset`.
    fn place(&self, offset: usize) -> (u64, usize) {
        let before = &self.buffer[self.start..self.start + offset];
        let characters = |text: &[u8]| text.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        match memchr::memrchr(b'\n', before) {
            Some(last) => {
                let breaks = memchr::memchr_iter(b'\n', before).count() as u64;
                (self.line + breaks, 1 + characters(&before[last + 1..]))
            }
            None => (self.line, self.column + characters(before)),
        }
    }

    #[cold]
    fn malformed(&self, cause: &serde_json::Error, offset: usize) -> Error {
        if cause.is_eof() {
            return self.cut("object");
        }
        // The parser counts lines from the start of the object.
        let message = cause.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |(message, _)| message);
        let rest = &self.buffer[self.start + offset..];
        let hint = if rest.starts_with(b"Infinity") {
            "JSON has no such number; write `null` for a missing value".into()
        } else if message.contains("unicode") {
            "save the file in UTF-8 or UTF-16".into()
        } else {
            format!("the object starts on line {}", self.line)
        };
        self.error(offset, &format!("bad JSON: {message}"), &hint)
    }

    #[cold]
    fn cut(&self, what: &str) -> Error {
        self.error(0, &format!("the file ends inside this {what}"), "it may have been cut short")
    }

    #[cold]
    fn error(&self, offset: usize, message: &str, hint: &str) -> Error {
        let (line, column) = self.place(offset);
        Diagnostic::error(format!("{}:{line}:{column}: {message}", self.name)).hint(hint).into()
    }
}

/// The index in `text` of the byte at which the parser gave up.
fn offset_of(cause: &serde_json::Error, text: &[u8]) -> usize {
    let earlier_lines = text.split_inclusive(|&byte| byte == b'\n').take(cause.line().max(1) - 1);
    let line_start: usize = earlier_lines.map(<[u8]>::len).sum();
    (line_start + cause.column()).saturating_sub(1).min(text.len())
}

/// `text` with `null` for each `NaN` outside its strings, if it has any. Python writes a missing
/// number so. Later columns of such a line are counted in the new text.
fn without_nans(mut text: &[u8]) -> Option<Vec<u8>> {
    let length = text.len();
    let mut mended = Vec::with_capacity(length);
    let mut is_in_string = false;
    loop {
        let (taken, put): (usize, &[u8]) = match text {
            [] => return (mended.len() > length).then_some(mended),
            [b'N', b'a', b'N', ..] if !is_in_string => (3, b"null"),
            [b'\\', _, ..] => (2, &text[..2]),
            [byte, ..] => {
                is_in_string ^= *byte == b'"';
                (1, &text[..1])
            }
        };
        mended.extend_from_slice(put);
        text = &text[taken..];
    }
}

/// The parser passes a string that it does not decode, though it escapes half of a character.
fn check_escapes(object: &[u8], members: &[Member]) -> Result<(), BadMember> {
    if memchr::memchr(b'\\', object).is_none() {
        return Ok(());
    }
    let is_broken = |(_, value): &Member| {
        value.starts_with('"')
            && value.contains("\\u")
            && serde_json::from_str::<String>(value).is_err()
    };
    let Some(index) = members.iter().position(is_broken) else { return Ok(()) };
    let message = "this string holds half of a character".into();
    Err(BadMember { index, message, hint: "a surrogate such as `\\ud83d` needs its pair" })
}

/// The members of an object in their order, repeated keys included.
struct Object<'a>(Vec<Member<'a>>);

/// It is copied only if it has escapes.
#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'a> Deserialize<'a> for Object<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Object(Vec::with_capacity(16)))
    }
}

impl<'a> Visitor<'a> for Object<'a> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some((Key(key), value)) = map.next_entry::<Key, &RawValue>()? {
            self.0.push((key, value.get()));
        }
        Ok(self)
    }
}
