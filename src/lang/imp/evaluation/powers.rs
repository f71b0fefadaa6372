//! `a ** b`, by cheaper operations where they have the same value and the same faults.

use super::ExprEvaluation;
use crate::lang::imp::reasons::Fault;
use crate::rules::{IntOp, TermId, Value};

/// The greatest constant exponent that is written out as products.
const MAX_WRITTEN_OUT: Value = 64;

impl ExprEvaluation<'_> {
    pub(super) fn power(&mut self, op: IntOp, base: TermId, exponent: TermId) -> TermId {
        let exponent = self.whole(exponent, Fault::FractionalExponent);
        self.fault_if(IntOp::Lt, exponent, TermId::FALSE, Fault::NegativeExponent);
        match (op, self.terms.as_constant(base), self.terms.as_constant(exponent)) {
            (_, _, Some(0)) => self.one(),
            (_, _, Some(1)) => base,
            // More products of decimals would round more than once.
            (IntOp::ScaledPow(places), _, Some(2)) => {
                self.apply(IntOp::ScaledMul(places), base, base)
            }
            (IntOp::Pow, _, Some(count @ 2..=MAX_WRITTEN_OUT)) => self.products(base, count),
            (IntOp::Pow, Some(2), _) => self.unless_overflow(IntOp::Shl, TermId::TRUE, exponent),
            _ => self.unless_overflow(op, base, exponent),
        }
    }

    /// Each product is a power of `base` up to the `count`th. If an earlier one overflows, the base
    /// is at least 2 in magnitude, so the last is at least twice as great and overflows too.
    fn products(&mut self, base: TermId, count: Value) -> TermId {
        if count == 1 {
            return base;
        }
        let root = self.products(base, count / 2);
        let square = self.apply(IntOp::Mul, root, root);
        if count % 2 == 0 { square } else { self.apply(IntOp::Mul, square, base) }
    }
}
