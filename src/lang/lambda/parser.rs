//! From text to closed terms, and to values.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::lexer::{Token, Tokens};
use super::term::Origin;
use super::{ClosedTerm, Construct, Element, NameId, SubtermId, Tables, deeper};
use crate::base::diagnostic::{Diagnostic, Error, Result, closest};
use crate::base::source::{FileId, Sources, Span};

const MAX_NESTING: usize = 1000;

/// From the loosest to the tightest. All group to the left.
const OPERATORS: [&[&str]; 3] = [&["="], &["+", "-"], &["*"]];

pub fn parse(sources: &Sources, file: FileId) -> Result<ClosedTerm> {
    let tokens = Tokens::of(sources, Span::new(file, 0..sources.text(file).len()))?;
    let mut parser = Parser {
        tokens,
        parsed: ClosedTerm::default(),
        definitions: FxHashMap::default(),
        defining: None,
        binders: Vec::new(),
        depth: 0,
    };
    parser.parsed.sources = sources.clone();
    while parser.tokens.take("def") {
        parser.definition()?;
    }
    parser.parsed.root = parser.term()?;
    parser.tokens.take(";");
    match parser.tokens.peek() {
        Token::End => Ok(parser.parsed),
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
        let result = deeper(|| value(tokens, tables, depth + 1))?;
        entries.push((key, result));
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
    parsed: ClosedTerm,
    definitions: FxHashMap<NameId, SubtermId>,
    defining: Option<NameId>,
    /// The λs that are open, outermost first.
    binders: Vec<Binder>,
    depth: usize,
}

struct Binder {
    parameter: NameId,
    /// The λ's free variables so far.
    free: BTreeSet<NameId>,
}

impl Parser<'_> {
    fn definition(&mut self) -> Result<()> {
        let span = self.tokens.span();
        let name = self.name()?;
        if self.definitions.contains_key(&name) {
            let message = format!("`{}` is defined twice", self.parsed.name(name));
            return Err(Diagnostic::error(message).at(span).into());
        }
        self.tokens.require("=")?;
        self.defining = Some(name);
        let term = self.term()?;
        self.defining = None;
        self.definitions.insert(name, term);
        if !matches!(self.parsed.construct(term), Construct::Number(_)) {
            self.parsed.abbreviations.entry(term).or_insert(name);
        }
        self.tokens.require(";")
    }

    fn term(&mut self) -> Result<SubtermId> {
        self.nested(|parser| parser.operation(0))
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Result<SubtermId>) -> Result<SubtermId> {
        check_nesting(&self.tokens, self.depth)?;
        self.depth += 1;
        let term = deeper(|| parse(self));
        self.depth -= 1;
        term
    }

    fn operation(&mut self, level: usize) -> Result<SubtermId> {
        let Some(operators) = OPERATORS.get(level) else { return self.application() };
        let start = self.tokens.span();
        let mut left = self.operation(level + 1)?;
        while let Some(operator) = operators.iter().find(|each| self.tokens.take(each)) {
            let right = self.operation(level + 1)?;
            left = self.written(Construct::Operation(operator, left, right), start);
        }
        Ok(left)
    }

    fn application(&mut self) -> Result<SubtermId> {
        let start = self.tokens.span();
        let mut function = self.operand()?;
        while let Token::Name(_) | Token::Number(_) | Token::Fixed("(" | "λ" | "if" | "let") =
            self.tokens.peek()
        {
            let argument = self.operand()?;
            function = self.written(Construct::Application(function, argument), start);
        }
        Ok(function)
    }

    /// A λ, `let` or `if` reaches as far to the right as it can.
    fn operand(&mut self) -> Result<SubtermId> {
        let start = self.tokens.span();
        let term = if let Token::Number(number) = self.tokens.peek() {
            self.tokens.advance();
            Construct::Number(number)
        } else if let Token::Name(_) = self.tokens.peek() {
            return self.reference();
        } else if self.tokens.take("(") {
            return self.term_before(")");
        } else if self.tokens.take("λ") {
            return self.parameters(Some(start));
        } else if self.tokens.take("if") {
            Construct::Conditional(
                self.term_before("then")?,
                self.term_before("else")?,
                self.term()?,
            )
        } else if self.tokens.take("let") {
            let name = self.name()?;
            self.tokens.require("=")?;
            let bound = self.term_before("in")?;
            Construct::Application(self.lambda(name, None, Self::term)?, bound)
        } else {
            return Err(self.tokens.expected("a term"));
        };
        Ok(self.written(term, start))
    }

    fn term_before(&mut self, closer: &'static str) -> Result<SubtermId> {
        let term = self.term()?;
        self.tokens.require(closer)?;
        Ok(term)
    }

    /// `x y. e`, which stands for `λx. λy. e`.
    fn parameters(&mut self, start: Option<Span>) -> Result<SubtermId> {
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
        name: NameId,
        start: Option<Span>,
        body: impl FnOnce(&mut Self) -> Result<SubtermId>,
    ) -> Result<SubtermId> {
        self.binders.push(Binder { parameter: name, free: BTreeSet::new() });
        let body_start = self.tokens.span();
        let body = body(self)?;
        let free = self.binders.pop().expect("the body closes the λs that it opens").free;
        let origin = match start {
            Some(start) => Origin::Written(self.tokens.since(start)),
            None => Origin::Implied(self.tokens.since(body_start)),
        };
        let lambda = self.parsed.intern(Construct::Lambda(name, body), origin);
        self.parsed.free.insert(lambda, free.into_iter().collect());
        Ok(lambda)
    }

    fn reference(&mut self) -> Result<SubtermId> {
        let start = self.tokens.span();
        let name = self.name()?;
        let Some(binder) = self.binders.iter().rposition(|each| each.parameter == name) else {
            return self.definitions.get(&name).copied().ok_or_else(|| self.unbound(name, start));
        };
        for inner in self.binders[binder + 1..].iter_mut().rev() {
            // Once one λ has the name, so do those around it.
            if !inner.free.insert(name) {
                break;
            }
        }
        Ok(self.written(Construct::Variable(name), start))
    }

    fn unbound(&self, name: NameId, span: Span) -> Error {
        let text = self.parsed.name(name);
        let error = Diagnostic::error(format!("`{text}` is not bound")).at(span);
        if self.defining == Some(name) {
            return error
                .hint("a `def` cannot use itself; recur through a fixed-point combinator")
                .into();
        }
        let known = self.binders.iter().map(|each| &each.parameter).chain(self.definitions.keys());
        match closest(text, known.map(|&each| &**self.parsed.name(each))) {
            Some(other) if text.len() > 1 => error.hint(format!("did you mean `{other}`?")).into(),
            _ => error.into(),
        }
    }

    fn name(&mut self) -> Result<NameId> {
        let Token::Name(name) = self.tokens.peek() else {
            return Err(self.tokens.expected("a name"));
        };
        self.tokens.advance();
        Ok(self.parsed.intern_name(name))
    }

    fn written(&mut self, construct: Construct, start: Span) -> SubtermId {
        self.parsed.intern(construct, Origin::Written(self.tokens.since(start)))
    }
}
