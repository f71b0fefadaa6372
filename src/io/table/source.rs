//! Where a table of initial states comes from, and what every such table can do.

#[cfg(feature = "arrow")]
use arrow_schema::{DataType, Field, FieldRef};

use super::delimited::TextTable;
use super::number_rows::{NumberRows, NumberTable};
use super::{Column, Content, TableBlock, TableOptions, Wanted};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text::shortened;
#[cfg(feature = "arrow")]
use crate::io::frames::{self, FrameSource, FrameTable};
use crate::io::input::{Input, Kind};
use crate::rules::Coding;

pub(super) const STRAY_HINT: &str = "name the column, or quote a cell that holds a delimiter";

/// A table that has not been read yet.
pub enum TableSource {
    /// Bytes in any format that is read.
    Input(Input),
    #[cfg(feature = "arrow")]
    Frames(Box<dyn FrameSource>),
    Numbers(NumberRows),
}

impl TableSource {
    /// Whether a column has just this `heading`, and the table, still unread. One that cannot be read
    /// has none, and is refused when it is opened.
    pub fn has_heading(self, heading: &str, options: &TableOptions) -> Result<(bool, TableSource)> {
        let is_heading = |name: &String| name == heading;
        Ok(match self {
            TableSource::Input(input) => {
                let names = [heading.into()];
                let wanted =
                    Wanted { names: &names, coding: &Coding::default(), needs_column: &[false] };
                let options =
                    TableOptions { columns: Vec::new(), fill: Vec::new(), ..options.clone() };
                let (has_it, input) = input.previewed(|input| {
                    let table = open_input(input, wanted, &options);
                    table.is_ok_and(|it| it.columns().iter().any(|it| is_heading(&it.name)))
                })?;
                (has_it, TableSource::Input(input))
            }
            #[cfg(feature = "arrow")]
            TableSource::Frames(ref source) => {
                (source.schema().fields().iter().any(|it| is_heading(it.name())), self)
            }
            TableSource::Numbers(ref rows) => (rows.headings.iter().any(is_heading), self),
        })
    }

    /// Matches its headings with the `wanted` variables.
    pub fn open(self, wanted: Wanted, options: &TableOptions) -> Result<Box<dyn StateTable>> {
        match self {
            TableSource::Input(input) => open_input(input, wanted, options),
            #[cfg(feature = "arrow")]
            TableSource::Frames(source) => {
                refuse_sheet(source.name(), options)?;
                Ok(Box::new(FrameTable::open(source, wanted, options)?))
            }
            TableSource::Numbers(rows) => {
                refuse_sheet("the table", options)?;
                Ok(Box::new(NumberTable::open(rows, wanted, options)?))
            }
        }
    }
}

fn open_input(input: Input, wanted: Wanted, options: &TableOptions) -> Result<Box<dyn StateTable>> {
    let (kind, input) = input.identify()?;
    let name = input.name.clone();
    if kind != Kind::Workbook {
        refuse_sheet(&name, options)?;
    }
    if kind == Kind::Text {
        return Ok(Box::new(TextTable::open(input, wanted, options)?));
    }
    #[cfg(feature = "arrow")]
    {
        let names = super::VariableNames::new(wanted, options)?;
        let source = frames::open(kind, input, &names, options)?;
        Ok(Box::new(FrameTable::open(source, wanted, options)?))
    }
    #[cfg(not(feature = "arrow"))]
    {
        let message = format!("{name} is {}, which needs the feature `arrow`", kind.title());
        Err(Error::of_kind(crate::base::diagnostic::ErrorKind::Unsupported, message))
    }
}

/// For a table that is no workbook.
fn refuse_sheet(name: &str, options: &TableOptions) -> Result<()> {
    let Some(sheet) = &options.sheet else { return Ok(()) };
    Err(Error::new(format!("{name} is no workbook, so it has no sheet `{}`", shortened(sheet, 60))))
}

/// A table whose headings have been read, and whose rows come a block at a time.
pub trait StateTable: Send {
    fn name(&self) -> &str;

    fn columns(&self) -> &[Column];

    /// Where the row with this [line](super::RowDetails::lines) is, in words.
    fn place(&self, line: u64) -> String {
        format!("row {line} of {}", self.name())
    }

    /// The type of each carried column, with its heading.
    #[cfg(feature = "arrow")]
    fn carried_fields(&self) -> Vec<FieldRef> {
        let carried = self.columns().iter().filter(|column| column.content == Content::Carried);
        carried.map(|column| Field::new(&column.name, DataType::Utf8, true).into()).collect()
    }

    /// Says, before any block is read, which of the carried columns will be looked at. The others
    /// may come as [`Carried::Unread`](super::Carried::Unread).
    fn keep_carried(&mut self, _kept: &[bool]) {}

    /// The next rows. There are none only at the end.
    fn read_block(&mut self) -> Result<TableBlock>;

    /// The fraction of the table that has been read, if that is known. It is 1 at the end.
    fn share_read(&self) -> Option<f64>;

    /// Skips each row that has a value for none of `variables`, if rows can lack values.
    fn skip_rows_without(&mut self, _variables: std::ops::Range<usize>) {}

    /// What had to be assumed about the rows read so far.
    fn notes(&self) -> Vec<Diagnostic> {
        Vec::new()
    }
}

/// The variables that have one of the `columns`, in the order of a block's values.
pub fn variables_of(columns: &[Column]) -> Vec<usize> {
    let variable = |column: &Column| match column.content {
        Content::Initial(variable) => Some(variable),
        _ => None,
    };
    columns.iter().filter_map(variable).collect()
}
