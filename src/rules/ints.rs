//! Integer models and their operations, defined once for every engine.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use super::{Value, WordOp, rounded_power, wrapping_power};

/// What the integers are, and what becomes of a result that does not fit.
///
/// It is parsed from, and displays as, `int`, `nat`, or a word such as `i32` or `u8`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Ints {
    /// The true integers. A run that needs more than 64 bits is undecided.
    #[default]
    Int,
    /// Results below zero become zero.
    Nat,
    /// Two's-complement words of 2 to 64 bits.
    Signed(u8),
    /// Words of 2 to 64 bits, with no sign.
    Unsigned(u8),
}

/// A binary operation. Each is total, so rules may evaluate it anywhere: a fault is a separate
/// guard, and the value on faulting operands is some value of the model that nothing relies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntOp {
    Add,
    Sub,
    Mul,
    /// Truncates toward zero. A zero divisor gives 0, as it does for the next three.
    Div,
    Rem,
    FloorDiv,
    FloorRem,
    /// `a × b / 10ⁿ`, rounded with halves away from zero: the product of decimals with `n` places.
    /// This and the next are for [`Ints::Int`] alone.
    ScaledMul(u8),
    /// `a × 10ⁿ / b`, rounded likewise. A zero divisor gives 0.
    ScaledDiv(u8),
    /// `0 ** 0` is 1. A negative exponent acts as a huge one, as it does for the next.
    Pow,
    /// The exact power of a decimal with `n` places, rounded once. The exponent is not scaled.
    ScaledPow(u8),
    /// A count beyond the width acts as that many shifts by one; a negative one as a huge one.
    Shl,
    Shr,
    BitAnd,
    BitOr,
    BitXor,
    /// For word models alone.
    Word(WordOp),
    Min,
    Max,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    /// On truth values: any non-zero operand is true, and the result is 1 or 0.
    And,
    Or,
    /// Whether the exact result is beyond 64 signed bits. Never so under a word model.
    AddOverflows,
    SubOverflows,
    MulOverflows,
    DivOverflows,
    ShlOverflows,
    ScaledMulOverflows(u8),
    ScaledDivOverflows(u8),
    PowOverflows,
    ScaledPowOverflows(u8),
}

impl IntOp {
    /// The test that must guard this operation under `int` and `nat`.
    pub fn overflow_test(self) -> Option<IntOp> {
        match self {
            IntOp::Add => Some(IntOp::AddOverflows),
            IntOp::Sub => Some(IntOp::SubOverflows),
            IntOp::Mul => Some(IntOp::MulOverflows),
            IntOp::Div | IntOp::FloorDiv => Some(IntOp::DivOverflows),
            IntOp::Shl => Some(IntOp::ShlOverflows),
            IntOp::ScaledMul(places) => Some(IntOp::ScaledMulOverflows(places)),
            IntOp::ScaledDiv(places) => Some(IntOp::ScaledDivOverflows(places)),
            IntOp::Pow => Some(IntOp::PowOverflows),
            IntOp::ScaledPow(places) => Some(IntOp::ScaledPowOverflows(places)),
            _ => None,
        }
    }

    /// For an overflow test, an operation that it guards.
    pub fn tested_operation(self) -> Option<IntOp> {
        use IntOp::*;
        match self {
            ScaledMulOverflows(places) => Some(ScaledMul(places)),
            ScaledDivOverflows(places) => Some(ScaledDiv(places)),
            PowOverflows => Some(Pow),
            ScaledPowOverflows(places) => Some(ScaledPow(places)),
            _ => [Add, Sub, Mul, Div, Shl].into_iter().find(|op| op.overflow_test() == Some(self)),
        }
    }

    /// For a scaled operation or its overflow test, the power of ten that it scales by.
    pub fn scale(self) -> Option<Value> {
        match self.tested_operation().unwrap_or(self) {
            IntOp::ScaledMul(places) | IntOp::ScaledDiv(places) | IntOp::ScaledPow(places) => {
                Some(power_of_ten(places))
            }
            _ => None,
        }
    }

    /// Whether it is a power, or the overflow test of one.
    pub fn is_power(self) -> bool {
        matches!(self.tested_operation().unwrap_or(self), IntOp::Pow | IntOp::ScaledPow(_))
    }

    pub fn is_overflow_test(self) -> bool {
        self.tested_operation().is_some()
    }

    /// For a comparison, the one that holds exactly when it does not.
    pub fn negated(self) -> Option<IntOp> {
        match self {
            IntOp::Eq => Some(IntOp::Ne),
            IntOp::Ne => Some(IntOp::Eq),
            IntOp::Lt => Some(IntOp::Ge),
            IntOp::Le => Some(IntOp::Gt),
            IntOp::Gt => Some(IntOp::Le),
            IntOp::Ge => Some(IntOp::Lt),
            _ => None,
        }
    }

    /// Whether the result is always 1 or 0.
    pub fn is_test(self) -> bool {
        self.negated().is_some()
            || self.is_overflow_test()
            || matches!(self, IntOp::And | IntOp::Or)
    }
}

impl Ints {
    /// The width of a word model.
    pub(crate) fn bits(self) -> Option<u8> {
        match self {
            Ints::Int | Ints::Nat => None,
            Ints::Signed(bits) | Ints::Unsigned(bits) => Some(bits),
        }
    }

    /// The least value that can be held.
    pub(crate) fn least(self) -> i128 {
        match self {
            Ints::Int => i64::MIN.into(),
            Ints::Nat | Ints::Unsigned(_) => 0,
            Ints::Signed(bits) => -(1 << (bits - 1)),
        }
    }

    /// The greatest value that can be held.
    pub(crate) fn greatest(self) -> i128 {
        match self {
            Ints::Int | Ints::Nat => i64::MAX.into(),
            Ints::Signed(bits) => (1 << (bits - 1)) - 1,
            Ints::Unsigned(bits) => (1 << bits) - 1,
        }
    }

    /// The cell that holds `number`, if it is a value of the model.
    pub(crate) fn encode(self, number: i128) -> Option<Value> {
        (self.least()..=self.greatest()).contains(&number).then_some(number as Value)
    }

    /// The rest of a sentence about a number that [`Ints::encode`] refuses.
    pub(crate) fn misfit(self) -> String {
        format!("does not fit in `{self}`, which holds {}..{}", self.least(), self.greatest())
    }

    /// The number that a cell holds.
    #[inline]
    pub(crate) fn decode(self, value: Value) -> i128 {
        if matches!(self, Ints::Unsigned(_)) { (value as u64).into() } else { value.into() }
    }

    #[inline]
    pub(crate) fn compare(self, a: Value, b: Value) -> Ordering {
        self.decode(a).cmp(&self.decode(b))
    }

    /// Brings the low 64 bits of an exact result into the model.
    #[inline]
    pub(crate) fn fit(self, value: Value) -> Value {
        match self {
            Ints::Int => value,
            Ints::Nat => value.max(0),
            Ints::Signed(bits) => value << (64 - bits) >> (64 - bits),
            Ints::Unsigned(bits) => value & (u64::MAX >> (64 - bits)) as Value,
        }
    }

    #[inline]
    pub(crate) fn apply(self, op: IntOp, a: Value, b: Value) -> Value {
        let unsigned = matches!(self, Ints::Unsigned(_));
        let unbounded = self.bits().is_none();
        let shifted_left = || if (b as u64) < 64 { a << b } else { 0 };
        let rounds_up = || !unsigned && a.wrapping_rem(b) != 0 && (a < 0) != (b < 0);
        let product = |places| rounded_ratio(a, b, power_of_ten(places));
        let quotient = |places| rounded_ratio(a, power_of_ten(places), b);
        let power = |places| rounded_power(a, b as u64, power_of_ten(places));
        match op {
            IntOp::Add => self.fit(a.wrapping_add(b)),
            IntOp::Sub => self.fit(a.wrapping_sub(b)),
            IntOp::Mul => self.fit(a.wrapping_mul(b)),
            IntOp::Div | IntOp::Rem | IntOp::FloorDiv | IntOp::FloorRem if b == 0 => 0,
            IntOp::Div | IntOp::FloorDiv if unsigned => (a as u64 / b as u64) as Value,
            IntOp::Rem | IntOp::FloorRem if unsigned => (a as u64 % b as u64) as Value,
            IntOp::Div => self.fit(a.wrapping_div(b)),
            IntOp::Rem => a.wrapping_rem(b),
            IntOp::FloorDiv => self.fit(a.wrapping_div(b) - Value::from(rounds_up())),
            IntOp::FloorRem => a.wrapping_rem(b) + if rounds_up() { b } else { 0 },
            IntOp::ScaledMul(places) => product(places) as Value,
            IntOp::ScaledDiv(places) => quotient(places) as Value,
            IntOp::Pow => self.fit(wrapping_power(a, b as u64)),
            IntOp::ScaledPow(places) => power(places) as Value,
            IntOp::Shl => self.fit(shifted_left()),
            IntOp::Shr => (self.decode(a) >> (b as u64).min(64)) as Value,
            IntOp::BitAnd => a & b,
            IntOp::BitOr => a | b,
            IntOp::BitXor => a ^ b,
            IntOp::Word(op) => op.apply(self, a, b),
            IntOp::Min => self.decode(a).min(self.decode(b)) as Value,
            IntOp::Max => self.decode(a).max(self.decode(b)) as Value,
            IntOp::Eq => (a == b).into(),
            IntOp::Ne => (a != b).into(),
            IntOp::Lt => self.compare(a, b).is_lt().into(),
            IntOp::Le => self.compare(a, b).is_le().into(),
            IntOp::Gt => self.compare(a, b).is_gt().into(),
            IntOp::Ge => self.compare(a, b).is_ge().into(),
            IntOp::And => (a != 0 && b != 0).into(),
            IntOp::Or => (a != 0 || b != 0).into(),
            IntOp::AddOverflows => (unbounded && a.checked_add(b).is_none()).into(),
            IntOp::SubOverflows => (unbounded && a.checked_sub(b).is_none()).into(),
            IntOp::MulOverflows => (unbounded && a.checked_mul(b).is_none()).into(),
            IntOp::DivOverflows => (unbounded && a == Value::MIN && b == -1).into(),
            IntOp::ShlOverflows => (unbounded && shifted_left() >> (b as u64).min(63) != a).into(),
            IntOp::ScaledMulOverflows(places) => Value::try_from(product(places)).is_err().into(),
            IntOp::ScaledDivOverflows(places) => Value::try_from(quotient(places)).is_err().into(),
            IntOp::PowOverflows => (unbounded && Value::try_from(power(0)).is_err()).into(),
            IntOp::ScaledPowOverflows(places) => Value::try_from(power(places)).is_err().into(),
        }
    }

    /// The left operand nearest to `limit` for which the overflow `test` with a `constant` is false.
    /// The result must fit if that operand is 0, and grow as it moves away from 0.
    pub(crate) fn last_fitting(self, test: IntOp, constant: Value, limit: i128) -> i128 {
        let mut fits = 0;
        let mut overflows = limit + limit.signum();
        while overflows.abs_diff(fits) > 1 {
            let middle = (fits + overflows) / 2;
            match self.apply(test, middle as Value, constant) {
                0 => fits = middle,
                _ => overflows = middle,
            }
        }
        fits
    }
}

/// `exponent` is at most 18.
#[inline]
pub fn power_of_ten(exponent: u8) -> Value {
    Value::pow(10, exponent.into())
}

/// The exact `a × b / divisor`, rounded with halves away from zero. A zero divisor gives 0.
#[inline]
pub fn rounded_ratio(a: Value, b: Value, divisor: Value) -> i128 {
    if divisor == 0 {
        return 0;
    }
    let product = i128::from(a) * i128::from(b);
    let size = divisor.unsigned_abs();
    let raised = product.unsigned_abs() + u128::from(size / 2);
    // Dividing 128 bits takes several times as long.
    let magnitude = match u64::try_from(raised) {
        Ok(raised) => i128::from(raised / size),
        Err(_) => (raised / u128::from(size)) as i128,
    };
    if (product < 0) == (divisor < 0) { magnitude } else { -magnitude }
}

impl fmt::Display for Ints {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ints::Int => write!(out, "int"),
            Ints::Nat => write!(out, "nat"),
            Ints::Signed(bits) => write!(out, "i{bits}"),
            Ints::Unsigned(bits) => write!(out, "u{bits}"),
        }
    }
}

impl FromStr for Ints {
    type Err = String;

    fn from_str(name: &str) -> Result<Ints, String> {
        let lower = name.to_ascii_lowercase();
        let width = |prefix| {
            let digits = lower.strip_prefix(prefix).filter(|rest: &&str| !rest.starts_with('+'))?;
            digits.parse().ok().filter(|bits| (2..=64).contains(bits))
        };
        match lower.as_str() {
            "int" => Ok(Ints::Int),
            "nat" => Ok(Ints::Nat),
            _ => width('i').map(Ints::Signed).or(width('u').map(Ints::Unsigned)).ok_or_else(|| {
                format!(
                    "`{name}` is not an integer model: use int, nat, or uN or iN with N in 2..64"
                )
            }),
        }
    }
}
