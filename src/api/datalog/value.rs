//! Cells as a Rust program gives and takes them.

use std::ops::ControlFlow;

use super::nested;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Error, Result};
use crate::base::text::counted;
use crate::io::facts::{self, Codec, ColumnValues};
use crate::lang::datalog::Type;
use crate::rules::{self, Number, RelationId, Rows};
use crate::solve::datalog::DeductiveDatabase;

/// One cell of a fact.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
#[non_exhaustive]
pub enum Value {
    /// A `number`.
    Number(i64),
    /// An `unsigned`.
    Unsigned(u64),
    /// A `float`.
    Float(f64),
    /// A `symbol`.
    Symbol(String),
    /// A record, or a value of an algebraic data type, as a fact file spells it.
    Record(String),
    /// A [`Symbol`](Value::Symbol) or [`Record`](Value::Record) whose text is not UTF-8, as when
    /// `substr` has cut a character in two.
    Bytes(Vec<u8>),
    /// A record by its fields, as a [functor](super::Datalog::define) gets it.
    Fields(Vec<Value>),
    /// The record `nil`, as a functor gets it.
    Nil,
    /// A value of an algebraic data type, as a functor gets it: its branch's name, without `$`, and
    /// its fields.
    Branch(String, Vec<Value>),
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value::Number(number)
    }
}

impl From<&str> for Value {
    fn from(symbol: &str) -> Value {
        Value::Symbol(symbol.into())
    }
}

/// The relation of this name, and the row as the engines hold it.
pub(super) fn encode(
    database: &DeductiveDatabase,
    name: &str,
    row: &[Value],
) -> Result<(RelationId, Vec<rules::Value>)> {
    let codec = database.codec();
    let relation = database.find_open(name)?;
    let types = codec.types(relation);
    if row.len() != types.len() {
        let columns = counted(types.len(), "column");
        return Err(Error::new(format!("`{name}` has {columns}, not {}", row.len())));
    }
    let mut cells = Vec::with_capacity(row.len());
    for ((value, &kind), column) in row.iter().zip(types).zip(codec.column_names(relation)) {
        let refuse = |cause| Error::new(format!("in column `{column}` of `{name}`: {cause}"));
        let cell = match value {
            Value::Fields(_) | Value::Nil | Value::Branch(..) => nested::encode(codec, value, kind),
            _ => encode_cell(codec, value, kind),
        };
        cells.push(cell.map_err(refuse)?);
    }
    Ok((relation, cells))
}

pub(super) fn encode_cell(codec: Codec, value: &Value, kind: Type) -> Result<rules::Value, String> {
    let parse = |text: &[u8]| codec.parse(kind, text).map_err(|bad| bad.message);
    match (value, kind) {
        (&Value::Number(number), Type::Number(Number::Signed)) => Ok(number),
        (&Value::Unsigned(number), Type::Number(Number::Unsigned)) => Ok(number as i64),
        (&Value::Float(number), Type::Number(Number::Float)) => Ok(number.to_bits() as i64),
        (Value::Symbol(text), Type::Symbol) => Ok(codec.store.symbol(text)),
        (Value::Record(text), Type::Record(_) | Type::Adt(_)) => parse(text.as_bytes()),
        (Value::Bytes(text), Type::Symbol | Type::Record(_) | Type::Adt(_)) => parse(text),
        _ => Err(format!("{value:?} has the wrong type")),
    }
}

/// The rows in ascending order.
pub(super) fn decode(
    codec: Codec,
    relation: RelationId,
    rows: &Rows,
    budget: &Budget,
) -> Result<Vec<Vec<Value>>> {
    let types = codec.types(relation);
    let mut decoded = Vec::with_capacity(rows.len());
    facts::by_column(codec, relation, rows, budget, &mut |length, columns| {
        for row in 0..length {
            let cell = |(column, &kind)| decode_cell(column, kind, row);
            decoded.push(columns.iter().zip(types).map(cell).collect());
        }
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(decoded)
}

fn decode_cell(column: &ColumnValues, kind: Type, row: usize) -> Value {
    match column {
        ColumnValues::Number(numbers) => Value::Number(numbers[row]),
        ColumnValues::Unsigned(numbers) => Value::Unsigned(numbers[row]),
        ColumnValues::Float(numbers) => Value::Float(numbers[row]),
        ColumnValues::Text { texts, indices } => {
            match String::from_utf8(texts[indices[row]].clone()) {
                Ok(text) if kind == Type::Symbol => Value::Symbol(text),
                Ok(text) => Value::Record(text),
                Err(error) => Value::Bytes(error.into_bytes()),
            }
        }
    }
}
