//! Reads a Parquet file a page at a time, and only the columns that are used.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_schema::{ArrowError, DataType, SchemaRef};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Compression;
use parquet::file::metadata::{ColumnChunkMetaData, RowGroupMetaData};

use crate::io::frames::batches::{Decoder, frame_rows};
use crate::io::frames::nested::{contains, replace};

/// About the most bytes of a batch.
const BATCH_BYTES: u64 = 4 << 20;

pub struct ParquetDecoder {
    file: File,
    metadata: ArrowReaderMetadata,
    reader: Option<ParquetRecordBatchReader>,
    /// The first row group that no reader has been given.
    next_group: usize,
    rows_read: u64,
    /// As the row groups claim.
    rows: u64,
}

impl ParquetDecoder {
    pub fn open(mut file: File) -> Result<ParquetDecoder, ArrowError> {
        let mut end = [0; 4];
        file.seek(SeekFrom::End(-4))?;
        file.read_exact(&mut end)?;
        if !end.starts_with(b"PAR") {
            return Err(ArrowError::ParquetError("it is cut short, for it has no footer".into()));
        }
        let metadata = ArrowReaderMetadata::load(&file, ArrowReaderOptions::new())?;
        let metadata = with_plain_numbers(metadata)?;
        let groups = metadata.metadata().row_groups();
        let mut chunks = groups.iter().flat_map(RowGroupMetaData::columns);
        if chunks.any(|it| matches!(it.compression(), Compression::BROTLI(_) | Compression::LZO)) {
            let message = "Brotli and LZO are not read, so write it with Snappy or zstd";
            return Err(ArrowError::ParquetError(message.into()));
        }
        let rows = groups.iter().map(|group| group.num_rows() as u64).fold(0, u64::saturating_add);
        Ok(ParquetDecoder { file, metadata, reader: None, next_group: 0, rows_read: 0, rows })
    }

    /// A reader of the next row groups. Each group has dictionaries of its own, so a batch that
    /// spanned two could have more values than its keys can number.
    fn next_reader(&mut self, kept: &[usize]) -> Result<ParquetRecordBatchReader, ArrowError> {
        let groups = self.metadata.metadata().row_groups();
        let is_dictionary = |kind: &DataType| matches!(kind, DataType::Dictionary(..));
        let fields = self.metadata.schema().fields();
        let has_dictionary = kept.iter().any(|&at| contains(fields[at].data_type(), is_dictionary));
        let chosen =
            self.next_group..if has_dictionary { self.next_group + 1 } else { groups.len() };
        self.next_group = chosen.end;

        let mask = ProjectionMask::roots(self.metadata.parquet_schema(), kept.iter().copied());
        let widest = groups[chosen.clone()].iter().map(|group| row_bytes(group, &mask)).max();
        let rows = (BATCH_BYTES / widest.unwrap_or(0).max(1)).max(1) as usize;
        let file = self.file.try_clone()?;
        let builder =
            ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.metadata.clone());
        let builder = builder.with_row_groups(chosen.collect()).with_projection(mask);
        Ok(builder.with_batch_size(rows.min(frame_rows(kept.len()))).build()?)
    }
}

/// Has a dictionary of anything but strings or bytes read as its values. The crate cannot decode
/// some of those, and other programs read them so too.
fn with_plain_numbers(metadata: ArrowReaderMetadata) -> Result<ArrowReaderMetadata, ArrowError> {
    let is_picked = |kind: &DataType| match kind {
        DataType::Dictionary(_, values) => {
            !values.is_string() && !matches!(**values, DataType::Binary | DataType::LargeBinary)
        }
        _ => false,
    };
    if !metadata.schema().fields().iter().any(|field| contains(field.data_type(), is_picked)) {
        return Ok(metadata);
    }
    let empty = RecordBatch::new_empty(metadata.schema().clone());
    let plain =
        replace(&empty, is_picked, &mut |_, it| Ok(it.as_any_dictionary().values().clone()))?;
    let options = ArrowReaderOptions::new().with_schema(plain.schema());
    Ok(ArrowReaderMetadata::try_new(metadata.metadata().clone(), options)?)
}

/// About how many bytes the chosen cells of one row take, once they are decoded.
fn row_bytes(group: &RowGroupMetaData, mask: &ProjectionMask) -> u64 {
    let bytes = |chunk: &ColumnChunkMetaData| {
        chunk.unencoded_byte_array_data_bytes().unwrap_or(0).max(chunk.uncompressed_size()) as u64
    };
    let chunks = group.columns().iter().enumerate().filter(|&(leaf, _)| mask.leaf_included(leaf));
    chunks.map(|(_, chunk)| bytes(chunk)).fold(0, u64::saturating_add)
        / group.num_rows().max(1) as u64
}

impl Decoder for ParquetDecoder {
    fn schema(&self) -> SchemaRef {
        self.metadata.schema().clone()
    }

    fn next_batch(&mut self, kept: &[usize]) -> Result<Option<RecordBatch>, ArrowError> {
        loop {
            if let Some(batch) = self.reader.as_mut().and_then(Iterator::next).transpose()? {
                self.rows_read += batch.num_rows() as u64;
                return Ok(Some(batch));
            }
            if self.next_group == self.metadata.metadata().num_row_groups() {
                break;
            }
            self.reader = Some(self.next_reader(kept)?);
        }
        if self.rows_read != self.rows {
            let message = format!("it should have {} rows, but has {}", self.rows, self.rows_read);
            return Err(ArrowError::ParquetError(message));
        }
        Ok(None)
    }

    fn share_decoded(&self) -> Option<f64> {
        Some((self.rows_read as f64 / self.rows.max(1) as f64).min(1.0))
    }
}
