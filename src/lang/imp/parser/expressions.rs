//! Operators, by precedence climbing.

use super::{Parser, refusal};
use crate::base::diagnostic::{Error, Result};
use crate::lang::imp::Division;
use crate::lang::imp::kinds::Mention;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::survey::{starts_assignment, starts_step};
use crate::lang::imp::tree::Expr;
use crate::rules::IntOp;

/// How tightly an operator binds, from loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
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
    /// Tighter than a negation on its left.
    Power,
    /// Negation, an atom, or anything in brackets.
    Operand,
}

/// An expression, with what the checks for ambiguity need to know of its text.
pub struct ParsedExpr {
    pub expr: Expr,
    /// That of its outermost operator.
    pub precedence: Precedence,
    pub is_boolean: bool,
    /// Whether its outermost operator is a binary one that C spells alike.
    pub is_spelt_as_c: bool,
    /// The variable or string that it is, if any. Otherwise it is a number.
    pub mention: Option<Mention>,
}

impl ParsedExpr {
    pub fn number(expr: Expr) -> ParsedExpr {
        ParsedExpr {
            expr,
            precedence: Precedence::Operand,
            is_boolean: false,
            is_spelt_as_c: false,
            mention: None,
        }
    }

    pub fn mentioning(expr: Expr, mention: Option<Mention>) -> ParsedExpr {
        ParsedExpr { mention, ..ParsedExpr::number(expr) }
    }

    pub fn truth(expr: Expr, precedence: Precedence) -> ParsedExpr {
        ParsedExpr { precedence, is_boolean: true, ..ParsedExpr::number(expr) }
    }
}

impl Parser<'_> {
    /// An expression that is used as a number.
    pub(super) fn expression(&mut self) -> Result<Expr> {
        let parsed = self.implication()?;
        self.scope.kinds.use_as_number(parsed.mention);
        Ok(parsed.expr)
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

    /// The longest expression whose operators all bind tighter than `floor`.
    pub(super) fn tighter_than(&mut self, floor: Precedence) -> Result<ParsedExpr> {
        let mut left = match self.peek().key {
            "not" | "!" | "~" => self.logical_not(floor)?,
            "if" => return self.if_expression(),
            _ => self.operand()?,
        };
        while let Some((op, precedence)) =
            self.operator_at(0).filter(|&(_, precedence)| precedence > floor)
            && !self.or_ends_expression(&left)
        {
            self.check_operator(precedence, &left)?;
            if self.starts_set(0) {
                left = self.membership(left)?;
                continue;
            }
            self.warn_if_dashes(true);
            let is_logical = precedence <= Precedence::And;
            if is_logical {
                self.note_tested(&left);
            }
            let operator = self.advance();
            let right = match precedence {
                // It groups to the right.
                Precedence::Power => self.nested(|it| it.tighter_than(Precedence::Multiply))?,
                _ => self.tighter_than(precedence)?,
            };
            if is_logical {
                self.note_tested(&right);
            } else if precedence == Precedence::Compare {
                self.note_comparison(operator, [&left, &right]);
            }
            if matches!(op, IntOp::Eq | IntOp::Ne) {
                self.scope.kinds.compare(left.mention, right.mention);
            } else if !is_logical {
                self.scope.kinds.use_as_number(left.mention);
                self.scope.kinds.use_as_number(right.mention);
            }
            left = ParsedExpr {
                expr: left.expr.then(op, right.expr),
                precedence,
                is_boolean: op.is_test(),
                is_spelt_as_c: self.is_spelt_as_c(operator),
                mention: None,
            };
        }
        Ok(left)
    }

    /// Whether `in {` is `distance` tokens ahead. After an operand, no variable `in` can stand so.
    fn starts_set(&self, distance: usize) -> bool {
        self.ahead(distance)[0].key == "in" && self.ahead(distance + 1)[0].is("{")
    }

    /// The rest of `subject in {…}`.
    fn membership(&mut self, subject: ParsedExpr) -> Result<ParsedExpr> {
        self.advance();
        let opener = self.advance();
        let mut members = Vec::new();
        while members.is_empty() || self.eat(",") {
            let member = self.nested(Self::implication)?;
            self.scope.kinds.compare(subject.mention, member.mention);
            members.push(member.expr);
        }
        self.close(opener, "}")?;
        Ok(ParsedExpr::truth(Expr::Among(Box::new(subject.expr), members), Precedence::Compare))
    }

    /// What `*` means.
    pub(super) fn multiplication(&self) -> IntOp {
        if self.places == 0 { IntOp::Mul } else { IntOp::ScaledMul(self.places) }
    }

    /// What `**` means.
    pub(super) fn power(&self) -> IntOp {
        if self.places == 0 { IntOp::Pow } else { IntOp::ScaledPow(self.places) }
    }

    /// What `/` means.
    pub(super) fn quotient(&self) -> IntOp {
        match self.division {
            _ if self.places > 0 => IntOp::ScaledDiv(self.places),
            Division::Floor => IntOp::FloorDiv,
            Division::Trunc => IntOp::Div,
        }
    }

    /// The binary operator `distance` tokens ahead, if there is one. `in` counts as `=`.
    pub(super) fn operator_at(&self, distance: usize) -> Option<(IntOp, Precedence)> {
        let token = &self.ahead(distance)[0];
        let after = self.ahead(distance + 1);
        // A variable called `mod` may start the next command.
        if token.class == Class::Name && (after[0].is_any(&["[", ","]) || starts_assignment(after))
        {
            return None;
        }
        match token.key {
            _ if self.starts_set(distance) => Some((IntOp::Eq, Precedence::Compare)),
            "*" => Some((self.multiplication(), Precedence::Multiply)),
            "**" => Some((self.power(), Precedence::Power)),
            "/" => Some((self.quotient(), Precedence::Multiply)),
            _ => binary_operator(token, self.division),
        }
    }

    /// Refuses the next token, an operator of `precedence`, if people disagree on its meaning.
    fn check_operator(&self, precedence: Precedence, left: &ParsedExpr) -> Result<()> {
        let operator = self.peek();
        let (message, hint) = match operator.key {
            _ if precedence == Precedence::Compare && left.precedence == Precedence::Compare => (
                "comparisons do not chain",
                "write `a < b and b < c`, or `(a < b) < c` to compare the truth value",
            ),
            "^" if self.places > 0 => ("`^` is no power", "write `x ** y`"),
            _ if self.places > 0
                && (Precedence::BitOr..=Precedence::Shift).contains(&precedence) =>
            {
                return Err(self.bits_of_decimals(operator));
            }
            "^" if self.ints.bits().is_none() => (
                "`^` could be a power or an exclusive or",
                "write `x xor y` for the exclusive or, or `x ** y` for the power",
            ),
            "+" if starts_step(self.ahead(0)) => {
                ("`++` cannot be part of an expression", "make `x++` a command of its own")
            }
            _ => return Ok(()),
        };
        Err(refusal(message, operator.span, hint))
    }

    pub(super) fn bits_of_decimals(&self, operator: &Token) -> Error {
        let message =
            format!("{} works on bits, and decimals have none", self.quoted(operator.span));
        refusal(message, operator.span, "use `*`, `div` and `%`, or `and` and `or` on truth values")
    }

    fn logical_not(&mut self, floor: Precedence) -> Result<ParsedExpr> {
        let operator = self.advance();
        let operand = self.nested(|parser| parser.tighter_than(Precedence::Not))?;
        let spelling = self.text(operator);
        let span = self.since(operator);
        let is_in_arithmetic = floor > Precedence::Not;
        if operator.is("~")
            && !operand.is_boolean
            && (self.ints.bits().is_some() || is_in_arithmetic)
        {
            let hint = "write `compl(x)` to flip the bits, or `not x` to test for zero";
            return Err(refusal("`~` could flip bits or negate a truth value", span, hint));
        }
        let covers_an_operator =
            !matches!(operand.precedence, Precedence::Not | Precedence::Operand);
        if covers_an_operator && (operator.is("!") || is_in_arithmetic) {
            let message = format!("`{spelling}` could cover all of this or only its first operand");
            let hint = format!("add brackets, as in `{spelling}(x < 2)` or `({spelling} x) < 2`");
            return Err(refusal(message, span, hint));
        }
        if covers_an_operator && operator.is("~") {
            self.warn_if_c_flips_first(span, &operand);
        }
        self.note_tested(&operand);
        Ok(ParsedExpr::truth(Expr::Not(Box::new(operand.expr)), Precedence::Not))
    }
}

pub fn binary_operator(token: &Token, division: Division) -> Option<(IntOp, Precedence)> {
    let floor = division == Division::Floor;
    Some(match token.key {
        "==>" => (IntOp::Or, Precedence::Implies),
        "or" => (IntOp::Or, Precedence::Or),
        "and" => (IntOp::And, Precedence::And),
        "=" | "==" => (IntOp::Eq, Precedence::Compare),
        "!=" | "/=" => (IntOp::Ne, Precedence::Compare),
        "<" => (IntOp::Lt, Precedence::Compare),
        "<=" => (IntOp::Le, Precedence::Compare),
        ">" => (IntOp::Gt, Precedence::Compare),
        ">=" => (IntOp::Ge, Precedence::Compare),
        "|" => (IntOp::BitOr, Precedence::BitOr),
        "xor" | "^" => (IntOp::BitXor, Precedence::BitXor),
        "&" => (IntOp::BitAnd, Precedence::BitAnd),
        "<<" => (IntOp::Shl, Precedence::Shift),
        ">>" => (IntOp::Shr, Precedence::Shift),
        "+" => (IntOp::Add, Precedence::Add),
        "-" => (IntOp::Sub, Precedence::Add),
        "*" => (IntOp::Mul, Precedence::Multiply),
        "**" => (IntOp::Pow, Precedence::Power),
        "/" | "div" => (if floor { IntOp::FloorDiv } else { IntOp::Div }, Precedence::Multiply),
        "%" | "mod" => (if floor { IntOp::FloorRem } else { IntOp::Rem }, Precedence::Multiply),
        _ => return None,
    })
}
