//! Relations in an SQLite database, as Soufflé lays them out.
//!
//! The rows of `R` are in the table `_R`, whose columns are `0`, `1` and so on. A symbol there is
//! an id in `__SymbolTable`. The view `R` has the relation's own columns, with symbols as text. Any
//! table or view can be read.

mod read;
mod write;

pub use read::read;
pub use write::write;

use crate::base::diagnostic::Error;

/// Why a database could not be read or written.
pub enum Failure {
    /// It lacks the file's name.
    Database(String),
    /// A limit was reached.
    Stopped(Error),
}

impl From<rusqlite::Error> for Failure {
    fn from(cause: rusqlite::Error) -> Failure {
        Failure::Database(match cause {
            // Its own text would add the whole statement.
            rusqlite::Error::SqlInputError { msg, .. } => msg,
            other => other.to_string(),
        })
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Stopped(error)
    }
}

/// `name` as an identifier of SQL, whatever it holds.
fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}
