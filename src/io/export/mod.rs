//! Rules as programs for other systems.

pub mod dot;
pub mod smt;
pub mod souffle;
