//! Integers as people and spreadsheets write them. What could mean two numbers is refused.

use crate::rules::{Ints, Value};

/// The value of the model that `text` spells, or else the rest of a sentence about `text`.
#[inline]
pub fn parse_number(text: &[u8], ints: Ints) -> Result<Value, String> {
    match plain(text).and_then(|number| ints.encode(number.into())) {
        Some(value) => Ok(value),
        None => spelt(&String::from_utf8_lossy(text), ints),
    }
}

/// The common case: a sign, and too few digits to overflow.
#[inline]
fn plain(text: &[u8]) -> Option<i64> {
    let (sign, digits) = text.strip_prefix(b"-").map_or((1, text), |digits| (-1, digits));
    if !(1..=18).contains(&digits.len()) {
        return None;
    }
    let append = |sum, byte: &u8| byte.is_ascii_digit().then(|| sum * 10 + i64::from(byte - b'0'));
    digits.iter().try_fold(0, append).map(|magnitude| sign * magnitude)
}

const NOT_AN_INTEGER: &str = "is not an integer";

fn spelt(text: &str, ints: Ints) -> Result<Value, String> {
    let text = text.trim().to_ascii_lowercase();
    let (sign, unsigned) = match text.strip_prefix(['-', '−']) {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(&text)),
    };
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits.to_owned()),
        Some(("0b", digits)) => (2, digits.to_owned()),
        _ => (10, decimal_digits(unsigned)?),
    };
    if digits.is_empty() || !digits.chars().all(|each| each.is_digit(radix)) {
        return Err(NOT_AN_INTEGER.into());
    }
    let magnitude = i128::from_str_radix(&digits, radix).unwrap_or(i128::MAX);
    match ints.bits() {
        // As in a program, hexadecimal and binary spell a pattern of bits.
        Some(bits) if radix != 10 && sign > 0 && magnitude >> bits == 0 => {
            Ok(ints.fit(magnitude as Value))
        }
        _ => ints.encode(sign * magnitude).ok_or_else(|| ints.misfit()),
    }
}

/// `text` without its exponent, a fraction of zeros, or the marks between its thousands.
fn decimal_digits(text: &str) -> Result<String, &'static str> {
    if let Some((mantissa, exponent)) = text.split_once('e') {
        return scientific_digits(mantissa, exponent);
    }
    let Some(at) = text.rfind(['.', ',']) else { return ungrouped(text) };
    let whole = &text[..at];
    let mark = &text[at..=at];
    let fraction = &text[at + 1..];
    if whole.contains(mark) {
        return ungrouped(text);
    }
    if ungrouped(text).is_ok() {
        return Err("is ambiguous: the mark could start a fraction or separate thousands");
    }
    if fraction.bytes().all(|digit| digit == b'0') { ungrouped(whole) } else { Err(NOT_AN_INTEGER) }
}

/// Drops one kind of mark from between groups of three digits.
fn ungrouped(text: &str) -> Result<String, &'static str> {
    let Some(mark) = text.chars().find(|each| !each.is_ascii_digit()) else {
        return Ok(text.into());
    };
    let groups: Vec<_> = text.split(mark).collect();
    let is_grouped = ".,_'’ \u{a0}\u{2009}\u{202f}".contains(mark)
        && groups.iter().all(|group| is_digits(group))
        && (1..=3).contains(&groups[0].len())
        && !text.starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    if is_grouped { Ok(groups.concat()) } else { Err(NOT_AN_INTEGER) }
}

/// Spreadsheets save long numbers rounded, as `1.23E+11`, so every digit must be written out.
fn scientific_digits(mantissa: &str, exponent: &str) -> Result<String, &'static str> {
    let (whole, fraction) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let shift = exponent.parse().ok().filter(|_| is_digits(whole) && is_digits(fraction));
    match fraction.split_at_checked(shift.ok_or(NOT_AN_INTEGER)?) {
        Some((kept, rest)) if rest.bytes().all(|digit| digit == b'0') => Ok([whole, kept].concat()),
        Some(_) => Err(NOT_AN_INTEGER),
        None => Err("is ambiguous: it may have been rounded, so write out every digit"),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Value, String> {
        parse_number(text.as_bytes(), Ints::Int)
    }

    #[test]
    fn spellings_of_one_number_agree() {
        let plain = ["1200", "+1200", "01200", "1200.0", "1200,00", "1200.000", "1200.", "0x4B0"];
        let marked = ["1 200", "1'200", "1,200.00", "1.200,0", "1.2000e+03", "\u{a0}1200"];
        for text in plain.into_iter().chain(marked) {
            assert_eq!(parse(text), Ok(1200), "{text}");
        }
        assert_eq!(parse("−1,234,567"), Ok(-1_234_567));
        assert_eq!(parse("0.000"), Ok(0));
        assert_eq!(parse("-9223372036854775808.0"), Ok(i64::MIN));
    }

    #[test]
    fn two_readings_are_refused() {
        for text in ["1.000", "12,000", "-1,234", "1.23E+11"] {
            assert!(parse(text).unwrap_err().contains("ambiguous"), "{text}");
        }
    }

    #[test]
    fn other_text_is_no_integer() {
        for text in ["", "-", ".", "4.5", "1,2,3", "1 2", "--1", "0x", "0x+1", "e", "1e-1", "1.5e0"]
        {
            assert_eq!(parse(text), Err(NOT_AN_INTEGER.into()), "{text}");
        }
    }

    #[test]
    fn the_model_bounds_a_number_but_not_a_pattern() {
        assert!(parse_number(b"255", Ints::Signed(8)).unwrap_err().contains("-128..127"));
        assert_eq!(parse_number(b"0xff", Ints::Signed(8)), Ok(-1));
        assert_eq!(parse_number(b"18446744073709551615", Ints::Unsigned(64)), Ok(-1));
        assert!(parse(&"9".repeat(60)).unwrap_err().contains("does not fit"));
    }
}
