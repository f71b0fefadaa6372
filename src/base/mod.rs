//! What every other room stands on: texts, messages, limits, graphs and the machine.

pub mod budget;
pub mod count;
pub mod cpu;
pub mod diagnostic;
pub mod graph;
pub mod hint;
pub mod source;
pub mod text;
