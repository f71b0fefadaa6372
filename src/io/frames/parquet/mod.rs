//! Parquet files.

mod read;
mod write;

pub use read::ParquetDecoder;
pub use write::ParquetEncoder;
