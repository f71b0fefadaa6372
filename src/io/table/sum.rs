//! The exact sum of a variable's values.

use std::fmt;

use num_bigint::{BigInt, Sign};

use crate::rules::{Coding, Datum};

/// An exact sum, however large. It displays as a [`Datum`] does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sum {
    /// Counted in the last place.
    units: BigInt,
    places: u8,
}

impl Sum {
    pub(super) fn new(units: BigInt, places: u8) -> Sum {
        Sum { units, places }
    }

    /// The number, unless it needs more than 128 bits.
    pub fn to_datum(&self) -> Option<Datum> {
        let coding = Coding { places: self.places, ..Coding::default() };
        Some(coding.number(i128::try_from(&self.units).ok()?))
    }
}

impl fmt::Display for Sum {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = usize::from(self.places);
        let sign = if self.units.sign() == Sign::Minus { "-" } else { "" };
        let digits = format!("{:0width$}", self.units.magnitude(), width = places + 1);
        let (whole, fraction) = digits.split_at(digits.len() - places);
        let fraction = fraction.trim_end_matches('0');
        let point = if fraction.is_empty() { "" } else { "." };
        out.pad(&format!("{sign}{whole}{point}{fraction}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_displays_as_a_datum_does_at_any_size() {
        for units in [0, 5, -5, 100, -1890, i128::MAX, i128::MIN] {
            for places in [0, 2, 9] {
                let sum = Sum::new(units.into(), places);
                assert_eq!(sum.to_string(), sum.to_datum().unwrap().to_string());
            }
        }
        let wide = Sum::new(-BigInt::from(10).pow(50) - 10, 2);
        assert_eq!(wide.to_string(), format!("-1{}.1", "0".repeat(48)));
        assert_eq!(wide.to_datum(), None);
    }
}
