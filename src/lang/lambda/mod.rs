//! The λ-calculus with finite tables. Evaluation and the four semantics are the logic programs in
//! `rules/`. The Rust here reads terms and tables.

mod lexer;
mod logic;
mod notation;
mod parser;
mod tables;
mod term;
mod universe;
mod values;

pub use logic::{Logic, Semantics};
pub use notation::Bindings;
pub use parser::parse;
pub use tables::{Element, Entry, FiniteTableId, Tables};
pub use term::{ClosedTerm, Construct, NameId, Subterm, SubtermId};
pub use universe::{TableBounds, listed_tables};
pub use values::{FiniteTable, NamedTables, Naming, TableArena, Value};

/// Runs one level of a recursion that is as deep as the term's calls are.
pub fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, work)
}
