//! The results of an IMP program, as record batches.

use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::{
    ArrayRef, Decimal128Array, DictionaryArray, Int32Array, Int64Array, RecordBatch, StringArray,
    UInt64Array,
};
use arrow_buffer::NullBuffer;
use arrow_schema::{ArrowError, DataType, Field, FieldRef, Schema, SchemaRef};

use super::batch_like;
use crate::base::diagnostic::{Error, Result};
use crate::io::table::{Carried, Gathered, Listed, Projection, Spelling, Supply};

/// The digits of the greatest cell.
const PRECISION: u8 = 19;

/// `carried` has a field for each of the table's carried columns.
pub fn schema(projection: &Projection, carried: &[FieldRef]) -> SchemaRef {
    let field = |(heading, supply): (String, Supply)| match supply {
        Supply::Carried(column) => carried[column].as_ref().clone().with_name(heading),
        _ => Field::new(heading, data_type(supply.spelling()), true),
    };
    let supplies = projection.fields.iter().map(|field| field.supply);
    let fields: Vec<_> = projection.headings().into_iter().zip(supplies).map(field).collect();
    Arc::new(Schema::new(fields))
}

fn data_type(spelling: Spelling) -> DataType {
    match spelling {
        Spelling::Signed => DataType::Int64,
        Spelling::Unsigned => DataType::UInt64,
        Spelling::Decimal(places) => DataType::Decimal128(PRECISION, places as i8),
        Spelling::Text => DataType::Utf8,
    }
}

/// The rows that are kept, which may be none. The schema is that of [`schema`], but if it
/// `packs_texts`, a column of few texts may be a dictionary.
pub fn record_batch(listed: Listed, schema: &SchemaRef, packs_texts: bool) -> Result<RecordBatch> {
    let rows = listed.gather();
    let failed = |cause| Error::new(format!("cannot put the rows in columns: {cause}"));
    let column = |supply| match rows.coded_texts(supply) {
        Some((texts, codes)) => dictionary(&texts, codes, packs_texts),
        None => column(&rows, supply),
    };
    let columns = listed.projection.fields.iter().map(|field| column(field.supply));
    let columns = columns.collect::<Result<_, _>>().map_err(failed)?;
    batch_like(schema, columns, rows.table_rows.len()).map_err(failed)
}

/// A Parquet writer looks up each of a dictionary's texts once, and not once for each row.
fn dictionary(texts: &[&str], codes: Vec<i32>, stays_packed: bool) -> Result<ArrayRef, ArrowError> {
    let nulls = NullBuffer::from_iter(codes.iter().map(|&code| !texts[code as usize].is_empty()));
    let keys = Int32Array::new(codes.into(), Some(nulls));
    let values = StringArray::from_iter_values(texts);
    match stays_packed {
        true => Ok(Arc::new(DictionaryArray::try_new(keys, Arc::new(values))?)),
        false => arrow_select::take::take(&values, &keys, None),
    }
}

fn column(rows: &Gathered, supply: Supply) -> Result<ArrayRef, ArrowError> {
    if let Supply::Carried(column) = supply
        && let Carried::Arrow(typed) = rows.carried(column)
    {
        return pick(&typed.array, &rows.table_rows);
    }
    let cells = || rows.cells(supply).into_iter();
    let nulls = rows.presence(supply).map(NullBuffer::from);
    Ok(match supply.spelling() {
        Spelling::Signed => Arc::new(Int64Array::new(cells().collect(), nulls)),
        Spelling::Unsigned => {
            Arc::new(UInt64Array::new(cells().map(|cell| cell as u64).collect(), nulls))
        }
        decimal @ Spelling::Decimal(_) => {
            let array = Decimal128Array::new(cells().map(i128::from).collect(), nulls);
            Arc::new(array.with_data_type(data_type(decimal)))
        }
        Spelling::Text => texts(rows, supply)?,
    })
}

/// The cells of these `rows`, which ascend. Where each is there once, nothing is copied.
fn pick(array: &ArrayRef, rows: &[usize]) -> Result<ArrayRef, ArrowError> {
    if rows.windows(2).all(|pair| pair[0] + 1 == pair[1]) {
        return Ok(array.slice(rows.first().copied().unwrap_or(0), rows.len()));
    }
    let indices = UInt64Array::from_iter_values(rows.iter().map(|&row| row as u64));
    arrow_select::take::take(array, &indices, None)
}

fn texts(rows: &Gathered, supply: Supply) -> Result<ArrayRef, ArrowError> {
    let count = rows.table_rows.len();
    let mut builder = StringBuilder::with_capacity(count, 8 * count);
    let mut bytes = 0;
    rows.for_each_text(supply, |text| {
        bytes += text.len();
        // The builder would panic at an offset that needs more than 32 bits.
        if text.is_empty() || bytes > i32::MAX as usize {
            builder.append_null();
        } else {
            builder.append_value(text);
        }
    });
    if bytes > i32::MAX as usize {
        return Err(ArrowError::OffsetOverflowError(bytes));
    }
    Ok(Arc::new(builder.finish()))
}
