//! The choices that one run makes, read from an assignment that satisfies the guard of its end.

use std::ops::ControlFlow;

use indexmap::IndexSet;

use super::squaring::Composer;
use super::system::{NEXT, System, Transition};
use crate::engine::symbolic::diagrams::Diagrams;
use crate::engine::symbolic::execution::Chosen;
use crate::engine::symbolic::logic::{Assignment, Bit, Level};
use crate::engine::symbolic::meter::{Attempt, Stop};
use crate::rules::PointId;

/// The most rounds of one loop that a route has.
const ROUNDS: usize = 1 << 13;
const TOO_LONG: Stop = Stop::Unsuited("the run is too long to trace");

/// A loop with choices, through which runs can be found.
pub struct Tour {
    pub(super) system: System,
    /// Ever larger sets of states at its head, from those that enter it. Each state that is new in
    /// one comes of a state in the one before.
    pub(super) sets: Vec<Bit>,
    pub(super) endless: Bit,
}

/// The way that a run takes at each choice, as a [`Stepper`](crate::rules::Stepper) numbers them.
#[derive(Default)]
pub struct Route {
    pub first: Vec<(PointId, u64)>,
    /// If the run comes back to a state, these follow for ever.
    pub again: Vec<(PointId, u64)>,
}

fn is_set(assignment: &Assignment, level: Level) -> bool {
    assignment.get(&level) == Some(&true)
}

impl Route {
    /// That of some run in a set of `runs`, which make these `choices`. If it `is_shortest`, it has
    /// the fewest rounds in each loop in turn.
    pub(in crate::engine::symbolic) fn find(
        diagrams: &mut Diagrams,
        choices: &mut [Chosen],
        mut runs: Bit,
        diverges: bool,
        is_shortest: bool,
    ) -> Attempt<Route> {
        for chosen in choices.iter_mut() {
            if let Chosen::Loop(guard, tour) = chosen
                && let entering = diagrams.and(runs, *guard)
                && entering != Bit::FALSE
            {
                let meets =
                    |diagrams: &mut Diagrams, set| diagrams.and(set, entering) != Bit::FALSE;
                let nearest = tour.extend(diagrams, is_shortest, &meets)?;
                runs = diagrams.and(entering, nearest);
            }
        }
        diagrams.meter.check()?;
        let assignment = diagrams.pick(runs, &|_| false);
        let mut route = Route::default();
        let _ = route.follow(diagrams, choices, &assignment, diverges)?;
        Ok(route)
    }

    /// Adds those of the `choices` that the run of an `assignment` makes. One that `diverges` goes
    /// round the first loop that it need never leave, and then this breaks.
    fn follow(
        &mut self,
        diagrams: &mut Diagrams,
        choices: &mut [Chosen],
        assignment: &Assignment,
        diverges: bool,
    ) -> Attempt<ControlFlow<()>> {
        diagrams.meter.spend(choices.len() as u64)?;
        for chosen in choices {
            match chosen {
                Chosen::Way(guard, ..) | Chosen::Loop(guard, _)
                    if !diagrams.contains(*guard, assignment) => {}
                Chosen::Way(_, point, way) => {
                    let way = way.value(|bit| diagrams.contains(bit, assignment));
                    self.first.push((*point, way as u64));
                }
                Chosen::Loop(_, tour) => {
                    tour.arrive(diagrams, assignment, self)?;
                    if diverges && diagrams.contains(tour.endless, assignment) {
                        tour.go_round(diagrams, assignment, self)?;
                        return Ok(ControlFlow::Break(()));
                    }
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

impl Transition {
    /// A state of `set` that it takes to the state `after`, with the choices that it then makes.
    fn undo(&self, diagrams: &mut Diagrams, set: Bit, after: &Assignment) -> Option<Assignment> {
        let is_changed = |level| self.changed.binary_search(&level).is_ok();
        let value = |level: Level| {
            let present = level.wrapping_add_signed(-NEXT);
            let stands_for = if is_changed(present) { present } else { level };
            let is_free = is_changed(level) || self.own.contains(&level);
            (!is_free).then(|| Bit::constant(is_set(after, stands_for)))
        };
        let sources = [self.chosen, set].into_iter().try_fold(Bit::TRUE, |sources, set| {
            let mut set = [set];
            diagrams.substitute(&mut set, &value);
            Some(diagrams.and(sources, set[0])).filter(|&it| it != Bit::FALSE)
        })?;
        let mut before = after.clone();
        before.extend(self.changed.iter().chain(&self.own).map(|&level| (level, false)));
        before.extend(diagrams.pick(sources, &|_| false));
        Some(before)
    }
}

impl Tour {
    /// Adds sets until the last `is_enough`, and gives that. Each is one round further than the one
    /// before if they go `by_rounds`, which makes far larger diagrams.
    fn extend(
        &mut self,
        diagrams: &mut Diagrams,
        by_rounds: bool,
        is_enough: &dyn Fn(&mut Diagrams, Bit) -> bool,
    ) -> Attempt<Bit> {
        let composer = by_rounds.then(|| Composer::new(&self.system, diagrams));
        let mut transitions = self.system.transitions.iter().cycle();
        let mut last = self.sets[self.sets.len() - 1];
        while !is_enough(diagrams, last) {
            let image = match &composer {
                Some(composer) => composer.image(diagrams, last),
                None => transitions.next().ok_or(TOO_LONG)?.image(diagrams, last),
            };
            let more = diagrams.or(last, image);
            if std::mem::replace(&mut last, more) != more {
                self.sets.push(more);
            }
            diagrams.meter.spend(1)?;
            if self.sets.len() > ROUNDS {
                return Err(TOO_LONG);
            }
        }
        Ok(last)
    }

    /// Undoes one round from a `state`, into `set`. Gives the ways of that round.
    fn step_back(
        &mut self,
        diagrams: &mut Diagrams,
        set: Bit,
        state: &mut Assignment,
    ) -> Attempt<Route> {
        diagrams.meter.spend(state.len() as u64 / 4)?;
        for transition in &mut self.system.transitions {
            if let Some(before) = transition.undo(diagrams, set, state) {
                *state = before;
                let mut round = Route::default();
                let _ = round.follow(diagrams, &mut transition.choices, state, false)?;
                return Ok(round);
            }
        }
        Err(TOO_LONG)
    }

    /// Adds the rounds that lead to the state of an `assignment`.
    fn arrive(
        &mut self,
        diagrams: &mut Diagrams,
        assignment: &Assignment,
        route: &mut Route,
    ) -> Attempt<()> {
        self.extend(diagrams, false, &|diagrams, set| diagrams.contains(set, assignment))?;
        let mut rounds = Vec::new();
        let mut state = assignment.clone();
        while let first @ 1.. = self.sets.partition_point(|&set| !diagrams.contains(set, &state)) {
            rounds.push(self.step_back(diagrams, self.sets[first - 1], &mut state)?.first);
        }
        route.first.extend(rounds.into_iter().rev().flatten());
        Ok(())
    }

    /// Adds rounds from the state of an `assignment`, within the endless states, until one repeats.
    fn go_round(
        &mut self,
        diagrams: &mut Diagrams,
        assignment: &Assignment,
        route: &mut Route,
    ) -> Attempt<()> {
        let levels: IndexSet<_> = self.system.levels().into_iter().collect();
        let outside =
            |level| (!levels.contains(&level)).then(|| Bit::constant(is_set(assignment, level)));
        let mut state = assignment.clone();
        let mut seen = IndexSet::new();
        let mut starts = Vec::new();
        while seen.len() < ROUNDS {
            let here = diagrams.cube(levels.iter().map(|&it| (it, is_set(&state, it))));
            if let (earlier, false) = seen.insert_full(here) {
                route.again = route.first.split_off(starts[earlier]);
                return Ok(());
            }
            starts.push(route.first.len());
            let onward = self.system.transitions.iter().find_map(|transition| {
                let image = transition.image(diagrams, here);
                let mut next = [diagrams.and(image, self.endless)];
                diagrams.substitute(&mut next, &outside);
                (next[0] != Bit::FALSE).then_some(next[0])
            });
            state.extend(levels.iter().map(|&level| (level, false)));
            state.extend(diagrams.pick(onward.ok_or(TOO_LONG)?, &|_| false));
            route.first.extend(self.step_back(diagrams, here, &mut state.clone())?.first);
        }
        Err(TOO_LONG)
    }
}
