//! What must be known of a whole file before it can be parsed: which keywords it uses as
//! variables, which style it is in, and the sizes of its arrays.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::{Class, RESERVED, Token};

/// `end` is one too, in a file without `begin`.
pub const CLOSERS: &[&str] = &["fi", "od", "done", "endif", "endwhile", "endfor"];

pub const ASSIGNMENT_OPERATORS: &[&str] = &[":=", "=", "+=", "-=", "*="];

#[derive(Debug)]
pub struct Survey<'a> {
    pub has_begin: bool,
    /// Whether there is a `:=`, in any spelling.
    pub assigns_with_colon: bool,
    /// The first closer, which puts the file in closed style.
    pub closer: Option<Token>,
    /// The size in each array's first declaration.
    pub arrays: FxHashMap<&'a str, Token>,
}

impl<'a> Survey<'a> {
    /// Also turns keywords that are variables into names, and `end if` into one token.
    pub fn take(tokens: &mut Vec<Token>, text: &'a str, given: &'a [String]) -> Survey<'a> {
        let spelling = |token: &Token| &text[token.span.bytes()];
        let mut variables: FxHashSet<&str> = given.iter().map(String::as_str).collect();
        variables.extend(assigned_keywords(tokens).map(spelling));
        let mut arrays = FxHashMap::default();
        for (declaration, at) in declared_names(tokens) {
            variables.insert(spelling(&tokens[at]));
            if declaration != "input" && tokens[at + 1].is("[") {
                arrays.entry(spelling(&tokens[at])).or_insert(tokens[at + 2]);
            }
        }
        for token in tokens.iter_mut() {
            if is_unreserved(token) && variables.contains(spelling(token)) {
                token.class = Class::Name;
            }
        }
        mark_decimals(tokens, text);
        join_two_word_closers(tokens);
        let has_begin = tokens.iter().any(|token| token.is("begin"));
        let assigns_with_colon = tokens.iter().any(|token| token.is(":="));
        let mut survey = Survey { has_begin, assigns_with_colon, closer: None, arrays };
        survey.closer = tokens.iter().copied().find(|token| survey.is_closer(token));
        survey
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

fn is_unreserved(token: &Token) -> bool {
    token.class == Class::Keyword && !RESERVED.contains(&token.key)
}

fn assigned_keywords(tokens: &[Token]) -> impl Iterator<Item = &Token> {
    let is_assigned = |at: usize| {
        let after = &tokens[at + 1..];
        // In `a mod --b` the signs belong to `b`.
        let negates = starts_step(after)
            && after[1].touches(&after[2])
            && (after[2].is("(") || matches!(after[2].class, Class::Name | Class::Number { .. }));
        starts_assignment(after) && !negates && !expects_operand(&tokens[..at])
    };
    (0..tokens.len())
        .filter(move |&at| is_unreserved(&tokens[at]) && is_assigned(at))
        .map(|at| &tokens[at])
}

/// Whether what follows `before` is inside an expression, where `=` compares.
fn expects_operand(before: &[Token]) -> bool {
    let Some(at) = before.iter().rposition(|token| !token.is("(")) else { return false };
    let last = &before[at];
    let ends_step = at > 0 && starts_step(&before[at - 1..]);
    let ends_command = ends_step || last.is_any(&[";", ")", "]", "{", "}"]);
    last.is_any(&["if", "elif", "elsif", "while", "until", "assert", "assume"])
        || last.is_any(&["and", "or", "not", "xor", "div", "mod"])
        || (last.class == Class::Symbol && !ends_command)
}

/// The keyword of each declaration, with the position of each word that it declares.
fn declared_names(tokens: &[Token]) -> Vec<(&'static str, usize)> {
    let mut found = Vec::new();
    let mut declaration = None;
    let mut depth = 0;
    for at in 1..tokens.len() {
        let before = &tokens[at - 1];
        let token = &tokens[at];
        let is_word = token.class == Class::Name || is_unreserved(token);
        let opens = before.is_any(&["int", "input", "array"])
            && !(at > 1 && tokens[at - 2].is("ints"))
            && !expects_operand(&tokens[..at - 1]);
        if opens && is_word {
            declaration = Some(before.key);
            depth = 0;
        } else if token.is(";") || (token.line != before.line && !before.is(",")) {
            declaration = None;
        }
        if token.is("(") || (token.is("{") && before.key == "in") {
            depth += 1;
        } else if token.is(")") || (token.is("}") && depth > 0) {
            depth -= 1;
        }
        // A comma in brackets, as in `int x = min(a, b)`, starts no further name.
        let starts_item = opens || (before.is(",") && depth == 0);
        if is_word
            && starts_item
            && let Some(declaration) = declaration
        {
            found.push((declaration, at));
        }
    }
    found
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
