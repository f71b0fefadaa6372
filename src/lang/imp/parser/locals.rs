//! `var`, and the type words, which declare a local in some places and a variable in others.

use super::operands::ParsedPlace;
use super::{Parser, refusal};
use crate::base::diagnostic::Result;
use crate::lang::imp::blocks::Meaning;
use crate::lang::imp::lexer::Token;
use crate::lang::imp::tree::{Command, Derived, Place};
use crate::lang::imp::words::may_be_name;

impl Parser<'_> {
    /// One name after `var` or a type word, with its value if it has one.
    pub(super) fn scalar_declaration(
        &mut self,
        is_var: bool,
        out: &mut Vec<Command>,
    ) -> Result<()> {
        let name = self.peek();
        self.refuse_c_function()?;
        let is_local = if is_var { !self.is_outermost() } else { self.is_typed_local() };
        if is_local {
            return self.local_declaration(out);
        }
        let place = self.place()?;
        if self.peek().is_any(&["=", ":="]) {
            out.push(self.assignment_to(name, place)?);
        }
        self.refuse_type_after_name()
    }

    /// Refuses the `f(int a)` of `int f(int a) { … }`.
    fn refuse_c_function(&self) -> Result<()> {
        let [name, opener, inside @ ..] = self.ahead(0) else { return Ok(()) };
        if !opener.is("(") || !name.touches(opener) {
            return Ok(());
        }
        let words = inside.iter().take_while(|it| may_be_name(it) || it.is(",")).count();
        if words > 0 && inside[words].is(")") && inside[words + 1].is("{") {
            let hint = format!("write `fun {}(…) {{ … }}`", self.text(name));
            return Err(refusal("a function is declared with `fun`", name.span, hint));
        }
        Ok(())
    }

    fn is_typed_local(&mut self) -> bool {
        let name = self.text(self.peek());
        let hides_a_variable = self.blocks.is_seen_outside(name)
            && !self.arrays.contains_key(name)
            && self.depth == self.blocks.depth();
        // A loop that is read again by itself has lost the blocks round it, but keeps its locals.
        if hides_a_variable || self.names.owner.is_some() {
            self.names.typed_locals.insert(self.at);
        }
        self.names.typed_locals.contains(&self.at)
    }

    fn local_declaration(&mut self, out: &mut Vec<Command>) -> Result<()> {
        let name = self.advance();
        if self.depth != self.blocks.depth() {
            let message = format!("the local {} would end at once", self.quoted(name.span));
            let hint = "put it in brackets with the commands that use it, or declare it earlier";
            return Err(refusal(message, name.span, hint));
        }
        self.refuse_constant_twice(name)?;
        self.refuse_type_after_name()?;
        let local = self.new_local(name);
        let mention = self.scope.kinds.declaration(local);
        let has_value = self.peek().is_any(&["=", ":="]);
        let mut value = None;
        let mut choice = None;
        if has_value && (self.ahead(1)[0].is_any(&["any", "?"]) || self.is_star(1)) {
            let target = ParsedPlace { place: Place::Variable(local), mention };
            choice = Some(self.assignment_to(name, target)?);
        } else if has_value {
            self.advance();
            let parsed = self.implication()?;
            self.scope.kinds.assign(mention, parsed.mention);
            value = Some(parsed.expr);
        }
        // Only now, so that the initial value reads the outer variable.
        self.blocks.declare(self.text(name), Meaning::Local(local));
        out.push(self.simple("assign", name, Derived::Declare(local, value).into()));
        out.extend(choice);
        Ok(())
    }

    /// A local that no name stands for yet.
    pub(super) fn new_local(&mut self, name: &Token) -> usize {
        let local = self.scope.local(self.text(name));
        self.scope.kinds.local(local, name.span);
        local
    }

    pub(super) fn refuse_type_after_name(&self) -> Result<()> {
        let next = &self.ahead(1)[0];
        let types = ["int", "integer", "nat", "bool", "boolean"];
        if self.peek().is(":") && types.iter().any(|it| it.eq_ignore_ascii_case(self.text(next))) {
            let hint = "leave it out, or put it first, as in `int x`";
            return Err(refusal(
                "a type cannot follow a name",
                self.peek().span.to(next.span),
                hint,
            ));
        }
        Ok(())
    }
}
