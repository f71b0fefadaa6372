//! Random expressions.

use std::ops::RangeInclusive;

use super::{Context, Generator, Rights};
use crate::testing::control::syntax::{Condition, Expr, Place, binary, read};
use crate::testing::syntax::{Op, Unary};

impl Generator {
    pub(super) fn number(&mut self, values: RangeInclusive<i128>) -> Expr {
        Expr::Number(self.small(values))
    }

    pub(super) fn place(&mut self, context: &Context) -> Place {
        match self.dice.rng.u8(..if context.is_private { 48 } else { 16 }) {
            0 => Place::Cell(self.number(0..=2).into()),
            1 if self.one_in(3) => Place::Cell(self.expr(1, context).into()),
            1 | 2 => {
                let index = binary(Op::BitAnd, self.expr(1, context), Expr::Number(1));
                Place::Cell(index.into())
            }
            _ => Place::Named(self.variable(context)),
        }
    }

    pub(super) fn expr(&mut self, depth: u32, context: &Context) -> Expr {
        use Op::*;
        let below = depth.saturating_sub(1);
        match self.dice.rng.u8(..if depth == 0 { 4 } else { 20 }) {
            0 if !context.constants.is_empty() && !self.one_in(3) => {
                read(self.dice.pick(&context.constants))
            }
            0 => self.number(-1..=3),
            1 | 2 => read(self.variable(context)),
            3 => Expr::Read(self.place(context)),
            4 => {
                let op =
                    self.dice.pick(&[Unary::Negate, Unary::Not, Unary::Abs, Unary::Complement]);
                Expr::Unary(op, self.expr(below, context).into())
            }
            5 => self.test(below, context),
            6 | 7 => {
                let test = self.test(below, context);
                Expr::Conditional(
                    [test, self.expr(below, context), self.expr(below, context)].into(),
                )
            }
            8 => {
                let exponent = match self.dice.rng.u8(..6) {
                    0 => self.number(0..=70),
                    1 | 2 => self.at_most(5, below, context),
                    _ => self.number(0..=3),
                };
                Expr::Power(self.expr(below, context).into(), exponent.into())
            }
            9 => self.quantified(below, context),
            10..=14 if context.procedures.iter().any(|each| each.is_function) => {
                self.call(true, below, context).map_or(Expr::Number(1), Expr::Call)
            }
            _ => {
                let op = match self.one_in(4) {
                    true => self.dice.pick(&[Div, Mod, Shl, Shr, BitAnd, BitOr, Min, Max]),
                    false => self.dice.pick(&[Add, Add, Sub, Sub, Mul, BitXor]),
                };
                binary(op, self.expr(below, context), self.expr(below, context))
            }
        }
    }

    pub(super) fn at_most(&mut self, most: i128, depth: u32, context: &Context) -> Expr {
        binary(Op::Min, self.expr(depth, context), self.number(most..=most))
    }

    /// Two bounds with few values between them.
    pub(super) fn bounds(&mut self, depth: u32, context: &Context) -> [Expr; 2] {
        let low = match self.one_in(3) {
            true => binary(Op::Max, self.expr(depth, context), self.number(-1..=0)),
            false => self.number(0..=1),
        };
        [low, if self.one_in(2) { self.at_most(2, depth, context) } else { self.number(1..=3) }]
    }

    fn quantified(&mut self, depth: u32, context: &Context) -> Expr {
        let [low, high] = self.bounds(depth, context);
        let name = self.dice.pick(&["i", "j"]);
        let mut inner = context.clone();
        inner.constants.push(name);
        let op = self.dice.pick(&[Op::Ne, Op::Le, Op::Eq, Op::Gt]);
        let body = binary(op, read(name), self.expr(depth, &inner));
        Expr::Quantified { is_universal: self.one_in(2), name, parts: [low, high, body].into() }
    }

    pub(super) fn test(&mut self, depth: u32, context: &Context) -> Expr {
        use Op::*;
        match self.dice.rng.u8(..8) {
            0 => self.expr(depth, context),
            1 | 2 if depth > 0 => {
                let op = self.dice.pick(&[And, Or, Implies]);
                binary(op, self.test(depth - 1, context), self.test(depth, context))
            }
            _ => {
                let op = self.dice.pick(&[Eq, Ne, Lt, Le, Gt, Ge]);
                binary(op, self.expr(depth, context), self.expr(0, context))
            }
        }
    }

    /// A test that changes nothing and makes no choice.
    pub(super) fn formula(&mut self, context: &Context) -> Expr {
        let rights = Rights { recurs: context.rights.recurs, ..Rights::default() };
        self.test(1, &Context { rights, ..context.clone() })
    }

    /// A formula that holds more often than not.
    pub(super) fn likely(&mut self, context: &Context) -> Expr {
        let usual = binary(Op::Ne, read(self.variable(context)), self.number(0..=2));
        binary(Op::Or, self.formula(context), usual)
    }

    pub(super) fn condition(&mut self, context: &Context) -> Condition {
        match self.dice.chooses && self.one_in(5) {
            true => Condition::Any,
            false => Condition::Holds(self.test(1, context)),
        }
    }
}
