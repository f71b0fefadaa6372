//! The functions on the text of symbols that take more than a line.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::number::float;
use super::pattern::{Pattern, Refusal};
use super::{Fault, Number, Store, Value};
use crate::base::text::printable_bytes;

/// How many compiled patterns a thread keeps.
const MAX_PATTERNS: usize = 4096;

thread_local! {
    static PATTERNS: RefCell<FxHashMap<Vec<u8>, Result<Pattern, Refusal>>> = RefCell::default();
}

/// A symbol as a program would spell it, and safe for a terminal.
pub fn quoted(text: &[u8]) -> String {
    format!("\"{}\"", printable_bytes(&escaped(text)))
}

/// With a backslash before each quote and backslash.
pub fn escaped(text: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::with_capacity(text.len());
    for &byte in text {
        if matches!(byte, b'"' | b'\\') {
            escaped.push(b'\\');
        }
        escaped.push(byte);
    }
    escaped
}

pub fn parse(number: Number, text: &[u8]) -> Result<Value, Fault> {
    let fault =
        || Fault(format!("cannot convert {} to a number of this type", quoted(text)).into());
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
pub fn substring(text: &[u8], start: Value, length: Value, store: &Store) -> Value {
    let Some(rest) = usize::try_from(start).ok().and_then(|start| text.get(start..)) else {
        store.warn(format!("substr({}, {start}, {length}) starts outside the text", quoted(text)));
        return store.symbol("");
    };
    let length = usize::try_from(length).unwrap_or(usize::MAX);
    store.symbol(&rest[..rest.len().min(length)])
}

/// `None`, with a warning, if the pattern is malformed.
pub fn matches(pattern: &[u8], text: &[u8], store: &Store) -> Result<Option<bool>, Fault> {
    let verdict = PATTERNS.with_borrow_mut(|patterns| {
        if !patterns.contains_key(pattern) {
            if patterns.len() > MAX_PATTERNS {
                patterns.clear();
            }
            patterns.insert(pattern.into(), Pattern::new(pattern));
        }
        patterns[pattern].as_ref().map(|pattern| pattern.matches(text)).map_err(|&refusal| refusal)
    });
    match verdict {
        Ok(verdict) => Ok(Some(verdict)),
        Err(Refusal::Malformed) => {
            store.warn(format!("the pattern {} is malformed, so its test fails", quoted(pattern)));
            Ok(None)
        }
        Err(Refusal::Unsupported(why)) => {
            Err(Fault(format!("cannot use the pattern {}: {why}", quoted(pattern)).into()))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_must_match_the_whole_text() {
        let store = Store::default();
        let test = |pattern: &str, text: &str| matches(pattern.as_bytes(), text.as_bytes(), &store);
        assert_eq!(test("a|ab", "ab"), Ok(Some(true)));
        assert_eq!(test("b", "ab"), Ok(Some(false)));
        assert_eq!(test("a)(b", "ab"), Ok(None));
        assert_eq!(store.warnings().len(), 1);
        assert!(test(r"(a)\1", "aa").is_err());
    }

    #[test]
    fn a_substring_stays_inside_its_text() {
        let store = Store::default();
        let parts = [(1, 2), (2, 9), (1, -1), (4, 1), (5, 1), (-1, 1)]
            .map(|(start, length)| substring(b"abcd", start, length, &store));
        assert_eq!(parts, ["bc", "cd", "bcd", "", "", ""].map(|text| store.symbol(text)));
        assert_eq!(store.warnings().len(), 2);
    }

    #[test]
    fn a_substring_heeds_the_high_bits_of_its_bounds() {
        let store = Store::default();
        assert_eq!(substring(b"abcd", 1 << 32, 1, &store), store.symbol(""));
        assert_eq!(substring(b"abcd", 1, 1 << 32, &store), store.symbol("bcd"));
        assert_eq!(substring(b"abcd", 1, -1 << 32, &store), store.symbol("bcd"));
    }
}
