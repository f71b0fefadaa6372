//! Tells text from numbers.
//!
//! The parser records how each variable and string is used. When every text has been read, being
//! text spreads from the strings along copies and comparisons, so the order of the uses is no matter.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Holds;
use super::lexer::quote;
use super::tree::FIRST_LOCAL;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::{Sources, Span};
use crate::rules::Lexicon;

/// Something that may be text. An array is one, so its cells are all text or all numbers.
#[derive(Debug)]
enum Holder {
    Variables(Range<usize>),
    /// With the name in its declaration.
    Local(usize, Span),
    String {
        code: usize,
        span: Span,
    },
    Conditional,
}

/// A place in the text that names a [`Holder`]. Any other expression is a number.
#[derive(Clone, Copy, Debug)]
pub struct Mention {
    holder: usize,
    span: Span,
}

#[derive(Debug, Default)]
pub struct Kinds {
    pub lexicon: Lexicon,
    holders: Vec<Holder>,
    /// The holder of each scalar, array and local, by its first variable.
    holder_of: FxHashMap<usize, usize>,
    /// The target, then the source.
    copies: Vec<[Mention; 2]>,
    comparisons: Vec<[Mention; 2]>,
    numbers: Vec<Mention>,
}

impl Kinds {
    /// A mention of the scalar, local or array that has these `variables`.
    pub fn variables(&mut self, variables: Range<usize>, span: Span) -> Mention {
        let fresh = self.holders.len();
        let holder = *self.holder_of.entry(variables.start).or_insert(fresh);
        if holder == fresh {
            self.holders.push(Holder::Variables(variables));
        }
        Mention { holder, span }
    }

    /// Starts the local `variable`, which is declared at `span`.
    pub fn local(&mut self, variable: usize, span: Span) {
        self.holder_of.insert(variable, self.holders.len());
        self.holders.push(Holder::Local(variable, span));
    }

    /// The mention of `local` that declares it.
    pub fn declaration(&self, local: usize) -> Mention {
        let holder = self.holder_of[&local];
        let Holder::Local(_, span) = self.holders[holder] else { unreachable!("it is a local") };
        Mention { holder, span }
    }

    /// The string that `mention` is, if it is one.
    pub fn text_of(&self, mention: Mention) -> Option<&str> {
        match self.holders[mention.holder] {
            Holder::String { code, .. } => self.lexicon.get(code),
            _ => None,
        }
    }

    /// A mention of the string with this `code`.
    pub fn string(&mut self, code: usize, span: Span) -> Mention {
        self.add(Holder::String { code, span }, span)
    }

    /// A mention of the conditional expression with these sides, which are of one kind.
    pub fn either(
        &mut self,
        yes: Option<Mention>,
        no: Option<Mention>,
        span: Span,
    ) -> Option<Mention> {
        let (Some(yes), Some(no)) = (yes, no) else {
            self.use_as_number(yes.or(no));
            return None;
        };
        let chosen = self.add(Holder::Conditional, span);
        self.copies.extend([[chosen, yes], [chosen, no]]);
        Some(chosen)
    }

    pub fn use_as_number(&mut self, mention: Option<Mention>) {
        self.numbers.extend(mention);
    }

    pub fn assign(&mut self, target: Mention, source: Option<Mention>) {
        match source {
            Some(source) => self.copies.push([target, source]),
            None => self.numbers.push(target),
        }
    }

    pub fn compare(&mut self, left: Option<Mention>, right: Option<Mention>) {
        match (left, right) {
            (Some(left), Some(right)) => self.comparisons.push([left, right]),
            _ => self.use_as_number(left.or(right)),
        }
    }

    /// Makes text of each scalar and array that is text in `whole`, of which this is a part.
    /// `counterpart` gives the variables here for the first of those there.
    pub fn inherit(&mut self, whole: &Kinds, counterpart: impl Fn(usize) -> Option<Range<usize>>) {
        for (holder, cause) in whole.holders.iter().zip(whole.causes()) {
            if let (Holder::Variables(variables), Some(cause)) = (holder, cause)
                && let Some(own) = counterpart(variables.start)
            {
                let target = self.variables(own, cause);
                let source = self.string(0, cause);
                self.assign(target, Some(source));
            }
        }
    }

    /// Whether each of the `count` variables is text. It is an error to use text as a number.
    pub fn infer(&self, count: usize, sources: &Sources) -> Result<Vec<bool>> {
        let causes = self.causes();
        let misuses = self.numbers.iter().filter_map(|&it| Some((it, causes[it.holder]?)));
        if let Some((mention, cause)) = misuses.min_by_key(|(mention, _)| mention.span) {
            return Err(misuse(mention, cause, sources));
        }
        let mut is_text = vec![false; count];
        for (holder, cause) in self.holders.iter().zip(causes) {
            if let Holder::Variables(variables) = holder {
                is_text[variables.clone()].fill(cause.is_some());
            }
        }
        Ok(is_text)
    }

    /// What each of the `count` locals holds.
    pub fn of_locals(&self, count: usize) -> Vec<Holds> {
        let mut locals = vec![Holds::Numbers; count];
        for (holder, cause) in self.holders.iter().zip(self.causes()) {
            if let (Holder::Local(variable, _), Some(_)) = (holder, cause) {
                locals[variable - FIRST_LOCAL] = Holds::Text;
            }
        }
        locals
    }

    /// As [`Program::comparisons`](super::Program::comparisons). It takes no account of the order
    /// of commands, so any copy may come before any comparison.
    pub fn compared_strings(&self) -> Vec<(usize, String, Span)> {
        let causes = self.causes();
        let mut copied_from = vec![BTreeSet::new(); self.holders.len()];
        for [target, source] in &self.copies {
            copied_from[target.holder].insert(source.holder);
        }
        let pairs =
            self.comparisons.iter().flat_map(|[a, b]| [(a.holder, b.holder), (b.holder, a.holder)]);
        let mut compared_with = BTreeMap::<_, Vec<_>>::new();
        for (holder, other) in pairs.filter(|&(holder, _)| causes[holder].is_some()) {
            if !matches!(self.holders[holder], Holder::String { .. }) {
                compared_with.entry(holder).or_default().push(other);
            }
        }

        let mut found = BTreeMap::new();
        for (holder, others) in compared_with {
            let strings = origins(&copied_from, others).filter_map(|it| match self.holders[it] {
                Holder::String { code, span } => Some((code, span)),
                _ => None,
            });
            let strings: Vec<_> = strings.collect();
            let variables =
                origins(&copied_from, vec![holder]).flat_map(|it| match &self.holders[it] {
                    Holder::Variables(variables) => variables.clone(),
                    _ => 0..0,
                });
            for variable in variables {
                for &(code, span) in &strings {
                    let first = found.entry((variable, code)).or_insert(span);
                    *first = span.min(*first);
                }
            }
        }
        let text = |code| self.lexicon.get(code).unwrap_or_default().to_owned();
        found.into_iter().map(|((variable, code), span)| (variable, text(code), span)).collect()
    }

    /// For each holder that is text, the text that it meets on the shortest way to a string.
    fn causes(&self) -> Vec<Option<Span>> {
        let mut neighbours = vec![Vec::new(); self.holders.len()];
        for &[a, b] in self.copies.iter().chain(&self.comparisons) {
            neighbours[a.holder].push((b.holder, a.span));
            neighbours[b.holder].push((a.holder, b.span));
        }
        let own_span = |holder: &Holder| match *holder {
            Holder::String { span, .. } => Some(span),
            _ => None,
        };
        let mut causes: Vec<_> = self.holders.iter().map(own_span).collect();
        let mut pending: VecDeque<_> =
            (0..causes.len()).filter(|&it| causes[it].is_some()).collect();
        while let Some(holder) = pending.pop_front() {
            for &(neighbour, span) in &neighbours[holder] {
                if causes[neighbour].is_none() {
                    causes[neighbour] = Some(span);
                    pending.push_back(neighbour);
                }
            }
        }
        causes
    }

    fn add(&mut self, holder: Holder, span: Span) -> Mention {
        self.holders.push(holder);
        Mention { holder: self.holders.len() - 1, span }
    }
}

/// The holders whose values can be copied into any of `pending`, and those themselves.
fn origins(
    copied_from: &[BTreeSet<usize>],
    mut pending: Vec<usize>,
) -> impl Iterator<Item = usize> {
    let mut seen = BTreeSet::new();
    while let Some(holder) = pending.pop() {
        if seen.insert(holder) {
            pending.extend(&copied_from[holder]);
        }
    }
    seen.into_iter()
}

fn misuse(mention: Mention, cause: Span, sources: &Sources) -> Error {
    const USES: &str = "text has only `:=`, `=`, `!=` and `in`, with other text";
    let quoted = |span| quote(sources.snippet(span));
    let message = format!("{} is text, but is used as a number here", quoted(mention.span));
    let hint = if cause == mention.span {
        USES.to_owned()
    } else {
        let place = sources.locate(cause);
        format!("it is text because it meets the text {} at {place}; {USES}", quoted(cause))
    };
    Diagnostic::error(message).at(mention.span).hint(hint).into()
}
