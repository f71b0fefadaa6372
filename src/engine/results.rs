//! What engines say about a run of consecutive initial states.

use std::ops::Range;

use crate::rules::Value;

/// In the order in which one state's rows are listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, clap::ValueEnum)]
#[repr(u8)]
pub enum Outcome {
    Ok,
    Diverges,
    Error,
    Overflow,
    Unknown,
    Blocked,
}

impl Outcome {
    pub const ALL: [Outcome; 6] = {
        use Outcome::*;
        [Ok, Diverges, Error, Overflow, Unknown, Blocked]
    };

    pub fn name(self) -> &'static str {
        ["ok", "diverges", "error", "overflow", "unknown", "blocked"][self as usize]
    }

    pub fn is_undecided(self) -> bool {
        matches!(self, Outcome::Overflow | Outcome::Unknown)
    }
}

/// The rows of some consecutive states, by column. Every state has at least one row. Rows are
/// distinct, and ordered by state, then outcome, then final values as numbers of the model.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Results {
    /// The states' numbers in their space.
    pub states: Range<u64>,
    /// For each row, its state's offset in `states`. Empty when each state has exactly one row.
    pub owners: Vec<u32>,
    pub outcomes: Vec<Outcome>,
    /// One list for each result column of the rules. A cell means nothing unless its row is `ok`.
    pub finals: Vec<Vec<Value>>,
}

impl Results {
    /// Makes room for `rows` rows, keeping allocations and whatever the cells held.
    pub fn reshape(&mut self, rows: usize, columns: usize) {
        self.outcomes.resize(rows, Outcome::Unknown);
        self.finals.resize_with(columns, Vec::new);
        self.finals.iter_mut().for_each(|column| column.resize(rows, 0));
    }

    /// The number of the state that `row` belongs to.
    pub fn state(&self, row: usize) -> u64 {
        self.states.start + self.owners.get(row).map_or(row as u64, |&offset| offset.into())
    }
}
