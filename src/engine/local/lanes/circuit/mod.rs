//! Lowers terms to kernel operations for one lane width.
//!
//! Under `int` and `nat` an overflow test is made at the lane's width, so a run that outgrows its
//! lanes ends in `overflow`, and can be tried again in wider ones. A word model needs lanes at
//! least as wide as its words.

mod arithmetic;
mod words;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::kernels::Op;
use crate::passes::analysis::{Region, StridedInterval, term_ranges};
use crate::rules::{IntOp, Ints, Term, TermId, Terms};

/// An index into [`Circuit::gates`]. A gate's operands come before it.
pub type Wire = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    Column(usize),
    /// Sign-extended from the lane's width.
    Const(i64),
    Binary(Op, Wire, Wire),
    /// A mask, and the values where it is set and where it is not.
    Select(Wire, Wire, Wire),
    /// Two factors and a divisor.
    Ratio([Wire; 3]),
    RatioOverflows([Wire; 3]),
    /// A base, an exponent and the number 1.
    Power([Wire; 3]),
    PowerOverflows([Wire; 3]),
}

/// A mask or its complement, so that negation costs nothing.
#[derive(Clone, Copy)]
struct Test {
    mask: Wire,
    inverted: bool,
}

impl std::ops::Not for Test {
    type Output = Test;

    fn not(self) -> Test {
        Test { inverted: !self.inverted, ..self }
    }
}

#[derive(Clone, Copy)]
enum Signal {
    Number(Wire),
    Test(Test),
}

/// A number, with bounds that hold wherever a run uses it.
#[derive(Clone, Copy)]
struct Operand {
    wire: Wire,
    low: i128,
    high: i128,
}

pub struct Circuit<'a> {
    pub gates: IndexSet<Gate, FxBuildHasher>,
    terms: &'a Terms,
    ints: Ints,
    bits: u32,
    signals: FxHashMap<TermId, Signal>,
    ranges: FxHashMap<TermId, StridedInterval>,
}

impl<'a> Circuit<'a> {
    /// Lowers `roots` and their subterms, for states that are within `region`.
    pub fn new(terms: &'a Terms, roots: &[TermId], region: &Region, bits: u32) -> Self {
        let ranges = term_ranges(terms, roots.iter().copied(), region, bits);
        let (gates, signals) = Default::default();
        let mut circuit = Circuit { gates, terms, ints: terms.ints(), bits, signals, ranges };
        for id in terms.reachable(roots.iter().copied()) {
            let signal = circuit.lower(terms[id]);
            circuit.signals.insert(id, signal);
        }
        circuit
    }

    pub fn number(&mut self, term: TermId) -> Wire {
        match self.signals[&term] {
            Signal::Number(wire) => wire,
            Signal::Test(Test { mask, inverted }) => {
                self.by_constant(if inverted { Op::Add } else { Op::And }, mask, 1)
            }
        }
    }

    /// All ones where `term` is non-zero.
    pub fn mask(&mut self, term: TermId) -> Wire {
        let Test { mask, inverted } = self.test(term);
        if inverted { self.by_constant(Op::Xor, mask, -1) } else { mask }
    }

    pub fn as_constant(&self, wire: Wire) -> Option<i64> {
        if let Gate::Const(value) = self.gates[wire] { Some(value) } else { None }
    }

    fn lower(&mut self, term: Term) -> Signal {
        match term {
            Term::Const(value) => Signal::Number(self.constant(value)),
            Term::Column(column) => Signal::Number(self.gate(Gate::Column(column))),
            Term::Select(test, yes, no) => {
                let test = self.test(test);
                let yes = self.number(yes);
                let no = self.number(no);
                Signal::Number(self.select(test, yes, no))
            }
            Term::Binary(op @ (IntOp::And | IntOp::Or), a, b) => {
                let a = self.test(a);
                let b = self.test(b);
                Signal::Test(if op == IntOp::And { self.both(a, b) } else { self.either(a, b) })
            }
            Term::Binary(IntOp::Eq, a, TermId::FALSE) => Signal::Test(!self.test(a)),
            Term::Binary(IntOp::Ne, a, TermId::FALSE) => Signal::Test(self.test(a)),
            Term::Binary(op, a, b) => {
                let [a, b] = [a, b].map(|term| {
                    let StridedInterval { low, high, .. } = self.ranges[&term];
                    Operand { wire: self.number(term), low, high }
                });
                match op {
                    IntOp::Word(op) => Signal::Number(self.word(op, a, b)),
                    _ if op.is_power() => self.power(op, a.wire, b.wire),
                    _ if op.scale().is_some() => self.scaled(op, a.wire, b.wire),
                    _ if op.is_overflow_test() => Signal::Test(self.overflows(op, a, b)),
                    _ if op.is_test() => Signal::Test(self.compare(op, a, b)),
                    _ => Signal::Number(self.arithmetic(op, a, b)),
                }
            }
        }
    }

    /// A product or quotient of decimals, or its overflow test. The lanes hold its scale.
    fn scaled(&mut self, op: IntOp, a: Wire, b: Wire) -> Signal {
        let scale = self.constant(op.scale().unwrap_or(1));
        let multiplies = matches!(op, IntOp::ScaledMul(_) | IntOp::ScaledMulOverflows(_));
        let operands = if multiplies { [a, b, scale] } else { [a, scale, b] };
        if op.is_overflow_test() {
            Signal::Test(Test { mask: self.gate(Gate::RatioOverflows(operands)), inverted: false })
        } else {
            Signal::Number(self.gate(Gate::Ratio(operands)))
        }
    }

    /// A power, or its overflow test. The lanes hold its scale.
    fn power(&mut self, op: IntOp, a: Wire, b: Wire) -> Signal {
        let operands = [a, b, self.constant(op.scale().unwrap_or(1))];
        if op.is_overflow_test() {
            let mask = self.gate(Gate::PowerOverflows(operands));
            return Signal::Test(Test { mask, inverted: false });
        }
        let power = self.gate(Gate::Power(operands));
        Signal::Number(self.wrapped(power))
    }

    fn test(&mut self, term: TermId) -> Test {
        let mut number = match self.signals[&term] {
            Signal::Test(test) => return test,
            Signal::Number(wire) => wire,
        };
        // Whether a power of two divides a number does not depend on its sign.
        if let Term::Binary(IntOp::Rem | IntOp::FloorRem, a, b) = self.terms[term]
            && let Some(divisor) = self.terms.as_constant(b).filter(|&b| exponent(b).is_some())
        {
            let a = self.number(a);
            number = self.by_constant(Op::And, a, divisor - 1);
        }
        !self.holds_by_constant(Op::Eq, number, 0)
    }

    fn both(&mut self, a: Test, b: Test) -> Test {
        match (a.inverted, b.inverted) {
            (false, false) => self.holds(Op::And, a.mask, b.mask),
            (false, true) => self.holds(Op::AndNot, a.mask, b.mask),
            (true, false) => self.holds(Op::AndNot, b.mask, a.mask),
            (true, true) => !self.holds(Op::Or, a.mask, b.mask),
        }
    }

    fn either(&mut self, a: Test, b: Test) -> Test {
        !self.both(!a, !b)
    }

    fn select(&mut self, test: Test, yes: Wire, no: Wire) -> Wire {
        let (set, clear) = if test.inverted { (no, yes) } else { (yes, no) };
        self.gate(Gate::Select(test.mask, set, clear))
    }

    fn holds(&mut self, op: Op, a: Wire, b: Wire) -> Test {
        Test { mask: self.binary(op, a, b), inverted: false }
    }

    fn holds_by_constant(&mut self, op: Op, a: Wire, b: i64) -> Test {
        Test { mask: self.by_constant(op, a, b), inverted: false }
    }

    fn by_constant(&mut self, op: Op, a: Wire, b: i64) -> Wire {
        let b = self.constant(b);
        self.binary(op, a, b)
    }

    /// Puts a constant on the right where it can, since only there does it need no register.
    fn binary(&mut self, op: Op, a: Wire, b: Wire) -> Wire {
        let mirrored = match op {
            Op::Add
            | Op::Mul
            | Op::MulSmall
            | Op::MulHigh
            | Op::MulHighSigned
            | Op::And
            | Op::Or
            | Op::Xor
            | Op::Min
            | Op::Max
            | Op::Eq => Some(op),
            Op::Lt => Some(Op::Gt),
            Op::Gt => Some(Op::Lt),
            _ => None,
        };
        match (op, self.as_constant(a), self.as_constant(b), mirrored) {
            (Op::Xor, Some(a), Some(b), _) => self.constant(a ^ b),
            (_, Some(_), None, Some(mirrored)) => self.gate(Gate::Binary(mirrored, b, a)),
            _ => self.gate(Gate::Binary(op, a, b)),
        }
    }

    fn constant(&mut self, value: i64) -> Wire {
        self.gate(Gate::Const(Ints::Signed(self.bits as u8).fit(value)))
    }

    fn gate(&mut self, gate: Gate) -> Wire {
        self.gates.insert_full(gate).0
    }

    fn least(&self) -> i64 {
        i64::MIN >> (64 - self.bits)
    }
}

/// `n` for 2ⁿ.
fn exponent(value: i64) -> Option<i64> {
    (value > 0 && value.count_ones() == 1).then(|| value.trailing_zeros().into())
}
