//! Writes the types that inference found into the operations, which then need no variable's type.

use super::domains::{Domains, Kinds};
use super::flat::{Apply, Constant, FlatOp, Goal, Variable};
use super::functors::encode;
use crate::lang::datalog::Type;
use crate::lang::datalog::log::DiagnosticLog;
use crate::lang::datalog::syntax::Comparison;
use crate::rules::{PerVar, Var};

pub struct Overloads<'r> {
    pub domains: Domains<'r>,
    pub variables: &'r PerVar<Variable<'r>>,
    pub log: &'r mut DiagnosticLog,
}

impl Overloads<'_> {
    pub fn annotate(&mut self, goals: &mut [Goal]) {
        for goal in goals {
            match goal {
                Goal::Apply(apply) => {
                    if let Some(same) = self.annotate_apply(apply) {
                        *goal = same;
                    }
                }
                Goal::Aggregate(aggregate) => {
                    if let Some(Type::Number(number)) = self.domains.primitive(aggregate.result) {
                        aggregate.number = number;
                    }
                    self.annotate(&mut aggregate.body);
                }
                Goal::Any(options) => options.iter_mut().for_each(|option| self.annotate(option)),
                _ => {}
            }
        }
    }

    /// Gives a replacement for an operation that only says that two cells are the same.
    fn annotate_apply(&mut self, apply: &mut Apply) -> Option<Goal> {
        let first = apply.operands.first().copied().or(apply.result)?;
        apply.overload = self.domains.primitive(first).unwrap_or(apply.overload);
        // Soufflé takes two variables that are equal for one, so it compares their bits.
        let is_named = |&var: &Var| self.variables[var].name.is_some();
        let by_value =
            Kinds::of(apply.overload) == Kinds::FLOAT && !apply.operands.iter().all(is_named);
        match apply.op {
            FlatOp::Cast(_) => return Some(Goal::Same(apply.result?, first)),
            FlatOp::Compare(Comparison::Eq) if !by_value => {
                return Some(Goal::Same(first, apply.operands[1]));
            }
            FlatOp::Constant(
                constant @ (Constant::Integer(number) | Constant::Unsigned(number)),
            ) if encode(constant, apply.overload).is_none() => {
                let wanted = Kinds::of(apply.overload).describe();
                self.log.error(apply.span, format!("{number} is out of range for {wanted}"));
            }
            _ => {}
        }
        None
    }
}
