//! A Datalog program, from its facts to its outputs.

use std::fs::File;
use std::path::{Path, PathBuf};

use denoto::datalog::{CompileOptions, Directive, Question, Solution};
use denoto::{Diagnostic, Error, Solver, Source};
use pyo3::prelude::*;

use crate::arguments::Table;
use crate::frame::Frame;
use crate::functors;

#[derive(FromPyObject)]
pub struct Compilation {
    facts: Vec<(String, Table)>,
    fact_dir: Option<PathBuf>,
    include_dirs: Vec<PathBuf>,
    macros: Vec<String>,
    legacy: bool,
    functors: Vec<(String, Py<PyAny>)>,
}

impl Compilation {
    /// The rows of each relation in `.output`.
    pub fn outputs(self, solver: &Solver, source: Source) -> Result<Vec<(String, Frame)>, Error> {
        let mut options = CompileOptions::default();
        options.include_folders = self.include_dirs;
        options.macros = self.macros;
        options.is_legacy = self.legacy;
        options.fact_folder = self.fact_dir;
        let mut program = solver.compile_datalog(source, &options)?;
        for (name, callable) in self.functors {
            program.define(&name, move |args| functors::call(&callable, args))?;
        }
        let inputs = program.inputs();
        let outputs = program.outputs();
        let is_quiet = program.asks_for_no_warnings();

        let mut question = solver.solve(program)?;
        load(&mut question, &inputs, self.facts)?;
        let solution = question.answer()?;

        let mut frames: Vec<(String, Frame)> = Vec::new();
        for name in outputs.iter().filter(|it| !it.is_size()).map(Directive::relation) {
            if frames.iter().all(|(known, _)| known != name) {
                let (schema, batches) = solution.record_batches(name)?;
                frames.push((name.into(), Frame { schema, batches }));
            }
        }
        if is_quiet {
            solver.take_warnings();
        }
        Ok(frames)
    }
}

/// A relation's table takes the place of the files that its `.input`s name.
fn load(
    question: &mut Question<Solution>,
    inputs: &[Directive],
    facts: Vec<(String, Table)>,
) -> Result<(), Error> {
    let is_given = |input: &Directive| facts.iter().any(|(name, _)| name == input.relation());
    let unread: Vec<_> = inputs.iter().filter(|input| !is_given(input)).collect();
    for (relation, table) in facts {
        match inputs.iter().find(|input| input.relation() == relation) {
            Some(input) if is_fact_file(&table) => read(question, input, Some(&table.name))?,
            _ => question.read_table(&relation, table.open()?)?,
        }
    }
    for input in unread {
        if question.needs(input.relation()) {
            read(question, input, input.path())?;
        }
    }
    Ok(())
}

/// Such a file has no header, so only a directive says how to read it.
fn is_fact_file(table: &Table) -> bool {
    let name = table.name.to_string_lossy();
    table.stream.is_none() && name.trim_end_matches(".gz").ends_with(".facts")
}

/// There is no `path` for an input from stdin, which is the interpreter's to read.
fn read(
    question: &mut Question<Solution>,
    input: &Directive,
    path: Option<&Path>,
) -> Result<(), Error> {
    let refuse = |message: String| {
        let relation = input.relation();
        let hint = format!("give a table with `facts={{{relation:?}: ...}}`, or use `fact_dir=`");
        let mut error = Diagnostic::error(message).hint(hint);
        error.location = Some(input.location().clone());
        error
    };
    let path = path.ok_or_else(|| refuse("facts cannot come from stdin here".into()))?;
    let name = path.to_string_lossy();
    let file = File::open(path).map_err(|cause| refuse(format!("cannot read {name}: {cause}")))?;
    if input.is_sqlite() {
        // To close a file would release the locks that SQLite has on it.
        drop(file);
        return question.read_sqlite(input, path);
    }
    question.read(input, &name, file)
}
