//! Turns right-linear rules that define a function into branch-free *stages*, one for each stratum.
//!
//! A loop's step leaves a state alone when its next rule would leave the loop. So a finished state
//! just stops moving, and which way it leaves is worked out once, afterwards.

use std::collections::{BTreeMap, BTreeSet};

use typed_index_collections::ti_vec;

use crate::base::graph::components;
use crate::passes::analysis::{Reach, Region};
use crate::passes::{chosen_updates, first_is, merge_by_target};
use crate::rules::live_columns;
use crate::rules::{
    Case, Definition, End, IntOp, Linear, PerPoint, PointId, Space, Stepped, Target, TermId, Terms,
};

/// Stages in an order in which states only move forward.
pub struct Stages {
    pub terms: Terms,
    pub stages: Vec<Stage>,
    /// The stage that initial states enter.
    pub first: usize,
}

pub struct Stage {
    /// In ascending order. A stage of several relations has one more column than the rules, which
    /// says at which of them the state is.
    pub columns: Vec<usize>,
    /// Holds every state that is at the stage. It is empty if nothing is known.
    pub region: Region,
    pub cycle: Option<Cycle>,
    /// The number of the exit that a state takes, once it has stopped moving.
    pub choice: TermId,
    pub exits: Vec<Exit>,
}

pub struct Cycle {
    pub plain: Transition,
    /// Also compares each state with a saved one. Its columns are the stage's, then the saved
    /// copies of those, then two flags: has repeated, and has been inside the input ranges.
    pub watched: Transition,
}

pub struct Transition {
    pub columns: Vec<usize>,
    /// The next value of each column.
    pub next: Vec<TermId>,
    pub moved: TermId,
}

pub struct Exit {
    pub to: Destination,
    /// The columns of the next stage, or the results.
    pub values: Vec<TermId>,
}

#[derive(Clone, Copy)]
pub enum Destination {
    Stage(usize),
    End(End),
}

impl Stages {
    /// `reached` holds every state of every run, unless it is empty.
    pub fn new(rules: &Linear, space: &Space, reached: &Reach) -> Stages {
        let successors = |point: PointId| rules.points[point].definition.successors();
        let mut strata = components(rules.points.len(), successors);
        strata.reverse();
        let mut places: PerPoint<_> = ti_vec![(0, 0); rules.points.len()];
        for (stage, points) in strata.iter_mut().enumerate() {
            // Columns start at 0, so the entry has to be its stage's first relation.
            points.sort_by_key(|&point| point != rules.entry);
            for (number, &point) in points.iter().enumerate() {
                places[point] = (stage, number);
            }
        }
        let live = live_columns(rules);
        let columns_of = |points: &Vec<PointId>| {
            let mut columns: BTreeSet<_> = points.iter().flat_map(|&p| &live[p]).copied().collect();
            if points.len() > 1 {
                columns.insert(rules.columns.len());
            }
            columns.into_iter().collect()
        };
        let columns = strata.iter().map(columns_of).collect();
        let first = places[rules.entry].0;
        let terms = Terms::new(rules.ints());
        let mut builder = StageBuilder { rules, space, reached, live, places, columns, terms };
        let stages =
            strata.iter().enumerate().map(|(id, points)| builder.stage(id, points)).collect();
        Stages { terms: builder.terms, stages, first }
    }
}

struct StageBuilder<'a> {
    rules: &'a Linear,
    space: &'a Space,
    reached: &'a Reach,
    live: PerPoint<Vec<usize>>,
    /// For each relation, its stage and its number there.
    places: PerPoint<(usize, usize)>,
    /// For each stage.
    columns: Vec<Vec<usize>>,
    terms: Terms,
}

/// The value of each of a stage's columns.
type State = BTreeMap<usize, TermId>;

/// A column that the stage lacks is dead, so any value will do.
fn value_in(state: &State, column: usize) -> TermId {
    state.get(&column).copied().unwrap_or(TermId::FALSE)
}

impl StageBuilder<'_> {
    fn stage(&mut self, stage: usize, points: &[PointId]) -> Stage {
        let columns = self.columns[stage].clone();
        let start: State = columns.iter().map(|&c| (c, self.terms.column(c))).collect();
        let mut leaving = Vec::new();
        for &point in points {
            let here = self.is_at(&start, point);
            for mut case in self.cases(point, &start) {
                case.guard = self.terms.and(here, case.guard);
                if !self.stays(stage, &case) {
                    leaving.push(case);
                }
            }
        }
        let leaving =
            merge_by_target(&mut self.terms, leaving, |_, column| value_in(&start, column));
        let last = self.terms.constant(leaving.len().saturating_sub(1) as i64);
        let choice = leaving.iter().enumerate().rev().fold(last, |later, (number, case)| {
            let number = self.terms.constant(number as i64);
            self.terms.select(case.guard, number, later)
        });
        let exits = leaving.iter().map(|case| self.exit(case, &start)).collect();
        let regions = points.iter().filter_map(|point| self.reached.get(point)).cloned();
        let join = |a: Region, b: Region| a.iter().zip(b).map(|(a, b)| a.join(b)).collect();
        let region = regions.reduce(join).unwrap_or_default();
        Stage { cycle: self.cycle(stage, points, start), columns, region, choice, exits }
    }

    fn exit(&self, case: &Case, start: &State) -> Exit {
        let (to, needed): (_, &[usize]) = match case.then {
            Target::End(End::Ok) => (Destination::End(End::Ok), &self.rules.results),
            Target::End(end) => (Destination::End(end), &[]),
            Target::Point(next) => {
                let stage = self.places[next].0;
                (Destination::Stage(stage), &self.columns[stage])
            }
        };
        let mut state = start.clone();
        state.extend(case.updates.iter().copied());
        Exit { to, values: needed.iter().map(|&column| value_in(&state, column)).collect() }
    }

    /// One step tries each relation in turn, so a state goes once round the loop if it can.
    fn cycle(&mut self, stage: usize, points: &[PointId], mut state: State) -> Option<Cycle> {
        let mut moved = TermId::FALSE;
        for &point in points {
            let mut cases = self.cases(point, &state);
            let places = &self.places;
            let stays = |case: &Case| case.then.point().is_some_and(|to| places[to].0 == stage);
            let would_stay = first_is(&mut self.terms, &cases, stays);
            cases.retain(stays);
            let here = self.is_at(&state, point);
            let moves = self.terms.and(here, would_stay);
            let updates = chosen_updates(&mut self.terms, &cases, |_, column| state[&column]);
            for (column, value) in updates {
                state.insert(column, self.terms.select(moves, value, state[&column]));
            }
            moved = self.terms.or(moved, moves);
        }
        if moved == TermId::FALSE {
            return None;
        }
        let (columns, next) = state.iter().unzip();
        let plain = Transition { columns, next, moved };
        Some(Cycle { watched: self.watched(&plain, points, &state), plain })
    }

    fn watched(&mut self, plain: &Transition, points: &[PointId], next: &State) -> Transition {
        let spare = self.rules.columns.len() + 1;
        let added: Vec<_> = (spare..spare + plain.columns.len() + 2).collect();
        let mut values: Vec<_> = added.iter().map(|&column| self.terms.column(column)).collect();
        let mut repeats = plain.moved;
        let mut inside = TermId::TRUE;
        for ((&column, &value), &saved) in next.iter().zip(&values) {
            let dead = self.is_dead(column, points, next);
            let same = self.terms.binary(IntOp::Eq, value, saved);
            let same = self.terms.or(dead, same);
            repeats = self.terms.and(repeats, same);
            if column < self.rules.columns.len() {
                let within = Stepped::test_any(&self.space.extent(column), &mut self.terms, value);
                let within = self.terms.or(dead, within);
                inside = self.terms.and(inside, within);
            }
        }
        for (flag, test) in values[plain.columns.len()..].iter_mut().zip([repeats, inside]) {
            *flag = self.terms.select(test, TermId::TRUE, *flag);
        }
        let columns = [&plain.columns[..], &added].concat();
        Transition { columns, next: [&plain.next[..], &values].concat(), moved: plain.moved }
    }

    /// Whether `state` is at a relation that ignores `column`, which may then hold a stale value.
    fn is_dead(&mut self, column: usize, points: &[PointId], state: &State) -> TermId {
        let mut dead = TermId::FALSE;
        for &point in points {
            if column < self.rules.columns.len() && self.live[point].binary_search(&column).is_err()
            {
                let here = self.is_at(state, point);
                dead = self.terms.or(dead, here);
            }
        }
        dead
    }

    /// The rules of `point` on `state`. Each updates only what its target needs, and says at which
    /// of its stage's relations that target is.
    fn cases(&mut self, point: PointId, state: &State) -> Vec<Case> {
        let rules = self.rules;
        let Definition::Cases(cases) = &rules.points[point].definition else { return Vec::new() };
        let value = |_: &mut Terms, column| value_in(state, column);
        let copy = self.terms.import(&rules.terms, cases.iter().flat_map(Case::terms), value);
        let counter = rules.columns.len();
        let on_state = |case: &Case| {
            let mut updates: Vec<_> = case.updates.iter().map(|&(c, v)| (c, copy[&v])).collect();
            if let Target::Point(next) = case.then {
                let (stage, number) = self.places[next];
                updates.push((counter, self.terms.constant(number as i64)));
                updates.retain(|(column, _)| self.columns[stage].binary_search(column).is_ok());
            }
            Case { guard: copy[&case.guard], updates, then: case.then }
        };
        cases.iter().map(on_state).collect()
    }

    fn is_at(&mut self, state: &State, point: PointId) -> TermId {
        let Some(&counter) = state.get(&self.rules.columns.len()) else { return TermId::TRUE };
        let number = self.terms.constant(self.places[point].1 as i64);
        self.terms.binary(IntOp::Eq, counter, number)
    }

    fn stays(&self, stage: usize, case: &Case) -> bool {
        case.then.point().is_some_and(|next| self.places[next].0 == stage)
    }
}
