//! Relations to and from SQLite's databases.

use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use super::{Directive, Question, Solution};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text::printable;
use crate::io::facts::sqlite::{self, Failure};
use crate::solve::datalog::EvaluatedProblem;

/// Outputs on their way into one database, which is locked meanwhile. Unless it is committed, the
/// database stays as it was.
#[must_use = "nothing is kept until it is committed"]
pub struct Transaction {
    connection: Connection,
    name: String,
}

impl<T> Question<T> {
    /// Adds the facts of an input with `IO=sqlite`, from the database at `path`. If they are bad,
    /// none are added.
    pub fn read_sqlite(&mut self, input: &Directive, path: &Path) -> Result<(), Error> {
        let database = &self.problem.database;
        let transfer = input.among(database, &database.directives.inputs, "inputs")?;
        let read = || {
            // Leave to write lets SQLite undo a transaction that was cut off. A protected file still opens.
            let connection = open(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
            connection.execute_batch("PRAGMA query_only = ON")?;
            sqlite::read(database.codec(), transfer, &connection, &self.solver.settings().budget)
        };
        let rows = read()
            .map_err(|failure| worded(failure, "read", &path.to_string_lossy(), Some(input)))?;
        self.problem.add(transfer.relation, rows);
        Ok(())
    }
}

impl Transaction {
    /// Opens the database at `path`, which messages call `name`, or makes an empty one.
    pub fn begin(name: &str, path: &Path) -> Result<Transaction, Error> {
        let begin = || {
            let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE;
            let connection = open(path, flags)?;
            if std::fs::metadata(path).is_ok_and(|file| file.len() == 0) {
                // An empty file has nothing to recover, and so leaves no journal if the process ends.
                connection.execute_batch("PRAGMA journal_mode = MEMORY")?;
            }
            // With every lock taken now, no reader can hold up the commit.
            connection.execute_batch("BEGIN EXCLUSIVE")?;
            Ok(Transaction { connection, name: name.into() })
        };
        begin().map_err(|failure| worded(failure, "write", name, None))
    }

    /// Keeps all that was written.
    pub fn commit(self) -> Result<(), Error> {
        let committed = self.connection.execute_batch("COMMIT");
        committed.map_err(|cause| worded(cause.into(), "write", &self.name, None))
    }
}

impl Solution {
    /// Replaces the rows that a database has for an output with `IO=sqlite`, and leaves its other
    /// tables alone. It hands `transaction` back, unless an error has undone it.
    pub fn write_sqlite(
        &self,
        output: &Directive,
        transaction: Transaction,
    ) -> Result<Transaction, Error> {
        let EvaluatedProblem { database, answer, .. } = &self.evaluated;
        let transfer = output.among(database, &database.directives.outputs, "outputs")?;
        let rows = &answer.rows[self.find_kept(output.relation())?];
        let budget = &self.solver.settings().budget;
        sqlite::write(database.codec(), transfer, rows, &transaction.connection, budget)
            .map_err(|failure| worded(failure, "write", &transaction.name, Some(output)))?;
        Ok(transaction)
    }
}

fn open(path: &Path, flags: OpenFlags) -> Result<Connection, Failure> {
    // SQLite could take a relative path for a URI.
    let path = std::path::absolute(path).map_err(|cause| Failure::Database(cause.to_string()))?;
    Ok(Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?)
}

fn worded(failure: Failure, verb: &str, name: &str, directive: Option<&Directive>) -> Error {
    match failure {
        Failure::Stopped(error) => error,
        Failure::Database(cause) => {
            let mut error = Diagnostic::error(printable(&format!("cannot {verb} {name}: {cause}")));
            error.location = directive.map(|directive| directive.location().clone());
            error.into()
        }
    }
}
