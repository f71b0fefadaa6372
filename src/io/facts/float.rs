//! Floats as Soufflé writes them.

use std::io::{self, Write};

/// Enough significant digits to tell any two floats apart.
const DIGITS: i32 = 17;

/// Writes `value` as C's `%.17g` does.
pub fn write(value: f64, out: &mut impl Write) -> io::Result<()> {
    if value.is_nan() {
        return out.write_all(if value.is_sign_negative() { b"-nan" } else { b"nan" });
    }
    let scientific = format!("{value:.*e}", DIGITS as usize - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return out.write_all(scientific.as_bytes());
    };
    match exponent.parse().map_err(io::Error::other)? {
        exponent @ -4..DIGITS => out.write_all(
            trimmed(&format!("{value:.*}", (DIGITS - 1 - exponent) as usize)).as_bytes(),
        ),
        exponent => write!(out, "{}e{exponent:+03}", trimmed(mantissa)),
    }
}

fn trimmed(decimal: &str) -> &str {
    if decimal.contains('.') {
        decimal.trim_end_matches('0').trim_end_matches('.')
    } else {
        decimal
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn floats_read_as_in_c() {
        let cases = [
            (0.1, "0.10000000000000001"),
            (-0.0, "-0"),
            (100.0, "100"),
            (1e16, "10000000000000000"),
            (1e17, "1e+17"),
            (0.0009765625, "0.0009765625"),
            (0.5f64.powi(14), "6.103515625e-05"),
            (f64::MAX, "1.7976931348623157e+308"),
            (f64::NEG_INFINITY, "-inf"),
            (-f64::NAN, "-nan"),
        ];
        for (value, expected) in cases {
            let mut text = Vec::new();
            super::write(value, &mut text).unwrap();
            assert_eq!(text, expected.as_bytes());
        }
    }
}
