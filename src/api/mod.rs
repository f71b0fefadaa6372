//! The public interface: owned handles and named values, over [`solve`](crate::solve). Everything
//! else in the crate is free to change.

pub mod datalog;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod host;
pub mod imp;
pub mod lambda;
mod options;
mod solver;
#[cfg(feature = "cli")]
mod value_enums;

pub use self::options::{Cancel, Options};
pub use self::solver::{Solver, Statistics};
use crate::base::cpu::address_space;
use crate::base::diagnostic::Result;

/// Parsers and passes recurse as deep as a program nests. Untouched stack costs no memory,
/// except under a ulimit.
pub fn stack_bytes() -> usize {
    address_space::stack_bytes(256 << 20, 1)
}

/// Runs `work` on a stack that is deep enough for any program.
fn on_deep_stack<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    stacker::maybe_grow(stack_bytes() / 8 * 7, stack_bytes(), work)
}
