//! Opens what the directives name.

use std::fs;
use std::path::Path;

use denoto::datalog::{Directive, Escaping, Question, Solution};
use denoto::host::{self, printable};
use denoto::{Diagnostic, Error, Solver};

#[cfg(feature = "sqlite")]
use super::sqlite;
use crate::Result;
use crate::console::Console;
use crate::destination::{self, Destinations};
use crate::output::{self, Output};

/// Reads the inputs that the question needs, and reports every one that is bad.
pub fn load<T>(
    console: &mut Console,
    solver: &Solver,
    inputs: &[Directive],
    question: &mut Question<T>,
) -> Result<()> {
    let mut failure: Option<Error> = None;
    for input in inputs {
        if !question.needs(input.relation()) {
            console.inputs.extend(input.path().map(Path::to_owned));
            continue;
        }
        match (read(console, input, question), &mut failure) {
            (Ok(()), _) => console.report_warnings(),
            (Err(error), _) if host::budget(solver).check().is_err() => return Err(error),
            (Err(error), Some(first)) => first.diagnostics.extend(error.diagnostics),
            (Err(error), None) => failure = Some(error),
        }
    }
    failure.map_or(Ok(()), Err)
}

fn read<T>(console: &mut Console, input: &Directive, question: &mut Question<T>) -> Result<()> {
    match console.open(input.path().unwrap_or(Path::new("-"))) {
        #[cfg(feature = "sqlite")]
        Ok((_, file)) if input.is_sqlite() => {
            // To close a file would release the locks that SQLite has on it.
            drop(file);
            question.read_sqlite(input, input.path().unwrap_or(Path::new("")))
        }
        Ok((name, file)) => question.read(input, &name, file),
        Err(mut error) => {
            for each in &mut error.diagnostics {
                each.hint = input.path().map(|_| "-F names the folder of the fact files".into());
            }
            Err(placed(error, input))
        }
    }
}

/// Refuses a file whose name promises another format, or that two outputs would replace.
pub fn check_names(outputs: &[Directive]) -> Result<()> {
    let mut destinations = Destinations::new();
    // The outputs that go to each file.
    let mut claims: Vec<Vec<&Directive>> = Vec::new();
    for new in outputs {
        let Some(path) = new.path().filter(|path| !output::means_stdout(path)) else {
            continue;
        };
        let hint = "a relation is written as text, as .json, .jsonl, .parquet or .arrow, \
                    and compressed only as .gz";
        let is_written = |extension: &String| match new.is_compressed() {
            true => ["gz", "gzip"].contains(&extension.as_str()),
            false => new.is_table(),
        };
        let written = destination::extension(path).filter(is_written);
        if !new.is_sqlite() {
            destination::refuse_foreign(path, written.as_deref(), hint)
                .map_err(|error| placed(error, new))?;
        }
        let file = destinations.claim(path, claims.len()).unwrap_or(claims.len());
        claims.resize(claims.len().max(file + 1), Vec::new());
        claims[file].push(new);
        let clashes = |old: &&&Directive| !old.writes_same_as(new) && !old.can_share_file_with(new);
        if let Some(old) = claims[file].iter().find(clashes) {
            let name = printable(&path.to_string_lossy());
            let error = Diagnostic::error(format!("`{}` is also written to {name}", old.title()));
            return Err(placed(error.hint("give it another `filename`").into(), new));
        }
    }
    Ok(())
}

/// Makes the output folder, and fails before a long evaluation if a file could not be written.
pub fn prepare(console: &Console, folder: Option<&Path>, outputs: &[Directive]) -> Result<()> {
    if let Some(folder) = folder
        && outputs.iter().any(|output| output.path().is_some())
    {
        let failed = |cause| Error::new(format!("cannot make the folder {folder:?}: {cause}"));
        fs::create_dir_all(folder).map_err(failed)?;
    }
    // To open and close a named pipe would tell its reader that nothing comes.
    let is_plain = |path: &Path| !path.exists() || path.is_file() || path.is_dir();
    for output in outputs.iter().filter(|output| output.path().is_some_and(is_plain)) {
        #[cfg(feature = "sqlite")]
        if output.is_sqlite() {
            sqlite::check(console, output)?;
            continue;
        }
        open(console, output)?;
    }
    Ok(())
}

/// Writes every output. No file takes the place of an old one until all are complete.
pub fn save(console: &Console, outputs: &[Directive], solution: &Solution) -> Result<()> {
    let mut closed = Vec::new();
    #[cfg(feature = "sqlite")]
    let databases = sqlite::Pending::write(console, outputs, solution)?;
    for directive in outputs.iter().filter(|directive| !directive.is_sqlite()) {
        let mut output = open(console, directive)?;
        solution.write(directive, escaping_for(&output), |bytes| output.write(bytes))?;
        console.report_warnings();
        closed.push(output.close()?);
    }
    #[cfg(feature = "sqlite")]
    closed.extend(databases.commit()?);
    output::publish(closed)
}

pub fn escaping_for(output: &Output) -> Escaping {
    if output.is_terminal() { Escaping::ForTerminal } else { Escaping::None }
}

fn open(console: &Console, directive: &Directive) -> Result<Output> {
    let output = console.output(directive.path()).map_err(|error| placed(error, directive))?;
    Ok(if directive.is_compressed() { output.already_compressed() } else { output })
}

pub fn placed(mut error: Error, directive: &Directive) -> Error {
    for each in &mut error.diagnostics {
        each.location = Some(directive.location().clone());
    }
    error
}
