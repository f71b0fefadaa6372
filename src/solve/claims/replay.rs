//! Follows one run whose choices are known, and keeps some of its steps.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use indexmap::IndexMap;

use super::Row;
use super::cause::Failure;
use super::paths::{Choices, MAX_WORK};
use super::trace::{EnteredCall, PathEnd, RunPath, Visit};
use super::walk::{Move, Place, Walker};
use crate::base::budget::Budget;
use crate::base::diagnostic::Result;
use crate::rules::{CycleWatch, End, Linear, Outcome};

pub struct Replay<'a> {
    pub start: &'a Place,
    pub choices: Choices,
    /// What the engine says that the run gives.
    pub row: &'a Row,
    /// How many columns are the program's variables.
    pub variables: usize,
    pub budget: &'a Budget,
}

pub enum Replayed {
    /// With its number of steps.
    Whole(u64, RunPath),
    /// The run cannot be followed to its end.
    Lost,
    /// It gives something else.
    Contradicted,
}

impl Replay<'_> {
    /// Keeps the steps whose number `is_kept`.
    pub fn run(&self, walker: &mut Walker, is_kept: impl Fn(u64) -> bool) -> Result<Replayed> {
        let rules = walker.rules;
        let diverges = self.row.outcome == Outcome::Diverges;
        let mut ways = self.choices.ways();
        let mut place = self.start.clone();
        let mut steps = Vec::new();
        let mut number = 0;
        let mut call = None;
        // The last relation at which a process is asked is where it waits.
        let mut waits = IndexMap::new();
        let mut repeats = Repeats::default();
        // A run that chooses may come back to a state and still end.
        let mut watch = (!diverges && rules.is_function()).then(CycleWatch::default);
        walker.work = 0;
        let end = loop {
            let point = walker.point(&place);
            let may_repeat = walker.may_repeat(&place);
            if let Some(watch) = watch.as_mut().filter(|_| may_repeat)
                && watch.visit(walker.unique_point(&place), &place.state).is_some()
            {
                return Ok(Replayed::Contradicted);
            }
            if walker.work > MAX_WORK || !repeats.has_room(self.budget) {
                return Ok(Replayed::Lost);
            }
            let trap = if diverges { walker.trap(&place) } else { None };
            let is_step = point.label.is_command || trap.is_some();
            number += u64::from(is_step);
            if is_step && is_kept(number) {
                steps.push(Visit {
                    number,
                    command: point.origin,
                    process: point.label.process.clone(),
                    call: call.clone(),
                    state: place.state[..self.variables].into(),
                });
            }
            if is_step && number % 4096 == 0 {
                self.budget.poll("the trace")?;
            }
            if let Some(trap) = trap {
                break PathEnd::Trapped(trap.clone());
            }
            repeats.is_due |= diverges && may_repeat;
            if is_step && let Some(earlier) = repeats.earlier(&place, number) {
                break PathEnd::Repeats(earlier);
            }
            if point.label.is_asked {
                waits.insert(point.label.process.clone(), point.origin);
            }
            let end = match walker.step(&mut place, |_| ways.next().unwrap_or(0))? {
                Move::Onward => continue,
                Move::Inward => {
                    call = self.entered(rules, &place);
                    continue;
                }
                Move::Astray if walker.is_unsure => return Ok(Replayed::Lost),
                Move::Astray => return Ok(Replayed::Contradicted),
                Move::Ends(end) => end,
            };
            let is_as_said = Row::at_end(rules, end, &place.state) == *self.row;
            break match end {
                // Another process may have known a trap that catches the run before this.
                End::Overflow if diverges => return Ok(Replayed::Lost),
                _ if !is_as_said => return Ok(Replayed::Contradicted),
                End::Error => PathEnd::Fails(Failure::at(point, place)),
                End::Deadlock if waits.is_empty() => PathEnd::Deadlocks(vec![(None, point.origin)]),
                End::Deadlock => {
                    // The scheduler's own relations are in no process.
                    PathEnd::Deadlocks(waits.into_iter().filter(|it| it.0.is_some()).collect())
                }
                _ => PathEnd::Stops,
            };
        };
        Ok(Replayed::Whole(number, RunPath { steps, end }))
    }

    /// The call that has just brought the run to `place`.
    fn entered(&self, rules: &Linear, place: &Place) -> Option<Arc<EnteredCall>> {
        let procedure = &rules.procedures[place.procedure?];
        let own = procedure.parameters.iter().filter(|&&column| column >= self.variables);
        let argument =
            |&column: &usize| (procedure.rules.columns[column].clone(), place.state[column]);
        let arguments = own.map(argument).collect();
        Some(Arc::new(EnteredCall { procedure: procedure.name.clone(), arguments }))
    }
}

/// Finds the first step that repeats another. It looks only at the first step at or after each
/// place that may repeat. A long run's states would not fit in memory, but their hashes do.
#[derive(Default)]
struct Repeats {
    hasher: RandomState,
    numbers: HashMap<u64, u64>,
    /// Whether the next step is one to look at.
    is_due: bool,
}

impl Repeats {
    /// The number of an earlier step at `place`.
    fn earlier(&mut self, place: &Place, number: u64) -> Option<u64> {
        if !std::mem::take(&mut self.is_due) {
            return None;
        }
        self.numbers.insert(self.hasher.hash_one(place), number)
    }

    fn has_room(&self, budget: &Budget) -> bool {
        let count = self.numbers.len();
        count == 0 || count < self.numbers.capacity() || budget.has_room(40 * count as u64)
    }
}
