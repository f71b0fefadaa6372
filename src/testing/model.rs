//! The integer models, from their definition: compute exactly, then make the result fit.

use std::fmt;

use super::syntax::Op;
use super::words;
use crate::rules::Outcome;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Int,
    Nat,
    Signed(u32),
    Unsigned(u32),
}

impl Model {
    pub fn bits(self) -> Option<u32> {
        match self {
            Model::Int | Model::Nat => None,
            Model::Signed(bits) | Model::Unsigned(bits) => Some(bits),
        }
    }

    pub fn least(self) -> i128 {
        match self {
            Model::Int => -(1 << 63),
            Model::Nat | Model::Unsigned(_) => 0,
            Model::Signed(bits) => -(1 << (bits - 1)),
        }
    }

    pub fn greatest(self) -> i128 {
        match self {
            Model::Int | Model::Nat => (1 << 63) - 1,
            Model::Signed(bits) | Model::Unsigned(bits) => self.least() + (1 << bits) - 1,
        }
    }

    pub fn fit(self, exact: i128) -> Result<i128, Outcome> {
        match self {
            Model::Signed(bits) | Model::Unsigned(bits) => {
                Ok(exact.wrapping_sub(self.least()).rem_euclid(1 << bits) + self.least())
            }
            Model::Nat if exact < 0 => Ok(0),
            _ if (self.least()..=self.greatest()).contains(&exact) => Ok(exact),
            _ => Err(Outcome::Overflow),
        }
    }

    /// `floor` makes division round down.
    pub fn apply(self, op: Op, a: i128, b: i128, floor: bool) -> Result<i128, Outcome> {
        let quotient = || if floor { (a * b.signum()).div_euclid(b.abs()) } else { a / b };
        self.fit(match op {
            Op::Div | Op::Mod if b == 0 => return Err(Outcome::Error),
            Op::Shl | Op::Shr if b < 0 => return Err(Outcome::Error),
            Op::Add => a + b,
            Op::Sub => a - b,
            // Only a product of two `u64` can wrap here, and its low bits are right.
            Op::Mul => a.wrapping_mul(b),
            Op::Div => quotient(),
            Op::Mod => a - b * quotient(),
            Op::Shl => return (0..b.min(65)).try_fold(a, |value, _| self.fit(2 * value)),
            Op::Shr => (0..b.min(65)).fold(a, |value, _| value.div_euclid(2)),
            Op::BitAnd => a & b,
            Op::BitOr => a | b,
            Op::BitXor => a ^ b,
            Op::Min => a.min(b),
            Op::Max => a.max(b),
            Op::Eq => (a == b).into(),
            Op::Ne => (a != b).into(),
            Op::Lt => (a < b).into(),
            Op::Le => (a <= b).into(),
            Op::Gt => (a > b).into(),
            Op::Ge => (a >= b).into(),
            Op::And => (a != 0 && b != 0).into(),
            Op::Or => (a != 0 || b != 0).into(),
            Op::Implies => (a == 0 || b != 0).into(),
            Op::Word(name) => words::exact(self, name, a, b)?,
        })
    }
}

impl fmt::Display for Model {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Model::Int => write!(out, "int"),
            Model::Nat => write!(out, "nat"),
            Model::Signed(bits) => write!(out, "i{bits}"),
            Model::Unsigned(bits) => write!(out, "u{bits}"),
        }
    }
}
