//! `raise`, and the two spellings of a handler.

use super::{Parser, refusal};
use crate::base::diagnostic::Result;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::tree::{Command, Derived};
use crate::lang::imp::words::may_be_name;

const FORM: &str = "an exception is a name, as in `try { raise e } catch e { x := 0 }`";

impl Parser<'_> {
    pub(super) fn raise(&mut self) -> Result<Command> {
        let first = self.advance();
        let exception = self.exception()?;
        let next = self.peek();
        if next.is("(") && self.tokens[self.at - 1].touches(next) {
            let hint = "put the value in a variable, which the handler can read";
            return Err(refusal("an exception carries no value", next.span, hint));
        }
        Ok(self.simple("raise", first, Derived::Raise(exception).into()))
    }

    /// `try c1 catch e c2`.
    pub(super) fn attempt(&mut self) -> Result<Command> {
        let first = self.advance();
        let name = self.name("try", first.span);
        let body = self.sequence_body()?;
        if !self.eat_word("catch") {
            self.close(first, "catch")?;
        }
        let exception = self.caught_exception()?;
        let handler = self.one_command()?;
        Ok(Command::new(Derived::Try { body, exception, handler }.into(), first.span, name))
    }

    /// The `handle e: c2` after `begin` and the `body`.
    pub(super) fn handled(&mut self, begin: &Token, body: Vec<Command>) -> Result<Command> {
        self.advance();
        let name = self.name("try", begin.span);
        let exception = self.caught_exception()?;
        let handler = self.sequence_body()?;
        Ok(Command::new(Derived::Try { body, exception, handler }.into(), begin.span, name))
    }

    /// Whether the token `distance` ahead ends the commands that a handler protects.
    pub(super) fn starts_handler(&self, distance: usize) -> bool {
        self.is_word(distance, "catch") || self.is_word(distance, "handle")
    }

    fn caught_exception(&mut self) -> Result<String> {
        let exception = self.exception()?;
        self.eat(":");
        Ok(exception)
    }

    /// A name, which may be in brackets. It has nothing to do with a variable that is spelt alike.
    fn exception(&mut self) -> Result<String> {
        let opener = self.peek().is("(").then(|| self.advance());
        let name = self.peek();
        let is_assigned = self.ahead(1)[0].is(":=");
        let is_closer = name.class == Class::Keyword && self.is_at_sequence_end(0);
        if !may_be_name(name) || is_assigned || is_closer {
            return Err(self.expected("the name of an exception").hint(FORM).into());
        }
        self.advance();
        if let Some(opener) = opener
            && !self.eat(")")
        {
            return Err(refusal("these brackets hold more than a name", opener.span, FORM));
        }
        Ok(self.text(name).to_owned())
    }
}
