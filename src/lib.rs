//! denoto computes what a program means: the whole relation between its initial and final states,
//! as the least fixed point of relational rules.

mod analysis;
mod budget;
mod claims;
#[doc(hidden)]
pub mod cli;
mod cluster;
mod cpu;
mod datalog;
mod derivation;
mod diagnostic;
mod dot;
mod engine;
mod export;
mod imp;
mod initial;
mod lambda;
mod passes;
mod plan;
mod prover;
mod rules;
mod source;
mod table;
#[cfg(test)]
mod testing;
mod text;
