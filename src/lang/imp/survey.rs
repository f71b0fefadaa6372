//! What must be known of a whole file before it can be parsed: which keywords it uses as
//! variables, which style it is in, and the sizes of its arrays.

use rustc_hash::{FxHashMap, FxHashSet};

use super::guards::guarded_commands;
use super::lexer::{Class, Token};
use super::outline::Outline;
use super::words::{OwnNames, may_be_name, own_names};

/// `end` is one too, in a file without `begin`.
pub const CLOSERS: &[&str] = &["fi", "od", "done", "endif", "endwhile", "endfor"];

pub const ASSIGNMENT_OPERATORS: &[&str] =
    &[":=", "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "**="];

#[derive(Debug)]
pub struct Survey<'a> {
    pub has_begin: bool,
    /// Whether there is a `:=`, in any spelling.
    pub assigns_with_colon: bool,
    /// The position of the `if` or `do` of each guarded command.
    pub guarded: FxHashSet<usize>,
    /// The first closer that ends no guarded command, which puts the file in closed style.
    pub closer: Option<Token>,
    /// The size in each array's first declaration.
    pub arrays: FxHashMap<&'a str, Token>,
    /// The words that are assigned, declared or given a range, and so are no keywords.
    pub names: FxHashSet<&'a str>,
    /// The name of each procedure, and whether one of that name is a function.
    pub procedures: FxHashMap<&'a str, bool>,
    /// Whether it may declare something that an [`Outline`] holds.
    pub needs_outline: bool,
    /// It is empty until the text has been read once.
    pub outline: Outline,
}

impl<'a> Survey<'a> {
    /// Also turns keywords that are variables into names, and `end if` into one token.
    pub fn take(tokens: &mut Vec<Token>, text: &'a str, given: &'a [String]) -> Survey<'a> {
        let spelling = |token: &Token| &text[token.span.bytes()];
        drop_program_header(tokens, text);
        let OwnNames { names, procedures, arrays: declared, mut needs_outline } =
            own_names(tokens, text, given);
        let mut arrays = FxHashMap::default();
        for at in declared {
            let size = tokens[at + 2];
            arrays.entry(spelling(&tokens[at])).or_insert(size);
            let is_closed = tokens.get(at + 3).is_some_and(|closer| closer.is("]"));
            needs_outline |= !(is_closed && matches!(size.class, Class::Number { .. }));
        }
        for token in tokens.iter_mut() {
            if may_be_name(token) && names.contains(spelling(token)) {
                token.class = Class::Name;
            }
        }
        mark_decimals(tokens, text);
        join_two_word_closers(tokens);
        let has_begin = tokens.iter().any(|token| token.is("begin"));
        let assigns_with_colon = tokens.iter().any(|token| token.is(":="));
        let guarded = guarded_commands(tokens);
        let mut survey = Survey {
            guarded,
            has_begin,
            assigns_with_colon,
            closer: None,
            arrays,
            names,
            procedures,
            needs_outline,
            outline: Outline::default(),
        };
        survey.closer = survey.first_spare_closer(tokens);
        survey
    }

    fn first_spare_closer(&self, tokens: &[Token]) -> Option<Token> {
        let mut open = 0;
        for (at, token) in tokens.iter().enumerate() {
            if self.guarded.contains(&at) {
                open += 1;
            } else if self.is_closer(token) && open == 0 {
                return Some(*token);
            } else if self.is_closer(token) {
                open -= 1;
            }
        }
        None
    }

    pub fn is_closer(&self, token: &Token) -> bool {
        token.is_any(CLOSERS) || (token.is("end") && !self.has_begin)
    }
}

/// Whether `tokens` start with `:=`, `+=`, `++` or the like.
pub fn starts_assignment(tokens: &[Token]) -> bool {
    tokens[0].is_any(ASSIGNMENT_OPERATORS) || starts_step(tokens)
}

/// Whether `tokens` start with `++` or `--`.
pub fn starts_step(tokens: &[Token]) -> bool {
    matches!(tokens, [sign, next, ..]
        if sign.is_any(&["+", "-"]) && next.is(sign.key) && sign.touches(next))
}

/// Drops `program Name(x, y)` from the start, before its words can be taken for variables.
fn drop_program_header(tokens: &mut Vec<Token>, text: &str) {
    let [keyword, name, rest @ ..] = &tokens[..] else { return };
    if !text[keyword.span.bytes()].eq_ignore_ascii_case("program") || !may_be_name(name) {
        return;
    }
    let mut length = 2;
    if rest[0].is("(") {
        let inside = rest[1..].iter().take_while(|it| may_be_name(it) || it.is(",")).count();
        if rest[inside + 1].is(")") {
            length += inside + 2;
        }
    }
    tokens.drain(..length);
}

/// `decimals` is a keyword only before a number, where no variable can stand.
fn mark_decimals(tokens: &mut [Token], text: &str) {
    for at in 1..tokens.len() {
        if matches!(tokens[at].class, Class::Number { .. })
            && text[tokens[at - 1].span.bytes()].eq_ignore_ascii_case("decimals")
        {
            tokens[at - 1] = Token { class: Class::Keyword, key: "decimals", ..tokens[at - 1] };
        }
    }
}

/// `end if` closes, unless a condition follows: then it is an `end` and a new `if`.
fn join_two_word_closers(tokens: &mut Vec<Token>) {
    let mut joined = Vec::with_capacity(tokens.len());
    let mut rest = &tokens[..];
    while let [first, after @ ..] = rest {
        if let [second, next, ..] = after
            && first.is("end")
            && second.is_any(&["if", "while", "for"])
            && second.line == first.line
            && (next.line != second.line
                || next.class == Class::EndOfFile
                || next.is_any(&[";", ".", ")", "}", "end", "else", "elif", "elsif", "until"])
                || next.is_any(CLOSERS))
        {
            joined.push(Token { key: "endif", span: first.span.to(second.span), ..*first });
            rest = &after[1..];
        } else {
            joined.push(*first);
            rest = after;
        }
    }
    *tokens = joined;
}
