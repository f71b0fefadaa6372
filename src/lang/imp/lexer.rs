//! Cuts text into tokens, and gives each symbol and keyword one spelling.

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::source::{FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Name,
    Keyword,
    Symbol,
    /// A `pattern` is written in hex or binary. A value too great to hold is `i128::MAX`.
    /// The last `places` digits of the value are its fraction, which ends in no zero.
    Number {
        value: i128,
        places: u32,
        pattern: bool,
    },
    Text,
    EndOfFile,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub class: Class,
    /// The one spelling of a symbol or keyword, or else empty. A keyword that turns out to be a
    /// variable keeps it, for the places where only the keyword can stand.
    pub key: &'static str,
    pub span: Span,
    pub line: u32,
    /// As an editor shows it, with tabs expanded.
    pub column: u32,
    /// The column of the first token on the line.
    pub indent: u32,
}

impl Token {
    /// Whether this is the symbol or keyword `key`.
    pub fn is(&self, key: &str) -> bool {
        self.class != Class::Name && self.key == key
    }

    pub fn is_any(&self, keys: &[&str]) -> bool {
        self.class != Class::Name && keys.contains(&self.key)
    }

    pub fn touches(&self, next: &Token) -> bool {
        self.span.end == next.span.start
    }
}

#[derive(Debug, Default)]
pub struct Lexed {
    /// The last is the end of the file.
    pub tokens: Vec<Token>,
    pub trailing_comments: Vec<TrailingComment>,
}

/// A `//` or `#` comment that has a token before it on its line.
#[derive(Debug)]
pub struct TrailingComment {
    pub before: Token,
    pub span: Span,
}

/// Keywords that can never name a variable.
pub const RESERVED: &[&str] = &[
    "if", "then", "else", "while", "do", "repeat", "until", "for", "skip", "and", "or", "not",
    "true", "false",
];

/// Keywords that name a variable in a program that assigns or declares them.
const UNRESERVED: &[&str] = &[
    "begin", "end", "fi", "od", "done", "endif", "endwhile", "endfor", "elif", "elsif", "to",
    "downto", "in", "break", "continue", "exit", "assert", "assume", "any", "print", "write",
    "read", "ints", "input", "int", "array", "xor", "div", "mod", "tt", "ff", "abs", "min", "max",
    "compl",
];

/// Whether `name` is read as a keyword, unless the program or a range makes it a variable.
pub fn is_keyword(name: &str) -> bool {
    UNRESERVED.iter().any(|key| key.eq_ignore_ascii_case(name))
}

/// Spellings that stand for another.
#[rustfmt::skip]
const ALIASES: &[(&str, &str)] = &[
    ("::=", ":="), ("←", ":="), ("−", "-"), ("−=", "-="), ("×", "*"), ("×=", "*="),
    ("||", "or"), ("\\/", "or"), ("∨", "or"), ("&&", "and"), ("/\\", "and"), ("∧", "and"),
    ("¬", "not"), ("<>", "!="), ("≠", "!="), ("≤", "<="), ("≥", ">="),
    ("≔", ":="), ("⋆", "*"), ("∗", "*"), ("·", "*"), ("⋅", "*"), ("–", "-"), ("–=", "-="),
    ("→", "->"), ("⇒", "=>"), ("⟹", "==>"), ("[ ]", "[]"), ("□", "[]"), ("▯", "[]"),
    ("∥", "par"), ("‖", "par"), ("∀", "forall"), ("∃", "exists"), ("∈", "in"),
];

/// `++` and `--` are two tokens each, so that `x--1` is a difference.
const SYMBOLS: &[&str] = &[
    "==>", ":=", "+=", "-=", "*=", "==", "!=", "<=", ">=", "<<", ">>", "..", "=", "<", ">", "+",
    "-", "*", "/", "%", "&", "|", "^", "!", "~", "(", ")", "[", "]", "{", "}", ";", ",", ".", ":",
    "->", "=>", "->>", "?", "[]", "**", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "**=",
];

const TAB_WIDTH: u32 = 8;

/// The tokens of the part of `text` that `span` covers.
pub fn lex(text: &str, span: Span) -> Result<Lexed> {
    let mut lexer = Lexer {
        text: &text[..span.end as usize],
        file: span.file,
        at: span.start as usize,
        line: 0,
        column: 0,
        lexed: Lexed::default(),
    };
    while let Some(first) = lexer.rest().chars().next() {
        lexer.step(first)?;
    }
    // An error at the end of the file points just after the last token, not at a blank line.
    lexer.at = lexer.lexed.tokens.last().map_or(span.start, |last| last.span.end) as usize;
    lexer.push(Class::EndOfFile, "", 0);
    Ok(lexer.lexed)
}

struct Lexer<'a> {
    text: &'a str,
    file: FileId,
    at: usize,
    line: u32,
    column: u32,
    lexed: Lexed,
}

impl<'a> Lexer<'a> {
    /// Reads one token, comment or blank, which starts with `first`.
    fn step(&mut self, first: char) -> Result<()> {
        let rest = self.rest();
        match first {
            _ if first.is_whitespace() || first == '\u{feff}' => self.advance(first.len_utf8()),
            _ if first == '#' || rest.starts_with("//") => self.line_comment(),
            '/' if rest.starts_with("/*") => self.block_comment("*/")?,
            '(' if rest.starts_with("(*") && !self.opens_star_test() => self.block_comment("*)")?,
            '"' | '\'' => self.string(first)?,
            '0'..='9' => self.number()?,
            _ if first.is_alphabetic() || first == '_' => self.word(),
            _ => self.symbol(first)?,
        }
        Ok(())
    }

    /// Whether the `(*)` of `while (*)` is next.
    fn opens_star_test(&self) -> bool {
        let mut before = self.lexed.tokens.iter().rev().skip_while(|token| token.is("("));
        self.rest().starts_with("(*)")
            && before.next().is_some_and(|it| it.is_any(&["if", "elif", "elsif", "while", "until"]))
    }

    fn line_comment(&mut self) {
        let length = self.length_while(|each| each != '\n' && each != '\r');
        if let Some(&before) = self.lexed.tokens.last()
            && before.line == self.line
        {
            self.lexed.trailing_comments.push(TrailingComment { before, span: self.span(length) });
        }
        self.advance(length);
    }

    fn block_comment(&mut self, closer: &str) -> Result<()> {
        let Some(inside) = self.rest()[2..].find(closer) else {
            let error = self.error("this comment is never closed", 2);
            return Err(error.hint(format!("end it with `{closer}`")).into());
        };
        self.advance(inside + 4);
        Ok(())
    }

    fn string(&mut self, quote: char) -> Result<()> {
        let mut characters = self.rest().char_indices().skip(1).take_while(|&(_, c)| c != '\n');
        while let Some((offset, character)) = characters.next() {
            if character == quote {
                self.push(Class::Text, "", offset + 1);
                return Ok(());
            } else if character == '\\' {
                characters.next();
            }
        }
        let error = if quote == '\'' && self.text[..self.at].ends_with(is_word_character) {
            self.error("a name cannot contain `'`", 1).hint("`x'` is the final value of `x`")
        } else {
            self.error("this text is never closed", 1).hint(format!("end it with `{quote}`"))
        };
        Err(error.into())
    }

    fn number(&mut self) -> Result<()> {
        let rest = self.rest();
        let whole = leading_word(rest);
        let (radix, digits) = match whole.as_bytes() {
            [b'0', b'x' | b'X', ..] => (16, &whole[2..]),
            [b'0', b'b' | b'B', ..] => (2, &whole[2..]),
            _ => (10, whole),
        };
        let (fraction, length) = match rest.as_bytes()[whole.len()..] {
            [b'.', b'0'..=b'9', ..] => {
                let fraction = leading_word(&rest[whole.len() + 1..]);
                (fraction, whole.len() + 1 + fraction.len())
            }
            _ => ("", whole.len()),
        };
        let pattern = radix != 10;
        // C's suffixes name a type, and the integer model has settled that.
        let unsuffixed = digits.trim_end_matches(['u', 'U', 'l', 'L']);
        let is_suffixed = fraction.is_empty() && is_c_suffix(&digits[unsuffixed.len()..]);
        let digits = without_separators(if is_suffixed { unsuffixed } else { digits });
        let fraction = without_separators(fraction);
        let are_digits = digits.chars().chain(fraction.chars()).all(|digit| digit.is_digit(radix));
        if digits.is_empty() || !are_digits || (pattern && !fraction.is_empty()) {
            let error = self.error(format!("{} is not a number", quote(&rest[..length])), length);
            return Err(error.hint("write 42, 0xFF or 0b101; a product needs its `*`").into());
        }
        let fraction = fraction.trim_end_matches('0');
        let value = i128::from_str_radix(&(digits + fraction), radix).unwrap_or(i128::MAX);
        self.push(Class::Number { value, places: fraction.len() as u32, pattern }, "", length);
        Ok(())
    }

    fn word(&mut self) {
        let length = self.length_while(is_word_character);
        let word = &self.rest()[..length];
        match RESERVED.iter().chain(UNRESERVED).find(|key| key.eq_ignore_ascii_case(word)) {
            Some(key) => self.push(Class::Keyword, key, length),
            None => self.push(Class::Name, "", length),
        }
    }

    fn symbol(&mut self, first: char) -> Result<()> {
        let rest = self.rest();
        let longest = (SYMBOLS.iter().map(|&symbol| (symbol, symbol)))
            .chain(ALIASES.iter().copied())
            .filter(|(spelling, _)| rest.starts_with(spelling))
            .max_by_key(|(spelling, _)| spelling.len());
        let Some((spelling, key)) = longest else {
            let message = format!("unexpected character `{}`", first.escape_debug());
            let error = self.error(message, first.len_utf8());
            let hint = match first {
                '⊕' => "write `xor` for bits; `c1 or c2` chooses, but without probabilities",
                '²' | '³' => "a power reads `x ** 2`",
                '÷' => "divide with `/`",
                '⇔' | '↔' => "compare the truth values, as in `(a < b) = (c < d)`",
                '“' | '”' | '‘' | '’' => "put text in straight quotes",
                _ => return Err(error.into()),
            };
            return Err(error.hint(hint).into());
        };
        self.push(Class::Symbol, key, spelling.len());
        Ok(())
    }

    fn push(&mut self, class: Class, key: &'static str, length: usize) {
        let Lexer { line, column, .. } = *self;
        let before = self.lexed.tokens.last().filter(|before| before.line == line);
        let indent = before.map_or(column, |before| before.indent);
        self.lexed.tokens.push(Token { class, key, span: self.span(length), line, column, indent });
        self.advance(length);
    }

    fn advance(&mut self, length: usize) {
        for character in self.rest()[..length].chars() {
            match character {
                '\n' => {
                    self.line += 1;
                    self.column = 0;
                }
                '\t' => self.column += TAB_WIDTH - self.column % TAB_WIDTH,
                '\u{feff}' => {}
                _ => self.column += 1,
            }
        }
        self.at += length;
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn length_while(&self, keep: impl Fn(char) -> bool) -> usize {
        self.rest().find(|character| !keep(character)).unwrap_or(self.rest().len())
    }

    fn span(&self, length: usize) -> Span {
        Span::new(self.file, self.at..self.at + length)
    }

    fn error(&self, message: impl Into<String>, length: usize) -> Diagnostic {
        Diagnostic::error(message).at(self.span(length))
    }
}

fn is_c_suffix(letters: &str) -> bool {
    ["u", "l", "ul", "lu", "ll", "ull", "llu"].iter().any(|it| it.eq_ignore_ascii_case(letters))
}

/// A `_` that ends the `digits` separates nothing, so it is kept to be refused.
fn without_separators(digits: &str) -> String {
    if digits.ends_with('_') { digits.to_owned() } else { digits.replace('_', "") }
}

fn leading_word(text: &str) -> &str {
    text.split(|character| !is_word_character(character)).next().unwrap_or_default()
}

fn is_word_character(character: char) -> bool {
    // Superscripts count as numeric, but `x²` is no name.
    character.is_alphabetic() || matches!(character, '0'..='9' | '₀'..='₉' | '_')
}

/// `text` in backquotes, cut short if it would swamp a message.
pub fn quote(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}
