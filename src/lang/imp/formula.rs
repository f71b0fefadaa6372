//! Conditions on states, for claims about programs.

use super::evaluation::ExprEvaluation;
use super::tree::Expr;
use super::{Program, initial_uses};
use crate::base::source::Span;
use crate::rules::{End, TermId, Terms};

/// Programs and formulas that share their declarations. Each program has the variables of them all.
pub struct Joint {
    pub programs: Vec<Program>,
    pub formulas: Vec<Formula>,
    /// How many of the variables, from the first on, occur in the first program.
    pub subject_variables: usize,
}

pub struct Formula {
    expr: Expr,
    places: u8,
    pub span: Span,
    /// For each variable, whether the formula names it outside `old`.
    pub reads: Vec<bool>,
    /// For each variable, whether the formula names it inside `old`.
    pub reads_old: Vec<bool>,
}

impl Formula {
    pub(super) fn new(expr: Expr, places: u8, span: Span, variables: usize) -> Formula {
        let [reads, reads_old] = initial_uses::reads(&expr, variables);
        Formula { expr, places, span, reads, reads_old }
    }

    /// Each way in which it faults, the first to hold deciding, and the test that it is true.
    /// The old values are the columns from `old` on.
    pub fn compile(&self, terms: &mut Terms, old: usize) -> (Vec<(TermId, End)>, TermId) {
        let mut evaluation = ExprEvaluation::new(terms, self.places);
        evaluation.old = old;
        let value = evaluation.condition(&self.expr);
        let (terms, faults) = evaluation.finish();
        let faults = faults.into_iter().map(|(guard, fault)| (guard, fault.end()));
        (faults.collect(), terms.truth(value))
    }
}
