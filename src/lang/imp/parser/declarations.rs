//! `ints`, `decimals`, `input`, `int` and `array`.

use std::ops::Range;

use super::{Parser, refusal};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::lang::imp::Input;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::tree::{Command, CommandKind, Derived, FIRST_LOCAL, Place};

impl Parser<'_> {
    /// Adds the assignment of each initial value to `out`.
    pub(super) fn declaration(&mut self, out: &mut Vec<Command>) -> Result<()> {
        let keyword = self.advance();
        if keyword.is_any(&["ints", "decimals"]) {
            self.advance();
            return Ok(());
        }
        loop {
            match self.peek().class {
                Class::Name => {}
                Class::Keyword => return Err(self.keyword_as_variable()),
                _ => return Err(self.expected("a name").into()),
            }
            match keyword.key {
                "input" => self.input()?,
                "int" if !self.ahead(1)[0].is("[") => self.scalar_declaration(out)?,
                _ => self.array_declaration()?,
            }
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    fn scalar_declaration(&mut self, out: &mut Vec<Command>) -> Result<()> {
        let name = self.peek();
        let hides_a_variable = self.blocks.is_seen_outside(self.text(name))
            && !self.arrays.contains_key(self.text(name));
        // A loop that is read again by itself has lost the blocks round it, but keeps its locals.
        if hides_a_variable || self.local_declarations.contains(&self.at) {
            out.push(self.local_declaration()?);
            return Ok(());
        }
        let place = self.place()?;
        if self.peek().is_any(&["=", ":="]) {
            out.push(self.assignment_to(name, place)?);
        }
        Ok(())
    }

    fn local_declaration(&mut self) -> Result<Command> {
        self.local_declarations.insert(self.at);
        let name = self.advance();
        let local = self.scope.local(self.text(name));
        let mention = self.scope.kinds.local(local, name.span);
        let mut value = None;
        if self.eat("=") || self.eat(":=") {
            let parsed = self.implication()?;
            self.scope.kinds.assign(mention, parsed.mention);
            value = Some(parsed.expr);
        }
        // Only now, so that the initial value reads the outer variable.
        self.blocks.declare(self.text(name), local);
        Ok(self.simple("assign", name, CommandKind::Derived(Derived::Declare(local, value))))
    }

    fn array_declaration(&mut self) -> Result<()> {
        let name = self.advance();
        if !self.eat("[") {
            return Err(self.expected("`[`").hint("declare an array as `array a[5];`").into());
        }
        self.array_size(self.peek())?;
        self.advance();
        self.expect("]")?;
        if !self.declared_arrays.insert(self.text(name)) {
            let message = format!("the array {} is declared twice", self.quoted(name.span));
            return Err(Diagnostic::error(message).at(name.span).into());
        }
        if self.array(name)?.is_none() {
            let hint = "put it first in a declaration of its own, as in `array a[5];`";
            return Err(refusal("an array cannot be declared here", name.span, hint));
        }
        Ok(())
    }

    /// The cells of `name`, if it is declared as an array anywhere.
    pub(super) fn array(&mut self, name: &Token) -> Result<Option<Range<usize>>> {
        let Some(size) = self.arrays.get(self.text(name)) else { return Ok(None) };
        self.scope.array(self.text(name), self.array_size(size)?, size.span).map(Some)
    }

    fn array_size(&self, size: &Token) -> Result<usize> {
        match size.class {
            Class::Number { value: value @ 1.., places: 0, .. } => {
                Ok(value.try_into().unwrap_or(usize::MAX))
            }
            _ => {
                let message = "the size of an array is a number, at least 1";
                Err(refusal(message, size.span, "declare an array as `array a[5];`"))
            }
        }
    }

    fn input(&mut self) -> Result<()> {
        let name = self.peek();
        let variables = self.input_variables()?;
        if self.peek().key != "in" {
            let hint = "an input has a range, as in `input x in 0..9;`";
            return Err(self.expected("`in`").hint(hint).into());
        }
        self.advance();
        let range = self.peek();
        let low = self.input_bound()?;
        self.expect("..")?;
        let high = self.input_bound()?;
        if low > high {
            let message = format!("the range {low}..{high} is backward");
            return Err(refusal(message, self.since(range), format!("write {high}..{low}")));
        }
        let span = self.since(name);
        self.scope.declare_input(Input { variables, span, values: low..=high, places: self.places })
    }

    fn input_variables(&mut self) -> Result<Range<usize>> {
        let name = self.peek();
        if !self.ahead(1)[0].is("[")
            && let Some(cells) = self.array(name)?
        {
            self.advance();
            let mention = self.scope.kinds.variables(cells.clone(), name.span);
            self.scope.kinds.use_as_number(Some(mention));
            return Ok(cells);
        }
        match self.number_place()? {
            Place::Variable(FIRST_LOCAL..) => {
                let message =
                    format!("{} is a local here, so it has no input", self.quoted(name.span));
                Err(refusal(message, name.span, "declare the input outside this block"))
            }
            Place::Variable(variable) => Ok(variable..variable + 1),
            Place::Cell { cells, .. } => {
                let message = format!("{} names no cell", self.quoted(self.since(name)));
                let hint = format!("the index is a number in 0..{}", cells.len() - 1);
                Err(refusal(message, self.since(name), hint))
            }
        }
    }

    fn input_bound(&mut self) -> Result<i128> {
        let is_negative = self.eat("-");
        let Class::Number { value, places, pattern } = self.peek().class else {
            return Err(self.expected("a number").into());
        };
        let literal = self.advance();
        if places > 0 {
            let message = "the bounds of an input are whole numbers";
            return Err(refusal(message, literal.span, "a declared range steps by 1"));
        }
        if value > u64::MAX.into() {
            return Err(self.outside_the_model(literal.span));
        }
        Ok(match self.literal_value(value, pattern) {
            _ if is_negative => -value,
            Some(held) => self.ints.decode(held),
            None => value,
        })
    }
}
