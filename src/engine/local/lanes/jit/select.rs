//! Instruction selection: from a listing's operations to a [`Graph`] of instructions.
//!
//! A test gives a vector of masks for AVX2, and a mask register for AVX-512. That is converted only
//! where a vector is needed. Every other difference is an instruction that AVX2 has to do without.

use rustc_hash::FxHashMap;

use super::Extension;
use super::graph::{Class, Computation, Condition, Graph, Node, Value};
use super::opcodes::*;
use crate::engine::local::lanes::kernels::Op;
use crate::engine::local::lanes::listing::{Form, Listing, Operation, Register};

/// Whether `form` has instructions on lanes of this width.
pub fn can_compile(form: Form, bits: u32) -> bool {
    match form {
        Form::Binary(op) | Form::ByConstant(op) => {
            bits < 64 || !matches!(op, Op::Div | Op::DivUnsigned)
        }
        Form::Select | Form::SelectOnConstant => true,
        Form::Ratio | Form::RatioOverflows | Form::Power | Form::PowerOverflows => false,
    }
}

pub struct Selector<'a> {
    pub(super) extension: Extension,
    pub(super) graph: Graph,
    /// The width of the listing's lanes. Methods take a width, since some work in wider ones.
    bits: u32,
    /// What each register holds after the operations so far, if it has been used.
    registers: FxHashMap<Register, Value>,
    listing: &'a Listing,
}

impl<'a> Selector<'a> {
    /// Selects for some `operations` of `listing` that all [`can_compile`].
    pub fn new(
        extension: Extension,
        bits: u32,
        listing: &'a Listing,
        operations: &[Operation],
    ) -> Self {
        let (graph, registers) = Default::default();
        let mut selector = Selector { extension, graph, bits, registers, listing };
        for operation in operations {
            let value = selector.operate(operation);
            selector.registers.insert(operation.out, value);
        }
        selector
    }

    /// Makes what `from` holds the new value of `to`.
    pub fn output(&mut self, to: Register, from: Register) {
        let value = self.read(from);
        let value = self.vector(self.bits, value);
        self.graph.outputs.push((to, value));
    }

    /// Says which register holds the mask of the lanes that moved.
    pub fn loop_while(&mut self, moved: Register) {
        let value = self.read(moved);
        let ones = self.constant(self.bits, -1);
        let (mask, is_inverted) = match self.graph.nodes[value] {
            Node::Computed(Computation { opcode: VPXOR, first: Some(mask), last, .. })
                if last == ones =>
            {
                (mask, true)
            }
            _ => (value, false),
        };
        let mask = self.mask(self.bits, mask);
        self.graph.moved = Some(Condition { mask, is_inverted });
    }

    pub fn finish(self) -> Graph {
        self.graph
    }

    fn read(&mut self, register: Register) -> Value {
        match (self.registers.get(&register), self.listing.constant_in(register)) {
            (Some(&value), _) => value,
            (None, Some(constant)) => self.constant(self.bits, constant),
            (None, None) => self.graph.add(Node::Input(register)),
        }
    }

    fn operate(&mut self, operation: &Operation) -> Value {
        let bits = self.bits;
        let [a, b, c] = operation.operands.map(|register| self.read(register));
        let constant = self.constant(bits, operation.constant);
        match operation.form {
            Form::ByConstant(op) => self.on_any_class(op, a, constant),
            Form::Binary(op) => self.on_any_class(op, a, b),
            Form::Select => self.select(bits, a, b, c),
            Form::SelectOnConstant => {
                let index = self.vector(bits, a);
                let mut test = self.comparison(bits, Op::Eq, index, constant);
                // An array has more cells than there are mask registers.
                if test.class == Class::Mask {
                    test.repetition = self.graph.nodes.len();
                }
                let test = self.compute(test);
                self.select(bits, test, b, c)
            }
            Form::Ratio | Form::RatioOverflows | Form::Power | Form::PowerOverflows => {
                unreachable!("`can_compile` leaves it to a kernel")
            }
        }
    }

    fn on_any_class(&mut self, op: Op, a: Value, b: Value) -> Value {
        let are_masks = [a, b].iter().all(|&it| self.graph.class(it) == Class::Mask);
        let on_masks = match op {
            Op::And if are_masks => Computation::binary(KANDQ, a, b),
            Op::AndNot if are_masks => Computation::binary(KANDNQ, b, a),
            Op::Or if are_masks => Computation::binary(KORQ, a, b),
            Op::Xor if are_masks => Computation::binary(KXORQ, a, b),
            _ => {
                let [a, b] = [a, b].map(|it| self.vector(self.bits, it));
                return self.binary(self.bits, op, a, b);
            }
        };
        self.compute(Computation { class: Class::Mask, ..on_masks })
    }

    /// `a op b`, on vectors. Only a test may give a mask register.
    pub(super) fn binary(&mut self, bits: u32, op: Op, a: Value, b: Value) -> Value {
        let opcode = match op {
            Op::Add => by_width(bits, [VPADDB, VPADDW, VPADDD, VPADDQ]),
            Op::Sub => by_width(bits, [VPSUBB, VPSUBW, VPSUBD, VPSUBQ]),
            Op::And => VPAND,
            Op::Or => VPOR,
            Op::Xor => VPXOR,
            // The instruction complements its first source, and the operation its second.
            Op::AndNot => return self.emit(VPANDN, b, a),
            Op::Min | Op::Max if bits == 64 && self.extension == Extension::Avx2 => {
                let keeps_a = self.binary(bits, if op == Op::Min { Op::Lt } else { Op::Gt }, a, b);
                return self.select(bits, keeps_a, a, b);
            }
            Op::Min => by_width(bits, [VPMINSB, VPMINSW, VPMINSD, VPMINSQ]),
            Op::Max => by_width(bits, [VPMAXSB, VPMAXSW, VPMAXSD, VPMAXSQ]),
            Op::Eq | Op::Lt | Op::Gt => return self.compute(self.comparison(bits, op, a, b)),
            Op::AddOverflows | Op::SubOverflows => return self.sum_overflows(bits, op, a, b),
            Op::Shl | Op::Shr | Op::Sar => return self.shift(bits, op, a, b),
            Op::Halve => return self.halve(bits, a, b),
            Op::Mul => return self.product(bits, a, b),
            Op::MulSmall if bits == 64 => VPMULDQ,
            Op::MulSmall => return self.product(bits, a, b),
            Op::MulHigh => return self.high_product(bits, a, b, false),
            Op::MulHighSigned => return self.high_product(bits, a, b, true),
            Op::Popcount => return self.popcount(bits, a),
            Op::Clz => return self.leading_zeros(bits, a),
            Op::MulOverflows => return self.product_overflows(bits, a, b),
            Op::Div | Op::DivUnsigned | Op::DivSmall => return self.quotient(bits, op, a, b),
        };
        // An input may be in memory, where only the last operand can be.
        let is_computed = |value| matches!(self.graph.nodes[value], Node::Computed(_));
        if op != Op::Sub && !is_computed(a) && is_computed(b) {
            return self.emit(opcode, b, a);
        }
        self.emit(opcode, a, b)
    }

    pub(super) fn by_constant(&mut self, bits: u32, op: Op, a: Value, b: i64) -> Value {
        let b = self.constant(bits, b);
        self.binary(bits, op, a, b)
    }

    /// A sum overflows if its sign is that of neither term. `a - b` is a term of `a`.
    fn sum_overflows(&mut self, bits: u32, op: Op, a: Value, b: Value) -> Value {
        let (sum, terms) = match op {
            Op::AddOverflows => (self.binary(bits, Op::Add, a, b), [a, b]),
            _ => (a, [self.binary(bits, Op::Sub, a, b), b]),
        };
        let [one, other] = terms.map(|term| self.binary(bits, Op::Xor, sum, term));
        let both = self.binary(bits, Op::And, one, other);
        self.by_constant(bits, Op::Lt, both, 0)
    }

    fn comparison(&self, bits: u32, op: Op, a: Value, b: Value) -> Computation {
        if self.extension == Extension::Avx512 {
            let opcode = by_width(bits, [VPCMPB, VPCMPW, VPCMPD, VPCMPQ]);
            let test = Computation { class: Class::Mask, ..Computation::binary(opcode, a, b) };
            return test.with(match op {
                Op::Eq => predicate::EQUAL,
                Op::Lt => predicate::LESS,
                _ => predicate::GREATER,
            });
        }
        let equal = by_width(bits, [VPCMPEQB, VPCMPEQW, VPCMPEQD, VPCMPEQQ]);
        let greater = by_width(bits, [VPCMPGTB, VPCMPGTW, VPCMPGTD, VPCMPGTQ]);
        match op {
            Op::Eq => Computation::binary(equal, a, b),
            Op::Lt => Computation::binary(greater, b, a),
            _ => Computation::binary(greater, a, b),
        }
    }

    fn select(&mut self, bits: u32, test: Value, yes: Value, no: Value) -> Value {
        let mask = Some(self.mask(bits, test));
        let [yes, no] = [yes, no].map(|it| self.vector(bits, it));
        let opcode = match self.extension {
            Extension::Avx2 => VPBLENDVB,
            Extension::Avx512 => by_width(bits, [VPBLENDMB, VPBLENDMW, VPBLENDMD, VPBLENDMQ]),
        };
        self.compute(Computation { mask, ..Computation::binary(opcode, no, yes) })
    }

    /// The result of a test, in the form that a blend takes.
    fn mask(&mut self, bits: u32, test: Value) -> Value {
        let widening = by_width(bits, WIDENINGS);
        match self.graph.nodes[test] {
            _ if self.extension == Extension::Avx2 || self.graph.class(test) == Class::Mask => test,
            Node::Computed(Computation { opcode, last, .. }) if opcode == widening => last,
            _ => self.by_constant(bits, Op::Lt, test, 0),
        }
    }

    pub(super) fn vector(&mut self, bits: u32, value: Value) -> Value {
        match self.graph.class(value) {
            Class::Vector => value,
            Class::Mask => self.compute(Computation::unary(by_width(bits, WIDENINGS), value)),
        }
    }

    /// `value` in every lane.
    pub(super) fn constant(&mut self, bits: u32, value: i64) -> Value {
        let lane = u64::MAX >> (64 - bits);
        self.graph.add(Node::Constant((value as u64 & lane) * (u64::MAX / lane)))
    }

    /// The number in every lane, sign-extended, if it is a constant.
    pub(super) fn as_constant(&self, bits: u32, value: Value) -> Option<i64> {
        let Node::Constant(pattern) = self.graph.nodes[value] else { return None };
        (pattern.rotate_left(bits) == pattern).then_some(pattern as i64 >> (64 - bits))
    }

    pub(super) fn emit(&mut self, opcode: Opcode, first: Value, last: Value) -> Value {
        self.compute(Computation::binary(opcode, first, last))
    }

    pub(super) fn compute(&mut self, computation: Computation) -> Value {
        self.graph.add(Node::Computed(computation))
    }
}

/// From a mask register to a vector of masks.
const WIDENINGS: [Opcode; 4] = [VPMOVM2B, VPMOVM2W, VPMOVM2D, VPMOVM2Q];

/// `opcodes` are for each width up to 64 bits. The caller rules out any narrower one.
pub(super) fn by_width<const N: usize>(bits: u32, opcodes: [Opcode; N]) -> Opcode {
    let halvings = (64 / bits).ilog2() as usize;
    opcodes[N - 1 - halvings]
}
