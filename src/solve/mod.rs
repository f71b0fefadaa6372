//! From questions to answers: every job that has an engine evaluate rules.

pub mod claims;
pub mod datalog;
pub mod derivation;
pub mod direct;
mod distinct;
mod gaps;
pub mod initial;
pub mod lambda;
pub mod listing;
pub mod monitor;
pub mod prover;
pub mod reach;
mod reasons;
pub mod sweep;
mod symbolic;
mod text_order;
mod watch;
pub mod witness;
