//! Expressions, by precedence climbing.

use super::{Parser, is_name};
use crate::base::diagnostic::{Diagnostic, closest};
use crate::lang::datalog::syntax::lexer::{Token, TokenKind};
use crate::lang::datalog::syntax::tree::*;
use crate::lang::datalog::syntax::{Diagnosed, constants};

/// The infix operators, loosest first. Prefix operators bind just less tightly than the last.
const LEVELS: [&[Functor]; 10] = [
    &[Functor::LogicalOr],
    &[Functor::LogicalXor],
    &[Functor::LogicalAnd],
    &[Functor::BitOr],
    &[Functor::BitXor],
    &[Functor::BitAnd],
    &[Functor::ShiftLeft, Functor::ShiftRight, Functor::ShiftRightUnsigned],
    &[Functor::Add, Functor::Subtract],
    &[Functor::Multiply, Functor::Divide, Functor::Remainder],
    &[Functor::Power],
];
const POWER_LEVEL: usize = LEVELS.len() - 1;

const PREFIX: [Functor; 3] = [Functor::Negate, Functor::BitNot, Functor::LogicalNot];

const NAMED: [Functor; 11] = [
    Functor::Min,
    Functor::Max,
    Functor::Cat,
    Functor::Ord,
    Functor::Range,
    Functor::Strlen,
    Functor::Substr,
    Functor::ToFloat,
    Functor::ToNumber,
    Functor::ToString,
    Functor::ToUnsigned,
];

fn among(functors: &[Functor], token: &Token) -> Option<Functor> {
    functors.iter().copied().find(|each| token.is(each.spelling()))
}

/// The operator that `token` is, and its level.
pub fn infix(token: &Token) -> Option<(Functor, usize)> {
    LEVELS.iter().enumerate().find_map(|(level, functors)| Some((among(functors, token)?, level)))
}

/// A minus sign before a constant is part of it, so that the least number can be written.
fn prefixed(operator: Functor, operand: Expr) -> ExprKind {
    match (operator, &operand.kind) {
        (Functor::Negate, &ExprKind::Integer(value @ 0..)) => ExprKind::Integer(-value),
        (Functor::Negate, &ExprKind::Unsigned(value @ 0..)) => ExprKind::Unsigned(-value),
        (Functor::Negate, &ExprKind::Float(value)) => ExprKind::Float(-value),
        _ => ExprKind::Call(operator, vec![operand]),
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Diagnosed<Expr> {
        self.nested(|parser| parser.binary(0))
    }

    /// `(a, b, ..)`.
    pub(super) fn operands(&mut self) -> Diagnosed<Vec<Expr>> {
        self.list(["(", ")"], Self::expression)
    }

    fn binary(&mut self, loosest: usize) -> Diagnosed<Expr> {
        let start = self.peek().span;
        let outside = std::mem::replace(&mut self.deepest, self.depth);
        let mut left = self.operand()?;
        while let Some((operator, level)) = infix(self.peek()).filter(|each| each.1 >= loosest) {
            // Each operator pushes all that is on its left one level down.
            self.reach(self.deepest + 1)?;
            self.advance();
            let right = self.nested(|parser| parser.binary((level + 1).min(POWER_LEVEL)))?;
            left =
                Expr { kind: ExprKind::Call(operator, vec![left, right]), span: self.since(start) };
        }
        self.deepest = self.deepest.max(outside);
        Ok(left)
    }

    fn operand(&mut self) -> Diagnosed<Expr> {
        let first = self.peek();
        let kind = match first.kind {
            TokenKind::Number => self.constant(constants::number(first)),
            TokenKind::String => self.constant(constants::symbol(first).map(ExprKind::Symbol)),
            _ if is_name(first) && self.ahead(1).is("(") => return Err(self.unknown_functor()),
            _ if is_name(first) => ExprKind::Variable(self.advance().text.to_string()),
            _ if self.take("(") => {
                let inside = self.expression()?;
                self.expect(")")?;
                return Ok(inside);
            }
            _ if first.is("[") => ExprKind::Record(self.list(["[", "]"], Self::expression)?),
            _ => self.keyword_operand()?,
        };
        Ok(Expr { kind, span: self.since(first.span) })
    }

    /// A bad constant does not hide the errors after it.
    fn constant(&mut self, value: Diagnosed<ExprKind>) -> ExprKind {
        self.advance();
        value.unwrap_or_else(|error| {
            self.diagnostics.push(error);
            ExprKind::Wildcard
        })
    }

    fn unknown_functor(&self) -> Diagnostic {
        let name = self.peek();
        let hint = match closest(&name.text, NAMED.map(Functor::spelling)) {
            Some(known) => format!("did you mean `{known}`?"),
            None => "a relation cannot stand for a value, and a branch starts with `$`".into(),
        };
        Diagnostic::error(format!("unknown functor {}", name.describe())).at(name.span).hint(hint)
    }

    fn keyword_operand(&mut self) -> Diagnosed<ExprKind> {
        let start = self.at;
        let first = self.advance();
        if let Some(operator) = among(&PREFIX, first) {
            return Ok(prefixed(operator, self.nested(|parser| parser.binary(POWER_LEVEL))?));
        }
        let next = self.peek();
        // A keyword with nothing to work on was meant as a variable.
        let is_bare = [",", ")", "]", ".", "=", "!=", "<", "<=", ">", ">="].contains(&&*next.text);
        Ok(match (&*first.text, among(&NAMED, first)) {
            ("_", _) => ExprKind::Wildcard,
            ("nil", _) => ExprKind::Nil,
            ("$", _) if is_name(next) => self.branch_value()?,
            ("$", _) => ExprKind::Counter,
            ("@", _) if self.take("@") => self.user_aggregate()?,
            ("@", _) => ExprKind::UserCall(self.name("the name of a functor")?, self.operands()?),
            ("autoinc", _) if !is_bare => self.no_operands(ExprKind::Counter)?,
            ("recursive_iteration_cnt", _) if !is_bare => self.no_operands(ExprKind::Iteration)?,
            ("as", _) if !is_bare => self.cast()?,
            ("count", _) if !is_bare => self.aggregate(Aggregator::Count)?,
            ("sum", _) if !is_bare => self.aggregate(Aggregator::Sum)?,
            ("mean", _) if !is_bare => self.aggregate(Aggregator::Mean)?,
            ("min", _) if !is_bare && !self.at_operands() => self.aggregate(Aggregator::Min)?,
            ("max", _) if !is_bare && !self.at_operands() => self.aggregate(Aggregator::Max)?,
            (_, Some(functor)) if !is_bare => ExprKind::Call(functor, self.operands()?),
            _ => {
                self.at = start;
                ExprKind::Variable(self.name("a value")?.text)
            }
        })
    }

    fn no_operands(&mut self, kind: ExprKind) -> Diagnosed<ExprKind> {
        self.expect("(")?;
        self.expect(")")?;
        Ok(kind)
    }

    fn branch_value(&mut self) -> Diagnosed<ExprKind> {
        let name = self.qualified_name("the name of a branch")?;
        if !self.peek().is("(") {
            let hint = format!("a branch with no fields is written `${}()`", name.text);
            return Err(self.expected("`(`").hint(hint));
        }
        Ok(ExprKind::Branch(name, self.operands()?))
    }

    fn cast(&mut self) -> Diagnosed<ExprKind> {
        self.expect("(")?;
        let value = self.expression()?;
        self.expect(",")?;
        let target = self.type_name()?;
        self.expect(")")?;
        Ok(ExprKind::Cast(Box::new(value), target))
    }

    /// Whether the cursor is at the `(a, b)` of `min(a, b)`, not the `(a)` of `min (a) : r(a)`.
    fn at_operands(&self) -> bool {
        let Some(end) = self.closer(self.at).filter(|_| self.peek().is("(")) else {
            return self.peek().is("(");
        };
        let mut at = self.at + 1;
        while at < end && !self.tokens[at].is(",") {
            at = self.closer(at).unwrap_or(at) + 1;
        }
        at < end
    }

    fn aggregate(&mut self, aggregator: Aggregator) -> Diagnosed<ExprKind> {
        let name = &self.tokens[self.at - 1];
        let error =
            |fault: &str| Diagnostic::error(format!("{} {fault}", name.describe())).at(name.span);
        let usage = format!("write `{} x : {{ r(x) }}`", name.text);
        let target = match (&aggregator, self.peek().is(":")) {
            (Aggregator::Count, true) => None,
            (Aggregator::Count, false) => {
                return Err(error("takes no value").hint("write `count : { r(_) }`"));
            }
            (_, true) => return Err(error("needs a value to work on").hint(usage)),
            _ if self.at_operands() => {
                return Err(error("is an aggregate, not a functor").hint(usage));
            }
            _ => Some(self.expression()?),
        };
        if !self.take(":") {
            return Err(self.expected("`:`").hint(usage));
        }
        self.aggregate_body(aggregator, target)
    }

    fn user_aggregate(&mut self) -> Diagnosed<ExprKind> {
        let name = self.name("the name of a functor")?;
        let target = if self.peek().is(":") { None } else { Some(self.expression()?) };
        self.expect(":")?;
        self.expression()?;
        self.expect(",")?;
        self.aggregate_body(Aggregator::User(name), target)
    }

    fn aggregate_body(
        &mut self,
        aggregator: Aggregator,
        target: Option<Expr>,
    ) -> Diagnosed<ExprKind> {
        let body = if self.take("{") {
            let body = self.nested(Self::disjunction)?;
            self.expect("}")?;
            body
        } else {
            let atom = self.atom()?;
            Literal { span: atom.span, kind: LiteralKind::Atom(atom) }
        };
        Ok(ExprKind::Aggregate(Box::new(Aggregate { aggregator, target, body })))
    }
}
