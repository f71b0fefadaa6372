//! A numbered set of initial states.

use serde::{Deserialize, Serialize};

use crate::rules::{IntOp, Rows, TermId, Terms, Value};

/// Each row of a table, combined with every value of each axis; the last axis changes fastest.
/// Columns in neither start at 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Space {
    /// The state's column for each column of `table`.
    pub table_columns: Vec<usize>,
    /// With no input table, one row of no columns.
    pub table: Rows,
    pub axes: Vec<Axis>,
}

/// `len` consecutive values of a column, from `low` up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Axis {
    pub column: usize,
    pub low: Value,
    /// At least 1.
    pub len: u64,
}

impl Axis {
    pub fn value(&self, offset: u64) -> Value {
        self.low.wrapping_add(offset as Value)
    }

    pub fn high(&self) -> Value {
        self.value(self.len - 1)
    }

    /// The test that `term` is a value of this axis.
    pub fn test(&self, terms: &mut Terms, term: TermId) -> TermId {
        let [low, high] = [self.low, self.high()].map(|bound| terms.constant(bound));
        if low == high {
            return terms.binary(IntOp::Eq, term, low);
        }
        let above = terms.binary(IntOp::Ge, term, low);
        let below = terms.binary(IntOp::Le, term, high);
        terms.and(above, below)
    }
}

impl Space {
    pub const MAX_STATES: u64 = 1 << 48;

    pub fn of_axes(axes: Vec<Axis>) -> Space {
        let mut table = Rows::new(0);
        table.push(&[]);
        Space { table_columns: Vec::new(), table, axes }
    }

    pub fn is_axes_alone(&self) -> bool {
        self.table_columns.is_empty() && self.table.len() == 1
    }

    pub fn states_per_row(&self) -> u64 {
        self.axes.iter().map(|axis| axis.len).product()
    }

    pub fn len(&self) -> u64 {
        self.table.len() as u64 * self.states_per_row()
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

    /// The values of `column` that are *inside the input ranges*: its axis, or else 0 alone.
    /// A state whose columns are all inside uses no fuel.
    pub fn extent(&self, column: usize) -> Axis {
        let axis = self.axes.iter().find(|axis| axis.column == column);
        axis.copied().unwrap_or(Axis { column, low: 0, len: 1 })
    }
}
