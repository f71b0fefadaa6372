//! Writes an Arrow IPC file a batch at a time.
//!
//! A file has one dictionary for a column, and not every reader takes additions to it. So a batch is
//! written with its keys alone, and the dictionaries follow the last batch, where the footer's index
//! finds them.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch};
use arrow_ipc::convert::IpcSchemaEncoder;
use arrow_ipc::writer::{
    DictionaryTracker, EncodedData, IpcDataGenerator, IpcWriteContext, IpcWriteOptions,
    write_message,
};
use arrow_ipc::{Block, FooterBuilder, MetadataVersion};
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};
use flatbuffers::FlatBufferBuilder;

use super::dictionary::Dictionary;
use crate::io::frames::nested::replace;
use crate::io::frames::sink::Encoder;

const MAGIC: &[u8] = b"ARROW1";
const END_OF_STREAM: [u8; 8] = [0xFF, 0xFF, 0xFF, 0xFF, 0, 0, 0, 0];

pub struct IpcEncoder {
    /// No rows, in the types that the batches come in.
    empty: RecordBatch,
    dictionaries: Vec<Dictionary>,
    tracker: DictionaryTracker,
    options: IpcWriteOptions,
    batches: Vec<Block>,
    /// The bytes that have not been given out, and how many have.
    bytes: Vec<u8>,
    given: usize,
}

fn is_dictionary(kind: &DataType) -> bool {
    matches!(kind, DataType::Dictionary(..))
}

impl IpcEncoder {
    pub fn new(schema: SchemaRef) -> Result<IpcEncoder, ArrowError> {
        let empty = RecordBatch::new_empty(schema);
        let mut dictionaries = Vec::new();
        replace(&empty, is_dictionary, &mut |field, array| {
            let parts = array.as_any_dictionary();
            let (keys, values) = (parts.keys().data_type(), parts.values().data_type());
            dictionaries.push(Dictionary::new(field, keys, values));
            Ok(array.clone())
        })?;
        let mut encoder = IpcEncoder {
            empty,
            dictionaries,
            tracker: DictionaryTracker::new(true),
            options: IpcWriteOptions::try_new(8, false, MetadataVersion::V5)?,
            batches: Vec::new(),
            bytes: [MAGIC, &[0, 0]].concat(),
            given: 0,
        };
        let header = IpcDataGenerator::default().schema_to_bytes_with_dictionary_tracker(
            encoder.with_dictionaries()?.schema_ref(),
            &mut encoder.tracker,
            &encoder.options,
        );
        encoder.append(header)?;
        Ok(encoder)
    }

    /// No rows, in the types of the file, with the dictionaries as they are so far.
    fn with_dictionaries(&self) -> Result<RecordBatch, ArrowError> {
        let mut done = 0;
        replace(&self.empty, is_dictionary, &mut |_, _| {
            done += 1;
            self.dictionaries[done - 1].whole()
        })
    }

    /// The messages of the dictionaries of `batch`, and its own.
    fn encode(
        &mut self,
        batch: &RecordBatch,
    ) -> Result<(Vec<EncodedData>, EncodedData), ArrowError> {
        let mut context = IpcWriteContext::default();
        IpcDataGenerator::default().encode(batch, &mut self.tracker, &self.options, &mut context)
    }

    fn append(&mut self, message: EncodedData) -> Result<Block, ArrowError> {
        let start = self.given + self.bytes.len();
        let (head, body) = write_message(&mut self.bytes, message, &self.options)?;
        Ok(Block::new(start as i64, head as i32, body as i64))
    }

    fn append_footer(&mut self, schema: &Schema, dictionaries: &[Block]) {
        let mut builder = FlatBufferBuilder::new();
        let dictionaries = builder.create_vector(dictionaries);
        let batches = builder.create_vector(&self.batches);
        let schema = IpcSchemaEncoder::new()
            .with_dictionary_tracker(&mut DictionaryTracker::new(true))
            .schema_to_fb_offset(&mut builder, schema);
        let mut footer = FooterBuilder::new(&mut builder);
        footer.add_version(MetadataVersion::V5);
        footer.add_schema(schema);
        footer.add_dictionaries(dictionaries);
        footer.add_recordBatches(batches);
        let footer = footer.finish();
        builder.finish(footer, None);
        let footer = builder.finished_data();
        self.bytes.extend([footer, &(footer.len() as i32).to_le_bytes(), MAGIC].concat());
    }
}

impl Encoder for IpcEncoder {
    fn write(&mut self, batch: &RecordBatch) -> Result<Vec<u8>, ArrowError> {
        let mut done = 0;
        let batch = replace(batch, is_dictionary, &mut |_, array| {
            done += 1;
            self.dictionaries[done - 1].keys_of(array)
        })?;
        let is_view = |kind: &DataType| matches!(kind, DataType::Utf8View | DataType::BinaryView);
        let (_, message) = self.encode(&replace(&batch, is_view, &mut compacted)?)?;
        let block = self.append(message)?;
        self.batches.push(block);
        self.given += self.bytes.len();
        Ok(std::mem::take(&mut self.bytes))
    }

    fn finish(mut self) -> Result<Vec<u8>, ArrowError> {
        let whole = self.with_dictionaries()?;
        let (messages, _) = self.encode(&whole)?;
        let blocks: Result<Vec<_>, _> = messages.into_iter().map(|it| self.append(it)).collect();
        self.bytes.extend(END_OF_STREAM);
        self.append_footer(whole.schema_ref(), &blocks?);
        Ok(self.bytes)
    }
}

/// A slice of views still holds the bytes of the whole array, which each batch would repeat.
fn compacted(_: &Field, views: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    Ok(match views.as_string_view_opt() {
        Some(texts) => Arc::new(texts.gc()),
        None => Arc::new(views.as_binary_view().gc()),
    })
}
