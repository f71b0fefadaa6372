//! What a variable holds, as its user sees it.

use std::fmt;

use serde::{Deserialize, Serialize};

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

    fn one(self) -> i128 {
        10i128.pow(self.places.into())
    }

    fn as_integer(self) -> Option<i128> {
        (self.units % self.one() == 0).then(|| self.units / self.one())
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
    fn a_decimal_displays_with_no_trailing_zeros() {
        let cases =
            [(1890, 2, "18.9"), (500, 2, "5"), (-5, 2, "-0.05"), (0, 9, "0"), (100, 0, "100")];
        for (units, places, text) in cases {
            assert_eq!(Decimal::new(units, places).to_string(), text);
        }
    }
}
