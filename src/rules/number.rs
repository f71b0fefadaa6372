//! Ranges and folds over signed, unsigned and floating-point cells.

use std::cmp::Ordering;

use super::{Fold, Number, Value};

pub(super) fn float(cell: Value) -> f64 {
    f64::from_bits(cell as u64)
}

pub(super) fn cell(float: f64) -> Value {
    float.to_bits() as Value
}

impl Number {
    /// Floats are in their total order, in which NaN has a place.
    pub fn compare(self, a: Value, b: Value) -> Ordering {
        match self {
            Number::Signed => a.cmp(&b),
            Number::Unsigned => (a as u64).cmp(&(b as u64)),
            Number::Float => float(a).total_cmp(&float(b)),
        }
    }

    /// Integers wrap.
    fn add(self, a: Value, b: Value) -> Value {
        if self == Number::Float { cell(float(a) + float(b)) } else { a.wrapping_add(b) }
    }

    /// The values of a [`Literal::Range`](super::Literal::Range). They also end where a step would
    /// wrap around, or is too small to change a float.
    pub fn range(self, from: Value, to: Value, step: Option<Value>) -> Progression {
        if self == Number::Float {
            let (next, to) = (float(from), float(to));
            let step = step.map_or(if next <= to { 1.0 } else { -1.0 }, float);
            return Progression::Floats { next, step, to };
        }
        let next = self.integer(from);
        let distance = self.integer(to) - next;
        let step = step.map_or(distance.signum(), |step| self.integer(step));
        let count = match step.signum() {
            0 => u64::from(distance != 0),
            sign if sign != distance.signum() => 0,
            _ => (distance.unsigned_abs() as u64).div_ceil(step.unsigned_abs() as u64),
        };
        Progression::Integers { next, step, count }
    }

    fn integer(self, value: Value) -> i128 {
        if self == Number::Unsigned { (value as u64).into() } else { value.into() }
    }
}

/// The values of a [`Literal::Range`](super::Literal::Range), each once.
#[derive(Clone, Copy, Debug)]
pub enum Progression {
    Integers { next: i128, step: i128, count: u64 },
    Floats { next: f64, step: f64, to: f64 },
}

impl Progression {
    pub fn contains(mut self, value: Value) -> bool {
        match self {
            Progression::Integers { next, step, count } => {
                // The distance from `next` in the direction of travel, modulo 2^64.
                let offset = value.wrapping_sub(next as Value);
                let offset = if step < 0 { offset.wrapping_neg() } else { offset } as u64;
                let stride = (step.unsigned_abs() as u64).max(1);
                offset.is_multiple_of(stride) && offset / stride < count
            }
            Progression::Floats { .. } => self.any(|each| each == value),
        }
    }
}

impl Iterator for Progression {
    type Item = Value;

    #[inline]
    fn next(&mut self) -> Option<Value> {
        match self {
            Progression::Integers { next, step, count } => {
                *count = count.checked_sub(1)?;
                Some(std::mem::replace(next, *next + *step) as Value)
            }
            Progression::Floats { next, step, to } => {
                let current = *next;
                let goes_on = (*step >= 0.0 && current < *to) || (*step <= 0.0 && current > *to);
                // A step too small to move the value ends the range, as a zero step does.
                *next = if current + *step == current { *to } else { current + *step };
                goes_on.then_some(cell(current))
            }
        }
    }
}

/// A [`Fold`] under way.
#[derive(Clone, Debug)]
pub struct Total {
    fold: Fold,
    number: Number,
    value: Value,
    count: u64,
    /// The terms of a sum of floats. They are added in ascending order, so that rounding does not
    /// depend on the order of joins.
    floats: Vec<Value>,
}

impl Total {
    pub fn new(fold: Fold, number: Number) -> Total {
        Total { fold, number, value: 0, count: 0, floats: Vec::new() }
    }

    /// `Min` and `Max` skip NaN, so over nothing else they have no value.
    pub fn add(&mut self, value: Value) {
        let is_nan = self.number == Number::Float && float(value).is_nan();
        if is_nan && matches!(self.fold, Fold::Min | Fold::Max) {
            return;
        }
        let compare = |a: &Value, b: &Value| self.number.compare(*a, *b);
        self.value = match self.fold {
            Fold::Sum | Fold::Mean if self.number == Number::Float => {
                self.floats.push(value);
                self.value
            }
            Fold::Sum | Fold::Mean => self.number.add(self.value, value),
            _ if self.count == 0 => value,
            Fold::Min => std::cmp::min_by(self.value, value, compare),
            Fold::Max => std::cmp::max_by(self.value, value, compare),
        };
        self.count += 1;
    }

    pub fn value(mut self) -> Option<Value> {
        self.floats.sort_unstable_by(|&a, &b| Number::Float.compare(a, b));
        self.value = self.floats.iter().fold(self.value, |sum, &term| self.number.add(sum, term));
        match self.fold {
            Fold::Sum => Some(self.value),
            _ if self.count == 0 => None,
            Fold::Mean => Some(cell(float(self.value) / self.count as f64)),
            Fold::Min | Fold::Max => Some(self.value),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_stop_before_their_end() {
        let signed = |from, to, step| Number::Signed.range(from, to, step).collect::<Vec<_>>();
        assert_eq!(signed(1, 4, None), [1, 2, 3]);
        assert_eq!(signed(1, -2, None), [1, 0, -1]);
        assert_eq!(signed(1, 6, Some(2)), [1, 3, 5]);
        assert_eq!(signed(1, 6, Some(0)), [1]);
        assert_eq!(signed(Value::MAX - 1, Value::MAX, Some(5)), [Value::MAX - 1]);
        assert!(
            [signed(1, 6, Some(-1)), signed(1, 1, Some(0)), signed(1, 1, None)].concat().is_empty()
        );
        assert!(Number::Unsigned.range(2, 0, None).eq([2, 1]));
        let halves = Number::Float.range(cell(1.0), cell(0.0), Some(cell(-0.5)));
        assert!(halves.map(float).eq([1.0, 0.5]));
    }

    #[test]
    fn integer_ranges_hold_exactly_their_values() {
        let cases: [(_, _, _, _, &[Value]); 8] = [
            (Number::Signed, 1, 4, None, &[1, 2, 3]),
            (Number::Signed, 1, -2, None, &[1, 0, -1]),
            (Number::Signed, 5, 0, Some(-2), &[5, 3, 1]),
            (Number::Signed, 5, 0, Some(2), &[]),
            (Number::Signed, 5, 0, Some(0), &[5]),
            (Number::Signed, 5, 5, Some(0), &[]),
            (
                Number::Signed,
                Value::MIN,
                Value::MAX,
                Some(Value::MAX),
                &[Value::MIN, -1, Value::MAX - 1],
            ),
            (Number::Unsigned, 1, -1, Some(Value::MIN), &[1, Value::MIN + 1]),
        ];
        for (number, from, to, step, expected) in cases {
            let range = number.range(from, to, step);
            assert_eq!(range.collect::<Vec<_>>(), expected);
            for value in (-9..9).chain(expected.iter().copied()) {
                assert_eq!(range.contains(value), expected.contains(&value));
            }
        }
    }

    #[test]
    fn a_float_range_that_cannot_move_ends() {
        let values = |from, to, step| {
            let range = Number::Float.range(cell(from), cell(to), Some(cell(step)));
            range.map(float).collect::<Vec<_>>()
        };
        assert_eq!(values(1.0, 2.0, 0.5), [1.0, 1.5]);
        assert_eq!(values(1e30, 2e30, 1.0), [1e30]);
    }

    #[test]
    fn only_a_sum_of_nothing_has_a_value() {
        let fold = |fold, number, values: &[Value]| {
            let mut total = Total::new(fold, number);
            values.iter().for_each(|&value| total.add(value));
            total.value()
        };
        assert_eq!(fold(Fold::Sum, Number::Signed, &[]), Some(0));
        assert_eq!(fold(Fold::Max, Number::Signed, &[]), None);
        let sum = |terms: [f64; 3]| fold(Fold::Sum, Number::Float, &terms.map(cell));
        assert_eq!(sum([1e30, -1e30, 1.0]), sum([1.0, 1e30, -1e30]));
        assert_eq!(fold(Fold::Min, Number::Signed, &[3, -1]), Some(-1));
        assert_eq!(fold(Fold::Min, Number::Unsigned, &[3, -1]), Some(3));
        assert_eq!(fold(Fold::Mean, Number::Float, &[1.0, 2.0].map(cell)), Some(cell(1.5)));
    }
}
