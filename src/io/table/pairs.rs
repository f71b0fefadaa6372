//! A relation between states, read from a table with the columns `x`, `x'`, ….

use rustc_hash::FxHashMap;

use super::{
    Content, Missing, RowDetails, StateTable, TableBlock, TableOptions, TableSource, Wanted,
    primed, variables_of,
};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::rules::{Coding, Lexicon, Outcome, Value};

/// A table of pairs whose headings have been read.
pub struct PairTable {
    /// The variables that have a column of initial values.
    pub keys: Vec<usize>,
    table: Box<dyn StateTable>,
    /// The variables, and then the same with primes.
    names: Vec<String>,
    /// For each cell of a row, its position in `names`.
    columns: Vec<usize>,
    /// The cells of a row that are text.
    text_cells: Vec<usize>,
    /// The cells of a row that are final values, and numbers.
    final_numbers: Vec<usize>,
    /// Which of the carried columns is `outcome`.
    outcomes: Option<usize>,
}

pub struct Pairs {
    keys: Vec<usize>,
    /// By the values of the keys: final states, each with a value for every variable.
    finals: FxHashMap<Vec<Value>, Vec<Vec<Value>>>,
}

impl PairTable {
    /// Every variable needs its final column, and one that `matters` its initial column too.
    pub fn open(
        table: TableSource,
        options: &TableOptions,
        variables: &[String],
        matters: &[bool],
        coding: &Coding,
    ) -> Result<PairTable> {
        let width = variables.len();
        let names = [variables, &primed(variables)].concat();
        let is_text = (0..2 * width).map(|at| coding.is_text(at % width)).collect();
        let coding = &Coding { is_text, ..coding.clone() };
        let wanted = Wanted { names: &names, coding, needs_column: &vec![false; 2 * width] };
        let options = TableOptions { missing: Missing::Mark, ..options.clone() };
        let mut table = table.open(wanted, &options)?;
        let columns = variables_of(table.columns());
        let needed = (0..2 * width).filter(|&at| at >= width || matters[at]);
        if let Some(missing) = needed.clone().find(|at| !columns.contains(at)) {
            let header: Vec<_> = needed.map(|at| &*names[at]).collect();
            let message = format!("{} has no column `{}`", table.name(), names[missing]);
            let hint = format!("it needs the columns `{}`", header.join(","));
            return Err(Diagnostic::error(message).hint(hint).into());
        }

        let (text_cells, mut final_numbers): (Vec<_>, Vec<_>) =
            (0..columns.len()).partition(|&cell| coding.is_text(columns[cell]));
        final_numbers.retain(|&cell| columns[cell] >= width);
        if !final_numbers.is_empty() {
            // Such a row may be a remark, whose other cells are no values either.
            table.skip_rows_without(width..2 * width);
        }
        let carried = table.columns().iter().filter(|column| column.content == Content::Carried);
        let is_outcome: Vec<_> = carried.map(|column| column.name == "outcome").collect();
        table.keep_carried(&is_outcome);
        Ok(PairTable {
            keys: columns.iter().copied().filter(|&column| column < width).collect(),
            table,
            names,
            columns,
            text_cells,
            final_numbers,
            outcomes: is_outcome.iter().position(|&it| it),
        })
    }

    /// The `lexicon` must have every text of the programs and their states. The table's are added.
    pub fn read(mut self, lexicon: &Lexicon, budget: &Budget) -> Result<Pairs> {
        let width = self.names.len() / 2;
        let known = lexicon.texts().zip(0..).collect();
        let mut pairs = Pairs { keys: self.keys.clone(), finals: FxHashMap::default() };
        let mut both = vec![0; 2 * width];
        loop {
            budget.poll(self.table.name())?;
            let TableBlock { values, details } = self.table.read_block()?;
            if values.is_empty() {
                return Ok(pairs);
            }
            for row in (0..values.len()).filter(|&row| self.has_finals(&details, row)) {
                self.refuse_gap(&details, row)?;
                for (&column, &value) in self.columns.iter().zip(values.row(row)) {
                    both[column] = value;
                }
                for (&cell, texts) in self.text_cells.iter().zip(&details.texts) {
                    both[self.columns[cell]] = code(texts.get(row), &known, lexicon);
                }
                pairs.finals.entry(pairs.key(&both)).or_default().push(both[width..].into());
            }
        }
    }

    /// A row with no final values is no pair, so the output of `run` can be read as it is.
    fn has_finals(&self, details: &RowDetails, row: usize) -> bool {
        let has_number = self.final_numbers.iter().any(|&cell| !details.gaps[cell].has(row));
        let is_final = |cell: usize| self.columns[cell] >= self.names.len() / 2;
        let mut texts = self.text_cells.iter().zip(&details.texts);
        let has_text = texts.any(|(&cell, texts)| is_final(cell) && !texts.get(row).is_empty());
        // An empty text is a value too, so where there are only texts, the outcome tells.
        let is_ok = |column: usize| details.carried[column].texts().get(row) == Outcome::Ok.name();
        has_number || has_text || self.final_numbers.is_empty() && self.outcomes.is_none_or(is_ok)
    }

    fn refuse_gap(&self, details: &RowDetails, row: usize) -> Result<()> {
        let Some(cell) = details.gaps.iter().position(|gaps| gaps.has(row)) else { return Ok(()) };
        let place = format!("{}:{}", self.table.name(), details.lines[row]);
        let message =
            format!("{place}: the row has no value for `{}`", self.names[self.columns[cell]]);
        let hint = "give the row all its values, or else no final ones";
        Err(Diagnostic::error(message).hint(hint).into())
    }
}

/// `run` puts a `'` before text that looks like a formula. So a cell that no run can hold as it
/// stands, but that is a `known` text so marked, means that text.
fn code(cell: &str, known: &FxHashMap<&str, Value>, lexicon: &Lexicon) -> Value {
    let unmarked = cell.strip_prefix('\'').filter(|text| super::format::is_formula(text));
    let code = known.get(cell).or_else(|| known.get(unmarked?));
    code.copied().unwrap_or_else(|| lexicon.intern(cell) as Value)
}

impl Pairs {
    pub fn finals_of(&self, state: &[Value]) -> impl Iterator<Item = &[Value]> {
        self.finals.get(&self.key(state)).into_iter().flatten().map(Vec::as_slice)
    }

    fn key(&self, state: &[Value]) -> Vec<Value> {
        self.keys.iter().map(|&variable| state[variable]).collect()
    }
}
