//! Comments that another language would read as the rest of an expression.

use super::Parser;
use super::commands::ends_sequence;
use super::expressions::binary_operator;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::lang::imp::lexer::{Class, Token, TrailingComment, lex};
use crate::lang::imp::survey::starts_assignment;

impl Parser<'_> {
    /// A warning for each comment such as that in `q = a // b`, which Python reads as a division,
    /// or in `if a # b then`, which Modula reads as "differs from".
    pub(super) fn comments_like_operands(&self, comments: &[TrailingComment]) -> Vec<Diagnostic> {
        let follows_operand = |TrailingComment { before, .. }: &&TrailingComment| {
            before.is_any(&[")", "]"]) || matches!(before.class, Class::Name | Class::Number { .. })
        };
        let warning =
            |comment: &TrailingComment| self.comment_warning(&comment.before, comment.span);
        comments.iter().filter(follows_operand).filter_map(warning).collect()
    }

    fn comment_warning(&self, before: &Token, comment: Span) -> Option<Diagnostic> {
        let is_hash = self.sources.snippet(comment).starts_with('#');
        let marker = if is_hash { "#" } else { "//" };
        let inside = Span { start: comment.start + marker.len() as u32, ..comment };
        let words = lex(self.sources.text(comment.file), inside).ok()?.tokens;
        let is_fraction = |word: &Token| {
            matches!(word.class, Class::Number { .. }) && self.text(word).contains('.')
        };
        if self.places == 0 && words.iter().any(is_fraction) {
            return None;
        }
        if is_hash {
            let warning = Diagnostic::warning("`#` starts a comment, so this compares nothing")
                .hint("write `!=` for \"differs from\"; a comment on its own line silences this");
            self.reads_as_comparison(before, &words).then(|| warning.at(comment))
        } else {
            let warning = Diagnostic::warning("`//` starts a comment, so this divides nothing")
                .hint("divide with `/` or `div`; start a comment with `#` to silence this");
            self.after_operand(&words, |word| self.is_atom(word)).map(|_| warning.at(comment))
        }
    }

    /// Short remarks such as `y := x # 5` are common, so a comment that is an operand is not
    /// enough: a comparison must be wanted before it, or it must go on as code does.
    fn reads_as_comparison(&self, before: &Token, words: &[Token]) -> bool {
        let is_tested = self.tested_numbers.contains(&before.span);
        if let Some(rest) = self.after_operand(words, |word| self.is_atom(word)) {
            let is_where_parsing_stopped =
                self.has_failed && self.tokens[self.at.saturating_sub(1)].span == before.span;
            let ends_command = rest[0].is(";") && !is_prose(&rest[1..]);
            return is_tested || is_where_parsing_stopped || ends_command;
        }
        // The comment may hide the only use of a name.
        let is_word = |word: &Token| matches!(word.class, Class::Name | Class::Number { .. });
        let ends_header =
            |rest: &[Token]| rest[0].is_any(&["then", "do", "{"]) && !is_prose(&rest[1..]);
        is_tested && self.after_operand(words, is_word).is_some_and(ends_header)
    }

    /// What follows the expression that `words` start with, if it is made of atoms and operators
    /// and ends where an expression can.
    fn after_operand<'t>(
        &self,
        words: &'t [Token],
        is_atom: impl Fn(&Token) -> bool,
    ) -> Option<&'t [Token]> {
        let mut operand_is_due = true;
        for (at, word) in words.iter().enumerate() {
            match word.key {
                "(" | "-" | "abs" | "min" | "max" if operand_is_due && !is_atom(word) => {}
                _ if operand_is_due && is_atom(word) => operand_is_due = false,
                _ if operand_is_due => return None,
                ")" | "]" => {}
                "[" | "," => operand_is_due = true,
                ";" | "then" | "do" | "to" | "downto" | "else" | "{" | "}" => {
                    return Some(&words[at..]);
                }
                _ if binary_operator(word, self.division).is_some() => operand_is_due = true,
                _ => return ends_sequence(word).then(|| &words[at..]),
            }
        }
        None
    }

    /// A lone letter is taken for a variable, since the comment may hide its only use.
    fn is_atom(&self, token: &Token) -> bool {
        let text = self.text(token);
        matches!(token.class, Class::Number { .. })
            || self.scope.names.contains_key(text)
            || self.setup.options.given.iter().any(|name| name == text)
            || (token.class == Class::Name && text.chars().count() == 1)
    }
}

/// Whether `words`, which end with the end of the text, start with something that is no command.
fn is_prose(words: &[Token]) -> bool {
    let [first, rest @ ..] = words else { return false };
    match first.class {
        Class::EndOfFile => false,
        Class::Name => !starts_assignment(rest) && !rest[0].is("["),
        _ => !first.is_any(&["(", "{", "begin", "if", "while", "for", "repeat", "skip", "assert"]),
    }
}
