//! Why the last command of a trace fails.
//!
//! The usual rules merge the faults of a command. So the cause is read from the same relation in the
//! rules that give reasons, which has the same name and the same columns for what it reads.

use super::walk::Place;
use crate::base::source::Span;
use crate::lang::imp::{self, Program, reason_number};
use crate::rules::{Definition, End, Point, PointId, Stepper, Target};

/// A relation that ends a run with an error, and the state in which it does.
pub struct Failure {
    pub command: Span,
    relation: String,
    place: Place,
}

impl Failure {
    pub(super) fn at(point: &Point, place: Place) -> Failure {
        Failure { command: point.origin, relation: point.name.clone(), place }
    }

    /// `None` unless the relation is one of `program`'s own.
    pub fn cause(&self, program: &Program) -> Option<&'static str> {
        let (root, reasons) = imp::compile_with_reasons(program);
        let rules = match self.place.procedure {
            Some(procedure) => &root.procedures.get(procedure)?.rules,
            None => &root,
        };
        let digits = &root.results[program.variables.len()..];
        let digits = &rules.results[rules.results.len() - digits.len()..];
        let mut state = self.place.state.clone();
        state.resize(rules.columns.len(), 0);
        digits.iter().for_each(|&column| state[column] = 0);

        let is_meant = |point: &Point| point.name == self.relation && point.origin == self.command;
        let mut target = Target::Point(rules.points.position(is_meant)?);
        let mut stepper = Stepper::new(rules);
        // The command leads to its failure, and that to the relation which clears the results.
        for _ in 0..3 {
            let has_cases =
                |&it: &PointId| matches!(rules.points[it].definition, Definition::Cases(_));
            target = stepper.step(target.point().filter(has_cases)?, &mut state, |_| 0);
        }
        let number = reason_number(digits.iter().map(|&column| state[column]), rules.ints());
        let (command, cause) = *reasons.get(number.checked_sub(1)?)?;
        (target == Target::End(End::Ok) && command == self.command).then_some(cause)
    }
}
