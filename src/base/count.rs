//! Exact counts, of any size.

use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::AddAssign;

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::text::grouped;

/// An exact number of states or rows, however large. It is serialised as a string of digits.
///
/// ```
/// let mut count = denoto::Count::from(u64::MAX);
/// count += 1;
/// assert_eq!(count.to_string(), "18446744073709551616");
/// assert!(count > u64::MAX && count.to_u64().is_none());
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(Size);

/// Listing counts often, and never far, so a small count takes no allocation.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Size {
    Small(u64),
    /// Greater than any small one, which the derived order rests on.
    Large(Box<BigUint>),
}

impl Count {
    /// None at all.
    pub const ZERO: Count = Count(Size::Small(0));

    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        if let Size::Small(small) = self.0 { Some(small) } else { None }
    }

    /// The number, or [`u64::MAX`] if it is greater.
    pub fn saturating_u64(&self) -> u64 {
        self.to_u64().unwrap_or(u64::MAX)
    }

    /// The nearest float, or [`f64::MAX`] if the number is greater.
    pub fn to_f64(&self) -> f64 {
        self.to_big().to_f64().map_or(f64::MAX, |near| near.min(f64::MAX))
    }

    /// With commas between the thousands.
    pub fn grouped(&self) -> String {
        grouped(self)
    }

    /// It is no `From`, which would be public.
    pub(crate) fn of_big(number: BigUint) -> Count {
        Count(number.to_u64().map_or_else(|| Size::Large(number.into()), Size::Small))
    }

    pub(crate) fn to_big(&self) -> BigUint {
        match &self.0 {
            Size::Small(small) => BigUint::from(*small),
            Size::Large(large) => BigUint::clone(large),
        }
    }

    #[cold]
    fn add_big(&mut self, more: BigUint) {
        *self = Count::of_big(self.to_big() + more);
    }
}

impl Default for Count {
    fn default() -> Count {
        Count::ZERO
    }
}

impl From<u64> for Count {
    fn from(number: u64) -> Count {
        Count(Size::Small(number))
    }
}

impl AddAssign<u64> for Count {
    #[inline]
    fn add_assign(&mut self, more: u64) {
        match &mut self.0 {
            Size::Small(small) if *small <= u64::MAX - more => *small += more,
            _ => self.add_big(more.into()),
        }
    }
}

impl AddAssign<&Count> for Count {
    #[inline]
    fn add_assign(&mut self, more: &Count) {
        match more.0 {
            Size::Small(small) => *self += small,
            Size::Large(_) => self.add_big(more.to_big()),
        }
    }
}

impl AddAssign for Count {
    #[inline]
    fn add_assign(&mut self, more: Count) {
        *self += &more;
    }
}

impl Sum for Count {
    fn sum<I: Iterator<Item = Count>>(counts: I) -> Count {
        let mut sum = Count::ZERO;
        counts.for_each(|count| sum += count);
        sum
    }
}

impl PartialEq<u64> for Count {
    fn eq(&self, other: &u64) -> bool {
        self.to_u64() == Some(*other)
    }
}

impl PartialOrd<u64> for Count {
    fn partial_cmp(&self, other: &u64) -> Option<Ordering> {
        Some(self.to_u64().map_or(Ordering::Greater, |small| small.cmp(other)))
    }
}

impl fmt::Display for Count {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Size::Small(small) => small.fmt(out),
            Size::Large(large) => large.fmt(out),
        }
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.to_string())
    }
}

impl<'de> Deserialize<'de> for Count {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Count, D::Error> {
        String::deserialize(deserializer)?.parse().map(Count::of_big).map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_add_compare_and_travel_as_their_numbers_do() {
        let most = u128::from(u64::MAX);
        let numbers = [0, 1, most - 1, most, most + 1, most * 3];
        let count = |number: u128| Count::of_big(number.into());
        for (a, b) in numbers.into_iter().flat_map(|a| numbers.map(|b| (a, b))) {
            let sum: Count = [a, b].map(count).into_iter().sum();
            assert_eq!(sum, count(a + b));
            assert_eq!(sum.to_string(), (a + b).to_string());
            assert_eq!(u128::from(sum.saturating_u64()), most.min(a + b));
            assert_eq!(count(a).cmp(&count(b)), a.cmp(&b));
            assert_eq!(count(a) > u64::MAX, a > most);
            let sent = serde_json::to_string(&sum).unwrap();
            assert_eq!(serde_json::from_str::<Count>(&sent).unwrap(), sum);
        }
        assert_eq!(count(most + 1).grouped(), "18,446,744,073,709,551,616");
    }
}
