//! Sets of integers: an interval, thinned to one residue class.

use num_integer::Integer;
use serde::{Deserialize, Serialize};

use crate::rules::Coding;

/// A bound that does not exist.
pub const NO_LOW: i128 = -i128::MAX;
pub const NO_HIGH: i128 = i128::MAX;
/// Bounds past this are rounded outward, which keeps sums of bounds within an `i128`.
const FAR: i128 = 1 << 64;
/// Strides past this are forgotten, which keeps their products within an `i128`.
const MAX_STRIDE: i128 = 1 << 32;

/// The integers in `low..=high` that are `residue` modulo `stride`. Never empty.
///
/// The bounds are members. A single value has stride 0 and is its own residue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StridedInterval {
    pub low: i128,
    pub high: i128,
    pub stride: i128,
    pub residue: i128,
}

impl StridedInterval {
    pub const ALL: StridedInterval =
        StridedInterval { low: NO_LOW, high: NO_HIGH, stride: 1, residue: 0 };

    pub fn single(value: i128) -> StridedInterval {
        StridedInterval::between(value, value)
    }

    /// `low` must not be above `high`.
    pub fn between(low: i128, high: i128) -> StridedInterval {
        let low = if low < -FAR { NO_LOW } else { low.min(FAR) };
        let high = if high > FAR { NO_HIGH } else { high.max(-FAR) };
        let (stride, residue) = if low == high { (0, low) } else { (1, 0) };
        StridedInterval { low, high, stride, residue }
    }

    /// The conditions under which the number `name` is a member.
    pub fn tests(self, name: &str, coding: &Coding) -> Vec<String> {
        if let Some(value) = self.as_single() {
            return vec![format!("{name} = {}", coding.number(value))];
        }
        let [low, high, residue, stride] =
            [self.low, self.high, self.residue, self.stride].map(|units| coding.number(units));
        let low = (self.low > coding.ints.least()).then(|| format!("{name} >= {low}"));
        let high = (self.high < coding.ints.greatest()).then(|| format!("{name} <= {high}"));
        let residue = (self.stride > 1).then(|| format!("{name} ≡ {residue} (mod {stride})"));
        [low, high, residue].into_iter().flatten().collect()
    }

    /// At least the members that are `residue` modulo `stride`, and `None` only if there are none.
    pub fn thinned(self, stride: i128, residue: i128) -> Option<StridedInterval> {
        let common = self.stride.gcd(&stride);
        if !(residue - self.residue).is_multiple_of(&common) {
            return None;
        }
        if stride == 0 {
            return (self.low..=self.high)
                .contains(&residue)
                .then(|| StridedInterval::single(residue));
        }
        if self.stride == 0 || stride <= self.stride || stride > MAX_STRIDE {
            return Some(self);
        }
        let residue = residue.rem_euclid(stride);
        let low = if self.low == NO_LOW {
            NO_LOW
        } else {
            self.low + (residue - self.low).rem_euclid(stride)
        };
        let high = if self.high == NO_HIGH {
            NO_HIGH
        } else {
            self.high - (self.high - residue).rem_euclid(stride)
        };
        (low <= high).then(|| {
            if low == high {
                StridedInterval::single(low)
            } else {
                StridedInterval { low, high, stride, residue }
            }
        })
    }

    /// The same residue class between other bounds.
    pub fn with_bounds(self, low: i128, high: i128) -> Option<StridedInterval> {
        (low <= high)
            .then(|| StridedInterval::between(low, high))?
            .thinned(self.stride.max(1), self.residue)
    }

    pub fn as_single(self) -> Option<i128> {
        (self.stride == 0).then_some(self.low)
    }

    pub fn contains(self, value: i128) -> bool {
        (self.low..=self.high).contains(&value) && (value - self.residue) % self.stride.max(1) == 0
    }

    pub fn is_within(self, low: i128, high: i128) -> bool {
        low <= self.low && self.high <= high
    }

    pub fn join(self, other: StridedInterval) -> StridedInterval {
        let stride = self.stride.gcd(&other.stride).gcd(&(self.residue - other.residue));
        let hull = StridedInterval::between(self.low.min(other.low), self.high.max(other.high));
        hull.thinned(stride, self.residue).unwrap_or(hull)
    }

    /// At least the common members, and `None` only if there are none.
    pub fn meet(self, other: StridedInterval) -> Option<StridedInterval> {
        let low = self.low.max(other.low);
        let high = self.high.min(other.high);
        self.with_bounds(low, high)?.thinned(other.stride, other.residue)
    }

    pub fn at_most(self, high: i128) -> Option<StridedInterval> {
        self.meet(StridedInterval::between(NO_LOW, high))
    }

    pub fn at_least(self, low: i128) -> Option<StridedInterval> {
        self.meet(StridedInterval::between(low, NO_HIGH))
    }

    /// Drops `value` if it is at either end.
    pub fn without(self, value: i128) -> Option<StridedInterval> {
        match value {
            _ if value == self.low => self.at_least(value + 1),
            _ if value == self.high => self.at_most(value - 1),
            _ => Some(self),
        }
    }

    /// A set that holds both, with each bound that moved pushed on to the next of the ascending
    /// `stops`, or dropped. Repeating this cannot go on for long.
    pub fn widen(self, next: StridedInterval, stops: &[i128]) -> StridedInterval {
        let both = self.join(next);
        let below = stops[..stops.partition_point(|&stop| stop <= both.low)].last().copied();
        let above = stops.get(stops.partition_point(|&stop| stop < both.high)).copied();
        let low = if both.low < self.low { below.unwrap_or(NO_LOW) } else { both.low };
        let high = if both.high > self.high { above.unwrap_or(NO_HIGH) } else { both.high };
        both.with_bounds(low, high).unwrap_or(both)
    }
}
