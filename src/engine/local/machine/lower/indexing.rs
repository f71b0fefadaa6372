//! Finds the computed indices in terms.
//!
//! Rules spell `a[i]` as a chain of tests, `i = 0 ? a[0] : i = 1 ? a[1] : …`, and a write to it as
//! `a[k] := i = k ? v : a[k]` for every `k`. A load or a store means the same on every value of the
//! index, in bounds or not, so it relies on no guard.

use rustc_hash::FxHashSet;

use super::super::code::Element;
use crate::rules::{IntOp, Term, TermId, Terms, Value};

/// Fewer columns than this are better left in registers.
const MIN_LEN: usize = 3;

/// A change that one rule makes to the state.
pub enum Write {
    Set(usize, TermId),
    Store(Element<TermId>, TermId),
}

/// The term `index = position ? yes : no`.
struct Link {
    index: TermId,
    position: Value,
    yes: TermId,
    no: TermId,
}

fn link(terms: &Terms, term: TermId) -> Option<Link> {
    let Term::Select(test, yes, no) = terms[term] else { return None };
    let Term::Binary(IntOp::Eq, index, position) = terms[test] else { return None };
    Some(Link { index, position: terms.as_constant(position)?, yes, no })
}

#[derive(Default)]
pub struct Loads {
    /// The tails of chains that are no loads. Trying each again would take quadratic time.
    refuted: FxHashSet<TermId>,
}

impl Loads {
    /// The element that `term` reads, if it is a load.
    pub fn find(&mut self, terms: &Terms, term: TermId) -> Option<Element<TermId>> {
        let Link { index, position: base, yes, no } = link(terms, term)?;
        let Term::Column(first) = terms[yes] else { return None };
        if self.refuted.contains(&term) {
            return None;
        }
        let mut chain = vec![term];
        let mut rest = no;
        while let Some(next) = link(terms, rest)
            && next.index == index
            && next.position == base.wrapping_add(chain.len() as Value)
            && terms[next.yes] == Term::Column(first + chain.len())
        {
            chain.push(rest);
            rest = next.no;
        }
        let len = chain.len() + 1;
        if len >= MIN_LEN && terms[rest] == Term::Column(first + chain.len()) {
            return Some(Element { first, len, index, base, is_checked: false });
        }
        self.refuted.extend(chain);
        None
    }
}

/// One write that may land on a column: its index, its value, and the column at index 0.
type Layer = (TermId, TermId, Value);

/// The same change as the `updates`, if all values are computed first and then written in order.
pub fn writes(terms: &Terms, updates: &[(usize, TermId)]) -> Vec<Write> {
    let layered =
        |&(column, value): &(usize, TermId)| (column, value, layers(terms, column, value));
    let mut all: Vec<_> = updates.iter().map(layered).collect();
    all.sort_unstable_by_key(|(column, ..)| *column);
    let mut writes = Vec::new();
    for alike in all.chunk_by(|a, b| a.0 + 1 == b.0 && a.2 == b.2) {
        let (first, _, layers) = &alike[0];
        if alike.len() < MIN_LEN || layers.is_empty() {
            writes.extend(alike.iter().map(|&(column, value, _)| Write::Set(column, value)));
            continue;
        }
        for &(index, value, origin) in layers.iter().rev() {
            let base = (*first as Value).wrapping_sub(origin);
            let element =
                Element { first: *first, len: alike.len(), index, base, is_checked: false };
            writes.push(Write::Store(element, value));
        }
    }
    writes
}

/// The writes that make `value` of the old `column`, the last first. None if it is made otherwise.
fn layers(terms: &Terms, column: usize, mut value: TermId) -> Vec<Layer> {
    let mut layers = Vec::new();
    while let Some(Link { index, position, yes, no }) = link(terms, value) {
        layers.push((index, yes, (column as Value).wrapping_sub(position)));
        value = no;
    }
    if terms[value] == Term::Column(column) { layers } else { Vec::new() }
}
