//! A set of states, kept by column and in ascending order.
//!
//! Where the ranges of the columns fit in one word together, a state is packed into that word, so
//! sorting moves no rows. Where there are few such words, they are marked and not sorted.

use serde::{Deserialize, Serialize};

use crate::base::budget::Budget;
use crate::base::diagnostic::Result;
use crate::rules::{Coding, Ints, Outcome, Results, Value};

/// So many rows are worth a sort, and are a batch of the answer.
const BATCH_ROWS: usize = 1 << 15;

#[derive(Serialize, Deserialize)]
pub struct Distinct {
    columns: Vec<Vec<Value>>,
    len: usize,
    /// The rows before this one ascend. Later ones may repeat any.
    sorted: usize,
}

/// Where a column goes in a packed state.
#[derive(Clone, Copy)]
struct Field {
    low: Value,
    bits: u32,
}

impl Distinct {
    pub fn new(width: usize) -> Distinct {
        Distinct { columns: vec![Vec::new(); width], len: 0, sorted: 0 }
    }

    /// The states in some `rows` of the `columns`.
    pub fn of(columns: &[Vec<Value>], rows: &[usize], ints: Ints) -> Distinct {
        let mut set = Distinct { columns: picked(columns, rows), len: rows.len(), sorted: 0 };
        set.sort(ints);
        set
    }

    pub fn add(&mut self, other: Distinct, ints: Ints, budget: &Budget) -> Result<()> {
        let was_sorted = self.sorted == self.len;
        let seam = self.len;
        for (all, more) in self.columns.iter_mut().zip(other.columns) {
            all.extend(more);
        }
        self.len += other.len;
        let follows = || seam == 0 || other.len == 0 || self.order(seam - 1, seam, ints).is_lt();
        if was_sorted && other.sorted == other.len && follows() {
            self.sorted = self.len;
        }
        if self.len / BATCH_ROWS > seam / BATCH_ROWS {
            self.reserve(budget)?;
        }
        // Sorting only when they have doubled keeps the work near-linear.
        if self.len - self.sorted > self.sorted.max(BATCH_ROWS) {
            self.sort(ints);
        }
        Ok(())
    }

    /// Puts the states in the order of what their cells mean.
    pub fn finish(&mut self, coding: &Coding, budget: &Budget) -> Result<()> {
        self.reserve(budget)?;
        self.sort(coding.ints);
        if coding.has_text() {
            let state = |row: usize| self.columns.iter().map(|cells| cells[row]).collect();
            let states: Vec<Vec<_>> = (0..self.len).map(state).collect();
            let mut order: Vec<_> = (0..self.len).collect();
            order.sort_unstable_by(|&a, &b| coding.order(&states[a], &states[b]));
            self.columns = picked(&self.columns, &order);
        }
        Ok(())
    }

    /// The states of a finished set, as the `ok` rows of a single state. There is at least one batch.
    pub fn batches(&self) -> impl Iterator<Item = Results> {
        (0..self.len.max(1)).step_by(BATCH_ROWS).map(|start| {
            let rows = start..self.len.min(start + BATCH_ROWS);
            Results {
                states: 0..1,
                owners: vec![0; rows.len()],
                outcomes: vec![Outcome::Ok; rows.len()],
                finals: self.columns.iter().map(|cells| cells[rows.clone()].into()).collect(),
                totals: Vec::new(),
            }
        })
    }

    /// Checks that there is room to sort the rows.
    fn reserve(&self, budget: &Budget) -> Result<()> {
        budget.check()?;
        budget.reserve(8 * (self.len * (self.columns.len() + 3)) as u64, "the set of final states")
    }

    fn order(&self, a: usize, b: usize, ints: Ints) -> std::cmp::Ordering {
        let differing = self.columns.iter().find(|cells| cells[a] != cells[b]);
        differing.map_or(std::cmp::Ordering::Equal, |cells| ints.compare(cells[a], cells[b]))
    }

    /// Sorts the rows as numbers, and drops the repeats.
    fn sort(&mut self, ints: Ints) {
        if self.sorted == self.len {
            return;
        }
        let mut keys = vec![0u64; self.len];
        let mut fields = Vec::new();
        let mut bits = 0;
        for cells in &self.columns {
            let field = Field::of(cells, ints);
            if bits + field.bits > u64::BITS {
                break;
            }
            field.pack(cells, &mut keys);
            fields.push(field);
            bits += field.bits;
        }
        if fields.len() == self.columns.len() {
            sort_keys(&mut keys, bits);
            self.len = keys.len();
            for (cells, field) in self.columns.iter_mut().zip(fields).rev() {
                field.unpack(&mut keys, cells);
            }
        } else {
            // The keys hold the first columns, and the others break ties.
            let mut keyed: Vec<_> = keys.into_iter().zip(0..).collect();
            keyed.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| self.order(a.1, b.1, ints)));
            keyed.dedup_by(|a, b| a.0 == b.0 && self.order(a.1, b.1, ints).is_eq());
            let rows: Vec<_> = keyed.into_iter().map(|(_, row)| row).collect();
            self.columns = picked(&self.columns, &rows);
            self.len = rows.len();
        }
        self.sorted = self.len;
    }
}

impl Field {
    /// There must be a cell.
    fn of(cells: &[Value], ints: Ints) -> Field {
        // Flipping the top bit makes unsigned words order as signed ones.
        let flip = if matches!(ints, Ints::Unsigned(_)) { Value::MIN } else { 0 };
        let widen = |[low, high]: [Value; 2], cell: Value| [low.min(cell), high.max(cell)];
        let [low, high] =
            cells.iter().map(|cell| cell ^ flip).fold([Value::MAX, Value::MIN], widen);
        Field { low: low ^ flip, bits: u64::BITS - high.abs_diff(low).leading_zeros() }
    }

    /// Shifts each cell into the low end of its key.
    fn pack(self, cells: &[Value], keys: &mut [u64]) {
        for (key, cell) in keys.iter_mut().zip(cells) {
            *key = key.unbounded_shl(self.bits) | cell.wrapping_sub(self.low) as u64;
        }
    }

    /// Shifts them out again.
    fn unpack(self, keys: &mut [u64], cells: &mut Vec<Value>) {
        let mask = !u64::MAX.unbounded_shl(self.bits);
        cells.truncate(keys.len());
        for (key, cell) in keys.iter_mut().zip(cells) {
            *cell = self.low.wrapping_add((*key & mask) as Value);
            *key = key.unbounded_shr(self.bits);
        }
    }
}

/// Sorts keys of so many `bits`, and drops the repeats.
fn sort_keys(keys: &mut Vec<u64>, bits: u32) {
    let words = 1usize.unbounded_shl(bits.saturating_sub(6));
    if words == 0 || words > keys.len() {
        // This sort merges the stretches that ascend already.
        keys.sort();
        keys.dedup();
        return;
    }
    let mut marks = vec![0u64; words];
    for key in keys.drain(..) {
        marks[(key / 64) as usize] |= 1 << (key % 64);
    }
    for (first, mut word) in (0..).step_by(64).zip(marks) {
        while word != 0 {
            keys.push(first + u64::from(word.trailing_zeros()));
            word &= word - 1;
        }
    }
}

fn picked(columns: &[Vec<Value>], rows: &[usize]) -> Vec<Vec<Value>> {
    columns.iter().map(|cells| rows.iter().map(|&row| cells[row]).collect()).collect()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_set_agrees_with_a_tree_however_wide_its_columns_are() {
        let mut random = fastrand::Rng::with_seed(3);
        for round in 0..60 {
            let ints = [Ints::Int, Ints::Unsigned(64)][round % 2];
            let shifts: Vec<_> =
                (0..round % 4).map(|_| [0, 30, 58, 63][random.usize(..4)]).collect();
            let len = if round % 13 == 0 { 30_000 } else { random.usize(..200) };
            let rows: Vec<_> = (0..len).collect();
            let mut set = Distinct::new(shifts.len());
            let mut tree = BTreeSet::<Vec<_>>::new();
            for _ in 0..4 {
                let column = |shift| (0..len).map(|_| random.i64(..) >> shift).collect();
                let columns: Vec<Vec<_>> = shifts.iter().map(column).collect();
                let state = |row: usize| columns.iter().map(|it| ints.decode(it[row])).collect();
                tree.extend((0..len).map(state));
                set.add(Distinct::of(&columns, &rows, ints), ints, &Budget::default()).unwrap();
            }
            set.sort(ints);
            let mut listed = Vec::<Vec<_>>::new();
            for batch in set.batches() {
                let state = |row| batch.finals_of(row).map(|cell| ints.decode(cell)).collect();
                listed.extend((0..batch.outcomes.len()).map(state));
            }
            assert!(listed.iter().eq(&tree), "round {round}");
        }
    }
}
