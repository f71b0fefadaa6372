//! The tokens of terms and of values, each under one spelling.

use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::{Sources, Span};
use crate::base::text::printable;

const MAX_NESTING: usize = 1000;

const KEYWORDS: [&str; 6] = ["def", "let", "in", "if", "then", "else"];

/// Each spelling, and the one that it stands for. Longer ones come first.
#[rustfmt::skip]
const SYMBOLS: [(&str, &str); 27] = [
    ("|->", "->"), ("->", "->"), ("→", "->"), ("↦", "->"), ("==", "="), ("=", "="), ("≡", "≡"),
    ("<=", "<="), ("≤", "<="), ("<", "<"), ("λ", "λ"), ("\\", "λ"), ("+", "+"), ("-", "-"),
    ("−", "-"), ("*", "*"), ("×", "*"), ("(", "("), (")", ")"), ("{", "{"), ("}", "}"), ("[", "["),
    ("]", "]"), ("∅", "∅"), (".", "."), (",", ","), (";", ";"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Name(&'a str),
    Number(i64),
    /// A keyword or a symbol.
    Fixed(&'static str),
    End,
}

/// A text's tokens, and a place among them.
pub struct Tokens<'a> {
    sources: &'a Sources,
    /// The last is [`Token::End`].
    tokens: Vec<(Token<'a>, Span)>,
    at: usize,
}

impl<'a> Tokens<'a> {
    pub fn of(sources: &'a Sources, whole: Span) -> Result<Tokens<'a>> {
        let mut rest = sources.snippet(whole).trim_start();
        let mut tokens = Vec::new();
        let mut end = whole.start as usize;
        while !rest.is_empty() {
            let start = whole.end as usize - rest.len();
            if rest.starts_with("//") {
                rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
                continue;
            }
            let (token, length) = first_token(rest);
            end = start + length;
            let span = Span::new(whole.file, start..end);
            let token = token.map_err(|message| Diagnostic::error(message).at(span))?;
            tokens.push((token, span));
            rest = rest[length..].trim_start();
        }
        tokens.push((Token::End, Span::new(whole.file, end..end)));
        Ok(Tokens { sources, tokens, at: 0 })
    }

    pub fn peek(&self) -> Token<'a> {
        self.tokens[self.at].0
    }

    /// The place of the next token.
    pub fn span(&self) -> Span {
        self.tokens[self.at].1
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].1)
    }

    /// Passes a token that is not the end.
    pub fn advance(&mut self) {
        self.at += 1;
    }

    pub fn take(&mut self, fixed: &'static str) -> bool {
        let is_next = self.peek() == Token::Fixed(fixed);
        if is_next {
            self.advance();
        }
        is_next
    }

    pub fn require(&mut self, fixed: &'static str) -> Result<()> {
        if self.take(fixed) { Ok(()) } else { Err(self.expected(&format!("`{fixed}`"))) }
    }

    /// Passes the `=` or `≡` of a definition.
    pub fn require_definer(&mut self) -> Result<()> {
        if self.take("≡") { Ok(()) } else { self.require("=") }
    }

    pub fn check_nesting(&self, depth: usize) -> Result<()> {
        if depth > MAX_NESTING {
            let message = format!("nesting is deeper than {MAX_NESTING}");
            return Err(Diagnostic::error(message).at(self.span()).into());
        }
        Ok(())
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.peek() {
            Token::End => "the end".into(),
            _ => format!("`{}`", self.sources.snippet(self.span())),
        };
        Diagnostic::error(format!("expected {what}, found {found}")).at(self.span()).into()
    }
}

/// The token that `text` starts with, or why there is none, and its length.
fn first_token(text: &str) -> (Result<Token<'_>, String>, usize) {
    if let Some((spelling, fixed)) = SYMBOLS.iter().find(|each| text.starts_with(each.0)) {
        return (Ok(Token::Fixed(fixed)), spelling.len());
    }
    let is_in_word = |each: char| each != 'λ' && (each.is_alphanumeric() || "_'".contains(each));
    let word = text.split(|each| !is_in_word(each)).next().unwrap_or("");
    if word.is_empty() {
        let stray = &text[..text.chars().next().map_or(0, char::len_utf8)];
        return (Err(format!("`{}` is not part of the language", printable(stray))), stray.len());
    }
    let token = if word.bytes().all(|byte| byte.is_ascii_digit()) {
        word.parse().map(Token::Number).map_err(|_| "this number is beyond 2⁶³ − 1".into())
    } else if word.starts_with(|first: char| first.is_numeric() || first == '\'') {
        Err(format!("`{word}` is neither a number nor a name"))
    } else {
        let keyword = KEYWORDS.into_iter().find(|&each| each == word);
        Ok(keyword.map_or(Token::Name(word), Token::Fixed))
    };
    (token, word.len())
}
