//! The terms of one relation as Soufflé expressions.
//!
//! Soufflé substitutes a variable's definition for each of its uses, so naming a shared subterm in
//! a rule would not stop it from growing exponentially. A long term is therefore *stored*: it gets
//! a relation from states to its value, which the rules that need it join with.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::arithmetic;
use super::identifiers::Identifiers;
use crate::rules::{IntOp, Term, TermId, Terms};

/// The longest text that is repeated wherever it is used.
const MAX_INLINE: usize = 400;

#[derive(Clone)]
pub struct Expression {
    pub text: String,
    /// The stored terms that `text` mentions, as indices into [`Expressions::stored`].
    pub needs: BTreeSet<usize>,
}

pub struct Stored {
    pub relation: String,
    pub variable: String,
    pub value: Expression,
}

pub struct Expressions<'a> {
    terms: &'a Terms,
    of: FxHashMap<TermId, Expression>,
    pub stored: Vec<Stored>,
}

impl<'a> Expressions<'a> {
    /// Stored terms are named after `relation`, and `state` names the columns.
    pub fn new(
        terms: &'a Terms,
        roots: Vec<TermId>,
        relation: &str,
        state: &[String],
        names: &mut Identifiers,
    ) -> Self {
        let mut expressions = Expressions { terms, of: FxHashMap::default(), stored: Vec::new() };
        for term in terms.reachable(roots) {
            let mut expression = expressions.translate(term, state);
            if expression.text.len() > MAX_INLINE {
                let number = expressions.stored.len();
                let relation = names.fresh(&format!("{relation}_term{number}"));
                let variable = names.fresh(&format!("{relation}_value"));
                let mention = Expression { text: variable.clone(), needs: [number].into() };
                let value = std::mem::replace(&mut expression, mention);
                expressions.stored.push(Stored { relation, variable, value });
            }
            expressions.of.insert(term, expression);
        }
        expressions
    }

    pub fn text(&self, term: TermId) -> &str {
        &self.of[&term].text
    }

    /// The stored terms that the texts of `terms` mention.
    pub fn needs(&self, terms: impl IntoIterator<Item = TermId>) -> BTreeSet<usize> {
        terms.into_iter().flat_map(|term| &self.of[&term].needs).copied().collect()
    }

    /// Constraints that all hold exactly when `guard` is non-zero.
    pub fn constraints(&self, guard: TermId) -> Vec<String> {
        let text = self.text(guard);
        // An operation that is written out is in brackets, and a stored one is a variable.
        let is_stored = !text.starts_with('(');
        match self.terms[guard] {
            Term::Const(value) if value != 0 => Vec::new(),
            Term::Binary(IntOp::And, a, b) if !is_stored => {
                [self.constraints(a), self.constraints(b)].concat()
            }
            Term::Binary(op, a, b) if !is_stored => match arithmetic::constraint(op) {
                Some(symbol) => vec![format!("{} {symbol} {}", self.text(a), self.text(b))],
                None => vec![format!("{text} != 0")],
            },
            _ => vec![format!("{text} != 0")],
        }
    }

    fn translate(&self, term: TermId, state: &[String]) -> Expression {
        let text = match self.terms[term] {
            Term::Const(value) => arithmetic::constant(value),
            Term::Column(column) => state[column].clone(),
            Term::Binary(op, a, b) => {
                arithmetic::binary(self.terms.ints(), op, self.text(a), self.text(b))
            }
            Term::Select(test, yes, no) => {
                let truth = match self.terms[test] {
                    Term::Binary(op, ..) if op.is_test() => self.text(test).into(),
                    _ => arithmetic::truth(self.text(test)),
                };
                arithmetic::select(&truth, self.text(yes), self.text(no))
            }
        };
        Expression { text, needs: self.needs(self.terms[term].operands()) }
    }
}
