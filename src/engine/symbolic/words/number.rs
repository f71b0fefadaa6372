//! Arithmetic on integers whose bits are functions.
//!
//! A [`Number`] is as long as its values need, so small values cost little in a wide model, and an
//! exact result shows whether it overflows.

use crate::engine::symbolic::logic::{Bit, Logic};

/// For an operation whose result is to be exact.
pub const EXACT: usize = usize::MAX;
/// A constant with more bits set than this is multiplied by, on diagrams, as it is by a variable.
pub const SPARSE: usize = 4;

/// Two's complement, the least bit first. The last is the sign, which goes on for ever, and so it
/// differs from the one before it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Number(Vec<Bit>);

impl Number {
    pub fn signed(bits: impl IntoIterator<Item = Bit>) -> Number {
        let mut bits = Vec::from_iter(bits);
        while matches!(bits[..], [.., before, last] if before == last) {
            bits.pop();
        }
        Number(bits)
    }

    pub fn unsigned(bits: impl IntoIterator<Item = Bit>) -> Number {
        Number::signed(bits.into_iter().chain([Bit::FALSE]))
    }

    pub fn constant(value: i128) -> Number {
        let length = 129 - (value ^ value >> 127).leading_zeros();
        Number((0..length).map(|at| Bit::constant(value >> at & 1 == 1)).collect())
    }

    /// Its value, given that of each bit. It must fit.
    pub fn value(&self, is_set: impl Fn(Bit) -> bool) -> i128 {
        let sign = -i128::from(is_set(self.sign()));
        self.0.iter().rfold(sign, |higher, &bit| higher << 1 | i128::from(is_set(bit)))
    }

    pub fn as_constant(&self) -> Option<i128> {
        let is_constant = self.len() <= 128 && self.0.iter().all(|bit| bit.is_constant());
        is_constant.then(|| self.value(|bit| bit == Bit::TRUE))
    }

    /// At least 1.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn bits(&self) -> &[Bit] {
        &self.0
    }

    pub fn bit(&self, at: usize) -> Bit {
        self.0[at.min(self.len() - 1)]
    }

    pub fn sign(&self) -> Bit {
        self.0[self.len() - 1]
    }

    /// The lowest so many bits.
    pub fn low(&self, width: usize) -> impl DoubleEndedIterator<Item = Bit> {
        (0..width).map(|at| self.bit(at))
    }

    pub fn as_signed(&self, width: usize) -> Number {
        Number::signed(self.low(width.min(self.len())))
    }

    pub fn as_unsigned(&self, width: usize) -> Number {
        Number::unsigned(self.low(width))
    }

    pub fn shifted_left(&self, count: usize) -> Number {
        Number::signed(std::iter::repeat_n(Bit::FALSE, count).chain(self.0.iter().copied()))
    }

    pub fn shifted_right(&self, count: usize) -> Number {
        Number::signed(self.0[count.min(self.len() - 1)..].iter().copied())
    }

    pub fn is_sparse_constant(&self) -> bool {
        let set = self.0.iter().filter(|&&bit| bit == Bit::TRUE);
        self.as_constant().is_some() && set.count() <= SPARSE
    }
}

/// An operation that takes a `width` gives the exact result's lowest so many bits, as a signed number.
impl Logic {
    pub fn bitwise(
        &mut self,
        a: &Number,
        b: &Number,
        gate: impl Fn(&mut Logic, Bit, Bit) -> Bit,
    ) -> Number {
        Number::signed((0..a.len().max(b.len())).map(|at| gate(self, a.bit(at), b.bit(at))))
    }

    pub fn choose(&mut self, test: Bit, yes: &Number, no: &Number) -> Number {
        self.bitwise(yes, no, |logic, yes, no| logic.select(test, yes, no))
    }

    pub fn add(&mut self, a: &Number, b: &Number, width: usize) -> Number {
        self.add_or_subtract(a, b, false, width)
    }

    pub fn subtract(&mut self, a: &Number, b: &Number, width: usize) -> Number {
        self.add_or_subtract(a, b, true, width)
    }

    fn add_or_subtract(&mut self, a: &Number, b: &Number, subtracts: bool, width: usize) -> Number {
        let length = width.min(a.len().max(b.len()) + 1);
        let mut carry = Bit::constant(subtracts);
        let mut sum = Vec::with_capacity(length);
        for at in 0..length {
            let differ = self.xor(a.bit(at), b.bit(at).negated_if(subtracts));
            sum.push(self.xor(differ, carry));
            if at + 1 < length {
                carry = self.select(differ, carry, a.bit(at));
            }
        }
        Number::signed(sum)
    }

    pub fn negated_if(&mut self, negates: Bit, a: &Number) -> Number {
        if negates == Bit::FALSE {
            return a.clone();
        }
        let flipped = Number::signed(a.bits().iter().map(|&bit| self.xor(bit, negates)));
        self.add(&flipped, &Number::unsigned([negates]), EXACT)
    }

    pub fn magnitude(&mut self, a: &Number) -> Number {
        self.negated_if(a.sign(), a).as_unsigned(a.len())
    }

    pub fn less(&mut self, a: &Number, b: &Number) -> Bit {
        let sign = a.len().max(b.len()) - 1;
        (0..=sign).fold(Bit::FALSE, |below, at| {
            let differ = self.xor(a.bit(at), b.bit(at));
            self.select(differ, if at == sign { a.bit(at) } else { b.bit(at) }, below)
        })
    }

    /// Those members of `within` on which the two are equal.
    pub fn equal(&mut self, a: &Number, b: &Number, within: Bit) -> Bit {
        let pairs = (0..a.len().max(b.len())).map(|at| (a.bit(at), b.bit(at)));
        if within == Bit::FALSE || pairs.clone().any(|(a, b)| a == !b) {
            return Bit::FALSE;
        }
        let equal = pairs.fold(Bit::TRUE, |equal, (a, b)| {
            let differ = if equal == Bit::FALSE { Bit::TRUE } else { self.xor(a, b) };
            self.and(equal, !differ)
        });
        self.and(equal, within)
    }

    pub fn between(&mut self, low: &Number, a: &Number, high: &Number) -> Bit {
        let below = self.less(a, low);
        let above = self.less(high, a);
        self.and(!below, !above)
    }

    pub fn is_nonzero(&mut self, a: &Number) -> Bit {
        self.any(a.bits().iter().copied())
    }

    /// Where `a` is no signed number of so many bits.
    pub fn exceeds(&mut self, a: &Number, width: usize) -> Bit {
        (width..a.len()).fold(Bit::FALSE, |exceeds, at| {
            let differ = self.xor(a.bit(at), a.bit(width - 1));
            self.or(exceeds, differ)
        })
    }

    /// A sum of shifted copies of one operand, one for each bit of the other.
    ///
    /// On diagrams a dense constant is the operand that is copied. Each partial sum is then the
    /// product of the constant and some low bits, which is small if the constant's digits repeat, as
    /// they do where it stands for a division. Sums of shifted variables are not small.
    pub fn multiply(&mut self, a: &Number, b: &Number, width: usize) -> Number {
        let (mut copied, mut steering) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        for (constant, other) in [(a, b), (b, a)] {
            if constant.as_constant().is_some() {
                let steers = constant.is_sparse_constant() || self.is_circuit();
                (copied, steering) = if steers { (other, constant) } else { (constant, other) };
            }
        }
        let mut sum = Number::constant(0);
        for (at, &bit) in steering.bits().iter().enumerate().take(width) {
            let subtracts = at + 1 == steering.len();
            let copy = copied.shifted_left(at);
            if bit == Bit::FALSE {
                continue;
            } else if self.is_circuit() {
                let copy = self.choose(bit, &copy, &Number::constant(0));
                sum = self.add_or_subtract(&sum, &copy, subtracts, width);
            } else {
                let more = self.add_or_subtract(&sum, &copy, subtracts, width);
                sum = self.choose(bit, &more, &sum);
            }
        }
        sum
    }

    /// The quotient, rounded toward zero, and the remainder. Both are 0 where `b` is.
    pub fn divide(&mut self, a: &Number, b: &Number) -> [Number; 2] {
        let [dividend, divisor] = [a, b].map(|it| self.magnitude(it));
        let mut quotient = vec![Bit::FALSE; dividend.len() - 1];
        let mut rest = Number::constant(0);
        for at in (0..quotient.len()).rev() {
            let doubled = Number::signed([dividend.bit(at)].into_iter().chain(rest.0));
            let less = self.subtract(&doubled, &divisor, EXACT);
            quotient[at] = !less.sign();
            let width = doubled.len().min(divisor.len()) - 1;
            rest = Number::unsigned(
                (0..width).map(|bit| self.select(quotient[at], less.bit(bit), doubled.bit(bit))),
            );
        }
        let signs_differ = self.xor(a.sign(), b.sign());
        let is_defined = self.is_nonzero(b);
        [(Number::unsigned(quotient), signs_differ), (rest, a.sign())].map(|(size, negates)| {
            let signed = self.negated_if(negates, &size);
            self.choose(is_defined, &signed, &Number::constant(0))
        })
    }

    /// Applies `step` with each power of two that the low `stages` bits of `count` have.
    pub fn by_stages(
        &mut self,
        a: &Number,
        count: &Number,
        stages: usize,
        step: impl Fn(&Number, usize) -> Number,
    ) -> Number {
        (0..stages).fold(a.clone(), |a, stage| match count.bit(stage) {
            Bit::FALSE => a,
            bit => self.choose(bit, &step(&a, 1 << stage), &a),
        })
    }

    /// As [`Logic::by_stages`], for a `step` that has done all that it can by a count of 64. A
    /// negative count is a huge one.
    pub fn shift(
        &mut self,
        a: &Number,
        count: &Number,
        step: impl Fn(&Number, usize) -> Number,
    ) -> Number {
        let is_huge = self.is_nonzero(&count.shifted_right(6));
        let shifted = self.by_stages(a, count, 6, &step);
        self.choose(is_huge, &step(a, 64), &shifted)
    }

    /// How many of the `bits` are set.
    pub fn population(&mut self, bits: &[Bit]) -> Number {
        if bits.len() < 2 {
            return Number::unsigned(bits.iter().copied());
        }
        let (low, high) = bits.split_at(bits.len() / 2);
        let [low, high] = [low, high].map(|half| self.population(half));
        self.add(&low, &high, EXACT)
    }

    /// How many of the `bits` come before the first that is set.
    pub fn leading_zeros(&mut self, bits: &[Bit]) -> Number {
        let all = Number::constant(bits.len() as i128);
        let each = bits.iter().enumerate();
        each.rfold(all, |later, (at, &bit)| self.choose(bit, &Number::constant(at as i128), &later))
    }
}
