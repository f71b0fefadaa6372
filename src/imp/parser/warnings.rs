//! Text that has one meaning here, but that its author may have meant otherwise.

use super::Parser;
use super::commands::ends_sequence;
use super::expressions::binary_operator;
use crate::diagnostic::Diagnostic;
use crate::imp::evaluation::Evaluation;
use crate::imp::lexer::{Class, Token, lex};
use crate::imp::tree::Expr;
use crate::rules::{Ints, Terms};
use crate::source::Span;

const MAX_WARNINGS: usize = 20;

/// The first few warnings in the order of the text, and a count of the rest.
pub fn abridge(mut warnings: Vec<Diagnostic>) -> Vec<Diagnostic> {
    warnings.sort_by_key(|warning| warning.span);
    // Bodies that end together each warn of the same command; the innermost came first.
    warnings.dedup_by_key(|warning| (warning.span, warning.level));
    if warnings.len() > MAX_WARNINGS {
        let more = warnings.split_off(MAX_WARNINGS).len();
        warnings.push(Diagnostic::note(format!("further warnings are not shown: {more}")));
    }
    warnings
}

impl Parser<'_> {
    /// Called just after the open-style body of `header`, which starts at `body`.
    pub(super) fn warn_if_indented_like_body(&mut self, header: &Token, body: &Token) {
        let next = &self.ahead(self.semicolons_ahead())[0];
        let looks_inside = if body.column == body.indent {
            body.indent > header.indent && next.indent >= body.indent
        } else {
            let is_under_header = header.column == header.indent && next.indent > header.indent;
            next.column == next.indent && (next.column == body.column || is_under_header)
        };
        if looks_inside && !ends_sequence(next) {
            let (keyword, line) = (header.key, self.sources.line(header.span));
            let message = format!(
                "this command is indented like the body of the `{keyword}` on line {line}, \
                 but is outside it"
            );
            let hint = "a body is one command: put several in brackets, or indent this one less";
            self.warnings.push(Diagnostic::warning(message).at(next.span).hint(hint));
        }
    }

    /// Warns of a `for` loop whose counter cannot get past `last`.
    pub(super) fn warn_if_endless(&mut self, last: &Expr, downward: bool, header: Span) {
        let ints = self.ints;
        let (limit, extreme) =
            if downward { (ints.least(), "least") } else { (ints.greatest(), "greatest") };
        let is_bounded = ints.bits().is_some() || (ints == Ints::Nat && downward);
        let mut terms = Terms::new(ints);
        let last = Evaluation::new(&mut terms).value(last);
        if is_bounded && terms.as_constant(last) == ints.encode(limit) {
            let message =
                format!("this loop never ends: {limit} is the {extreme} value of `{ints}`");
            let hint = "no counter can pass it; leave the loop with `break`, or use `repeat`";
            self.warnings.push(Diagnostic::warning(message).at(header).hint(hint));
        }
    }

    /// A warning for each comment such as that in `q = a // b`, which Python reads as a division.
    pub(super) fn comments_like_divisors(&self, comments: &[(Token, Span)]) -> Vec<Diagnostic> {
        let follows_operand = |before: &Token| {
            before.is_any(&[")", "]"]) || matches!(before.class, Class::Name | Class::Number { .. })
        };
        let warning = |comment| {
            Diagnostic::warning("`//` starts a comment, so this divides nothing")
                .at(comment)
                .hint("divide with `/` or `div`; start a comment with `#` to silence this")
        };
        comments
            .iter()
            .filter(|(before, comment)| follows_operand(before) && self.reads_as_operand(*comment))
            .map(|&(_, comment)| warning(comment))
            .collect()
    }

    /// Whether `comment` starts with an expression made of numbers and likely variables.
    fn reads_as_operand(&self, comment: Span) -> bool {
        let inside = Span { start: comment.start + 2, ..comment };
        let Ok(lexed) = lex(self.sources.text(comment.file), inside) else { return false };
        let mut operand_is_due = true;
        for token in &lexed.tokens {
            match token.key {
                "(" | "-" | "abs" | "min" | "max" if operand_is_due && !self.is_atom(token) => {}
                _ if operand_is_due && self.is_atom(token) => operand_is_due = false,
                _ if operand_is_due => return false,
                ")" | "]" => {}
                "[" | "," => operand_is_due = true,
                ";" | "then" | "do" | "to" | "downto" | "else" | "{" | "}" => return true,
                _ if binary_operator(token, self.division).is_some() => operand_is_due = true,
                _ => return ends_sequence(token),
            }
        }
        false
    }

    /// A lone letter is taken for a variable, since the comment may hide its only use.
    fn is_atom(&self, token: &Token) -> bool {
        let text = self.text(token);
        matches!(token.class, Class::Number { .. })
            || self.scope.names.contains_key(text)
            || (token.class == Class::Name && text.chars().count() == 1)
    }
}
