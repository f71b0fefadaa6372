//! The initial states that declarations, ranges and a table ask for, as a stream of blocks.

mod blocks;
mod letter_case;
mod ranges;
mod texts;
mod unset;

use std::sync::Arc;

pub use blocks::Block;
use blocks::Confinement;
pub use ranges::Range;
use rustc_hash::FxHashSet;
use texts::TextCoder;
pub use unset::UnsetVariables;

use crate::base::diagnostic::{Diagnostic, Result, closest};
use crate::base::hint::{Hint, Setting};
use crate::base::source::Span;
use crate::base::text::printable;
use crate::io::table::{
    Column, Content, StateTable, TableOptions, TableSource, Wanted, variables_of,
};
use crate::lang::imp::{Input, Program};
use crate::rules::{Axis, Coding, Ints};

/// The variables of one program, or of several that are compared. Variable `i` is column `i`.
pub struct Variables {
    pub coding: Coding,
    pub names: Vec<String>,
    /// Whether each one's initial value matters: those that do take a bare range.
    pub matters: Vec<bool>,
    pub declared: Vec<Input>,
    /// As [`Program::comparisons`].
    pub comparisons: Vec<(usize, String, Span)>,
}

impl Variables {
    /// An initial value matters here if some path reads it.
    pub fn of(program: &Program) -> Variables {
        Variables {
            coding: program.coding.clone(),
            names: program.variables.clone(),
            matters: program.read_before_written.clone(),
            declared: program.inputs.clone(),
            comparisons: program.comparisons.clone(),
        }
    }

    /// For a claim about `programs`, which share their variables. An initial value also matters if
    /// some path leaves it in a variable whose final value `is_seen`.
    pub fn of_claim(programs: &[Program], is_seen: impl Fn(usize) -> bool) -> Variables {
        let mut variables = Variables::of(&programs[0]);
        for (at, matters) in variables.matters.iter_mut().enumerate() {
            let needs =
                |it: &Program| it.read_before_written[at] || it.may_be_unwritten[at] && is_seen(at);
            *matters = programs.iter().any(needs);
        }
        variables
    }

    /// As [`Wanted::needs_column`].
    fn need_columns(&self, ranges: &[Range]) -> Vec<bool> {
        let is_ranged = |name: &str| {
            let mut ranged = ranges.iter().filter_map(|range| range.name.as_deref());
            ranged.any(|ranged| ranged == name || ranged == ranges::array_of(name))
        };
        let each = self.names.iter().zip(&self.matters);
        each.map(|(name, &matters)| matters && !is_ranged(name)).collect()
    }

    /// As [`Variables::meant_by`], for a `name` in one of the caller's settings.
    pub fn named_in(setting: Setting, names: &[String], name: &str) -> Result<Vec<usize>> {
        Ok(Variables::meant_by(names, name, &setting).map_err(|error| error.about(setting))?)
    }

    /// The scalar, the cell or the whole array that `name` means. An error quotes the `place`.
    fn meant_by(
        names: &[String],
        name: &str,
        place: &dyn std::fmt::Display,
    ) -> Result<Vec<usize>, Diagnostic> {
        let is_meant = |&at: &usize| names[at] == name || ranges::array_of(&names[at]) == name;
        let meant: Vec<_> = (0..names.len()).filter(is_meant).collect();
        if !meant.is_empty() {
            return Ok(meant);
        }
        let mut arrays: Vec<_> = names.iter().map(|each| ranges::array_of(each)).collect();
        arrays.dedup();
        let hint = match closest(name, arrays.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if names.is_empty() => "the program has no variables".into(),
            None => format!("the variables are {}", listed(&names[..names.len().min(50)])),
        };
        Err(Diagnostic::error(format!("in {place}, `{name}` is not a variable")).hint(hint))
    }
}

pub struct InitialStates {
    /// The table's columns, and then the ranged variables.
    pub columns: Vec<Column>,
    /// The names of the variables that matter but were given no value, and so start at 0.
    pub unset: Vec<String>,
    /// Those of them that no run may depend on.
    pub watched: Option<UnsetVariables>,
    pub warnings: Vec<Diagnostic>,
    pub ints: Ints,
    /// The program's, with the texts of the ranges added to a lexicon of its own.
    pub coding: Coding,
    /// Of every variable.
    pub names: Vec<String>,
    pub axes: Vec<Axis>,
    table: Option<Box<dyn StateTable>>,
    coder: Option<TextCoder>,
    /// The number of states in the blocks so far. It saturates.
    count: u128,
    /// Blocks that have been read and not yet visited.
    ahead: Vec<Block>,
    /// Whether those stay there once they have been.
    keeps_blocks: bool,
    confinement: Option<Confinement>,
}

impl InitialStates {
    /// Reads the table's header, and refuses ranges that are wrong.
    pub fn new(
        variables: &Variables,
        ranges: &[Range],
        table: Option<(TableSource, TableOptions)>,
    ) -> Result<InitialStates> {
        let lexicon = Arc::new(variables.coding.lexicon.fork());
        let coding = Coding { lexicon, ..variables.coding.clone() };
        let needs_column = variables.need_columns(ranges);
        let wanted =
            Wanted { names: &variables.names, coding: &coding, needs_column: &needs_column };
        let table = table.map(|(table, options)| table.open(wanted, &options)).transpose()?;
        let (axes, warnings) = ranges::resolve(variables, &coding, ranges, table.as_deref())?;
        let mut columns = table.as_ref().map_or(Vec::new(), |table| table.columns().to_vec());
        let column =
            |axis: &Axis| Column::new(&variables.names[axis.column], Content::Initial(axis.column));
        columns.extend(axes.iter().map(column));
        let mut is_unset = variables.matters.clone();
        for column in &columns {
            if let Content::Initial(variable) = column.content {
                is_unset[variable] = false;
            }
        }
        let unset = variables.names.iter().zip(is_unset).filter(|each| each.1);
        let unset = unset.map(|each| each.0.clone()).collect();
        let coder = table.as_ref().map(|table| TextCoder::new(table.as_ref(), variables, &coding));
        let ints = coding.ints;
        let names = variables.names.clone();
        Ok(InitialStates {
            columns,
            unset,
            watched: None,
            warnings,
            ints,
            coding,
            names,
            axes,
            table,
            coder,
            count: 0,
            ahead: Vec::new(),
            keeps_blocks: false,
            confinement: None,
        })
    }

    /// For a claim, which never rests on a default 0: a run that would is to be refused.
    pub fn watch_unset(&mut self) {
        self.watched = self.unset_variables();
    }

    /// For a claim that cannot tell whether it rests on a default 0.
    pub fn refuse_unset(&self) -> Result<()> {
        self.unset_variables().map_or(Ok(()), |unset| Err(unset.refusal(&unset.variables)))
    }

    fn unset_variables(&self) -> Option<UnsetVariables> {
        let unset: FxHashSet<_> = self.unset.iter().collect();
        (!unset.is_empty()).then(|| UnsetVariables {
            variables: (0..self.names.len())
                .filter(|&it| unset.contains(&self.names[it]))
                .collect(),
            names: self.names.clone(),
            coding: self.coding.clone(),
        })
    }

    /// How to give values to the variable of this `name`, if it is text.
    fn text_hint(&self, name: &str) -> Option<Hint> {
        let variable = self.names.iter().position(|each| each == name)?;
        self.coding.is_text(variable).then(|| Hint::ListTexts { variable: name.into() })
    }

    /// Gives each text one code in every row, for a question that mixes the states of several rows.
    /// Call it before any block is read.
    pub fn share_texts(&mut self) {
        if let Some(coder) = &mut self.coder {
            coder.is_shared = true;
        }
    }

    /// As [`StateTable::keep_carried`]. `is_kept` takes a column's position among the carried ones.
    pub fn keep_carried(&mut self, is_kept: impl Fn(usize) -> bool) {
        let carried = self.columns.iter().filter(|column| column.content == Content::Carried);
        let kept: Vec<_> = (0..carried.count()).map(is_kept).collect();
        if let Some(table) = &mut self.table {
            table.keep_carried(&kept);
        }
    }

    #[cfg(feature = "arrow")]
    pub fn carried_fields(&self) -> Vec<arrow_schema::FieldRef> {
        self.table.as_ref().map_or(Vec::new(), |table| table.carried_fields())
    }

    pub fn has_table(&self) -> bool {
        self.table.is_some()
    }

    /// Where the table's row with this `line` is, such as `line 57 of lots.csv`.
    pub fn place(&self, line: u64) -> String {
        self.table.as_ref().map_or(String::new(), |table| table.place(line))
    }

    /// The variables that are given values, in the order of their columns.
    pub fn given(&self) -> Vec<usize> {
        let tabled = self.table.iter().flat_map(|table| variables_of(table.columns()));
        tabled.chain(self.axes.iter().map(|axis| axis.column)).collect()
    }

    /// The table's name and the ranges, such as `pairs.csv, x in 0..9`.
    pub fn describe(&self) -> String {
        let alike = |a: &Axis, b: &Axis| {
            let [one, other] = [a, b].map(|axis| ranges::array_of(&self.names[axis.column]));
            one == other && a.column + 1 == b.column && a.values == b.values
        };
        let ranges = self.axes.chunk_by(alike).map(|run| {
            let [first, last] = [0, run.len() - 1].map(|at| &self.names[run[at].column]);
            let names = if first == last { first.clone() } else { format!("{first} … {last}") };
            format!("{names} {}", ranges::describe(&run[0], &self.coding))
        });
        let table = self.table.iter().map(|table| format!("the rows of {}", table.name()));
        table.chain(ranges).collect::<Vec<_>>().join(", ")
    }

    /// For a command that lets [`InitialStates::unset`] variables start at 0, a note that says so.
    pub fn unset_note(&self) -> Option<Diagnostic> {
        let first = self.unset.first()?;
        let names = listed(&self.unset);
        let is_text = |name: &String| self.text_hint(name).is_some();
        let start = match self.coding.has_text() && self.unset.iter().any(is_text) {
            false => "at 0",
            true if self.unset.iter().all(is_text) => "as \"\"",
            true => "as 0 or \"\"",
        };
        let message = match self.unset.len() {
            1 => format!("{names} is read before it is written, and starts {start}"),
            _ => format!("{names} are read before they are written, and start {start}"),
        };
        let carried = self.columns.iter().filter(|column| column.content == Content::Carried);
        let hint = match closest(first, carried.map(|column| &*column.name)) {
            Some(column) if first.len() > 2 => {
                format!("is the column `{}` meant to be `{first}`?", printable(column)).into()
            }
            _ => self
                .text_hint(first)
                .unwrap_or_else(|| Hint::ReplaceZero { variable: ranges::array_of(first).into() }),
        };
        Some(Diagnostic::note(message).hint(hint))
    }

    /// What had to be assumed about the part of the table that has been read.
    pub fn table_notes(&self) -> Vec<Diagnostic> {
        let Some((table, coder)) = self.table.as_ref().zip(self.coder.as_ref()) else {
            return Vec::new();
        };
        let mut notes = table.notes();
        // Until the end, a later cell might match.
        if table.share_read().is_some_and(|share| share >= 1.0) {
            notes.extend(coder.warnings());
        }
        notes
    }
}

/// The names in quotes. Of a long run of one array's cells, only the ends are named.
fn listed(names: &[String]) -> String {
    let runs = names.chunk_by(|one, next| ranges::array_of(one) == ranges::array_of(next));
    let quoted = |run: &[String]| match run {
        [first, _, _, _, _, _, _, _, .., last] => format!("`{first}` … `{last}`"),
        _ => format!("`{}`", run.join("`, `")),
    };
    runs.map(quoted).collect::<Vec<_>>().join(", ")
}
