//! Tells a command from an expression, where either may follow: `x := 1 or x := 2` is a choice.
//!
//! It looks at tokens and never parses on trial. It looks into a bracket only from outside every
//! expression's brackets, and only as far as the first thing that no expression holds.

use super::expressions::ParsedExpr;
use super::operands::READABLE;
use super::{Parser, matching_bracket};
use crate::base::diagnostic::Diagnostic;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::survey::{ASSIGNMENT_OPERATORS, starts_step};

/// Keywords that no expression holds.
#[rustfmt::skip]
const COMMAND_KEYWORDS: &[&str] = &[
    "skip", "while", "repeat", "for", "do", "begin", "break", "continue", "exit", "assert",
    "assume", "print", "write", "read", "int", "array", "input",
];

impl Parser<'_> {
    /// Whether the next token, which follows `left`, is an `or` that joins two commands.
    pub(super) fn or_ends_expression(&mut self, left: &ParsedExpr) -> bool {
        if !self.peek().is("or") || self.in_formula || self.at < self.expression_end {
            return false;
        }
        if !self.is_lone_stop(1) {
            return self.is_only_a_command(1);
        }
        // The word may name a table's column, which is not known here.
        let may_be_truth = left.is_boolean || left.mention.is_some();
        if may_be_truth {
            let word = &self.ahead(1)[0];
            let message = format!("{} is read as a variable here", self.quoted(word.span));
            let hint = "put it in braces to make it a command, or declare it with `int`";
            self.warnings.push(Diagnostic::warning(message).at(word.span).hint(hint));
        }
        !may_be_truth
    }

    /// Whether the token `distance` ahead is an `abort` or a `halt` that may be a whole command.
    fn is_lone_stop(&self, distance: usize) -> bool {
        let next = &self.ahead(distance + 1)[0];
        (self.is_word(distance, "abort") || self.is_word(distance, "halt"))
            && (self.operator_at(distance + 1).is_none() || next.is("or"))
            && !next.is_any(&["then", "do", "->", "?", ","])
    }

    /// Called at a `(` in an expression. No command starts before its closer.
    pub(super) fn note_expression_bracket(&mut self) {
        if self.at >= self.expression_end {
            let closer = matching_bracket(self.ahead(0)).map(|pair| self.at + pair.closer);
            self.expression_end = closer.unwrap_or(self.tokens.len());
        }
    }

    /// Whether what starts `distance` ahead is a command, and cannot be an operand.
    fn is_only_a_command(&self, distance: usize) -> bool {
        let tokens = self.ahead(distance);
        match tokens[0].key {
            "(" => self.brackets_hold_commands(distance),
            "{" => true,
            // A conditional expression is looser than `or`, so it needs brackets here.
            "if" => true,
            _ if tokens[0].class == Class::Name => {
                is_plain_assignment(tokens) || self.starts_named_command(distance)
            }
            _ => tokens[0].is_any(COMMAND_KEYWORDS),
        }
    }

    /// Whether the `(` that is `distance` ahead holds something that no expression does.
    pub(super) fn brackets_hold_commands(&self, distance: usize) -> bool {
        let tokens = self.ahead(distance);
        let mut depth = 0;
        // An expression has an `else` for each `if`.
        let mut open_ifs = 0;
        for (at, pair) in tokens.windows(2).enumerate() {
            let [token, next] = [&pair[0], &pair[1]];
            match token.key {
                "(" => depth += 1,
                ")" if depth == 1 => return open_ifs > 0,
                ")" => depth -= 1,
                "if" => open_ifs += 1,
                "else" => open_ifs -= 1,
                _ => {}
            }
            let is_command = token.is_any(COMMAND_KEYWORDS)
                || token.is_any(&[";", "[]", "->"])
                || is_assigning(&tokens[at..])
                || (next.is("{") && token.key != "in")
                || self.separates_operands(distance + at)
                || (self.may_start_command(distance + at)
                    && self.starts_named_command(distance + at));
            if is_command {
                return true;
            }
        }
        false
    }

    /// Whether a name directly follows the operand that ends `distance` ahead, as in `x = 1 y = 2`.
    fn separates_operands(&self, distance: usize) -> bool {
        let is_plain_name = |token: &Token| token.class == Class::Name && token.key.is_empty();
        let token = &self.ahead(distance)[0];
        let ends_operand = matches!(token.class, Class::Number { .. })
            || token.is_any(&[")", "]"])
            || (is_plain_name(token) && !self.starts_quantifier(distance));
        ends_operand && is_plain_name(&self.ahead(distance + 1)[0])
    }

    fn may_start_command(&self, distance: usize) -> bool {
        self.tokens[self.at + distance - 1].is_any(&["(", "then", "else"])
    }

    /// Whether a procedure or an unreserved keyword is `distance` ahead, with the start of its form
    /// after it.
    fn starts_named_command(&self, distance: usize) -> bool {
        let is_any_word = |words: &[&str]| words.iter().any(|word| self.is_word(distance, word));
        let next = &self.ahead(distance + 1)[0];
        let is_operator = self.operator_at(distance + 1).is_some();
        if self.is_procedure_call(distance) {
            let is_function = self.survey.procedures.get(self.text(&self.ahead(distance)[0]));
            is_function == Some(&false)
        } else if self.is_word(distance, "return") {
            self.names.owner.is_some()
        } else if is_any_word(&["atomic", "try", "await", "spawn"]) {
            !is_operator
                && (next.is_any(&["{", "if"])
                    || next.is_any(COMMAND_KEYWORDS)
                    || starts_operand(next))
        } else {
            is_any_word(&["havoc", "raise", "throw", "call", "var", "const", "nat", "bool", "par"])
                && next.class == Class::Name
        }
    }
}

/// Whether `tokens`, which start with a name, are an assignment that is no comparison too.
fn is_plain_assignment(tokens: &[Token]) -> bool {
    let mut rest = after_place(tokens);
    if is_assigning(rest) {
        return true;
    }
    while rest[0].is(",") && rest[1].class == Class::Name {
        rest = after_place(&rest[1..]);
    }
    rest[0].is(":=")
}

/// Whether `tokens` start with an operator that can only assign. `=` and `/=` also compare, and
/// `x--y` is a difference.
fn is_assigning(tokens: &[Token]) -> bool {
    match tokens[0].key {
        "=" => tokens[1].is_any(&["any", "*", "?"]),
        "/=" => false,
        "-" if starts_step(tokens) => {
            let next = &tokens[2];
            !starts_operand(next)
                || (next.class == Class::Name && after_place(&tokens[2..])[0].is(":="))
        }
        _ => tokens[0].is_any(ASSIGNMENT_OPERATORS) || starts_step(tokens),
    }
}

/// What follows the name that `tokens` start with, and its index.
fn after_place(tokens: &[Token]) -> &[Token] {
    let rest = &tokens[1..];
    let index = rest[0].is("[").then(|| matching_bracket(rest)).flatten();
    index.map_or(rest, |pair| &rest[pair.closer + 1..])
}

fn starts_operand(token: &Token) -> bool {
    matches!(token.class, Class::Name | Class::Number { .. } | Class::Text)
        || token.is_any(READABLE)
        || token
            .is_any(&["(", "-", "not", "!", "~", "true", "false", "tt", "ff", "forall", "exists"])
}
