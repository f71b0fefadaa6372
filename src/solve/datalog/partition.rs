//! Which facts this process keeps.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::rules::{Rows, Value};

/// Every process reads all the facts, and keeps those that hash to its index.
#[derive(Clone, Copy, Debug)]
pub struct Partition {
    pub index: usize,
    pub processes: usize,
}

impl Default for Partition {
    fn default() -> Partition {
        Partition { index: 0, processes: 1 }
    }
}

impl Partition {
    pub fn is_whole(self) -> bool {
        self.processes == 1 && self.index == 0
    }

    /// Process 0 keeps all the facts, and the others none.
    pub fn gathered(self) -> Partition {
        Partition { processes: 1, ..self }
    }

    pub fn has(self, row: &[Value]) -> bool {
        self.is_whole() || FxBuildHasher.hash_one(row) % self.processes as u64 == self.index as u64
    }

    pub fn keep(self, rows: Rows) -> Rows {
        if self.is_whole() {
            return rows;
        }
        let mut kept = Rows::new(rows.arity());
        for row in rows.iter().filter(|row| self.has(row)) {
            kept.push(row);
        }
        kept
    }
}
