//! Keeps an evaluation within its budget, and reports its progress.

use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::rules::{Program, RelationId};

/// Smaller allocations are not worth a system call: the next poll notices them.
pub const LARGE_BYTES: usize = 1 << 20;

pub struct Supervisor<'a> {
    pub program: &'a Program,
    pub budget: &'a Budget,
    pub progress: Option<&'a (dyn Fn(RelationId, u64) + Sync)>,
}

impl Supervisor<'_> {
    #[cold]
    pub fn poll(&self, growing: RelationId, rows: u64) -> Result<()> {
        if let Some(progress) = self.progress {
            progress(growing, rows);
        }
        self.budget.check()?;
        self.reserve_now(growing, 0)
    }

    /// Fails unless `relation` may take `bytes` more.
    #[inline]
    pub fn reserve(&self, relation: RelationId, bytes: usize) -> Result<()> {
        if bytes < LARGE_BYTES { Ok(()) } else { self.reserve_now(relation, bytes) }
    }

    #[cold]
    pub fn too_many_rows(&self, relation: RelationId, limit: usize) -> Result<()> {
        let relation = &self.program.relations[relation];
        let message = format!("relation `{}` has more than {limit} rows", relation.name);
        Err(Diagnostic::error(message).at(relation.origin).into())
    }

    #[cold]
    fn reserve_now(&self, relation: RelationId, bytes: usize) -> Result<()> {
        let name = &self.program.relations[relation].name;
        self.budget.reserve(bytes as u64, &format!("relation `{name}`"))
    }
}
