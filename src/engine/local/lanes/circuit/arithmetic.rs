//! Lowers the integer operations. The bounds of the operands choose the cheapest that is right.

use super::{Circuit, Operand, Test, Wire, exponent};
use crate::engine::local::lanes::kernels::{Op, small_dividend};
use crate::rules::{IntOp, Ints};

impl Operand {
    pub(super) fn is_within(self, low: i128, high: i128) -> bool {
        low <= self.low && self.high <= high
    }
}

impl Circuit<'_> {
    pub(super) fn compare(&mut self, op: IntOp, a: Operand, b: Operand) -> Test {
        let flips = self.uses_sign_bit([a, b]) && !matches!(op, IntOp::Eq | IntOp::Ne);
        let [a, b] = [a.wire, b.wire]
            .map(|side| if flips { self.by_constant(Op::Xor, side, self.least()) } else { side });
        match op {
            IntOp::Eq => self.holds(Op::Eq, a, b),
            IntOp::Lt => self.holds(Op::Lt, a, b),
            IntOp::Gt => self.holds(Op::Gt, a, b),
            IntOp::Le => !self.holds(Op::Gt, a, b),
            IntOp::Ge => !self.holds(Op::Lt, a, b),
            _ => !self.holds(Op::Eq, a, b),
        }
    }

    pub(super) fn overflows(&mut self, op: IntOp, left: Operand, right: Operand) -> Test {
        let least = self.least();
        let greatest = !self.least();
        let [a, b] = [left.wire, right.wire];
        match (op, self.as_constant(a), self.as_constant(b)) {
            (IntOp::AddOverflows | IntOp::MulOverflows, Some(_), None) => {
                self.overflows(op, right, left)
            }
            (IntOp::AddOverflows, _, Some(b @ 0..)) => {
                self.holds_by_constant(Op::Gt, a, greatest - b)
            }
            (IntOp::SubOverflows, _, Some(b @ 0..)) => self.holds_by_constant(Op::Lt, a, least + b),
            (IntOp::MulOverflows, _, Some(b @ 1..)) => {
                self.is_outside(left, least / b, greatest / b)
            }
            (IntOp::MulOverflows, ..) if a == b => {
                self.is_outside(left, -greatest.isqrt(), greatest.isqrt())
            }
            (IntOp::AddOverflows, ..) if left.low >= 0 && right.low >= 0 => {
                let sum = self.binary(Op::Add, a, b);
                self.holds_by_constant(Op::Lt, sum, 0)
            }
            (IntOp::AddOverflows, ..) => self.holds(Op::AddOverflows, a, b),
            (IntOp::SubOverflows, ..) => self.holds(Op::SubOverflows, a, b),
            (IntOp::MulOverflows, ..) => self.holds(Op::MulOverflows, a, b),
            (IntOp::DivOverflows, ..) => {
                let a = self.holds_by_constant(Op::Eq, a, least);
                let b = self.holds_by_constant(Op::Eq, b, -1);
                self.both(a, b)
            }
            _ => {
                let shifted = self.shift(Op::Shl, a, right);
                let restored = self.shift(Op::Sar, shifted, right);
                !self.holds(Op::Eq, restored, a)
            }
        }
    }

    fn is_outside(&mut self, a: Operand, low: i64, high: i64) -> Test {
        let above = self.holds_by_constant(Op::Gt, a.wire, high);
        if a.low >= low.into() {
            return above;
        }
        let below = self.holds_by_constant(Op::Lt, a.wire, low);
        self.either(above, below)
    }

    pub(super) fn arithmetic(&mut self, op: IntOp, left: Operand, right: Operand) -> Wire {
        let [a, b] = [left.wire, right.wire];
        let is_short = |it: Operand| it.is_within(i32::MIN.into(), i32::MAX.into());
        let exact = match op {
            IntOp::Add => self.binary(Op::Add, a, b),
            IntOp::Sub => self.binary(Op::Sub, a, b),
            IntOp::Mul if self.bits == 64 && is_short(left) && is_short(right) => {
                self.binary(Op::MulSmall, a, b)
            }
            IntOp::Mul => self.binary(Op::Mul, a, b),
            IntOp::Shl => self.shift(Op::Shl, a, right),
            IntOp::Div | IntOp::FloorDiv => self.divide(left, right, op == IntOp::FloorDiv).0,
            IntOp::Rem | IntOp::FloorRem => {
                return self.divide(left, right, op == IntOp::FloorRem).1;
            }
            IntOp::Shr => return self.shift(self.right_shift(left), a, right),
            IntOp::BitAnd => return self.binary(Op::And, a, b),
            IntOp::BitOr => return self.binary(Op::Or, a, b),
            IntOp::BitXor => return self.binary(Op::Xor, a, b),
            _ if self.uses_sign_bit([left, right]) => {
                let test = if op == IntOp::Min { IntOp::Lt } else { IntOp::Gt };
                let keeps_a = self.compare(test, left, right);
                return self.select(keeps_a, a, b);
            }
            _ => return self.binary(if op == IntOp::Min { Op::Min } else { Op::Max }, a, b),
        };
        match self.ints {
            Ints::Nat if op == IntOp::Sub => self.by_constant(Op::Max, exact, 0),
            _ => self.wrapped(exact),
        }
    }

    /// Cuts a lane down to a word that is narrower.
    pub(super) fn wrapped(&mut self, exact: Wire) -> Wire {
        self.cut_to(exact, self.ints)
    }

    /// As [`Circuit::wrapped`], for a word of `ints`.
    pub(super) fn cut_to(&mut self, exact: Wire, ints: Ints) -> Wire {
        match ints {
            Ints::Unsigned(bits) if u32::from(bits) < self.bits => {
                self.by_constant(Op::And, exact, ints.greatest() as i64)
            }
            Ints::Signed(bits) if u32::from(bits) < self.bits => {
                let spare = i64::from(self.bits - u32::from(bits));
                let raised = self.by_constant(Op::Shl, exact, spare);
                self.by_constant(Op::Sar, raised, spare)
            }
            _ => exact,
        }
    }

    /// The quotient and the remainder.
    pub(super) fn divide(
        &mut self,
        dividend: Operand,
        divisor: Operand,
        floor: bool,
    ) -> (Wire, Wire) {
        let [a, b] = [dividend.wire, divisor.wire];
        if let Some(divisor) = self.as_constant(b)
            && let Some(places) = exponent(divisor)
        {
            if dividend.low < 0 && !floor {
                let quotient = self.by_constant(Op::Halve, a, places);
                let whole = self.by_constant(Op::Shl, quotient, places);
                return (quotient, self.binary(Op::Sub, a, whole));
            }
            let quotient = self.by_constant(self.right_shift(dividend), a, places);
            return (quotient, self.by_constant(Op::And, a, divisor - 1));
        }
        let is_natural = dividend.low >= 0 && divisor.low >= 0;
        let small = small_dividend(self.bits);
        let is_small = |it: Operand| it.is_within(-small, small);
        let op = match self.bits {
            _ if self.uses_sign_bit([dividend, divisor]) => Op::DivUnsigned,
            // These are widened, which is quicker without a sign.
            8 | 16 if is_natural => Op::DivUnsigned,
            32 if is_small(dividend) => Op::DivSmall,
            64 if is_small(dividend) && is_small(divisor) => Op::DivSmall,
            _ => Op::Div,
        };
        let quotient = match self.as_constant(b) {
            // The high half of a 64-bit product takes longer than a division of floats.
            Some(divisor @ 3..) if self.bits < 64 || op != Op::DivSmall => {
                self.divide_by_constant(dividend, divisor as u64)
            }
            _ => self.binary(op, a, b),
        };
        let whole = self.binary(Op::Mul, quotient, b);
        let remainder = self.binary(Op::Sub, a, whole);
        if !floor || is_natural {
            return (quotient, remainder);
        }
        let signs = self.binary(Op::Xor, a, b);
        let negative = self.by_constant(Op::Lt, signs, 0);
        let divides = self.by_constant(Op::Eq, remainder, 0);
        let rounded_up = self.binary(Op::AndNot, negative, divides);
        let excess = self.binary(Op::And, rounded_up, b);
        (self.binary(Op::Add, quotient, rounded_up), self.binary(Op::Add, remainder, excess))
    }

    /// Truncates. It multiplies by a reciprocal, after Granlund and Montgomery (1994). The divisor
    /// is no power of two.
    fn divide_by_constant(&mut self, dividend: Operand, divisor: u64) -> Wire {
        let a = dividend.wire;
        let bits = self.bits;
        let places = divisor.ilog2();
        let reciprocal = |power: u32| (1u128 << power).div_ceil(divisor.into()) as i64;
        if self.uses_sign_bit([dividend]) {
            // The reciprocal has one bit more than the lane, which is added back by halves.
            let high = self.by_constant(Op::MulHigh, a, reciprocal(bits + places + 1));
            let rest = self.binary(Op::Sub, a, high);
            let half = self.by_constant(Op::Shr, rest, 1);
            let sum = self.binary(Op::Add, high, half);
            return self.by_constant(Op::Shr, sum, places.into());
        }
        let sign = (dividend.low < 0).then(|| self.by_constant(Op::Lt, a, 0));
        let with_sign = |circuit: &mut Self, value| {
            sign.map_or(value, |sign| {
                let flipped = circuit.binary(Op::Xor, value, sign);
                circuit.binary(Op::Sub, flipped, sign)
            })
        };
        let magnitude = with_sign(self, a);
        let high = self.by_constant(Op::MulHigh, magnitude, reciprocal(bits + places));
        let quotient = self.by_constant(Op::Shr, high, places.into());
        with_sign(self, quotient)
    }

    /// A shift by any count, where the kernels take only those below the width.
    pub(super) fn shift(&mut self, op: Op, a: Wire, count: Operand) -> Wire {
        let widest = i64::from(self.bits) - 1;
        let is_in_range = count.is_within(0, widest.into());
        let count = count.wire;
        if is_in_range {
            return self.binary(op, a, count);
        }
        let excess = self.by_constant(Op::And, count, !widest);
        let in_range = self.holds_by_constant(Op::Eq, excess, 0);
        let shifted = self.binary(op, a, count);
        let emptied =
            if op == Op::Sar { self.by_constant(op, a, widest) } else { self.constant(0) };
        self.select(in_range, shifted, emptied)
    }

    fn right_shift(&self, a: Operand) -> Op {
        if a.low < 0 { Op::Sar } else { Op::Shr }
    }

    /// Whether one is an unsigned word that signed kernels may misread.
    fn uses_sign_bit<const N: usize>(&self, operands: [Operand; N]) -> bool {
        operands.iter().any(|it| it.high > (!self.least()).into())
    }
}
