//! `--dump`: a file for the relation of each command.

use std::fs;
use std::path::{Path, PathBuf};

use denoto::host::{Column, Content, TableWriter, printable};
use denoto::imp::{CommandRelation, Datum};
use denoto::{Diagnostic, Error, Format};

use super::Result;
use super::destination::Destinations;
use super::output::{self, Closed, Output};

#[derive(Default)]
pub struct Dump {
    files: Vec<(PathBuf, CommandRelation)>,
}

impl Dump {
    /// Makes the `folder`. Refuses to write over one of the `inputs`, or in the file of the `rows`.
    pub fn prepare(
        commands: Vec<CommandRelation>,
        folder: &Path,
        inputs: &[PathBuf],
        rows: Option<&Path>,
    ) -> Result<Dump> {
        let with_file = |it: CommandRelation| (folder.join(format!("{}.csv", it.name)), it);
        let files: Vec<_> = commands.into_iter().map(with_file).collect();
        let rows = rows.filter(|path| !output::means_stdout(path));
        let mut destinations = Destinations::new();
        for path in files.iter().map(|(path, _)| path.as_path()).chain(rows) {
            output::refuse_input(path, inputs)?;
            if let Some(rival) = destinations.claim(path, path) {
                let [name, rival] = [path, rival].map(|it| printable(&it.to_string_lossy()));
                let message = format!("cannot write {name}: --dump writes that file, as {rival}");
                return Err(Diagnostic::error(message).hint("write to another file").into());
            }
        }
        fs::create_dir_all(folder).map_err(|cause| {
            let name = printable(&folder.to_string_lossy());
            Error::new(format!("cannot make the folder {name}: {cause}"))
        })?;
        Ok(Dump { files })
    }

    /// Writes every file, and replaces none yet.
    pub fn write(&self) -> Result<Vec<Closed>> {
        self.files.iter().map(|(path, command)| write(path, command)).collect()
    }
}

fn write(path: &Path, command: &CommandRelation) -> Result<Closed> {
    let mut output = Output::open(Some(path), &[])?;
    let names = command.columns.iter();
    let columns: Vec<_> = names.map(|name| Column::new(name, Content::Number)).collect();
    let mut writer = TableWriter::new(Format::Csv, &columns, true);
    for row in command.take_rows() {
        let cells: Vec<_> = row.iter().map(Datum::to_string).collect();
        let line = writer.row_from(0, cells.iter().map(String::as_str));
        if output.write(&writer.frame(line.as_bytes()))?.is_break() {
            return output.close();
        }
    }
    output.write(&writer.end()).and_then(|_| output.close())
}
