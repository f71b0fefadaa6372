//! Evaluates right-linear rules on all the states of a space at once, however many they are.
//!
//! The bits of the initial values are variables, and every value of a run is a list of Boolean
//! functions of them. A set of states is one such function. An answer is the one that listing the
//! states would give, or else there is none.

mod circuit;
mod diagrams;
mod execution;
mod inputs;
mod kinship;
mod logic;
mod loops;
mod members;
mod meter;
mod order;
mod outline;
mod portfolio;
mod rows;
mod session;
mod subject;
mod words;

pub use execution::Denotation;
pub use logic::Bit;
pub use meter::{Attempt, Stop};
#[cfg(test)]
pub use order::Layout;
pub use portfolio::{Need, Portfolio, Strategy};
pub use rows::{Extremes, RowSet, StateRows};
pub use session::Session;
pub use subject::{Index, Subject};
