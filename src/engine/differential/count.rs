//! How many derivations a row has.

use differential_dataflow::difference::{Abelian, IsZero, Monoid, Multiply, Semigroup};
use serde::{Deserialize, Serialize};

/// A prime. Joins multiply counts, and modulo 2⁶⁴ a product of even ones would soon be zero.
const MODULUS: i64 = (1 << 61) - 1;

/// The residue that is nearest to zero, so a count below 2⁶⁰ is itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Count(pub i64);

impl Count {
    /// `count` is within one modulus of its residue.
    fn reduced(count: i64) -> Count {
        Count(if count.abs() > MODULUS / 2 { count - MODULUS * count.signum() } else { count })
    }
}

impl From<i8> for Count {
    fn from(count: i8) -> Count {
        Count(count.into())
    }
}

impl IsZero for Count {
    fn is_zero(&self) -> bool {
        self.0 == 0
    }
}

impl Semigroup for Count {
    fn plus_equals(&mut self, other: &Count) {
        *self = Count::reduced(self.0 + other.0);
    }
}

impl Monoid for Count {
    fn zero() -> Count {
        Count(0)
    }
}

impl Abelian for Count {
    fn negate(&mut self) {
        self.0 = -self.0;
    }
}

impl Multiply for Count {
    type Output = Count;

    fn multiply(self, other: &Count) -> Count {
        let wide = || (i128::from(self.0) * i128::from(other.0) % i128::from(MODULUS)) as i64;
        Count::reduced(self.0.checked_mul(other.0).map_or_else(wide, |product| product % MODULUS))
    }
}
