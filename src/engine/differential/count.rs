//! How many derivations a row has.
//!
//! Joins multiply counts, so a few of them can pass any fixed width. A count that wrapped would make
//! an aggregate wrong, and one that wrapped to zero would lose its row. So counts are exact.

use differential_dataflow::difference::{Abelian, IsZero, Monoid, Multiply, Semigroup};
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use super::word::{Form, Word};

/// An integer of any size. One that 63 bits do not hold is kept as signed little-endian bytes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Count(Word<Vec<u8>>);

impl Count {
    pub const ONE: Count = Count(Word::small(1));

    #[inline]
    pub fn new(count: i64) -> Count {
        if fits(count) { Count(Word::small(count)) } else { Count::of_any_size(count.into()) }
    }

    fn of_any_size(count: BigInt) -> Count {
        match i64::try_from(&count) {
            Ok(count) if fits(count) => Count(Word::small(count)),
            _ => Count(Word::large(count.to_signed_bytes_le())),
        }
    }

    fn widened(&self) -> BigInt {
        match self.0.form() {
            Form::Small(count) => count.into(),
            Form::Large(bytes) => BigInt::from_signed_bytes_le(bytes),
        }
    }

    pub fn small(&self) -> Option<i64> {
        match self.0.form() {
            Form::Small(count) => Some(count),
            Form::Large(_) => self.widened().try_into().ok(),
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
        if let (Form::Small(a), Form::Small(b)) = (self.0.form(), other.0.form())
            && let Some(count) = checked(a, b).filter(|&count| fits(count))
        {
            return Count(Word::small(count));
        }
        self.combine_exactly(other, exact)
    }

    #[cold]
    fn combine_exactly(&self, other: &Count, exact: fn(BigInt, BigInt) -> BigInt) -> Count {
        Count::of_any_size(exact(self.widened(), other.widened()))
    }
}

#[inline]
fn fits(count: i64) -> bool {
    count << 1 >> 1 == count
}

impl From<i8> for Count {
    fn from(count: i8) -> Count {
        Count::new(count.into())
    }
}

impl IsZero for Count {
    #[inline]
    fn is_zero(&self) -> bool {
        matches!(self.0.form(), Form::Small(0))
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
        Count::new(0)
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
        let large = (0..100).fold(Count::ONE, |count, _| count.multiply(&Count::new(1 << 16)));
        assert_eq!(large.small(), None);
        let mut difference = large.clone();
        difference.plus_equals(&Count::new(7));
        difference.negate();
        difference.plus_equals(&large);
        assert_eq!(difference, Count::new(-7));

        let mut edge = Count::new(i64::MIN);
        edge.negate();
        assert_eq!(edge.small(), None);
        edge.plus_equals(&Count::new(-1));
        assert_eq!(edge, Count::new(i64::MAX));
    }
}
