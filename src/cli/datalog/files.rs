//! Opens what the directives name.

use std::fs;
use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::partition::Partition;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::Span;
use crate::base::text::printable;
use crate::cli::console::Console;
use crate::cli::destination::{self, Destinations};
use crate::cli::output::{self, Output};
use crate::engine::Answer;
use crate::io::facts::{self, Codec, Format, Transfer};
use crate::rules::{PerRelation, RelationId, Rows};

/// Reads the inputs that are `needed`, and reports every one that is bad.
pub fn load(
    console: &mut Console,
    codec: Codec,
    inputs: &[Transfer],
    needed: &PerRelation<bool>,
    partition: &mut Partition,
    budget: &Budget,
) -> Result<Vec<(RelationId, Rows)>> {
    let (mut facts, mut diagnostics) = (Vec::new(), Vec::new());
    for input in inputs {
        if !needed[input.relation] {
            console.inputs.extend(input.path.clone());
            continue;
        }
        let opened = console.open(input.path.as_deref().unwrap_or(Path::new("-")));
        let opened = opened.map_err(|mut error| {
            let hint = "-F names the folder of the fact files";
            error
                .diagnostics
                .iter_mut()
                .for_each(|it| it.hint = input.path.as_ref().map(|_| hint.into()));
            placed(error, input.span)
        });
        match opened.and_then(|(name, file)| facts::read(codec, input, &name, file, budget)) {
            Ok((rows, warnings)) => {
                console.report(&warnings);
                facts.push(partition.keep(input.relation, rows));
            }
            Err(error) if budget.check().is_err() => return Err(error),
            Err(error) => diagnostics.extend(error.diagnostics),
        }
    }
    if diagnostics.is_empty() { Ok(facts) } else { Err(Error { diagnostics }) }
}

/// Refuses a file whose name promises another format, or that two outputs would replace.
pub fn check_names(outputs: &[Transfer]) -> Result<()> {
    let mut destinations = Destinations::new();
    for new in outputs {
        let Some(path) = new.path.as_deref().filter(|it| !output::means_stdout(it)) else {
            continue;
        };
        let hint = "a relation is written as text or JSON, and as .gz with `compress=true`";
        let written = destination::extension(path)
            .filter(|it| new.compress && ["gz", "gzip"].contains(&it.as_str()));
        destination::refuse_foreign(path, written.as_deref(), hint)
            .map_err(|error| placed(error, new.span))?;
        let differs = |old: &&Transfer| {
            old.relation != new.relation || old.format != new.format || old.compress != new.compress
        };
        if let Some(old) = destinations.claim(path, new).filter(differs) {
            let name = printable(&path.to_string_lossy());
            let message = format!("`{}` is also written to {name}", old.title);
            let error = Diagnostic::error(message).at(new.span);
            return Err(error.hint("give it another `filename`").into());
        }
    }
    Ok(())
}

/// Makes the output folder, and fails before a long evaluation if a file could not be written.
pub fn prepare(console: &Console, folder: Option<&Path>, outputs: &[Transfer]) -> Result<()> {
    if let Some(folder) = folder.filter(|_| outputs.iter().any(|output| output.path.is_some())) {
        let failed = |cause| Error::new(format!("cannot make the folder {folder:?}: {cause}"));
        fs::create_dir_all(folder).map_err(failed)?;
    }
    // To open and close a named pipe would tell its reader that nothing comes.
    let is_plain = |path: &Path| !path.exists() || path.is_file() || path.is_dir();
    let mut files = outputs.iter().filter(|output| output.path.as_deref().is_some_and(is_plain));
    files.try_for_each(|output| open(console, output).map(drop))
}

/// Writes every output. No file takes the place of an old one until all are complete.
pub fn save(
    console: &Console,
    codec: Codec,
    outputs: &[Transfer],
    answer: &Answer,
    budget: &Budget,
) -> Result<()> {
    let mut closed = Vec::new();
    for transfer in outputs {
        let mut output = open(console, transfer)?;
        if transfer.format == Format::Size {
            let line = format!("{}\t{}\n", transfer.title, answer.sizes[transfer.relation]);
            output.write(line.as_bytes()).map(drop)?;
        } else {
            let rows = &answer.rows[transfer.relation];
            console.report(&write(codec, transfer, rows, budget, &mut output)?);
        }
        closed.push(output.close()?);
    }
    output::publish(closed)
}

fn write(
    codec: Codec,
    transfer: &Transfer,
    rows: &Rows,
    budget: &Budget,
    output: &mut Output,
) -> Result<Option<Diagnostic>> {
    if !transfer.compress {
        let for_terminal = output.is_terminal();
        return facts::write(codec, transfer, rows, for_terminal, budget, &mut |it| {
            output.write(it)
        });
    }
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    let failed = |cause| Error::new(format!("cannot compress: {cause}"));
    let warning = facts::write(codec, transfer, rows, false, budget, &mut |bytes| {
        packer.write_all(bytes).map_err(failed)?;
        output.write(&std::mem::take(packer.get_mut()))
    })?;
    output.write(&packer.finish().map_err(failed)?).map(|_| warning)
}

fn open(console: &Console, transfer: &Transfer) -> Result<Output> {
    console.output(transfer.path.as_deref()).map_err(|error| placed(error, transfer.span))
}

fn placed(error: Error, span: Span) -> Error {
    Error { diagnostics: error.diagnostics.into_iter().map(|each| each.at(span)).collect() }
}
