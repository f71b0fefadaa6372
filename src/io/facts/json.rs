//! Facts in JSON: a list of rows. A row or a record is a list, or an object keyed by name.

use serde_json::Value as Json;

use super::parse::{BadText, describe};
use super::{Codec, Transfer};
use crate::base::diagnostic::{Error, Result};
use crate::lang::datalog::Type;
use crate::rules::{Number, Rows, Store, Value};

pub fn read(codec: Codec, transfer: &Transfer, name: &str, text: &str) -> Result<Rows> {
    let types = codec.types(transfer.relation);
    let names = codec.column_names(transfer.relation);
    let listed: Vec<Json> =
        serde_json::from_str(text).map_err(|cause| Error::new(format!("{name}: {cause}")))?;
    let mut rows = Rows::new(types.len());
    for (json, number) in listed.iter().zip(1..) {
        let row = fields(codec, types, names, json);
        rows.push(&row.map_err(|why| Error::new(format!("{name}: row {number}: {why}")))?);
    }
    Ok(rows)
}

/// This recurses no deeper than the JSON parser, which has a limit.
fn fields(
    codec: Codec,
    types: &[Type],
    names: &[String],
    json: &Json,
) -> Result<Vec<Value>, String> {
    let found: Option<Vec<_>> = match json {
        Json::Null if types.is_empty() => Some(Vec::new()),
        Json::Array(items) if items.len() == types.len() => Some(items.iter().collect()),
        Json::Object(items) => names.iter().map(|name| items.get(name)).collect(),
        _ => None,
    };
    let found = found.ok_or_else(|| expected(&format!("the fields {}", names.join(", ")), json))?;
    let field = |((&kind, name), json)| {
        value(codec, kind, json).map_err(|why| format!("in `{name}`: {why}"))
    };
    types.iter().zip(names).zip(found).map(field).collect()
}

pub fn value(codec: Codec, kind: Type, json: &Json) -> Result<Value, String> {
    match kind {
        Type::Number(number) => match number {
            Number::Signed => json.as_i64(),
            Number::Unsigned => json.as_u64().map(|value| value as Value),
            Number::Float => json.as_f64().map(|value| value.to_bits() as Value),
        }
        .ok_or_else(|| expected(describe(number), json)),
        Type::Record(_) if json.is_null() => Ok(Store::NIL),
        Type::Record(record) => {
            let record = &codec.schema().records[record];
            Ok(codec.store.record(&fields(codec, &record.fields, &record.field_names, json)?))
        }
        Type::Symbol | Type::Adt(_) => {
            let text = json.as_str().ok_or_else(|| expected("a string", json))?;
            codec.parse(kind, text.as_bytes()).map_err(|bad| bad.message)
        }
    }
}

fn expected(what: &str, found: &Json) -> String {
    BadText::expected(what, found.to_string().as_bytes()).message
}
