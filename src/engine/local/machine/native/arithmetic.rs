//! The integer operations in Cranelift's terms. Each gives what [`Ints::apply`] does, on any operands.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value as Word};
use cranelift_frontend::FunctionBuilder;

use crate::rules::{IntOp, Ints, Value};

/// Whether `op` is left to a call: those on decimals, and powers.
pub fn needs_helper(op: IntOp) -> bool {
    op.is_power() || op.scale().is_some()
}

pub struct Arithmetic<'b, 'f> {
    pub builder: &'b mut FunctionBuilder<'f>,
    pub ints: Ints,
}

impl Arithmetic<'_, '_> {
    /// `constant` is the value of `b`, if that is known. A test gives one byte, 1 or 0.
    pub fn binary(&mut self, op: IntOp, a: Word, b: Word, constant: Option<Value>) -> Word {
        use IntOp::*;
        let exact = match op {
            Add => self.builder.ins().iadd(a, b),
            Sub => self.builder.ins().isub(a, b),
            Mul => self.builder.ins().imul(a, b),
            IntOp::Word(op) => self.word(op, a, b, constant),
            Shl => self.shift_left(a, b),
            Div | FloorDiv => self.quotient(op == FloorDiv, a, b, constant),
            Rem | FloorRem => return self.remainder(op == FloorRem, a, b, constant),
            Shr => return self.shift_right(a, b),
            BitAnd => return self.builder.ins().band(a, b),
            BitOr => return self.builder.ins().bor(a, b),
            BitXor => return self.builder.ins().bxor(a, b),
            Min | Max => {
                let keeps_first = self.compare(if op == Min { Le } else { Ge }, a, b);
                return self.builder.ins().select(keeps_first, a, b);
            }
            _ => return self.test(op, a, b, constant),
        };
        self.fit(exact)
    }

    pub fn compare(&mut self, op: IntOp, a: Word, b: Word) -> Word {
        let signed = match op {
            IntOp::Eq => IntCC::Equal,
            IntOp::Ne => IntCC::NotEqual,
            IntOp::Lt => IntCC::SignedLessThan,
            IntOp::Le => IntCC::SignedLessThanOrEqual,
            IntOp::Gt => IntCC::SignedGreaterThan,
            IntOp::Ge => IntCC::SignedGreaterThanOrEqual,
            _ => unreachable!("{op:?} is no comparison"),
        };
        let condition = if self.is_unsigned() { signed.unsigned() } else { signed };
        self.builder.ins().icmp(condition, a, b)
    }

    fn is_unsigned(&self) -> bool {
        matches!(self.ints, Ints::Unsigned(_))
    }

    fn constant(&mut self, value: Value) -> Word {
        self.builder.ins().iconst(I64, value)
    }

    fn test(&mut self, op: IntOp, a: Word, b: Word, constant: Option<Value>) -> Word {
        use IntOp::*;
        match (op, constant) {
            (And | Or, _) => {
                let [a, b] = [a, b].map(|it| self.builder.ins().icmp_imm(IntCC::NotEqual, it, 0));
                if op == And { self.builder.ins().band(a, b) } else { self.builder.ins().bor(a, b) }
            }
            _ if !op.is_overflow_test() => self.compare(op, a, b),
            _ if self.ints.bits().is_some() => self.builder.ins().iconst(I8, 0),
            // The wrapped result is wanted anyway, and it lies on the wrong side of `a`.
            (AddOverflows, Some(step)) => {
                let sum = self.builder.ins().iadd(a, b);
                self.compare(if step < 0 { Gt } else { Lt }, sum, a)
            }
            (SubOverflows, Some(step)) => {
                let difference = self.builder.ins().isub(a, b);
                self.compare(if step < 0 { Lt } else { Gt }, difference, a)
            }
            (AddOverflows, _) => self.builder.ins().sadd_overflow(a, b).1,
            (SubOverflows, _) => self.builder.ins().ssub_overflow(a, b).1,
            (MulOverflows, _) => self.builder.ins().smul_overflow(a, b).1,
            (DivOverflows, _) => {
                let is_least = self.builder.ins().icmp_imm(IntCC::Equal, a, Value::MIN);
                let negates = self.builder.ins().icmp_imm(IntCC::Equal, b, -1);
                self.builder.ins().band(is_least, negates)
            }
            (ShlOverflows, _) => {
                let shifted = self.shift_left(a, b);
                let back = self.shift_right(shifted, b);
                self.compare(Ne, back, a)
            }
            _ => unreachable!("{op:?} needs a helper"),
        }
    }

    pub(super) fn fit(&mut self, value: Word) -> Word {
        match self.ints {
            Ints::Int | Ints::Signed(64) | Ints::Unsigned(64) => value,
            Ints::Nat => {
                let zero = self.constant(0);
                self.builder.ins().smax(value, zero)
            }
            Ints::Signed(bits @ (8 | 16 | 32)) => {
                let narrow = Type::int(bits.into()).expect("it is a width of registers");
                let low = self.builder.ins().ireduce(narrow, value);
                self.builder.ins().sextend(I64, low)
            }
            Ints::Signed(bits) => {
                let spare = i64::from(64 - bits);
                let raised = self.builder.ins().ishl_imm(value, spare);
                self.builder.ins().sshr_imm(raised, spare)
            }
            Ints::Unsigned(32) => {
                let low = self.builder.ins().ireduce(I32, value);
                self.builder.ins().uextend(I64, low)
            }
            Ints::Unsigned(_) => self.builder.ins().band_imm(value, self.ints.fit(-1)),
        }
    }

    /// `shifted`, unless the `count` is beyond the width.
    fn within_width(&mut self, count: Word, shifted: Word, beyond: Word) -> Word {
        let is_within = self.builder.ins().icmp_imm(IntCC::UnsignedLessThan, count, 64);
        self.builder.ins().select(is_within, shifted, beyond)
    }

    fn shift_left(&mut self, a: Word, count: Word) -> Word {
        let shifted = self.builder.ins().ishl(a, count);
        let zero = self.constant(0);
        self.within_width(count, shifted, zero)
    }

    fn shift_right(&mut self, a: Word, count: Word) -> Word {
        let (shifted, beyond) = match self.is_unsigned() {
            true => (self.builder.ins().ushr(a, count), self.constant(0)),
            false => (self.builder.ins().sshr(a, count), self.builder.ins().sshr_imm(a, 63)),
        };
        self.within_width(count, shifted, beyond)
    }

    /// A divisor on which the CPU cannot fault, and the test that it is not `b` unless it always
    /// is. It is 1 in place of 0, and in place of -1 if that has a sign.
    fn divisor(&mut self, b: Word, constant: Option<Value>) -> (Word, Option<Word>) {
        if constant.is_some_and(|value| value > 0) {
            return (b, None);
        }
        let signs = i64::from(!self.is_unsigned());
        let raised = self.builder.ins().iadd_imm(b, signs);
        let is_special = self.builder.ins().icmp_imm(IntCC::UnsignedLessThanOrEqual, raised, signs);
        let one = self.constant(1);
        (self.builder.ins().select(is_special, one, b), Some(is_special))
    }

    fn quotient(&mut self, floors: bool, a: Word, b: Word, constant: Option<Value>) -> Word {
        let (divisor, is_special) = self.divisor(b, constant);
        let mut quotient = match self.is_unsigned() {
            true => self.builder.ins().udiv(a, divisor),
            false => self.builder.ins().sdiv(a, divisor),
        };
        if floors && !self.is_unsigned() {
            let product = self.builder.ins().imul(quotient, divisor);
            let remainder = self.builder.ins().isub(a, product);
            let rounds_up = self.rounds_up(remainder, divisor);
            let excess = self.builder.ins().uextend(I64, rounds_up);
            quotient = self.builder.ins().isub(quotient, excess);
        }
        let Some(is_special) = is_special else { return quotient };
        // Dividing by 0 or by -1 gives what multiplying does.
        let product = self.builder.ins().imul(a, b);
        self.builder.ins().select(is_special, product, quotient)
    }

    fn remainder(&mut self, floors: bool, a: Word, b: Word, constant: Option<Value>) -> Word {
        // The remainder by 1 is 0, as it must be for 0 and -1.
        let (divisor, _) = self.divisor(b, constant);
        if self.is_unsigned() {
            return self.builder.ins().urem(a, divisor);
        }
        let remainder = self.builder.ins().srem(a, divisor);
        if !floors {
            return remainder;
        }
        let rounds_up = self.rounds_up(remainder, divisor);
        let raised = self.builder.ins().iadd(remainder, divisor);
        self.builder.ins().select(rounds_up, raised, remainder)
    }

    /// Whether truncation gave more than the true quotient.
    fn rounds_up(&mut self, remainder: Word, divisor: Word) -> Word {
        let is_inexact = self.builder.ins().icmp_imm(IntCC::NotEqual, remainder, 0);
        let signs = self.builder.ins().bxor(remainder, divisor);
        let differ = self.builder.ins().icmp_imm(IntCC::SignedLessThan, signs, 0);
        self.builder.ins().band(is_inexact, differ)
    }
}
