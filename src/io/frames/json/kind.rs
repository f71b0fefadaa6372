//! The Arrow type that holds some JSON values without loss.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int64Array, StringArray, UInt64Array};
use arrow_schema::{DataType, Field};

const EXTENSION_KEY: &str = "ARROW:extension:name";

/// In the metadata of a column of JSON: the type that its first cells had.
const LIKELY_KEY: &str = "denoto:likely";

/// A float gives back any number that has at most this many significant digits.
const SAFE_DIGITS: usize = 15;

/// The types that can hold every value seen so far, as a set of bits in order of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kinds(u8);

const TEXT: u8 = 1;
const BOOLEAN: u8 = 2;
const SIGNED: u8 = 4;
const UNSIGNED: u8 = 8;
const FLOAT: u8 = 16;

static TYPES: [DataType; 5] =
    [DataType::Utf8, DataType::Boolean, DataType::Int64, DataType::UInt64, DataType::Float64];

impl Kinds {
    pub const ALL: Kinds = Kinds(TEXT | BOOLEAN | SIGNED | UNSIGNED | FLOAT);

    /// Keeps the types that also hold `value`.
    pub fn narrow(&mut self, value: &str) {
        self.0 &= match value.as_bytes()[0] {
            b'n' => return,
            b'"' => TEXT,
            b't' | b'f' => BOOLEAN,
            b'[' | b'{' => 0,
            _ => {
                let bit = |kind, holds: bool| if holds { kind } else { 0 };
                bit(SIGNED, value.parse::<i64>().is_ok())
                    | bit(UNSIGNED, value.parse::<u64>().is_ok())
                    | bit(FLOAT, self.0 & FLOAT != 0 && is_float(value))
            }
        }
    }

    fn best(self) -> Option<&'static DataType> {
        TYPES.get(self.0.trailing_zeros() as usize)
    }

    /// The field of a column all of whose values were seen.
    pub fn field(self, name: &str) -> Field {
        self.best().map_or_else(|| json_field(name), |best| Field::new(name, best.clone(), true))
    }

    /// The field of a column whose later values may be of any type.
    pub fn likely_field(self, name: &str) -> Field {
        let mut field = json_field(name);
        if let Some(best) = self.best() {
            field.metadata_mut().insert(LIKELY_KEY.to_owned(), best.to_string());
        }
        field
    }
}

/// A column each of whose cells is the text of a JSON value.
pub fn json_field(name: &str) -> Field {
    let metadata = HashMap::from([(EXTENSION_KEY.to_owned(), "arrow.json".to_owned())]);
    Field::new(name, DataType::Utf8, true).with_metadata(metadata)
}

/// The type that the first cells had, in a field from [`Kinds::likely_field`].
pub fn likely_type(field: &Field) -> Option<&'static DataType> {
    let likely = field.metadata().get(LIKELY_KEY)?;
    TYPES.iter().find(|each| each.to_string() == *likely)
}

/// JSON `values` as an array of one of [`TYPES`], or else the index of one that it cannot hold.
pub fn typed(values: &StringArray, data_type: &DataType) -> Result<ArrayRef, usize> {
    fn convert<'a, T, A: FromIterator<Option<T>>>(
        values: &'a StringArray,
        read: impl Fn(&'a str) -> Option<T>,
    ) -> Result<Arc<A>, usize> {
        let cell =
            |(row, value): (usize, Option<_>)| value.map(|it| read(it).ok_or(row)).transpose();
        let cells: Vec<_> = values.iter().enumerate().map(cell).collect::<Result<_, _>>()?;
        Ok(Arc::new(cells.into_iter().collect()))
    }
    let float = |value: &str| value.parse::<f64>().ok().filter(|_| is_float(value));
    Ok(match data_type {
        DataType::Boolean => convert::<bool, BooleanArray>(values, |it| it.parse().ok())?,
        DataType::Int64 => convert::<i64, Int64Array>(values, |it| it.parse().ok())?,
        DataType::UInt64 => convert::<u64, UInt64Array>(values, |it| it.parse().ok())?,
        DataType::Float64 => convert::<f64, Float64Array>(values, float)?,
        _ => convert::<_, StringArray>(values, string)?,
    })
}

/// The text of a JSON value that is a string.
pub fn string(value: &str) -> Option<Cow<'_, str>> {
    let inner = value.strip_prefix('"')?.strip_suffix('"')?;
    if inner.contains('\\') { serde_json::from_str(value).ok() } else { Some(inner.into()) }
}

/// Whether the shortest spelling of the nearest float is the same number as `value`.
fn is_float(value: &str) -> bool {
    let has_exponent = value.contains(['e', 'E']);
    if value.len() <= SAFE_DIGITS && !has_exponent {
        return true;
    }
    let digits = |number: &str| {
        let mantissa = number.split(['e', 'E']).next().unwrap_or_default();
        mantissa.replace(['-', '.'], "").trim_matches('0').to_owned()
    };
    // Beyond 2^53, those who read a float take it for another integer than it is spelt as.
    let is_long_integer = !has_exponent && !value.contains('.');
    let is_same = |float: f64| digits(&format!("{float:e}")) == digits(value);
    !is_long_integer && value.parse().is_ok_and(is_same)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_type_is_chosen_only_if_it_loses_nothing() {
        let cases = [
            ("1 null -9223372036854775808", Some(DataType::Int64)),
            ("1 18446744073709551615", Some(DataType::UInt64)),
            ("1 2.50 0.30000000000000004 1e300 0e0", Some(DataType::Float64)),
            ("true null", Some(DataType::Boolean)),
            ("null", Some(DataType::Utf8)),
            ("-1 18446744073709551615", None),
            ("0.5 9007199254740993", None),
            ("12345678901234567.89", None),
            ("1e999", None),
            ("1e-999", None),
            ("1 \"1\"", None),
            ("[1]", None),
        ];
        for (values, expected) in cases {
            let mut kinds = Kinds::ALL;
            values.split(' ').for_each(|value| kinds.narrow(value));
            assert_eq!(kinds.best(), expected.as_ref(), "{values}");
        }
    }
}
