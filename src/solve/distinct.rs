//! A set of states, kept by column and in ascending order.
//!
//! Where the ranges of the columns fit in one word together, a state is packed into that word, so
//! sorting moves no rows. Where there are few such words, they are marked and not sorted.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::base::budget::Budget;
use crate::base::diagnostic::Result;
use crate::rules::{Coding, Ints, Outcome, Results, Value};

/// So many rows are worth a sort, and are a part once they are sorted.
const PART_ROWS: usize = 1 << 13;

#[derive(Serialize, Deserialize)]
pub struct Distinct {
    width: usize,
    /// None is empty. They are not joined, since growing one list would copy every row again.
    parts: Vec<Part>,
    len: usize,
    /// If not, the rows are in any order, and may repeat.
    ascends: bool,
    /// The length past which it is sorted next.
    limit: usize,
}

#[derive(Serialize, Deserialize)]
struct Part {
    columns: Vec<Vec<Value>>,
    len: usize,
}

/// Where a column goes in a packed state.
#[derive(Clone, Copy)]
struct Field {
    low: Value,
    bits: u32,
}

impl Distinct {
    pub fn new(width: usize) -> Distinct {
        Distinct { width, parts: Vec::new(), len: 0, ascends: true, limit: 4 * PART_ROWS }
    }

    /// The states in some `rows` of the `columns`.
    pub fn of(columns: &[Vec<Value>], rows: &[usize], ints: Ints) -> Distinct {
        let mut set = Distinct::new(columns.len());
        if rows.is_empty() {
            return set;
        }
        let part = Part::picked(columns, rows);
        set.len = part.len;
        set.ascends = (1..part.len).all(|row| part.order(row - 1, &part, row, ints).is_lt());
        set.parts.push(part);
        if !set.ascends && can_mark(set.len, total_bits(&set.fields(ints))) {
            set.sort(ints);
        }
        set
    }

    /// Unless the set is finished, a state may count more than once.
    pub fn len(&self) -> u64 {
        self.len as u64
    }

    pub fn add(&mut self, other: Distinct, ints: Ints, budget: &Budget) -> Result<()> {
        let seam = self.parts.last().zip(other.parts.first());
        let follows =
            seam.is_none_or(|(last, next)| last.order(last.len - 1, next, 0, ints).is_lt());
        self.ascends &= other.ascends && follows;
        self.len += other.len;
        self.parts.extend(other.parts);
        if self.len / PART_ROWS == (self.len - other.len) / PART_ROWS {
            return Ok(());
        }
        // It may not grow so far that there is no room to sort it.
        if self.len > self.limit || !budget.has_room(2 * self.bytes_to_sort()) {
            self.tidy(ints, budget)?;
        }
        Ok(())
    }

    /// Puts the states in the order of what their cells mean.
    pub fn finish(&mut self, coding: &Coding, budget: &Budget) -> Result<()> {
        self.tidy(coding.ints, budget)?;
        if coding.has_text() {
            let all = self.joined();
            let state = |row: usize| all.columns.iter().map(|cells| cells[row]).collect();
            let states: Vec<Vec<_>> = (0..all.len).map(state).collect();
            let mut order: Vec<_> = (0..all.len).collect();
            order.sort_unstable_by(|&a, &b| coding.order(&states[a], &states[b]));
            self.parts = all.in_parts(&order);
        }
        Ok(())
    }

    /// The states of a finished set, as the `ok` rows of a single state. There is at least one batch.
    pub fn batches(&self) -> impl Iterator<Item = Results> {
        let batch = |finals, len| Results {
            states: 0..1,
            owners: vec![0; len],
            outcomes: vec![Outcome::Ok; len],
            finals,
            ..Results::default()
        };
        let nothing = self.parts.is_empty().then(|| batch(vec![Vec::new(); self.width], 0));
        self.parts.iter().map(move |part| batch(part.columns.clone(), part.len)).chain(nothing)
    }

    /// Sorting only when the rows have doubled keeps the work near-linear. While sorting finds few
    /// repeats, it is put off for longer.
    fn tidy(&mut self, ints: Ints, budget: &Budget) -> Result<()> {
        budget.check()?;
        budget.reserve(self.bytes_to_sort(), "the set of final states")?;
        let before = self.len;
        self.sort(ints);
        let growth = if self.len > before - before / 8 { 16 } else { 2 };
        self.limit = (growth * self.len).max(4 * PART_ROWS);
        Ok(())
    }

    fn bytes_to_sort(&self) -> u64 {
        if self.ascends { 0 } else { 8 * (self.len * (self.width + 3)) as u64 }
    }

    fn fields(&self, ints: Ints) -> Vec<Field> {
        let cells = |column: usize| self.parts.iter().flat_map(move |part| &part.columns[column]);
        (0..self.width).map(|column| Field::of(cells(column), ints)).collect()
    }

    /// Takes the parts, as one.
    fn joined(&mut self) -> Part {
        let mut columns: Vec<_> = (0..self.width).map(|_| Vec::with_capacity(self.len)).collect();
        for part in self.parts.drain(..) {
            columns.iter_mut().zip(part.columns).for_each(|(all, more)| all.extend(more));
        }
        Part { columns, len: self.len }
    }

    /// Sorts the rows as numbers, and drops the repeats.
    fn sort(&mut self, ints: Ints) {
        if std::mem::replace(&mut self.ascends, true) {
            return;
        }
        let mut fields = self.fields(ints);
        let fitting = (0..self.width).take_while(|&at| total_bits(&fields[..=at]) <= 64).count();
        fields.truncate(fitting);
        let mut keys = Vec::with_capacity(self.len);
        for part in &self.parts {
            let start = keys.len();
            keys.resize(start + part.len, 0);
            for (field, cells) in fields.iter().zip(&part.columns) {
                field.pack(cells, &mut keys[start..]);
            }
        }
        if fitting == self.width {
            self.parts.clear();
            sort_keys(&mut keys, total_bits(&fields));
            let unpacked = |keys: &mut [u64]| {
                let mut columns: Vec<_> = fields.iter().rev().map(|it| it.unpack(keys)).collect();
                columns.reverse();
                Part { columns, len: keys.len() }
            };
            self.parts = keys.chunks_mut(PART_ROWS).map(unpacked).collect();
        } else {
            // The keys hold the first columns, and the others break ties.
            let all = self.joined();
            let mut keyed: Vec<_> = keys.into_iter().zip(0..).collect();
            keyed.sort_unstable_by_key(|&(key, _)| key);
            for alike in keyed.chunk_by_mut(|a, b| a.0 == b.0) {
                alike.sort_unstable_by(|a, b| all.order(a.1, &all, b.1, ints));
            }
            keyed.dedup_by(|a, b| a.0 == b.0 && all.order(a.1, &all, b.1, ints).is_eq());
            self.parts = all.in_parts(&keyed.into_iter().map(|(_, row)| row).collect::<Vec<_>>());
        }
        self.len = self.parts.iter().map(|part| part.len).sum();
    }
}

impl Part {
    fn picked(columns: &[Vec<Value>], rows: &[usize]) -> Part {
        let pick = |cells: &Vec<Value>| rows.iter().map(|&row| cells[row]).collect();
        Part { columns: columns.iter().map(pick).collect(), len: rows.len() }
    }

    /// These `rows` of it, in their order.
    fn in_parts(&self, rows: &[usize]) -> Vec<Part> {
        rows.chunks(PART_ROWS).map(|rows| Part::picked(&self.columns, rows)).collect()
    }

    fn order(&self, row: usize, other: &Part, other_row: usize, ints: Ints) -> Ordering {
        let mut cells =
            self.columns.iter().zip(&other.columns).map(|(a, b)| (a[row], b[other_row]));
        cells.find(|(a, b)| a != b).map_or(Ordering::Equal, |(a, b)| ints.compare(a, b))
    }
}

impl Field {
    /// There must be a cell.
    fn of<'a>(cells: impl Iterator<Item = &'a Value>, ints: Ints) -> Field {
        // Flipping the top bit makes unsigned words order as signed ones.
        let flip = if matches!(ints, Ints::Unsigned(_)) { Value::MIN } else { 0 };
        let widen = |[low, high]: [Value; 2], cell: Value| [low.min(cell), high.max(cell)];
        let [low, high] = cells.map(|cell| cell ^ flip).fold([Value::MAX, Value::MIN], widen);
        Field { low: low ^ flip, bits: u64::BITS - high.abs_diff(low).leading_zeros() }
    }

    /// Shifts each cell into the low end of its key.
    fn pack(self, cells: &[Value], keys: &mut [u64]) {
        for (key, cell) in keys.iter_mut().zip(cells) {
            *key = key.unbounded_shl(self.bits) | cell.wrapping_sub(self.low) as u64;
        }
    }

    /// Shifts them out again.
    fn unpack(self, keys: &mut [u64]) -> Vec<Value> {
        let mask = !u64::MAX.unbounded_shl(self.bits);
        let cells = keys.iter().map(|key| self.low.wrapping_add((key & mask) as Value)).collect();
        keys.iter_mut().for_each(|key| *key = key.unbounded_shr(self.bits));
        cells
    }
}

fn total_bits(fields: &[Field]) -> u32 {
    fields.iter().map(|field| field.bits).sum()
}

/// Whether a mark for every key of so many `bits` takes no more room than `len` keys do.
fn can_mark(len: usize, bits: u32) -> bool {
    bits <= len.ilog2() + 6
}

/// Sorts keys of so many `bits`, and drops the repeats.
fn sort_keys(keys: &mut Vec<u64>, bits: u32) {
    if !can_mark(keys.len(), bits) {
        keys.sort_unstable();
        keys.dedup();
        return;
    }
    let mut marks = vec![0u64; 1 << bits.saturating_sub(6)];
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
            let len = if round % 13 == 0 { 9000 } else { random.usize(..200) };
            let rows: Vec<_> = (0..len).collect();
            let mut set = Distinct::new(shifts.len());
            let mut tree = BTreeSet::<Vec<_>>::new();
            for _ in 0..4 {
                let column = |shift| (0..len).map(|_| random.i64(..) >> shift).collect();
                let mut columns: Vec<Vec<_>> = shifts.iter().map(column).collect();
                if round % 5 == 0 {
                    columns.iter_mut().for_each(|cells| cells.sort_by(|&a, &b| ints.compare(a, b)));
                }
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
