//! How rules are evaluated, whatever the engine: the order in which a body is joined.

mod awaited;
mod bounds;
mod costly;
mod display;
mod order;
mod scheduler;

pub use bounds::{Inequalities, Measure, Reading, Shift};
pub use order::{Plan, PlanStep, Planner, SORTED_GROUP, estimate_from_sizes};

use crate::base::diagnostic::{Diagnostic, Error};
use crate::rules::{Fault, Rule, Var};

/// The error that stops an evaluation when `rule` faults.
pub fn fault_error(rule: &Rule, fault: &Fault) -> Error {
    Diagnostic::error(&*fault.0).at(rule.origin).into()
}

/// The error for a rule that reads a variable which no order of its body binds.
pub fn unbound_error(rule: &Rule, var: Var) -> Error {
    let message = format!("nothing binds the variable `{}`", rule.variables[var]);
    Diagnostic::error(message).at(rule.origin).into()
}

#[cfg(test)]
mod tests;
