//! Assignments, in all their spellings, and choices.

use rustc_hash::FxHashSet;

use super::expressions::ParsedExpr;
use super::operands::ParsedPlace;
use super::{Parser, annotations, matching_bracket, refusal};
use crate::base::diagnostic::{Error, Result, closest};
use crate::lang::imp::Division;
use crate::lang::imp::lexer::{Class, RESERVED, Token};
use crate::lang::imp::survey::{starts_assignment, starts_step};
use crate::lang::imp::tree::{Command, CommandKind, Derived, Expr, Place};
use crate::rules::IntOp;

impl Parser<'_> {
    pub(super) fn assignment(&mut self) -> Result<Command> {
        let first = self.peek();
        if !self.ahead(1)[0].is_any(&["[", ","]) && !starts_assignment(self.ahead(1)) {
            return Err(self.not_an_assignment());
        }
        let target = self.place()?;
        if self.peek().is(",") {
            return self.simultaneous(first, target);
        }
        self.assignment_to(first, target)
    }

    /// The rest of `x, y := e1, e2`, after its first `target`.
    fn simultaneous(&mut self, first: &Token, target: ParsedPlace) -> Result<Command> {
        const FORM: &str = "each variable takes one value, as in `x, y := y, x`";
        let is_scalar =
            |parser: &Self, name: &Token| !parser.arrays.contains_key(parser.text(name));
        let mut named = FxHashSet::from_iter([self.text(first)]);
        let mut targets = vec![target];
        while self.eat(",") {
            let name = self.peek();
            if name.class != Class::Name {
                return Err(self.expected("a variable").hint(FORM).into());
            }
            if is_scalar(self, name) && !named.insert(self.text(name)) {
                let message = format!("{} is assigned twice at once", self.quoted(name.span));
                return Err(refusal(message, name.span, FORM));
            }
            targets.push(self.place()?);
        }
        if !self.eat(":=") && !self.eat("=") {
            return Err(self.expected("`:=`").hint(FORM).into());
        }
        if self.peek().is("(") && matching_bracket(self.ahead(0)).is_some_and(|it| it.commas > 0) {
            return Err(refusal("IMP has no tuples", self.peek().span, FORM));
        }
        let mut values = vec![self.implication()?];
        while self.eat(",") {
            values.push(self.implication()?);
        }
        if values.len() != targets.len() {
            let given = if values.len() == 1 {
                "1 value".into()
            } else {
                format!("{} values", values.len())
            };
            let message = format!("this assigns {given} to {} variables", targets.len());
            return Err(refusal(message, self.since(first), FORM));
        }
        let pair = |(target, value): (ParsedPlace, ParsedExpr)| {
            self.scope.kinds.assign(target.mention, value.mention);
            (target.place, value.expr)
        };
        let pairs = targets.into_iter().zip(values).map(pair).collect();
        Ok(self.simple("assign", first, CommandKind::Assign(pairs)))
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
            "**=" => self.power(),
            "/=" => self.quotient(),
            "%=" if self.division == Division::Floor => IntOp::FloorRem,
            "%=" => IntOp::Rem,
            "&=" | "|=" | "^=" | "<<=" | ">>=" => self.update_of_bits(operator)?,
            _ if self.is_star(0) || self.peek().is("?") => {
                self.advance();
                return Ok(self.simple("havoc", first, CommandKind::Havoc(place)));
            }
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

    fn update_of_bits(&self, operator: &Token) -> Result<IntOp> {
        Ok(match operator.key {
            _ if self.places > 0 => return Err(self.bits_of_decimals(operator)),
            "^=" if self.ints.bits().is_none() => {
                let hint = "write `x := x xor y` for the exclusive or, or `x := x ** y`";
                return Err(refusal(
                    "`^=` could be a power or an exclusive or",
                    operator.span,
                    hint,
                ));
            }
            "^=" => IntOp::BitXor,
            "&=" => IntOp::BitAnd,
            "|=" => IntOp::BitOr,
            "<<=" => IntOp::Shl,
            _ => IntOp::Shr,
        })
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
            return annotations::misplaced_invariant(name.span);
        }
        if let Some(error) = self.foreign_command(name).or_else(|| self.miswritten_call(name)) {
            return error;
        }
        let message = format!("{} does not start a command", self.quoted(name.span));
        let keywords = RESERVED
            .iter()
            .copied()
            .chain(["begin", "assert", "assume", "input", "havoc", "atomic", "await", "return"]);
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
