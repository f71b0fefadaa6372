//! Instruction selection: from one kernel operation to AVX-512 instructions.

use super::encode::{Assembler, K1, Rm, UNUSED, Zmm};
use super::opcodes::*;
use super::translate::SPARE;
use crate::engine::local::lanes::code::{Form, Operation};
use crate::engine::local::lanes::kernels::Op;

/// Whether the CPU has instructions for `form` on lanes of this width.
pub fn can_compile(form: Form, bits: u32) -> bool {
    let (Form::Binary(op) | Form::ByConstant(op)) = form else {
        return matches!(form, Form::Select | Form::SelectOnConstant);
    };
    match op {
        Op::Mul | Op::Shl | Op::Shr | Op::Sar | Op::Halve => bits > 8,
        Op::MulHigh | Op::MulOverflows => bits == 16 || bits == 32,
        Op::Div | Op::DivUnsigned => bits == 32,
        _ => true,
    }
}

pub struct Selector {
    pub assembler: Assembler,
    /// Of a lane.
    bits: u32,
}

impl Selector {
    pub fn new(bits: u32) -> Selector {
        Selector { assembler: Assembler::new(bits), bits }
    }

    /// `out` is none of the operands.
    pub fn operate(&mut self, operation: &Operation, out: Zmm, [a, b, c]: [Zmm; 3]) {
        let constant = self.constant(operation.constant);
        match operation.form {
            Form::Binary(op) => self.binary(op, out, a, Rm::Zmm(b)),
            Form::ByConstant(op) => self.binary(op, out, a, constant),
            Form::Select => {
                self.assembler.emit(VMOVDQU64_LOAD, out, UNUSED, Rm::Zmm(a));
                self.assembler.emit(VPTERNLOGD, out, b, Rm::Zmm(c)).with(truth_table::SELECT);
            }
            Form::SelectOnConstant => {
                self.compare(a, constant, predicate::EQUAL);
                let blend = self.by_width([VPBLENDMB, VPBLENDMW, VPBLENDMD, VPBLENDMQ]);
                self.assembler.masked().emit(blend, out, c, Rm::Zmm(b));
            }
            Form::Ratio | Form::RatioOverflows | Form::Power | Form::PowerOverflows => {
                unreachable!("`can_compile` leaves it to a kernel")
            }
        }
    }

    fn binary(&mut self, op: Op, out: Zmm, a: Zmm, b: Rm) {
        let [t, u, _] = SPARE;
        let sign_shift = self.constant(i64::from(self.bits) - 1);
        let opcode = match op {
            Op::Add => self.by_width([VPADDB, VPADDW, VPADDD, VPADDQ]),
            Op::Sub => self.by_width([VPSUBB, VPSUBW, VPSUBD, VPSUBQ]),
            Op::Mul => self.by_width([VPMULLW, VPMULLD, VPMULLQ]),
            Op::And => VPANDD,
            Op::Or => VPORD,
            Op::Xor => VPXORD,
            Op::Min => self.by_width([VPMINSB, VPMINSW, VPMINSD, VPMINSQ]),
            Op::Max => self.by_width([VPMAXSB, VPMAXSW, VPMAXSD, VPMAXSQ]),
            Op::Shl => self.by_width([VPSLLVW, VPSLLVD, VPSLLVQ]),
            Op::Shr => self.by_width([VPSRLVW, VPSRLVD, VPSRLVQ]),
            Op::Sar => self.by_width([VPSRAVW, VPSRAVD, VPSRAVQ]),
            Op::AndNot => {
                // The instruction complements its first source, and the operation its second.
                let b = self.in_register(b, t);
                self.assembler.emit(VPANDND, out, b, Rm::Zmm(a));
                return;
            }
            Op::Eq => return self.test(out, a, b, predicate::EQUAL),
            Op::Lt => return self.test(out, a, b, predicate::LESS),
            Op::Gt => return self.test(out, a, b, predicate::GREATER),
            Op::Halve => {
                // The sign, cut down to the bits that the shift drops.
                self.binary(Op::Sar, t, a, sign_shift);
                self.binary(Op::Shl, u, t, b);
                self.binary(Op::Xor, t, t, Rm::Zmm(u));
                self.binary(Op::Add, t, t, Rm::Zmm(a));
                return self.binary(Op::Sar, out, t, b);
            }
            Op::AddOverflows => {
                return self.overflows(Op::Add, truth_table::SUM_OVERFLOWS, out, a, b);
            }
            Op::SubOverflows => {
                return self.overflows(Op::Sub, truth_table::DIFFERENCE_OVERFLOWS, out, a, b);
            }
            Op::MulHigh => return self.high_product(out, a, b, false),
            Op::MulOverflows => {
                // A product fits if its high half only repeats the sign of its low half.
                self.high_product(out, a, b, true);
                self.binary(Op::Mul, t, a, b);
                self.binary(Op::Sar, t, t, sign_shift);
                return self.test(out, out, Rm::Zmm(t), predicate::UNEQUAL);
            }
            Op::Div => return self.quotient(out, a, b, VCVTDQ2PD, VCVTTPD2DQ),
            Op::DivUnsigned => return self.quotient(out, a, b, VCVTUDQ2PD, VCVTTPD2UDQ),
        };
        self.assembler.emit(opcode, out, a, b);
    }

    /// `table` tells an overflow from the signs of the result, `a` and `b`.
    fn overflows(&mut self, op: Op, table: u8, out: Zmm, a: Zmm, b: Rm) {
        let [result, ..] = SPARE;
        self.binary(op, result, a, b);
        self.assembler.emit(VPTERNLOGD, result, a, b).with(table);
        self.test(out, result, Rm::Constant(0), predicate::LESS);
    }

    fn high_product(&mut self, out: Zmm, a: Zmm, b: Rm, is_signed: bool) {
        if self.bits == 16 {
            self.assembler.emit(if is_signed { VPMULHW } else { VPMULHUW }, out, a, b);
            return;
        }
        // The CPU multiplies the even lanes into 64 bits.
        let multiply = if is_signed { VPMULDQ } else { VPMULUDQ };
        let [even, odd, spare] = SPARE;
        let half = Rm::Constant(32);
        let odd_b = match b {
            Rm::Zmm(b) => {
                self.assembler.emit(VPSRLVQ, spare, b, half);
                Rm::Zmm(spare)
            }
            constant => constant,
        };
        self.assembler
            .emit(multiply, even, a, b)
            .emit(VPSRLVQ, even, even, half)
            .emit(VPSRLVQ, odd, a, half)
            .emit(multiply, odd, odd, odd_b)
            .emit(VPANDD, odd, odd, Rm::Constant(u64::MAX << 32))
            .emit(VPORD, out, odd, Rm::Zmm(even));
    }

    /// Through 64-bit floats, eight lanes at a time.
    fn quotient(&mut self, out: Zmm, a: Zmm, b: Rm, to_floats: Opcode, to_integers: Opcode) {
        const UPPER_HALF: u8 = 1;
        let [t, u, spare] = SPARE;
        let b = self.in_register(b, spare);
        let divide_lower_halves = |assembler: &mut Assembler, [a, b]: [Zmm; 2], result| {
            assembler
                .emit(to_floats, t, UNUSED, Rm::Zmm(a))
                .emit(to_floats, u, UNUSED, Rm::Zmm(b))
                .emit(VDIVPD, t, t, Rm::Zmm(u))
                .emit(to_integers, result, UNUSED, Rm::Zmm(t));
        };
        divide_lower_halves(&mut self.assembler, [a, b], out);
        self.assembler.emit(VEXTRACTI64X4, a, UNUSED, Rm::Zmm(t)).with(UPPER_HALF);
        self.assembler.emit(VEXTRACTI64X4, b, UNUSED, Rm::Zmm(u)).with(UPPER_HALF);
        divide_lower_halves(&mut self.assembler, [t, u], t);
        self.assembler.emit(VINSERTI64X4, out, out, Rm::Zmm(t)).with(UPPER_HALF);
    }

    /// Makes `out` all ones where the comparison holds.
    fn test(&mut self, out: Zmm, a: Zmm, b: Rm, predicate: u8) {
        self.compare(a, b, predicate);
        let from_mask = self.by_width([VPMOVM2B, VPMOVM2W, VPMOVM2D, VPMOVM2Q]);
        self.assembler.emit(from_mask, out, UNUSED, Rm::Zmm(K1));
    }

    fn compare(&mut self, a: Zmm, b: Rm, predicate: u8) {
        let compare = self.by_width([VPCMPB, VPCMPW, VPCMPD, VPCMPQ]);
        self.assembler.emit(compare, K1, a, b).with(predicate);
    }

    /// `opcodes` are for each width up to 64 bits. [`can_compile`] rules out any narrower one.
    fn by_width<const N: usize>(&self, opcodes: [Opcode; N]) -> Opcode {
        let halvings = (64 / self.bits).ilog2() as usize;
        opcodes[N - 1 - halvings]
    }

    fn in_register(&mut self, operand: Rm, spare: Zmm) -> Zmm {
        let Rm::Zmm(zmm) = operand else {
            self.assembler.emit(VMOVDQU64_LOAD, spare, UNUSED, operand);
            return spare;
        };
        zmm
    }

    /// `value` in every lane.
    fn constant(&self, value: i64) -> Rm {
        let lane = u64::MAX >> (64 - self.bits);
        Rm::Constant((value as u64 & lane) * (u64::MAX / lane))
    }
}
