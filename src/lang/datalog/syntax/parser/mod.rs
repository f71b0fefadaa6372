//! A recursive-descent parser that goes on after an error. This file holds its cursor.

mod clauses;
mod declarations;
mod expressions;
mod items;

use super::components::Component;
use super::lexer::{Token, TokenKind};
use super::tree::{Atom, Name};
use super::{Diagnosed, MAX_NESTING};
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;

/// The program's components. The first stands for the program itself.
pub fn program(tokens: &[Token], diagnostics: &mut Vec<Diagnostic>) -> Vec<Component> {
    let mut parser = Parser::new(tokens);
    parser.items(Component::PROGRAM, None);
    diagnostics.append(&mut parser.diagnostics);
    parser.components
}

pub fn lone_atom(tokens: &[Token]) -> Result<Atom, Vec<Diagnostic>> {
    let mut parser = Parser::new(tokens);
    let atom = parser.atom().and_then(|atom| {
        parser.take(".");
        if parser.peek().kind == TokenKind::End {
            Ok(atom)
        } else {
            Err(parser.expected("one fact only"))
        }
    });
    match atom {
        Ok(atom) if parser.diagnostics.is_empty() => Ok(atom),
        _ => Err(parser.diagnostics.into_iter().chain(atom.err()).collect()),
    }
}

#[rustfmt::skip]
fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "_" | "as" | "autoinc" | "band" | "bnot" | "bor" | "brie" | "bshl" | "bshr" | "bshru"
            | "btree" | "btree_delete" | "bxor" | "cat" | "contains" | "count" | "debug_delta"
            | "eqrel" | "false" | "inline" | "input" | "land" | "lnot" | "lor" | "lxor" | "magic"
            | "match" | "max" | "mean" | "min" | "nil" | "no_inline" | "no_magic" | "ord" | "output"
            | "overridable" | "printsize" | "range" | "recursive_iteration_cnt" | "stateful"
            | "strlen" | "substr" | "sum" | "to_float" | "to_number" | "to_string" | "to_unsigned"
            | "true"
    )
}

fn is_name(token: &Token) -> bool {
    token.kind == TokenKind::Word && !is_reserved(&token.text)
}

/// For each opening bracket, where its partner is. It settles in one step what a `(` begins.
fn closers(tokens: &[Token]) -> Vec<Option<u32>> {
    let mut closers = vec![None; tokens.len()];
    let mut open: [Vec<usize>; 3] = Default::default();
    for (at, token) in tokens.iter().enumerate() {
        if let Some(shape) = ["(", "[", "{"].iter().position(|sign| token.is(sign)) {
            open[shape].push(at);
        } else if let Some(shape) = [")", "]", "}"].iter().position(|sign| token.is(sign))
            && let Some(opener) = open[shape].pop()
        {
            closers[opener] = Some(at as u32);
        }
    }
    closers
}

struct Parser<'t> {
    /// Ends with [`TokenKind::End`], which the cursor never passes.
    tokens: &'t [Token],
    closers: Vec<Option<u32>>,
    at: usize,
    /// How deep in the tree the cursor is.
    depth: usize,
    /// How deep the deepest node of the present expression is.
    deepest: usize,
    components: Vec<Component>,
    diagnostics: Vec<Diagnostic>,
}

impl<'t> Parser<'t> {
    fn new(tokens: &'t [Token]) -> Parser<'t> {
        Parser {
            tokens,
            closers: closers(tokens),
            at: 0,
            depth: 0,
            deepest: 0,
            components: vec![Component::program()],
            diagnostics: Vec::new(),
        }
    }

    fn peek(&self) -> &'t Token {
        &self.tokens[self.at]
    }

    fn ahead(&self, count: usize) -> &'t Token {
        &self.tokens[(self.at + count).min(self.tokens.len() - 1)]
    }

    fn closer(&self, opener: usize) -> Option<usize> {
        self.closers[opener].map(|at| at as usize)
    }

    fn advance(&mut self) -> &'t Token {
        let token = self.peek();
        self.at += usize::from(token.kind != TokenKind::End);
        token
    }

    fn take(&mut self, text: &str) -> bool {
        let found = self.peek().is(text);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Diagnosed {
        if self.take(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// From `start` to the last token read.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at - 1].span)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = self.peek();
        let message = match found.kind {
            TokenKind::Unclosed if found.is("/*") => "this comment has no `*/`".into(),
            TokenKind::Unclosed => "this string has no closing `\"` on its line".into(),
            _ => format!("expected {what}, found {}", found.describe()),
        };
        let error = Diagnostic::error(message).at(found.span);
        match &*found.text {
            "==" => error.hint("equality is written `=`"),
            "&&" | "&" => error.hint("`,` joins conditions; `land` and `band` join numbers"),
            "||" => error.hint("`;` joins alternatives; `lor` and `bor` join numbers"),
            "<<" | ">>" => error.hint("the shifts are `bshl`, `bshr` and `bshru`"),
            "'" | "“" | "‘" => error.hint("a string stands between plain double quotes"),
            "%" | "#" if found.starts_line => error.hint("a comment starts with `//`"),
            _ => error,
        }
    }

    /// Records a fault that does not stop the parser.
    fn error(&mut self, message: impl Into<String>, span: Span) {
        self.diagnostics.push(Diagnostic::error(message).at(span));
    }

    fn name(&mut self, what: &str) -> Diagnosed<Name> {
        let token = self.peek();
        if is_name(token) {
            Ok(Name { text: self.advance().text.to_string(), span: token.span })
        } else if token.kind == TokenKind::Word {
            let hint = format!("{} is a reserved word: choose another name", token.describe());
            Err(self.expected(what).hint(hint))
        } else {
            Err(self.expected(what))
        }
    }

    fn qualified_name(&mut self, what: &str) -> Diagnosed<Name> {
        let mut name = self.name(what)?;
        // A dot at the end of a line ends a clause, unless it stands apart from the name too.
        while self.peek().is(".")
            && self.ahead(1).kind == TokenKind::Word
            && (self.peek().spaced || !self.ahead(1).starts_line)
            && !(self.peek().starts_line && !self.ahead(1).spaced && self.ahead(2).spaced)
        {
            self.advance();
            name.text.push('.');
            name.text.push_str(&self.name(what)?.text);
        }
        Ok(Name { span: self.since(name.span), ..name })
    }

    /// One or more of what `read` reads, with `separator` between them.
    fn separated<T>(
        &mut self,
        separator: &str,
        mut read: impl FnMut(&mut Self) -> Diagnosed<T>,
    ) -> Diagnosed<Vec<T>> {
        let mut all = vec![read(self)?];
        while self.take(separator) {
            all.push(read(self)?);
        }
        Ok(all)
    }

    /// Any number of what `read` reads, with commas between them and brackets around them.
    fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        read: impl FnMut(&mut Self) -> Diagnosed<T>,
    ) -> Diagnosed<Vec<T>> {
        self.expect(open)?;
        self.annotations()?;
        let all = if self.peek().is(close) { Vec::new() } else { self.separated(",", read)? };
        if self.take(close) { Ok(all) } else { Err(self.expected(&format!("`,` or `{close}`"))) }
    }

    /// Passes over each `@[name ..]` and `@![name ..]`, which mean nothing to evaluation.
    fn annotations(&mut self) -> Diagnosed {
        while self.peek().is("@") && (self.ahead(1).is("[") || self.ahead(1).is("!")) {
            self.advance();
            self.take("!");
            let closer = self.closer(self.at);
            self.expect("[")?;
            if self.peek().kind != TokenKind::Word {
                return Err(self.expected("the name of an annotation"));
            }
            let unclosed = Diagnostic::error("this annotation has no `]`").at(self.peek().span);
            self.at = closer.ok_or(unclosed)? + 1;
        }
        Ok(())
    }

    /// Reads a node one level further down the tree.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Diagnosed<T>) -> Diagnosed<T> {
        self.reach(self.depth + 1)?;
        self.depth += 1;
        let node = read(self);
        self.depth -= 1;
        node
    }

    fn reach(&mut self, depth: usize) -> Diagnosed {
        if depth > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} deep");
            return Err(Diagnostic::error(message).at(self.peek().span));
        }
        self.deepest = self.deepest.max(depth);
        Ok(())
    }
}
