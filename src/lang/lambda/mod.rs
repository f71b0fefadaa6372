//! The λ-calculus with finite tables. Evaluation and the four semantics are the logic programs in
//! `rules/`. The Rust here reads terms and tables.

mod lexer;
mod logic;
mod parser;
mod tables;
mod term;
mod universe;

pub use logic::Logic;
pub use parser::{parse, parse_value};
pub use tables::{Element, Entry, TableId, Tables};
pub use term::{Name, Term, TermId, Terms};
pub use universe::{all_tables, listed_tables};

/// The distinct calls that an evaluation is allowed.
pub const DEFAULT_FUEL: u64 = 250_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Semantics {
    /// An entry's key must equal the argument
    Exact,
    /// As exact, but a table may contain itself
    Graph,
    /// An entry's key may be a part of the argument
    #[default]
    Subsumption,
    /// As subsumption, and every part of a meaning is a meaning
    Closed,
}

impl Semantics {
    pub fn name(self) -> &'static str {
        ["exact", "graph", "subsumption", "closed"][self as usize]
    }
}

/// Runs one level of a recursion that is as deep as the term's calls are.
pub fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, work)
}
