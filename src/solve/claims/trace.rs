//! One run, command by command: a derivation of its result in the unfused rules.
//!
//! A trace takes none of the engines' shortcuts, so it also checks their answer. Where the two
//! disagree there is no answer, only an internal error.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::paths::{ChoiceSearch, Choices, MAX_WORK, Route};
use super::{Row, Sweep, Witness};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Error, Result};
use crate::base::source::Span;
use crate::passes::analysis::Trap;
use crate::rules::{CycleWatch, End, Linear, Outcome, PointId, Stepper, Target, Value};
use crate::solve::initial::InitialStates;

pub struct RunPath {
    /// In order. The middle of a long path or cycle is left out.
    pub steps: Vec<Visit>,
    pub end: PathEnd,
}

pub struct Visit {
    /// From 1, counting the steps that are left out.
    pub number: u64,
    pub command: Span,
    /// Before the command.
    pub state: Vec<Value>,
}

pub enum PathEnd {
    /// The last command finishes, faults or drops the run.
    Stops,
    /// The last step is the same as the one with this number.
    Repeats(u64),
    /// The state of the last step is in this set.
    Trapped(Trap),
}

impl RunPath {
    /// A run from `start` that gives `row`, unless it is undecided or too long to follow.
    pub(super) fn find(
        rules: &Linear,
        traps: &[Trap],
        start: &Witness,
        row: &Row,
        sweep: &Sweep,
    ) -> Result<Option<RunPath>> {
        let budget = &sweep.settings.budget;
        let mut state = start.cells.clone();
        state.resize(rules.columns.len(), 0);
        if row.outcome.is_undecided() {
            return Ok(None);
        }
        let contradiction = || contradiction(rules, sweep.states, start, row);
        let choices = match ChoiceSearch::new(rules, traps, row).run(&state, budget)? {
            Route::Found(choices) => choices,
            Route::Unknown => return Ok(None),
            Route::Impossible => return Err(contradiction()),
        };
        let run =
            Replay { rules, traps, state, choices, row, budget, contradiction: &contradiction };
        let Some((length, end)) = run.replay(|_, _, _| {})? else { return Ok(None) };
        let cycle = if let PathEnd::Repeats(start) = end { start } else { 1 };
        let mut steps = Vec::new();
        run.replay(|number, point, state| {
            if [1, cycle, length].iter().any(|it| it.abs_diff(number) < sweep.trace_steps) {
                steps.push(Visit {
                    number,
                    command: rules.points[point].origin,
                    state: state.into(),
                });
            }
        })?;
        Ok(Some(RunPath { steps, end }))
    }
}

struct Replay<'a> {
    rules: &'a Linear,
    traps: &'a [Trap],
    state: Vec<Value>,
    choices: Choices,
    /// What the engine says that the run gives.
    row: &'a Row,
    budget: &'a Budget,
    /// The error for a run that gives anything else.
    contradiction: &'a dyn Fn() -> Error,
}

impl Replay<'_> {
    /// Visits each step, and gives their number. `None` if the run cannot be followed to its end.
    fn replay(
        &self,
        mut visit: impl FnMut(u64, PointId, &[Value]),
    ) -> Result<Option<(u64, PathEnd)>> {
        let rules = self.rules;
        let mut stepper = Stepper::new(rules);
        let mut ways = self.choices.ways();
        let mut point = rules.entry;
        let mut state = self.state.clone();
        let mut number = 0;
        // A long run's states would not fit in memory, but their hashes do.
        let hasher = RandomState::new();
        let mut seen = HashMap::new();
        let diverges = self.row.outcome == Outcome::Diverges;
        // A run that chooses may come back to a state and still end.
        let mut watch = (!diverges && rules.is_function()).then(CycleWatch::default);
        while stepper.work < MAX_WORK {
            if let Some(watch) = &mut watch
                && rules.points[point].loop_head
                && watch.visit(point, &state).is_some()
            {
                return Err((self.contradiction)());
            }
            if rules.points[point].label.is_command {
                number += 1;
                visit(number, point, &state);
                if number % 4096 == 0 {
                    self.budget.check()?;
                }
            }
            if diverges {
                if let Some(trap) =
                    self.traps.iter().find(|it| it.contains(point, &state, rules.ints()))
                {
                    return Ok(Some((number, PathEnd::Trapped(trap.clone()))));
                }
                let key = rules.points[point].loop_head.then(|| hasher.hash_one((point, &state)));
                if let Some(start) = key.and_then(|key| seen.insert(key, number)) {
                    return Ok(Some((number, PathEnd::Repeats(start))));
                }
                if seen.len() == seen.capacity() && !self.budget.has_room(40 * seen.len() as u64) {
                    break;
                }
            }
            match stepper.step(point, &mut state, |_| ways.next().unwrap_or(0)) {
                Target::Point(next) => point = next,
                Target::End(end) if Row::at_end(rules, end, &state) == *self.row => {
                    return Ok(Some((number, PathEnd::Stops)));
                }
                // Another process may have known a trap that catches the run before this.
                Target::End(End::Overflow) if diverges => break,
                Target::End(_) => return Err((self.contradiction)()),
            }
        }
        Ok(None)
    }
}

/// The error for an engine that says that `start` gives `row`, when no run of `rules` does.
fn contradiction(rules: &Linear, states: &InitialStates, start: &Witness, row: &Row) -> Error {
    let finals = rules.results.iter().copied().zip(row.finals.iter().copied());
    let finals = bindings(states, start, finals);
    let result = match row.outcome {
        Outcome::Ok if !finals.is_empty() => format!("ends with {finals}"),
        outcome => format!("has the outcome `{}`", outcome.name()),
    };
    let start = bindings(states, start, start.cells.iter().copied().enumerate());
    Error::internal(&format!("the engine says that a run from {start} {result}, but none does"))
}

/// In words, those of the `cells` of a run from `start` whose columns are variables.
pub(super) fn bindings(
    states: &InitialStates,
    start: &Witness,
    cells: impl Iterator<Item = (usize, Value)>,
) -> String {
    let binding = |(column, cell): (usize, Value)| {
        let name = states.names.get(column)?;
        Some(format!("{name} = {}", start.datum(column, cell, &states.coding).spelling()))
    };
    cells.filter_map(binding).collect::<Vec<_>>().join(", ")
}
