//! Lowers terms to kernel operations for one lane width.
//!
//! Under `int` and `nat` an overflow test is made at the lane's width, so a run that outgrows its
//! lanes ends in `overflow`, and can be tried again in wider ones. A word model needs lanes at
//! least as wide as its words.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::kernels::Op;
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

pub struct Circuit<'a> {
    pub gates: IndexSet<Gate, FxBuildHasher>,
    terms: &'a Terms,
    ints: Ints,
    bits: u32,
    signals: FxHashMap<TermId, Signal>,
}

impl<'a> Circuit<'a> {
    /// Lowers `roots` and their subterms.
    pub fn new(terms: &'a Terms, roots: impl IntoIterator<Item = TermId>, bits: u32) -> Self {
        let (gates, signals) = Default::default();
        let mut circuit = Circuit { gates, terms, ints: terms.ints(), bits, signals };
        for id in terms.reachable(roots) {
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
                let a = self.number(a);
                let b = self.number(b);
                match op {
                    _ if op.is_power() => self.power(op, a, b),
                    _ if op.scale().is_some() => self.scaled(op, a, b),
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

    fn compare(&mut self, op: IntOp, mut a: Wire, mut b: Wire) -> Test {
        if self.uses_sign_bit() && !matches!(op, IntOp::Eq | IntOp::Ne) {
            [a, b] = [a, b].map(|side| self.by_constant(Op::Xor, side, self.least()));
        }
        match op {
            IntOp::Eq => self.holds(Op::Eq, a, b),
            IntOp::Lt => self.holds(Op::Lt, a, b),
            IntOp::Gt => self.holds(Op::Gt, a, b),
            IntOp::Le => !self.holds(Op::Gt, a, b),
            IntOp::Ge => !self.holds(Op::Lt, a, b),
            _ => !self.holds(Op::Eq, a, b),
        }
    }

    fn overflows(&mut self, op: IntOp, a: Wire, b: Wire) -> Test {
        let least = self.least();
        let greatest = !self.least();
        match (op, self.as_constant(a), self.as_constant(b)) {
            (IntOp::AddOverflows | IntOp::MulOverflows, Some(_), None) => self.overflows(op, b, a),
            (IntOp::AddOverflows, _, Some(b @ 0..)) => {
                self.holds_by_constant(Op::Gt, a, greatest - b)
            }
            (IntOp::SubOverflows, _, Some(b @ 0..)) => self.holds_by_constant(Op::Lt, a, least + b),
            (IntOp::MulOverflows, _, Some(b @ 1..)) => {
                let above = self.holds_by_constant(Op::Gt, a, greatest / b);
                let below = self.holds_by_constant(Op::Lt, a, least / b);
                self.either(above, below)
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
                let shifted = self.shift(Op::Shl, a, b);
                let restored = self.shift(Op::Sar, shifted, b);
                !self.holds(Op::Eq, restored, a)
            }
        }
    }

    fn arithmetic(&mut self, op: IntOp, a: Wire, b: Wire) -> Wire {
        let exact = match op {
            IntOp::Add => self.binary(Op::Add, a, b),
            IntOp::Sub => self.binary(Op::Sub, a, b),
            IntOp::Mul => self.binary(Op::Mul, a, b),
            IntOp::Shl => self.shift(Op::Shl, a, b),
            IntOp::Div | IntOp::FloorDiv => self.divide(a, b, op == IntOp::FloorDiv).0,
            IntOp::Rem | IntOp::FloorRem => return self.divide(a, b, op == IntOp::FloorRem).1,
            IntOp::Shr => return self.shift(if self.signed() { Op::Sar } else { Op::Shr }, a, b),
            IntOp::BitAnd => return self.binary(Op::And, a, b),
            IntOp::BitOr => return self.binary(Op::Or, a, b),
            IntOp::BitXor => return self.binary(Op::Xor, a, b),
            _ if self.uses_sign_bit() => {
                let keeps_a =
                    self.compare(if op == IntOp::Min { IntOp::Lt } else { IntOp::Gt }, a, b);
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
    fn wrapped(&mut self, exact: Wire) -> Wire {
        match self.ints {
            Ints::Unsigned(bits) if u32::from(bits) < self.bits => {
                self.by_constant(Op::And, exact, self.ints.greatest() as i64)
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
    fn divide(&mut self, a: Wire, b: Wire, floor: bool) -> (Wire, Wire) {
        if let Some(divisor) = self.as_constant(b)
            && let Some(places) = exponent(divisor)
        {
            if self.signed() && !floor {
                let quotient = self.by_constant(Op::Halve, a, places);
                let whole = self.by_constant(Op::Shl, quotient, places);
                return (quotient, self.binary(Op::Sub, a, whole));
            }
            let shift = if self.signed() { Op::Sar } else { Op::Shr };
            return (self.by_constant(shift, a, places), self.by_constant(Op::And, a, divisor - 1));
        }
        let op = if self.uses_sign_bit() { Op::DivUnsigned } else { Op::Div };
        let quotient = match self.as_constant(b) {
            Some(divisor @ 3..) => self.divide_by_constant(a, divisor as u64),
            _ => self.binary(op, a, b),
        };
        let whole = self.binary(Op::Mul, quotient, b);
        let remainder = self.binary(Op::Sub, a, whole);
        if !(floor && self.signed()) {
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
    fn divide_by_constant(&mut self, a: Wire, divisor: u64) -> Wire {
        let bits = self.bits;
        let places = divisor.ilog2();
        let reciprocal = |power: u32| (1u128 << power).div_ceil(divisor.into()) as i64;
        if self.uses_sign_bit() {
            // The reciprocal has one bit more than the lane, which is added back by halves.
            let high = self.by_constant(Op::MulHigh, a, reciprocal(bits + places + 1));
            let rest = self.binary(Op::Sub, a, high);
            let half = self.by_constant(Op::Shr, rest, 1);
            let sum = self.binary(Op::Add, high, half);
            return self.by_constant(Op::Shr, sum, places.into());
        }
        let sign = self.signed().then(|| self.by_constant(Op::Lt, a, 0));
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
    fn shift(&mut self, op: Op, a: Wire, count: Wire) -> Wire {
        let widest = i64::from(self.bits) - 1;
        if self.as_constant(count).is_some_and(|count| (0..=widest).contains(&count)) {
            return self.binary(op, a, count);
        }
        let excess = self.by_constant(Op::And, count, !widest);
        let in_range = self.holds_by_constant(Op::Eq, excess, 0);
        let shifted = self.binary(op, a, count);
        let emptied =
            if op == Op::Sar { self.by_constant(op, a, widest) } else { self.constant(0) };
        self.select(in_range, shifted, emptied)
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
            Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor | Op::Min | Op::Max | Op::Eq => Some(op),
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

    fn signed(&self) -> bool {
        self.ints.least() < 0
    }

    /// Whether words are unsigned and fill the lane, so that signed kernels would misread them.
    fn uses_sign_bit(&self) -> bool {
        self.ints == Ints::Unsigned(self.bits as u8)
    }
}

/// `n` for 2ⁿ.
fn exponent(value: i64) -> Option<i64> {
    (value > 0 && value.count_ones() == 1).then(|| value.trailing_zeros().into())
}
