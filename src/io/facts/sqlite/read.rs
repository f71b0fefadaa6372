//! A table or view as rows.

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::{Failure, quoted};
use crate::base::budget::Budget;
use crate::base::text::counted;
use crate::io::facts::{Codec, Transfer};
use crate::lang::datalog::Type;
use crate::rules::{Number, Rows, Value};

/// How many rows are read between two looks at the budget.
const CHUNK_ROWS: usize = 1 << 12;

/// Takes the first columns, in order, of the table or view that has the title of `input`.
pub fn read(
    codec: Codec,
    input: &Transfer,
    database: &Connection,
    budget: &Budget,
) -> Result<Rows, Failure> {
    let title = &input.title;
    let relation = codec.name(input.relation);
    let types = codec.types(input.relation);
    let mut select = database.prepare(&format!("SELECT * FROM {}", quoted(title)))?;
    if select.column_count() < types.len() {
        let found = counted(select.column_count(), "column");
        let message = format!("`{title}` has {found} there, but the relation has {}", types.len());
        return Err(Failure::Database(message));
    }
    let mut rows = Rows::new(types.len());
    let mut cells = Vec::new();
    let mut found = select.query([])?;
    while let Some(row) = found.next()? {
        if rows.len().is_multiple_of(CHUNK_ROWS) {
            budget.poll(&format!("relation `{relation}`"))?;
        }
        cells.clear();
        for (column, &kind) in types.iter().enumerate() {
            cells.push(cell(codec, kind, row.get_ref(column)?).map_err(|why| {
                let place = format!("row {}, column {} of `{title}`", rows.len() + 1, column + 1);
                Failure::Database(format!("in {place}: {why}"))
            })?);
        }
        rows.push(&cells);
    }
    Ok(rows)
}

fn cell(codec: Codec, kind: Type, stored: ValueRef) -> Result<Value, String> {
    let parse = |text: &[u8]| codec.parse(kind, text).map_err(|bad| bad.message);
    match (stored, kind) {
        // SQLite's integers are signed, so the upper half of `unsigned` is stored as negative.
        (ValueRef::Integer(number), Type::Number(Number::Signed | Number::Unsigned)) => Ok(number),
        (ValueRef::Integer(number), _) => parse(number.to_string().as_bytes()),
        (ValueRef::Real(number), Type::Number(Number::Float)) => Ok(number.to_bits() as Value),
        (ValueRef::Real(number), Type::Number(_)) => parse(number.to_string().as_bytes()),
        (ValueRef::Real(number), _) => parse(format!("{number:?}").as_bytes()),
        (ValueRef::Text(text) | ValueRef::Blob(text), _) => parse(text),
        (ValueRef::Null, Type::Symbol) => parse(b""),
        (ValueRef::Null, _) => Err("only a symbol can be NULL".into()),
    }
}
