//! A recursive-descent parser that resolves names as it goes. This file holds its cursor.

mod annotations;
mod assignments;
mod binders;
mod calls;
mod choices;
mod commands;
mod comments;
mod conditionals;
mod constants;
mod control;
mod declarations;
mod exceptions;
mod expressions;
mod foreign;
mod functions;
mod literals;
mod locals;
mod lone_loop;
mod lookahead;
mod model;
mod names;
mod operands;
mod procedures;
mod sharing;
mod texts;
mod warnings;
mod word_functions;

use rustc_hash::{FxHashMap, FxHashSet};

#[cfg(test)]
pub use texts::parse;
pub use texts::parse_together;

use super::Division;
use super::blocks::Blocks;
use super::lexer::{Class, Token, quote};
use super::scope::Scope;
use super::survey::{ASSIGNMENT_OPERATORS, Survey};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::hint::Hint;
use crate::base::source::{Sources, Span};
use crate::rules::Ints;

/// Bounds the depth of the tree, and so of every recursion over it.
const MAX_NESTING: usize = 1000;

struct Parser<'a> {
    setup: &'a texts::CommonSetup<'a>,
    sources: &'a Sources,
    tokens: &'a [Token],
    survey: &'a Survey<'a>,
    /// The size of each array, in whichever text it is declared.
    arrays: &'a FxHashMap<&'a str, Token>,
    ints: Ints,
    /// The decimal places of every number.
    places: u8,
    division: Division,
    scope: &'a mut Scope,
    blocks: Blocks<'a>,
    names: names::Names,
    /// Where the latest body that is a sequence starts.
    body_start: Option<usize>,
    /// The last token of each number that is used as a truth value.
    tested_numbers: FxHashSet<Span>,
    /// Each comparison that has `&`, `|` or `^` beside it, with no brackets.
    comparisons_of_bits: Vec<Token>,
    /// Whether `old` is a function.
    in_formula: bool,
    /// The next token. It never passes the end of the file.
    at: usize,
    depth: usize,
    /// The depth of the sequence after the innermost guard, which a `[]` ends.
    guard_depth: Option<usize>,
    /// The position of the closer of the outermost `(` in the latest expression that had one.
    expression_end: usize,
    /// How many loops enclose the next token.
    loops: usize,
    loop_starts: Vec<LoopStart>,
    /// The position at which each array is declared.
    declared_arrays: FxHashMap<&'a str, usize>,
    /// How many commands of each kind have been named on each line.
    name_counts: FxHashMap<(&'static str, usize), usize>,
    warnings: Vec<Diagnostic>,
    has_printed: bool,
    has_failed: bool,
}

struct LoopStart {
    /// The position of its keyword.
    token: usize,
    enclosing_loops: usize,
}

impl<'a> Parser<'a> {
    /// A parser of the same text that has read nothing. It only sketches, as a trial needs to.
    fn afresh<'b>(&'b self, scope: &'b mut Scope) -> Parser<'b> {
        Parser {
            names: names::Names::sketching(),
            ..self.setup.parser(self.tokens, self.survey, scope)
        }
    }

    fn peek(&self) -> &'a Token {
        &self.tokens[self.at]
    }

    /// The tokens from `distance` ahead. There is always at least the end of the file.
    fn ahead(&self, distance: usize) -> &'a [Token] {
        &self.tokens[(self.at + distance).min(self.tokens.len() - 1)..]
    }

    /// Whether the token `distance` ahead is `word`, a keyword that the lexer leaves a name. It is
    /// not if the file uses that spelling as a name of its own. A column that is only read is not
    /// known as one, so ask only where no operand can stand, or check what follows too.
    fn is_word(&self, distance: usize, word: &str) -> bool {
        let token = &self.ahead(distance)[0];
        token.class == Class::Name && {
            let spelling = self.text(token);
            spelling.eq_ignore_ascii_case(word)
                && !self.survey.names.contains(spelling)
                && !self.arrays.contains_key(spelling)
                && !self.ahead(distance + 1)[0].is_any(ASSIGNMENT_OPERATORS)
        }
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.is_word(0, word);
        if found {
            self.at += 1;
        }
        found
    }

    fn advance(&mut self) -> &'a Token {
        let token = self.peek();
        if token.class != Class::EndOfFile {
            self.at += 1;
        }
        token
    }

    fn eat(&mut self, key: &str) -> bool {
        let found = self.peek().is(key);
        if found {
            self.at += 1;
        }
        found
    }

    fn expect(&mut self, key: &str) -> Result<()> {
        if self.eat(key) { Ok(()) } else { Err(self.expected(&format!("`{key}`")).into()) }
    }

    /// Reads the bracket `closer`, which pairs with `opener`.
    fn close(&mut self, opener: &Token, closer: &str) -> Result<()> {
        if self.eat(closer) {
            return Ok(());
        }
        let place = self.sources.locate(opener.span);
        let hint = format!("the {} at {place} is still open", self.quoted(opener.span));
        Err(self.expected(&format!("`{closer}`")).hint(hint).into())
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let token = self.peek();
        let found = match token.class {
            Class::EndOfFile if self.in_formula => "the end of the formula".to_owned(),
            Class::EndOfFile => "the end of the program".to_owned(),
            Class::Text => "text".to_owned(),
            _ => self.quoted(token.span),
        };
        Diagnostic::error(format!("expected {wanted}, found {found}")).at(token.span)
    }

    fn text(&self, token: &Token) -> &'a str {
        self.sources.snippet(token.span)
    }

    fn quoted(&self, span: Span) -> String {
        quote(self.sources.snippet(span))
    }

    /// From `first` to the last token read.
    fn since(&self, first: &Token) -> Span {
        first.span.to(self.tokens[self.at.saturating_sub(1)].span)
    }

    /// Runs `parse` one level deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            let message = format!("the program is nested more than {MAX_NESTING} deep");
            return Err(refusal(message, self.peek().span, "move the inner part out"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// A new name for a command of this kind that starts at `span`.
    fn name(&mut self, kind: &'static str, span: Span) -> String {
        let line = self.sources.line(span);
        let count = self.name_counts.entry((kind, line)).or_default();
        *count += 1;
        if *count == 1 { format!("{kind}_{line}") } else { format!("{kind}_{line}_{count}") }
    }
}

fn refusal(message: impl Into<String>, span: Span, hint: impl Into<Hint>) -> Error {
    Diagnostic::error(message).at(span).hint(hint).into()
}

struct BracketPair {
    /// How far the closing bracket is from the opening one.
    closer: usize,
    /// How many commas are directly inside.
    commas: usize,
}

/// The pair that the first of `tokens` opens.
fn matching_bracket(tokens: &[Token]) -> Option<BracketPair> {
    let mut depth = 0;
    let mut commas = 0;
    for (at, token) in tokens.iter().enumerate() {
        match token.key {
            "(" | "[" => depth += 1,
            ")" | "]" if depth == 1 => return Some(BracketPair { closer: at, commas }),
            ")" | "]" => depth -= 1,
            "," if depth == 1 => commas += 1,
            _ => {}
        }
    }
    None
}
