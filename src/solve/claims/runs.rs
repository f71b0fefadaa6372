//! The runs from one state: one for each of its results.

use std::ops::ControlFlow;

use super::{Row, RunPath, Sweep, UndecidedStates, Witness, state_at};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text::grouped;
use crate::lang::imp::{self, Program};
use crate::rules::{Outcome, Results};
use crate::solve::initial::{Block, InitialStates};

/// The most results that are shown.
const SHOWN: usize = 10;

pub struct TracedState {
    pub state: Witness,
    /// How many results it has.
    pub results: u64,
    /// Some of them. Those with the shortest runs come first, and those with no trace last.
    pub runs: Vec<(Row, Option<RunPath>)>,
    pub undecided: UndecidedStates,
}

impl TracedState {
    /// Refuses ranges that give several states, before any is evaluated.
    pub fn check_ranges(states: &InitialStates) -> Result<()> {
        match states.axes.iter().find(|axis| axis.len > 1) {
            Some(axis) => {
                let name = &states.names[axis.column];
                Err(not_one_state(&format!("`{name}` has {} values", grouped(axis.values.len()))))
            }
            None => Ok(()),
        }
    }

    pub fn of(program: &Program, sweep: &mut Sweep) -> Result<TracedState> {
        let rules = imp::compile(program);
        let digest = |block: &Block, results: &Results| {
            let rows = (0..results.outcomes.len()).map(|row| Row::of(results, row));
            (state_at(block, results.states.start, &rules), rows.collect::<Vec<_>>())
        };
        let mut only = None;
        let traps = sweep.evaluate(&rules, digest, |block, found| {
            if block.space.len() > 1 || only.replace(found).is_some() {
                return Err(not_one_state("the table has several rows"));
            }
            Ok(ControlFlow::Continue(()))
        })?;
        let (state, rows) = only.ok_or_else(|| not_one_state("there is none"))?;

        let results = rows.len() as u64;
        let mut undecided = UndecidedStates::default();
        if let Some(row) = rows.iter().find(|row| row.outcome.is_undecided()) {
            undecided.add(row.outcome, || state.clone());
        }
        let has_run = |row: &Row| !matches!(row.outcome, Outcome::Unknown | Outcome::Missing);
        let (goals, others): (Vec<_>, Vec<_>) = rows.into_iter().partition(has_run);
        let paths = RunPath::shortest(&rules, &traps, &state, &goals, SHOWN, sweep)?;
        let traced: Vec<_> = paths.iter().map(|path| path.0).collect();
        let untraced = (0..goals.len()).filter(|goal| !traced.contains(goal));
        let untraced = untraced.map(|goal| goals[goal].clone()).chain(others);
        let runs = paths.into_iter().map(|(goal, path)| (goals[goal].clone(), Some(path)));
        let runs = runs.chain(untraced.map(|row| (row, None))).take(SHOWN).collect();
        Ok(TracedState { state, results, runs, undecided })
    }
}

fn not_one_state(flaw: &str) -> Error {
    let message = format!("a trace starts from one state, but {flaw}");
    Diagnostic::error(message).hint("give each variable one value").into()
}
