//! Sees to it that each functor that a question needs has code.

#[cfg(feature = "cli")]
mod foreign;
#[cfg(feature = "cli")]
mod libraries;

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::DeductiveDatabase;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::hint::Hint;
use crate::lang::datalog::Compiled;
use crate::lang::datalog::syntax::Unit;
use crate::rules::Function;
use crate::rules::literals::visit_calls;

/// The shared libraries in which to look for functors.
#[derive(Clone, Debug, Default)]
pub struct Libraries {
    /// To load a library is to run its code, so only the command allows it.
    pub are_allowed: bool,
    /// Each is `NAME` for `libNAME.so`, or a path. None at all stands for `functors`.
    pub names: Vec<String>,
    /// None at all stands for the current one.
    pub folders: Vec<PathBuf>,
    /// `None` if the user has not said.
    pub width: Option<Width>,
}

/// The size of a library's integers and floats, which nothing in the library tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// `int32_t`, `uint32_t` and `float`.
    Bits32,
    /// `int64_t`, `uint64_t` and `double`.
    Bits64,
}

impl Libraries {
    pub(super) fn of_pragmas(unit: &Unit) -> Libraries {
        let values = |key| unit.pragmas.iter().filter(move |it| it.key == key).map(|it| &it.value);
        Libraries {
            names: values("libraries").cloned().collect(),
            folders: values("library-dir").map(PathBuf::from).collect(),
            ..Libraries::default()
        }
    }
}

/// Defines the functors that the rules call and that have no code yet. Gives any warnings.
pub fn link(database: &mut DeductiveDatabase) -> Result<Vec<Diagnostic>> {
    let undefined = undefined(database);
    if undefined.is_empty() {
        return Ok(Vec::new());
    }
    #[cfg(feature = "cli")]
    if database.libraries.are_allowed {
        return libraries::link(database, &undefined);
    }
    let message = format!("nothing defines {}", listed(&database.compiled, &undefined));
    let span = database.compiled.schema.functors[undefined[0]].span;
    Err(Diagnostic::error(message).at(span).hint(Hint::DefineFunctors).into())
}

fn undefined(database: &DeductiveDatabase) -> Vec<usize> {
    let mut called = BTreeSet::new();
    for literal in database.compiled.program.rules.iter().flat_map(|rule| &rule.body) {
        visit_calls(literal, &mut |function| {
            if let Function::Foreign { index, .. } = function {
                called.insert(index as usize);
            }
        });
    }
    called.into_iter().filter(|&index| database.store.function(index).is_none()).collect()
}

/// As in "the functors `@f`, `@g`".
fn listed(compiled: &Compiled, functors: &[usize]) -> String {
    let name = |&index: &usize| format!("`@{}`", compiled.program.functors[index]);
    let names: Vec<_> = functors.iter().map(name).collect();
    let noun = if names.len() == 1 { "functor" } else { "functors" };
    format!("the {noun} {}", names.join(", "))
}
