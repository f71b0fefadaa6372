//! Operations on the bit patterns of words, which mean the same whether the model has a sign or not.

use super::{Ints, Value};

/// An operation of a word model of N bits. One with a single operand ignores the second, which is
/// the constant 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WordOp {
    Popcount,
    /// N for 0, as is the next.
    Clz,
    Ctz,
    /// By the count's unsigned value modulo N, as is the next.
    Rotl,
    Rotr,
    /// The count is unsigned, and may be N or more, as for the next.
    Ashr,
    Lshr,
    /// Truncates toward zero, and wraps. A zero divisor gives 0, as it does for the next three.
    Sdiv,
    Srem,
    Udiv,
    Urem,
    /// The high N bits of the product, as is the next.
    Smulh,
    Umulh,
}

impl WordOp {
    pub const ALL: [WordOp; 13] = {
        use WordOp::*;
        [Popcount, Clz, Ctz, Rotl, Rotr, Ashr, Lshr, Sdiv, Srem, Udiv, Urem, Smulh, Umulh]
    };

    pub fn name(self) -> &'static str {
        match self {
            WordOp::Popcount => "popcount",
            WordOp::Clz => "clz",
            WordOp::Ctz => "ctz",
            WordOp::Rotl => "rotl",
            WordOp::Rotr => "rotr",
            WordOp::Ashr => "ashr",
            WordOp::Lshr => "lshr",
            WordOp::Sdiv => "sdiv",
            WordOp::Srem => "srem",
            WordOp::Udiv => "udiv",
            WordOp::Urem => "urem",
            WordOp::Smulh => "smulh",
            WordOp::Umulh => "umulh",
        }
    }

    pub fn is_unary(self) -> bool {
        matches!(self, WordOp::Popcount | WordOp::Clz | WordOp::Ctz)
    }

    /// Whether a second operand of 0 is a fault.
    pub fn divides(self) -> bool {
        matches!(self, WordOp::Sdiv | WordOp::Srem | WordOp::Udiv | WordOp::Urem)
    }

    /// The model in which it reads words of `bits` bits as numbers. Only a count never has a sign.
    pub fn reading(self, bits: u8) -> Ints {
        match self {
            WordOp::Ashr | WordOp::Sdiv | WordOp::Srem | WordOp::Smulh => Ints::Signed(bits),
            _ => Ints::Unsigned(bits),
        }
    }

    /// Its value as a cell of `ints`. A model with no width counts as having 64 bits.
    #[inline]
    pub(super) fn apply(self, ints: Ints, a: Value, b: Value) -> Value {
        let bits = ints.bits().unwrap_or(64);
        let width = u64::from(bits);
        let signed = |cell| Ints::Signed(bits).fit(cell);
        let unsigned = |cell| Ints::Unsigned(bits).fit(cell) as u64;
        // `places` is at most the width.
        let rotated_left = |places: u64| {
            let raised = u128::from(unsigned(a)) << places;
            (raised | raised >> bits) as Value
        };
        ints.fit(match self {
            WordOp::Popcount => unsigned(a).count_ones().into(),
            WordOp::Clz => Value::from(unsigned(a).leading_zeros()) - Value::from(64 - bits),
            WordOp::Ctz => a.trailing_zeros().min(bits.into()).into(),
            WordOp::Rotl => rotated_left(unsigned(b) % width),
            WordOp::Rotr => rotated_left(width - unsigned(b) % width),
            WordOp::Ashr => signed(a) >> unsigned(b).min(63),
            WordOp::Lshr => (u128::from(unsigned(a)) >> unsigned(b).min(64)) as Value,
            _ if self.divides() && b == 0 => 0,
            WordOp::Sdiv => signed(a).wrapping_div(signed(b)),
            WordOp::Srem => signed(a).wrapping_rem(signed(b)),
            WordOp::Udiv => (unsigned(a) / unsigned(b)) as Value,
            WordOp::Urem => (unsigned(a) % unsigned(b)) as Value,
            WordOp::Smulh => ((i128::from(signed(a)) * i128::from(signed(b))) >> bits) as Value,
            WordOp::Umulh => ((u128::from(unsigned(a)) * u128::from(unsigned(b))) >> bits) as Value,
        })
    }
}
