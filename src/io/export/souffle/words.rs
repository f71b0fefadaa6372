//! The operations on words, as terms of those on wrapping 64-bit numbers, which Soufflé has.

use IntOp::*;

use crate::rules::{IntOp, Ints, TermId, Terms, Value, WordOp};

const NUMBERS: Ints = Ints::Signed(64);

/// Terms for `op` in the word model `ints`, and their root. The operands are the columns 0 and 1,
/// unless they are `constants`. No shift in it has a negative count.
pub fn expand(ints: Ints, op: WordOp, constants: [Option<Value>; 2]) -> (Terms, TermId) {
    let width = ints.bits().expect("only words have these operations");
    let mut expansion = Expansion { terms: Terms::new(NUMBERS), width: width.into() };
    let [a, b] = [0, 1].map(|side| {
        let operand = match constants[side] {
            Some(value) => expansion.terms.constant(value),
            None => expansion.terms.column(side),
        };
        let reading = op.reading(width);
        if reading == ints { operand } else { expansion.fit(operand, reading) }
    });
    let result = expansion.operate(op, a, b);
    let root = expansion.fit(result, ints);
    (expansion.terms, root)
}

struct Expansion {
    terms: Terms,
    width: Value,
}

impl Expansion {
    /// Only the word's own bits of the result are right.
    fn operate(&mut self, op: WordOp, a: TermId, b: TermId) -> TermId {
        match op {
            WordOp::Popcount => self.popcount(a),
            WordOp::Clz => self.leading_zeros(a),
            WordOp::Ctz => {
                let lowered = self.by_constant(Sub, a, 1);
                let complement =
                    self.by_constant(BitXor, a, Ints::Unsigned(self.width as u8).fit(-1));
                let trailing = self.terms.binary(BitAnd, lowered, complement);
                self.popcount(trailing)
            }
            WordOp::Rotl | WordOp::Rotr => {
                let width = self.terms.constant(self.width);
                // Only a count of 64 bits can be negative, and 64 divides 2⁶⁴.
                let ahead = self.terms.binary(FloorRem, b, width);
                let back = self.terms.binary(Sub, width, ahead);
                let [up, down] = if op == WordOp::Rotl { [ahead, back] } else { [back, ahead] };
                let raised = self.terms.binary(Shl, a, up);
                let lowered = self.logical_shift(a, down);
                self.terms.binary(BitOr, raised, lowered)
            }
            WordOp::Ashr => {
                let places = self.places(b);
                self.terms.binary(Shr, a, places)
            }
            WordOp::Lshr => {
                let places = self.places(b);
                self.logical_shift(a, places)
            }
            WordOp::Udiv if self.width == 64 => self.unsigned_quotient(a, b),
            WordOp::Urem if self.width == 64 => {
                let quotient = self.unsigned_quotient(a, b);
                self.remainder(a, b, quotient)
            }
            WordOp::Sdiv | WordOp::Udiv => self.terms.binary(Div, a, b),
            WordOp::Srem | WordOp::Urem => self.terms.binary(Rem, a, b),
            WordOp::Smulh | WordOp::Umulh if self.width <= 32 => {
                let product = self.terms.binary(Mul, a, b);
                self.by_constant(Shr, product, self.width)
            }
            WordOp::Smulh | WordOp::Umulh => {
                let raised = self.by_constant(Shl, a, 64 - self.width);
                self.high_product(raised, b, op == WordOp::Smulh)
            }
        }
    }

    fn by_constant(&mut self, op: IntOp, a: TermId, b: Value) -> TermId {
        let b = self.terms.constant(b);
        self.terms.binary(op, a, b)
    }

    fn fit(&mut self, a: TermId, ints: Ints) -> TermId {
        let spare = 64 - self.width;
        if matches!(ints, Ints::Unsigned(_)) && spare > 0 {
            return self.by_constant(BitAnd, a, ints.fit(-1));
        }
        let raised = self.by_constant(Shl, a, spare);
        self.by_constant(Shr, raised, spare)
    }

    /// A count whose top bit is set is more than any width.
    fn places(&mut self, count: TermId) -> TermId {
        let is_huge = self.by_constant(Lt, count, 0);
        let most = self.terms.constant(64);
        let bounded = self.terms.binary(Min, count, most);
        self.terms.select(is_huge, most, bounded)
    }

    /// A word with no sign, shifted right by at most 64 `places`.
    fn logical_shift(&mut self, a: TermId, places: TermId) -> TermId {
        let shifted = self.terms.binary(Shr, a, places);
        if self.width < 64 {
            return shifted;
        }
        let [ones, width] = [-1, 64].map(|it| self.terms.constant(it));
        let kept = self.terms.binary(Sub, width, places);
        let copies = self.terms.binary(Shl, ones, kept);
        let mask = self.terms.binary(BitXor, copies, ones);
        self.terms.binary(BitAnd, shifted, mask)
    }

    /// Adds up neighbouring fields of 1, 2, 4 and more bits.
    fn popcount(&mut self, a: TermId) -> TermId {
        self.powers_of_two().fold(a, |sums, size| {
            let every_other = (u64::MAX / ((1 << size) + 1)) as Value;
            let lowered = self.by_constant(Shr, sums, size);
            let [even, odd] = [sums, lowered].map(|it| self.by_constant(BitAnd, it, every_other));
            self.terms.binary(Add, even, odd)
        })
    }

    /// Sets every bit below the highest that is set, and counts the rest.
    fn leading_zeros(&mut self, a: TermId) -> TermId {
        let filled = self.powers_of_two().fold(a, |filled, places| {
            let lowered = self.by_constant(Shr, filled, places);
            self.terms.binary(BitOr, filled, lowered)
        });
        let length = self.popcount(filled);
        let width = self.terms.constant(self.width);
        self.terms.binary(Sub, width, length)
    }

    /// Those below the width.
    fn powers_of_two(&self) -> impl Iterator<Item = Value> + use<> {
        (0..=(self.width - 1).ilog2()).map(|exponent| 1 << exponent)
    }

    /// Of 64 bits. Half of the dividend has no sign, and gives a quotient that is at most 1 short.
    fn unsigned_quotient(&mut self, a: TermId, b: TermId) -> TermId {
        let half = self.logical_shift(a, TermId::TRUE);
        let of_half = self.terms.binary(Div, half, b);
        let doubled = self.by_constant(Shl, of_half, 1);
        let is_huge = self.by_constant(Lt, b, 0);
        let estimate = self.terms.select(is_huge, TermId::FALSE, doubled);
        let rest = self.remainder(a, b, estimate);
        let [rest, b] = [rest, b].map(|it| self.by_constant(BitXor, it, Value::MIN));
        let is_short = self.terms.binary(Ge, rest, b);
        self.terms.binary(Add, estimate, is_short)
    }

    fn remainder(&mut self, a: TermId, b: TermId, quotient: TermId) -> TermId {
        let whole = self.terms.binary(Mul, quotient, b);
        self.terms.binary(Sub, a, whole)
    }

    /// The high 64 bits, by long multiplication in digits of 32 bits. No sum carries.
    fn high_product(&mut self, a: TermId, b: TermId, is_signed: bool) -> TermId {
        let [[low_a, high_a], [low_b, high_b]] = [a, b].map(|it| self.digits(it, is_signed));
        let low = self.terms.binary(Mul, low_a, low_b);
        let [_, mut digit] = self.digits(low, false);
        let mut high = self.terms.binary(Mul, high_a, high_b);
        for (one, other) in [(high_a, low_b), (low_a, high_b)] {
            let middle = self.terms.binary(Mul, one, other);
            let sum = self.terms.binary(Add, middle, digit);
            let [rest, carry] = self.digits(sum, is_signed);
            high = self.terms.binary(Add, high, carry);
            digit = rest;
        }
        high
    }

    /// The low 32 bits, and the high ones. Only those can have a sign.
    fn digits(&mut self, a: TermId, is_signed: bool) -> [TermId; 2] {
        let high = self.by_constant(Shr, a, 32);
        let [low, unsigned] = [a, high].map(|it| self.by_constant(BitAnd, it, u32::MAX.into()));
        [low, if is_signed { high } else { unsigned }]
    }
}

#[cfg(test)]
mod tests {
    use super::super::arithmetic::tests::evaluate;
    use super::super::arithmetic::{binary, constant};
    use super::*;
    use crate::rules::Term;
    use crate::testing::words::operands;

    /// Each step is written as Soufflé gets it, and evaluated as Soufflé would.
    fn value(terms: &Terms, root: TermId, columns: [Value; 2]) -> Value {
        let mut values = vec![0; terms.count()];
        for id in terms.reachable([root]) {
            let of = |term: TermId| values[term.index()];
            values[id.index()] = match terms[id] {
                Term::Const(value) => value,
                Term::Column(column) => columns[column],
                Term::Binary(op, a, b) => {
                    evaluate(&binary(NUMBERS, op, &constant(of(a)), &constant(of(b))))
                }
                Term::Select(test, yes, no) => of(if of(test) != 0 { yes } else { no }),
            };
        }
        values[root.index()]
    }

    #[test]
    fn every_expansion_matches_the_model_and_none_traps() {
        for model in ["i2", "u2", "i3", "u12", "i32", "u32", "i33", "u33", "i63", "u63", "i64"] {
            let ints: Ints = model.parse().unwrap();
            let values = operands(ints);
            for op in WordOp::ALL {
                let (terms, root) = expand(ints, op, [None, None]);
                for &b in if op.is_unary() { &[0][..] } else { &values } {
                    let (fixed_terms, fixed_root) = expand(ints, op, [None, Some(b)]);
                    for &a in &values {
                        let found =
                            [value(&terms, root, [a, b]), value(&fixed_terms, fixed_root, [a, 0])];
                        let expected = ints.apply(Word(op), a, b);
                        let faults = op.divides() && b == 0;
                        assert!(faults || found == [expected; 2], "{model}: {a} {op:?} {b}");
                    }
                }
            }
        }
    }
}
