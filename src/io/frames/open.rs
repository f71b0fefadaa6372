//! Chooses the reader of an input.

use super::FrameSource;
use super::batches::Batches;
use super::ipc::{IpcFileDecoder, IpcStreamDecoder};
use super::parquet::ParquetDecoder;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::io::input::{Input, Kind};

/// Reads the schema of an `input` of this `kind`, both as [`Input::identify`] gave them. Only a
/// workbook heeds `sheet`.
pub fn open(kind: Kind, input: Input, _sheet: Option<&str>) -> Result<Box<dyn FrameSource>> {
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
        Kind::Text | Kind::JsonLines | Kind::Workbook => {
            let message = format!("{name} is {}, which is not read by column", kind.title());
            Err(Error::of_kind(ErrorKind::Unsupported, message))
        }
    }
}
