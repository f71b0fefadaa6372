//! What engines say about a run of consecutive initial states.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::rules::{CellTotals, End, Value};

/// How a run ends, in the order in which one state's rows are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(u8)]
#[non_exhaustive]
pub enum Outcome {
    /// The run finishes
    Ok,
    /// It is known never to end
    Diverges,
    /// It faults
    Error,
    /// Undecided: a value needed more than 64 bits
    Overflow,
    /// Undecided: the fuel ran out
    Unknown,
    /// Every run from the state is dropped
    Blocked,
    /// Every process that has not finished waits
    Deadlock,
    /// Undecided: the table lacks one of the state's values, so it was not run
    Missing,
}

impl Outcome {
    pub(crate) const COUNT: usize = 8;

    pub(crate) const ALL: [Outcome; Outcome::COUNT] = {
        use Outcome::*;
        [Ok, Diverges, Error, Overflow, Unknown, Blocked, Deadlock, Missing]
    };

    /// As the column `outcome` has it.
    pub fn name(self) -> &'static str {
        ["ok", "diverges", "error", "overflow", "unknown", "blocked", "deadlock", "missing"]
            [self as usize]
    }

    /// Whether the run was cut off or never started, so that nothing is known of its end.
    pub fn is_undecided(self) -> bool {
        matches!(self, Outcome::Overflow | Outcome::Unknown | Outcome::Missing)
    }
}

impl From<End> for Outcome {
    fn from(end: End) -> Outcome {
        match end {
            End::Ok => Outcome::Ok,
            End::Diverges => Outcome::Diverges,
            End::Error => Outcome::Error,
            End::Overflow => Outcome::Overflow,
            End::Dropped => Outcome::Blocked,
            End::Deadlock => Outcome::Deadlock,
        }
    }
}

/// The rows of some consecutive states, by column. Every state has at least one row. Rows are
/// distinct, and ordered by state, then outcome, then final values as numbers of the model.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Results {
    /// The states' numbers in their space.
    pub states: Range<u64>,
    /// For each row, its state's offset in `states`. Empty when each state has exactly one row.
    pub owners: Vec<u32>,
    pub outcomes: Vec<Outcome>,
    /// One list for each result column of the rules. A cell means nothing unless its row is `ok`.
    pub finals: Vec<Vec<Value>>,
    /// Where the caller needs no more, a method may give these in place of the lists of `finals`.
    pub totals: Vec<CellTotals>,
}

impl Results {
    /// Makes room for `rows` rows, keeping allocations and whatever the cells held.
    pub fn reshape(&mut self, rows: usize, columns: usize) {
        self.outcomes.resize(rows, Outcome::Unknown);
        self.finals.resize_with(columns, Vec::new);
        for column in &mut self.finals {
            column.resize(rows, 0);
        }
    }

    /// For each state in turn, its rows.
    pub fn by_state(&self) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        self.states.clone().map(move |state| {
            let later = (start..self.outcomes.len()).take_while(|&row| self.state(row) == state);
            let count = if self.owners.is_empty() { 1 } else { later.count() };
            let rows = start..start + count;
            start = rows.end;
            rows
        })
    }

    /// The final values of a row, or none if it is not `ok`.
    pub fn finals_of(&self, row: usize) -> impl Iterator<Item = Value> {
        let columns = if self.outcomes[row] == Outcome::Ok { &self.finals[..] } else { &[] };
        columns.iter().map(move |column| column[row])
    }

    /// Whether some row has an outcome that passes `test`. It has no branches, so it is quick.
    #[inline]
    pub fn has(&self, test: impl Fn(Outcome) -> bool) -> bool {
        self.outcomes.iter().fold(false, |any, &outcome| any | test(outcome))
    }

    /// The first undecided outcome among `rows`.
    pub fn doubt(&self, rows: Range<usize>) -> Option<Outcome> {
        self.outcomes[rows].iter().copied().find(|outcome| outcome.is_undecided())
    }

    /// Adds the rows of the states that come next.
    pub fn append(&mut self, next: &Results) {
        if self.states.is_empty() {
            self.states.start = next.states.start;
            self.owners.clear();
            self.reshape(0, next.finals.len());
        }
        if !(self.owners.is_empty() && next.owners.is_empty()) {
            let first = self.states.start;
            let offset = |state: u64| (state - first) as u32;
            // Rows that had no list of owners are each the one row of their state.
            self.owners.extend(self.owners.len() as u32..self.outcomes.len() as u32);
            self.owners.extend((0..next.outcomes.len()).map(|row| offset(next.state(row))));
        }
        self.states.end = next.states.end;
        self.outcomes.extend(&next.outcomes);
        for (all, more) in self.finals.iter_mut().zip(&next.finals) {
            all.extend(more);
        }
    }

    /// Drops the states from `end` on.
    pub fn truncate(&mut self, end: u64) {
        let kept = (end - self.states.start) as usize;
        let rows = match &self.owners[..] {
            [] => kept,
            owners => owners.partition_point(|&owner| (owner as usize) < kept),
        };
        self.states.end = end;
        self.owners.truncate(rows);
        self.reshape(rows, self.finals.len());
    }

    /// The number of the state that `row` belongs to.
    pub fn state(&self, row: usize) -> u64 {
        self.states.start + self.owners.get(row).map_or(row as u64, |&offset| offset.into())
    }
}
