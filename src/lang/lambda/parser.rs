//! From text to terms in which every variable is bound, by a λ or by what is given.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::lexer::{Token, Tokens};
use super::term::Origin;
use super::{Bindings, ClosedTerm, Construct, NameId, SubtermId, deeper};
use crate::base::diagnostic::{Diagnostic, Error, Result, closest};
use crate::base::source::{FileId, Sources, Span};

/// From the loosest to the tightest. All group to the left.
const OPERATORS: [&[&str]; 3] = [&["=", "<", "<="], &["+", "-"], &["*"]];

pub fn parse(sources: &Sources, file: FileId, given: &Bindings) -> Result<ClosedTerm> {
    let tokens = Tokens::of(sources, Span::new(file, 0..sources.text(file).len()))?;
    let mut parser = Parser {
        tokens,
        given,
        parsed: ClosedTerm::default(),
        definitions: FxHashMap::default(),
        defining: None,
        binders: Vec::new(),
        free: BTreeMap::new(),
        depth: 0,
    };
    parser.parsed.sources = sources.clone();
    while parser.tokens.take("def") {
        parser.definition()?;
    }
    let root = parser.term()?;
    parser.tokens.take(";");
    if parser.tokens.peek() != Token::End {
        return Err(parser.tokens.expected("an operator or the end"));
    }
    let Parser { mut parsed, free, .. } = parser;
    parsed.root = root;
    let values: Vec<_> = free.keys().map(|&name| given.variables[&**parsed.name(name)]).collect();
    let values = parsed.tables.import(&given.tables, &values);
    parsed.environment = free.into_keys().zip(values).collect();
    Ok(parsed)
}

/// Variables that no λ binds, each with the place where it is first written.
type FreeVariables = BTreeMap<NameId, Span>;

struct Parser<'a> {
    tokens: Tokens<'a>,
    given: &'a Bindings,
    parsed: ClosedTerm,
    definitions: FxHashMap<NameId, (SubtermId, Rc<FreeVariables>)>,
    defining: Option<NameId>,
    /// The λs that are open, outermost first.
    binders: Vec<Binder>,
    /// Those of the `def` at hand, or of the whole term.
    free: FreeVariables,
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
        if self.is_given(name) {
            let message = format!("`{}` is defined, and given a value too", self.parsed.name(name));
            return Err(Diagnostic::error(message).at(span).into());
        }
        self.tokens.require_definer()?;
        self.defining = Some(name);
        let term = self.term()?;
        self.defining = None;
        self.definitions.insert(name, (term, Rc::new(std::mem::take(&mut self.free))));
        if !matches!(self.parsed.construct(term), Construct::Number(_) | Construct::Variable(_)) {
            self.parsed.abbreviations.entry(term).or_insert(name);
        }
        self.tokens.require(";")
    }

    fn term(&mut self) -> Result<SubtermId> {
        self.nested(|parser| parser.operation(0))
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Result<SubtermId>) -> Result<SubtermId> {
        self.tokens.check_nesting(self.depth)?;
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

    /// A variable, or a `def`. The free variables of that count as written here.
    fn reference(&mut self) -> Result<SubtermId> {
        let start = self.tokens.span();
        let name = self.name()?;
        let definition = self.definitions.get(&name).filter(|_| self.binder(name).is_none());
        let Some((term, free)) = definition.cloned() else {
            if !self.mention(name, start) {
                return Err(self.unbound(name, start).into());
            }
            return Ok(self.written(Construct::Variable(name), start));
        };
        for (&variable, &span) in free.iter() {
            if !self.mention(variable, span) {
                return Err(self.unbound_in_definition(name, start, variable, span));
            }
        }
        Ok(term)
    }

    fn binder(&self, name: NameId) -> Option<usize> {
        self.binders.iter().rposition(|each| each.parameter == name)
    }

    fn is_given(&self, name: NameId) -> bool {
        self.given.variables.contains_key(&**self.parsed.name(name))
    }

    /// Records a use of a variable. Gives whether it is bound, or may yet be.
    fn mention(&mut self, name: NameId, span: Span) -> bool {
        let binder = self.binder(name);
        for inner in self.binders[binder.map_or(0, |at| at + 1)..].iter_mut().rev() {
            // Once one λ has the name, so do those around it.
            if !inner.free.insert(name) {
                break;
            }
        }
        if binder.is_some() {
            return true;
        }
        self.free.entry(name).or_insert(span);
        self.defining.map_or_else(|| self.is_given(name), |defined| defined != name)
    }

    fn unbound(&self, name: NameId, span: Span) -> Diagnostic {
        let text = self.parsed.name(name);
        let error = Diagnostic::error(format!("`{text}` is not bound")).at(span);
        if self.defining == Some(name) {
            return error.hint("a `def` cannot use itself; recur through a fixed-point combinator");
        }
        if self.definitions.contains_key(&name) {
            return error
                .hint(format!("a `def` can use only earlier ones; move that of `{text}` up"));
        }
        let known = self.binders.iter().map(|each| &each.parameter).chain(self.definitions.keys());
        let known = known.map(|&each| &**self.parsed.name(each));
        match closest(text, known.chain(self.given.variables.keys().map(String::as_str))) {
            Some(other) if text.len() > 1 => error.hint(format!("did you mean `{other}`?")),
            _ => error,
        }
    }

    /// `defined` is used at `used`, and its `variable` is written at `written`.
    fn unbound_in_definition(
        &self,
        defined: NameId,
        used: Span,
        variable: NameId,
        written: Span,
    ) -> Error {
        let error = self.unbound(variable, used);
        let [defined, variable] = [defined, variable].map(|name| self.parsed.name(name));
        let message = format!("`{variable}` is not bound where `{defined}` is used");
        let note = Diagnostic::note(format!("`{variable}` is free in `{defined}`")).at(written);
        vec![Diagnostic { message, ..error }, note].into()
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
