//! Which facts this process keeps.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use typed_index_collections::ti_vec;

use crate::cli::console::Console;
use crate::rules::{PerRelation, RelationId, Rows, Value};

pub struct Partition {
    index: u64,
    processes: u64,
    /// How many facts each relation has had, in all shares.
    pub fact_counts: PerRelation<usize>,
}

impl Partition {
    pub fn new(console: &Console, relations: usize) -> Partition {
        let (index, processes) = console.cluster.as_ref().map_or((0, 1), |it| (it.index, it.size));
        Partition {
            index: index as u64,
            processes: processes as u64,
            fact_counts: ti_vec![0; relations],
        }
    }

    pub fn has(&self, row: &[Value]) -> bool {
        self.processes == 1 || FxBuildHasher.hash_one(row) % self.processes == self.index
    }

    pub fn keep(&mut self, relation: RelationId, rows: Rows) -> (RelationId, Rows) {
        self.fact_counts[relation] += rows.len();
        if self.processes == 1 {
            return (relation, rows);
        }
        let mut kept = Rows::new(rows.arity());
        rows.iter().filter(|row| self.has(row)).for_each(|row| kept.push(row));
        (relation, kept)
    }
}
