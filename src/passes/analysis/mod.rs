//! Abstract interpretation of right-linear rules: sets of states that hold every run.
//!
//! It reasons about the true integers, so under `int` and `nat` its sets hold a run even after the
//! engines have lost it to an overflow.

mod arithmetic;
mod facts;
mod interval;
mod prune;
mod ranges;
mod reach;
#[cfg(test)]
mod tests;
mod trap;
mod words;

pub use interval::StridedInterval;
pub use prune::{prune, reachable_states};
pub use ranges::term_ranges;
pub use reach::{Reach, Region};
pub use trap::Trap;
