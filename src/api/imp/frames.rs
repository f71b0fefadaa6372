//! The rows of a [`Relation`] as Arrow's record batches.

use std::ops::ControlFlow;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use super::delivery::Delivered;
use super::{Coverage, Relation};
use crate::base::diagnostic::{Error, Flow, Result};
use crate::io::frames::{self, results};
use crate::io::table::Format;

impl Relation {
    /// The columns of [`Relation::record_batches`]. An integer has 64 bits, a decimal has 19 digits,
    /// and a column that is carried from a typed table keeps its type.
    pub fn schema(&self) -> SchemaRef {
        results::schema(&self.projection, &self.opened.states.carried_fields())
    }

    /// Gives `visit` the rows, in batches that are not empty, until it breaks or fails. What is an
    /// empty cell in CSV is a null.
    pub fn record_batches(
        mut self,
        mut visit: impl FnMut(RecordBatch) -> Result<ControlFlow<()>, Error>,
    ) -> Result<Coverage, Error> {
        Ok(self.each_record_batch(false, &mut visit)?.coverage)
    }

    pub(super) fn write_frames(
        &mut self,
        format: Format,
        sink: &mut dyn FnMut(&[u8]) -> Flow,
    ) -> Result<Coverage> {
        let mut encoder = frames::sink(format, self.schema())?;
        let packs_texts = format == Format::Parquet;
        let delivered =
            self.each_record_batch(packs_texts, &mut |batch| sink(&encoder.write(&batch)?))?;
        if delivered.is_whole {
            // The sink has nothing left to decline.
            let _ = sink(&encoder.finish()?)?;
        }
        Ok(delivered.coverage)
    }

    fn each_record_batch(
        &mut self,
        packs_texts: bool,
        visit: &mut dyn FnMut(RecordBatch) -> Flow,
    ) -> Result<Delivered> {
        self.opened.warn(self.projection.note());
        let schema = self.schema();
        self.deliver_here(
            &mut |listed| match results::record_batch(listed, &schema, packs_texts)? {
                batch if batch.num_rows() == 0 => Ok(ControlFlow::Continue(())),
                batch => visit(batch),
            },
        )
    }
}
