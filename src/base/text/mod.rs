//! Text on its way in from files, and on its way out to people.

mod decode;
mod show;
mod utf16;

pub use decode::{place, read_program, transcode, unreadable};
pub use show::{counted, grouped, printable, printable_bytes, shortened};
