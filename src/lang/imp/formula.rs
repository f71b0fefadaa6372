//! Conditions on states, for claims about programs.

use std::sync::Arc;

use super::continuation::{Errors, Unit};
use super::lowering::Lowered;
use super::program::Domains;
use super::{Program, initial_uses};
use crate::base::source::Span;
use crate::rules::{Coding, End, Linear, PointId, Target};

/// Programs and formulas that share their declarations. Each program has the variables of them all.
#[derive(Clone)]
pub struct Joint {
    pub programs: Vec<Program>,
    pub formulas: Vec<Formula>,
    /// How many of the variables, from the first on, occur in the first program.
    pub subject_variables: usize,
    /// The names of the constants, in any block, that [`Options`](super::Options) can override.
    pub constants: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Formula {
    /// Their columns are the variables, their old values, and then the formula's own.
    rules: Arc<Linear>,
    pub span: Span,
    /// For each variable, whether the formula may read it outside `old`.
    pub reads: Vec<bool>,
    /// For each variable, whether the formula may read it inside `old`.
    pub reads_old: Vec<bool>,
}

/// Where a run goes on after a formula.
pub struct Sequels {
    pub if_true: Target,
    pub if_false: Target,
    /// An overflow still ends as one, since narrow lanes rely on that.
    pub if_error: Target,
}

impl Formula {
    pub(super) fn new(
        lowered: &Lowered,
        variables: &[String],
        coding: &Coding,
        span: Span,
    ) -> Formula {
        let count = variables.len();
        let mut reads = initial_uses::of(lowered, count, 2 * count).read_before_written;
        let reads_old = reads.split_off(count);
        let unit = Unit { lowered, variables, coding, domains: &Domains::default() };
        Formula { rules: unit.compile(Errors::EndOutside).0.into(), span, reads, reads_old }
    }

    /// Adds relations that evaluate it to the `rules` of a program, and gives the first. `old` gives
    /// the column that has the initial value of a variable.
    pub fn attach(
        &self,
        rules: &mut Linear,
        old: impl Fn(usize) -> usize,
        sequels: Sequels,
    ) -> PointId {
        let count = self.reads.len();
        let shared = |column: usize| match column {
            _ if column < count => Some(column),
            _ if column < 2 * count => Some(old(column - count)),
            _ => None,
        };
        let first = rules.points.next_key();
        let entry = rules.embed(&self.rules, shared, |end| match end {
            End::Ok => sequels.if_true,
            End::Dropped => sequels.if_false,
            End::Error => sequels.if_error,
            _ => Target::End(end),
        });
        rules.points[first..].iter_mut().for_each(|point| point.label.is_in_formula = true);
        entry
    }
}
