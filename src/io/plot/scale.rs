//! The coordinates along one axis of a picture.

use std::ops::Range;

use super::grid::Bins;

/// Integers as coordinates, counted from a round number nearby so that large ones stay exact.
#[derive(Clone, Copy)]
pub struct Scale {
    base: i128,
    pub low: i128,
    pub high: i128,
}

impl Scale {
    pub fn new([low, high]: [i128; 2]) -> Scale {
        let round = 10_i128.pow((high - low + 1).ilog10() + 1);
        Scale { base: low / round * round, low, high }
    }

    pub fn of(bins: Bins) -> Scale {
        Scale::new([bins.low, bins.low + i128::from(bins.len) - 1])
    }

    /// Each integer is a unit wide.
    pub fn span(&self, low: i128, high: i128) -> Range<f64> {
        (low - self.base) as f64 - 0.5..(high.min(self.high) - self.base) as f64 + 0.5
    }

    pub fn bins(&self, step: u64, bins: Range<usize>) -> Range<f64> {
        let edge = |bin: usize| self.low + bin as i128 * i128::from(step);
        self.span(edge(bins.start), edge(bins.end) - 1)
    }

    pub fn whole(&self) -> Range<f64> {
        self.span(self.low, self.high)
    }

    /// The most characters of a label.
    pub fn digits(&self) -> usize {
        self.low.to_string().len().max(self.high.to_string().len())
    }

    pub fn label(&self, coordinate: f64) -> String {
        let is_whole = (coordinate - coordinate.round()).abs() < 1e-6;
        if is_whole { (self.base + coordinate.round() as i128).to_string() } else { String::new() }
    }
}
