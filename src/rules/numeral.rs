//! Numbers read from the start of a text.

use super::number::cell;
use super::{Number, Value};

impl Number {
    /// The number with which `text` starts, after any white space, and the rest of the text.
    /// `None` if there is none or it does not fit. An integer may start with `0x` or `0b`.
    pub fn read(self, text: &str) -> Option<(Value, &str)> {
        let text = text.trim_ascii_start();
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        if self == Number::Float {
            let (numeral, rest) =
                text.split_at(text.len() - unsigned.len() + float_length(unsigned));
            return Some((cell(numeral.parse().ok()?), rest));
        }
        let (magnitude, rest) = magnitude(unsigned)?;
        let value = match (self, text.starts_with('-')) {
            (Number::Signed, true) => Value::checked_sub_unsigned(0, magnitude)?,
            (Number::Signed, false) => magnitude.try_into().ok()?,
            (_, true) => return None,
            (_, false) => magnitude as Value,
        };
        Some((value, rest))
    }
}

fn magnitude(text: &str) -> Option<(u64, &str)> {
    let (radix, digits) = match text.as_bytes() {
        [b'0', b'x', next, ..] if next.is_ascii_hexdigit() => (16, &text[2..]),
        [b'0', b'b', b'0' | b'1', ..] => (2, &text[2..]),
        _ => (10, text),
    };
    let (mut value, mut length) = (0u64, 0);
    for digit in digits.bytes().map_while(|byte| char::from(byte).to_digit(radix)) {
        value = value.checked_mul(radix.into())?.checked_add(digit.into())?;
        length += 1;
    }
    (length > 0).then(|| (value, &digits[length..]))
}

/// How many bytes at the start of `text` have the form of a float with no sign.
fn float_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let starts =
        |word: &&str| text.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    if let Some(word) = ["infinity", "inf", "nan"].into_iter().find(starts) {
        return word.len();
    }
    let past_digits =
        |at: usize| at + bytes[at..].iter().take_while(|it| it.is_ascii_digit()).count();
    let mut end = past_digits(0);
    if bytes.get(end) == Some(&b'.') {
        end = past_digits(end + 1);
    }
    match bytes[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'-' | b'+', b'0'..=b'9', ..] => {
            past_digits(end + 2)
        }
        _ => end,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_numeral_ends_where_it_stops_making_sense() {
        assert_eq!(Number::Signed.read(" -0x1fg"), Some((-31, "g")));
        assert_eq!(Number::Signed.read("0b2"), Some((0, "b2")));
        assert_eq!(Number::Signed.read("-9223372036854775808"), Some((Value::MIN, "")));
        assert_eq!(Number::Unsigned.read("18446744073709551615,"), Some((-1, ",")));
        assert_eq!(Number::Float.read("-1.5e+2e"), Some((cell(-150.0), "e")));
        assert_eq!(Number::Float.read("2e]"), Some((cell(2.0), "e]")));
        assert_eq!(Number::Signed.read("9223372036854775808"), None);
        assert_eq!([Number::Unsigned.read("-1"), Number::Float.read(".")], [None, None]);
    }
}
