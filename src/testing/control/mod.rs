//! Random programs with scopes, procedures, choice and processes, and an interpreter of their own.

mod agreement;
mod faults;
pub mod generate;
pub mod interpret;
mod print;
mod shortcuts;
pub mod syntax;
