//! The keys of a relation that keeps only the first row for each.

use smallvec::SmallVec;

use super::slots::Slots;
use super::tuples::{Batch, FlatRows, Projection};
use crate::engine::local::seminaive::coverage::{Shortcut, mark};

/// The columns of each key, and the values that are taken.
#[derive(Debug)]
pub struct Keys(Vec<(Vec<usize>, Slots)>);

impl Keys {
    pub fn new(keys: &[Vec<usize>]) -> Keys {
        Keys(keys.iter().map(|key| (key.clone(), Slots::default())).collect())
    }

    /// The bytes that adding `count` rows may allocate.
    pub fn growth(&self, count: usize) -> usize {
        self.0.iter().map(|(_, taken)| taken.growth(count)).sum()
    }

    /// Appends to `rows` each tuple whose keys are all free.
    pub fn insert(&mut self, batch: Batch, rows: &mut FlatRows) {
        mark(Shortcut::Choice);
        self.0.iter_mut().for_each(|(_, taken)| taken.reserve(batch.len));
        for lane in 0..batch.len {
            let is_free = |(key, taken): &(Vec<usize>, Slots)| {
                let registers: SmallVec<[_; 8]> =
                    key.iter().map(|&at| batch.registers[at]).collect();
                taken.get(&Batch { registers: &registers, ..batch }, lane, &Projection(rows, key))
                    == 0
            };
            if self.0.iter().all(is_free) {
                let id = rows.len;
                rows.push(&batch, lane);
                for (key, taken) in &mut self.0 {
                    let stored = Projection(rows, key);
                    *taken.entry(&stored, id, &stored, id) = 1;
                }
            }
        }
    }
}
