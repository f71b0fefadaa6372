//! Questions about λ-terms. The Rust here writes the facts of a [`Logic`](crate::lang::lambda::Logic),
//! assembles candidate tables, and reads the rows that an engine derives.

mod answers;
mod assemble;
mod check;
mod demands;
mod denote;
mod eval;
mod program;
mod proof;
mod search;
mod solution;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use self::answers::{
    Decision, Denoted, Evaluated, Judgment, Misuse, Obstacle, Proof, Refutation,
};
pub use self::check::check;
pub use self::denote::denote;
pub use self::eval::evaluate;
use crate::engine::{Answer, Settings};
use crate::lang::lambda::{ClosedTerm, Element, NameId, TableArena, Tables};

/// A term, and what may be spent on it.
#[derive(Clone, Copy)]
pub struct TermQuery<'a> {
    pub term: &'a Arc<ClosedTerm>,
    /// The values of its free variables, among the tables of the question at hand. Each question
    /// fills this in for itself.
    pub environment: &'a [(NameId, Element)],
    pub settings: &'a Settings,
    /// The most distinct calls.
    pub fuel: u64,
    /// Told now and then how many calls there are.
    pub progress: &'a (dyn Fn(u64) + Sync),
    /// Shown the answer of each evaluation.
    pub observe: &'a dyn Fn(&Answer),
}

/// The tables of `arena` followed by those that `term` is given, and its environment among them.
fn with_environment(
    term: &ClosedTerm,
    arena: &Arc<TableArena>,
) -> (Arc<TableArena>, Vec<(NameId, Element)>) {
    if term.given_table().is_none() {
        return (arena.clone(), term.environment_in(&mut Tables::default()));
    }
    let mut tables = arena.tables.clone();
    let environment = term.environment_in(&mut tables);
    (TableArena::given(tables), environment)
}
