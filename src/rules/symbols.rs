//! The functions on the text of symbols that take more than a line.

use std::cell::RefCell;

use regex_lite::Regex;
use rustc_hash::FxHashMap;

use super::number::float;
use super::{Fault, Number, Store, Value};

/// How many compiled patterns a thread keeps.
const MAX_PATTERNS: usize = 4096;

thread_local! {
    static PATTERNS: RefCell<FxHashMap<String, Option<Regex>>> = RefCell::default();
}

pub fn parse(number: Number, text: &str) -> Result<Value, Fault> {
    let fault = || Fault(format!("cannot convert {text:?} to a number of this type").into());
    number.read(text).map(|(value, _)| value).ok_or_else(fault)
}

pub fn format(number: Number, value: Value) -> String {
    match number {
        Number::Signed => value.to_string(),
        Number::Unsigned => (value as u64).to_string(),
        Number::Float if float(value).is_nan() => "nan".into(),
        Number::Float => format!("{:.6}", float(value)),
    }
}

/// A negative length reaches the end. A start outside the text gives the empty symbol.
pub fn substring(text: &str, start: Value, length: Value, store: &Store) -> Value {
    let Some(rest) = text.as_bytes().get(start as usize..) else {
        store.warn(format!("substr({text:?}, {start}, {length}) starts outside the text"));
        return store.symbol("");
    };
    store.symbol(&String::from_utf8_lossy(&rest[..rest.len().min(length as usize)]))
}

/// `None`, with a warning, if the pattern is malformed.
pub fn matches(pattern: &str, text: &str, store: &Store) -> Result<Option<bool>, Fault> {
    let verdict = PATTERNS.with_borrow_mut(|patterns| {
        if !patterns.contains_key(pattern) {
            if patterns.len() > MAX_PATTERNS {
                patterns.clear();
            }
            patterns.insert(pattern.into(), compile(pattern));
        }
        patterns[pattern].as_ref().map(|regex| regex.is_match(text))
    });
    if verdict.is_none() {
        if needs_backtracking(pattern) {
            let message = format!("{pattern:?}: look-ahead and back-references are not supported");
            return Err(Fault(message.into()));
        }
        store.warn(format!("the pattern {pattern:?} is malformed, so its test fails"));
    }
    Ok(verdict)
}

fn compile(pattern: &str) -> Option<Regex> {
    let pattern = from_ecmascript(pattern);
    // Checked alone first, or the brackets around it could mend `a)(b`.
    Regex::new(&pattern).ok()?;
    Regex::new(&format!("^(?:{pattern})$")).ok()
}

/// Respells the characters that are plain in ECMAScript's patterns but special in Rust's.
fn from_ecmascript(pattern: &str) -> String {
    let (mut respelt, mut rest, mut in_class) = (String::new(), pattern, false);
    while let Some(first) = rest.chars().next() {
        let mut length = first.len_utf8();
        match (first, rest[length..].chars().next()) {
            ('\\', Some('<' | '>')) => {
                rest = &rest[1..];
                continue;
            }
            ('\\', Some(escaped)) => length += escaped.len_utf8(),
            ('[', Some(':')) if in_class => length = rest.find(":]").map_or(1, |end| end + 2),
            ('[' | '&' | '~', _) if in_class => respelt.push('\\'),
            ('[' | ']', _) => in_class = first == '[',
            _ => {}
        }
        respelt.push_str(&rest[..length]);
        rest = &rest[length..];
    }
    respelt
}

fn needs_backtracking(pattern: &str) -> bool {
    let refers_back =
        pattern.as_bytes().windows(2).any(|pair| matches!(pair, [b'\\', b'1'..=b'9']));
    refers_back || pattern.contains("(?=") || pattern.contains("(?!")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_must_match_the_whole_text() {
        let store = Store::default();
        let test = |pattern: &str, text| matches(pattern, text, &store);
        assert_eq!(test("a|ab", "ab"), Ok(Some(true)));
        assert_eq!(test("b", "ab"), Ok(Some(false)));
        assert_eq!(test(r"\<[[:digit:][]+\>", "<1[>"), Ok(Some(true)));
        assert_eq!(test("a)(b", "ab"), Ok(None));
        assert_eq!(store.warnings().len(), 1);
        assert!(test(r"(a)\1", "aa").is_err());
    }

    #[test]
    fn a_substring_stays_inside_its_text() {
        let store = Store::default();
        let parts = [(1, 2), (2, 9), (1, -1), (4, 1), (5, 1), (-1, 1)]
            .map(|(start, length)| substring("abcd", start, length, &store));
        assert_eq!(parts, ["bc", "cd", "bcd", "", "", ""].map(|text| store.symbol(text)));
        assert_eq!(store.warnings().len(), 2);
    }
}
