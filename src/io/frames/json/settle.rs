//! Gives each column of a long stream of JSON the type that its first cells had.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{Field, FieldRef, Schema, SchemaRef};

use super::kind::{likely_type, typed};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text::shortened;
use crate::io::frames::FrameSink;
use crate::io::frames::batch_like;

/// A sink for batches of `schema`. It writes to the one that `open` makes for the settled schema.
pub fn settling(
    schema: SchemaRef,
    open: impl FnOnce(SchemaRef) -> Result<Box<dyn FrameSink>>,
) -> Result<Box<dyn FrameSink>> {
    if schema.fields().iter().all(|field| likely_type(field).is_none()) {
        return open(schema);
    }
    let settle = |field: &FieldRef| match likely_type(field) {
        Some(likely) => Arc::new(Field::new(field.name(), likely.clone(), true)),
        None => field.clone(),
    };
    let settled = Arc::new(Schema::new(schema.fields().iter().map(settle).collect::<Vec<_>>()));
    Ok(Box::new(Settling { sink: open(settled.clone())?, given: schema, settled }))
}

struct Settling {
    sink: Box<dyn FrameSink>,
    given: SchemaRef,
    settled: SchemaRef,
}

impl FrameSink for Settling {
    fn write(&mut self, batch: &RecordBatch) -> Result<Vec<u8>> {
        let columns = self.given.fields().iter().zip(batch.columns());
        let columns = columns.map(|(field, cells)| settle(field, cells)).collect::<Result<_>>()?;
        let batch = batch_like(&self.settled, columns, batch.num_rows());
        self.sink.write(&batch.map_err(|cause| Error::internal(&cause.to_string()))?)
    }

    fn finish(self: Box<Self>) -> Result<Vec<u8>> {
        self.sink.finish()
    }
}

fn settle(field: &Field, cells: &ArrayRef) -> Result<ArrayRef> {
    let (Some(likely), Some(values)) = (likely_type(field), cells.as_string_opt()) else {
        return Ok(cells.clone());
    };
    typed(values, likely).map_err(|row| {
        let name = shortened(field.name(), 60);
        let value = shortened(values.value(row), 60);
        let message = format!("the column `{name}` began as {likely}, which cannot hold `{value}`");
        let hint = "a stream's first MiB decides its types: write a format of text, \
                    or read a file that is not compressed";
        Diagnostic::error(message).hint(hint).into()
    })
}
