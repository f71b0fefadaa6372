//! Outputs with `IO=sqlite`. A database that exists may hold other tables and have other readers,
//! so it is changed in place, in one transaction. A new one is staged like any other file.

use std::path::Path;

use denoto::datalog::{Directive, Solution, Transaction};

use super::files::placed;
use crate::Result;
use crate::console::Console;
use crate::destination::Destinations;
use crate::output::Closed;

/// Databases that are written in full, and wait to be committed.
pub struct Pending {
    /// These come first, so that they are closed before their files are removed.
    transactions: Vec<Transaction>,
    new_files: Vec<Closed>,
}

/// Fails before a long evaluation if the database of `output` could not be written.
pub fn check(console: &Console, output: &Directive) -> Result<()> {
    match output.path() {
        Some(path) if !console.is_follower() => {
            let mut new_files = Vec::new();
            begin(console, output, path, &mut new_files).map(drop)
        }
        _ => Ok(()),
    }
}

impl Pending {
    pub fn write(console: &Console, outputs: &[Directive], solution: &Solution) -> Result<Pending> {
        let mut destinations = Destinations::new();
        let mut databases: Vec<(&Path, Vec<&Directive>)> = Vec::new();
        for output in outputs.iter().filter(|it| it.is_sqlite() && !console.is_follower()) {
            let Some(path) = output.path() else { continue };
            match destinations.claim(path, databases.len()) {
                Some(index) => databases[index].1.push(output),
                None => databases.push((path, vec![output])),
            }
        }
        let mut pending = Pending { transactions: Vec::new(), new_files: Vec::new() };
        for (path, outputs) in databases {
            let mut transaction = begin(console, outputs[0], path, &mut pending.new_files)?;
            for output in outputs {
                transaction = solution.write_sqlite(output, transaction)?;
            }
            pending.transactions.push(transaction);
        }
        Ok(pending)
    }

    /// Gives the new databases, which have yet to be published.
    pub fn commit(self) -> Result<Vec<Closed>> {
        self.transactions.into_iter().try_for_each(Transaction::commit)?;
        Ok(self.new_files)
    }
}

fn begin(
    console: &Console,
    output: &Directive,
    path: &Path,
    new_files: &mut Vec<Closed>,
) -> Result<Transaction> {
    let name = path.to_string_lossy();
    let mut begin = || {
        if path.exists() {
            console.stats.refuse_output(path)?;
            return Transaction::begin(&name, path);
        }
        let new = console.output(Some(path))?.already_compressed().close()?;
        let transaction = Transaction::begin(&name, new.draft().unwrap_or(path));
        new_files.push(new);
        transaction
    };
    begin().map_err(|error| placed(error, output))
}
