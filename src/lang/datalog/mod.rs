//! The front end for Soufflé's dialect of Datalog.

mod compiled;
mod cutoff;
mod declared;
mod log;
mod lower;
mod schema;
pub mod syntax;

pub use compiled::Compiled;
pub use cutoff::Cutoff;
pub use lower::compile;
pub use schema::{Adt, Constructor, Schema, Signature, Type};
