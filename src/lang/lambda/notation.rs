//! From text to values, and to the names that are given to them.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::lexer::{Token, Tokens};
use super::{Element, Entry, Tables, deeper};
use crate::base::diagnostic::{Diagnostic, Error, Result, closest};
use crate::base::source::{Sources, Span};
use crate::base::text::grouped;

/// Names can double a table with each line, and a table that was given is shown in full.
const MAX_NAMED_ENTRIES: u64 = 1_000_000;

/// What is given beside a term: names for values, and the values of free variables.
#[derive(Clone, Debug, Default)]
pub struct Bindings {
    /// Those of every value that has been read.
    pub tables: Tables,
    names: IndexMap<String, Written, FxBuildHasher>,
    pub(super) variables: IndexMap<String, Element, FxBuildHasher>,
}

#[derive(Clone, Copy, Debug)]
struct Written {
    element: Element,
    /// How many entries it has when it is written out, at every depth.
    size: u64,
}

impl Bindings {
    /// Reads a value such as `{0 -> 1, {} -> 42}`. `None` if the text has no tokens.
    pub fn value(&mut self, sources: &Sources, span: Span) -> Result<Option<Element>> {
        let tokens = Tokens::of(sources, span)?;
        if tokens.peek() == Token::End {
            return Ok(None);
        }
        Ok(Some(self.rest(tokens)?.element))
    }

    /// Reads `name = value`, after which values may use the name.
    pub fn define(&mut self, sources: &Sources, span: Span) -> Result<()> {
        let mut tokens = Tokens::of(sources, span)?;
        let name = new_name(&mut tokens, |name| self.names.contains_key(name), "defined")?;
        let written = self.rest(tokens)?;
        self.names.insert(name.into(), written);
        Ok(())
    }

    /// Reads `variable = value`.
    pub fn bind(&mut self, sources: &Sources, span: Span) -> Result<()> {
        let mut tokens = Tokens::of(sources, span)?;
        let name = new_name(&mut tokens, |name| self.variables.contains_key(name), "bound")?;
        let written = self.rest(tokens)?;
        self.variables.insert(name.into(), written.element);
        Ok(())
    }

    /// The value that the remaining `tokens` spell.
    fn rest(&mut self, tokens: Tokens) -> Result<Written> {
        let mut reader = ValueReader { tokens, bindings: self, entries: 0, named_entries: 0 };
        let element = reader.value(0)?;
        if reader.tokens.peek() != Token::End {
            return Err(reader.tokens.expected("the end"));
        }
        Ok(Written { element, size: reader.entries + reader.named_entries })
    }
}

/// Passes `name =`.
fn new_name<'a>(
    tokens: &mut Tokens<'a>,
    is_taken: impl Fn(&str) -> bool,
    participle: &str,
) -> Result<&'a str> {
    let Token::Name(name) = tokens.peek() else {
        return Err(tokens.expected("a name, `=` and a value"));
    };
    if is_taken(name) {
        let message = format!("`{name}` is {participle} twice");
        return Err(Diagnostic::error(message).at(tokens.span()).into());
    }
    tokens.advance();
    tokens.require_definer()?;
    Ok(name)
}

struct ValueReader<'a, 'b> {
    tokens: Tokens<'a>,
    bindings: &'b mut Bindings,
    /// Those in the text so far.
    entries: u64,
    /// Those that its names stand for.
    named_entries: u64,
}

impl ValueReader<'_, '_> {
    fn value(&mut self, depth: usize) -> Result<Element> {
        let element = match self.tokens.peek() {
            Token::Number(number) => Element::Number(number),
            Token::Name(name) => self.named(name)?,
            Token::Fixed("∅") => Element::Table(self.bindings.tables.intern([])),
            Token::Fixed("{") => return deeper(|| self.table("}", depth)),
            Token::Fixed("[") => return deeper(|| self.table("]", depth)),
            _ => return Err(self.tokens.expected("a number, or a table such as `{0 -> 1}`")),
        };
        self.tokens.advance();
        Ok(element)
    }

    fn table(&mut self, closer: &'static str, depth: usize) -> Result<Element> {
        self.tokens.check_nesting(depth)?;
        self.tokens.advance();
        let mut entries = Vec::new();
        while !self.tokens.take(closer) {
            entries.push(self.entry(depth + 1)?);
            if !self.tokens.take(",") && self.tokens.peek() != Token::Fixed(closer) {
                return Err(self.tokens.expected(&format!("`,` or `{closer}`")));
            }
        }
        self.entries += entries.len() as u64;
        Ok(Element::Table(self.bindings.tables.intern(entries)))
    }

    /// `a -> b`, `(a, b)` or `(a -> b)`.
    fn entry(&mut self, depth: usize) -> Result<Entry> {
        let is_pair = self.tokens.take("(");
        let key = self.value(depth)?;
        if !self.tokens.take("->") {
            self.tokens.require(if is_pair { "," } else { "->" })?;
        }
        let result = self.value(depth)?;
        if is_pair {
            self.tokens.require(")")?;
        }
        Ok((key, result))
    }

    fn named(&mut self, name: &str) -> Result<Element> {
        let written = *self.bindings.names.get(name).ok_or_else(|| self.unknown(name))?;
        self.named_entries += written.size;
        if self.named_entries > MAX_NAMED_ENTRIES {
            let limit = grouped(MAX_NAMED_ENTRIES);
            let message = format!("the names in this value stand for more than {limit} entries");
            return Err(Diagnostic::error(message).at(self.tokens.span()).into());
        }
        Ok(written.element)
    }

    fn unknown(&self, name: &str) -> Error {
        let hint = match closest(name, self.bindings.names.keys().map(String::as_str)) {
            Some(other) => format!("a table is named before it is used; did you mean `{other}`?"),
            None => "a table is named before it is used, so none can contain itself".into(),
        };
        let message = format!("no table is named `{name}`");
        Diagnostic::error(message).at(self.tokens.span()).hint(hint).into()
    }
}
