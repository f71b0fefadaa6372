//! Chooses the encoder of a file, and words its failures.

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{ArrowError, Schema, SchemaRef};

use super::FrameSink;
use super::guard::{guarded, plain};
use super::ipc::IpcEncoder;
use super::json::settling;
use super::parquet::ParquetEncoder;
use crate::base::diagnostic::{Error, Result};
use crate::io::table::Format;

/// As a [`FrameSink`], with the errors of the crates beneath it.
pub trait Encoder: Send {
    /// `batch` has at least one row.
    fn write(&mut self, batch: &RecordBatch) -> Result<Vec<u8>, ArrowError>;

    fn finish(self) -> Result<Vec<u8>, ArrowError>;
}

/// A sink for batches of this `schema`, in one of the formats that have types.
pub fn sink(format: Format, schema: SchemaRef) -> Result<Box<dyn FrameSink>> {
    // What an input said of its table as a whole, such as pandas' index, is not true of this one.
    let schema = Arc::new(Schema::new(schema.fields().clone()));
    settling(schema, |schema| match format {
        Format::Parquet => Sink::open("Parquet", || ParquetEncoder::new(schema)),
        Format::Arrow => Sink::open("Arrow IPC", || IpcEncoder::new(schema)),
        _ => Err(Error::internal("a format of text was asked for typed columns")),
    })
}

struct Sink<E> {
    title: &'static str,
    encoder: E,
}

impl<E: Encoder + 'static> Sink<E> {
    fn open(
        title: &'static str,
        open: impl FnOnce() -> Result<E, ArrowError>,
    ) -> Result<Box<dyn FrameSink>> {
        Ok(Box::new(Sink { title, encoder: attempt(title, open)? }))
    }
}

impl<E: Encoder> FrameSink for Sink<E> {
    fn write(&mut self, batch: &RecordBatch) -> Result<Vec<u8>> {
        if batch.num_rows() == 0 {
            return Ok(Vec::new());
        }
        attempt(self.title, || self.encoder.write(batch))
    }

    fn finish(self: Box<Self>) -> Result<Vec<u8>> {
        attempt(self.title, || self.encoder.finish())
    }
}

fn attempt<T>(title: &str, work: impl FnOnce() -> Result<T, ArrowError>) -> Result<T> {
    guarded(work).map_err(|cause| Error::new(format!("cannot write {title}: {}", plain(&cause))))
}
