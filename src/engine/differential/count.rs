//! How many derivations a row has.
//!
//! Joins multiply counts, so a few of them can pass any fixed width. A count that wrapped would make
//! an aggregate wrong, and one that wrapped to zero would lose its row. So counts are exact.

use differential_dataflow::difference::{Abelian, IsZero, Monoid, Multiply, Semigroup};
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

/// An integer of any size. Each has one form, so equal counts compare equal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Count {
    Small(i64),
    /// One that no `i64` holds, as signed little-endian bytes.
    Large(Box<[u8]>),
}

impl Count {
    pub const ONE: Count = Count::Small(1);

    pub fn small(&self) -> Option<i64> {
        match *self {
            Count::Small(count) => Some(count),
            Count::Large(_) => None,
        }
    }

    /// For a count of distinct rows. They are all in memory, so it cannot be large.
    pub fn of_rows(&self) -> i64 {
        self.small().expect("no set has 2^63 rows")
    }

    #[inline]
    fn combine(
        &self,
        other: &Count,
        checked: impl Fn(i64, i64) -> Option<i64>,
        exact: fn(BigInt, BigInt) -> BigInt,
    ) -> Count {
        match self.small().zip(other.small()).and_then(|(a, b)| checked(a, b)) {
            Some(count) => Count::Small(count),
            None => self.combine_exactly(other, exact),
        }
    }

    #[cold]
    fn combine_exactly(&self, other: &Count, exact: fn(BigInt, BigInt) -> BigInt) -> Count {
        let widened = |count: &Count| match count {
            Count::Small(count) => BigInt::from(*count),
            Count::Large(bytes) => BigInt::from_signed_bytes_le(bytes),
        };
        let count = exact(widened(self), widened(other));
        match i64::try_from(&count) {
            Ok(count) => Count::Small(count),
            Err(_) => Count::Large(count.to_signed_bytes_le().into()),
        }
    }
}

impl From<i8> for Count {
    fn from(count: i8) -> Count {
        Count::Small(count.into())
    }
}

impl IsZero for Count {
    #[inline]
    fn is_zero(&self) -> bool {
        matches!(self, Count::Small(0))
    }
}

impl Semigroup for Count {
    #[inline]
    fn plus_equals(&mut self, other: &Count) {
        *self = self.combine(other, i64::checked_add, |a, b| a + b);
    }
}

impl Monoid for Count {
    fn zero() -> Count {
        Count::Small(0)
    }
}

impl Abelian for Count {
    #[inline]
    fn negate(&mut self) {
        *self = Count::zero().combine(self, i64::checked_sub, |a, b| a - b);
    }
}

impl Multiply for Count {
    type Output = Count;

    #[inline]
    fn multiply(self, other: &Count) -> Count {
        self.combine(other, i64::checked_mul, |a, b| a * b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_pass_64_bits_and_come_back() {
        let large = (0..100).fold(Count::ONE, |count, _| count.multiply(&Count::Small(1 << 16)));
        assert_eq!(large.small(), None);
        let mut difference = large.clone();
        difference.plus_equals(&Count::Small(7));
        difference.negate();
        difference.plus_equals(&large);
        assert_eq!(difference, Count::Small(-7));

        let mut edge = Count::Small(i64::MIN);
        edge.negate();
        assert_eq!(edge.small(), None);
        edge.plus_equals(&Count::Small(-1));
        assert_eq!(edge, Count::Small(i64::MAX));
    }
}
