//! A relation between states, read from a table with the columns `x`, `x'`, ….

use rustc_hash::FxHashMap;

use super::{TableOptions, TableSource, Wanted, primed, variables_of};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::rules::{Coding, Value};

pub struct Pairs {
    /// The variables that have a column of initial values.
    pub keys: Vec<usize>,
    /// By the values of the keys: final states, each with a value for every variable.
    finals: FxHashMap<Vec<Value>, Vec<Vec<Value>>>,
}

impl Pairs {
    /// Every variable needs its final column, and one that `matters` its initial column too.
    /// A row with no final values is no pair, so the output of `run` can be read as it is.
    pub fn read(
        table: TableSource,
        options: &TableOptions,
        variables: &[String],
        matters: &[bool],
        coding: &Coding,
        budget: &Budget,
    ) -> Result<Pairs> {
        let width = variables.len();
        let names = [variables, &primed(variables)].concat();
        let wanted = Wanted { names: &names, coding, needs_column: &vec![false; 2 * width] };
        let mut reader = table.open(wanted, options)?;
        let name = reader.name().to_owned();
        reader.skip_rows_without(width..2 * width);
        let columns = variables_of(reader.columns());
        let needed = (0..2 * width).filter(|&at| at >= width || matters[at]);
        if let Some(missing) = needed.clone().find(|at| !columns.contains(at)) {
            let header: Vec<_> = needed.map(|at| &*names[at]).collect();
            let error = Diagnostic::error(format!("{name} has no column `{}`", names[missing]));
            return Err(error.hint(format!("it needs the columns `{}`", header.join(","))).into());
        }
        let keys = columns.iter().copied().filter(|&column| column < width).collect();
        let mut pairs = Pairs { keys, finals: FxHashMap::default() };
        let mut both = vec![0; 2 * width];
        loop {
            budget.poll(&name)?;
            let rows = reader.read_block()?.values;
            if rows.is_empty() {
                return Ok(pairs);
            }
            for row in rows.iter() {
                for (&column, &value) in columns.iter().zip(row) {
                    both[column] = value;
                }
                pairs.finals.entry(pairs.key(&both)).or_default().push(both[width..].into());
            }
        }
    }

    pub fn finals_of(&self, state: &[Value]) -> impl Iterator<Item = &[Value]> {
        self.finals.get(&self.key(state)).into_iter().flatten().map(Vec::as_slice)
    }

    fn key(&self, state: &[Value]) -> Vec<Value> {
        self.keys.iter().map(|&variable| state[variable]).collect()
    }
}
