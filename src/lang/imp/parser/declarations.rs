//! `ints`, `decimals`, `input`, `array`, and the lists after `var` or a type word.

use std::ops::Range;

use super::expressions::Precedence;
use super::{Parser, refusal};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::lang::imp::Input;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::tree::{Command, FIRST_LOCAL, Place};

impl Parser<'_> {
    /// Adds the assignment of each initial value to `out`.
    pub(super) fn declaration(&mut self, out: &mut Vec<Command>) -> Result<()> {
        let keyword = self.advance();
        if keyword.is_any(&["ints", "decimals"]) {
            self.advance();
            return Ok(());
        }
        let is_var = self.text(keyword).eq_ignore_ascii_case("var");
        let mut has_bare_name = false;
        // Whether the last two items read `a, b := e`, as if `e` were the value of `a`.
        let mut is_like_simultaneous = false;
        loop {
            if self.peek().class == Class::Name && self.ahead(1)[0].is("[]") {
                let hint = "declare an array as `array a[5];`";
                return Err(refusal("an array needs a size", self.ahead(1)[0].span, hint));
            }
            let has_value = self.ahead(1)[0].is_any(&["=", ":="]);
            if is_var && is_like_simultaneous && !has_value {
                let message = "this could be a value or a further name";
                let hint = "give each name its own value, as in `var a := 1, b := 2`";
                return Err(refusal(message, self.peek().span, hint));
            }
            is_like_simultaneous = has_bare_name && has_value;
            has_bare_name = !has_value;
            match self.peek().class {
                Class::Name => {}
                Class::Keyword => return Err(self.keyword_as_variable()),
                _ => return Err(self.expected("a name").into()),
            }
            match keyword.key {
                "input" => self.input()?,
                "array" => self.array_declaration(false)?,
                _ if self.ahead(1)[0].is("[") => self.array_declaration(is_var)?,
                _ => self.scalar_declaration(is_var, out)?,
            }
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    fn array_declaration(&mut self, is_var: bool) -> Result<()> {
        let position = self.at;
        let name = self.advance();
        if !self.eat("[") {
            return Err(self.expected("`[`").hint("declare an array as `array a[5];`").into());
        }
        // A sketch does not know yet which block is the whole program.
        let is_in_block = !self.is_outermost() && self.names.sketch.is_none();
        if self.names.owner.is_some() || (is_var && is_in_block) {
            let hint = "declare it at the top level, where all calls and blocks share it";
            return Err(refusal("an array cannot be a local", name.span, hint));
        }
        let size = self.size_as_literal()?;
        self.array_size(&size)?;
        self.expect("]")?;
        let known = self.names.sketch.as_mut().and_then(|sketch| {
            sketch.sizes.insert(self.sources.snippet(name.span).to_owned(), size)
        });
        // The processes of a family read one declaration several times.
        let first = *self.declared_arrays.entry(self.text(name)).or_insert(position);
        if first != position || known.is_some_and(|known| known.class != size.class) {
            let message = format!("the array {} is declared twice", self.quoted(name.span));
            return Err(Diagnostic::error(message).at(name.span).into());
        }
        if self.array(name)?.is_none() {
            let hint = "put it first in a declaration of its own, as in `array a[5];`";
            return Err(refusal("an array cannot be declared here", name.span, hint));
        }
        Ok(())
    }

    fn size_as_literal(&mut self) -> Result<Token> {
        let first = self.peek();
        if self.is_lone_literal(0) || first.is("]") {
            return Ok(*self.advance());
        }
        let value = self.whole_constant("the size of an array")?;
        let class = Class::Number { value, places: 0, pattern: false };
        Ok(Token { class, span: self.since(first), ..*first })
    }

    /// Such a size or bound need not fit the model.
    fn is_lone_literal(&self, distance: usize) -> bool {
        matches!(self.ahead(distance)[0].class, Class::Number { .. })
            && self.operator_at(distance + 1).is_none_or(|(_, it)| it <= Precedence::Compare)
    }

    /// The cells of `name`, if it is declared as an array anywhere.
    pub(super) fn array(&mut self, name: &Token) -> Result<Option<Range<usize>>> {
        let Some(size) = self.arrays.get(self.text(name)) else { return Ok(None) };
        let cells = if self.names.sketch.is_some() { 1 } else { self.array_size(size)? };
        self.scope.array(self.text(name), cells, size.span).map(Some)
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
        if self.names.sketch.is_some() {
            return Ok(());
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
            _ if self.names.sketch.is_some() => Ok(0..0),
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
        if !self.is_lone_literal(usize::from(self.peek().is("-"))) {
            return self.whole_constant("the bound of an input");
        }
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
