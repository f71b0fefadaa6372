//! What must be known of a whole file before it can be parsed: which keywords it uses as
//! variables, which style it is in, and the sizes of its arrays.

use rustc_hash::{FxHashMap, FxHashSet};

use super::guards::guarded_commands;
use super::lexer::{Class, Token};
use super::words::{declared_names, may_be_name, own_names};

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
}

impl<'a> Survey<'a> {
    /// Also turns keywords that are variables into names, and `end if` into one token.
    pub fn take(tokens: &mut Vec<Token>, text: &'a str, given: &'a [String]) -> Survey<'a> {
        let spelling = |token: &Token| &text[token.span.bytes()];
        let names = own_names(tokens, text, given);
        let mut arrays = FxHashMap::default();
        for (_, at) in declared_names(tokens, |at| tokens[at].is_any(&["int", "array"])) {
            if tokens[at + 1].is("[") {
                arrays.entry(spelling(&tokens[at])).or_insert(tokens[at + 2]);
            }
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
        let mut survey =
            Survey { guarded, has_begin, assigns_with_colon, closer: None, arrays, names };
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
