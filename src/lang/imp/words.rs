//! Which words a file uses as its own names. Most keywords give way to those.

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexer::{self, Class, RESERVED, Token};
use super::survey::{starts_assignment, starts_step};

pub const PROCEDURE_WORDS: &[&str] = &["proc", "procedure", "fun", "function"];

/// The constant that is the width of a word. Unlike a keyword, it has only this spelling.
pub const BITS: &str = "BITS";

/// The other keywords that the lexer leaves as names.
#[rustfmt::skip]
const WORDS: &[&str] = &[
    "var", "const", "nat", "bool", "call", "return", "forall", "exists", "havoc", "abort", "halt",
    "raise", "throw", "try", "catch", "handle", "spawn", "par", "atomic", "await", "invariant",
];

pub struct OwnNames<'a> {
    /// The words that are assigned, declared or given a range.
    pub names: FxHashSet<&'a str>,
    /// The name of each procedure, and whether one of that name is a function.
    pub procedures: FxHashMap<&'a str, bool>,
    /// The position of the name in each declaration of an array.
    pub arrays: Vec<usize>,
    /// Whether there may be a `var`, a constant or a procedure.
    pub needs_outline: bool,
}

/// Whether `name` can be read as a keyword, unless the program or a range makes it a variable.
pub fn is_keyword(name: &str) -> bool {
    name == BITS
        || lexer::is_keyword(name)
        || is_among(name, WORDS)
        || is_among(name, PROCEDURE_WORDS)
}

pub fn declares_function(keyword: &str) -> bool {
    is_among(keyword, &["fun", "function"])
}

fn is_among(spelling: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(spelling))
}

pub fn own_names<'a>(tokens: &[Token], text: &'a str, given: &'a [String]) -> OwnNames<'a> {
    let spelling = |at: usize| &text[tokens[at].span.bytes()];
    let mut names: FxHashSet<&str> = given.iter().map(String::as_str).collect();
    names.extend((0..tokens.len()).filter(|&at| is_assigned(tokens, at)).map(spelling));
    let opens = |at: usize| tokens[at].is_any(&["int", "input", "array"]);
    let mut items = declared_names(tokens, text, opens);
    names.extend(items.iter().map(|&(_, at)| spelling(at)));

    // These words declare only if they are no variables themselves.
    let is_spelt = |at: usize, words: &[&str]| {
        tokens[at].class == Class::Name
            && is_among(spelling(at), words)
            && !names.contains(spelling(at))
    };
    items.extend(declared_names(tokens, text, |at| is_spelt(at, &["var", "const", "nat", "bool"])));
    let mut declared: Vec<_> = items.iter().map(|&(_, at)| at).collect();
    let mut procedures = FxHashMap::default();
    let mut needs_outline = false;
    for at in 0..tokens.len().saturating_sub(2) {
        let is_header = is_spelt(at, PROCEDURE_WORDS);
        needs_outline |= is_header || is_spelt(at, &["var", "const"]);
        if is_header && names_procedure(tokens, text, at) {
            *procedures.entry(spelling(at + 1)).or_default() |= declares_function(spelling(at));
            declared.extend(header_names(tokens, at + 1));
        }
    }
    names.extend(declared.into_iter().map(spelling));
    items.retain(|&(keyword, at)| {
        tokens[at + 1].is("[") && !is_among(spelling(keyword), &["input", "const"])
    });
    let mut arrays: Vec<_> = items.into_iter().map(|(_, at)| at).collect();
    arrays.sort_unstable();
    OwnNames { names, procedures, arrays, needs_outline }
}

/// Whether `token` is a name, or a keyword that may be one.
pub fn may_be_name(token: &Token) -> bool {
    token.class == Class::Name || (token.class == Class::Keyword && !RESERVED.contains(&token.key))
}

fn is_assigned(tokens: &[Token], at: usize) -> bool {
    if !may_be_name(&tokens[at]) {
        return false;
    }
    let after = &tokens[at + 1..];
    if after[0].is(":=") || (after[0].is(",") && starts_targets(&tokens[at..])) {
        return true;
    }
    // In `a mod --b` the signs belong to `b`.
    let negates = starts_step(after)
        && after[1].touches(&after[2])
        && (after[2].is("(") || matches!(after[2].class, Class::Name | Class::Number { .. }));
    starts_assignment(after) && !negates && !expects_operand(&tokens[..at])
}

/// Whether `tokens`, a word and a comma, start the places of a simultaneous assignment.
fn starts_targets(tokens: &[Token]) -> bool {
    // Only the keywords that are values can stand before a comma. Looking no further for the
    // others keeps a long list linear.
    if !tokens[0].is_any(&["tt", "ff", "any", "min", "max", "abs", "compl"]) {
        return true;
    }
    let mut rest = tokens.iter().take(64).skip_while(|it| may_be_name(it) || it.is(","));
    rest.next().is_some_and(|it| it.is(":="))
}

/// Whether what follows `before` is inside an expression, where `=` compares.
pub fn expects_operand(before: &[Token]) -> bool {
    let Some(at) = before.iter().rposition(|token| !token.is("(")) else { return false };
    let last = &before[at];
    let ends_step = at > 0 && starts_step(&before[at - 1..]);
    let ends_command = ends_step || last.is_any(&[";", ")", "]", "{", "}", "->", "[]"]);
    last.is_any(&["if", "elif", "elsif", "while", "until", "assert", "assume"])
        || last.is_any(&["and", "or", "not", "xor", "div", "mod"])
        || (last.class == Class::Symbol && !ends_command)
}

/// Whether a procedure's name follows the word at `keyword`, which may also be a column's.
fn names_procedure(tokens: &[Token], text: &str, keyword: usize) -> bool {
    let [name, next, ..] = &tokens[keyword + 1..] else { return false };
    let before = &tokens[..keyword];
    let is_operand = expects_operand(before) || follows_value_word(before);
    let opens_body =
        next.is_any(&["(", "{", "begin"]) || is_among(&text[next.span.bytes()], &["is"]);
    may_be_name(name) && (!is_operand || (name.class == Class::Name && opens_body))
}

/// The positions of the procedure's name, which is at `name`, and of its parameters.
fn header_names(tokens: &[Token], name: usize) -> Vec<usize> {
    let next = &tokens[name + 1];
    let mut found = vec![name];
    if next.is("(") {
        let inside = (name + 2..).take_while(|&at| may_be_name(&tokens[at]) || tokens[at].is(","));
        found.extend(inside.filter(|&at| tokens[at + 1].is_any(&[",", ")"])));
    }
    found
}

/// Whether `before` ends in a word that a value follows, unless that word is a variable.
fn follows_value_word(before: &[Token]) -> bool {
    before.last().is_some_and(|last| last.is_any(&["to", "downto", "print", "write", "any"]))
}

/// The position of each word that a declaration names, after that of its keyword, which `opens`.
fn declared_names(
    tokens: &[Token],
    text: &str,
    opens: impl Fn(usize) -> bool,
) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    let mut declaration = None;
    let mut depth = 0;
    for at in 1..tokens.len() {
        let before = &tokens[at - 1];
        let token = &tokens[at];
        let is_word = may_be_name(token);
        let is_no_keyword = || {
            (at > 1 && tokens[at - 2].is("ints"))
                || expects_operand(&tokens[..at - 1])
                || (before.class == Class::Name && follows_value_word(&tokens[..at - 1]))
        };
        let opens = opens(at - 1) && !is_no_keyword();
        if opens && is_word {
            declaration = Some(at - 1);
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
        // As in `const int N = 8`, or `proc p(int a, int b)`.
        let is_type = is_word
            && is_among(&text[token.span.bytes()], &["int", "nat", "bool"])
            && tokens[at + 1].class == Class::Name
            && tokens[at + 1].line == token.line;
        if is_word
            && starts_item
            && !is_type
            && let Some(declaration) = declaration
        {
            found.push((declaration, at));
        }
    }
    found
}
