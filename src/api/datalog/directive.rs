//! What a program asks to have read and written.

use std::path::Path;

use crate::base::diagnostic::{Error, Result};
use crate::base::source::Location;
use crate::io::facts::{Transfer, TransferFormat};
use crate::solve::datalog::DeductiveDatabase;

/// One relation in an `.input`, `.output` or `.printsize`, with its options.
#[derive(Clone, Debug)]
pub struct Directive {
    /// Its place among the program's inputs, or among its outputs.
    index: usize,
    transfer: Transfer,
    relation: String,
    location: Location,
}

impl Directive {
    /// The name of the relation.
    pub fn relation(&self) -> &str {
        &self.relation
    }

    /// What stdout calls the relation: the option `name`, or else its own.
    pub fn title(&self) -> &str {
        &self.transfer.title
    }

    /// The file that it names, or `None` for stdin or stdout.
    pub fn path(&self) -> Option<&Path> {
        self.transfer.path.as_deref()
    }

    /// Where the directive names the relation.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Whether only the number of rows is asked for.
    pub fn is_size(&self) -> bool {
        self.transfer.format == TransferFormat::Size
    }

    /// Whether the file's name makes it JSON lines, Parquet, Arrow or, for an input, a workbook.
    pub fn is_table(&self) -> bool {
        self.transfer.format.is_table()
    }

    /// Whether it has `IO=sqlite`. Its file is then a database, which is opened by its path.
    pub fn is_sqlite(&self) -> bool {
        self.transfer.format == TransferFormat::Sqlite
    }

    /// Whether two outputs are different views, which one database can hold.
    pub fn can_share_file_with(&self, other: &Directive) -> bool {
        self.transfer.can_share_file_with(&other.transfer)
    }

    /// Whether an output is written as gzip: it has `compress=true`, or its name ends in `.gz`.
    pub fn is_compressed(&self) -> bool {
        self.transfer.compress
    }

    /// Whether two outputs of one program would fill a file with the same bytes.
    pub fn writes_same_as(&self, other: &Directive) -> bool {
        self.relation == other.relation
            && self.transfer.format == other.transfer.format
            && self.transfer.table == other.transfer.table
            && self.is_compressed() == other.is_compressed()
    }

    pub(super) fn list(database: &DeductiveDatabase, transfers: &[Transfer]) -> Vec<Directive> {
        let directive = |(index, transfer): (usize, &Transfer)| Directive {
            index,
            transfer: transfer.clone(),
            relation: database.name(transfer.relation).into(),
            location: database.sources.locate(transfer.span),
        };
        transfers.iter().enumerate().map(directive).collect()
    }

    /// Refuses a directive that is not among `transfers`, which are the program's `kind`.
    pub(super) fn among(
        &self,
        database: &DeductiveDatabase,
        transfers: &[Transfer],
        kind: &str,
    ) -> Result<&Transfer> {
        let is_own = transfers.get(self.index) == Some(&self.transfer)
            && database.name(self.transfer.relation) == self.relation;
        if !is_own {
            let location = &self.location;
            let message = format!("the directive at {location} is none of this program's {kind}");
            return Err(Error::new(message));
        }
        Ok(&self.transfer)
    }
}
