//! Operators, by precedence climbing.

use super::{Parser, refusal};
use crate::base::diagnostic::Result;
use crate::lang::imp::Division;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::survey::{starts_assignment, starts_step};
use crate::lang::imp::tree::Expr;
use crate::rules::IntOp;

/// How tightly an operator binds, from loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Implies,
    Or,
    And,
    Not,
    Compare,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Add,
    Multiply,
    /// Negation, an atom, or anything in brackets.
    Operand,
}

/// An expression, with what the checks for ambiguity need to know of its text.
pub struct Parsed {
    pub expr: Expr,
    /// That of its outermost operator.
    pub level: Level,
    pub is_boolean: bool,
    /// Whether its outermost operator is a binary one that C spells alike.
    pub is_spelt_as_c: bool,
}

impl Parsed {
    pub fn number(expr: Expr) -> Parsed {
        Parsed { expr, level: Level::Operand, is_boolean: false, is_spelt_as_c: false }
    }

    fn truth(expr: Expr, level: Level) -> Parsed {
        Parsed { expr, level, is_boolean: true, is_spelt_as_c: false }
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        Ok(self.implication()?.expr)
    }

    /// An expression that is used as a truth value.
    pub(super) fn tested_expression(&mut self) -> Result<Expr> {
        let parsed = self.implication()?;
        self.note_tested(&parsed);
        Ok(parsed.expr)
    }

    /// An expression that is the whole text.
    pub(super) fn formula(&mut self) -> Result<Expr> {
        let expr = self.tested_expression()?;
        match self.peek().class {
            Class::EndOfFile => Ok(expr),
            _ => Err(self.expected("an operator").into()),
        }
    }

    /// `a ==> b ==> c` is the flat `not a or not b or c`.
    pub(super) fn implication(&mut self) -> Result<Parsed> {
        let mut last = self.tighter_than(Level::Implies)?;
        let mut premises: Option<Expr> = None;
        while self.peek().is("==>") {
            self.note_tested(&last);
            self.advance();
            let fails = Expr::Not(Box::new(last.expr));
            premises = Some(match premises {
                Some(earlier) => earlier.then(IntOp::Or, fails),
                None => fails,
            });
            last = self.tighter_than(Level::Implies)?;
        }
        let Some(premises) = premises else { return Ok(last) };
        self.note_tested(&last);
        Ok(Parsed::truth(premises.then(IntOp::Or, last.expr), Level::Implies))
    }

    /// The longest expression whose operators all bind tighter than `floor`.
    pub(super) fn tighter_than(&mut self, floor: Level) -> Result<Parsed> {
        let is_negated = self.peek().is_any(&["not", "!", "~"]);
        let mut left = if is_negated { self.logical_not(floor)? } else { self.operand()? };
        while let Some((op, level)) = self.operator_at(0).filter(|&(_, level)| level > floor) {
            self.check_operator(level, &left)?;
            self.warn_if_dashes(true);
            let is_logical = level <= Level::And;
            if is_logical {
                self.note_tested(&left);
            }
            let operator = self.advance();
            let right = self.tighter_than(level)?;
            if is_logical {
                self.note_tested(&right);
            } else if level == Level::Compare {
                self.note_comparison(operator, [&left, &right]);
            }
            left = Parsed {
                expr: left.expr.then(op, right.expr),
                level,
                is_boolean: op.is_test(),
                is_spelt_as_c: self.is_spelt_as_c(operator),
            };
        }
        Ok(left)
    }

    /// The binary operator `distance` tokens ahead, if there is one.
    pub(super) fn operator_at(&self, distance: usize) -> Option<(IntOp, Level)> {
        let (token, after) = (&self.ahead(distance)[0], self.ahead(distance + 1));
        // A variable called `mod` may start the next command.
        if token.class == Class::Name && (after[0].is("[") || starts_assignment(after)) {
            return None;
        }
        binary_operator(token, self.division)
    }

    /// Refuses the next token, an operator of `level`, if people disagree on what it means here.
    fn check_operator(&self, level: Level, left: &Parsed) -> Result<()> {
        let operator = self.peek();
        let (message, hint) = match operator.key {
            _ if level == Level::Compare && left.level == Level::Compare => (
                "comparisons do not chain",
                "write `a < b and b < c`, or `(a < b) < c` to compare the truth value",
            ),
            "^" if self.ints.bits().is_none() => (
                "`^` could be a power or an exclusive or",
                "write `x xor y` for the exclusive or; IMP has no power, so write `x * x`",
            ),
            "+" if starts_step(self.ahead(0)) => {
                ("`++` cannot be part of an expression", "make `x++` a command of its own")
            }
            "*" if self.ahead(1)[0].is("*") => ("IMP has no power", "write `x * x`"),
            _ => return Ok(()),
        };
        Err(refusal(message, operator.span, hint))
    }

    fn logical_not(&mut self, floor: Level) -> Result<Parsed> {
        let operator = self.advance();
        let operand = self.nested(|parser| parser.tighter_than(Level::Not))?;
        let spelling = self.text(operator);
        let (span, is_in_arithmetic) = (self.since(operator), floor > Level::Not);
        if operator.is("~")
            && !operand.is_boolean
            && (self.ints.bits().is_some() || is_in_arithmetic)
        {
            let hint = "write `compl(x)` to flip the bits, or `not x` to test for zero";
            return Err(refusal("`~` could flip bits or negate a truth value", span, hint));
        }
        let covers_an_operator = !matches!(operand.level, Level::Not | Level::Operand);
        if covers_an_operator && (operator.is("!") || is_in_arithmetic) {
            let message = format!("`{spelling}` could cover all of this or only its first operand");
            let hint = format!("add brackets, as in `{spelling}(x < 2)` or `({spelling} x) < 2`");
            return Err(refusal(message, span, hint));
        }
        if covers_an_operator && operator.is("~") {
            self.warn_if_c_flips_first(span, &operand);
        }
        self.note_tested(&operand);
        Ok(Parsed::truth(Expr::Not(Box::new(operand.expr)), Level::Not))
    }
}

pub fn binary_operator(token: &Token, division: Division) -> Option<(IntOp, Level)> {
    let floor = division == Division::Floor;
    Some(match token.key {
        "==>" => (IntOp::Or, Level::Implies),
        "or" => (IntOp::Or, Level::Or),
        "and" => (IntOp::And, Level::And),
        "=" | "==" => (IntOp::Eq, Level::Compare),
        "!=" => (IntOp::Ne, Level::Compare),
        "<" => (IntOp::Lt, Level::Compare),
        "<=" => (IntOp::Le, Level::Compare),
        ">" => (IntOp::Gt, Level::Compare),
        ">=" => (IntOp::Ge, Level::Compare),
        "|" => (IntOp::BitOr, Level::BitOr),
        "xor" | "^" => (IntOp::BitXor, Level::BitXor),
        "&" => (IntOp::BitAnd, Level::BitAnd),
        "<<" => (IntOp::Shl, Level::Shift),
        ">>" => (IntOp::Shr, Level::Shift),
        "+" => (IntOp::Add, Level::Add),
        "-" => (IntOp::Sub, Level::Add),
        "*" => (IntOp::Mul, Level::Multiply),
        "/" | "div" => (if floor { IntOp::FloorDiv } else { IntOp::Div }, Level::Multiply),
        "%" | "mod" => (if floor { IntOp::FloorRem } else { IntOp::Rem }, Level::Multiply),
        _ => return None,
    })
}
