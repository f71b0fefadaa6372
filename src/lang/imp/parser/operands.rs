//! Operands: variables, cells, negations and brackets.

use std::ops::Range;

use super::expressions::{ParsedExpr, Precedence};
use super::{Parser, refusal};
use crate::base::diagnostic::{Error, Result};
use crate::base::source::Span;
use crate::lang::imp::blocks::Meaning;
use crate::lang::imp::kinds::Mention;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::survey::CLOSERS;
use crate::lang::imp::tree::{Expr, Place};
use crate::rules::{IntOp, Value};

/// Keywords that have no other meaning where an operand is due, even in a program that only reads
/// them, as it may a column of a table.
pub const READABLE: &[&str] = &["abs", "min", "max", "compl", "to", "downto", "in", "mod", "div"];

pub struct ParsedPlace {
    pub place: Place,
    pub mention: Mention,
}

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Result<ParsedExpr> {
        let token = self.peek();
        let expr = match (token.class, token.key) {
            (Class::Number { value, places, pattern }, _) => {
                self.advance();
                self.number(value, places, pattern, token.span)?
            }
            (Class::Text, _) => return self.string(),
            _ if self.starts_quantifier(0) => return self.quantifier(),
            _ if self.is_call() => return self.call(),
            (Class::Name, _) => return self.read(),
            (_, "true" | "tt" | "false" | "ff") => {
                let is_true = self.advance().is_any(&["true", "tt"]);
                let expr = Expr::Const(if is_true { self.one() } else { 0 });
                return Ok(ParsedExpr { is_boolean: true, ..ParsedExpr::number(expr) });
            }
            (_, "(") => {
                self.note_expression_bracket();
                self.advance();
                let inside = self.nested(Self::implication)?;
                self.close(token, ")")?;
                return Ok(ParsedExpr { precedence: Precedence::Operand, ..inside });
            }
            (_, "-") => self.negation()?,
            _ if token.is_any(READABLE) => return self.read(),
            _ => return Err(self.not_an_operand()),
        };
        Ok(ParsedExpr::number(expr))
    }

    fn not_an_operand(&self) -> Error {
        if let Some(error) = self.foreign_operand() {
            return error;
        }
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

    fn negation(&mut self) -> Result<Expr> {
        self.warn_if_dashes(false);
        let minus = self.advance();
        // Read with its minus, the least value is a literal though its magnitude is not.
        if let Class::Number { value, places, pattern } = self.peek().class
            && self.ints.least() < 0
            && !self.ahead(1)[0].is("**")
            && !(pattern && self.ints.bits().is_some())
        {
            self.advance();
            return self.number(-value, places, false, self.since(minus));
        }
        let operand = self.nested(|parser| parser.tighter_than(Precedence::Multiply))?;
        self.scope.kinds.use_as_number(operand.mention);
        Ok(Expr::Const(0).then(IntOp::Sub, operand.expr))
    }

    fn read(&mut self) -> Result<ParsedExpr> {
        let local = match self.meaning() {
            Some(Meaning::Constant(constant)) => return self.read_constant(constant),
            Some(Meaning::Local(local)) => Some(local),
            None if self.is_width() => return self.read_width(),
            None => self.refuse_bare_callee().map(|()| None)?,
        };
        let ParsedPlace { place, mention } = self.variable_or_cell(local)?;
        Ok(ParsedExpr::mentioning(Expr::Read(place), Some(mention)))
    }

    /// A [`Self::place`] that must hold a number.
    pub(super) fn number_place(&mut self) -> Result<Place> {
        let ParsedPlace { place, mention } = self.place()?;
        self.scope.kinds.use_as_number(Some(mention));
        Ok(place)
    }

    /// The variable or cell whose name is the next token, and which is assigned or declared.
    pub(super) fn place(&mut self) -> Result<ParsedPlace> {
        let name = self.peek();
        // A text that assigns a name does not take it from another as a constant.
        if let Some(sketch) = &mut self.names.sketch {
            let name = self.sources.snippet(name.span);
            if self.blocks.meaning(name).is_none() {
                sketch.targets.insert(name.to_owned());
                return self.variable_or_cell(None);
            }
        }
        match self.meaning() {
            Some(Meaning::Constant(_)) => Err(self.assigned_constant(name)),
            Some(Meaning::Local(local)) => self.variable_or_cell(Some(local)),
            None => self.variable_or_cell(None),
        }
    }

    /// The next token names the `local`, if there is one.
    fn variable_or_cell(&mut self, local: Option<usize>) -> Result<ParsedPlace> {
        let name = self.advance();
        let opener = self.peek();
        self.blocks.see(self.text(name));
        let mut array = None;
        if local.is_none() {
            self.refuse_namesakes(self.at - 1)?;
            array = self.array(name)?;
        }
        let is_indexed = self.eat("[");
        let (place, variables) = match (array, is_indexed) {
            (None, false) => {
                let variable = match local {
                    Some(local) => local,
                    None => self.scope.scalar(self.text(name), name.span)?,
                };
                (Place::Variable(variable), variable..variable + 1)
            }
            (Some(cells), true) => {
                let index = self.index()?;
                self.close(opener, "]")?;
                (self.cell(cells.clone(), index, self.since(name))?, cells)
            }
            (cells, _) => return Err(self.misused_name(name, cells.is_some())),
        };
        Ok(ParsedPlace { place, mention: self.scope.kinds.variables(variables, name.span) })
    }

    /// One that is computed from constants is as good as a literal.
    fn index(&mut self) -> Result<Expr> {
        let earlier = self.names.constants_read;
        let index = self.nested(Self::expression)?;
        let names_constant = self.names.constants_read > earlier;
        Ok(names_constant.then(|| self.fold(&index)).flatten().map_or(index, Expr::Const))
    }

    fn cell(&mut self, cells: Range<usize>, index: Expr, span: Span) -> Result<Place> {
        if let Expr::Const(scaled @ 0..) = index
            && scaled % self.one() == 0
            && scaled / self.one() < cells.len() as Value
        {
            return Ok(Place::Variable(cells.start + (scaled / self.one()) as usize));
        }
        self.scope.count_index(cells.len(), span)?;
        Ok(Place::Cell { cells, index: Box::new(index) })
    }

    pub(super) fn misused_name(&self, name: &Token, is_array: bool) -> Error {
        if let Some(error) = self.foreign_index() {
            return error;
        }
        let (problem, hint) = if is_array {
            ("is an array", "name one of its cells, as in `a[0]`")
        } else {
            ("is not an array", "declare an array as `array a[5];`")
        };
        refusal(format!("{} {problem}", self.quoted(name.span)), name.span, hint)
    }
}
