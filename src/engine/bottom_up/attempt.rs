//! Reads each seed's outcomes from one evaluation, which may have been cut off.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::cycles::endless;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Error, Result};
use crate::engine::Answer;
use crate::rules::seeded::{ENDS, Seeded, Termination};
use crate::rules::{Ints, Outcome, PerRelation, Rows, Value};

/// An outcome, with its final values if it is `ok`.
pub struct OutcomeRow<'a> {
    pub outcome: Outcome,
    pub finals: &'a [Value],
}

impl OutcomeRow<'_> {
    fn bare(outcome: Outcome) -> Self {
        OutcomeRow { outcome, finals: &[] }
    }
}

pub struct Attempt<'a> {
    pub rules: &'a Seeded,
    results: Groups,
    /// The seeds that end under [`Termination::Listed`], and those that do not under
    /// [`Termination::Acyclic`].
    marked: Groups,
    sizes: PerRelation<u64>,
    cut_off: bool,
}

impl<'a> Attempt<'a> {
    pub fn new(rules: &'a Seeded, mut answer: Answer, budget: &Budget) -> Result<Attempt<'a>> {
        let key = rules.program.arity(rules.result) - 1 - rules.finals;
        let results = Groups::new(std::mem::take(&mut answer.rows[rules.result]), key)?;
        let mut marked = Rows::new(rules.columns.len());
        match &rules.termination {
            Termination::Listed(ends) => marked = std::mem::take(&mut answer.rows[*ends]),
            // After a cut-off no seed is decided, so nothing is asked of the steps.
            Termination::Acyclic(steps) if !answer.cut_off => {
                let states = endless(steps, &answer.rows, budget)?;
                for (_, seed) in states.into_iter().filter(|&(place, _)| place == 0) {
                    marked.push(seed);
                }
            }
            _ => {}
        }
        let marked = Groups::new(marked, rules.columns.len())?;
        Ok(Attempt { rules, results, marked, sizes: answer.sizes, cut_off: answer.cut_off })
    }

    pub fn cut_off(&self) -> bool {
        self.cut_off
    }

    /// About how much fuel the same states would use as part of a larger batch.
    pub fn load(&self) -> u64 {
        let metered = self.rules.metered.iter().map(|&relation| self.sizes[relation]).sum();
        if self.results.key > 0 || self.rules.termination == Termination::WithResult {
            return metered;
        }
        // In a batch, each state on the way would have its own copy of the results.
        let states = self.sizes.iter().copied().max().unwrap_or(0);
        states.saturating_mul(self.sizes[self.rules.result]).saturating_add(metered)
    }

    /// Whether no more fuel could add to the rows of `seed`. After a cut-off, that is known only of
    /// rules with one run from each state, whose first result is their last.
    pub fn decides(&self, seed: &[Value]) -> bool {
        !self.cut_off
            || (self.rules.termination == Termination::WithResult && self.results.contains(seed))
    }

    /// Leaves in `rows` those of `seed`, of which there is at least one, in order.
    pub fn rows<'s>(&'s self, seed: &[Value], ints: Ints, rows: &mut Vec<OutcomeRow<'s>>) {
        rows.clear();
        rows.extend(
            self.results
                .get(seed)
                .map(|row| OutcomeRow { outcome: ENDS[row[0] as usize].into(), finals: &row[1..] }),
        );
        let ends = match self.rules.termination {
            Termination::WithResult => !rows.is_empty(),
            Termination::Always => true,
            Termination::Listed(_) => self.marked.contains(seed),
            Termination::Acyclic(_) => !self.marked.contains(seed),
        };
        if !self.decides(seed) {
            rows.push(OutcomeRow::bare(Outcome::Unknown));
        } else if !ends && rows.iter().all(|row| row.outcome != Outcome::Diverges) {
            rows.push(OutcomeRow::bare(Outcome::Diverges));
        } else if rows.is_empty() {
            rows.push(OutcomeRow::bare(Outcome::Blocked));
        }
        let numbers =
            |row: &OutcomeRow<'s>| row.finals.iter().map(move |&value| ints.decode(value));
        rows.sort_unstable_by(|a, b| {
            a.outcome.cmp(&b.outcome).then_with(|| numbers(a).cmp(numbers(b)))
        });
    }
}

/// Rows, found by their first `key` columns in a chained hash table.
struct Groups {
    rows: Rows,
    key: usize,
    /// The last row in each slot. There are a power of two of them.
    last: Vec<u32>,
    /// For each row, the one before it in its slot.
    previous: Vec<u32>,
}

impl Groups {
    const NO_ROW: u32 = u32::MAX;

    fn new(rows: Rows, key: usize) -> Result<Groups> {
        let len = u32::try_from(rows.len()).map_err(|_| Error::new("too many results to list"))?;
        let mut last = vec![Groups::NO_ROW; rows.len().next_power_of_two()];
        let mask = last.len() - 1;
        let mut previous = Vec::with_capacity(rows.len());
        for (row, id) in rows.iter().zip(0..len) {
            let slot = hash(&row[..key]) & mask;
            previous.push(last[slot]);
            last[slot] = id;
        }
        Ok(Groups { rows, key, last, previous })
    }

    /// The other columns of the rows whose key `seed` starts with.
    fn get<'s>(&'s self, seed: &[Value]) -> impl Iterator<Item = &'s [Value]> {
        let key = &seed[..self.key];
        let row = |id: u32| (id != Groups::NO_ROW).then_some(id as usize);
        let last = row(self.last[hash(key) & (self.last.len() - 1)]);
        std::iter::successors(last, move |&id| row(self.previous[id]))
            .map(|id| self.rows.row(id).split_at(self.key))
            .filter_map(move |(found, rest)| found.iter().eq(key).then_some(rest))
    }

    fn contains(&self, seed: &[Value]) -> bool {
        self.get(seed).next().is_some()
    }
}

/// Consecutive states get consecutive hashes, so that reading them in order stays in the cache.
fn hash(key: &[Value]) -> usize {
    let Some((&last, others)) = key.split_last() else { return 0 };
    (FxBuildHasher.hash_one((others, last >> 10)) as usize).wrapping_add(last as usize)
}
