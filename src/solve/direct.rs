//! Evaluates the textbook's direct semantics, and can keep the relation of each command.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::gaps::Spreader;
use crate::base::diagnostic::{Flow, Result};
use crate::engine::bottom_up::{Batches, ExtraOutputs, Overlap};
use crate::engine::{Method, Settings, Stats};
use crate::lang::imp::{self, Direct, Program};
use crate::passes::metering::meter_outside;
use crate::rules::{Ints, Results, Rows, Space, Value};

/// The counterpart of [`Evaluator`](crate::engine::Evaluator) for the direct style.
pub struct DirectEvaluator {
    direct: Direct,
    ints: Ints,
    fuel: u64,
    settings: Settings,
    /// Empty unless they are kept.
    commands: Vec<CommandRelation>,
    pub stats: Stats,
}

impl DirectEvaluator {
    pub fn new(program: &Program, fuel: u64, settings: &Settings) -> Result<DirectEvaluator> {
        settings.require_semi_naive("the direct semantics needs joins")?;
        Ok(DirectEvaluator {
            direct: imp::compile_direct(program)?,
            ints: program.ints,
            fuel,
            settings: settings.clone(),
            commands: Vec::new(),
            stats: Stats { method: Method::SemiNaive, ..Stats::default() },
        })
    }

    /// Gathers each command's relation from now on.
    pub fn keep_commands(&mut self) -> Vec<CommandRelation> {
        if self.commands.is_empty() {
            for &command in &self.direct.commands {
                let relation = &self.direct.rules.program.relations[command];
                self.commands.push(CommandRelation {
                    name: relation.name.clone(),
                    columns: relation.columns.clone(),
                    ints: self.ints,
                    rows: Arc::default(),
                });
            }
        }
        self.commands.clone()
    }

    /// Gives `take` the results of the `states` of `space`, in order, until it asks to stop.
    pub fn run(
        &mut self,
        space: &Space,
        states: Range<u64>,
        take: impl FnMut(Results) -> Flow,
    ) -> Flow {
        let Some(complete) = &space.complete else { return self.run_complete(space, states, take) };
        let budget = self.settings.budget.clone();
        let spreader = Spreader::new(complete, states, self.direct.rules.finals, &budget);
        spreader.run(Results::clone, take, |states, digest, take| {
            self.run_complete(&complete.space, states, |results| take(digest(&results)))
        })
    }

    fn run_complete(
        &mut self,
        space: &Space,
        states: Range<u64>,
        mut take: impl FnMut(Results) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let ints = self.ints;
        let state_width = self.direct.rules.finals;
        let extents: Vec<_> = (0..state_width).map(|column| space.extent(column)).collect();
        let rules = &meter_outside(self.direct.rules.clone(), ints, &extents);
        let settings = &self.settings;
        let keep = |command: usize, rows: &Rows| self.commands[command].keep(rows, settings);
        let extra_outputs = ExtraOutputs { relations: &self.direct.commands, see: &keep };
        let batches = Batches {
            many: rules,
            one: rules,
            ints,
            state_width,
            overlap: Overlap::Unknown,
            space,
            fuel: self.fuel,
            settings,
            extra_outputs: (!self.commands.is_empty()).then_some(extra_outputs),
        };
        batches.run(states, &mut self.stats, &mut take)
    }
}

/// The pairs of states that one command joins, on the states that runs have brought to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CommandRelation {
    /// Its name in the rules.
    pub name: String,
    /// The variables before the command, and then after it.
    pub columns: Vec<String>,
    ints: Ints,
    rows: Arc<Mutex<SortedRows>>,
}

/// Each cell has been through [`sortable`].
type SortedRows = BTreeSet<Box<[Value]>>;

impl CommandRelation {
    /// Takes away the rows that have been gathered, in ascending order.
    pub fn take_rows(&self) -> impl Iterator<Item = Vec<i128>> + use<> {
        let ints = self.ints;
        let number = move |&cell: &Value| ints.decode(sortable(cell, ints));
        std::mem::take(&mut *self.lock())
            .into_iter()
            .map(move |row| row.iter().map(number).collect())
    }

    fn keep(&self, rows: &Rows, settings: &Settings) -> Result<()> {
        const ROW_OVERHEAD: usize = 48;
        let bytes = rows.len() * (rows.arity() * size_of::<Value>() + ROW_OVERHEAD);
        settings.budget.reserve(bytes as u64, "the dump")?;
        let key = |row: &[Value]| row.iter().map(|&cell| sortable(cell, self.ints)).collect();
        self.lock().extend(rows.iter().map(key));
        Ok(())
    }

    fn lock(&self) -> MutexGuard<'_, SortedRows> {
        self.rows.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Makes cells order as their numbers do. It is its own inverse.
fn sortable(cell: Value, ints: Ints) -> Value {
    if matches!(ints, Ints::Unsigned(_)) { cell ^ Value::MIN } else { cell }
}
