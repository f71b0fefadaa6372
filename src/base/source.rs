//! Program texts, and places in them.

use std::fmt;
use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use super::diagnostic::Error;
use super::text;

/// One of the texts in a [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

/// A range of bytes in one text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(file: FileId, bytes: Range<usize>) -> Span {
        Span { file, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// From the start of `self` to the end of `last`, when both are in one text.
    pub fn to(self, last: Span) -> Span {
        if self.file == last.file { Span { end: last.end.max(self.end), ..self } } else { self }
    }

    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The text of a program or a formula, with the name that messages give it. Clones share the text.
#[derive(Clone, PartialEq, Eq)]
pub struct Source(Arc<Text>);

#[derive(PartialEq, Eq)]
struct Text {
    name: String,
    text: String,
    line_starts: Vec<usize>,
}

impl Source {
    /// Takes a text that is in memory, as [`Source::read`] would.
    pub fn new(name: &str, text: &str) -> Result<Source, Error> {
        Source::read(name, text.as_bytes())
    }

    /// Reads UTF-8 or UTF-16 to its end, and makes every line end in LF.
    pub fn read(name: &str, input: impl Read + Send) -> Result<Source, Error> {
        Ok(Source::verbatim(name.into(), text::read_program(name, input)?))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The text that [`Location::bytes`] counts in.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    fn verbatim(name: String, text: String) -> Source {
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Source(Arc::new(Text { name, text, line_starts }))
    }

    fn line_of(&self, byte: usize) -> usize {
        self.0.line_starts.partition_point(|&start| start <= byte)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Source").field(&self.name()).finish()
    }
}

/// A span of one [`Source`]. It displays as `name:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    source: Source,
    bytes: Range<u32>,
}

impl Location {
    /// The text that it is in.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Its bytes in that text.
    pub fn bytes(&self) -> Range<usize> {
        self.bytes.start as usize..self.bytes.end as usize
    }

    /// The line on which it starts, from 1.
    pub fn line(&self) -> usize {
        self.source.line_of(self.bytes().start)
    }

    /// The character of that line at which it starts, from 1.
    pub fn column(&self) -> usize {
        let line_start = self.source.0.line_starts[self.line() - 1];
        self.source.text()[line_start..self.bytes().start].chars().count() + 1
    }

    /// What it spans.
    pub fn text(&self) -> &str {
        &self.source.text()[self.bytes()]
    }

    /// Its lines and one more on each side: the first one's number, and their bytes.
    pub(super) fn lines_around(&self) -> (usize, Range<usize>) {
        let Text { text, line_starts, .. } = &*self.source.0;
        let first = (self.line() - 1).max(1);
        let last = self.source.line_of(self.bytes().end) + 1;
        (first, line_starts[first - 1]..line_starts.get(last).copied().unwrap_or(text.len()))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", self.source.name(), self.line(), self.column())
    }
}

/// Every text of one job, so that a [`Span`] can be shown. Clones share the texts.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Source>,
}

impl Sources {
    pub fn push(&mut self, source: Source) -> FileId {
        self.files.push(source);
        FileId(self.files.len() as u32 - 1)
    }

    /// Adds a text as it is.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        self.push(Source::verbatim(name.into(), text.into()))
    }

    pub fn all(&self) -> &[Source] {
        &self.files
    }

    pub fn source(&self, file: FileId) -> &Source {
        &self.all()[file.0 as usize]
    }

    pub fn name(&self, file: FileId) -> &str {
        self.file(file).name()
    }

    pub fn text(&self, file: FileId) -> &str {
        self.file(file).text()
    }

    pub fn snippet(&self, span: Span) -> &str {
        &self.text(span.file)[span.bytes()]
    }

    /// The line on which `span` starts.
    pub fn line(&self, span: Span) -> usize {
        self.file(span.file).line_of(span.bytes().start)
    }

    pub fn locate(&self, span: Span) -> Location {
        Location { source: self.file(span.file).clone(), bytes: span.start..span.end }
    }

    fn file(&self, file: FileId) -> &Source {
        &self.files[file.0 as usize]
    }
}
