//! Calls of the built-in functions.

use super::expressions::{ParsedExpr, binary_operator};
use super::operands::READABLE;
use super::word_functions::WordFunction;
use super::{Parser, matching_bracket, refusal};
use crate::base::diagnostic::{Result, closest};
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::survey::starts_assignment;
use crate::lang::imp::tree::{DerivedExpr, Expr};
use crate::rules::{IntOp, power_of_ten};

const FUNCTIONS: &[&str] = &["abs", "min", "max", "compl"];

/// Functions whose names are no keywords.
const ROUNDINGS: &[&str] = &["round", "floor", "ceil", "trunc"];

const BUILT_IN: &str = "the functions are abs, min, max, compl, round, floor, ceil and trunc, \
                        those on words, such as popcount, and those that the program declares, \
                        as in `fun f(a) = a + 1`";

const HIDDEN: &str = "it is declared in another block or program; declare it at the top level";

impl Parser<'_> {
    /// `do` and `then` are optional, so a bracket after a variable may open a body instead.
    pub(super) fn is_call(&self) -> bool {
        let [name, opener, inside @ ..] = self.ahead(0) else { return false };
        if !opener.is("(") || !(name.class == Class::Name || name.is_any(FUNCTIONS)) {
            return false;
        }
        if self.in_formula || self.is_procedure_call(0) {
            return true;
        }
        let is_on_words = self.word_function(name).is_some();
        if is_on_words && !self.survey.names.contains(self.text(name)) {
            // It may still name a table's column, but an `=` here compares.
            return !(self.holds_commands(self.ahead(1)) && self.brackets_hold_commands(1));
        }
        if self.rounding(name).is_some() || (is_on_words && name.touches(opener)) {
            return !self.holds_commands(self.ahead(1));
        }
        let is_function = FUNCTIONS.contains(&name.key);
        let opens_a_body = match inside {
            [first, after @ ..] if first.class == Class::Name => {
                starts_assignment(after) || (after[0].is("[") && !is_function)
            }
            [first, ..] if first.class == Class::Keyword => !starts_operand(first),
            _ => !is_function && inside[0].is_any(&["(", "{", ")", ";"]),
        };
        name.class == Class::Keyword || (!opens_a_body && (is_function || name.touches(opener)))
    }

    /// Whether the bracket that `tokens` start with holds commands, and no argument.
    fn holds_commands(&self, tokens: &[Token]) -> bool {
        let past_bracket =
            |tokens: &[Token]| matching_bracket(tokens).map_or(0, |it| it.closer + 1);
        let brackets = tokens.iter().take_while(|token| token.is("(")).count();
        let innermost = &tokens[brackets - 1..];
        // As in `round((a = b) * c)` and `round((a = b), 1)`.
        let is_operand = brackets > 1 && {
            let after = &innermost[past_bracket(innermost)];
            let is_operator = binary_operator(after, self.division).is_some();
            after.is(",") || (after.class == Class::Symbol && is_operator)
        };
        match &innermost[1..] {
            _ if is_operand => false,
            [first, ..] if first.is("if") => self.brackets_hold_commands(1),
            [first, after @ ..] if first.class == Class::Name => {
                let index = if after[0].is("[") { past_bracket(after) } else { 0 };
                starts_assignment(&after[index..])
            }
            [first, ..] if first.class == Class::Keyword => !starts_operand(first),
            inside => inside[0].is_any(&["{", ")", ";"]),
        }
    }

    fn rounding(&self, name: &Token) -> Option<&'static str> {
        ROUNDINGS.iter().copied().find(|key| key.eq_ignore_ascii_case(self.text(name)))
    }

    fn word_function(&self, name: &Token) -> Option<WordFunction> {
        WordFunction::named(self.text(name))
    }

    pub(super) fn call(&mut self) -> Result<ParsedExpr> {
        let name = self.peek();
        let is_built_in = FUNCTIONS.contains(&name.key)
            || self.rounding(name).is_some()
            || self.word_function(name).is_some();
        if self.is_procedure_call(0)
            && let Some(call) = self.function_call(is_built_in)?
        {
            return Ok(call);
        }
        self.built_in_call()
    }

    fn built_in_call(&mut self) -> Result<ParsedExpr> {
        let name = self.advance();
        let opener = self.advance();
        if self.in_formula && self.text(name) == "old" {
            let inside = self.nested(Self::implication)?;
            self.close(opener, ")")?;
            return Ok(ParsedExpr::mentioning(
                DerivedExpr::Old(inside.expr).into(),
                inside.mention,
            ));
        }
        if let Some(function) = self.word_function(name) {
            let call = self.word_call(function, name)?;
            self.close(opener, ")")?;
            return Ok(call);
        }
        let key = self.rounding(name).unwrap_or(name.key);
        if !FUNCTIONS.contains(&key) && !ROUNDINGS.contains(&key) {
            if let Some(error) = self.foreign_word(name) {
                return Err(error);
            }
            let message = format!("there is no function {}", self.quoted(name.span));
            let on_words = WordFunction::all().map(|(name, _)| name);
            let built_in = self.ints.bits().and_then(|_| closest(self.text(name), on_words));
            let hint = match self.similar_procedure(self.text(name)).or(built_in) {
                Some(similar) if similar == self.text(name) => HIDDEN.to_owned(),
                Some(similar) => format!("did you mean `{similar}`?"),
                None => BUILT_IN.to_owned(),
            };
            return Err(refusal(message, name.span, hint));
        }
        let first = self.nested(Self::expression)?;
        let one = self.one();
        let expr = match key {
            "abs" => Expr::Abs(Box::new(first)),
            "compl" if self.places > 0 => return Err(self.bits_of_decimals(name)),
            "compl" => Expr::Complement(Box::new(first)),
            "min" | "max" => {
                self.expect(",")?;
                let op = if key == "min" { IntOp::Min } else { IntOp::Max };
                first.then(op, self.nested(Self::expression)?)
            }
            "round" => self.round(first)?,
            _ if self.places == 0 => first,
            "floor" => first.then(IntOp::FloorDiv, Expr::Const(one)),
            "trunc" => first.then(IntOp::Div, Expr::Const(one)),
            // Dividing by -1 negates and rounds in one step, so the least number does not overflow.
            _ => first.then(IntOp::FloorDiv, Expr::Const(-one)).then(IntOp::Mul, Expr::Const(-1)),
        };
        self.close(opener, ")")?;
        Ok(ParsedExpr::number(expr))
    }

    /// `number`, rounded to the places that follow if there are any.
    fn round(&mut self, number: Expr) -> Result<Expr> {
        let mut kept = 0;
        if self.eat(",") {
            let Class::Number { value, places: 0, .. } = self.peek().class else {
                let hint = "the count is a whole literal, as in `round(x, 2)`";
                return Err(self.expected("a count of places").hint(hint).into());
            };
            self.advance();
            kept = value.min(self.places.into()) as u8;
        }
        if kept == self.places {
            return Ok(number);
        }
        let unit = Expr::Const(power_of_ten(self.places - kept));
        Ok(number.then(IntOp::ScaledDiv(0), unit.clone()).then(IntOp::Mul, unit))
    }
}

fn starts_operand(keyword: &Token) -> bool {
    keyword.is_any(READABLE) || keyword.is_any(&["not", "true", "false", "tt", "ff"])
}
