//! The conditions of `#if` and its kin: C's constant expressions, in 64 bits.

use super::Preprocessor;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::lang::datalog::syntax::lexer::{Token, TokenKind};
use crate::lang::datalog::syntax::{Diagnosed, MAX_NESTING};

/// The binary operators, loosest first.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// `None` after a division by zero, which is harmless in an operand that is not needed.
type Computed = Option<i64>;

impl Preprocessor<'_> {
    /// Whether `#test operands` holds, where `test` is `if`, `ifdef` or `ifndef`.
    pub(super) fn holds(&mut self, test: &str, operands: &[Token], span: Span) -> Diagnosed<bool> {
        if test != "if" {
            let name = self.macro_name(operands, span);
            return Ok(name.is_some_and(|name| self.is_defined(name) == (test == "ifdef")));
        }
        let tokens = self.expand(&self.replace_defined(operands), 0)?;
        let mut parser = ConditionParser { rest: &tokens, span, depth: 0 };
        match parser.whole() {
            Ok(value) => Ok(value != 0),
            Err(error) => {
                self.diagnostics.push(error);
                Ok(false)
            }
        }
    }

    fn is_defined(&self, name: &Token) -> bool {
        self.macros.contains_key(&name.text) || self.built_in(name).is_some()
    }

    fn replace_defined(&self, mut tokens: &[Token]) -> Vec<Token> {
        let mut replaced = Vec::new();
        while let [first, rest @ ..] = tokens {
            let (name, rest) = match rest {
                _ if !first.is("defined") => (None, rest),
                [open, name, close, rest @ ..] if open.is("(") && close.is(")") => {
                    (Some(name), rest)
                }
                [name, rest @ ..] if name.kind == TokenKind::Word => (Some(name), rest),
                _ => (None, rest),
            };
            replaced.push(match name {
                Some(name) => {
                    first.replaced(TokenKind::Number, if self.is_defined(name) { "1" } else { "0" })
                }
                None => first.clone(),
            });
            tokens = rest;
        }
        replaced
    }
}

struct ConditionParser<'t> {
    rest: &'t [Token],
    /// The directive's.
    span: Span,
    depth: usize,
}

impl ConditionParser<'_> {
    fn whole(&mut self) -> Diagnosed<i64> {
        let value = self.choice()?;
        if !self.rest.is_empty() {
            return Err(self.expected("an operator"));
        }
        value.ok_or_else(|| Diagnostic::error("this condition divides by zero").at(self.span))
    }

    fn choice(&mut self) -> Diagnosed<Computed> {
        let test = self.binary(0)?;
        if self.take(&["?"]).is_none() {
            return Ok(test);
        }
        let then = self.nested(Self::choice)?;
        self.take(&[":"]).ok_or_else(|| self.expected("`:`"))?;
        let otherwise = self.nested(Self::choice)?;
        Ok(test.and_then(|test| if test != 0 { then } else { otherwise }))
    }

    fn binary(&mut self, level: usize) -> Diagnosed<Computed> {
        let Some(operators) = LEVELS.get(level) else { return self.operand() };
        let mut left = self.binary(level + 1)?;
        while let Some(operator) = self.take(operators) {
            let right = self.binary(level + 1)?;
            left = left.and_then(|left| apply(operator, left, right));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Diagnosed<Computed> {
        if let Some(operator) = self.take(&["!", "~", "-", "+"]) {
            return Ok(self.nested(Self::operand)?.map(|value| match operator {
                "!" => i64::from(value == 0),
                "~" => !value,
                "-" => value.wrapping_neg(),
                _ => value,
            }));
        }
        if self.take(&["("]).is_some() {
            let value = self.nested(Self::choice)?;
            self.take(&[")"]).ok_or_else(|| self.expected("`)`"))?;
            return Ok(value);
        }
        let value = self.rest.first().and_then(|token| match token.kind {
            // A name that is not a macro.
            TokenKind::Word => Some(0),
            TokenKind::Number => integer(&token.text),
            _ => None,
        });
        let value = value.ok_or_else(|| self.expected("a whole number"))?;
        self.rest = &self.rest[1..];
        Ok(Some(value))
    }

    fn nested(&mut self, read: fn(&mut Self) -> Diagnosed<Computed>) -> Diagnosed<Computed> {
        if self.depth == MAX_NESTING {
            let message = format!("this condition is nested more than {MAX_NESTING} deep");
            return Err(Diagnostic::error(message).at(self.span));
        }
        self.depth += 1;
        let value = read(self);
        self.depth -= 1;
        value
    }

    fn take(&mut self, signs: &[&'static str]) -> Option<&'static str> {
        let (first, rest) = self.rest.split_first()?;
        let sign = signs.iter().find(|sign| first.is(sign))?;
        self.rest = rest;
        Some(sign)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let (found, span) = match self.rest.first() {
            Some(token) => (token.describe(), token.span),
            None => ("the end of the line".into(), self.span),
        };
        Diagnostic::error(format!("expected {what} in this condition, found {found}")).at(span)
    }
}

fn integer(text: &str) -> Option<i64> {
    let text = text.trim_end_matches(['u', 'U', 'l', 'L']);
    let (digits, radix) = match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (digits, 16),
        Some(("0b" | "0B", digits)) => (digits, 2),
        _ => (text, if text.starts_with('0') { 8 } else { 10 }),
    };
    u64::from_str_radix(digits, radix).ok().map(u64::cast_signed)
}

fn apply(operator: &str, left: i64, right: Computed) -> Computed {
    Some(match operator {
        "||" => i64::from(left != 0 || right? != 0),
        "&&" => i64::from(left != 0 && right? != 0),
        "|" => left | right?,
        "^" => left ^ right?,
        "&" => left & right?,
        "==" => i64::from(left == right?),
        "!=" => i64::from(left != right?),
        "<" => i64::from(left < right?),
        "<=" => i64::from(left <= right?),
        ">" => i64::from(left > right?),
        ">=" => i64::from(left >= right?),
        "<<" => left.wrapping_shl(right? as u32),
        ">>" => left.wrapping_shr(right? as u32),
        "+" => left.wrapping_add(right?),
        "-" => left.wrapping_sub(right?),
        "*" => left.wrapping_mul(right?),
        "/" => left.wrapping_div(right.filter(|&right| right != 0)?),
        _ => left.wrapping_rem(right.filter(|&right| right != 0)?),
    })
}
