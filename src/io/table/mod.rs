//! Tables: reading initial states from them, and writing results as them.

mod buffer;
mod extremes;
mod format;
mod header;
mod headings;
mod number;
mod pairs;
mod reader;
mod records;
mod rows;
mod split;
mod summary;
mod writer;

pub use format::Format;
pub use number::parse_number;
pub use pairs::Pairs;
pub use reader::{Carried, Reader};
pub use rows::RowEncoder;
pub use summary::Summary;
pub use writer::TableWriter;

/// A column of a table that is read or written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub name: String,
    pub content: Content,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// The initial value of this variable.
    Initial(usize),
    /// Text from an input table.
    Carried,
    /// A number that was computed.
    Number,
    /// A word of ours, such as an outcome.
    Word,
}

/// The names of the columns of final values.
pub fn primed(variables: &[String]) -> Vec<String> {
    variables.iter().map(|name| format!("{name}'")).collect()
}

impl Column {
    pub fn new(name: impl Into<String>, content: Content) -> Column {
        Column { name: name.into(), content }
    }
}
