//! Frames from record batches, wherever those come from.

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};

use super::guard::{guarded, plain, undecodable};
use super::{Frame, FrameSource};
use crate::base::diagnostic::{Error, Result};
use crate::io::input::Kind;

/// The most rows of a frame. Its columns then stay in the cache from reading to writing.
const FRAME_ROWS: usize = 1 << 14;

/// The most cells of a frame that has more than one row.
const FRAME_CELLS: usize = 1 << 20;

/// Gives batches of any size.
pub trait Decoder: Send {
    fn schema(&self) -> SchemaRef;

    /// The next batch, of the `kept` fields alone. Those are the same in every call.
    fn next_batch(&mut self, kept: &[usize]) -> Result<Option<RecordBatch>, ArrowError>;

    /// The fraction of the table that has been decoded, if that is known.
    fn share_decoded(&self) -> Option<f64>;
}

pub struct Batches {
    name: String,
    /// The format of the file, if there is one.
    kind: Option<Kind>,
    schema: SchemaRef,
    /// An error takes its place, and so is all that any later call gives.
    decoder: Result<Box<dyn Decoder>>,
    kept: Vec<usize>,
    /// The latest batch, and how many of its rows have been given out.
    batch: RecordBatch,
    given: usize,
    /// The shares of the table before and after that batch.
    shares: (f64, Option<f64>),
    rows_read: u64,
    has_ended: bool,
}

/// The most rows of a frame. Its columns then stay in the cache from reading to writing.of so many `columns`.
pub fn frame_rows(columns: usize) -> usize {
    (FRAME_CELLS / columns.max(1)).clamp(1, FRAME_ROWS)
}

impl Batches {
    /// Those of a file, whose decoder `open` makes.
    pub fn decode<D: Decoder + 'static>(
        name: &str,
        kind: Kind,
        open: impl FnOnce() -> Result<D, ArrowError>,
    ) -> Result<Box<dyn FrameSource>> {
        let decoder = guarded(open).map_err(|cause| undecodable(name, kind, &cause))?;
        Ok(Box::new(Batches::new(name, Some(kind), Box::new(decoder))))
    }

    /// Those that a caller makes.
    pub fn of(name: &str, reader: impl RecordBatchReader + Send + 'static) -> Box<dyn FrameSource> {
        Box::new(Batches::new(name, None, Box::new(Given(reader))))
    }

    fn new(name: &str, kind: Option<Kind>, decoder: Box<dyn Decoder>) -> Batches {
        let schema = decoder.schema();
        Batches {
            name: name.into(),
            kind,
            kept: (0..schema.fields().len()).collect(),
            batch: RecordBatch::new_empty(arrow_schema::Schema::empty().into()),
            given: 0,
            shares: (0.0, decoder.share_decoded()),
            schema,
            decoder: Ok(decoder),
            rows_read: 0,
            has_ended: false,
        }
    }

    fn advance(&mut self) -> Result<()> {
        let decoder = self.decoder.as_mut().map_err(|error| error.clone())?;
        // So that two large batches are not held at once.
        self.batch = RecordBatch::new_empty(arrow_schema::Schema::empty().into());
        self.given = 0;
        match guarded(|| decoder.next_batch(&self.kept)) {
            Ok(Some(batch)) => self.batch = batch,
            Ok(None) => self.has_ended = true,
            Err(cause) => {
                let error = match self.kind {
                    Some(kind) => undecodable(&self.name, kind, &cause),
                    None => Error::new(format!("cannot read {}: {}", self.name, plain(&cause))),
                };
                self.decoder = Err(error.clone());
                return Err(error);
            }
        }
        self.shares = (self.shares.1.unwrap_or(0.0), decoder.share_decoded());
        Ok(())
    }
}

impl FrameSource for Batches {
    fn name(&self) -> &str {
        &self.name
    }

    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn keep(&mut self, used: &[bool]) {
        self.kept = (0..used.len()).filter(|&field| used[field]).collect();
    }

    fn next_frame(&mut self) -> Result<Option<Frame>> {
        while self.given == self.batch.num_rows() {
            if self.has_ended {
                return Ok(None);
            }
            self.advance()?;
        }
        let rows = frame_rows(self.kept.len()).min(self.batch.num_rows() - self.given);
        let mut columns = vec![None; self.schema.fields().len()];
        for (&field, column) in self.kept.iter().zip(self.batch.columns()) {
            columns[field] = Some(column.slice(self.given, rows));
        }
        let first = self.rows_read + 1;
        self.given += rows;
        self.rows_read += rows as u64;
        Ok(Some(Frame { columns, lines: (first..self.rows_read + 1).collect() }))
    }

    fn share_read(&self) -> Option<f64> {
        let (before, after) = self.shares;
        let part = self.given as f64 / self.batch.num_rows().max(1) as f64;
        if self.has_ended { Some(1.0) } else { Some(before + (after? - before) * part) }
    }
}

struct Given<R>(R);

impl<R: RecordBatchReader + Send> Decoder for Given<R> {
    fn schema(&self) -> SchemaRef {
        self.0.schema()
    }

    fn next_batch(&mut self, kept: &[usize]) -> Result<Option<RecordBatch>, ArrowError> {
        let Some(batch) = self.0.next().transpose()? else { return Ok(None) };
        let schema = self.0.schema();
        let promised = schema.fields().iter().map(|field| field.data_type());
        if !promised.eq(batch.columns().iter().map(|column| column.data_type())) {
            return Err(ArrowError::SchemaError("a batch has other types than the table".into()));
        }
        batch.project(kept).map(Some)
    }

    fn share_decoded(&self) -> Option<f64> {
        None
    }
}
