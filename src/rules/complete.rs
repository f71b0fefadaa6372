//! The part of a space that can be run, when some rows of its table lack a value.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::rules::{Rows, Space};

/// The states whose row has all its values, and where they lie in the original space.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Complete {
    pub space: Space,
    /// In order, and none is empty.
    stretches: Vec<Stretch>,
}

/// Some consecutive complete states.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stretch {
    /// The number of the first in the original space.
    pub original: u64,
    /// Its number in the complete space.
    pub kept: u64,
    pub len: u64,
}

impl Complete {
    /// `is_absent` says of each row whether it lacks a value. Those past its end lack none.
    pub fn of(space: &Space, is_absent: &[bool]) -> Complete {
        let per_row = space.states_per_row();
        let rows = space.table.len();
        let mut table = Rows::with_capacity(space.table.arity(), rows);
        let mut stretches = Vec::new();
        let mut start = 0;
        for end in (0..is_absent.len()).filter(|&row| is_absent[row]).chain([rows]) {
            if start < end {
                let [original, kept, len] = [start, table.len(), end - start]
                    .map(|rows| per_row.saturating_mul(rows as u64));
                stretches.push(Stretch { original, kept, len });
                table.extend_from(&space.table, start..end);
            }
            start = end + 1;
        }
        let space = Space {
            axes: space.axes.clone(),
            ..Space::of_table(space.table_columns.clone(), table)
        };
        Complete { space, stretches }
    }

    /// How many complete states come before this one of the original space.
    pub fn count_before(&self, state: u64) -> u64 {
        let earlier = &self.stretches[..self.stretches.partition_point(|it| it.original < state)];
        earlier.last().map_or(0, |last| last.kept + last.len.min(state - last.original))
    }

    /// The number that a complete state has in the original space.
    pub fn original(&self, state: u64) -> u64 {
        let stretch = self.stretches[self.stretches.partition_point(|it| it.kept <= state) - 1];
        stretch.original + (state - stretch.kept)
    }

    /// The complete ones among some `states` of the original space.
    pub fn stretches_in(&self, states: Range<u64>) -> impl Iterator<Item = Stretch> {
        let Range { start, end } = states;
        let first = self.stretches.partition_point(|it| it.original + it.len <= start);
        self.stretches[first..].iter().take_while(move |it| it.original < end).map(move |it| {
            let original = it.original.max(start);
            let len = end.min(it.original + it.len) - original;
            Stretch { original, kept: it.kept + (original - it.original), len }
        })
    }
}
