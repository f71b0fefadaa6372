//! The items of a program or a component, and recovery from an error in one.

use super::{Parser, is_name};
use crate::base::diagnostic::{Diagnostic, closest};
use crate::lang::datalog::syntax::Diagnosed;
use crate::lang::datalog::syntax::components::{Component, Init, Reference};
use crate::lang::datalog::syntax::lexer::{DIRECTIVES, Token, TokenKind};
use crate::lang::datalog::syntax::tree::{DirectiveKind, Unit};

impl Parser<'_> {
    /// Reads the items of component `owner`, up to the end of the text or, if the component's `{`
    /// is at `brace`, up to a `}`.
    pub(super) fn items(&mut self, owner: usize, brace: Option<usize>) {
        let end = brace.and_then(|brace| self.closer(brace));
        loop {
            let annotated = self.annotations();
            let start = self.at;
            let first = self.peek();
            if first.kind == TokenKind::End || (brace.is_some() && first.is("}")) {
                if let Err(error) = annotated {
                    self.diagnostics.push(error);
                }
                return;
            }
            if let Err(error) = annotated.and_then(|()| self.item(owner)) {
                self.diagnostics.push(error);
                self.recover(start, end);
            }
            if !first.is(".comp") {
                let read = &self.tokens[start..self.at];
                self.components[owner].weight += read.iter().map(Token::weight).sum::<usize>();
            }
        }
    }

    /// Moves to where the item after the one at `start` seems to begin, but not past `end`.
    fn recover(&mut self, start: usize, end: Option<usize>) {
        // A clause runs to its dot. A declaration has none, so a line that starts an atom ends it.
        let is_clause = self.tokens[start].kind == TokenKind::Word;
        self.at = self.at.max(start + 1);
        loop {
            let previous = &self.tokens[self.at - 1];
            let token = self.peek();
            let next = self.ahead(1);
            let starts_atom = token.starts_line && is_name(token) && (next.is("(") || next.is("."));
            // A string with no end has swallowed the dot.
            let is_cut = previous.kind == TokenKind::Unclosed || !is_clause;
            let after_dot = previous.is(".") && token.spaced && token.kind == TokenKind::Word;
            let misspelt = token.is(".") && token.starts_line && !next.spaced;
            let starts_item =
                misspelt || (token.kind == TokenKind::Directive && !token.is(".plan"));
            if starts_item || after_dot || (starts_atom && is_cut) {
                return;
            }
            if token.kind == TokenKind::End || Some(self.at) == end {
                return;
            }
            self.advance();
        }
    }

    pub(super) fn content(&mut self, owner: usize) -> &mut Unit {
        &mut self.components[owner].content
    }

    fn item(&mut self, owner: usize) -> Diagnosed {
        let first = self.peek();
        if first.kind == TokenKind::Word {
            let clause = self.clause()?;
            self.content(owner).clauses.push(clause);
            return Ok(());
        }
        if first.kind != TokenKind::Directive {
            return Err(self.no_item());
        }
        self.advance();
        let misplaced = |place: &str| {
            Err(Diagnostic::error(format!("{} belongs {place}", first.describe())).at(first.span))
        };
        let outermost = owner == Component::PROGRAM;
        match &first.text[1..] {
            "decl" => self.relations(owner),
            "type" => self.type_declaration(owner),
            "number_type" => self.legacy_type(owner, "number"),
            "symbol_type" => self.legacy_type(owner, "symbol"),
            "lattice" => self.lattice(owner),
            "input" => self.directives(owner, DirectiveKind::Input),
            "output" => self.directives(owner, DirectiveKind::Output),
            "printsize" => self.directives(owner, DirectiveKind::PrintSize),
            "limitsize" => self.directives(owner, DirectiveKind::LimitSize),
            "comp" => self.component(owner),
            "init" => self.instance(owner),
            "functor" | "pragma" if !outermost => misplaced("outside all components"),
            "functor" => self.functor(owner),
            "pragma" => self.pragma(owner),
            "override" if outermost => misplaced("inside a component"),
            "override" => {
                let name = self.name("the name of a relation")?;
                self.components[owner].overrides.push(name);
                Ok(())
            }
            "plan" => misplaced("right after a rule"),
            _ => misplaced("in the program's text, not in pieces made by macros"),
        }
    }

    fn no_item(&self) -> Diagnostic {
        let dot = self.peek();
        let word = self.ahead(1);
        if !dot.is(".") || word.kind != TokenKind::Word || word.spaced {
            let error = self.expected("a declaration, a fact or a rule");
            return if dot.is(".") {
                error.hint("only facts and rules end with a dot")
            } else {
                error
            };
        }
        let error = |message: String| Diagnostic::error(message).at(dot.span.to(word.span));
        let unknown = error(format!("unknown directive `.{}`", word.text));
        match closest(&word.text, DIRECTIVES) {
            Some(known) if word.is(known) => error(format!("expected a space after `.{known}`")),
            Some(known) => unknown.hint(format!("did you mean `.{known}`?")),
            None => unknown,
        }
    }

    fn component(&mut self, parent: usize) -> Diagnosed {
        let component = self.component_head(parent).or_else(|error| {
            // The body is still worth reading, and its `}` is then no second error.
            while !self.peek().is("{") {
                if matches!(self.peek().kind, TokenKind::Directive | TokenKind::End) {
                    return Err(error);
                }
                self.advance();
            }
            self.diagnostics.push(error);
            Ok(Component { parent: Some(parent), ..Component::program() })
        })?;
        let brace = self.at;
        let id = self.components.len();
        self.components.push(component);
        let body = self.nested(|parser| {
            parser.advance();
            parser.items(id, Some(brace));
            Ok(())
        });
        if body.is_err() {
            self.at = self.closer(brace).unwrap_or(self.tokens.len() - 1);
        }
        if !self.take("}") {
            self.error("this component has no closing `}`", self.tokens[brace].span);
        }
        body
    }

    fn component_head(&mut self, parent: usize) -> Diagnosed<Component> {
        let Reference { name, arguments: parameters } = self.reference()?;
        let mut bases = Vec::new();
        while self.take(":") || self.take(",") {
            bases.push(self.reference()?);
        }
        if !self.peek().is("{") {
            return Err(self.expected("`{`"));
        }
        Ok(Component { name, parameters, bases, parent: Some(parent), ..Component::program() })
    }

    fn instance(&mut self, owner: usize) -> Diagnosed {
        let name = self.name("the name of an instance")?;
        self.expect("=")?;
        let component = self.reference()?;
        self.components[owner].instances.push(Init { name, component });
        Ok(())
    }

    fn reference(&mut self) -> Diagnosed<Reference> {
        let name = self.name("the name of a component")?;
        let mut arguments = Vec::new();
        if self.peek().is("<") {
            arguments =
                self.list(["<", ">"], |parser| parser.qualified_name("a type or a component"))?;
        }
        Ok(Reference { name, arguments })
    }
}
