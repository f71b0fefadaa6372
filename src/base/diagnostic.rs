//! Errors, warnings and notes, and how they read.
//!
//! Inside the crate a diagnostic has only a [`Span`], which is cheap to carry. On its way out it is
//! *located*: it takes a handle on its text, and can then be shown by itself.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Renderer, Snippet};

use super::hint::{Hint, Setting};
use super::source::{Location, Sources, Span};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What a taker of results says: go on, stop early, or fail.
pub type Flow = Result<std::ops::ControlFlow<()>>;

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// The job cannot be done.
    Error,
    /// The job can be done, but the input may not mean what was intended.
    Warning,
    /// Something was assumed or left undecided, or the message before needs a remark.
    Note,
}

/// Why a job failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A program, a table, a fact or a setting is wrong.
    Input,
    /// The input is sound, but the chosen engine or method, or this build, cannot take it.
    Unsupported,
    /// Reading, writing or talking to another process failed.
    Io,
    /// The time ran out.
    Timeout,
    /// The memory ran out.
    Memory,
    /// The caller cancelled it.
    Cancelled,
    /// The effort ran out before a count, a summary or the first rows were known.
    Undecided,
    /// denoto caught itself in a contradiction.
    Internal,
}

/// One message for a person. It displays as rustc would lay it out, without a final newline.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How much it matters.
    pub level: Level,
    /// One line. If it is about a table or a fact file, it starts with the place.
    pub message: String,
    /// The part of a program or formula that it is about.
    pub location: Option<Location>,
    /// The setting that it is about.
    pub setting: Option<Setting>,
    /// What might help.
    pub hint: Option<Hint>,
    pub(crate) span: Option<Span>,
    pub(crate) kind: ErrorKind,
}

impl Diagnostic {
    /// An error of the kind [`ErrorKind::Input`].
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            level: Level::Error,
            message: message.into(),
            location: None,
            setting: None,
            hint: None,
            span: None,
            kind: ErrorKind::Input,
        }
    }

    /// A warning.
    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic { level: Level::Warning, ..Diagnostic::error(message) }
    }

    /// A note.
    pub fn note(message: impl Into<String>) -> Diagnostic {
        Diagnostic { level: Level::Note, ..Diagnostic::error(message) }
    }

    /// The same, with a hint.
    pub fn hint(self, hint: impl Into<Hint>) -> Diagnostic {
        Diagnostic { hint: Some(hint.into()), ..self }
    }

    pub(crate) fn at(self, span: Span) -> Diagnostic {
        Diagnostic { span: Some(span), ..self }
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Diagnostic {
        Diagnostic { kind, ..self }
    }

    /// The message must spell the setting as that displays.
    pub(crate) fn about(self, setting: Setting) -> Diagnostic {
        Diagnostic { setting: Some(setting), ..self }
    }

    /// Turns a span in `sources` into a location. Doing so again changes nothing.
    pub(crate) fn located(mut self, sources: &Sources) -> Diagnostic {
        if let Some(span) = self.span.take() {
            self.location = Some(sources.locate(span));
        }
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = match self.level {
            Level::Error => annotate_snippets::Level::ERROR,
            Level::Warning => annotate_snippets::Level::WARNING,
            Level::Note => annotate_snippets::Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some(location) = &self.location {
            // Layout takes time for every line that it is given.
            let (first_line, excerpt) = location.lines_around();
            let bytes = location.bytes();
            let marked = bytes.start - excerpt.start..bytes.end - excerpt.start;
            group = group.element(
                Snippet::source(&location.source().text()[excerpt])
                    .line_start(first_line)
                    .path(location.source().name())
                    .annotation(AnnotationKind::Primary.span(marked)),
            );
        }
        if let Some(hint) = &self.hint {
            group = group.element(annotate_snippets::Level::HELP.message(hint.to_string()));
        }
        out.write_str(&Renderer::plain().render(&[group]))
    }
}

/// Bad input, or a limit that was passed. It displays as the command line would show it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// One or more errors, with any warnings and notes that help to explain them.
    pub diagnostics: Vec<Diagnostic>,
}

impl Error {
    /// An error of the kind [`ErrorKind::Input`], such as a callback may fail with.
    pub fn new(message: impl Into<String>) -> Error {
        Diagnostic::error(message).into()
    }

    /// The kind of the first of its errors.
    pub fn kind(&self) -> ErrorKind {
        let first = self.diagnostics.iter().find(|each| each.level == Level::Error);
        first.map_or(ErrorKind::Input, |error| error.kind)
    }

    pub(crate) fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Error {
        Diagnostic::error(message).of_kind(kind).into()
    }

    /// Two routes to one answer disagree, so neither can be given.
    pub(crate) fn internal(what: &str) -> Error {
        let error = Diagnostic::error(format!("internal error: {what}"));
        let hint = "this is a fault in denoto, and no answer is given; please report it";
        error.of_kind(ErrorKind::Internal).hint(hint).into()
    }

    pub(crate) fn located(self, sources: &Sources) -> Error {
        let located = self.diagnostics.into_iter().map(|each| each.located(sources));
        Error { diagnostics: located.collect() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rendered: Vec<_> = self.diagnostics.iter().map(Diagnostic::to_string).collect();
        out.write_str(&rendered.join("\n\n"))
    }
}

impl std::error::Error for Error {}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error { diagnostics: vec![diagnostic] }
    }
}

impl From<Vec<Diagnostic>> for Error {
    fn from(diagnostics: Vec<Diagnostic>) -> Error {
        Error { diagnostics }
    }
}

/// The known name that `name` is most likely a misspelling of.
pub fn closest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let tolerance = name.chars().count().div_ceil(3);
    known
        .into_iter()
        .map(|each| (strsim::osa_distance(&name, &each.to_lowercase()), each))
        .filter(|&(distance, _)| distance <= tolerance)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, each)| each)
}
