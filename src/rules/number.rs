//! Cells read as signed, unsigned or floating-point numbers.

use std::cmp::Ordering;

use super::{Number, Value};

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

    /// The greatest number of this kind, or else the least.
    pub fn end(self, is_greatest: bool) -> Value {
        let [least, greatest] = match self {
            Number::Signed => [Value::MIN, Value::MAX],
            Number::Unsigned => [0, u64::MAX as Value],
            Number::Float => [f64::NEG_INFINITY, f64::INFINITY].map(cell),
        };
        if is_greatest { greatest } else { least }
    }

    /// Integers wrap.
    pub(super) fn add(self, a: Value, b: Value) -> Value {
        if self == Number::Float { cell(float(a) + float(b)) } else { a.wrapping_add(b) }
    }
}
