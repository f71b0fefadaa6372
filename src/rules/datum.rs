//! What a variable holds, as its user sees it.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::Error;
use crate::base::text::shortened;

use crate::base::text::printable;

/// The value of a variable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Datum {
    /// A number of a program that declares no decimals.
    Integer(i128),
    /// A number of a program that declares them, even if it is whole.
    Decimal(Decimal),
    /// The value of a text variable.
    Text(String),
    /// An initial value that a table lacks.
    Missing,
}

/// An exact number with a fixed count of decimal places. It displays with no trailing zeros.
///
/// Two of them compare as numbers only if they have the same places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Decimal {
    units: i128,
    places: u8,
}

impl Datum {
    /// The number, if it is a whole one.
    pub fn as_integer(&self) -> Option<i128> {
        match self {
            Datum::Integer(number) => Some(*number),
            Datum::Decimal(number) => number.as_integer(),
            Datum::Text(_) | Datum::Missing => None,
        }
    }

    /// The text, if it is text.
    pub fn as_text(&self) -> Option<&str> {
        if let Datum::Text(text) = self { Some(text) } else { None }
    }

    /// As a message has it: text is quoted and safe to print, and a missing value is `missing`.
    pub fn spelling(&self) -> String {
        match self {
            Datum::Text(text) => {
                format!("\"{}\"", printable(&text.replace('\\', "\\\\").replace('"', "\\\"")))
            }
            Datum::Missing => "missing".into(),
            number => number.to_string(),
        }
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Datum {
            fn from(number: $integer) -> Datum {
                Datum::Integer(number.into())
            }
        }
    )*};
}

from_integers!(bool, i8, i16, i32, i64, i128, u8, u16, u32, u64);

impl From<Decimal> for Datum {
    fn from(number: Decimal) -> Datum {
        Datum::Decimal(number)
    }
}

impl From<String> for Datum {
    fn from(text: String) -> Datum {
        Datum::Text(text)
    }
}

impl From<&str> for Datum {
    fn from(text: &str) -> Datum {
        Datum::Text(text.into())
    }
}

/// As a cell of a table: text has no quotes, and a missing value is empty.
impl fmt::Display for Datum {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Datum::Integer(number) => number.fmt(out),
            Datum::Decimal(number) => number.fmt(out),
            Datum::Text(text) => text.fmt(out),
            Datum::Missing => out.pad(""),
        }
    }
}

impl Decimal {
    /// The most places that a program may declare.
    pub const MAX_PLACES: u8 = 9;

    pub(crate) fn new(units: i128, places: u8) -> Decimal {
        Decimal { units, places }
    }

    /// The number, counted in its last place: 1890 for 18.90.
    pub fn units(self) -> i128 {
        self.units
    }

    /// The count of decimal places.
    pub fn places(self) -> u8 {
        self.places
    }

    /// The number, counted in the last of so many `places`, if that is exact. It saturates.
    pub(crate) fn in_places(self, places: u8) -> Option<i128> {
        let factor = 10i128.pow(places.abs_diff(self.places).into());
        if places >= self.places {
            return Some(self.units.saturating_mul(factor));
        }
        (self.units % factor == 0).then(|| self.units / factor)
    }

    fn parse(text: &str) -> Option<Decimal> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let mut units: i128 = [whole, fraction].concat().parse().ok()?;
        let mut places = fraction.len() as i64 - i64::from(exponent.parse::<i16>().ok()?);
        while places > Decimal::MAX_PLACES.into() {
            units = (units % 10 == 0).then_some(units / 10)?;
            places -= 1;
        }
        let factor = 10i128.checked_pow((-places).max(0) as u32)?;
        Some(Decimal::new(units.checked_mul(factor)?, places.max(0) as u8))
    }

    fn one(self) -> i128 {
        10i128.pow(self.places.into())
    }

    fn as_integer(self) -> Option<i128> {
        (self.units % self.one() == 0).then(|| self.units / self.one())
    }
}

/// From `-18.90` or `25e-3`. It keeps the places that are written, up to [`Decimal::MAX_PLACES`].
impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Decimal, Error> {
        Decimal::parse(text).ok_or_else(|| {
            let (text, most) = (shortened(text, 60), Decimal::MAX_PLACES);
            Error::new(format!("`{text}` is not a number with at most {most} decimal places"))
        })
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.units < 0 { "-" } else { "" };
        let whole = (self.units / self.one()).unsigned_abs();
        let fraction = (self.units % self.one()).unsigned_abs();
        let padded = format!("{sign}{whole}.{fraction:0width$}", width = self.places.into());
        out.pad(padded.trim_end_matches('0').trim_end_matches('.'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_is_read_exactly_or_not_at_all() {
        let cases = [
            ("18.90", 1890, 2),
            ("-.05", -5, 2),
            ("+7", 7, 0),
            ("25e-3", 25, 3),
            ("1.5E3", 1500, 0),
            ("0.10000000000", 100_000_000, 9),
        ];
        for (text, units, places) in cases {
            assert_eq!(text.parse().ok(), Some(Decimal::new(units, places)));
        }
        for text in ["", ".", "-", ".-5", "1,5", "1.2.3", "1e", "1e99", "0.0000000001", "nan"] {
            assert!(text.parse::<Decimal>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_decimal_displays_with_no_trailing_zeros() {
        let cases =
            [(1890, 2, "18.9"), (500, 2, "5"), (-5, 2, "-0.05"), (0, 9, "0"), (100, 0, "100")];
        for (units, places, text) in cases {
            assert_eq!(Decimal::new(units, places).to_string(), text);
        }
    }
}
