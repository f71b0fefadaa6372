//! A relation as Arrow's record batches, with its rows in ascending order.

use std::ops::ControlFlow;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, Float64Array, Int64Array, RecordBatch, RecordBatchOptions, StringArray, UInt64Array,
};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Error, Flow, Result};
use crate::base::text::{printable_bytes, shortened};
use crate::io::facts::{Codec, ColumnValues, Transfer, by_column};
use crate::io::frames;
use crate::io::table::Format;
use crate::lang::datalog::Type;
use crate::rules::{Number, RelationId, Rows};

/// Every row, in batches that are not empty, with a column for each attribute.
pub fn record_batches(
    codec: Codec,
    relation: RelationId,
    rows: &Rows,
    budget: &Budget,
) -> Result<(SchemaRef, Vec<RecordBatch>)> {
    let schema = schema(codec.column_names(relation), codec.types(relation));
    let what = format!("relation `{}`", codec.name(relation));
    let mut batches = Vec::new();
    by_column(codec, relation, rows, budget, &mut |length, columns| {
        batches.push(batch(&schema, length, columns)?);
        budget.poll(&what).map(ControlFlow::Continue)
    })?;
    Ok((schema, batches))
}

/// Hands the bytes of a file in a `format` with types to `sink`, piece by piece, until it breaks.
pub fn write(
    codec: Codec,
    transfer: &Transfer,
    format: Format,
    rows: &Rows,
    budget: &Budget,
    sink: &mut dyn FnMut(&[u8]) -> Flow,
) -> Result<()> {
    let relation = transfer.relation;
    let headings = transfer.table.as_ref().map_or(codec.column_names(relation), |it| &it.headings);
    let schema = schema(headings, codec.types(relation));
    let mut encoder = frames::sink(format, schema.clone())?;
    let mut is_declined = false;
    by_column(codec, relation, rows, budget, &mut |length, columns| {
        let flow = sink(&encoder.write(&batch(&schema, length, columns)?)?)?;
        is_declined = flow.is_break();
        Ok(flow)
    })?;
    if is_declined { Ok(()) } else { sink(&encoder.finish()?).map(drop) }
}

fn schema(headings: &[String], types: &[Type]) -> SchemaRef {
    let field = |(heading, kind): (&String, &Type)| {
        let data_type = match kind {
            Type::Number(Number::Signed) => DataType::Int64,
            Type::Number(Number::Unsigned) => DataType::UInt64,
            Type::Number(Number::Float) => DataType::Float64,
            Type::Symbol | Type::Record(_) | Type::Adt(_) => DataType::Utf8,
        };
        // As most writers have it, so that the table can be joined to theirs.
        Field::new(heading, data_type, true)
    };
    Arc::new(Schema::new(headings.iter().zip(types).map(field).collect::<Vec<_>>()))
}

fn batch(schema: &SchemaRef, length: usize, columns: Vec<ColumnValues>) -> Result<RecordBatch> {
    let arrays =
        columns.into_iter().zip(schema.fields()).map(|(cells, it)| array(it.name(), cells));
    let options = RecordBatchOptions::new().with_row_count(Some(length));
    RecordBatch::try_new_with_options(schema.clone(), arrays.collect::<Result<_>>()?, &options)
        .map_err(|cause| Error::internal(&cause.to_string()))
}

fn array(heading: &str, cells: ColumnValues) -> Result<ArrayRef> {
    Ok(match cells {
        ColumnValues::Number(cells) => Arc::new(Int64Array::from(cells)),
        ColumnValues::Unsigned(cells) => Arc::new(UInt64Array::from(cells)),
        ColumnValues::Float(cells) => Arc::new(Float64Array::from(cells)),
        ColumnValues::Text { texts, indices } => {
            let cells = indices.iter().map(|&index| &texts[index]);
            if cells.clone().map(Vec::len).sum::<usize>() > i32::MAX as usize {
                let message = format!("the texts in column `{heading}` are too long for Arrow");
                return Err(Diagnostic::error(message).hint("write the relation as text").into());
            }
            let cells =
                cells.map(|text| str::from_utf8(text).map_err(|_| no_string(heading, text)));
            Arc::new(StringArray::from(cells.collect::<Result<Vec<_>>>()?))
        }
    })
}

fn no_string(heading: &str, text: &[u8]) -> Error {
    let text = shortened(&printable_bytes(text), 60);
    let message = format!("a string cannot hold {text}, in column `{heading}`: it is not UTF-8");
    let hint = "`substr` counts bytes, and may cut a character; a file of text holds any bytes";
    Diagnostic::error(message).hint(hint).into()
}
