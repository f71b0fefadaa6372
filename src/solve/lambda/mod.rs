//! Questions about λ-terms. The Rust here writes the facts of a [`Logic`](crate::lang::lambda::Logic),
//! assembles candidate tables, and reads the rows that an engine derives.

mod assemble;
mod check;
mod demands;
mod denote;
mod eval;
mod proof;
mod search;
mod solution;
#[cfg(test)]
mod tests;

pub use check::{Decision, Obstacle, Refutation, check};
pub use denote::denote;
pub use eval::{Function, evaluate};
pub use proof::{Judgment, Proof};
pub use solution::Context;
