//! Tokens. [`lex`] cuts them as a C preprocessor does, and [`join`] makes Datalog's out of those.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::source::{FileId, Span};
use crate::base::text::printable;

const LONG_SIGNS: [&str; 13] =
    [":-", "<:", "<=", ">=", "!=", "->", "##", "==", "&&", "||", "<<", ">>", "..."];

pub const DIRECTIVES: [&str; 17] = [
    "comp",
    "decl",
    "functor",
    "include",
    "init",
    "input",
    "lattice",
    "limitsize",
    "number_type",
    "once",
    "output",
    "override",
    "plan",
    "pragma",
    "printsize",
    "symbol_type",
    "type",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Word,
    /// Anything that starts with a digit.
    Number,
    /// With its quotes and escapes.
    String,
    /// Punctuation, or any other character.
    Sign,
    /// `.decl` and the like, made by [`join`].
    Directive,
    /// A string or a comment with no end. It is an error only if it reaches the parser.
    Unclosed,
    /// The last token of every text.
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub text: Rc<str>,
    /// For a token from the body of a macro, the use of that macro.
    pub span: Span,
    /// Whether a space, a line break or a comment comes before it.
    pub spaced: bool,
    pub starts_line: bool,
    /// A macro's name inside its own expansion, which is never expanded again.
    pub inert: bool,
}

impl Token {
    pub fn is(&self, text: &str) -> bool {
        &*self.text == text
    }

    /// Another token in the same place.
    pub fn replaced(&self, kind: TokenKind, text: impl Into<Rc<str>>) -> Token {
        Token { kind, text: text.into(), inert: false, ..*self }
    }

    /// What a copy costs against the limit on expansion: a long token counts as several.
    pub fn weight(&self) -> usize {
        1 + self.text.len() / 32
    }

    /// How a message names it.
    pub fn describe(&self) -> String {
        let start: String = self.text.chars().take(40).collect();
        let ellipsis = if start.len() < self.text.len() { "…" } else { "" };
        match self.kind {
            TokenKind::End => "the end of the text".into(),
            TokenKind::Sign if !start.is_ascii() => {
                let code = start.chars().next().map_or(0, u32::from);
                format!("`{}` (U+{code:04X})", printable(&start))
            }
            _ => format!("`{}{ellipsis}`", printable(&start)),
        }
    }
}

pub fn lex(text: &str, file: FileId) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut spellings = FxHashMap::<&str, Rc<str>>::default();
    let mut at = 0;
    let mut spaced = true;
    let mut starts_line = true;
    while at < text.len() {
        let rest = &text[at..];
        if let Some(length) = continuation(rest) {
            at += length;
        } else if let Some(length) = blank(rest) {
            at += length;
            spaced = true;
            starts_line |= rest.starts_with('\n');
        } else {
            let (kind, length) = measure(rest);
            let spelling = &rest[..length];
            let text = spellings.entry(spelling).or_insert_with(|| spelling.into()).clone();
            let span = Span::new(file, at..at + length);
            tokens.push(Token { kind, text, span, spaced, starts_line, inert: false });
            at += if spelling == "/*" { rest.len() } else { length };
            spaced = false;
            starts_line = false;
        }
    }
    let end = tokens.last().map_or(0, |last| last.span.bytes().end);
    let text = "".into();
    let span = Span::new(file, end..end);
    tokens.push(Token {
        kind: TokenKind::End,
        text,
        span,
        spaced: true,
        starts_line: true,
        inert: false,
    });
    tokens
}

/// The length of a backslash that ends its line, with the line break.
fn continuation(rest: &str) -> Option<usize> {
    let after = rest.strip_prefix('\\')?.trim_start_matches([' ', '\t']).strip_prefix('\n')?;
    Some(rest.len() - after.len())
}

/// The length of the space or comment that starts `rest`.
fn blank(rest: &str) -> Option<usize> {
    if rest.starts_with("//") {
        let mut breaks = rest.match_indices('\n').map(|(at, _)| at);
        Some(breaks.find(|&at| !rest[..at].ends_with('\\')).unwrap_or(rest.len()))
    } else if let Some(inside) = rest.strip_prefix("/*") {
        inside.find("*/").map(|length| length + 4)
    } else {
        // A byte-order mark stands inside a text that was made by joining files.
        let first = rest.chars().next()?;
        (first.is_ascii_whitespace() || matches!(first, '\x0b' | '\u{feff}'))
            .then(|| first.len_utf8())
    }
}

/// The kind and length of the token that starts `rest`.
pub fn measure(rest: &str) -> (TokenKind, usize) {
    let bytes = rest.as_bytes();
    let word_end = |from: usize| {
        let in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
        from + bytes[from..].iter().take_while(in_word).count()
    };
    match bytes {
        [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => (TokenKind::Word, word_end(0)),
        [b'0'..=b'9', ..] => {
            let mut end = word_end(0);
            while let [b'.', b'0'..=b'9', ..] = bytes[end..] {
                end = word_end(end + 1);
            }
            (TokenKind::Number, end)
        }
        [b'"', ..] => {
            let mut end = 1;
            loop {
                match bytes[end..] {
                    [b'"', ..] => return (TokenKind::String, end + 1),
                    [] | [b'\n', ..] => return (TokenKind::Unclosed, end),
                    [b'\\', _, ..] => end += 2,
                    _ => end += 1,
                }
            }
        }
        [b'/', b'*', ..] => (TokenKind::Unclosed, 2),
        _ => match LONG_SIGNS.iter().find(|sign| rest.starts_with(**sign)) {
            Some(sign) => (TokenKind::Sign, sign.len()),
            None => (TokenKind::Sign, rest.chars().next().map_or(0, char::len_utf8)),
        },
    }
}

/// The name of the directive whose dot is `tokens[at]`. The same words may end a qualified name,
/// as in `graph.type(x)`, or in `.output graph.plan` at the end of a line.
pub fn directive_at(tokens: &[Token], at: usize) -> Option<&str> {
    let [dot, word, rest @ ..] = &tokens[at..] else { return None };
    if !dot.is(".") || word.spaced || !DIRECTIVES.contains(&&*word.text) {
        return None;
    }
    let follows_name = !dot.spaced && at > 0 && tokens[at - 1].kind == TokenKind::Word;
    let is_directive = match rest.first() {
        Some(next) if !next.starts_line => next.spaced || next.kind == TokenKind::String,
        _ => !follows_name,
    };
    is_directive.then_some(&word.text)
}

/// Joins the pieces of directives, of `choice-domain`, and of names that hold a `?`.
pub fn join(tokens: Vec<Token>) -> Vec<Token> {
    let mut joined = Vec::with_capacity(tokens.len());
    let mut at = 0;
    while at < tokens.len() {
        let (kind, count) = match &tokens[at..] {
            _ if directive_at(&tokens, at).is_some() => (TokenKind::Directive, 2),
            [a, b, c, ..] if a.is("choice") && b.is("-") && c.is("domain") && !b.spaced => {
                (TokenKind::Sign, 3)
            }
            rest @ [first, ..] if first.kind == TokenKind::Word || first.is("?") => (
                TokenKind::Word,
                1 + rest.windows(2).take_while(|pair| one_name(&pair[0], &pair[1])).count(),
            ),
            _ => (tokens[at].kind, 1),
        };
        let pieces = &tokens[at..at + count];
        let mut token = Token { kind, ..pieces[0].clone() };
        if count > 1 {
            token.text = pieces.iter().map(|each| &*each.text).collect::<String>().into();
            token.span = token.span.to(pieces[count - 1].span);
        }
        joined.push(token);
        at += count;
    }
    joined
}

fn one_name(left: &Token, right: &Token) -> bool {
    let is_part = matches!(right.kind, TokenKind::Word | TokenKind::Number);
    !right.spaced && (right.is("?") || (left.is("?") && is_part))
}
