//! Numbers of every kind as unsigned words in the same order, and intervals of those.

use crate::passes::plan::Shift;
use crate::rules::{Number, Value};

const SIGN: u64 = 1 << 63;

/// Floats are in their total order, so `-0.0` comes just before `0.0`.
#[inline]
pub fn ordinal(number: Number, value: Value) -> u64 {
    match number {
        Number::Unsigned => value as u64,
        Number::Float if value < 0 => !value as u64,
        Number::Signed | Number::Float => value as u64 ^ SIGN,
    }
}

/// The inverse of [`ordinal`].
#[inline]
pub fn value(number: Number, ordinal: u64) -> Value {
    match number {
        Number::Unsigned => ordinal as Value,
        Number::Float if ordinal < SIGN => !ordinal as Value,
        Number::Signed | Number::Float => (ordinal ^ SIGN) as Value,
    }
}

pub fn is_nan(number: Number, value: Value) -> bool {
    number == Number::Float && f64::from_bits(value as u64).is_nan()
}

/// The ordinals from `least` to `greatest`, with both ends.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub least: u64,
    pub greatest: u64,
}

impl Extent {
    pub const ALL: Extent = Extent { least: 0, greatest: u64::MAX };
    pub const EMPTY: Extent = Extent { least: u64::MAX, greatest: 0 };

    #[inline]
    pub fn point(ordinal: u64) -> Extent {
        Extent { least: ordinal, greatest: ordinal }
    }

    /// Exactly the numbers, NaN aside, that pass a comparison with `limit`.
    #[inline]
    pub fn up_to(number: Number, limit: Value, is_upper: bool, is_strict: bool) -> Extent {
        if is_nan(number, limit) {
            return Extent::EMPTY;
        }
        let is_zero = number == Number::Float && limit << 1 == 0;
        let both_zeros = Extent { least: SIGN - 1, greatest: SIGN };
        let equal = if is_zero { both_zeros } else { Extent::point(ordinal(number, limit)) };
        let below = |greatest| Extent { greatest, ..Extent::ALL };
        let above = |least| Extent { least, ..Extent::ALL };
        match (is_upper, is_strict) {
            (true, false) => below(equal.greatest),
            (true, true) => equal.least.checked_sub(1).map_or(Extent::EMPTY, below),
            (false, false) => above(equal.least),
            (false, true) => equal.greatest.checked_add(1).map_or(Extent::EMPTY, above),
        }
    }

    /// Covers the integers within `stored` that fall in this extent once they are shifted.
    ///
    /// Undoing the shift turns the circle of words, or mirrors it, so the extent stays one arc.
    /// If that passes the end of the order, it is two pieces, of which one is seldom inhabited.
    pub fn unshifted(self, number: Number, shift: Shift, by: Value, stored: Extent) -> Extent {
        if self.is_empty() {
            return self;
        }
        let low = value(number, self.least);
        let high = value(number, self.greatest);
        let ends = match shift {
            Shift::Plus => [low.wrapping_sub(by), high.wrapping_sub(by)],
            Shift::Minus => [low.wrapping_add(by), high.wrapping_add(by)],
            Shift::From => [by.wrapping_sub(high), by.wrapping_sub(low)],
        };
        let [least, greatest] = ends.map(|end| ordinal(number, end));
        if least <= greatest {
            return Extent { least, greatest };
        }
        let pieces = [Extent { least, ..Extent::ALL }, Extent { greatest, ..Extent::ALL }];
        pieces.into_iter().filter(|piece| piece.meets(stored)).fold(Extent::EMPTY, Extent::hull)
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.least > self.greatest
    }

    #[inline]
    pub fn hull(self, other: Extent) -> Extent {
        Extent { least: self.least.min(other.least), greatest: self.greatest.max(other.greatest) }
    }

    #[inline]
    pub fn intersection(self, other: Extent) -> Extent {
        Extent { least: self.least.max(other.least), greatest: self.greatest.min(other.greatest) }
    }

    #[inline]
    pub fn meets(self, other: Extent) -> bool {
        !self.intersection(other).is_empty()
    }

    #[inline]
    pub fn covers(self, other: Extent) -> bool {
        self.least <= other.least && other.greatest <= self.greatest
    }
}
