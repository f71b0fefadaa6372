//! Numbers read from the start of a text.

use super::number::cell;
use super::{Number, Value};

impl Number {
    /// The number with which `text` starts, after any white space, and the rest of the text.
    /// `None` if there is none or it does not fit. An integer may start with `0x` or `0b`, and a
    /// float with `0x`.
    pub fn read(self, text: &[u8]) -> Option<(Value, &[u8])> {
        let (is_negative, unsigned) = sign(text.trim_ascii_start());
        if self == Number::Float {
            let (value, rest) = hexadecimal_float(unsigned).or_else(|| decimal_float(unsigned))?;
            return Some((cell(if is_negative { -value } else { value }), rest));
        }
        let (magnitude, rest) = magnitude(unsigned)?;
        let value = match (self, is_negative) {
            (Number::Signed, true) => Value::checked_sub_unsigned(0, magnitude)?,
            (Number::Signed, false) => magnitude.try_into().ok()?,
            (_, true) => return None,
            (_, false) => magnitude as Value,
        };
        Some((value, rest))
    }
}

/// Whether `text` starts with a minus, and what follows any sign.
fn sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

fn magnitude(text: &[u8]) -> Option<(u64, &[u8])> {
    let (radix, digits) = match text {
        [b'0', b'x', next, ..] if next.is_ascii_hexdigit() => (16, &text[2..]),
        [b'0', b'b', b'0' | b'1', ..] => (2, &text[2..]),
        _ => (10, text),
    };
    let mut value = 0u64;
    let mut length = 0;
    for digit in digits.iter().map_while(|&byte| char::from(byte).to_digit(radix)) {
        value = value.checked_mul(radix.into())?.checked_add(digit.into())?;
        length += 1;
    }
    (length > 0).then(|| (value, &digits[length..]))
}

fn decimal_float(text: &[u8]) -> Option<(f64, &[u8])> {
    let (numeral, rest) = text.split_at(float_length(text));
    Some((str::from_utf8(numeral).ok()?.parse().ok()?, rest))
}

/// A float such as `0x1.8p3`, as C reads it.
fn hexadecimal_float(text: &[u8]) -> Option<(f64, &[u8])> {
    let [b'0', b'x' | b'X', rest @ ..] = text else { return None };
    let (whole, rest) = split_digits(rest, u8::is_ascii_hexdigit);
    let (fraction, rest) = match rest {
        [b'.', rest @ ..] => split_digits(rest, u8::is_ascii_hexdigit),
        _ => (&[][..], rest),
    };
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let (power, rest) = binary_exponent(rest).unwrap_or((0, rest));
    let mut exponent = power - 4 * fraction.len() as i64;
    let mut significand = 0u64;
    for &digit in whole.iter().chain(fraction) {
        let digit = u64::from(char::from(digit).to_digit(16)?);
        if significand >> 60 == 0 {
            significand = significand << 4 | digit;
        } else {
            // So far below the 53 bits that are kept, a digit can only break a tie.
            significand |= u64::from(digit != 0);
            exponent += 4;
        }
    }
    Some((nearest(significand, exponent), rest))
}

/// The `p-3` of a hexadecimal float. One that is absurdly large stays so, but cannot overflow.
fn binary_exponent(text: &[u8]) -> Option<(i64, &[u8])> {
    let [b'p' | b'P', rest @ ..] = text else { return None };
    let (is_negative, rest) = sign(rest);
    let (digits, rest) = split_digits(rest, u8::is_ascii_digit);
    let append = |size: i64, digit: &u8| (size * 10 + i64::from(digit - b'0')).min(1 << 48);
    let size = digits.iter().fold(0, append);
    (!digits.is_empty()).then_some((if is_negative { -size } else { size }, rest))
}

fn split_digits(text: &[u8], is_digit: fn(&u8) -> bool) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| is_digit(byte)).count())
}

/// The float nearest to `significand` × 2^`exponent`, and the even one of two as near.
fn nearest(significand: u64, exponent: i64) -> f64 {
    /// The exponent of the least float.
    const LEAST: i64 = -1074;
    let Some(top) = significand.checked_ilog2() else { return 0.0 };
    let top = exponent + i64::from(top);
    if top >= f64::MAX_EXP.into() {
        return f64::INFINITY;
    }
    if top < LEAST - 1 {
        return 0.0;
    }
    // The exponent of the last bit that the float keeps.
    let unit = (top - 52).max(LEAST);
    // In units, with 64 bits after the point.
    let scaled = u128::from(significand) << (64 + exponent - unit);
    let units = (scaled >> 64) as u64;
    let remainder = scaled as u64;
    let rounds_up = remainder > 1 << 63 || remainder == 1 << 63 && units % 2 == 1;
    // The leading bit of a normal float, and any carry out of it, add to the exponent's field.
    f64::from_bits((((unit - LEAST) as u64) << 52) + units + u64::from(rounds_up))
}

/// How many bytes at the start of `bytes` have the form of a decimal float with no sign.
fn float_length(bytes: &[u8]) -> usize {
    let starts = |word: &&str| {
        bytes.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word.as_bytes()))
    };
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

    fn read(number: Number, text: &str) -> Option<(Value, &str)> {
        let (value, rest) = number.read(text.as_bytes())?;
        Some((value, &text[text.len() - rest.len()..]))
    }

    #[test]
    fn hexadecimal_floats_round_to_the_nearest() {
        let cases = [
            ("0x10", 16.0, ""),
            ("-0X1.8P+1f", -3.0, "f"),
            ("0x.8p", 0.5, "p"),
            ("0x1e2.", 482.0, ""),
            ("0x.p1", 0.0, "x.p1"),
            ("-0x0p99999999999999999999", -0.0, ""),
            ("0x1.00000000000008", 1.0, ""),
            ("0x1.000000000000080000000001", 1.0 + f64::EPSILON, ""),
            ("0x1.00000000000018", 1.0 + 2.0 * f64::EPSILON, ""),
            ("0x1.fffffffffffffp1023", f64::MAX, ""),
            ("0x1.fffffffffffff8p1023", f64::INFINITY, ""),
            ("0x0.fffffffffffff8p-1022", f64::MIN_POSITIVE, ""),
            ("0x1p-1075", 0.0, ""),
            ("0x8.000000000000001p-1078", 5e-324, ""),
        ];
        for (text, value, rest) in cases {
            assert_eq!(read(Number::Float, text), Some((cell(value), rest)), "{text}");
        }
    }

    #[test]
    fn a_numeral_ends_where_it_stops_making_sense() {
        assert_eq!(read(Number::Signed, " -0x1fg"), Some((-31, "g")));
        assert_eq!(read(Number::Signed, "0b2"), Some((0, "b2")));
        assert_eq!(read(Number::Signed, "-9223372036854775808"), Some((Value::MIN, "")));
        assert_eq!(read(Number::Unsigned, "18446744073709551615,"), Some((-1, ",")));
        assert_eq!(read(Number::Float, "-1.5e+2e"), Some((cell(-150.0), "e")));
        assert_eq!(read(Number::Float, "2e]"), Some((cell(2.0), "e]")));
        assert_eq!(read(Number::Signed, "9223372036854775808"), None);
        assert_eq!([read(Number::Unsigned, "-1"), read(Number::Float, ".")], [None, None]);
    }
}
