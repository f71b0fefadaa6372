//! Reads each seed's outcomes from one evaluation, which may have been cut off.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

use crate::diagnostic::{Error, Result};
use crate::engine::{Answer, Outcome};
use crate::passes::seeded::{ENDS, Ending, Seeded};
use crate::rules::{End, Ints, Rows, Value};

/// An outcome, with its final values if it is `ok`.
pub type Row<'a> = (Outcome, &'a [Value]);

pub struct Attempt<'a> {
    pub rules: &'a Seeded,
    results: Groups,
    /// Empty unless the rules list the states that end.
    ends: Groups,
    sizes: Vec<u64>,
    cut_off: bool,
}

impl<'a> Attempt<'a> {
    pub fn new(rules: &'a Seeded, mut answer: Answer) -> Result<Attempt<'a>> {
        let mut rows = |relation: usize| std::mem::take(&mut answer.rows[relation]);
        let key = rules.program.arity(rules.result) - 1 - rules.finals;
        let results = Groups::new(rows(rules.result), key)?;
        let ends = match rules.ending {
            Ending::Listed(ends) => rows(ends),
            Ending::WithResult | Ending::Always => Rows::default(),
        };
        let ends = Groups::new(ends, rules.columns.len())?;
        Ok(Attempt { rules, results, ends, sizes: answer.sizes, cut_off: answer.cut_off })
    }

    pub fn cut_off(&self) -> bool {
        self.cut_off
    }

    /// About how much fuel the same states would use as part of a larger batch.
    pub fn load(&self) -> u64 {
        let metered = self.rules.metered.iter().map(|&relation| self.sizes[relation]).sum();
        if self.results.key > 0 || self.rules.ending == Ending::WithResult {
            return metered;
        }
        // In a batch, each state on the way would have its own copy of the results.
        let states = self.sizes.iter().copied().max().unwrap_or(0);
        states.saturating_mul(self.sizes[self.rules.result]).saturating_add(metered)
    }

    /// Whether no more fuel could add to the rows of `seed`.
    pub fn decides(&self, seed: &[Value]) -> bool {
        !self.cut_off || (self.rules.ending == Ending::WithResult && self.results.contains(seed))
    }

    /// Leaves in `rows` those of `seed`, of which there is at least one, in order.
    pub fn rows<'s>(&'s self, seed: &[Value], ints: Ints, rows: &mut Vec<Row<'s>>) {
        rows.clear();
        rows.extend(self.results.get(seed).map(|row| (outcome(ENDS[row[0] as usize]), &row[1..])));
        let ends = match self.rules.ending {
            Ending::WithResult => !rows.is_empty(),
            Ending::Always => true,
            Ending::Listed(_) => self.ends.contains(seed),
        };
        if !self.decides(seed) {
            rows.push((Outcome::Unknown, &[]));
        } else if !ends && rows.iter().all(|row| row.0 != Outcome::Diverges) {
            rows.push((Outcome::Diverges, &[]));
        } else if rows.is_empty() {
            rows.push((Outcome::Blocked, &[]));
        }
        let numbers = |row: &Row<'s>| row.1.iter().map(move |&value| ints.decode(value));
        rows.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| numbers(a).cmp(numbers(b))));
    }
}

fn outcome(end: End) -> Outcome {
    match end {
        End::Ok => Outcome::Ok,
        End::Diverges => Outcome::Diverges,
        End::Error => Outcome::Error,
        End::Overflow => Outcome::Overflow,
        End::Dropped => Outcome::Blocked,
    }
}

/// Rows, chained together by their first `key` columns.
struct Groups {
    rows: Rows,
    key: usize,
    last: LastRows,
    /// For each row, the one before it in its group, or itself if it is the first.
    previous: Vec<u32>,
}

/// The last row of each group.
enum LastRows {
    /// Indexed by the key less `least`. Seeds in order then read memory in order.
    Dense {
        least: Value,
        rows: Vec<u32>,
    },
    Hashed(HashTable<u32>),
}

impl LastRows {
    /// No row has this number.
    const NONE: u32 = u32::MAX;

    fn new(rows: &Rows, key: usize) -> LastRows {
        let keys = || rows.iter().filter(|_| key == 1).map(|row| row[0]);
        match keys().min().zip(keys().max()) {
            Some((least, most)) if most.abs_diff(least) / 2 < rows.len() as u64 => {
                LastRows::Dense { least, rows: vec![Self::NONE; (most - least) as usize + 1] }
            }
            _ => LastRows::Hashed(HashTable::with_capacity(if key == 0 { 1 } else { rows.len() })),
        }
    }
}

impl Groups {
    fn new(rows: Rows, key: usize) -> Result<Groups> {
        let len = u32::try_from(rows.len()).map_err(|_| Error::new("too many results to list"))?;
        let key_of = |row: &u32| &rows.row(*row as usize)[..key];
        let hash = |row: &u32| FxBuildHasher.hash_one(key_of(row));
        let mut last = LastRows::new(&rows, key);
        let link = |row| match &mut last {
            LastRows::Dense { least, rows } => {
                std::mem::replace(&mut rows[(key_of(&row)[0] - *least) as usize], row).min(row)
            }
            LastRows::Hashed(table) => {
                match table.entry(hash(&row), |other| key_of(other) == key_of(&row), hash) {
                    Entry::Occupied(mut group) => std::mem::replace(group.get_mut(), row),
                    Entry::Vacant(group) => *group.insert(row).get(),
                }
            }
        };
        let previous = (0..len).map(link).collect();
        Ok(Groups { rows, key, last, previous })
    }

    /// The other columns of the rows whose key `seed` starts with.
    fn get<'s>(&'s self, seed: &[Value]) -> impl Iterator<Item = &'s [Value]> + use<'s> {
        let key = &seed[..self.key];
        let matches = |row: &u32| self.rows.row(*row as usize)[..self.key] == *key;
        let last = match &self.last {
            LastRows::Dense { least, rows } => rows.get(key[0].wrapping_sub(*least) as usize),
            LastRows::Hashed(table) => table.find(FxBuildHasher.hash_one(key), matches),
        };
        let last = last.copied().filter(|&row| row != LastRows::NONE);
        let before = |&row: &u32| Some(self.previous[row as usize]).filter(|&other| other != row);
        std::iter::successors(last, before).map(|row| &self.rows.row(row as usize)[self.key..])
    }

    fn contains(&self, seed: &[Value]) -> bool {
        self.get(seed).next().is_some()
    }
}
