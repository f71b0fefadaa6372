//! The front ends: from text to rules. None knows an engine.

pub mod datalog;
pub mod imp;
pub mod lambda;
