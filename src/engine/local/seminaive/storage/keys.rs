//! The keys of a relation that keeps only the first row for each.

use smallvec::SmallVec;

use super::slots::Slots;
use super::tuples::{Batch, FlatRows, Projection};
use crate::engine::local::seminaive::coverage::{Shortcut, mark};

#[derive(Debug)]
pub struct Keys(Vec<Key>);

#[derive(Debug)]
struct Key {
    columns: Vec<usize>,
    /// The values that stored rows have in those columns.
    taken: Slots,
}

impl Keys {
    pub fn new(keys: &[Vec<usize>]) -> Keys {
        Keys(keys.iter().map(|key| Key { columns: key.clone(), taken: Slots::default() }).collect())
    }

    /// The bytes that adding `count` rows may allocate.
    pub fn growth(&self, count: usize) -> usize {
        self.0.iter().map(|key| key.taken.growth(count)).sum()
    }

    /// Appends to `rows` each tuple whose keys are all free.
    pub fn insert(&mut self, batch: Batch, rows: &mut FlatRows) {
        mark(Shortcut::Choice);
        for key in &mut self.0 {
            key.taken.reserve(batch.len);
        }
        for lane in 0..batch.len {
            let is_free = |Key { columns, taken }: &Key| {
                let registers: SmallVec<[_; 8]> =
                    columns.iter().map(|&at| batch.registers[at]).collect();
                let values = Batch { registers: &registers, ..batch };
                taken.get(&values, lane, &Projection(rows, columns)) == 0
            };
            if self.0.iter().all(is_free) {
                let id = rows.len;
                rows.push(&batch, lane);
                for Key { columns, taken } in &mut self.0 {
                    let stored = Projection(rows, columns);
                    *taken.entry(&stored, id, &stored, id) = 1;
                }
            }
        }
    }
}
