//! The initial states that a question is about.

use std::fs::File;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::Path;

use super::Range;
use super::program::Company;
use crate::base::diagnostic::Result;
use crate::base::text::{printable, unreadable};
use crate::io::input::Input;
use crate::io::table::{NumberRows, TableOptions, TableSource};
use crate::lang::imp;
use crate::solve::initial::{InitialStates, Variables};

/// Initial states: each row of a table, with every value of each range. The default adds nothing
/// to the ranges that the program declares.
#[derive(Default)]
pub struct States {
    ranges: Vec<Range>,
    table: Option<Table>,
}

/// A table that has not been read yet. Its columns are matched with variables by name.
pub struct Table {
    pub(in crate::api) source: TableSource,
    pub(in crate::api) options: TableOptions,
}

impl Table {
    /// Opens a file in any format that `--input` takes. Its first bytes tell which, and failing
    /// that its extension.
    pub fn file(path: impl AsRef<Path>) -> Result<Table> {
        let name = printable(&path.as_ref().to_string_lossy());
        let file = File::open(path).map_err(|cause| unreadable(&name, &cause))?;
        Ok(Table::of(TableSource::Input(Input::file(&name, file))))
    }

    /// As [`Table::file`], for the bytes of a file called `name`. If its `size` in bytes is given,
    /// [`Progress::total`](crate::Progress::total) is guessed from that. A format that is not read
    /// from start to end, such as Parquet, is first copied to a temporary file.
    pub fn stream(name: &str, reader: impl Read + Send + 'static, size: Option<u64>) -> Table {
        Table::of(TableSource::Input(Input::stream(name, reader, size)))
    }

    /// Arrow's record batches, which are taken as they are needed. Messages call the table `name`.
    #[cfg(feature = "arrow")]
    pub fn batches(
        name: &str,
        batches: impl arrow_array::RecordBatchReader + Send + 'static,
    ) -> Table {
        Table::of(TableSource::Frames(crate::io::frames::Batches::of(name, batches)))
    }

    /// Rows that have a value for each of the `names`.
    pub fn rows<R: AsRef<[i128]>>(names: &[&str], rows: impl IntoIterator<Item = R>) -> Table {
        Table::of(TableSource::Numbers(NumberRows::new(names, rows)))
    }

    /// Says how to read it.
    pub fn options(self, options: TableOptions) -> Table {
        Table { options, ..self }
    }

    fn of(source: TableSource) -> Table {
        Table { source, options: TableOptions::default() }
    }
}

impl States {
    /// No ranges and no table.
    pub fn new() -> States {
        States::default()
    }

    /// Ranges a variable, a cell such as `a[0]`, or every cell of an array.
    pub fn range(self, name: &str, values: RangeInclusive<i128>) -> States {
        self.with_range(Range::of(Some(name), values))
    }

    /// Ranges every variable whose initial value matters, and that has no other values.
    pub fn range_all(self, values: RangeInclusive<i128>) -> States {
        self.with_range(Range::of(None, values))
    }

    /// Adds a range that was parsed from text, such as `x=0..0xFF`.
    pub fn with_range(mut self, range: Range) -> States {
        self.ranges.push(range);
        self
    }

    /// Takes the table from rows that have a value for each of the `names`.
    pub fn rows<R: AsRef<[i128]>>(
        self,
        names: &[&str],
        rows: impl IntoIterator<Item = R>,
    ) -> States {
        self.table(Table::rows(names, rows))
    }

    /// Streams the table from CSV, in any form that `--input` takes.
    pub fn csv(self, reader: impl Read + Send + 'static) -> States {
        self.table(Table::stream("<table>", reader, None))
    }

    /// Sets the table, in place of any other.
    pub fn table(self, table: Table) -> States {
        States { table: Some(table), ..self }
    }

    /// What the ranges change about how a program is read.
    pub(super) fn company(&self) -> Company {
        let names = self.ranges.iter().filter_map(|range| range.name.clone());
        Company { keywords: names.filter(|it| imp::is_keyword(it)).collect(), ..Company::default() }
    }

    /// Whether the table gives values to a variable of this `name`.
    pub(super) fn has_column(&mut self, name: &str) -> Result<bool> {
        let Some(Table { source, options }) = self.table.take() else { return Ok(false) };
        let is_named = options.columns.iter().chain(&options.fill).any(|it| it.0 == name);
        let (has_heading, source) = source.has_heading(name, &options)?;
        self.table = Some(Table { source, options });
        Ok(is_named || has_heading)
    }

    pub(super) fn open(self, variables: &Variables) -> Result<InitialStates> {
        InitialStates::new(
            variables,
            &self.ranges,
            self.table.map(|table| (table.source, table.options)),
        )
    }
}
