//! The declarations of procedures and functions, and `return`.

use super::expressions::ParsedExpr;
use super::operands::READABLE;
use super::{Parser, refusal};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::source::Span;
use crate::lang::imp::blocks::{Callee, Meaning};
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::survey::starts_assignment;
use crate::lang::imp::tree::{Command, Derived, Procedure};
use crate::lang::imp::words::declares_function;

const FORM: &str = "write `proc p(a, b) { … }`, `proc p is …`, `fun f(a) { … }` or `fun f(a) = …`";

struct Header<'a> {
    name: &'a Token,
    parameters: Vec<&'a Token>,
    is_function: bool,
    span: Span,
}

impl<'a> Parser<'a> {
    /// Makes the procedures of the block that has just opened visible in all of it.
    pub(super) fn declare_procedures(&mut self) -> Result<()> {
        let headers = self.survey.outline.procedures.get(&self.blocks.start());
        for &header in headers.into_iter().flatten() {
            let callee = self.announce(header)?;
            let name = &self.tokens[header + 1];
            if !self.blocks.declare_procedure(self.text(name), callee) {
                let message = format!("{} is declared twice in one block", self.quoted(name.span));
                return Err(refusal(message, name.span, "give each procedure a name of its own"));
            }
            if self.is_outermost() {
                self.scope.outermost_procedures.push((name.span, callee));
            }
        }
        Ok(())
    }

    /// Adds the procedure whose keyword is at `position`, with no body yet.
    pub(super) fn announce(&mut self, position: usize) -> Result<Callee> {
        let next = std::mem::replace(&mut self.at, position);
        let Header { name, parameters, is_function, span } = self.header()?;
        self.at = next;
        let parameters = parameters.into_iter().map(|it| self.new_local(it)).collect();
        let result = is_function.then(|| self.new_local(name));
        let name = self.text(name).to_owned();
        self.scope.procedures.push(Procedure { name, span, parameters, is_function, body: vec![] });
        Ok(Callee { procedure: self.scope.procedures.len() - 1, header: position, result })
    }

    /// A declaration, which is no command.
    pub(super) fn procedure(&mut self) -> Result<()> {
        let position = self.at;
        if let Some(sketch) = &mut self.names.sketch {
            sketch.procedures.entry(self.blocks.start()).or_default().insert(position);
        }
        let declared = self.blocks.callee(self.text(&self.ahead(1)[0]));
        let callee = match declared.filter(|callee| callee.header == position) {
            Some(callee) => callee,
            None => self.announce(position)?,
        };
        self.define(callee)
    }

    /// Reads the declaration of `callee`, which is next.
    pub(super) fn define(&mut self, callee: Callee) -> Result<()> {
        let keyword = self.peek();
        self.blocks.open(self.at + 1, self.depth + 1);
        let header = self.header()?;
        let locals = &self.scope.procedures[callee.procedure].parameters;
        for (name, &local) in header.parameters.iter().zip(locals) {
            self.blocks.declare(self.sources.snippet(name.span), Meaning::Local(local));
        }
        let outer_owner = self.names.owner.replace(callee);
        let outer_loops = std::mem::take(&mut self.loops);
        self.scope.procedures[callee.procedure].body = self.procedure_body(keyword, &header)?;
        self.loops = outer_loops;
        self.names.owner = outer_owner;
        self.blocks.close();
        Ok(())
    }

    fn header(&mut self) -> Result<Header<'a>> {
        let keyword = self.advance();
        let name = self.new_name(FORM)?;
        let mut parameters = Vec::new();
        let opener = self.peek();
        if self.eat("(") && !self.eat(")") {
            while parameters.is_empty() || self.eat(",") {
                parameters.push(self.parameter()?);
            }
            self.close(opener, ")")?;
        }
        self.refuse_type_after_name()?;
        let mut sorted = parameters.clone();
        sorted.sort_by_key(|it| self.text(it));
        if let Some(pair) = sorted.windows(2).find(|it| self.text(it[0]) == self.text(it[1])) {
            let message = format!("there are two parameters {}", self.quoted(pair[1].span));
            return Err(Diagnostic::error(message).at(pair[1].span).into());
        }
        let is_function = declares_function(self.text(keyword));
        Ok(Header { name, parameters, is_function, span: self.since(keyword) })
    }

    fn parameter(&mut self) -> Result<&'a Token> {
        if self.is_type_word(0) {
            self.advance();
        }
        let name = self.new_name(FORM)?;
        if self.text(name).eq_ignore_ascii_case("var") && self.peek().class == Class::Name {
            let hint = "assign an outer variable instead, or `return` the value from a function";
            return Err(refusal("arguments are passed by value only", name.span, hint));
        }
        if self.peek().is_any(&["[", "[]"]) {
            let hint = "a body can use the program's arrays by their own names";
            return Err(refusal("a parameter cannot be an array", name.span, hint));
        }
        self.refuse_type_after_name()?;
        Ok(name)
    }

    fn procedure_body(&mut self, keyword: &Token, header: &Header) -> Result<Vec<Command>> {
        if self.text(self.peek()).eq_ignore_ascii_case("is") {
            self.advance();
            if self.survey.closer.is_some() {
                let body = self.sequence_body()?;
                self.procedure_closer(keyword)?;
                return Ok(body);
            }
            // A declaration is no operand, so an `or` or a `par` is part of the body.
            let first = self.peek();
            let body = self.joined_body()?;
            if !first.is_any(&["{", "(", "begin"]) {
                self.warn_if_indented_like_body(keyword, first);
            }
            return Ok(body);
        } else if header.is_function && (self.eat("=") || self.eat(":=")) {
            let first = self.peek();
            let value = self.nested(Self::implication)?;
            return Ok(vec![self.returning(first, value)]);
        } else if !self.peek().is_any(&["{", "(", "begin"]) {
            let wanted = if header.is_function { "`{` or `=`" } else { "`{` or `is`" };
            return Err(self.expected(wanted).hint(FORM).into());
        }
        self.one_command()
    }

    fn procedure_closer(&mut self, keyword: &Token) -> Result<()> {
        if self.survey.is_closer(self.peek()) || self.peek().is("end") {
            self.advance();
            return Ok(());
        }
        let example = self.survey.closer.unwrap_or(*keyword).span;
        let message = format!("this {} is never closed", self.quoted(keyword.span));
        let hint = format!(
            "the {} at {} puts the file in closed style, where the body after `is` needs an \
             `end`; or leave out `is`, and put the body in braces",
            self.quoted(example),
            self.sources.locate(example),
        );
        Err(refusal(message, keyword.span, hint))
    }

    pub(super) fn return_command(&mut self) -> Result<Command> {
        let first = self.advance();
        let Some(owner) = self.names.owner else {
            return Err(if self.names.surroundings.is_left() {
                let message = "a loop with a `return` cannot be taken by itself";
                refusal(message, first.span, "leave the loop with `break`, and return after it")
            } else {
                let hint = "`exit` ends the program, and its final values are the result";
                refusal("`return` is outside any procedure", first.span, hint)
            });
        };
        if !self.starts_returned_value(first, owner.result.is_some()) {
            return Ok(self.simple("return", first, Derived::Return(None).into()));
        }
        if owner.result.is_none() {
            let name = &self.scope.procedures[owner.procedure].name;
            let message = format!("`{name}` is a procedure, so it returns no value");
            return Err(refusal(message, first.span, format!("declare it as `fun {name}(…)`")));
        }
        let value = self.implication()?;
        Ok(self.returning(first, value))
    }

    /// Semicolons are optional, so a command may follow a bare `return`.
    fn starts_returned_value(&self, keyword: &Token, is_function: bool) -> bool {
        let next = self.peek();
        let after = self.ahead(1);
        if self.is_at_sequence_end(0) || (!is_function && next.line != keyword.line) {
            return false;
        }
        match next.class {
            Class::Number { .. } | Class::Text => true,
            Class::Name if self.is_word(0, "par") => false,
            Class::Name if is_function => !after[0].is(":="),
            Class::Name => !starts_assignment(after) && !self.is_word(0, "call"),
            _ if next.is("if") => is_function,
            _ => {
                next.is_any(READABLE)
                    || next.is_any(&["(", "-", "!", "~", "not", "true", "false", "tt", "ff"])
                    || next.is_any(&["forall", "exists"])
            }
        }
    }

    fn returning(&mut self, first: &Token, value: ParsedExpr) -> Command {
        if let Some(result) = self.names.owner.and_then(|owner| owner.result) {
            let mention = self.scope.kinds.variables(result..result + 1, self.since(first));
            self.scope.kinds.assign(mention, value.mention);
        }
        self.simple("return", first, Derived::Return(Some(value.expr)).into())
    }

    /// The name that a declaration gives. The hint is its `form`.
    pub(super) fn new_name(&mut self, form: &str) -> Result<&'a Token> {
        match self.peek().class {
            Class::Name => Ok(self.advance()),
            Class::Keyword => {
                let message = format!("the keyword {} is no name", self.quoted(self.peek().span));
                Err(refusal(message, self.peek().span, form))
            }
            _ => Err(self.expected("a name").hint(form).into()),
        }
    }
}
