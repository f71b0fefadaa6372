//! The values that a range enumerates.

use super::number::{cell, float};
use super::{Number, Value};

impl Number {
    /// The values of a [`Literal::Range`](super::Literal::Range). They also end where a step would
    /// wrap around, or is too small to change a float.
    pub fn range(self, from: Value, to: Value, step: Option<Value>) -> Progression {
        if self == Number::Float {
            let next = float(from);
            let to = float(to);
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
}
