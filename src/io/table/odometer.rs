//! Follows ascending states through a space, and divides only to jump.

use crate::rules::Space;

/// Where one state is in its space.
pub struct Odometer<'a> {
    space: &'a Space,
    state: u64,
    pub table_row: usize,
    /// The position on each axis.
    pub offsets: Vec<u64>,
}

/// The slowest digit that has changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    /// That of the last axis, or none.
    Last,
    Axis(usize),
    TableRow,
}

impl<'a> Odometer<'a> {
    pub fn new(space: &'a Space, state: u64) -> Odometer<'a> {
        let mut odometer =
            Odometer { space, state, table_row: 0, offsets: vec![0; space.axes.len()] };
        odometer.jump(state);
        odometer
    }

    /// Moves to a `state` that is not an earlier one. With no axes, the table's row is the last digit.
    #[inline(always)]
    pub fn advance(&mut self, state: u64) -> Turn {
        let Some((axis, offset)) = self.space.axes.last().zip(self.offsets.last_mut()) else {
            self.table_row = state as usize;
            return Turn::Last;
        };
        let distance = state - self.state;
        self.state = state;
        if *offset + distance < axis.len {
            *offset += distance;
            Turn::Last
        } else if distance == 1 {
            self.carry()
        } else {
            self.jump(state);
            Turn::TableRow
        }
    }

    fn carry(&mut self) -> Turn {
        for (at, axis) in self.space.axes.iter().enumerate().rev() {
            self.offsets[at] += 1;
            if self.offsets[at] < axis.len {
                return Turn::Axis(at);
            }
            self.offsets[at] = 0;
        }
        self.table_row += 1;
        Turn::TableRow
    }

    fn jump(&mut self, mut state: u64) {
        for (offset, axis) in self.offsets.iter_mut().zip(&self.space.axes).rev() {
            *offset = state % axis.len;
            state /= axis.len;
        }
        self.table_row = state as usize;
    }
}
