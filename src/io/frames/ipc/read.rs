//! Reads Arrow IPC a batch at a time, and decodes only the columns that are used.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_buffer::{Buffer, MutableBuffer};
use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::reader::{FileDecoder, StreamReader, read_footer_length};
use arrow_ipc::{Block, MetadataVersion, root_as_footer};
use arrow_schema::{ArrowError, SchemaRef};

use crate::io::frames::batches::Decoder;
use crate::io::input::{Meter, Stream};

/// The length of the footer, and the mark that ends a file.
const TRAILER_BYTES: u64 = 10;

fn flaw(what: &str) -> ArrowError {
    ArrowError::IpcError(what.into())
}

pub struct IpcFileDecoder {
    file: File,
    schema: SchemaRef,
    version: MetadataVersion,
    dictionaries: Vec<Block>,
    batches: Vec<Block>,
    batches_read: usize,
    /// It is made once the columns are chosen.
    decoder: Option<FileDecoder>,
}

impl IpcFileDecoder {
    pub fn open(file: File) -> Result<IpcFileDecoder, ArrowError> {
        let cut = || flaw("it is cut short, for it has no footer");
        let footer_end = file.metadata()?.len().checked_sub(TRAILER_BYTES).ok_or_else(cut)?;
        let trailer = read_at(&file, footer_end, TRAILER_BYTES)?;
        let length = trailer[..].try_into().ok().and_then(|it| read_footer_length(it).ok());
        let length = length.ok_or_else(cut)? as u64;
        let footer = read_at(&file, footer_end.checked_sub(length).ok_or_else(cut)?, length)?;
        let damaged = || flaw("its footer is damaged");
        let footer = root_as_footer(&footer).map_err(|_| damaged())?;
        let schema = footer.schema().ok_or_else(damaged)?;
        if !schema.endianness().equals_to_target_endianness() {
            return Err(flaw("its numbers are in the other byte order"));
        }
        Ok(IpcFileDecoder {
            file,
            schema: Arc::new(try_fb_to_schema(schema)?),
            version: footer.version(),
            dictionaries: footer.dictionaries().into_iter().flatten().copied().collect(),
            batches: footer.recordBatches().ok_or_else(damaged)?.iter().copied().collect(),
            batches_read: 0,
            decoder: None,
        })
    }

    fn decoder(&self, kept: &[usize]) -> Result<FileDecoder, ArrowError> {
        let mut decoder = FileDecoder::new(self.schema.clone(), self.version);
        for block in &self.dictionaries {
            decoder.read_dictionary(block, &read_block(&self.file, block)?)?;
        }
        Ok(decoder.with_projection(kept.to_vec()))
    }
}

impl Decoder for IpcFileDecoder {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn next_batch(&mut self, kept: &[usize]) -> Result<Option<RecordBatch>, ArrowError> {
        let Some(block) = self.batches.get(self.batches_read) else { return Ok(None) };
        let decoder = self.decoder.take().map_or_else(|| self.decoder(kept), Ok)?;
        let batch = decoder.read_record_batch(block, &read_block(&self.file, block)?)?;
        self.decoder = Some(decoder);
        self.batches_read += 1;
        batch.ok_or_else(|| flaw("a batch is missing")).map(Some)
    }

    fn share_decoded(&self) -> Option<f64> {
        Some(self.batches_read as f64 / self.batches.len().max(1) as f64)
    }
}

fn read_block(file: &File, block: &Block) -> Result<Buffer, ArrowError> {
    // A negative number becomes one that no file reaches.
    let length = (block.metaDataLength() as u64).saturating_add(block.bodyLength() as u64);
    read_at(file, block.offset() as u64, length)
}

/// Checks the length before it takes the memory, since a damaged file can claim any.
fn read_at(mut file: &File, start: u64, length: u64) -> Result<Buffer, ArrowError> {
    if start.saturating_add(length) > file.metadata()?.len() {
        return Err(flaw("a part of it lies beyond its end"));
    }
    let mut buffer = MutableBuffer::from_len_zeroed(length as usize);
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut buffer)?;
    Ok(buffer.into())
}

pub struct IpcStreamDecoder {
    schema: SchemaRef,
    meter: Meter,
    /// From its start, until the columns are chosen and the `reader` takes it.
    stream: Option<Stream>,
    reader: Option<StreamReader<Unending<BufReader<Stream>>>>,
}

impl IpcStreamDecoder {
    pub fn open(mut stream: Stream, meter: Meter) -> Result<IpcStreamDecoder, ArrowError> {
        // The first message is a mark, a length and the schema.
        let mut message = vec![0; 8];
        Unending(&mut stream).read_exact(&mut message)?;
        let length = u32::from_le_bytes([message[4], message[5], message[6], message[7]]);
        Unending(&mut stream).take(length.into()).read_to_end(&mut message)?;
        let schema = StreamReader::try_new(&message[..], None)?.schema();
        let stream: Stream = Box::new(Cursor::new(message).chain(stream));
        Ok(IpcStreamDecoder { schema, meter, stream: Some(stream), reader: None })
    }
}

impl Decoder for IpcStreamDecoder {
    fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    fn next_batch(&mut self, kept: &[usize]) -> Result<Option<RecordBatch>, ArrowError> {
        if let Some(stream) = self.stream.take() {
            let stream = Unending(BufReader::new(stream));
            self.reader = Some(StreamReader::try_new(stream, Some(kept.to_vec()))?);
        }
        let Some(reader) = &mut self.reader else { return Ok(None) };
        let batch = reader.next().transpose()?;
        if batch.is_none() && reader.get_mut().0.read(&mut [0])? > 0 {
            return Err(flaw("more bytes follow the end of its stream"));
        }
        Ok(batch)
    }

    fn share_decoded(&self) -> Option<f64> {
        self.meter.share()
    }
}

/// Fails at the end of its bytes. A stream ends with a mark, but the crate's reader would also take
/// one that is cut between two batches.
struct Unending<R>(R);

impl<R: Read> Read for Unending<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() => {
                Err(io::Error::new(io::ErrorKind::InvalidData, "it is cut short"))
            }
            count => Ok(count),
        }
    }
}
