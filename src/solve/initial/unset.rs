//! The variables that a claim has no values for, and the refusal when one is needed.

use super::{listed, ranges};
use crate::base::diagnostic::{Diagnostic, Error, closest};
use crate::base::hint::Hint;
use crate::passes::taint;
use crate::rules::{Coding, Value};

/// Variables whose initial values may matter, but which were given none.
#[derive(Clone)]
pub struct UnsetVariables {
    /// Ascending, and not empty.
    pub variables: Vec<usize>,
    /// Of every variable.
    pub(super) names: Vec<String>,
    pub(super) coding: Coding,
}

impl UnsetVariables {
    /// For a run that depends on a value with this [tag](taint::tag).
    pub fn refusal_for(&self, tag: Value) -> Error {
        let has_tag = |&(at, _): &(usize, &usize)| taint::tag(at, self.coding.ints) == tag;
        let (needed, others): (Vec<_>, Vec<_>) =
            self.variables.iter().enumerate().partition(has_tag);
        let [needed, others] =
            [needed, others].map(|all| Vec::from_iter(all.iter().map(|it| *it.1)));
        let mut error = self.refusal(&needed);
        if !others.is_empty() {
            let note = format!("there is no range for {} either", listed(&self.names_of(&others)));
            error.diagnostics.push(Diagnostic::note(note));
        }
        error
    }

    /// Asks for ranges for the `needed` variables, of which there is at least one.
    pub(super) fn refusal(&self, needed: &[usize]) -> Error {
        let names = listed(&self.names_of(needed));
        let message = match needed.len() {
            1 => format!("the initial value of {names} matters, but it has no range"),
            _ => format!("the initial values of {names} matter, but they have no range"),
        };
        Diagnostic::error(message).hint(self.hint(needed[0])).into()
    }

    /// For a script in which the `free` variables, of which there is at least one, may be anything.
    pub fn freedom(&self, free: &[usize]) -> Diagnostic {
        let names = listed(&self.names_of(free));
        let message = format!("there is no range for {names}, so the script allows any value");
        Diagnostic::warning(message).hint(self.hint(free[0]))
    }

    fn hint(&self, variable: usize) -> Hint {
        let name = &self.names[variable];
        let others = (0..self.names.len()).filter(|it| self.variables.binary_search(it).is_err());
        let similar = closest(name, others.map(|it| &*self.names[it])).filter(|_| name.len() > 2);
        match self.coding.is_text(variable) {
            true => Hint::ListTexts { variable: name.clone() },
            false => Hint::GiveRange {
                variable: ranges::array_of(name).into(),
                similar: similar.map(String::from),
            },
        }
    }

    fn names_of(&self, variables: &[usize]) -> Vec<String> {
        variables.iter().map(|&variable| self.names[variable].clone()).collect()
    }
}
