//! The cells of any Arrow array, as text or as JSON.

mod nested;
mod number;
mod time;

use std::borrow::Cow;
use std::fmt::{Display, Write};

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayAccessor, downcast_integer};
use arrow_schema::{DataType, Field};

pub use number::{push_float, shortest_half};

use crate::io::table::Texts;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// As CSV has it, before any quoting. A null is empty.
    Text,
    Json,
}

/// Appends the cell of a row.
pub type Speller<'a> = Box<dyn Fn(usize, &mut String) + 'a>;

/// Whether each of the strings of `field` is the text of a JSON value.
pub fn holds_json(field: &Field) -> bool {
    field.extension_type_name() == Some("arrow.json")
}

pub fn holds_uuids(field: &Field) -> bool {
    field.extension_type_name() == Some("arrow.uuid")
        && *field.data_type() == DataType::FixedSizeBinary(16)
}

/// Every cell of `array`.
pub fn spelt(array: &dyn Array, holds_json: bool, style: Style) -> Texts {
    collected(array.len(), speller(array, holds_json, style))
}

/// As [`spelt`], for a column that [holds UUIDs](holds_uuids).
pub fn spelt_uuids(array: &dyn Array, style: Style) -> Texts {
    let spell = quoted(each(array.as_fixed_size_binary(), push_uuid), style);
    collected(array.len(), or_null(array, spell, style))
}

fn collected(rows: usize, spell: Speller) -> Texts {
    let mut texts = Texts::default();
    for row in 0..rows {
        texts.push_with(|text| spell(row, text));
    }
    texts
}

pub fn speller(array: &dyn Array, holds_json: bool, style: Style) -> Speller<'_> {
    or_null(array, value_speller(array, holds_json, style), style)
}

fn or_null<'a>(array: &dyn Array, spell: Speller<'a>, style: Style) -> Speller<'a> {
    let Some(nulls) = array.logical_nulls().filter(|it| it.null_count() > 0) else { return spell };
    let null = if style == Style::Json { "null" } else { "" };
    Box::new(move |row, out| if nulls.is_null(row) { out.push_str(null) } else { spell(row, out) })
}

/// For the cells that are not null.
fn value_speller(array: &dyn Array, holds_json: bool, style: Style) -> Speller<'_> {
    macro_rules! integers {
        ($kind:ty) => {
            each(array.as_primitive::<$kind>(), push_integer)
        };
    }
    downcast_integer! {
        array.data_type() => (integers),
        DataType::Null => Box::new(|_, _| ()),
        DataType::Boolean => each(array.as_boolean(), push_display),
        DataType::Float16 => number::floats::<Float16Type, _>(array, style, shortest_half),
        DataType::Float32 => number::floats::<Float32Type, _>(array, style, |it| it),
        DataType::Float64 => number::floats::<Float64Type, _>(array, style, |it| it),
        DataType::Decimal32(_, scale) => number::decimals::<Decimal32Type>(array, *scale),
        DataType::Decimal64(_, scale) => number::decimals::<Decimal64Type>(array, *scale),
        DataType::Decimal128(_, scale) => number::decimals::<Decimal128Type>(array, *scale),
        DataType::Decimal256(_, scale) => number::decimals::<Decimal256Type>(array, *scale),
        DataType::Utf8 => strings(array.as_string::<i32>(), holds_json, style),
        DataType::LargeUtf8 => strings(array.as_string::<i64>(), holds_json, style),
        DataType::Utf8View => strings(array.as_string_view(), holds_json, style),
        DataType::Binary => quoted(each(array.as_binary::<i32>(), push_hex), style),
        DataType::LargeBinary => quoted(each(array.as_binary::<i64>(), push_hex), style),
        DataType::BinaryView => quoted(each(array.as_binary_view(), push_hex), style),
        DataType::FixedSizeBinary(_) => quoted(each(array.as_fixed_size_binary(), push_hex), style),
        kind if kind.is_temporal() => quoted(time::speller(array), style),
        _ => nested::speller(array, holds_json, style),
    }
}

fn each<'a, A: ArrayAccessor + 'a>(
    array: A,
    push: impl Fn(A::Item, &mut String) + 'a,
) -> Speller<'a> {
    Box::new(move |row, out| push(array.value(row), out))
}

/// For spellings that have nothing that JSON would escape.
fn quoted(spell: Speller, style: Style) -> Speller {
    if style == Style::Text {
        return spell;
    }
    Box::new(move |row, out| {
        out.push('"');
        spell(row, out);
        out.push('"');
    })
}

fn strings<'a>(
    array: impl ArrayAccessor<Item = &'a str> + 'a,
    holds_json: bool,
    style: Style,
) -> Speller<'a> {
    match (style, holds_json) {
        (Style::Text, false) => each(array, |text, out| out.push_str(text)),
        (Style::Text, true) => each(array, |json, out| out.push_str(&json_as_text(json))),
        (Style::Json, false) => each(array, push_json_string),
        (Style::Json, true) => each(array, push_json),
    }
}

/// A string without its quotes, nothing for a null, and any other value as it is written.
pub fn json_as_text(json: &str) -> Cow<'_, str> {
    match json.trim_ascii() {
        "null" => "".into(),
        json if json.starts_with('"') => serde_json::from_str(json).map_or(json.into(), Cow::Owned),
        json => json.into(),
    }
}

/// Puts a value on one line. A file may call a column JSON that is none, and then it is a string.
fn push_json(json: &str, out: &mut String) {
    match serde_json::from_str::<serde::de::IgnoredAny>(json) {
        Ok(_) => out.extend(json.split(['\n', '\r'])),
        Err(_) => push_json_string(json, out),
    }
}

fn push_json_string(text: &str, out: &mut String) {
    if text.bytes().any(|byte| byte < b' ' || byte == b'"' || byte == b'\\') {
        push_display(serde_json::Value::from(text), out);
    } else {
        out.extend(["\"", text, "\""]);
    }
}

fn push_integer(number: impl itoa::Integer, out: &mut String) {
    out.push_str(itoa::Buffer::new().format(number));
}

fn push_hex(bytes: &[u8], out: &mut String) {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    out.extend(digits.map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])));
}

fn push_uuid(bytes: &[u8], out: &mut String) {
    for group in [0..4, 4..6, 6..8, 8..10] {
        push_hex(&bytes[group], out);
        out.push('-');
    }
    push_hex(&bytes[10..], out);
}

fn push_display(value: impl Display, out: &mut String) {
    // Writing to a string cannot fail.
    let _ = write!(out, "{value}");
}
