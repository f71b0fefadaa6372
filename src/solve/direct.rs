//! Evaluates the textbook's direct semantics, and can keep the relation of each command.

use std::ops::{ControlFlow, Range};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashSet;

use super::gaps::Spreader;
use crate::base::diagnostic::{Diagnostic, Flow, Result};
use crate::engine::bottom_up::{Batches, ExtraOutputs, Overlap};
use crate::engine::{Method, Settings, Stats};
use crate::lang::imp::{self, Direct, Holds, Program};
use crate::passes::metering::meter_outside;
use crate::rules::{Coding, Datum, Ints, Results, Rows, Space, Value};

/// The counterpart of [`Evaluator`](crate::engine::Evaluator) for the direct style.
pub struct DirectEvaluator {
    direct: Direct,
    ints: Ints,
    /// The columns of a state, with the locals.
    width: usize,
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
            width: program.width(),
            fuel,
            settings: settings.clone(),
            commands: Vec::new(),
            stats: Stats { method: Method::SemiNaive, ..Stats::default() },
        })
    }

    /// Gathers each command's relation from now on. The `coding` of the states must use no guests.
    pub fn keep_commands(&mut self, coding: &Coding) -> Result<Vec<CommandRelation>> {
        if self.direct.holds.iter().any(|holds| holds.contains(&Holds::Either)) {
            let message = "the column of a local might hold both text and numbers";
            let hint = "give locals of the two kinds different names; \
                        a program with text cannot be dumped if it has functions or recursion";
            return Err(Diagnostic::error(message).hint(hint).into());
        }
        if self.commands.is_empty() {
            for (&command, holds) in self.direct.commands.iter().zip(&self.direct.holds) {
                let relation = &self.direct.rules.program.relations[command];
                let is_text = holds.iter().map(|&holds| holds == Holds::Text).collect();
                self.commands.push(CommandRelation {
                    name: relation.name.clone(),
                    columns: relation.columns.clone(),
                    coding: Coding { is_text, ..coding.clone() },
                    rows: Arc::default(),
                });
            }
        }
        Ok(self.commands.clone())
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
        // Only finitely many states may be free of charge, so a local's range is its first value, 0.
        let extents: Vec<_> = (0..self.width).map(|column| space.extent(column)).collect();
        let mut rules = meter_outside(self.direct.rules.clone(), ints, &extents);
        rules.metered.extend(&self.direct.metered_in_calls);
        let rules = &rules;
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
    /// The variables before the command, and then after it. A last column `jump` is not 0 where
    /// a run leaves the command by `return` or `raise`. A recursive procedure has its arguments, and
    /// then its results.
    pub columns: Vec<String>,
    /// By column.
    coding: Coding,
    rows: Arc<Mutex<RowSet>>,
}

type RowSet = FxHashSet<Box<[Value]>>;

impl CommandRelation {
    /// Takes away the rows that have been gathered, in ascending order.
    pub fn take_rows(&self) -> impl Iterator<Item = Vec<Datum>> + use<> {
        let coding = self.coding.clone();
        let mut rows = Vec::from_iter(std::mem::take(&mut *self.lock()));
        rows.sort_unstable_by(|a, b| coding.order(a, b));
        rows.into_iter().map(move |row| {
            let datum = |(column, &cell)| {
                coding.datum(column, cell, |_| unreachable!("every text is in the lexicon"))
            };
            row.iter().enumerate().map(datum).collect()
        })
    }

    fn keep(&self, rows: &Rows, settings: &Settings) -> Result<()> {
        const ROW_OVERHEAD: usize = 48;
        let bytes = rows.len() * (rows.arity() * size_of::<Value>() + ROW_OVERHEAD);
        settings.budget.reserve(bytes as u64, "the dump")?;
        self.lock().extend(rows.iter().map(Box::from));
        Ok(())
    }

    fn lock(&self) -> MutexGuard<'_, RowSet> {
        self.rows.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
