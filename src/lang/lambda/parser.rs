//! From text to closed terms, and to values.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::lexer::{Token, Tokens};
use super::term::Origin;
use super::{Element, Name, Tables, Term, TermId, Terms, deeper};
use crate::base::diagnostic::{Diagnostic, Error, Result, closest};
use crate::base::source::{FileId, Sources, Span};

const MAX_NESTING: usize = 1000;

/// From the loosest to the tightest. All group to the left.
const OPERATORS: [&[&str]; 3] = [&["="], &["+", "-"], &["*"]];

pub fn parse(sources: &Sources, file: FileId) -> Result<Terms> {
    let tokens = Tokens::of(sources, Span::new(file, 0..sources.text(file).len()))?;
    let (terms, definitions, binders) = Default::default();
    let mut parser = Parser { tokens, terms, definitions, defining: None, binders, depth: 0 };
    while parser.tokens.take("def") {
        parser.definition()?;
    }
    parser.terms.root = parser.term()?;
    parser.tokens.take(";");
    match parser.tokens.peek() {
        Token::End => Ok(parser.terms),
        _ => Err(parser.tokens.expected("an operator or the end")),
    }
}

/// Reads a value such as `{0 -> 1, {} -> 42}`. `None` if the text has no tokens.
pub fn parse_value(sources: &Sources, span: Span, tables: &mut Tables) -> Result<Option<Element>> {
    let mut tokens = Tokens::of(sources, span)?;
    if tokens.peek() == Token::End {
        return Ok(None);
    }
    let value = value(&mut tokens, tables, 0)?;
    if tokens.peek() == Token::End { Ok(Some(value)) } else { Err(tokens.expected("the end")) }
}

fn value(tokens: &mut Tokens, tables: &mut Tables, depth: usize) -> Result<Element> {
    if let Token::Number(number) = tokens.peek() {
        tokens.advance();
        return Ok(Element::Number(number));
    }
    check_nesting(tokens, depth)?;
    if !tokens.take("{") {
        return Err(tokens.expected("a number, or a table such as `{0 -> 1}`"));
    }
    let mut entries = Vec::new();
    while !tokens.take("}") {
        let key = deeper(|| value(tokens, tables, depth + 1))?;
        tokens.require("->")?;
        entries.push((key, deeper(|| value(tokens, tables, depth + 1))?));
        if !tokens.take(",") && tokens.peek() != Token::Fixed("}") {
            return Err(tokens.expected("`,` or `}`"));
        }
    }
    Ok(Element::Table(tables.intern(entries)))
}

fn check_nesting(tokens: &Tokens, depth: usize) -> Result<()> {
    if depth > MAX_NESTING {
        let message = format!("nesting is deeper than {MAX_NESTING}");
        return Err(Diagnostic::error(message).at(tokens.span()).into());
    }
    Ok(())
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    terms: Terms,
    definitions: FxHashMap<Name, TermId>,
    defining: Option<Name>,
    /// The parameter of each open λ, outermost first, and its free variables so far.
    binders: Vec<(Name, BTreeSet<Name>)>,
    depth: usize,
}

impl Parser<'_> {
    fn definition(&mut self) -> Result<()> {
        let (span, name) = (self.tokens.span(), self.name()?);
        if self.definitions.contains_key(&name) {
            let message = format!("`{}` is defined twice", self.terms.names[name]);
            return Err(Diagnostic::error(message).at(span).into());
        }
        self.tokens.require("=")?;
        self.defining = Some(name);
        let term = self.term()?;
        self.defining = None;
        self.definitions.insert(name, term);
        if !matches!(self.terms[term], Term::Number(_)) {
            self.terms.abbreviations.entry(term).or_insert(name);
        }
        self.tokens.require(";")
    }

    fn term(&mut self) -> Result<TermId> {
        self.nested(|parser| parser.operation(0))
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Result<TermId>) -> Result<TermId> {
        check_nesting(&self.tokens, self.depth)?;
        self.depth += 1;
        let term = deeper(|| parse(self));
        self.depth -= 1;
        term
    }

    fn operation(&mut self, level: usize) -> Result<TermId> {
        let Some(operators) = OPERATORS.get(level) else { return self.application() };
        let (start, mut left) = (self.tokens.span(), self.operation(level + 1)?);
        while let Some(operator) = operators.iter().find(|each| self.tokens.take(each)) {
            let right = self.operation(level + 1)?;
            left = self.written(Term::Operation(operator, left, right), start);
        }
        Ok(left)
    }

    fn application(&mut self) -> Result<TermId> {
        let (start, mut function) = (self.tokens.span(), self.operand()?);
        while let Token::Name(_) | Token::Number(_) | Token::Fixed("(" | "λ" | "if" | "let") =
            self.tokens.peek()
        {
            let argument = self.operand()?;
            function = self.written(Term::Application(function, argument), start);
        }
        Ok(function)
    }

    /// A λ, `let` or `if` reaches as far to the right as it can.
    fn operand(&mut self) -> Result<TermId> {
        let start = self.tokens.span();
        let term = if let Token::Number(number) = self.tokens.peek() {
            self.tokens.advance();
            Term::Number(number)
        } else if let Token::Name(_) = self.tokens.peek() {
            return self.reference();
        } else if self.tokens.take("(") {
            return self.term_before(")");
        } else if self.tokens.take("λ") {
            return self.parameters(Some(start));
        } else if self.tokens.take("if") {
            Term::Conditional(self.term_before("then")?, self.term_before("else")?, self.term()?)
        } else if self.tokens.take("let") {
            let name = self.name()?;
            self.tokens.require("=")?;
            let bound = self.term_before("in")?;
            Term::Application(self.lambda(name, None, Self::term)?, bound)
        } else {
            return Err(self.tokens.expected("a term"));
        };
        Ok(self.written(term, start))
    }

    fn term_before(&mut self, closer: &'static str) -> Result<TermId> {
        let term = self.term()?;
        self.tokens.require(closer).map(|()| term)
    }

    /// `x y. e`, which stands for `λx. λy. e`.
    fn parameters(&mut self, start: Option<Span>) -> Result<TermId> {
        let name = self.name()?;
        if let Token::Name(_) = self.tokens.peek() {
            return self.lambda(name, start, |it| it.nested(|it| it.parameters(None)));
        }
        self.tokens.require(".")?;
        self.lambda(name, start, Self::term)
    }

    /// `start` is `None` if the λ is not written out.
    fn lambda(
        &mut self,
        name: Name,
        start: Option<Span>,
        body: impl FnOnce(&mut Self) -> Result<TermId>,
    ) -> Result<TermId> {
        self.binders.push((name, BTreeSet::new()));
        let (body_start, body) = (self.tokens.span(), body(self)?);
        let free = self.binders.pop().unwrap_or_default().1;
        let origin = match start {
            Some(start) => Origin::Written(self.tokens.since(start)),
            None => Origin::Implied(self.tokens.since(body_start)),
        };
        let lambda = self.intern(Term::Lambda(name, body), origin);
        self.terms.free.insert(lambda, free.into_iter().collect());
        Ok(lambda)
    }

    fn reference(&mut self) -> Result<TermId> {
        let (start, name) = (self.tokens.span(), self.name()?);
        let Some(binder) = self.binders.iter().rposition(|each| each.0 == name) else {
            return self.definitions.get(&name).copied().ok_or_else(|| self.unbound(name, start));
        };
        // Once one λ has the name, so do those around it.
        self.binders[binder + 1..].iter_mut().rev().all(|(_, free)| free.insert(name));
        Ok(self.written(Term::Variable(name), start))
    }

    fn unbound(&self, name: Name, span: Span) -> Error {
        let names = &self.terms.names;
        let error = Diagnostic::error(format!("`{}` is not bound", names[name])).at(span);
        let known = self.binders.iter().map(|each| &each.0).chain(self.definitions.keys());
        match closest(&names[name], known.map(|&each| &*names[each])) {
            _ if self.defining == Some(name) => {
                error.hint("a `def` cannot use itself; recur through a fixed-point combinator")
            }
            Some(other) if names[name].len() > 1 => error.hint(format!("did you mean `{other}`?")),
            _ => error,
        }
        .into()
    }

    fn name(&mut self) -> Result<Name> {
        let Token::Name(name) = self.tokens.peek() else {
            return Err(self.tokens.expected("a name"));
        };
        self.tokens.advance();
        Ok(self.terms.names.insert_full(name.into()).0)
    }

    fn written(&mut self, term: Term, start: Span) -> TermId {
        self.intern(term, Origin::Written(self.tokens.since(start)))
    }

    fn intern(&mut self, term: Term, origin: Origin) -> TermId {
        let entry = self.terms.terms.entry(term);
        let id = entry.index();
        entry.or_insert(origin);
        id
    }
}
