//! Each operation of the rules, as a circuit. [`Ints::apply`] is what they must equal.

use super::number::{EXACT, Number};
use crate::engine::symbolic::logic::{Bit, Logic};
use crate::engine::symbolic::meter::Stop;
use crate::rules::{IntOp, Ints, Value, WordOp, power_of_ten};

/// An operation with no circuit is looked up in a table, if its operands have at most so many bits.
const TABULATED_BITS: usize = 14;

/// The bits of a cell.
pub fn width(ints: Ints) -> usize {
    ints.bits().unwrap_or(64).into()
}

fn flag(bit: Bit) -> Number {
    Number::unsigned([bit])
}

impl Logic {
    /// The operands are numbers of the model, and so is the result.
    pub fn apply(&mut self, ints: Ints, op: IntOp, a: &Number, b: &Number) -> Number {
        let width = width(ints);
        let exact = match op {
            IntOp::Add => self.add(a, b, width),
            IntOp::Sub => self.subtract(a, b, width),
            IntOp::Mul => self.wrapping_product(a, b, width),
            IntOp::Div => self.divide(a, b)[0].clone(),
            IntOp::Rem => self.divide(a, b)[1].clone(),
            IntOp::FloorDiv => self.floor_divide(a, b)[0].clone(),
            IntOp::FloorRem => self.floor_divide(a, b)[1].clone(),
            IntOp::ScaledMul(_) | IntOp::ScaledDiv(_) => self.scaled(op, a, b),
            IntOp::Pow => self.power(a, b, width),
            IntOp::ScaledPow(_) | IntOp::ScaledPowOverflows(_) => self.tabulate(ints, op, a, b),
            IntOp::Shl => self.shift_left(a, b, width),
            IntOp::Shr => self.shift(a, b, Number::shifted_right),
            IntOp::BitAnd => self.bitwise(a, b, Logic::and),
            IntOp::BitOr => self.bitwise(a, b, Logic::or),
            IntOp::BitXor => self.bitwise(a, b, Logic::xor),
            IntOp::Min | IntOp::Max => {
                let is_less = self.less(a, b);
                self.choose(is_less.negated_if(op == IntOp::Max), a, b)
            }
            IntOp::Eq => flag(self.equal(a, b, Bit::TRUE)),
            IntOp::Ne => flag(!self.equal(a, b, Bit::TRUE)),
            IntOp::Lt => flag(self.less(a, b)),
            IntOp::Le => flag(!self.less(b, a)),
            IntOp::Gt => flag(self.less(b, a)),
            IntOp::Ge => flag(!self.less(a, b)),
            IntOp::And | IntOp::Or => {
                let [a, b] = [a, b].map(|it| self.is_nonzero(it));
                flag(if op == IntOp::And { self.and(a, b) } else { self.or(a, b) })
            }
            IntOp::Word(op) => self.on_words(op, a, b, width),
            IntOp::AddOverflows
            | IntOp::SubOverflows
            | IntOp::MulOverflows
            | IntOp::DivOverflows
            | IntOp::ShlOverflows
            | IntOp::PowOverflows
            | IntOp::ScaledMulOverflows(_)
            | IntOp::ScaledDivOverflows(_) => {
                flag(if ints.bits().is_some() { Bit::FALSE } else { self.overflows(op, a, b) })
            }
        };
        self.fit(ints, &exact)
    }

    /// As [`Ints::fit`].
    pub fn fit(&mut self, ints: Ints, exact: &Number) -> Number {
        let wrapped = exact.as_signed(width(ints));
        match ints {
            Ints::Int | Ints::Signed(_) => wrapped,
            Ints::Nat => self.choose(wrapped.sign(), &Number::constant(0), &wrapped),
            Ints::Unsigned(bits) => wrapped.as_unsigned(bits.into()),
        }
    }

    /// A word whose top bits are all set is a short negative number, to a product that wraps.
    fn wrapping_product(&mut self, a: &Number, b: &Number, width: usize) -> Number {
        self.multiply(&a.as_signed(width), &b.as_signed(width), width)
    }

    fn shift_left(&mut self, a: &Number, count: &Number, width: usize) -> Number {
        self.shift(a, count, |a, count| a.shifted_left(count).as_signed(width))
    }

    fn floor_divide(&mut self, a: &Number, b: &Number) -> [Number; 2] {
        let [quotient, rest] = self.divide(a, b);
        let is_inexact = self.is_nonzero(&rest);
        let signs_differ = self.xor(a.sign(), b.sign());
        let was_rounded_up = self.and(is_inexact, signs_differ);
        let correction = self.choose(was_rounded_up, b, &Number::constant(0));
        [
            self.subtract(&quotient, &flag(was_rounded_up), EXACT),
            self.add(&rest, &correction, EXACT),
        ]
    }

    /// The exact result of a product or a quotient of decimals, which `op` is or tests.
    fn scaled(&mut self, op: IntOp, a: &Number, b: &Number) -> Number {
        let one = |places| Number::constant(power_of_ten(places).into());
        let (factor, divisor) = match op.tested_operation().unwrap_or(op) {
            IntOp::ScaledMul(places) => (b.clone(), one(places)),
            IntOp::ScaledDiv(places) => (one(places), b.clone()),
            _ => unreachable!("it is a product or a quotient"),
        };
        let product = self.multiply(a, &factor, EXACT);
        let [size, divisor_size] = [&product, &divisor].map(|it| self.magnitude(it));
        let raised = self.add(&size, &divisor_size.shifted_right(1), EXACT);
        let [quotient, _] = self.divide(&raised, &divisor_size);
        let signs_differ = self.xor(product.sign(), divisor.sign());
        self.negated_if(signs_differ, &quotient)
    }

    fn power(&mut self, base: &Number, exponent: &Number, width: usize) -> Number {
        let exponent = exponent.as_unsigned(64);
        let mut power = Number::constant(1);
        let mut square = base.clone();
        for (at, &bit) in exponent.bits()[..exponent.len() - 1].iter().enumerate() {
            if at > 0 {
                square = self.wrapping_product(&square, &square, width);
            }
            if bit != Bit::FALSE {
                let product = self.wrapping_product(&power, &square, width);
                power = self.choose(bit, &product, &power);
            }
        }
        power
    }

    fn overflows(&mut self, op: IntOp, a: &Number, b: &Number) -> Bit {
        let exact = match op {
            IntOp::AddOverflows => self.add(a, b, EXACT),
            IntOp::SubOverflows => self.subtract(a, b, EXACT),
            IntOp::MulOverflows if a.len() + b.len() <= 64 => return Bit::FALSE,
            IntOp::MulOverflows => return self.product_overflows(a, b),
            IntOp::DivOverflows => {
                let is_least = self.equal(a, &Number::constant(Value::MIN.into()), Bit::TRUE);
                return self.equal(b, &Number::constant(-1), is_least);
            }
            IntOp::ShlOverflows => {
                let shifted = self.shift_left(a, b, 64);
                let restored = self.shift(&shifted, b, Number::shifted_right);
                return !self.equal(&restored, a, Bit::TRUE);
            }
            IntOp::PowOverflows => return self.power_overflows(a, b),
            _ => self.scaled(op, a, b),
        };
        self.exceeds(&exact, 64)
    }

    fn product_overflows(&mut self, a: &Number, b: &Number) -> Bit {
        for (factor, other) in [(a, b), (b, a)] {
            if let Some(factor) = factor.as_constant() {
                return self.is_beyond(other, IntOp::MulOverflows, factor as Value);
            }
        }
        let product = self.multiply(a, b, EXACT);
        self.exceeds(&product, 64)
    }

    /// From an exponent of 64 on, the same bases overflow.
    fn power_overflows(&mut self, base: &Number, exponent: &Number) -> Bit {
        let is_huge = self.is_nonzero(&exponent.shifted_right(6));
        (2..=64).fold(Bit::FALSE, |overflows, value| {
            let is_exponent = match value {
                64 => is_huge,
                _ => self.equal(exponent, &Number::constant(value.into()), Bit::TRUE),
            };
            if is_exponent == Bit::FALSE {
                return overflows;
            }
            let is_beyond = self.is_beyond(base, IntOp::PowOverflows, value);
            self.select(is_exponent, is_beyond, overflows)
        })
    }

    /// An overflow `test` whose second operand is a `constant`. The first operands that do not
    /// overflow are an interval round 0, so two comparisons say it.
    fn is_beyond(&mut self, a: &Number, test: IntOp, constant: Value) -> Bit {
        let [least, greatest] = [Value::MIN, Value::MAX]
            .map(|end| Number::constant(Ints::Int.last_fitting(test, constant, end.into())));
        !self.between(&least, a, &greatest)
    }

    fn on_words(&mut self, op: WordOp, a: &Number, b: &Number, width: usize) -> Number {
        let signed = [a, b].map(|it| it.as_signed(width));
        let unsigned = [a, b].map(|it| it.as_unsigned(width));
        let [a, b] = match op {
            WordOp::Sdiv | WordOp::Srem | WordOp::Smulh => &signed,
            _ => &unsigned,
        };
        match op {
            WordOp::Popcount => self.population(&Vec::from_iter(a.low(width))),
            WordOp::Clz => self.leading_zeros(&Vec::from_iter(a.low(width).rev())),
            WordOp::Ctz => self.leading_zeros(&Vec::from_iter(a.low(width))),
            WordOp::Rotl | WordOp::Rotr => {
                let [_, count] = self.divide(b, &Number::constant(width as i128));
                self.by_stages(a, &count, 6, |a, count| {
                    let down = if op == WordOp::Rotr { count } else { width - count % width };
                    Number::unsigned((0..width).map(|at| a.bit((at + down) % width)))
                })
            }
            WordOp::Ashr => self.shift(&signed[0], b, Number::shifted_right),
            WordOp::Lshr => self.shift(a, b, Number::shifted_right),
            WordOp::Sdiv | WordOp::Udiv => self.divide(a, b)[0].clone(),
            WordOp::Srem | WordOp::Urem => self.divide(a, b)[1].clone(),
            WordOp::Smulh | WordOp::Umulh => self.multiply(a, b, EXACT).shifted_right(width),
        }
    }

    fn tabulate(&mut self, ints: Ints, op: IntOp, a: &Number, b: &Number) -> Number {
        let bits = a.bits().iter().chain(b.bits()).filter(|bit| !bit.is_constant());
        let mut free: Vec<_> = bits.map(|bit| bit.regular()).collect();
        free.sort_unstable();
        free.dedup();
        if free.len() > TABULATED_BITS {
            self.meter().halt(Stop::Unsuited("the program takes powers of wide decimals"));
            return Number::constant(0);
        }
        let entry = |row: usize| {
            let is_set = |bit: Bit| {
                let column = free.binary_search(&bit.regular());
                column.is_ok_and(|at| row >> at & 1 == 1) != bit.is_negated()
            };
            let value = ints.apply(op, a.value(is_set) as Value, b.value(is_set) as Value);
            ints.decode(value)
        };
        self.look_up(&free, 1 << free.len(), &entry)
    }

    /// The `entry` at an `index`, whose least bit is first. Past so many `rows`, it is any of them.
    pub fn look_up(&mut self, index: &[Bit], rows: usize, entry: &dyn Fn(usize) -> i128) -> Number {
        self.look_up_from(0, index, rows, entry)
    }

    fn look_up_from(
        &mut self,
        first: usize,
        index: &[Bit],
        rows: usize,
        entry: &dyn Fn(usize) -> i128,
    ) -> Number {
        let Some((&top, lower)) = index.split_last().filter(|_| self.meter().charge(4)) else {
            return Number::constant(entry(first));
        };
        let middle = first + (1 << lower.len());
        let early = self.look_up_from(first, lower, rows, entry);
        if middle >= rows {
            return early;
        }
        let late = self.look_up_from(middle, lower, rows, entry);
        self.choose(top, &late, &early)
    }
}
