//! The terms of one relation as Soufflé expressions.
//!
//! Soufflé substitutes a variable's definition for each of its uses, so naming a shared subterm in
//! a rule would not stop it from growing exponentially. A long term is therefore *stored*: it gets
//! a relation from states to its value, which the rules that need it join with.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::identifiers::Identifiers;
use super::{arithmetic, words};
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
        let mention = |name: &String| Expression { text: name.clone(), needs: BTreeSet::new() };
        let columns: Vec<_> = state.iter().map(mention).collect();
        let mut translator = Translator { relation, names, stored: Vec::new() };
        let of = translator.translate(terms, roots, &columns);
        Expressions { terms, of, stored: translator.stored }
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
}

struct Translator<'a> {
    relation: &'a str,
    names: &'a mut Identifiers,
    stored: Vec<Stored>,
}

impl Translator<'_> {
    /// An expression for each of `roots` and their subterms.
    fn translate(
        &mut self,
        terms: &Terms,
        roots: Vec<TermId>,
        columns: &[Expression],
    ) -> FxHashMap<TermId, Expression> {
        let mut of = FxHashMap::<TermId, Expression>::default();
        for term in terms.reachable(roots) {
            let text = |operand: TermId| of[&operand].text.as_str();
            let needs = terms[term].operands().flat_map(|it| &of[&it].needs).copied().collect();
            let expression = match terms[term] {
                Term::Const(value) => Expression { text: arithmetic::constant(value), needs },
                Term::Column(column) => columns[column].clone(),
                Term::Binary(IntOp::Word(op), a, b) => {
                    let constants = [a, b].map(|it| terms.as_constant(it));
                    let (expansion, root) = words::expand(terms.ints(), op, constants);
                    let operands = [a, b].map(|it| of[&it].clone());
                    self.translate(&expansion, vec![root], &operands)[&root].clone()
                }
                Term::Binary(op, a, b) => Expression {
                    text: arithmetic::binary(terms.ints(), op, text(a), text(b)),
                    needs,
                },
                Term::Select(test, yes, no) => {
                    let truth = match terms[test] {
                        Term::Binary(op, ..) if op.is_test() => text(test).into(),
                        _ => arithmetic::truth(text(test)),
                    };
                    Expression { text: arithmetic::select(&truth, text(yes), text(no)), needs }
                }
            };
            let is_long = expression.text.len() > MAX_INLINE;
            of.insert(term, if is_long { self.store(expression) } else { expression });
        }
        of
    }

    /// Gives `value` a relation, and returns a mention of that.
    fn store(&mut self, value: Expression) -> Expression {
        let number = self.stored.len();
        let relation = self.names.fresh(&format!("{}_term{number}", self.relation));
        let variable = self.names.fresh(&format!("{}_value", self.relation));
        let mention = Expression { text: variable.clone(), needs: [number].into() };
        self.stored.push(Stored { relation, variable, value });
        mention
    }
}
