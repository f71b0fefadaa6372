//! Why a cell gives no number, and what the user can do about it.

use std::fmt;

use crate::base::diagnostic::{Diagnostic, Error};
use crate::base::hint::Hint;
use crate::base::text::shortened;
use crate::io::table::DecimalMark;
use crate::rules::{Decimal, Ints};

/// It displays as the rest of a sentence about the cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BadNumber {
    /// The cell is empty, or says that there is no value.
    Missing,
    /// It is no number. The program's numbers have so many `places`.
    Malformed {
        places: u8,
    },
    /// It has more than these `places`.
    TooFine {
        places: u8,
    },
    Misfit {
        ints: Ints,
        places: u8,
    },
    /// Its mark could start a fraction or separate thousands.
    Ambiguous,
    /// It cannot be read with this decimal mark, which is its column's.
    OtherMark(DecimalMark),
    Rounded,
}

impl BadNumber {
    /// The error for a `cell` of `variable`. `place` is such as `s.csv:3:2`.
    #[cold]
    pub fn error(self, place: &str, variable: &str, cell: &str) -> Error {
        let cell = shortened(cell.trim(), 60);
        let message = if cell.is_empty() {
            format!("{place}: the value of `{variable}` {self}")
        } else {
            format!("{place}: the value `{cell}` of `{variable}` {self}")
        };
        Diagnostic::error(message).hint(self.hint(variable, &cell)).into()
    }

    pub fn hint(self, variable: &str, cell: &str) -> Hint {
        match self {
            BadNumber::Missing => Hint::SupplyMissing { variable: variable.into() },
            BadNumber::Malformed { .. } if cell.starts_with(char::is_alphabetic) => {
                let example = format!("`{variable} = \"{cell}\"`");
                format!("a variable is text only if it meets a string, as in {example}").into()
            }
            BadNumber::TooFine { places: 0 } => Hint::DeclareDecimals,
            BadNumber::TooFine { .. } => "declare more `decimals`, or round the column".into(),
            BadNumber::Ambiguous | BadNumber::OtherMark(_) => Hint::ChooseDecimalMark,
            BadNumber::Rounded => "format the column as plain numbers, and save it again".into(),
            BadNumber::Malformed { places: 0 } | BadNumber::Misfit { places: 0, .. } => {
                "each row needs a plain integer here, such as 1000".into()
            }
            _ => "each row needs a plain number here, such as 1000.5".into(),
        }
    }
}

impl fmt::Display for BadNumber {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            BadNumber::Missing => out.write_str("is missing"),
            BadNumber::Malformed { places: 0 } | BadNumber::TooFine { places: 0 } => {
                out.write_str("is not an integer")
            }
            BadNumber::Malformed { .. } => out.write_str("is not a number"),
            BadNumber::TooFine { places: 1 } => out.write_str("has more than 1 decimal place"),
            BadNumber::TooFine { places } => write!(out, "has more than {places} decimal places"),
            BadNumber::Misfit { ints, places: 0 } => out.write_str(&ints.misfit()),
            BadNumber::Misfit { ints, places } => {
                let least = Decimal::new(ints.least(), places);
                let greatest = Decimal::new(ints.greatest(), places);
                write!(out, "does not fit in `decimals {places}`, which holds {least}..{greatest}")
            }
            BadNumber::Ambiguous => {
                out.write_str("is ambiguous: the mark could start a fraction or separate thousands")
            }
            BadNumber::OtherMark(DecimalMark::Point) => {
                out.write_str("is not a number if the decimal mark is a point")
            }
            BadNumber::OtherMark(DecimalMark::Comma) => {
                out.write_str("is not a number if the decimal mark is a comma")
            }
            BadNumber::Rounded => {
                out.write_str("is ambiguous: it may have been rounded, so write out every digit")
            }
        }
    }
}
