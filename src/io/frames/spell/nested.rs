//! Arrays that hold other arrays. A list, a struct or a map is JSON in either style.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int16Type, Int32Type, Int64Type, RunEndIndexType};
use arrow_array::{Array, ArrayRef, OffsetSizeTrait};
use arrow_schema::{DataType, Field};

use super::{Speller, Style, holds_json, push_json_string};

pub fn speller(array: &dyn Array, is_json: bool, style: Style) -> Speller<'_> {
    match array.data_type() {
        DataType::Dictionary(..) => {
            let array = array.as_any_dictionary();
            let spell = super::speller(array.values(), is_json, style);
            // With no values, every cell is null.
            let keys = if array.values().is_empty() { Vec::new() } else { array.normalized_keys() };
            Box::new(move |row, out| spell(keys[row], out))
        }
        DataType::RunEndEncoded(ends, _) => match ends.data_type() {
            DataType::Int16 => runs::<Int16Type>(array, is_json, style),
            DataType::Int32 => runs::<Int32Type>(array, is_json, style),
            _ => runs::<Int64Type>(array, is_json, style),
        },
        DataType::List(item) => lists::<i32>(array, item),
        DataType::LargeList(item) => lists::<i64>(array, item),
        DataType::ListView(item) => list_views::<i32>(array, item),
        DataType::LargeListView(item) => list_views::<i64>(array, item),
        DataType::FixedSizeList(item, length) => {
            let length = *length as usize;
            let items = json(array.as_fixed_size_list().values(), item);
            joined(['[', ']'], items, move |row| row * length..(row + 1) * length)
        }
        DataType::Map(..) => maps(array),
        DataType::Struct(_) => structs(array),
        DataType::Union(fields, _) => {
            let array = array.as_union();
            let spell = |(id, field): (i8, &arrow_schema::FieldRef)| {
                (id, super::speller(array.child(id), holds_json(field), style))
            };
            let spellers: rustc_hash::FxHashMap<_, _> = fields.iter().map(spell).collect();
            Box::new(move |row, out| spellers[&array.type_id(row)](array.value_offset(row), out))
        }
        kind => unreachable!("{kind} holds no other array"),
    }
}

fn json<'a>(array: &'a ArrayRef, field: &Field) -> Speller<'a> {
    super::speller(array, holds_json(field), Style::Json)
}

/// The items that `span` gives for a row, with commas between them and `brackets` round them.
fn joined<'a>(
    brackets: [char; 2],
    spell: Speller<'a>,
    span: impl Fn(usize) -> Range<usize> + 'a,
) -> Speller<'a> {
    Box::new(move |row, out| {
        out.push(brackets[0]);
        for (count, item) in span(row).enumerate() {
            if count > 0 {
                out.push(',');
            }
            spell(item, out);
        }
        out.push(brackets[1]);
    })
}

fn runs<R: RunEndIndexType>(array: &dyn Array, is_json: bool, style: Style) -> Speller<'_> {
    let array = array.as_run::<R>();
    let spell = super::speller(array.values(), is_json, style);
    Box::new(move |row, out| spell(array.get_physical_index(row), out))
}

fn lists<'a, O: OffsetSizeTrait>(array: &'a dyn Array, item: &Field) -> Speller<'a> {
    let array = array.as_list::<O>();
    let offsets = array.value_offsets();
    let span = move |row: usize| offsets[row].as_usize()..offsets[row + 1].as_usize();
    joined(['[', ']'], json(array.values(), item), span)
}

fn list_views<'a, O: OffsetSizeTrait>(array: &'a dyn Array, item: &Field) -> Speller<'a> {
    let array = array.as_list_view::<O>();
    let span = move |row: usize| {
        let start = array.value_offset(row).as_usize();
        start..start + array.value_size(row).as_usize()
    };
    joined(['[', ']'], json(array.values(), item), span)
}

fn maps(array: &dyn Array) -> Speller<'_> {
    let array = array.as_map();
    let spell_key = super::speller(array.keys(), false, Style::Text);
    let spell_value = json(array.values(), &array.entries().fields()[1]);
    let entries = Box::new(move |entry, out: &mut String| {
        let mut key = String::new();
        spell_key(entry, &mut key);
        push_json_string(&key, out);
        out.push(':');
        spell_value(entry, out);
    });
    let offsets = array.value_offsets();
    joined(['{', '}'], entries, move |row| offsets[row] as usize..offsets[row + 1] as usize)
}

fn structs(array: &dyn Array) -> Speller<'_> {
    let array = array.as_struct();
    let members = array.fields().iter().zip(array.columns());
    let members: Vec<_> = members.map(|(field, it)| (field.name(), json(it, field))).collect();
    Box::new(move |row, out| {
        out.push('{');
        for (count, (name, spell)) in members.iter().enumerate() {
            if count > 0 {
                out.push(',');
            }
            push_json_string(name, out);
            out.push(':');
            spell(row, out);
        }
        out.push('}');
    })
}
