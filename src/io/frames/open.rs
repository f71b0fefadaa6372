//! Chooses the reader of an input.

use super::FrameSource;
use super::batches::Batches;
use super::ipc::{IpcFileDecoder, IpcStreamDecoder};
use super::json::JsonTable;
use super::parquet::ParquetDecoder;
use super::workbook::SheetTable;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::io::input::{Input, Kind};
use crate::io::table::{TableOptions, VariableNames};

/// Reads the schema of an `input` of this `kind`, both as [`Input::identify`] gave them. Only a
/// workbook heeds the `names`, by which its header is found, and the `options`.
pub fn open(
    kind: Kind,
    input: Input,
    names: &VariableNames,
    options: &TableOptions,
) -> Result<Box<dyn FrameSource>> {
    let name = input.name.clone();
    match kind {
        Kind::Parquet => {
            let file = input.into_file()?;
            Batches::decode(&name, kind, || ParquetDecoder::open(file))
        }
        Kind::ArrowFile => {
            let file = input.into_file()?;
            Batches::decode(&name, kind, || IpcFileDecoder::open(file))
        }
        Kind::ArrowStream => {
            let meter = input.meter.clone();
            Batches::decode(&name, kind, || IpcStreamDecoder::open(input.into_stream(), meter))
        }
        Kind::JsonLines if input.is_file() => {
            Ok(Box::new(JsonTable::of_file(&name, input.into_file()?)?))
        }
        Kind::JsonLines => {
            let meter = input.meter.clone();
            Ok(Box::new(JsonTable::of_stream(&name, input.into_stream(), meter)?))
        }
        Kind::Workbook => {
            let file = input.into_file()?;
            Ok(Box::new(SheetTable::open(&name, file, names, options)?))
        }
        Kind::Text => {
            let message = format!("{name} is {}, which is not read by column", kind.title());
            Err(Error::of_kind(ErrorKind::Unsupported, message))
        }
    }
}
