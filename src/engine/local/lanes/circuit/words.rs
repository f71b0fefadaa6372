//! Lowers the operations on words. Each reads its operands with a sign or without, whatever the
//! model, and its result is then read as the model's.

use super::{Circuit, Operand, Wire};
use crate::engine::local::lanes::kernels::Op;
use crate::rules::{Ints, Value, WordOp};

impl Circuit<'_> {
    pub(super) fn word(&mut self, op: WordOp, left: Operand, right: Operand) -> Wire {
        let width = self.ints.bits().expect("only words have these operations");
        let reading = op.reading(width);
        let spare = i64::from(self.bits) - i64::from(width);
        let [a, b] = [left, right].map(|operand| self.read_as(operand, reading));
        let [mut low, mut high] = [reading.least(), reading.greatest()];
        if op.is_unary() {
            [low, high] = [0, width.into()];
        }
        let wire = match op {
            WordOp::Popcount => self.by_constant(Op::Popcount, a.wire, 0),
            WordOp::Clz => {
                let in_lane = self.by_constant(Op::Clz, a.wire, 0);
                if spare == 0 { in_lane } else { self.by_constant(Op::Sub, in_lane, spare) }
            }
            WordOp::Ctz => {
                let lowered = self.by_constant(Op::Sub, left.wire, 1);
                let trailing = self.binary(Op::AndNot, lowered, left.wire);
                let in_word = self.cut_to(trailing, reading);
                self.by_constant(Op::Popcount, in_word, 0)
            }
            WordOp::Rotl | WordOp::Rotr => {
                let rotated = self.rotate(op, a.wire, b, width.into());
                return self.wrapped(rotated);
            }
            // A count with its top bit set is too great, however it is read.
            WordOp::Ashr => self.shift(Op::Sar, a.wire, right),
            WordOp::Lshr => self.shift(Op::Shr, a.wire, right),
            WordOp::Sdiv | WordOp::Udiv => {
                let quotient = self.divide(a, b, false).0;
                return self.wrapped(quotient);
            }
            WordOp::Srem | WordOp::Urem => self.divide(a, b, false).1,
            WordOp::Smulh | WordOp::Umulh => {
                // With one factor at the top of its lane, the word's high half is the lane's.
                let raised = if spare == 0 {
                    left.wire
                } else {
                    self.by_constant(Op::Shl, left.wire, spare)
                };
                let kernel = if op == WordOp::Smulh { Op::MulHighSigned } else { Op::MulHigh };
                self.binary(kernel, raised, b.wire)
            }
        };
        self.read_as(Operand { wire, low, high }, self.ints).wire
    }

    /// The same bits, as a number of `reading`. What is computed from them is dropped if it is unused.
    fn read_as(&mut self, operand: Operand, reading: Ints) -> Operand {
        let [low, high] = [reading.least(), reading.greatest()];
        match self.as_constant(operand.wire) {
            Some(value) => {
                let value = reading.fit(value);
                let number = reading.decode(value);
                Operand { wire: self.constant(value), low: number, high: number }
            }
            None if operand.is_within(low, high) => operand,
            None => Operand { wire: self.cut_to(operand.wire, reading), low, high },
        }
    }

    /// `word` and `count` have no sign. Bits above the word's `width` are left in the lane.
    fn rotate(&mut self, op: WordOp, word: Wire, count: Operand, width: Value) -> Wire {
        let [ahead, back] = if let Some(count) = self.as_constant(count.wire) {
            let places = (count as u64 % width as u64) as Value;
            [places, (width - places) % width].map(|it| self.constant(it))
        } else if width.count_ones() == 1 {
            let zero = self.constant(0);
            let negated = self.binary(Op::Sub, zero, count.wire);
            [count.wire, negated].map(|it| self.by_constant(Op::And, it, width - 1))
        } else {
            // The lane is wider than the word, so it can be shifted by the whole width.
            let whole =
                Operand { wire: self.constant(width), low: width.into(), high: width.into() };
            let is_reduced = count.high < whole.low;
            let places = if is_reduced { count.wire } else { self.divide(count, whole, false).1 };
            [places, self.binary(Op::Sub, whole.wire, places)]
        };
        let [up, down] = if op == WordOp::Rotl { [ahead, back] } else { [back, ahead] };
        let raised = self.binary(Op::Shl, word, up);
        let lowered = self.binary(Op::Shr, word, down);
        self.binary(Op::Or, raised, lowered)
    }
}
