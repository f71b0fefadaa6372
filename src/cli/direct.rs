//! `--direct` and `--dump`: evaluating the direct semantics, and saving each command's relation.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fs;
use std::ops::{ControlFlow, Range};
use std::path::{Path, PathBuf};

use super::destination::Destinations;
use super::output::{self, Closed, Output};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text::printable;
use crate::engine::bottom_up::{Batches, Overlap, Watch};
use crate::engine::{Method, Settings, Stats};
use crate::io::table::{Column, Content, Format, TableWriter};
use crate::lang::imp::{self, Direct, Program};
use crate::passes::metering::meter_outside;
use crate::rules::{Ints, Relation, Results, Rows, Space, Value};

/// The counterpart of [`Evaluator`](crate::engine::Evaluator) for the direct style.
pub struct DirectEvaluator {
    direct: Direct,
    ints: Ints,
    fuel: u64,
    settings: Settings,
    dump: Option<Dump>,
    pub stats: Stats,
}

impl DirectEvaluator {
    pub fn new(program: &Program, fuel: u64, settings: &Settings) -> Result<DirectEvaluator> {
        if let Method::Lanes | Method::Shared = settings.method {
            return Err(Error::new("only --method semi-naive applies to the joins of --direct"));
        }
        Ok(DirectEvaluator {
            direct: imp::compile_direct(program)?,
            ints: program.ints,
            fuel,
            settings: settings.clone(),
            dump: None,
            stats: Stats { method: Method::SemiNaive, ..Stats::default() },
        })
    }

    /// Gathers each command's relation from now on, to be written in `folder`, but over no input,
    /// and not in the file of the `rows`.
    pub fn dump_into(
        &mut self,
        folder: &Path,
        inputs: &[PathBuf],
        rows: Option<&Path>,
    ) -> Result<()> {
        let relations = &self.direct.rules.program.relations;
        let files: Vec<_> =
            self.direct.commands.iter().map(|&it| file_of(&relations[it], folder)).collect();
        let rows = rows.filter(|path| !output::means_stdout(path));
        let mut destinations = Destinations::new();
        for path in files.iter().map(PathBuf::as_path).chain(rows) {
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
        let pairs = RefCell::new(vec![BTreeSet::new(); self.direct.commands.len()]);
        self.dump = Some(Dump { folder: folder.into(), inputs: inputs.into(), pairs });
        Ok(())
    }

    /// Gives `take` the results of the `states` of `space`, in order, until it asks to stop.
    pub fn run(
        &mut self,
        space: &Space,
        states: Range<u64>,
        mut take: impl FnMut(Results) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let (ints, state_width) = (self.ints, self.direct.rules.finals);
        let extents = (0..state_width).map(|column| space.extent(column));
        let ranges: Vec<_> = extents.map(|axis| axis.low..=axis.high()).collect();
        let rules = &meter_outside(self.direct.rules.clone(), ints, &ranges);
        let (fuel, settings) = (self.fuel, &self.settings);
        let keep = self.dump.as_ref().map(|dump| {
            move |command: usize, rows: &Rows| dump.keep(command, rows, ints, settings)
        });
        let batches = Batches {
            many: rules,
            one: rules,
            ints,
            state_width,
            overlap: Overlap::Unknown,
            space,
            fuel,
            settings,
            watch: keep.as_ref().map(|see| Watch { relations: &self.direct.commands, see }),
        };
        batches.run(states, &mut self.stats, &mut take)
    }

    /// Writes the relations that were gathered, if any.
    pub fn write_dump(&mut self) -> Result<Vec<Closed>> {
        let Some(dump) = self.dump.take() else { return Ok(Vec::new()) };
        let relations = &self.direct.rules.program.relations;
        (self.direct.commands.iter().zip(dump.pairs.take()))
            .map(|(&command, pairs)| dump.write(&relations[command], &pairs, self.ints))
            .collect()
    }
}

/// Rows in ascending order. Each cell has been through [`sortable`].
type Pairs = BTreeSet<Box<[Value]>>;

struct Dump {
    folder: PathBuf,
    inputs: Vec<PathBuf>,
    /// By command.
    pairs: RefCell<Vec<Pairs>>,
}

impl Dump {
    fn keep(&self, command: usize, rows: &Rows, ints: Ints, settings: &Settings) -> Result<()> {
        const ROW_OVERHEAD: usize = 48;
        let bytes = rows.len() * (rows.arity() * size_of::<Value>() + ROW_OVERHEAD);
        settings.budget.reserve(bytes as u64, "the dump")?;
        let keys = rows.iter().map(|row| row.iter().map(|&cell| sortable(cell, ints)).collect());
        self.pairs.borrow_mut()[command].extend(keys);
        Ok(())
    }

    fn write(&self, relation: &Relation, pairs: &Pairs, ints: Ints) -> Result<Closed> {
        let path = file_of(relation, &self.folder);
        let mut output = Output::open(Some(&path), &self.inputs)?;
        let names = relation.columns.iter();
        let columns: Vec<_> = names.map(|name| Column::new(name, Content::Number)).collect();
        let mut writer = TableWriter::new(Format::Csv, &columns, false);
        for pair in pairs {
            let number = |&cell| ints.decode(sortable(cell, ints)).to_string();
            let cells: Vec<_> = pair.iter().map(number).collect();
            let line = writer.row_from(0, cells.iter().map(String::as_str));
            if output.write(&writer.frame(line.as_bytes()))?.is_break() {
                return output.close();
            }
        }
        output.write(&writer.end()).and_then(|_| output.close())
    }
}

fn file_of(relation: &Relation, folder: &Path) -> PathBuf {
    folder.join(format!("{}.csv", relation.name))
}

/// Makes cells order as their numbers do. It is its own inverse.
fn sortable(cell: Value, ints: Ints) -> Value {
    if matches!(ints, Ints::Unsigned(_)) { cell ^ Value::MIN } else { cell }
}
