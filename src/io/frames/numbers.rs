//! The values of a variable, from a column of any type that has numbers.

use std::borrow::Cow;
use std::fmt::Debug;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayAccessor, downcast_integer};
use arrow_buffer::i256;
use arrow_schema::DataType;
use arrow_select::take::take;

use super::spell::{Style, json_as_text, push_float, shortest_half, spelt};
use crate::io::table::{BadNumber, NumberReader};
use crate::rules::{Coding, Value};

type Reading = Result<Value, BadNumber>;

/// Reads the frames of one column in turn.
pub struct NumberColumn {
    reader: NumberReader,
    places: u8,
    holds_json: bool,
    /// Whether the first frame has had its say on the decimal mark of cells that are text.
    is_settled: bool,
}

/// The cells of a frame.
#[derive(Debug, PartialEq)]
pub struct Numbers {
    /// 0 for a row that is refused.
    pub values: Vec<Value>,
    /// In the order of their rows.
    pub refused: Vec<(usize, BadNumber)>,
}

pub fn has_numbers(kind: &DataType) -> bool {
    match kind {
        DataType::Dictionary(_, values) => has_numbers(values),
        _ => kind.is_numeric() || kind.is_string() || kind.is_null() || *kind == DataType::Boolean,
    }
}

impl NumberColumn {
    pub fn new(reader: NumberReader, coding: &Coding, holds_json: bool) -> NumberColumn {
        NumberColumn { reader, places: coding.places, holds_json, is_settled: false }
    }

    /// The type of `array` [has numbers](has_numbers).
    pub fn read(&mut self, array: &dyn Array) -> Numbers {
        let reader = self.reader;
        macro_rules! integers {
            ($kind:ty) => {
                each(array.as_primitive::<$kind>(), |number| reader.whole(number.into()))
            };
        }
        downcast_integer! {
            array.data_type() => (integers),
            DataType::Boolean => each(array.as_boolean(), |truth| Ok(reader.truth(truth))),
            DataType::Float16 => {
                each(array.as_primitive::<Float16Type>(), |it| self.double(shortest_half(it)))
            }
            DataType::Float32 => each(array.as_primitive::<Float32Type>(), |it| self.single(it)),
            DataType::Float64 => each(array.as_primitive::<Float64Type>(), |it| self.double(it)),
            DataType::Decimal32(_, scale) => self.decimals::<Decimal32Type>(array, *scale),
            DataType::Decimal64(_, scale) => self.decimals::<Decimal64Type>(array, *scale),
            DataType::Decimal128(_, scale) => self.decimals::<Decimal128Type>(array, *scale),
            DataType::Decimal256(_, scale) => {
                each(array.as_primitive::<Decimal256Type>(), |units| self.wide(units, *scale))
            }
            DataType::Utf8 => self.strings(array.as_string::<i32>()),
            DataType::LargeUtf8 => self.strings(array.as_string::<i64>()),
            DataType::Utf8View => self.strings(array.as_string_view()),
            DataType::Dictionary(..) => {
                let parts = array.as_any_dictionary();
                match take(parts.values(), parts.keys(), None) {
                    Ok(cells) => self.read(&cells),
                    // The strings are more than one array holds.
                    Err(_) => {
                        let cells = spelt(array, false, Style::Text);
                        Numbers::of(cells.iter().map(|cell| self.string(cell)))
                    }
                }
            }
            _ => Numbers::of((0..array.len()).map(|_| Err(BadNumber::Missing))),
        }
    }

    fn decimals<T: DecimalType<Native: Into<i128>>>(
        &self,
        array: &dyn Array,
        scale: i8,
    ) -> Numbers {
        each(array.as_primitive::<T>(), |units| self.reader.decimal(units.into(), scale.into()))
    }

    fn wide(&self, units: i256, scale: i8) -> Reading {
        if let Some(units) = units.to_i128() {
            return self.reader.decimal(units, scale.into());
        }
        // The zeros that pad a number to its column's scale are not significant.
        let written = units.to_string();
        let digits = written.trim_end_matches('0');
        let exponent = (written.len() - digits.len()) as i64 - i64::from(scale);
        self.reader.exact(&format!("{digits}e{exponent}"))
    }

    #[inline]
    fn double(&self, float: f64) -> Reading {
        match double_units(float, self.places) {
            Some(units) => self.reader.decimal(units.into(), self.places.into()),
            None if float.is_nan() => Err(BadNumber::Missing),
            None => self.as_spelt(float),
        }
    }

    #[inline]
    fn single(&self, float: f32) -> Reading {
        match single_units(float, self.places) {
            Some(units) => self.reader.decimal(units.into(), self.places.into()),
            None => self.as_spelt(float),
        }
    }

    fn as_spelt(&self, float: impl Debug) -> Reading {
        let mut spelling = String::new();
        push_float(float, &mut spelling);
        self.reader.exact(&spelling)
    }

    fn strings<'a>(&mut self, array: impl ArrayAccessor<Item = &'a str>) -> Numbers {
        if !std::mem::replace(&mut self.is_settled, true) {
            let cells = (0..array.len()).filter(|&row| array.is_valid(row));
            let text = |row| match array.value(row) {
                cell if !self.holds_json => Some(Cow::Borrowed(cell)),
                json => is_json_string(json).then(|| json_as_text(json)),
            };
            self.reader.settle(cells.filter_map(text));
        }
        each(array, |cell| self.string(cell))
    }

    fn string(&mut self, cell: &str) -> Reading {
        if !self.holds_json {
            return self.reader.cell(cell);
        }
        match cell.trim_ascii() {
            "true" => Ok(self.reader.truth(true)),
            "false" => Ok(self.reader.truth(false)),
            json if is_json_string(json) => self.reader.cell(&json_as_text(json)),
            json => self.reader.exact(json),
        }
    }
}

fn is_json_string(json: &str) -> bool {
    json.trim_ascii_start().starts_with('"')
}

const POWERS_OF_TEN: [f64; 10] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

/// The shortest spelling of `float`, counted in the last of so many `places`, if that is quick to tell.
///
/// The count and the power of ten are exact as floats, so their quotient is the float that the
/// decimal is read as. No two decimals of up to 15 digits are read as the same float. So if the
/// quotient is `float`, no other decimal that is as short spells it.
#[inline]
fn double_units(float: f64, places: u8) -> Option<i64> {
    let one = POWERS_OF_TEN[usize::from(places)];
    let units = nearest(float * one);
    (units.unsigned_abs() < 10u64.pow(f64::DIGITS) && units as f64 / one == float).then_some(units)
}

/// As [`double_units`], for decimals of up to 6 digits.
#[inline]
fn single_units(float: f32, places: u8) -> Option<i64> {
    let one = POWERS_OF_TEN[usize::from(places)];
    let units = nearest(f64::from(float) * one);
    let is_short = units.unsigned_abs() < 10u64.pow(f32::DIGITS);
    (is_short && units as f32 / one as f32 == float).then_some(units)
}

/// Unlike `round`, it needs no call on a processor that has no instruction for that.
#[inline]
fn nearest(float: f64) -> i64 {
    (float + 0.5f64.copysign(float)) as i64
}

/// A null is missing.
fn each<A: ArrayAccessor>(array: A, mut read: impl FnMut(A::Item) -> Reading) -> Numbers {
    let rows = 0..array.len();
    match array.nulls().filter(|nulls| nulls.null_count() > 0) {
        None => Numbers::of(rows.map(|row| read(array.value(row)))),
        Some(nulls) => Numbers::of(rows.map(|row| {
            if nulls.is_valid(row) { read(array.value(row)) } else { Err(BadNumber::Missing) }
        })),
    }
}

impl Numbers {
    fn of(readings: impl Iterator<Item = Reading>) -> Numbers {
        let mut refused = Vec::new();
        let value = |(row, reading): (usize, Reading)| {
            reading.unwrap_or_else(|why| {
                refused.push((row, why));
                0
            })
        };
        Numbers { values: readings.enumerate().map(value).collect(), refused }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_float_that_is_not_spelt_is_read_as_its_spelling() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut shortcuts = [0, 0];
        for _ in 0..40_000 {
            let places = random.u8(..=9);
            let coding = Coding { places, ..Coding::default() };
            let column = NumberColumn::new(NumberReader::new(&coding, None), &coding, false);
            let text =
                format!("{}e-{}", random.i64(..) >> random.u32(..64), random.u8(..=places + 1));
            let nudge = random.u8(..8) / 7;
            let double = f64::from_bits(text.parse::<f64>().unwrap().to_bits() + u64::from(nudge));
            let single = f32::from_bits(text.parse::<f32>().unwrap().to_bits() + u32::from(nudge));
            assert_eq!(column.double(double), column.as_spelt(double), "{double:?} {places}");
            assert_eq!(column.single(single), column.as_spelt(single), "{single:?} {places}");
            shortcuts[0] += usize::from(double_units(double, places).is_some());
            shortcuts[1] += usize::from(single_units(single, places).is_some());
        }
        assert!(shortcuts.iter().all(|&count| count > 3000), "{shortcuts:?}");
    }
}
