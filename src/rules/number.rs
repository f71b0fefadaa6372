//! Ranges and folds over signed, unsigned and floating-point cells.

use std::cmp::Ordering;

use super::{Fold, Number, Value};

fn float(cell: Value) -> f64 {
    f64::from_bits(cell as u64)
}

fn cell(float: f64) -> Value {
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
    pub fn range(self, from: Value, to: Value, step: Option<Value>) -> impl Iterator<Item = Value> {
        let order = move |a, b| match self {
            Number::Float => float(a).partial_cmp(&float(b)),
            _ => Some(self.compare(a, b)),
        };
        // How each value compares with the next one, and so with `to`.
        let heading = step.map_or(order(from, to), |step| order(0, step));
        let unit = if heading == Some(Ordering::Greater) { -1 } else { 1 };
        let step = step.unwrap_or(if self == Number::Float { cell(unit as f64) } else { unit });
        let moves = heading.is_some_and(Ordering::is_ne);
        let starts = if moves {
            order(from, to) == heading
        } else {
            heading.is_some() && order(from, to).is_some_and(Ordering::is_ne)
        };
        std::iter::successors(starts.then_some(from), move |&value| {
            let next = self.add(value, step);
            (moves && order(value, next) == heading && order(next, to) == heading).then_some(next)
        })
    }
}

/// A [`Fold`] under way.
#[derive(Clone, Copy, Debug)]
pub struct Total {
    fold: Fold,
    number: Number,
    value: Value,
    count: u64,
}

impl Total {
    pub fn new(fold: Fold, number: Number) -> Total {
        Total { fold, number, value: 0, count: 0 }
    }

    pub fn add(&mut self, value: Value) {
        let compare = |a: &Value, b: &Value| self.number.compare(*a, *b);
        self.value = match self.fold {
            Fold::Sum | Fold::Mean => self.number.add(self.value, value),
            _ if self.count == 0 => value,
            Fold::Min => std::cmp::min_by(self.value, value, compare),
            Fold::Max => std::cmp::max_by(self.value, value, compare),
        };
        self.count += 1;
    }

    pub fn value(&self) -> Option<Value> {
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
    fn only_a_sum_of_nothing_has_a_value() {
        let fold = |fold, number, values: &[Value]| {
            let mut total = Total::new(fold, number);
            values.iter().for_each(|&value| total.add(value));
            total.value()
        };
        assert_eq!(fold(Fold::Sum, Number::Signed, &[]), Some(0));
        assert_eq!(fold(Fold::Max, Number::Signed, &[]), None);
        assert_eq!(fold(Fold::Min, Number::Signed, &[3, -1]), Some(-1));
        assert_eq!(fold(Fold::Min, Number::Unsigned, &[3, -1]), Some(3));
        assert_eq!(fold(Fold::Mean, Number::Float, &[1.0, 2.0].map(cell)), Some(cell(1.5)));
    }
}
