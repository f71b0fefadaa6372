//! Collects the errors and warnings of one program, so that all are shown at once.

use rustc_hash::FxHashSet;

use super::syntax::{Name, Unit};
use crate::base::diagnostic::{Diagnostic, Error, Level, Result, closest};
use crate::base::source::Span;

/// How many messages are shown. A generated program can repeat one mistake in every rule.
const MAX_ERRORS: usize = 200;
const MAX_WARNINGS: usize = 20;

pub struct DiagnosticLog {
    diagnostics: Vec<Diagnostic>,
    /// A clause is checked once for each of its heads, alternatives and instances.
    seen: FxHashSet<(Option<Span>, String)>,
    /// After a syntax error, a name may be missing only because its declaration was skipped.
    is_partial: bool,
    suggestions: usize,
}

impl DiagnosticLog {
    pub fn new(unit: &Unit) -> DiagnosticLog {
        let diagnostics = unit.diagnostics.clone();
        let is_partial = unit.has_errors();
        DiagnosticLog { diagnostics, seen: FxHashSet::default(), is_partial, suggestions: 0 }
    }

    pub fn add(&mut self, diagnostic: Diagnostic) {
        if self.seen.insert((diagnostic.span, diagnostic.message.clone())) {
            self.diagnostics.push(diagnostic);
        }
    }

    pub fn error(&mut self, span: Span, message: impl Into<String>) {
        self.add(Diagnostic::error(message).at(span));
    }

    pub fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.add(Diagnostic::warning(message).at(span));
    }

    pub fn undeclared<'a>(
        &mut self,
        what: &str,
        name: &Name,
        known: impl IntoIterator<Item = &'a str>,
    ) {
        if self.is_partial {
            return;
        }
        let message = format!("the {what} `{}` is not declared", name.text);
        let mut error = Diagnostic::error(message).at(name.span);
        self.suggestions += 1;
        if self.suggestions <= MAX_ERRORS {
            error.hint =
                closest(&name.text, known).map(|near| format!("did you mean `{near}`?").into());
        }
        self.add(error);
    }

    /// Reports each name that an earlier one repeats.
    pub fn repeated<'a>(&mut self, what: &str, names: impl IntoIterator<Item = &'a Name>) {
        let mut seen = FxHashSet::default();
        for name in names {
            if !seen.insert(&name.text) {
                self.error(name.span, format!("the {what} `{}` is declared twice", name.text));
            }
        }
    }

    /// The errors in the order of the text, or the warnings if there is no error.
    pub fn finish(self) -> Result<Vec<Diagnostic>> {
        let mut all = self.diagnostics;
        if all.iter().any(|each| each.level == Level::Error) {
            all.retain(|each| each.level != Level::Warning);
            Err(Error { diagnostics: first_few(all, MAX_ERRORS, "errors") })
        } else {
            Ok(first_few(all, MAX_WARNINGS, "warnings"))
        }
    }
}

fn first_few(diagnostics: Vec<Diagnostic>, most: usize, what: &str) -> Vec<Diagnostic> {
    // A note stays behind the message that it explains.
    let mut groups: Vec<_> = diagnostics.chunk_by(|_, next| next.level == Level::Note).collect();
    groups.sort_by_key(|group| group[0].span);
    let mut shown = groups[..groups.len().min(most)].concat();
    if groups.len() > most {
        shown.push(Diagnostic::note(format!("{} more {what} are not shown", groups.len() - most)));
    }
    shown
}
