//! Assignments, in all their spellings, and choices.

use super::operands::ParsedPlace;
use super::{Parser, annotations, matching_bracket, refusal};
use crate::base::diagnostic::{Error, Result, closest};
use crate::lang::imp::lexer::{Class, RESERVED, Token};
use crate::lang::imp::survey::{starts_assignment, starts_step};
use crate::lang::imp::tree::{Command, CommandKind, Derived, Expr, Place};
use crate::rules::IntOp;

impl Parser<'_> {
    pub(super) fn assignment(&mut self) -> Result<Command> {
        let first = self.peek();
        if !self.ahead(1)[0].is("[") && !starts_assignment(self.ahead(1)) {
            return Err(self.not_an_assignment());
        }
        let place = self.place()?;
        self.assignment_to(first, place)
    }

    /// The rest of an assignment that starts at `first`, from its operator on.
    pub(super) fn assignment_to(&mut self, first: &Token, target: ParsedPlace) -> Result<Command> {
        let ParsedPlace { place, mention } = target;
        if !starts_assignment(self.ahead(0)) {
            return Err(self.expected("`:=`").into());
        }
        let is_step = starts_step(self.ahead(0));
        let operator = self.advance();
        let op = match operator.key {
            "+" | "+=" => IntOp::Add,
            "-" | "-=" => IntOp::Sub,
            "*=" => self.multiplication(),
            _ if self.eat("any") => {
                self.scope.kinds.use_as_number(Some(mention));
                return self.choice(first, place);
            }
            _ => {
                self.refuse_chained_assignment(operator)?;
                let value = self.implication()?;
                self.scope.kinds.assign(mention, value.mention);
                let kind = CommandKind::assign(place, value.expr);
                return Ok(self.simple("assign", first, kind));
            }
        };
        self.scope.kinds.use_as_number(Some(mention));
        let operand = if is_step {
            self.advance();
            Expr::Const(self.one())
        } else {
            self.expression()?
        };
        Ok(self.simple("assign", first, Derived::Update(place, op, operand).into()))
    }

    fn choice(&mut self, first: &Token, place: Place) -> Result<Command> {
        let needs_range = |mut error: Error| {
            error.diagnostics[0].hint.get_or_insert("a choice reads `x := any 0..9`".into());
            error
        };
        let low = self.expression().map_err(needs_range)?;
        self.expect("..").map_err(needs_range)?;
        let high = self.expression()?;
        Ok(self.simple("choose", first, CommandKind::Choose { place, low, high }))
    }

    fn refuse_chained_assignment(&self, operator: &Token) -> Result<()> {
        let mut after = self.ahead(1);
        if after[0].is("[") {
            after = matching_bracket(after).map_or(after, |pair| &after[pair.closer + 1..]);
        }
        if operator.is("=") && self.peek().class == Class::Name && after[0].is("=") {
            let hint = "write `a := 0; b := 0` to assign both, or `a := (b = 0)` to compare";
            return Err(refusal("this `=` could assign or compare", after[0].span, hint));
        }
        Ok(())
    }

    /// The error for a command that starts with a name and does not assign it.
    fn not_an_assignment(&mut self) -> Error {
        let name = self.advance();
        if self.text(name).eq_ignore_ascii_case("invariant") {
            return annotations::unsupported(name.span);
        }
        let message = format!("{} does not start a command", self.quoted(name.span));
        let keywords = RESERVED.iter().copied().chain(["begin", "assert", "assume", "input"]);
        let is_variable = self.scope.names.contains_key(self.text(name));
        let hint = match closest(self.text(name), keywords) {
            _ if !name.key.is_empty() => {
                "it is a variable here, because it is assigned, declared or given a range".into()
            }
            _ if !is_variable && self.text(name).eq_ignore_ascii_case("decimals") => {
                "declare the count of places, as in `decimals 2;`".into()
            }
            Some(keyword) if !is_variable && self.text(name).len() > 2 => {
                format!("did you mean `{keyword}`?")
            }
            _ => "an assignment reads `x := e`, `x += e`, `x -= e`, `x *= e` or `x++`".into(),
        };
        refusal(message, name.span, hint)
    }
}
