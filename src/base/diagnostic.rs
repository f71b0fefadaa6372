//! Errors, warnings and notes, and how they read.

use annotate_snippets::{AnnotationKind, Group, Renderer, Snippet};

use crate::base::source::{Sources, Span};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Error,
    Warning,
    Note,
}

/// One message for a person.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub level: Level,
    pub message: String,
    pub span: Option<Span>,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic { level: Level::Error, message: message.into(), span: None, hint: None }
    }

    pub fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic { level: Level::Warning, ..Diagnostic::error(message) }
    }

    pub fn note(message: impl Into<String>) -> Diagnostic {
        Diagnostic { level: Level::Note, ..Diagnostic::error(message) }
    }

    pub fn at(self, span: Span) -> Diagnostic {
        Diagnostic { span: Some(span), ..self }
    }

    pub fn hint(self, hint: impl Into<String>) -> Diagnostic {
        Diagnostic { hint: Some(hint.into()), ..self }
    }

    /// The message as rustc would lay it out, without a final newline.
    pub fn render(&self, sources: &Sources) -> String {
        let level = match self.level {
            Level::Error => annotate_snippets::Level::ERROR,
            Level::Warning => annotate_snippets::Level::WARNING,
            Level::Note => annotate_snippets::Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some(span) = self.span {
            // Layout takes time for every line that it is given.
            let (first_line, excerpt) = sources.lines_around(span);
            let marked = span.bytes().start - excerpt.start..span.bytes().end - excerpt.start;
            group = group.element(
                Snippet::source(&sources.text(span.file)[excerpt])
                    .line_start(first_line)
                    .path(sources.name(span.file))
                    .annotation(AnnotationKind::Primary.span(marked)),
            );
        }
        if let Some(hint) = &self.hint {
            group = group.element(annotate_snippets::Level::HELP.message(hint));
        }
        Renderer::plain().render(&[group])
    }
}

/// Why a job could not be done: one or more messages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub fn new(message: impl Into<String>) -> Error {
        Diagnostic::error(message).into()
    }

    /// Two routes to one answer disagree, so neither can be given.
    pub fn internal(what: &str) -> Error {
        let hint = "this is a fault in denoto, and no answer is given; please report it";
        Diagnostic::error(format!("internal error: {what}")).hint(hint).into()
    }

    pub fn render(&self, sources: &Sources) -> String {
        let rendered: Vec<_> = self.diagnostics.iter().map(|each| each.render(sources)).collect();
        rendered.join("\n\n")
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error { diagnostics: vec![diagnostic] }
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
