//! The initial values of one column.

use serde::{Deserialize, Serialize};

use crate::rules::{IntOp, Ints, TermId, Terms, Value};

/// How many values of a list are inside the input ranges. Each costs a test wherever fuel is counted.
const LISTED_EXTENT: usize = 32;

/// The values of a column, in the order of the states. A list may repeat a value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Axis {
    pub column: usize,
    /// The number of values, but one short if there are 2^64. At least 1.
    pub len: u64,
    pub values: AxisValues,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AxisValues {
    Stepped(Stepped),
    /// At least two.
    Listed(Vec<Value>),
}

/// The cells from `low` to `high` that are a multiple of `step` above `low`. As numbers of their
/// model they ascend, and `high` is one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stepped {
    pub low: Value,
    pub high: Value,
    /// At least 1, and no more if there is one value.
    pub step: u64,
}

impl Axis {
    pub fn new(column: usize, values: AxisValues) -> Axis {
        Axis { column, len: values.len().try_into().unwrap_or(u64::MAX), values }
    }

    pub fn consecutive(column: usize, low: Value, len: u64) -> Axis {
        Axis::stepped(column, low, 1, len)
    }

    /// All `len` values must fit in the model.
    pub fn stepped(column: usize, low: Value, step: u64, len: u64) -> Axis {
        let [low, step] = [low.into(), i128::from(step)];
        let values = Stepped::fitting(low, low + step * i128::from(len - 1), step);
        Axis::new(column, AxisValues::Stepped(values))
    }

    /// The first `len` values. There must be so many.
    pub fn first(&self, len: u64) -> Axis {
        let values = match &self.values {
            _ if len == 1 => AxisValues::Stepped(Stepped::single(self.value(0))),
            AxisValues::Stepped(it) => {
                AxisValues::Stepped(Stepped { high: it.value(len - 1), ..*it })
            }
            AxisValues::Listed(values) => AxisValues::Listed(values[..len as usize].into()),
        };
        Axis::new(self.column, values)
    }

    #[inline]
    pub fn value(&self, offset: u64) -> Value {
        match &self.values {
            AxisValues::Stepped(stepped) => stepped.value(offset),
            AxisValues::Listed(values) => values[offset as usize],
        }
    }

    pub fn as_stepped(&self) -> Option<Stepped> {
        if let AxisValues::Stepped(stepped) = self.values { Some(stepped) } else { None }
    }

    /// The least and the greatest value, as numbers of the model.
    pub fn bounds(&self, ints: Ints) -> [i128; 2] {
        match &self.values {
            AxisValues::Stepped(it) => [it.low, it.high].map(|value| ints.decode(value)),
            AxisValues::Listed(values) => {
                let widen = |[low, high]: [i128; 2], it: i128| [low.min(it), high.max(it)];
                values.iter().map(|&value| ints.decode(value)).fold([i128::MAX, i128::MIN], widen)
            }
        }
    }

    /// As [`Space::extent`](crate::rules::Space::extent).
    pub(super) fn extent(&self) -> Vec<Stepped> {
        match &self.values {
            AxisValues::Stepped(stepped) => vec![*stepped],
            AxisValues::Listed(values) => {
                values.iter().take(LISTED_EXTENT).copied().map(Stepped::single).collect()
            }
        }
    }
}

impl AxisValues {
    /// There must be a value.
    pub fn listed(values: Vec<Value>) -> AxisValues {
        match *values {
            [value] => AxisValues::Stepped(Stepped::single(value)),
            _ => AxisValues::Listed(values),
        }
    }

    pub fn len(&self) -> u128 {
        match self {
            AxisValues::Stepped(stepped) => u128::from(stepped.span() / stepped.step) + 1,
            AxisValues::Listed(values) => values.len() as u128,
        }
    }
}

impl Stepped {
    /// As many positive steps from `low` as do not pass `limit`. Both are numbers of the model.
    pub fn fitting(low: i128, limit: i128, step: i128) -> Stepped {
        match limit - (limit - low) % step {
            high if high == low => Stepped::single(low as Value),
            high => Stepped { low: low as Value, high: high as Value, step: step as u64 },
        }
    }

    pub fn single(value: Value) -> Stepped {
        Stepped { low: value, high: value, step: 1 }
    }

    #[inline]
    pub fn value(self, offset: u64) -> Value {
        self.low.wrapping_add(offset.wrapping_mul(self.step) as Value)
    }

    /// How far `high` is above `low`.
    pub fn span(self) -> u64 {
        self.high.wrapping_sub(self.low) as u64
    }

    pub fn contains(self, value: Value) -> bool {
        let distance = value.wrapping_sub(self.low) as u64;
        distance <= self.span() && distance.is_multiple_of(self.step)
    }

    /// The test that `term` is one of these values. It cannot overflow, and its constants fit in any
    /// width that holds the values: a step that is taken twice is at most half of the span.
    pub fn test(self, terms: &mut Terms, term: TermId) -> TermId {
        let [low, high] = [self.low, self.high].map(|bound| terms.constant(bound));
        if self.span() == 0 || self.step > 1 && self.span() == self.step {
            let [is_low, is_high] = [low, high].map(|end| terms.binary(IntOp::Eq, term, end));
            return terms.or(is_low, is_high);
        }
        let above = terms.binary(IntOp::Ge, term, low);
        let below = terms.binary(IntOp::Le, term, high);
        let between = terms.and(above, below);
        if self.step == 1 {
            return between;
        }
        let step = terms.constant(self.step as Value);
        let [own, wanted] = [term, low].map(|it| terms.binary(IntOp::FloorRem, it, step));
        let is_in_step = terms.binary(IntOp::Eq, own, wanted);
        terms.and(between, is_in_step)
    }

    /// The test that `term` is in some part of `extent`.
    pub fn test_any(extent: &[Stepped], terms: &mut Terms, term: TermId) -> TermId {
        extent.iter().fold(TermId::FALSE, |any, part| {
            let is_within = part.test(terms, term);
            terms.or(any, is_within)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_test_of_stepped_values_holds_of_them_alone() {
        for ints in [Ints::Signed(4), Ints::Unsigned(4)] {
            let words = ints.least() as Value..=ints.greatest() as Value;
            for (low, step) in words.clone().flat_map(|low| (1..16).map(move |step| (low, step))) {
                let fitting: Vec<_> = (low..=*words.end()).step_by(step).collect();
                for len in 1..=fitting.len() {
                    let axis = Axis::stepped(0, low, step as u64, len as u64);
                    let stepped = axis.as_stepped().unwrap();
                    let mut terms = Terms::new(ints);
                    for word in words.clone() {
                        let is_member = fitting[..len].contains(&word);
                        let term = terms.constant(word);
                        assert_eq!(stepped.test(&mut terms, term) == TermId::TRUE, is_member);
                        assert_eq!(stepped.contains(word), is_member);
                    }
                }
            }
        }
    }
}
