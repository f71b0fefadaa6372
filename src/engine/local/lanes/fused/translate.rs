//! From kernel operations to AVX-512 instructions.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::encode::{Assembly, M0F, M3A, M38, NO_PREFIX, Opcode, P66, PF3, Place, Zmm};
use crate::engine::local::lanes::code::{Form, Operation, Register};
use crate::engine::local::lanes::kernels::Op;

/// The vector registers below this hold the most used registers of the code.
const HOMES: usize = 25;
/// For operands and a result that have no home.
const OPERANDS: [Zmm; 3] = [25, 26, 27];
const RESULT: Zmm = 28;
const SPARE: [Zmm; 3] = [29, 30, 31];
const MASK: u8 = 1;

const LOAD: Opcode = Opcode(PF3, M0F, 0x6F, true);
const STORE: Opcode = Opcode(PF3, M0F, 0x7F, true);
const AND: Opcode = Opcode(P66, M0F, 0xDB, false);
/// Complements its first source.
const AND_NOT: Opcode = Opcode(P66, M0F, 0xDF, false);
const OR: Opcode = Opcode(P66, M0F, 0xEB, false);
const XOR: Opcode = Opcode(P66, M0F, 0xEF, false);
const TERNARY: Opcode = Opcode(P66, M3A, 0x25, false);
/// The truth table of "the second where the first is set, else the third".
const CHOOSE: u8 = 0xCA;
const SHIFT_64_RIGHT: Opcode = Opcode(P66, M38, 0x45, true);

const EQUAL: u8 = 0;
const LESS: u8 = 1;
const UNEQUAL: u8 = 4;
const GREATER: u8 = 6;

/// Whether the CPU has instructions for `form` on lanes of this width.
pub fn can_fuse(form: Form, bits: u32) -> bool {
    let (Form::Binary(op) | Form::ByConstant(op)) = form else { return true };
    match op {
        Op::Mul | Op::Shl | Op::Shr | Op::Sar | Op::Halve => bits > 8,
        Op::MulHigh | Op::MulOverflows => bits == 16 || bits == 32,
        Op::Div | Op::DivUnsigned => bits == 32,
        _ => true,
    }
}

/// The body of the loop, and the registers that it touches in memory.
pub fn translate(
    operations: &[Operation],
    kept: impl Fn(Register) -> bool,
    bits: u32,
) -> (Assembly, Vec<Register>) {
    let (mut uses, mut last_writes) = (BTreeMap::<Register, usize>::new(), BTreeMap::new());
    for (at, operation) in operations.iter().enumerate() {
        operation
            .reads()
            .iter()
            .chain([&operation.out])
            .for_each(|&it| *uses.entry(it).or_default() += 1);
        last_writes.insert(operation.out, at);
    }
    let mut registers: Vec<_> = uses.keys().copied().collect();
    registers.sort_by_key(|register| Reverse(uses[register]));
    let homes: BTreeMap<_, _> = registers.into_iter().take(HOMES).zip(0..).collect();

    let mut body = Body { assembly: Assembly::new(bits), bits };
    let (mut at_home, mut touched) = (BTreeSet::new(), BTreeSet::new());
    for (at, operation) in operations.iter().enumerate() {
        let mut operands = OPERANDS;
        for (zmm, &register) in operands.iter_mut().zip(operation.reads()) {
            *zmm = homes.get(&register).copied().unwrap_or(*zmm);
            if !homes.contains_key(&register) || at_home.insert(register) {
                body.assembly.emit(LOAD, *zmm, 0, Place::Memory(register));
                touched.insert(register);
            }
        }
        let (register, home) = (operation.out, homes.get(&operation.out).copied());
        body.operate(operation, home.unwrap_or(RESULT), operands);
        at_home.insert(register);
        if home.is_none() || last_writes[&register] == at && kept(register) {
            body.assembly.emit(STORE, home.unwrap_or(RESULT), 0, Place::Memory(register));
            touched.insert(register);
        }
    }
    (body.assembly, touched.into_iter().collect())
}

struct Body {
    assembly: Assembly,
    bits: u32,
}

impl Body {
    /// `out` is none of the operands.
    fn operate(&mut self, operation: &Operation, out: Zmm, [a, b, c]: [Zmm; 3]) {
        let constant = self.constant(operation.constant);
        match operation.form {
            Form::Binary(op) => self.binary(op, out, a, Place::Zmm(b)),
            Form::ByConstant(op) => self.binary(op, out, a, constant),
            Form::Select => {
                self.assembly.emit(LOAD, out, 0, Place::Zmm(a));
                self.assembly.emit(TERNARY, out, b, Place::Zmm(c)).with(CHOOSE);
            }
            Form::SelectOnConstant => {
                self.compare(a, constant, EQUAL);
                let blend = self.by_halves(P66, M38, [0x66, 0x64]);
                self.assembly.masked().emit(blend, out, c, Place::Zmm(b));
            }
        }
    }

    fn binary(&mut self, op: Op, out: Zmm, a: Zmm, b: Place) {
        let ([t, u, _], wide, zero) = (SPARE, self.bits == 64, Place::Constant(0));
        let width = self.bits.ilog2() as usize - 3;
        let shift = |word, other| match self.bits {
            16 => Opcode(P66, M38, word, true),
            _ => Opcode(P66, M38, other, wide),
        };
        let opcode = match op {
            Op::Add => Opcode(P66, M0F, [0xFC, 0xFD, 0xFE, 0xD4][width], wide),
            Op::Sub => Opcode(P66, M0F, [0xF8, 0xF9, 0xFA, 0xFB][width], wide),
            Op::Mul if self.bits == 16 => Opcode(P66, M0F, 0xD5, false),
            Op::Mul => Opcode(P66, M38, 0x40, wide),
            Op::And => AND,
            Op::Or => OR,
            Op::Xor => XOR,
            Op::Min if self.bits == 16 => Opcode(P66, M0F, 0xEA, false),
            Op::Max if self.bits == 16 => Opcode(P66, M0F, 0xEE, false),
            Op::Min => Opcode(P66, M38, if width == 0 { 0x38 } else { 0x39 }, wide),
            Op::Max => Opcode(P66, M38, if width == 0 { 0x3C } else { 0x3D }, wide),
            Op::Shl => shift(0x12, 0x47),
            Op::Shr => shift(0x10, 0x45),
            Op::Sar => shift(0x11, 0x46),
            Op::AndNot => {
                let b = self.in_register(b, t);
                self.assembly.emit(AND_NOT, out, b, Place::Zmm(a));
                return;
            }
            Op::Eq => return self.test(out, a, b, EQUAL),
            Op::Lt => return self.test(out, a, b, LESS),
            Op::Gt => return self.test(out, a, b, GREATER),
            Op::Halve => {
                // The sign, cut down to the bits that the shift drops.
                self.binary(Op::Sar, t, a, self.constant(i64::from(self.bits) - 1));
                self.binary(Op::Shl, u, t, b);
                self.binary(Op::Xor, t, t, Place::Zmm(u));
                self.binary(Op::Add, t, t, Place::Zmm(a));
                return self.binary(Op::Sar, out, t, b);
            }
            Op::AddOverflows | Op::SubOverflows => {
                // From the signs of the result, `a` and `b`.
                let (op, table) =
                    if op == Op::AddOverflows { (Op::Add, 0x18) } else { (Op::Sub, 0x24) };
                self.binary(op, t, a, b);
                self.assembly.emit(TERNARY, t, a, b).with(table);
                return self.test(out, t, zero, LESS);
            }
            Op::MulHigh => return self.high_product(out, a, b, false),
            Op::MulOverflows => {
                self.high_product(out, a, b, true);
                self.binary(Op::Mul, t, a, b);
                self.binary(Op::Sar, t, t, self.constant(i64::from(self.bits) - 1));
                return self.test(out, out, Place::Zmm(t), UNEQUAL);
            }
            Op::Div | Op::DivUnsigned => return self.quotient(out, a, b, op == Op::Div),
        };
        self.assembly.emit(opcode, out, a, b);
    }

    fn high_product(&mut self, out: Zmm, a: Zmm, b: Place, is_signed: bool) {
        if self.bits == 16 {
            self.assembly.emit(
                Opcode(P66, M0F, if is_signed { 0xE5 } else { 0xE4 }, false),
                out,
                a,
                b,
            );
            return;
        }
        // The CPU multiplies the even lanes into 64 bits.
        let multiply =
            if is_signed { Opcode(P66, M38, 0x28, true) } else { Opcode(P66, M0F, 0xF4, true) };
        let ([even, odd, spare], half) = (SPARE, Place::Constant(32));
        let odd_b = match b {
            Place::Zmm(b) => {
                self.assembly.emit(SHIFT_64_RIGHT, spare, b, half);
                Place::Zmm(spare)
            }
            constant => constant,
        };
        self.assembly
            .emit(multiply, even, a, b)
            .emit(SHIFT_64_RIGHT, even, even, half)
            .emit(SHIFT_64_RIGHT, odd, a, half)
            .emit(multiply, odd, odd, odd_b)
            .emit(AND, odd, odd, Place::Constant(u64::MAX << 32))
            .emit(OR, out, odd, Place::Zmm(even));
    }

    /// Through 64-bit floats, eight lanes at a time.
    fn quotient(&mut self, out: Zmm, a: Zmm, b: Place, is_signed: bool) {
        let (to_floats, to_integers) = match is_signed {
            true => (Opcode(PF3, M0F, 0xE6, false), Opcode(P66, M0F, 0xE6, true)),
            false => (Opcode(PF3, M0F, 0x7A, false), Opcode(NO_PREFIX, M0F, 0x78, true)),
        };
        let (divide, extract) = (Opcode(P66, M0F, 0x5E, true), Opcode(P66, M3A, 0x3B, true));
        let [t, u, spare] = SPARE;
        let b = self.in_register(b, spare);
        let half = |assembly: &mut Assembly, [a, b]: [Zmm; 2], result| {
            assembly
                .emit(to_floats, t, 0, Place::Zmm(a))
                .emit(to_floats, u, 0, Place::Zmm(b))
                .emit(divide, t, t, Place::Zmm(u))
                .emit(to_integers, result, 0, Place::Zmm(t));
        };
        half(&mut self.assembly, [a, b], out);
        self.assembly.emit(extract, a, 0, Place::Zmm(t)).with(1);
        self.assembly.emit(extract, b, 0, Place::Zmm(u)).with(1);
        half(&mut self.assembly, [t, u], t);
        self.assembly.emit(Opcode(P66, M3A, 0x3A, true), out, out, Place::Zmm(t)).with(1);
    }

    /// Makes `out` all ones where the comparison holds.
    fn test(&mut self, out: Zmm, a: Zmm, b: Place, comparison: u8) {
        self.compare(a, b, comparison);
        let from_mask = self.by_halves(PF3, M38, [0x28, 0x38]);
        self.assembly.emit(from_mask, out, 0, Place::Zmm(MASK));
    }

    fn compare(&mut self, a: Zmm, b: Place, comparison: u8) {
        let compare = self.by_halves(P66, M3A, [0x3F, 0x1F]);
        self.assembly.emit(compare, MASK, a, b).with(comparison);
    }

    /// An instruction with one opcode for 8 and 16 bits and one for 32 and 64, and `W` for the wider.
    fn by_halves(&self, prefix: u8, map: u8, opcodes: [u8; 2]) -> Opcode {
        Opcode(prefix, map, opcodes[usize::from(self.bits > 16)], matches!(self.bits, 16 | 64))
    }

    fn in_register(&mut self, place: Place, spare: Zmm) -> Zmm {
        let Place::Zmm(zmm) = place else {
            self.assembly.emit(LOAD, spare, 0, place);
            return spare;
        };
        zmm
    }

    fn constant(&self, value: i64) -> Place {
        let lane = u64::MAX >> (64 - self.bits);
        Place::Constant((value as u64 & lane) * (u64::MAX / lane))
    }
}
