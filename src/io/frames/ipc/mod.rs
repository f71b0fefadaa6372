//! Arrow IPC, as a file with an index at its end or as a stream.

mod dictionary;
mod read;
mod write;

pub use read::{IpcFileDecoder, IpcStreamDecoder};
pub use write::IpcEncoder;
