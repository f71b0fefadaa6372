//! Which words a file uses as its own names. Most keywords give way to those.

use rustc_hash::FxHashSet;

use super::lexer::{Class, RESERVED, Token};
use super::survey::{starts_assignment, starts_step};

pub const PROCEDURE_WORDS: &[&str] = &["proc", "procedure", "fun", "function"];

/// The words that `tokens` assign or declare, and the `given` ones.
pub fn own_names<'a>(tokens: &[Token], text: &'a str, given: &'a [String]) -> FxHashSet<&'a str> {
    let spelling = |at: usize| &text[tokens[at].span.bytes()];
    let mut names: FxHashSet<&str> = given.iter().map(String::as_str).collect();
    names.extend((0..tokens.len()).filter(|&at| is_assigned(tokens, at)).map(spelling));
    let opens = |at: usize| tokens[at].is_any(&["int", "input", "array"]);
    names.extend(declared_names(tokens, opens).into_iter().map(|(_, at)| spelling(at)));

    // These words declare only if they are no variables themselves.
    let is_spelt = |at: usize, words: &[&str]| {
        tokens[at].class == Class::Name
            && words.iter().any(|word| word.eq_ignore_ascii_case(spelling(at)))
            && !names.contains(spelling(at))
    };
    let opens = |at: usize| is_spelt(at, &["var", "const", "nat", "bool"]);
    let mut declared: Vec<_> = declared_names(tokens, opens).into_iter().map(|it| it.1).collect();
    for at in 0..tokens.len().saturating_sub(2) {
        if is_spelt(at, PROCEDURE_WORDS) && !expects_operand(&tokens[..at]) {
            declared.extend(header_names(tokens, at + 1));
        }
    }
    names.extend(declared.into_iter().map(spelling));
    names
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

/// The positions of the procedure's name, which is at `name`, and of its parameters.
fn header_names(tokens: &[Token], name: usize) -> Vec<usize> {
    let next = &tokens[name + 1];
    let goes_on = next.is_any(&["(", "{", "begin"]) || next.class == Class::Name;
    if !may_be_name(&tokens[name]) || !goes_on || follows_value_word(&tokens[..name - 1]) {
        return Vec::new();
    }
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
pub fn declared_names(tokens: &[Token], opens: impl Fn(usize) -> bool) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    let mut declaration = None;
    let mut depth = 0;
    for at in 1..tokens.len() {
        let before = &tokens[at - 1];
        let token = &tokens[at];
        let is_word = may_be_name(token);
        let opens = opens(at - 1)
            && !(at > 1 && tokens[at - 2].is("ints"))
            && !expects_operand(&tokens[..at - 1])
            && !(before.class == Class::Name && follows_value_word(&tokens[..at - 1]));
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
        if is_word
            && starts_item
            && let Some(declaration) = declaration
        {
            found.push((declaration, at));
        }
    }
    found
}
