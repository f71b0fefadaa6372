//! Relations in and out: the I/O directives, fact files and results. Nothing here opens a file.

mod columns;
mod directives;
mod fact;
mod float;
mod header;
mod json;
mod keys;
mod options;
mod parse;
mod read;
mod row;
mod show;
mod sorted;
#[cfg(feature = "sqlite")]
pub mod sqlite;
#[cfg(feature = "arrow")]
mod tables;
#[cfg(test)]
mod tests;
mod updates;
mod write;

pub use columns::{ColumnValues, by_column};
pub use directives::{Directives, Folders, LineFormat, TableLayout, Transfer, TransferFormat};
pub use read::read;
use row::RowReader;
use show::Style;
#[cfg(feature = "arrow")]
pub use tables::{TableReader, record_batches};
pub use updates::UpdateReader;
pub use write::{Escaping, write};

use crate::lang::datalog::{Compiled, Schema, Type};
use crate::rules::{RelationId, Store};

/// What turns the cells of a program's relations into text, and back.
#[derive(Clone, Copy)]
pub struct Codec<'a> {
    pub compiled: &'a Compiled,
    pub store: &'a Store,
}

impl<'a> Codec<'a> {
    fn schema(self) -> &'a Schema {
        &self.compiled.schema
    }

    pub fn types(self, relation: RelationId) -> &'a [Type] {
        &self.schema().columns[relation]
    }

    fn name(self, relation: RelationId) -> &'a str {
        &self.compiled.program.relations[relation].name
    }

    pub fn column_names(self, relation: RelationId) -> &'a [String] {
        &self.compiled.program.relations[relation].columns
    }
}

#[cfg(not(feature = "arrow"))]
fn lacks_arrow(transfer: &Transfer) -> crate::base::diagnostic::Error {
    let message = "this format needs the feature `arrow`";
    crate::base::diagnostic::Diagnostic::error(message).at(transfer.span).into()
}
