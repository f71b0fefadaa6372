//! A numbered set of initial states.

use serde::{Deserialize, Serialize};

use crate::rules::{Axis, Complete, Rows, Stepped, Value};

/// Each row of a table, combined with every value of each axis; the last axis changes fastest.
/// Columns in neither start at 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Space {
    /// The state's column for each column of `table`.
    pub table_columns: Vec<usize>,
    /// With no input table, one row of no columns.
    pub table: Rows,
    pub axes: Vec<Axis>,
    /// `None` unless a row lacks a value. Then only this part may be given to an engine.
    pub complete: Option<Box<Complete>>,
}

impl Space {
    /// The most that may be listed. In a larger space, lengths saturate and states have no numbers.
    pub const MAX_STATES: u64 = 1 << 48;

    pub fn of_axes(axes: Vec<Axis>) -> Space {
        let mut table = Rows::new(0);
        table.push(&[]);
        Space { table_columns: Vec::new(), table, axes, complete: None }
    }

    pub fn of_table(table_columns: Vec<usize>, table: Rows) -> Space {
        Space { table_columns, table, axes: Vec::new(), complete: None }
    }

    /// Says of each row whether it lacks a value. Those past the end of `is_absent` lack none.
    pub fn set_absent(&mut self, is_absent: &[bool]) {
        self.complete = is_absent.contains(&true).then(|| Complete::of(self, is_absent).into());
    }

    pub fn is_axes_alone(&self) -> bool {
        self.table_columns.is_empty() && self.table.len() == 1
    }

    pub fn states_per_row(&self) -> u64 {
        self.axes.iter().map(|axis| axis.len).fold(1, u64::saturating_mul)
    }

    pub fn len(&self) -> u64 {
        (self.table.len() as u64).saturating_mul(self.states_per_row())
    }

    /// Its first states: at most `most`, which is positive, and more than half as many unless that is
    /// all. Whether rows lack values is left unsaid.
    pub fn first(&self, most: u64) -> Space {
        let mut axes = self.axes.clone();
        let mut room = most;
        for axis in axes.iter_mut().rev() {
            *axis = axis.first(axis.len.min(room));
            room /= axis.len;
        }
        let rows = (self.table.len() as u64).min(room) as usize;
        let mut table = Rows::with_capacity(self.table.arity(), rows);
        table.extend_from(&self.table, 0..rows);
        Space { axes, ..Space::of_table(self.table_columns.clone(), table) }
    }

    /// The numbers of at most `size` states, spread over the space.
    pub fn sample(&self, size: u64) -> Vec<u64> {
        let len = self.len();
        // Multiples of the golden ratio spread evenly, and fall in step with no axis.
        let fraction = |n: u64| u128::from(n.wrapping_mul(0x9E37_79B9_7F4A_7C15));
        let spread =
            |n| if len <= size { n } else { ((fraction(n) * u128::from(len)) >> 64) as u64 };
        (0..size.min(len)).map(spread).collect()
    }

    /// Writes state number `index` over the columns of `state` that the space sets.
    pub fn fill(&self, mut index: u64, state: &mut [Value]) {
        for axis in self.axes.iter().rev() {
            state[axis.column] = axis.value(index % axis.len);
            index /= axis.len;
        }
        for (&column, &value) in self.table_columns.iter().zip(self.table.row(index as usize)) {
            state[column] = value;
        }
    }

    /// The values of `column` that are *inside the input ranges*, in parts: those of its axis, the
    /// first few if that is a list, or else 0 alone. A state whose columns are all inside uses no
    /// fuel, so there must be no more such states than the space has.
    pub fn extent(&self, column: usize) -> Vec<Stepped> {
        self.axis(column).map_or_else(|| vec![Stepped::single(0)], Axis::extent)
    }

    pub fn axis(&self, column: usize) -> Option<&Axis> {
        self.axes.iter().find(|axis| axis.column == column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::AxisValues;

    fn states_of(space: &Space, count: u64) -> Vec<[Value; 4]> {
        let state = |number| {
            let mut state = [0; 4];
            space.fill(number, &mut state);
            state
        };
        (0..count).map(state).collect()
    }

    #[test]
    fn the_first_states_of_a_space_are_at_least_half_of_those_asked_for() {
        let mut table = Rows::new(1);
        (0..3).for_each(|row| table.push(&[row]));
        let listed = Axis::new(2, AxisValues::listed(vec![7, 3, 7, 1]));
        let axes = vec![Axis::stepped(1, -4, 3, 5), listed, Axis::consecutive(3, 9, 7)];
        let space = Space { axes, ..Space::of_table(vec![0], table) };
        for most in 1..=space.len() + 9 {
            let part = space.first(most);
            assert!(part.len() <= most && (part.len() * 2 > most || part.len() == space.len()));
            assert_eq!(states_of(&part, part.len()), states_of(&space, part.len()));
        }
    }
}
