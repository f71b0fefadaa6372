//! What one column of a link's key adds to the number of a state.

use crate::rules::{Space, Stepped, Value};

/// Divides by the axis's step with no division: a value's distance from `low` is a multiple of the
/// step, so it is enough to shift out the step's twos and multiply by the inverse of what is left.
#[derive(Clone, Copy)]
pub struct Place {
    low: Value,
    twos: u32,
    /// That inverse, times what the next value adds to a state's number, modulo 2^32.
    factor: u32,
}

impl Place {
    /// `space` has fewer than 2^32 states, and gives `column` the `values`.
    pub fn new(space: &Space, column: usize, values: Stepped) -> Place {
        let later = space.axes.iter().rev().take_while(|axis| axis.column != column);
        let stride: u64 = later.map(|axis| axis.len).product();
        let twos = values.step.trailing_zeros();
        // The odd numbers modulo 2^32 are a group of 2^31 elements.
        let inverse = ((values.step >> twos) as u32).wrapping_pow((1 << 31) - 1);
        Place { low: values.low, twos, factor: inverse.wrapping_mul(stride as u32) }
    }

    /// It means nothing unless `value` is one of the column's.
    #[inline(always)]
    pub fn of(self, value: Value) -> u32 {
        let distance = value.wrapping_sub(self.low) as u64;
        ((distance >> self.twos) as u32).wrapping_mul(self.factor)
    }
}
