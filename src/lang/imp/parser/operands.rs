//! Literals, variables, cells, functions and brackets.

use super::expressions::{ParsedExpr, Precedence};
use super::{Parser, refusal};
use crate::base::diagnostic::{Error, Result};
use crate::base::source::Span;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::survey::{CLOSERS, starts_assignment};
use crate::lang::imp::tree::{Expr, Place};
use crate::rules::{IntOp, Value};

const FUNCTIONS: &[&str] = &["abs", "min", "max", "compl"];

/// Keywords that have no other meaning where an operand is due, even in a program that only reads
/// them, as it may a column of a table.
const READABLE: &[&str] = &["abs", "min", "max", "compl", "to", "downto", "in", "mod", "div"];

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Result<ParsedExpr> {
        let token = self.peek();
        let expr = match (token.class, token.key) {
            (Class::Number { value, pattern }, _) => self.literal(value, pattern)?,
            _ if self.is_call() => self.call()?,
            (Class::Name, _) => Expr::Read(self.place()?),
            (_, "true" | "tt" | "false" | "ff") => {
                let expr = Expr::Const(self.advance().is_any(&["true", "tt"]).into());
                return Ok(ParsedExpr { is_boolean: true, ..ParsedExpr::number(expr) });
            }
            (_, "(") => {
                self.advance();
                let inside = self.nested(Self::implication)?;
                self.close(token, ")")?;
                return Ok(ParsedExpr { precedence: Precedence::Operand, ..inside });
            }
            (_, "-") => self.negation()?,
            _ if token.is_any(READABLE) => Expr::Read(self.place()?),
            _ => return Err(self.not_an_operand()),
        };
        Ok(ParsedExpr::number(expr))
    }

    fn not_an_operand(&self) -> Error {
        let token = self.peek();
        let error = self.expected("an expression");
        let hint = if token.is("any") {
            "`any` is a whole condition, as in `if any`, or a whole choice: `x := any 0..9`"
        } else if token.is_any(&["begin", "end"]) || token.is_any(CLOSERS) {
            "this word is a variable only if it is assigned, declared or given a range"
        } else {
            return error.into();
        };
        error.hint(hint).into()
    }

    fn literal(&mut self, number: i128, pattern: bool) -> Result<Expr> {
        let span = self.advance().span;
        let value = self.literal_value(number, pattern);
        value.map(Expr::Const).ok_or_else(|| self.outside_the_model(span))
    }

    pub(super) fn literal_value(&self, number: i128, pattern: bool) -> Option<Value> {
        match self.ints.bits() {
            Some(bits) if pattern => (number >> bits == 0).then(|| self.ints.fit(number as Value)),
            _ => self.ints.encode(number),
        }
    }

    pub(super) fn outside_the_model(&self, literal: Span) -> Error {
        let ints = self.ints;
        let hint = format!("`{ints}` holds {}..{}", ints.least(), ints.greatest());
        refusal(format!("{} does not fit in `{ints}`", self.quoted(literal)), literal, hint)
    }

    fn negation(&mut self) -> Result<Expr> {
        self.warn_if_dashes(false);
        let minus = self.advance();
        // Read with its minus, the least value is a literal though its magnitude is not.
        if let Class::Number { value, pattern } = self.peek().class
            && self.ints.least() < 0
            && !(pattern && self.ints.bits().is_some())
        {
            self.advance();
            let constant = self.ints.encode(-value).map(Expr::Const);
            return constant.ok_or_else(|| self.outside_the_model(self.since(minus)));
        }
        let operand = self.nested(|parser| parser.tighter_than(Precedence::Operand))?;
        Ok(Expr::Const(0).then(IntOp::Sub, operand.expr))
    }

    /// `do` and `then` are optional, so a bracket after a variable may open a body instead.
    fn is_call(&self) -> bool {
        let [name, opener, inside @ ..] = self.ahead(0) else { return false };
        if !opener.is("(") || !(name.class == Class::Name || name.is_any(FUNCTIONS)) {
            return false;
        }
        if self.in_formula {
            return true;
        }
        let is_function = FUNCTIONS.contains(&name.key);
        let opens_a_body = match inside {
            [first, after @ ..] if first.class == Class::Name => {
                starts_assignment(after) || (after[0].is("[") && !is_function)
            }
            [first, ..] if first.class == Class::Keyword => {
                !first.is_any(READABLE) && !first.is_any(&["not", "true", "false", "tt", "ff"])
            }
            _ => !is_function && inside[0].is_any(&["(", "{", ")", ";"]),
        };
        name.class == Class::Keyword || (!opens_a_body && (is_function || name.touches(opener)))
    }

    fn call(&mut self) -> Result<Expr> {
        let name = self.advance();
        let opener = self.advance();
        if self.in_formula && self.text(name) == "old" {
            let inside = self.nested(Self::expression)?;
            self.close(opener, ")")?;
            return Ok(Expr::Old(Box::new(inside)));
        }
        if !FUNCTIONS.contains(&name.key) {
            let message = format!("there is no function {}", self.quoted(name.span));
            return Err(refusal(message, name.span, "the functions are abs, min, max and compl"));
        }
        let first = self.nested(Self::expression)?;
        let expr = match name.key {
            "abs" => Expr::Abs(Box::new(first)),
            "compl" => Expr::Complement(Box::new(first)),
            _ => {
                self.expect(",")?;
                let op = if name.key == "min" { IntOp::Min } else { IntOp::Max };
                first.then(op, self.nested(Self::expression)?)
            }
        };
        self.close(opener, ")")?;
        Ok(expr)
    }

    /// The variable or cell whose name is the next token.
    pub(super) fn place(&mut self) -> Result<Place> {
        let name = self.advance();
        let opener = self.peek();
        self.blocks.see(self.text(name));
        let array = self.array(name)?;
        let is_indexed = self.eat("[");
        match (array, is_indexed) {
            (None, false) => Ok(Place::Variable(match self.blocks.local(self.text(name)) {
                Some(local) => local,
                None => self.scope.scalar(self.text(name), name.span)?,
            })),
            (Some(cells), true) => {
                let index = self.nested(Self::expression)?;
                self.close(opener, "]")?;
                Ok(match index {
                    Expr::Const(index) if (index as u64) < cells.len() as u64 => {
                        Place::Variable(cells.start + index as usize)
                    }
                    _ => {
                        self.scope.count_index(cells.len(), self.since(name))?;
                        Place::Cell { cells, index: Box::new(index) }
                    }
                })
            }
            (cells, _) => Err(self.misused_name(name, cells.is_some())),
        }
    }

    fn misused_name(&self, name: &Token, is_array: bool) -> Error {
        let (problem, hint) = if is_array {
            ("is an array", "name one of its cells, as in `a[0]`")
        } else {
            ("is not an array", "declare an array as `array a[5];`")
        };
        refusal(format!("{} {problem}", self.quoted(name.span)), name.span, hint)
    }
}
