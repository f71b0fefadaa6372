//! The folds of aggregates.

use super::number::{cell, float};
use super::{Fold, Number, Value};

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
    fn only_a_sum_of_nothing_has_a_value() {
        let fold = |fold, number, values: &[Value]| {
            let mut total = Total::new(fold, number);
            for &value in values {
                total.add(value);
            }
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
