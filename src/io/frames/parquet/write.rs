//! Writes a Parquet file a row group at a time.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Time32MillisecondType, Time32SecondType, TimestampMillisecondType, TimestampSecondType,
};
use arrow_array::{ArrayRef, ArrowNativeTypeOp, RecordBatch};
use arrow_schema::{
    ArrowError, DataType, Field, FieldRef, Fields, IntervalUnit, Schema, SchemaRef, TimeUnit,
};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use crate::base::text::shortened;
use crate::io::frames::nested::{contains, replace};
use crate::io::frames::sink::Encoder;

/// A row group is held, compressed, until it reaches one of these sizes.
const GROUP_ROWS: usize = 1 << 20;
const GROUP_BYTES: usize = 16 << 20;

/// A column of numbers whose dictionary outgrows this is written plainly. Hashing is the costly
/// part of writing, and it does not pay for a column of many values.
const NUMBER_DICTIONARY_BYTES: usize = 32 << 10;

pub struct ParquetEncoder {
    writer: ArrowWriter<Vec<u8>>,
    /// The values of the latest batch's dictionaries that have narrow keys.
    dictionaries: Vec<ArrayRef>,
}

impl ParquetEncoder {
    pub fn new(schema: SchemaRef) -> Result<ParquetEncoder, ArrowError> {
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_max_row_group_row_count(Some(GROUP_ROWS))
            .set_max_row_group_bytes(Some(GROUP_BYTES))
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_write_batch_size(8192)
            // Otherwise other programs take a date of 64 bits for a number.
            .set_coerce_types(contains_any(&schema, |kind| *kind == DataType::Date64));
        for field in schema.fields() {
            if contains(field.data_type(), is_unwritable) {
                let (name, kind) = (shortened(field.name(), 60), field.data_type());
                let message = format!("it has no type for the column `{name}`, which is {kind}");
                return Err(ArrowError::SchemaError(message));
            }
            if field.data_type().is_primitive() {
                let path = field.name().as_str().into();
                properties =
                    properties.set_column_dictionary_page_size_limit(path, NUMBER_DICTIONARY_BYTES);
            } else if field.data_type().is_string() {
                // The least and the greatest string take two comparisons for each row.
                let path = field.name().as_str().into();
                properties =
                    properties.set_column_statistics_enabled(path, EnabledStatistics::None);
            }
        }
        let schema = without_seconds(&RecordBatch::new_empty(schema))?.schema();
        // The writer lists categories as they occur, so it must not claim that their order counts.
        let unordered = |field: &FieldRef| Field::clone(field).with_dict_is_ordered(false);
        let schema =
            Arc::new(Schema::new(schema.fields().iter().map(unordered).collect::<Fields>()));
        let writer = ArrowWriter::try_new(Vec::new(), schema, Some(properties.build()))?;
        Ok(ParquetEncoder { writer, dictionaries: Vec::new() })
    }

    /// Ends the row group if `batch` brings other dictionaries with narrow keys. A reader makes one
    /// dictionary of a group, and its keys must be able to number that.
    fn part_dictionaries(&mut self, batch: &RecordBatch) -> Result<(), ArrowError> {
        let is_narrow = |kind: &DataType| matches!(kind, DataType::Dictionary(key, _) if key.primitive_width() < Some(4));
        let mut dictionaries = Vec::new();
        replace(batch, is_narrow, &mut |_, array| {
            dictionaries.push(array.as_any_dictionary().values().clone());
            Ok(array.clone())
        })?;
        if dictionaries != self.dictionaries {
            self.writer.flush()?;
        }
        self.dictionaries = dictionaries;
        Ok(())
    }
}

impl Encoder for ParquetEncoder {
    fn write(&mut self, batch: &RecordBatch) -> Result<Vec<u8>, ArrowError> {
        self.part_dictionaries(batch)?;
        self.writer.write(&without_seconds(batch)?)?;
        // The writer counts its bytes for itself, so they can be taken from under it.
        Ok(std::mem::take(self.writer.inner_mut()))
    }

    fn finish(self) -> Result<Vec<u8>, ArrowError> {
        Ok(self.writer.into_inner()?)
    }
}

fn contains_any(schema: &SchemaRef, test: fn(&DataType) -> bool) -> bool {
    schema.fields().iter().any(|field| contains(field.data_type(), test))
}

fn is_unwritable(kind: &DataType) -> bool {
    match kind {
        DataType::Struct(fields) => fields.is_empty(),
        _ => matches!(kind, DataType::Union(..) | DataType::Interval(IntervalUnit::MonthDayNano)),
    }
}

/// Parquet's coarsest unit of time is the millisecond.
fn without_seconds(batch: &RecordBatch) -> Result<RecordBatch, ArrowError> {
    let is_in_seconds = |kind: &DataType| {
        matches!(
            kind,
            DataType::Timestamp(TimeUnit::Second, _) | DataType::Time32(TimeUnit::Second)
        )
    };
    replace(batch, is_in_seconds, &mut in_milliseconds)
}

fn in_milliseconds(_: &Field, array: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    if let Some(seconds) = array.as_primitive_opt::<TimestampSecondType>() {
        let scaled = seconds.try_unary::<_, TimestampMillisecondType, _>(|it| it.mul_checked(1000));
        return Ok(Arc::new(scaled?.with_timezone_opt(seconds.timezone())));
    }
    let seconds = array.as_primitive::<Time32SecondType>();
    Ok(Arc::new(seconds.try_unary::<_, Time32MillisecondType, _>(|it| it.mul_checked(1000))?))
}
