//! Claims about right-linear rules as SMT-LIB scripts over bit vectors.
//!
//! The rules are [unrolled](unroll) into terms over *unknowns*: the initial values, and the choices
//! that a run makes. Equal terms are shared, so a script is linear in the size of the unrolled rules.

mod expand;
mod operations;
mod schedule;
mod script;
#[cfg(test)]
mod tests;
mod unroll;

use std::ops::Range;

pub use script::{Query, Witnessed};
pub use unroll::Ends;

use crate::rules::{Axis, AxisValues, IntOp, Ints, Space, TermId, Terms, Value};

/// Terms in which column `i` is unknown `i`.
pub struct Formulas {
    pub terms: Terms,
    unknowns: Vec<Unknown>,
}

enum Unknown {
    /// The initial value of the variable with this name.
    Initial(String),
    /// Which of two ways a run takes.
    Way,
    /// Which value of a range it takes.
    Pick,
}

/// Consecutive unknowns.
type Unknowns = Range<usize>;

impl Formulas {
    pub fn new(ints: Ints) -> Formulas {
        Formulas { terms: Terms::new(ints), unknowns: Vec::new() }
    }

    /// An initial value, which may be any of the model until it is constrained.
    pub fn initial(&mut self, name: &str) -> TermId {
        self.unknown(Unknown::Initial(name.into()))
    }

    /// That `term` is a value of the model. Only `nat` has fewer values than its bit vectors.
    pub fn is_value(&mut self, term: TermId) -> TermId {
        if self.terms.ints() != Ints::Nat {
            return TermId::TRUE;
        }
        // `Terms` would take a comparison with 0 to be settled.
        let negative = self.terms.constant(-1);
        self.terms.binary(IntOp::Gt, term, negative)
    }

    /// That `term` is one of the values of `axis`.
    pub fn is_on(&mut self, axis: &Axis, term: TermId) -> TermId {
        let is_among = match &axis.values {
            AxisValues::Stepped(values) => values.test(&mut self.terms, term),
            AxisValues::Listed(values) => values.iter().fold(TermId::FALSE, |any, &value| {
                let is_it = self.equals(term, value);
                self.terms.or(any, is_it)
            }),
        };
        let is_value = self.is_value(term);
        self.terms.and(is_value, is_among)
    }

    /// That the `state` agrees with some row of the table of `space`.
    pub fn is_in_table(&mut self, space: &Space, state: &[TermId]) -> TermId {
        let mut any = TermId::FALSE;
        for row in 0..space.table.len() {
            let mut all = TermId::TRUE;
            for (&column, &value) in space.table_columns.iter().zip(space.table.row(row)) {
                let is_it = self.equals(state[column], value);
                all = self.terms.and(all, is_it);
            }
            any = self.terms.or(any, all);
        }
        any
    }

    pub fn equals(&mut self, term: TermId, value: Value) -> TermId {
        let value = self.terms.constant(value);
        self.terms.binary(IntOp::Eq, term, value)
    }

    pub fn any(&mut self, tests: impl IntoIterator<Item = TermId>) -> TermId {
        tests.into_iter().fold(TermId::FALSE, |any, test| self.terms.or(any, test))
    }

    pub fn all(&mut self, tests: impl IntoIterator<Item = TermId>) -> TermId {
        tests.into_iter().fold(TermId::TRUE, |all, test| self.terms.and(all, test))
    }

    fn unknown(&mut self, unknown: Unknown) -> TermId {
        self.unknowns.push(unknown);
        self.terms.column(self.unknowns.len() - 1)
    }
}
