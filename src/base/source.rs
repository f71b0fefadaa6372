//! Program texts, and places in them.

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
    pub fn new(file: FileId, bytes: std::ops::Range<usize>) -> Span {
        Span { file, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// From the start of `self` to the end of `last`, when both are in one text.
    pub fn to(self, last: Span) -> Span {
        if self.file == last.file { Span { end: last.end.max(self.end), ..self } } else { self }
    }

    pub fn bytes(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    text: String,
    line_starts: Vec<usize>,
}

/// Every text that a command has read, so that a [`Span`] can be shown.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        let text = text.into();
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(File { name: name.into(), text, line_starts });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.file(file).name
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.name.as_str())
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.text.as_str())
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.file(file).text
    }

    pub fn snippet(&self, span: Span) -> &str {
        &self.text(span.file)[span.bytes()]
    }

    /// The line on which `span` starts.
    pub fn line(&self, span: Span) -> usize {
        self.file(span.file).line_starts.partition_point(|&start| start <= span.start as usize)
    }

    /// The lines of `span` and one more on each side: the first one's number, and their bytes.
    pub fn lines_around(&self, span: Span) -> (usize, std::ops::Range<usize>) {
        let File { text, line_starts, .. } = self.file(span.file);
        let first = (self.line(span) - 1).max(1);
        let last = self.line(Span { start: span.end, ..span }) + 1;
        (first, line_starts[first - 1]..line_starts.get(last).copied().unwrap_or(text.len()))
    }

    pub fn position(&self, span: Span) -> Position {
        let (file, line) = (self.file(span.file), self.line(span));
        let before = &file.text[file.line_starts[line - 1]..span.start as usize];
        Position { line, column: before.chars().count() + 1 }
    }

    /// `file:line:column`.
    pub fn place(&self, span: Span) -> String {
        let Position { line, column } = self.position(span);
        format!("{}:{line}:{column}", self.name(span.file))
    }

    fn file(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }
}
