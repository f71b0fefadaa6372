//! Rules as programs for other systems.

pub mod dot;
pub mod souffle;
