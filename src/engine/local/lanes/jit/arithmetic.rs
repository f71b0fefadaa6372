//! Shifts, products and quotients, for which some widths of lane have no one instruction.

use super::Extension;
use super::graph::{Computation, Value};
use super::opcodes::*;
use super::select::{Selector, by_width};
use crate::engine::local::lanes::kernels::{Op, SHIFT};

const LOW_HALF: i64 = u32::MAX as i64;

impl Selector<'_> {
    /// A count that is not below the width may give anything.
    pub(super) fn shift(&mut self, bits: u32, op: Op, a: Value, count: Value) -> Value {
        let is_avx2 = self.extension == Extension::Avx2;
        let places = self.as_constant(bits, count).map(|places| places & i64::from(bits - 1));
        let lacks_sar = bits == 8 || bits == 64 && is_avx2;
        match (op, places, self.as_constant(bits, a)) {
            (_, Some(0), _) => a,
            (Op::Shr, Some(places), Some(a)) => {
                self.constant(bits, (unsigned(bits, a) >> places) as i64)
            }
            (Op::Sar, Some(places), _) if lacks_sar && places == i64::from(bits - 1) => {
                let negative = self.by_constant(bits, Op::Lt, a, 0);
                self.vector(bits, negative)
            }
            (Op::Sar, ..) if lacks_sar => {
                // Flipping the shifted sign, and subtracting it, extends it.
                let top = self.constant(bits, i64::MIN >> (64 - bits));
                let sign = self.shift(bits, Op::Shr, top, count);
                let shifted = self.shift(bits, Op::Shr, a, count);
                let flipped = self.binary(bits, Op::Xor, shifted, sign);
                self.binary(bits, Op::Sub, flipped, sign)
            }
            (_, Some(places), _) if bits == 8 => {
                let in_pairs = self.by_constant(16, op, a, places);
                let own = if op == Op::Shl { u8::MAX << places } else { u8::MAX >> places };
                self.by_constant(bits, Op::And, in_pairs, own.into())
            }
            (_, Some(places), _) => {
                let opcodes = match op {
                    Op::Shl => [VPSLLW, VPSLLD, VPSLLQ],
                    Op::Shr => [VPSRLW, VPSRLD, VPSRLQ],
                    _ => [VPSRAW, VPSRAD, VPSRAQ],
                };
                self.compute(Computation::unary(by_width(bits, opcodes), a).with(places as u8))
            }
            _ if bits == 8 || bits == 16 && is_avx2 => {
                self.in_wider_lanes(bits, op, [a, count], op == Op::Sar)
            }
            _ => {
                let opcodes = match op {
                    Op::Shl => [VPSLLVW, VPSLLVD, VPSLLVQ],
                    Op::Shr => [VPSRLVW, VPSRLVD, VPSRLVQ],
                    _ => [VPSRAVW, VPSRAVD, VPSRAVQ],
                };
                self.emit(by_width(bits, opcodes), a, count)
            }
        }
    }

    /// A negative number is first raised by the bits that the shift drops.
    pub(super) fn halve(&mut self, bits: u32, a: Value, count: Value) -> Value {
        let sign = self.sign(bits, a);
        let dropped = match self.as_constant(bits, count) {
            Some(places) => self.constant(bits, !(-1 << (places & i64::from(bits - 1)))),
            None => {
                let ones = self.constant(bits, -1);
                let kept = self.shift(bits, Op::Shl, ones, count);
                self.binary(bits, Op::Xor, kept, ones)
            }
        };
        let bias = self.binary(bits, Op::And, sign, dropped);
        let raised = self.binary(bits, Op::Add, a, bias);
        self.shift(bits, Op::Sar, raised, count)
    }

    pub(super) fn product(&mut self, bits: u32, a: Value, b: Value) -> Value {
        let factor = self.as_constant(bits, b).filter(|&factor| factor > 0).map(|it| it as u64);
        match factor {
            Some(factor) if factor.is_power_of_two() => {
                self.by_constant(bits, Op::Shl, a, factor.ilog2().into())
            }
            Some(factor) if bits != 16 && (factor - 1).is_power_of_two() => {
                let most = self.by_constant(bits, Op::Shl, a, factor.ilog2().into());
                self.binary(bits, Op::Add, most, a)
            }
            _ if bits == 8 => self.in_wider_lanes(bits, Op::Mul, [a, b], false),
            _ if bits == 64 && self.extension == Extension::Avx2 => {
                let [low, one, other, _] = self.partial_products(a, b);
                let is_short = factor.is_some_and(|factor| factor >> 32 == 0);
                let middle = if is_short { one } else { self.binary(bits, Op::Add, one, other) };
                let middle = self.by_constant(bits, Op::Shl, middle, 32);
                self.binary(bits, Op::Add, low, middle)
            }
            _ => self.emit(by_width(bits, [VPMULLW, VPMULLD, VPMULLQ]), a, b),
        }
    }

    pub(super) fn high_product(&mut self, bits: u32, a: Value, b: Value, is_signed: bool) -> Value {
        let [even, odd] = match bits {
            8 => {
                let [a, b] = [a, b].map(|it| self.split(bits, it, is_signed));
                [0, 1].map(|half| self.emit(VPMULLW, a[half], b[half]))
            }
            16 => return self.emit(if is_signed { VPMULHW } else { VPMULHUW }, a, b),
            32 => {
                // These multiply the even lanes into 64 bits.
                let opcode = if is_signed { VPMULDQ } else { VPMULUDQ };
                let [odd_a, odd_b] = [a, b].map(|it| self.by_constant(64, Op::Shr, it, 32));
                [self.emit(opcode, a, b), self.emit(opcode, odd_a, odd_b)]
            }
            _ => return self.high_product_of_64_bits(a, b, is_signed),
        };
        let even = self.by_constant(2 * bits, Op::Shr, even, bits.into());
        let odd = self.by_constant(2 * bits, Op::And, odd, -1 << bits);
        self.binary(bits, Op::Or, even, odd)
    }

    /// Long multiplication, in digits of 32 bits. No sum carries.
    fn high_product_of_64_bits(&mut self, a: Value, b: Value, is_signed: bool) -> Value {
        let [low, one, other, mut high] = self.partial_products(a, b);
        let mut digit = self.by_constant(64, Op::Shr, low, 32);
        for middle in [one, other] {
            let sum = self.binary(64, Op::Add, middle, digit);
            let carry = self.by_constant(64, Op::Shr, sum, 32);
            high = self.binary(64, Op::Add, high, carry);
            digit = self.by_constant(64, Op::And, sum, LOW_HALF);
        }
        // A negative factor was read as 2⁶⁴ more than it is.
        for (factor, other) in [(a, b), (b, a)].into_iter().filter(|_| is_signed) {
            let sign = self.sign(64, factor);
            let excess = self.binary(64, Op::And, sign, other);
            high = self.binary(64, Op::Sub, high, excess);
        }
        high
    }

    /// Of the halves of 64-bit lanes: low by low, high by low, low by high, and high by high.
    fn partial_products(&mut self, a: Value, b: Value) -> [Value; 4] {
        let [high_a, high_b] = [a, b].map(|it| self.by_constant(64, Op::Shr, it, 32));
        [(a, b), (high_a, b), (a, high_b), (high_a, high_b)].map(|(a, b)| self.emit(VPMULUDQ, a, b))
    }

    /// A product fits if its high half only repeats the sign of its low half.
    pub(super) fn product_overflows(&mut self, bits: u32, a: Value, b: Value) -> Value {
        let high = self.high_product(bits, a, b, true);
        let low = self.product(bits, a, b);
        let sign = self.sign(bits, low);
        let fits = self.binary(bits, Op::Eq, high, sign);
        let fits = self.vector(bits, fits);
        self.by_constant(bits, Op::Xor, fits, -1)
    }

    /// Through floats, whose truncated quotient is exact if they hold the dividend and the divisor.
    /// A divisor too large for that exceeds the dividend even when it is rounded.
    pub(super) fn quotient(&mut self, bits: u32, op: Op, a: Value, b: Value) -> Value {
        match (bits, op) {
            (8, _) => self.in_wider_lanes(bits, op, [a, b], op != Op::DivUnsigned),
            (16, _) => self.in_wider_lanes(bits, Op::DivSmall, [a, b], op != Op::DivUnsigned),
            (32, Op::DivSmall) => {
                let [a, b] = [a, b].map(|it| self.compute(Computation::unary(VCVTDQ2PS, it)));
                let ratio = self.emit(VDIVPS, a, b);
                self.compute(Computation::unary(VCVTTPS2DQ, ratio))
            }
            (32, _) => {
                // Each lane, raised so as not to be negative, becomes the low half of `SHIFT`.
                let raise = if op == Op::Div { 1u32 << 31 } else { 0 };
                let [a, b] = [a, b].map(|it| match raise {
                    0 => it,
                    _ => self.by_constant(bits, Op::Xor, it, raise.into()),
                });
                let high_half = self.constant(32, (SHIFT.to_bits() >> 32) as i64);
                let [low, high] = [VPUNPCKLDQ, VPUNPCKHDQ].map(|unpack| {
                    let floats = [a, b].map(|it| self.emit(unpack, it, high_half));
                    self.shifted_quotient(floats, SHIFT + f64::from(raise))
                });
                self.compute(Computation::binary(VSHUFPS, low, high).with(EVEN_LANES))
            }
            _ => {
                let shift = SHIFT.to_bits() as i64;
                let floats = [a, b].map(|it| self.by_constant(bits, Op::Add, it, shift));
                let shifted = self.shifted_quotient(floats, SHIFT);
                self.by_constant(bits, Op::Sub, shifted, shift)
            }
        }
    }

    /// [`SHIFT`] plus the truncated quotient of two 64-bit floats, each less `excess`.
    fn shifted_quotient(&mut self, floats: [Value; 2], excess: f64) -> Value {
        let [excess, shift] = [excess, SHIFT].map(|it| self.constant(64, it.to_bits() as i64));
        let [a, b] = floats.map(|it| self.emit(VSUBPD, it, excess));
        let ratio = self.emit(VDIVPD, a, b);
        let whole = self.compute(Computation::unary(VROUNDPD, ratio).with(TRUNCATE));
        self.emit(VADDPD, whole, shift)
    }

    /// Computes the even lanes and the odd ones apart, each at twice the width.
    fn in_wider_lanes(
        &mut self,
        bits: u32,
        op: Op,
        operands: [Value; 2],
        is_signed: bool,
    ) -> Value {
        let wide = 2 * bits;
        let [a, b] = operands.map(|it| self.split(bits, it, is_signed));
        let [even, odd] = [0, 1].map(|half| self.binary(wide, op, a[half], b[half]));
        let even = self.by_constant(wide, Op::And, even, unsigned(bits, -1) as i64);
        let odd = self.by_constant(wide, Op::Shl, odd, bits.into());
        self.binary(wide, Op::Or, even, odd)
    }

    /// The even lanes and the odd ones, each extended to twice the width.
    fn split(&mut self, bits: u32, a: Value, is_signed: bool) -> [Value; 2] {
        let wide = 2 * bits;
        if let Some(value) = self.as_constant(bits, a) {
            let extended = if is_signed { value } else { unsigned(bits, value) as i64 };
            return [self.constant(wide, extended); 2];
        }
        if is_signed {
            let even = self.by_constant(wide, Op::Shl, a, bits.into());
            return [even, a].map(|it| self.by_constant(wide, Op::Sar, it, bits.into()));
        }
        let even = self.by_constant(wide, Op::And, a, unsigned(bits, -1) as i64);
        [even, self.by_constant(wide, Op::Shr, a, bits.into())]
    }

    /// All ones where `a` is negative.
    fn sign(&mut self, bits: u32, a: Value) -> Value {
        self.by_constant(bits, Op::Sar, a, (bits - 1).into())
    }
}

/// The low `bits` of `value`.
fn unsigned(bits: u32, value: i64) -> u64 {
    value as u64 & u64::MAX >> (64 - bits)
}
