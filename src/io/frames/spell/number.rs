//! Floats in their shortest spelling, and decimals exactly.

use std::fmt::Debug;

use arrow_array::cast::AsArray;
use arrow_array::types::{DecimalType, Float16Type};
use arrow_array::{Array, ArrowPrimitiveType};

use super::{Speller, Style, each, push_display};

type Half = <Float16Type as ArrowPrimitiveType>::Native;

pub fn floats<T: ArrowPrimitiveType, F: Debug + Copy + Into<f64> + 'static>(
    array: &dyn Array,
    style: Style,
    convert: fn(T::Native) -> F,
) -> Speller<'_> {
    each(array.as_primitive::<T>(), move |float, out| match convert(float) {
        // JSON has no word for these.
        float if style == Style::Json && !float.into().is_finite() => out.push_str("null"),
        float => push_float(float, out),
    })
}

/// The fewest digits that give `float` back, with an exponent only if it is very large or small.
pub fn push_float(float: impl Debug, out: &mut String) {
    push_display(format_args!("{float:?}"), out);
    if out.ends_with(".0") {
        out.truncate(out.len() - 2);
    }
}

/// The wide float whose shortest spelling is that of `half`.
pub fn shortest_half(half: Half) -> f64 {
    let exact = half.to_f64();
    let mut rounded = (0..5).filter_map(|places| format!("{exact:.places$e}").parse().ok());
    rounded.find(|&it| Half::from_f64(it) == half).unwrap_or(exact)
}

/// With as many places as the type has.
pub fn decimals<T: DecimalType>(array: &dyn Array, scale: i8) -> Speller<'_>
where
    T::Native: std::fmt::Display,
{
    let places = usize::from(scale.unsigned_abs());
    each(array.as_primitive::<T>(), move |units, out| {
        let start = out.len() + usize::from(units < T::Native::default());
        push_display(units, out);
        if scale > 0 {
            while out.len() - start <= places {
                out.insert(start, '0');
            }
            out.insert(out.len() - places, '.');
        } else if units != T::Native::default() {
            out.extend(std::iter::repeat_n('0', places));
        }
    })
}
