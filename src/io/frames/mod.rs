//! Tables as Arrow's typed columns. One source and one sink serve IMP, Datalog and other languages.

mod batches;
mod carried;
mod guard;
mod ipc;
mod json;
mod nested;
mod numbers;
mod open;
mod parquet;
pub mod results;
mod sink;
pub mod spell;
mod table;
mod workbook;

pub use batches::Batches;
pub use carried::ArrowCells;
pub use guard::{guarded, is_guarded};
pub use json::JsonTable;
pub use open::open;
pub use sink::sink;
pub use table::FrameTable;

use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::{ArrowError, FieldRef, Schema, SchemaRef};

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::shortened;

/// Some consecutive rows, by column. There is at least one.
pub struct Frame {
    /// One for each field of the schema, or none for a column that was left out.
    pub columns: Vec<Option<ArrayRef>>,
    /// For each row, its line in a file of text or a sheet, or else its number from 1.
    pub lines: Vec<u64>,
}

/// A table whose schema has been read, and whose rows come a frame at a time.
///
/// A column whose cells differ in type is `Utf8` with the extension name `arrow.json`, and each of
/// its cells is the text of one JSON value.
pub trait FrameSource: Send {
    /// What messages call it.
    fn name(&self) -> &str;

    fn schema(&self) -> SchemaRef;

    /// Where the row with this [line](Frame::lines) is, in words.
    fn place(&self, line: u64) -> String {
        format!("row {line} of {}", self.name())
    }

    /// What an error about that row's cell of a `field` starts with.
    fn cell_place(&self, line: u64, field: usize) -> String {
        let heading = shortened(self.schema().field(field).name(), 60);
        format!("{}, row {line}, column `{heading}`", self.name())
    }

    /// Says, before any frame is read, which of the fields are used. The others may be left out.
    fn keep(&mut self, used: &[bool]);

    /// The next rows, if any are left.
    fn next_frame(&mut self) -> Result<Option<Frame>>;

    /// The fraction of the table that has been read, if that is known. It is 1 at the end.
    fn share_read(&self) -> Option<f64>;

    /// What had to be assumed about the rows read so far.
    fn notes(&self) -> Vec<Diagnostic> {
        Vec::new()
    }
}

/// Encodes batches of one schema as a file. It gives the bytes back, since `io` opens no file.
pub trait FrameSink: Send {
    /// The bytes to write next, which may be none yet. A sink of Parquet also takes a dictionary of
    /// strings where its schema has strings.
    fn write(&mut self, batch: &RecordBatch) -> Result<Vec<u8>>;

    /// The last bytes to write.
    fn finish(self: Box<Self>) -> Result<Vec<u8>>;
}

/// A batch of so many `rows`, with the fields of `schema` but the types of the `columns`.
fn batch_like(
    schema: &Schema,
    columns: Vec<ArrayRef>,
    rows: usize,
) -> Result<RecordBatch, ArrowError> {
    let retyped = |(field, column): (&FieldRef, &ArrayRef)| {
        field.as_ref().clone().with_data_type(column.data_type().clone())
    };
    let fields: Vec<_> = schema.fields().iter().zip(&columns).map(retyped).collect();
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    RecordBatch::try_new_with_options(Arc::new(Schema::new(fields)), columns, &options)
}
