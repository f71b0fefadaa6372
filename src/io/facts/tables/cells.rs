//! An Arrow column as the values of one attribute.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, Field};

use crate::io::facts::parse::{BadText, describe};
use crate::io::facts::{Codec, json};
use crate::io::frames::spell::{self, Style};
use crate::io::table::NumberReader;
use crate::lang::datalog::Type;
use crate::rules::{Coding, Ints, Number, Value};

/// A row, and what is wrong with its cell.
type BadCell = (usize, String);

const MISSING: &str = "the value is missing";

pub struct ColumnReader<'a> {
    codec: Codec<'a>,
    kind: Type,
    /// For the types `number` and `unsigned`.
    integers: NumberReader,
}

impl<'a> ColumnReader<'a> {
    pub fn new(codec: Codec<'a>, kind: Type) -> ColumnReader<'a> {
        let is_unsigned = kind == Type::Number(Number::Unsigned);
        let ints = if is_unsigned { Ints::Unsigned(64) } else { Ints::Signed(64) };
        ColumnReader { codec, kind, integers: NumberReader::new(&Coding::of_ints(ints), None) }
    }

    pub fn read(&self, field: &Field, cells: &ArrayRef) -> Result<Vec<Value>, BadCell> {
        if let Some(row) = cells.logical_nulls().and_then(|it| it.iter().position(|valid| !valid)) {
            return Err((row, MISSING.into()));
        }
        let rows = 0..cells.len();
        let bytes = |cell: &[u8]| self.parse(cell);
        match (self.kind, cells.data_type()) {
            (Type::Number(Number::Signed), DataType::Int64) => {
                Ok(cells.as_primitive::<Int64Type>().values().to_vec())
            }
            (Type::Number(Number::Float), DataType::Float64) => {
                let floats = cells.as_primitive::<Float64Type>().values().iter();
                Ok(floats.map(|float| float.to_bits() as Value).collect())
            }
            (_, DataType::Binary) => each(cells.as_binary::<i32>().iter().flatten(), bytes),
            (_, DataType::LargeBinary) => each(cells.as_binary::<i64>().iter().flatten(), bytes),
            (_, DataType::BinaryView) => each(cells.as_binary_view().iter().flatten(), bytes),
            (_, data_type) => {
                let holds_json = spell::holds_json(field);
                let is_json = holds_json || data_type.is_nested();
                let is_typed = is_typed(data_type);
                let style = if is_json { Style::Json } else { Style::Text };
                let spell = spell::speller(cells, holds_json, style);
                let mut text = String::new();
                each(rows, |row| {
                    text.clear();
                    spell(row, &mut text);
                    match (is_json, is_typed) {
                        (true, _) => self.json(text.trim_ascii()),
                        (_, true) => self.typed(&text),
                        _ => self.parse(text.as_bytes()),
                    }
                })
            }
        }
    }

    /// Text is read as in a fact file.
    fn parse(&self, text: &[u8]) -> Result<Value, String> {
        self.codec.parse(self.kind, text).map_err(|bad| bad.message)
    }

    /// The spelling of a number or a truth value. An integer may have come as `3.0`.
    fn typed(&self, text: &str) -> Result<Value, String> {
        let Type::Number(number) = self.kind else { return self.parse(text.as_bytes()) };
        let text = match text {
            "false" => "0",
            "true" => "1",
            other => other,
        };
        if number == Number::Float {
            return self.parse(text.as_bytes());
        }
        let expected = |_| BadText::expected(describe(number), text.as_bytes()).message;
        self.integers.exact(text).map_err(expected)
    }

    fn json(&self, text: &str) -> Result<Value, String> {
        match text.as_bytes() {
            b"null" => Err(MISSING.into()),
            [b'"', ..] => self.parse(spell::json_as_text(text).as_bytes()),
            [b'[' | b'{', ..] => {
                let nested = serde_json::from_str(text).map_err(|cause| cause.to_string())?;
                json::value(self.codec, self.kind, &nested)
            }
            _ => self.typed(text),
        }
    }
}

/// Whether the cells are numbers or truth values.
fn is_typed(data_type: &DataType) -> bool {
    match data_type {
        DataType::Dictionary(_, values) => is_typed(values),
        _ => data_type.is_numeric() || *data_type == DataType::Boolean,
    }
}

fn each<T>(
    cells: impl Iterator<Item = T>,
    mut read: impl FnMut(T) -> Result<Value, String>,
) -> Result<Vec<Value>, BadCell> {
    cells.enumerate().map(|(row, cell)| read(cell).map_err(|why| (row, why))).collect()
}
