//! The declarations of a program: its variables, arrays and input ranges.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::Input;
use super::blocks::Callee;
use super::kinds::Kinds;
use super::tree::{FIRST_LOCAL, Procedure};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::source::Span;

/// Array cells count as variables. Every state has a column for each.
pub const MAX_VARIABLES: usize = 4096;

/// A computed index compiles to a test for each cell of its array. This bounds them all together.
const MAX_CELL_TESTS: usize = 1 << 20;

#[derive(Debug, Default)]
pub struct Scope {
    pub variables: Vec<String>,
    pub names: IndexMap<String, Range<usize>>,
    pub inputs: Vec<Input>,
    /// The name of each local, from [`FIRST_LOCAL`] on.
    pub locals: Vec<String>,
    pub procedures: Vec<Procedure>,
    /// Those that formulas can call, after their names.
    pub outermost_procedures: Vec<(Span, Callee)>,
    pub kinds: Kinds,
    ranged: FxHashSet<usize>,
    cell_tests: usize,
}

impl Scope {
    /// The variable `name`, which is added on first sight.
    pub fn scalar(&mut self, name: &str, span: Span) -> Result<usize> {
        if let Some(known) = self.names.get(name) {
            return Ok(known.start);
        }
        self.make_room(1, span)?;
        Ok(self.add(name.to_owned()))
    }

    /// The cells of the array `name`, which are added on first sight.
    pub fn array(&mut self, name: &str, size: usize, span: Span) -> Result<Range<usize>> {
        if let Some(known) = self.names.get(name) {
            return Ok(known.clone());
        }
        self.make_room(size, span)?;
        let cells = self.variables.len()..self.variables.len() + size;
        self.names.insert(name.to_owned(), cells.clone());
        for index in 0..size {
            self.add(format!("{name}[{index}]"));
        }
        Ok(cells)
    }

    /// A new local.
    pub fn local(&mut self, name: &str) -> usize {
        self.locals.push(name.into());
        FIRST_LOCAL + self.locals.len() - 1
    }

    /// Counts a computed index into an array of `size` cells.
    pub fn count_index(&mut self, size: usize, span: Span) -> Result<()> {
        self.cell_tests += size;
        if self.cell_tests <= MAX_CELL_TESTS {
            return Ok(());
        }
        let message =
            format!("computed indices range over more than {MAX_CELL_TESTS} cells in all");
        Err(Diagnostic::error(message)
            .at(span)
            .hint("use shorter arrays, or index less often")
            .into())
    }

    /// Each text may give a variable a range of its own.
    pub fn begin_text(&mut self) {
        self.ranged.clear();
    }

    /// Takes the ranges and kinds that `whole` has for the variables of this scope.
    pub fn inherit(&mut self, whole: &Scope) {
        let own = |input: &Input| {
            let first = self.names.get(&whole.variables[input.variables.start])?.start;
            Some(Input { variables: first..first + input.variables.len(), ..input.clone() })
        };
        self.inputs = whole.inputs.iter().filter_map(own).collect();
        let counterpart = |first: usize| {
            let scalar_or_array = whole.variables[first].split('[').next()?;
            self.names.get(scalar_or_array).cloned()
        };
        self.kinds.inherit(&whole.kinds, counterpart);
    }

    pub fn declare_input(&mut self, input: Input) -> Result<()> {
        for variable in input.variables.clone() {
            if !self.ranged.insert(variable) {
                let message = format!("`{}` already has an input range", self.variables[variable]);
                return Err(Diagnostic::error(message).at(input.span).into());
            }
        }
        self.inputs.push(input);
        Ok(())
    }

    fn add(&mut self, name: String) -> usize {
        let variable = self.variables.len();
        self.names.insert(name.clone(), variable..variable + 1);
        self.variables.push(name);
        variable
    }

    fn make_room(&self, count: usize, span: Span) -> Result<()> {
        if count <= MAX_VARIABLES - self.variables.len() {
            return Ok(());
        }
        let message = format!("the program has more than {MAX_VARIABLES} variables");
        Err(Diagnostic::error(message).at(span).hint("each cell of an array counts as one").into())
    }
}
