//! Tables: reading initial states from them, and writing results as them.

mod block;
mod buffer;
mod columns;
mod delimited;
mod empty_rows;
mod format;
mod header;
mod headings;
mod integer_rows;
mod listed;
mod missing;
mod names;
mod number;
mod number_rows;
mod odometer;
mod options;
mod pairs;
mod projection;
mod rows;
mod source;
mod sum;
mod texts;
mod totals;
mod writer;

pub use block::{Carried, RowDetails, TableBlock};
pub use columns::Values;
pub use empty_rows::EmptyRows;
pub use format::Format;
pub use headings::distinct_headings;
pub use listed::{Gathered, Listed};
pub use missing::StandIns;
pub use names::VariableNames;
pub use number::{BadNumber, NumberReader, parse_number};
pub use number_rows::NumberRows;
pub use options::{DecimalMark, Missing, TableOptions, Wanted};
pub use pairs::{PairTable, Pairs};
pub use projection::{Projection, Spelling, Supply};
pub use rows::RowEncoder;
pub use source::{StateTable, TableSource, variables_of};
pub use sum::Sum;
pub use texts::Texts;
pub use totals::{Extremes, Totals};
pub use writer::TableWriter;

/// A column of a table that is read or written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    /// Its heading.
    pub name: String,
    /// What its cells hold.
    pub content: Content,
}

/// What the cells of a column hold.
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
    /// A column with this heading.
    pub fn new(name: impl Into<String>, content: Content) -> Column {
        Column { name: name.into(), content }
    }
}
