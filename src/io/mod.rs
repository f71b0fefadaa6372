//! Data in and out: tables, fact files, pictures and exports. Nothing here opens a file.

pub mod dot;
pub mod export;
pub mod facts;
#[cfg(feature = "arrow")]
pub mod frames;
pub mod input;
#[cfg(feature = "plot")]
pub mod plot;
pub mod table;
