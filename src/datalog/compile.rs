//! From a syntax tree to rules.

use super::Compiled;
use super::syntax::Unit;
use crate::diagnostic::{Error, Result};
use crate::rules::Store;

/// Checks and lowers `unit`. Its own diagnostics are part of the error, or of the warnings.
pub fn compile(_unit: &Unit, _store: &Store) -> Result<Compiled> {
    Err(Error::new("lowering is not written yet"))
}
