//! Parquet, Arrow IPC and gzip, in and out.

mod carried;
mod damage;
mod opening;
mod variables;

use std::fs::File;
use std::io::Write;
use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Int64Array, RecordBatch};
use arrow_ipc::reader::FileReader;
use arrow_ipc::writer::{FileWriter, StreamWriter};
use flate2::write::GzEncoder;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use crate::support::{Ran, Scratch};

fn array(array: impl Array + 'static) -> ArrayRef {
    Arc::new(array)
}

fn batch<const N: usize>(columns: [(&str, ArrayRef); N]) -> RecordBatch {
    RecordBatch::try_from_iter_with_nullable(columns.map(|(name, it)| (name, it, true))).unwrap()
}

/// A table whose `x` counts its rows, and which carries `cells` as `c`.
fn carrying(cells: ArrayRef) -> RecordBatch {
    batch([("x", array(Int64Array::from_iter_values(0..cells.len() as i64))), ("c", cells)])
}

/// With a row group for each batch.
fn parquet(batches: &[RecordBatch]) -> Vec<u8> {
    let mut writer = ArrowWriter::try_new(Vec::new(), batches[0].schema(), None).unwrap();
    for batch in batches {
        writer.write(batch).unwrap();
        writer.flush().unwrap();
    }
    writer.into_inner().unwrap()
}

fn ipc_file(batches: &[RecordBatch]) -> Vec<u8> {
    let mut writer = FileWriter::try_new(Vec::new(), &batches[0].schema()).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.into_inner().unwrap()
}

fn ipc_stream(batches: &[RecordBatch]) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &batches[0].schema()).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.into_inner().unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// The batches of an output. None spans two row groups.
fn read(scratch: &Scratch, name: &str) -> Vec<RecordBatch> {
    let file = || File::open(scratch.path(name)).unwrap();
    if !name.ends_with(".parquet") {
        return FileReader::try_new(file(), None).unwrap().map(Result::unwrap).collect();
    }
    let builder = || ParquetRecordBatchReaderBuilder::try_new(file()).unwrap();
    let groups = 0..builder().metadata().num_row_groups();
    let batches = groups.flat_map(|at| builder().with_row_groups(vec![at]).build().unwrap());
    batches.map(Result::unwrap).collect()
}

/// Runs `program` on a table called `t`.
fn run(program: &str, table: &[u8], flags: &[&str]) -> Ran {
    let args = [&["run", "-e", program, "--input", "t"], flags].concat();
    Scratch::new().with("t", table).denoto(&args)
}
