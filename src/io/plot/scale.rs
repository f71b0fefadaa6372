//! The coordinates along one axis of a picture.

use std::ops::Range;

use crate::base::text::shortened;
use crate::rules::{Axis, AxisValues, Coding, Stepped};

/// The most characters of a text that label it.
const TEXT_LABEL: usize = 20;
/// How many labels from each end are measured. Those between are seldom longer.
const MEASURED: i128 = 64;

/// Positions as coordinates, counted from a round number nearby so that large ones stay exact.
pub struct Scale<'a> {
    base: i128,
    low: i128,
    high: i128,
    /// Whether a position that has no label cannot be told from its neighbours' labels.
    is_list: bool,
    name: Box<dyn Fn(i128) -> String + 'a>,
}

impl<'a> Scale<'a> {
    /// A position for each number from `low` to `high`, which count the coding's last place.
    pub fn of_numbers([low, high]: [i128; 2], coding: &'a Coding) -> Scale<'a> {
        Scale::new([low, high], |units| coding.number(units).to_string())
    }

    /// A position for each value of `axis`, in its order.
    pub fn of_axis(axis: &'a Axis, coding: &'a Coding) -> Scale<'a> {
        let last = i128::from(axis.len - 1);
        if let AxisValues::Stepped(Stepped { low, step, .. }) = axis.values {
            // Counting steps from zero puts round numbers at round positions, where labels go.
            let [low, step] = [coding.ints.decode(low), step.into()];
            let first = low.div_euclid(step);
            let name = move |at| coding.number(low + (at - first) * step).to_string();
            return Scale::new([first, first + last], name);
        }
        let name = |at| {
            let datum = coding.datum(axis.column, axis.value(at as u64), |_| "");
            match datum.as_text() {
                Some("") => "\"\"".into(),
                Some(text) => shortened(text, TEXT_LABEL),
                None => datum.to_string(),
            }
        };
        Scale { is_list: true, ..Scale::new([0, last], name) }
    }

    fn new([low, high]: [i128; 2], name: impl Fn(i128) -> String + 'a) -> Scale<'a> {
        let round = 10_i128.pow((high - low + 1).ilog10() + 1);
        Scale { base: low / round * round, low, high, is_list: false, name: Box::new(name) }
    }

    /// Each position is a unit wide.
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
    pub fn label_width(&self) -> usize {
        let ends = (0..MEASURED.min(self.high - self.low + 1))
            .flat_map(|offset| [self.low + offset, self.high - offset]);
        ends.map(|at| (self.name)(at).chars().count()).max().unwrap_or(0)
    }

    /// How many labels to ask for: `usual`, but for a list as many as `fit`.
    pub fn label_count(&self, usual: usize, fit: usize) -> usize {
        let most = if self.is_list { fit } else { usual };
        (self.high - self.low + 2).min(most as i128) as usize
    }

    pub fn label(&self, coordinate: f64) -> String {
        let is_whole = (coordinate - coordinate.round()).abs() < 1e-6;
        let at = self.base + coordinate.round() as i128;
        if is_whole && (self.low..=self.high).contains(&at) {
            (self.name)(at)
        } else {
            String::new()
        }
    }
}
