//! One run, command by command: a derivation of its result in the unfused rules.
//!
//! Outside the calls that return, a trace takes none of the engines' shortcuts, so it also checks
//! their answer. Where the two disagree there is no answer, only an internal error.

use std::sync::Arc;

use super::cause::Failure;
use super::paths::{ChoiceSearch, Choices, MAX_WORK, Routes};
use super::replay::{Replay, Replayed};
use super::walk::{Place, Walker};
use super::{Row, Sweep, Witness};
use crate::base::diagnostic::{Error, Result};
use crate::base::source::Span;
use crate::engine;
use crate::passes::analysis::Trap;
use crate::rules::{End, Linear, Outcome, Value};
use crate::solve::initial::InitialStates;

/// About a tenth of a second of the search by commands.
const BRIEF_WORK: u64 = MAX_WORK / 16;

pub struct RunPath {
    /// In order. The middle of a long path or cycle is left out.
    pub steps: Vec<Visit>,
    pub end: PathEnd,
}

pub struct Visit {
    /// From 1, counting the steps that are left out.
    pub number: u64,
    pub command: Span,
    pub process: Option<Arc<str>>,
    /// The latest call that the run has gone into.
    pub call: Option<Arc<EnteredCall>>,
    /// Before the command.
    pub state: Vec<Value>,
}

pub struct EnteredCall {
    pub procedure: String,
    /// Those that are not variables of the program.
    pub arguments: Vec<(String, Value)>,
}

pub enum PathEnd {
    /// The last command finishes, overflows or drops the run.
    Stops,
    Fails(Failure),
    /// Each process that has not finished, and where it waits.
    Deadlocks(Vec<(Option<Arc<str>>, Span)>),
    /// The last step is the same as the one with this number.
    Repeats(u64),
    /// The state of the last step is in this set.
    Trapped(Trap),
}

impl RunPath {
    /// A shortest run from `start` that gives `row`, unless it is undecided or too long to follow.
    pub(super) fn find(
        rules: &Linear,
        traps: &[Trap],
        start: &Witness,
        row: &Row,
        sweep: &Sweep,
    ) -> Result<Option<RunPath>> {
        if row.outcome.is_undecided() {
            return Ok(None);
        }
        let mut found =
            RunPath::shortest(rules, traps, start, std::slice::from_ref(row), 1, sweep)?;
        Ok(found.pop().map(|(_, path)| path))
    }

    /// Runs from `start` for at most `most` of the distinct `rows`, each with the position of its row.
    /// They are the shortest that can be found in a second or two, in order.
    pub(super) fn shortest(
        rules: &Linear,
        traps: &[Trap],
        start: &Witness,
        rows: &[Row],
        most: usize,
        sweep: &Sweep,
    ) -> Result<Vec<(usize, RunPath)>> {
        let quota = most.min(rows.len());
        if quota == 0 {
            return Ok(Vec::new());
        }
        let outcomes = rows.iter().map(|row| row.outcome).filter(|&it| it != Outcome::Ok);
        let mut walker = Walker::new(rules, traps, outcomes.collect(), sweep);
        let place = walker.start(&start.cells);
        let Routes { found, is_exhaustive, .. } = routes(&mut walker, &place, rows, quota, sweep)?;
        if is_exhaustive {
            let lacking = (0..rows.len()).find(|&goal| found.iter().all(|it| it.0 != goal));
            return Err(contradiction(
                rules,
                sweep.states,
                start,
                &rows[lacking.unwrap_or_default()],
            ));
        }
        let mut paths = Vec::new();
        for (goal, choices) in found {
            let followed = RunPath::follow(&mut walker, start, &rows[goal], choices, sweep)?;
            paths.extend(followed.map(|(length, path)| (length, goal, path)));
        }
        paths.sort_by_key(|&(length, goal, _)| (length, goal));
        paths.dedup_by_key(|&mut (_, goal, _)| goal);
        Ok(paths.into_iter().map(|(_, goal, path)| (goal, path)).collect())
    }

    /// The run from `start` that makes these `choices`, and so gives `row`, unless it is too long.
    pub(super) fn along(
        rules: &Linear,
        start: &Witness,
        row: &Row,
        choices: Choices,
        sweep: &Sweep,
    ) -> Result<Option<RunPath>> {
        let mut walker = Walker::new(rules, &[], Default::default(), sweep);
        Ok(RunPath::follow(&mut walker, start, row, choices, sweep)?.map(|(_, path)| path))
    }

    /// With its number of steps. The run is made twice, since that says which steps are kept.
    fn follow(
        walker: &mut Walker,
        start: &Witness,
        row: &Row,
        choices: Choices,
        sweep: &Sweep,
    ) -> Result<Option<(u64, RunPath)>> {
        let variables = sweep.states.names.len();
        let budget = &sweep.settings.budget;
        let replay = Replay { start: &walker.start(&start.cells), choices, row, variables, budget };
        let (length, cycle) = match replay.run(walker, |_| false)? {
            Replayed::Whole(length, RunPath { end: PathEnd::Repeats(at), .. }) => (length, at),
            Replayed::Whole(length, _) => (length, 1),
            Replayed::Contradicted => {
                return Err(contradiction(walker.rules, sweep.states, start, row));
            }
            Replayed::Lost => return Ok(None),
        };
        let is_kept =
            |number| [1, cycle, length].iter().any(|it| it.abs_diff(number) < sweep.trace_steps);
        Ok(match replay.run(walker, is_kept)? {
            Replayed::Whole(_, path) => Some((length, path)),
            _ => None,
        })
    }
}

/// The search by commands is exact, but slow. Where it soon gives out on the way to a single result,
/// an exploration finds the run with the fewest rounds of its loops, or turns of its processes.
fn routes(
    walker: &mut Walker,
    start: &Place,
    rows: &[Row],
    quota: usize,
    sweep: &Sweep,
) -> Result<Routes> {
    let rules = walker.rules;
    let Sweep { fuel, settings, .. } = *sweep;
    let mut search =
        |work| ChoiceSearch::new(walker, rows, quota).run(start.clone(), work, &settings.budget);
    if let [row] = rows
        && rules.first_call().is_none()
        && let Some(goal) = goal_of(row)
    {
        let mut routes = search(BRIEF_WORK)?;
        if !routes.is_spent {
            return Ok(routes);
        }
        if let Some(ways) = engine::route(rules, &start.state, &goal, fuel, settings)? {
            routes.found.push((0, Choices::finite(ways)));
            return Ok(routes);
        }
    }
    search(MAX_WORK)
}

/// `None` unless the row is where some run ends.
fn goal_of(row: &Row) -> Option<engine::Goal> {
    let ends = match row.outcome {
        Outcome::Ok => Vec::new(),
        Outcome::Error => vec![End::Error],
        Outcome::Deadlock => vec![End::Deadlock],
        _ => return None,
    };
    let finals = ends.is_empty().then(|| row.finals.iter().copied().enumerate().collect());
    Some(engine::Goal { ends, finals })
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
