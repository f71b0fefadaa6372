//! Finds the choices by which a run gives a known result.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Row;
use crate::base::budget::Budget;
use crate::base::diagnostic::Result;
use crate::base::graph::components;
use crate::passes::analysis::Trap;
use crate::rules::{CycleWatch, Definition, End, Linear, Outcome, PointId, Stepper, Target, Value};

/// Terms evaluated in the search, and again in each replay: a second or two.
pub const MAX_WORK: u64 = 400_000_000;
const MAX_CELLS: usize = 1 << 24;

/// The ways taken at each choice. If the run comes back to a choice, `again` follow for ever.
#[derive(Default)]
pub struct Choices {
    first: Vec<u64>,
    again: Vec<u64>,
}

impl Choices {
    pub fn ways(&self) -> impl Iterator<Item = u64> {
        self.first.iter().chain(self.again.iter().cycle()).copied()
    }
}

/// What a search comes to.
pub enum Route {
    Found(Choices),
    /// The search was cut off, or lost a run to an overflow that a trap might have caught.
    Unknown,
    /// Every run was followed to its end, and none gives the result.
    Impossible,
}

/// A search, breadth first, of the states at which runs choose.
pub struct ChoiceSearch<'a> {
    rules: &'a Linear,
    traps: &'a [Trap],
    goal: &'a Row,
    stepper: Stepper<'a>,
    nodes: IndexSet<(PointId, Vec<Value>), FxBuildHasher>,
    /// For each node that has been expanded, its ways that lead to a node.
    edges: Vec<Vec<(u64, usize)>>,
    has_overflowed: bool,
}

/// Where a run gets to without choosing.
enum Arrival {
    Goal,
    Choice(usize),
    Elsewhere,
}

impl<'a> ChoiceSearch<'a> {
    pub fn new(rules: &'a Linear, traps: &'a [Trap], goal: &'a Row) -> ChoiceSearch<'a> {
        ChoiceSearch {
            rules,
            traps,
            goal,
            stepper: Stepper::new(rules),
            nodes: IndexSet::default(),
            edges: Vec::new(),
            has_overflowed: false,
        }
    }

    /// The fewest choices that lead from `state` to the goal.
    pub fn run(mut self, state: &[Value], budget: &Budget) -> Result<Route> {
        if self.rules.is_function() {
            return Ok(Route::Found(Choices::default()));
        }
        if let Arrival::Goal = self.follow(Target::Point(self.rules.entry), state.into()) {
            return Ok(Route::Found(Choices::default()));
        }
        let is_spent = |it: &ChoiceSearch| {
            it.stepper.work > MAX_WORK || it.nodes.len() * (state.len() + 8) > MAX_CELLS
        };
        while let Some((point, state)) = self.nodes.get_index(self.edges.len()).cloned() {
            budget.check()?;
            let node = self.edges.len();
            let mut way = 0;
            let mut last = 0;
            self.edges.push(Vec::new());
            while way <= last {
                let mut state = state.clone();
                let target = self.stepper.step(point, &mut state, |ways| {
                    last = ways;
                    way
                });
                match self.follow(target, state) {
                    Arrival::Goal => {
                        let first = [self.path(0, node, false), vec![way]].concat();
                        return Ok(Route::Found(Choices { first, again: Vec::new() }));
                    }
                    _ if is_spent(&self) => {
                        return Ok(self.lasso().map_or(Route::Unknown, Route::Found));
                    }
                    Arrival::Choice(next) => self.edges[node].push((way, next)),
                    Arrival::Elsewhere => {}
                }
                way += 1;
            }
            if let Some(lasso) = self.edges.len().is_power_of_two().then(|| self.lasso()).flatten()
            {
                return Ok(Route::Found(lasso));
            }
        }
        let may_be_trapped = self.has_overflowed && self.goal.outcome == Outcome::Diverges;
        Ok(match self.lasso() {
            Some(lasso) => Route::Found(lasso),
            None if is_spent(&self) || may_be_trapped => Route::Unknown,
            None => Route::Impossible,
        })
    }

    fn follow(&mut self, mut target: Target, mut state: Vec<Value>) -> Arrival {
        let rules = self.rules;
        let goal = self.goal;
        let mut watch = CycleWatch::default();
        let end = loop {
            let point = match target {
                Target::Point(point) => point,
                Target::End(end) => break end,
            };
            let is_trapped = self.traps.iter().any(|it| it.contains(point, &state, rules.ints()));
            if is_trapped || rules.points[point].loop_head && watch.visit(point, &state).is_some() {
                break End::Diverges;
            } else if !matches!(rules.points[point].definition, Definition::Cases(_)) {
                return Arrival::Choice(self.nodes.insert_full((point, state)).0);
            } else if self.stepper.work > MAX_WORK {
                return Arrival::Elsewhere;
            }
            target = self.stepper.step(point, &mut state, |_| 0);
        };
        self.has_overflowed |= end == End::Overflow;
        if Row::at_end(rules, end, &state) == *goal { Arrival::Goal } else { Arrival::Elsewhere }
    }

    /// If the goal is to diverge, a way to the first node that is on a cycle, and round it.
    fn lasso(&self) -> Option<Choices> {
        if self.goal.outcome != Outcome::Diverges {
            return None;
        }
        let next = |node: usize| self.edges.get(node).into_iter().flatten().map(|edge| edge.1);
        let is_cycle =
            |nodes: &Vec<usize>| nodes.len() > 1 || next(nodes[0]).any(|it| it == nodes[0]);
        let node =
            components(self.nodes.len(), next).into_iter().filter(is_cycle).flatten().min()?;
        Some(Choices { first: self.path(0, node, false), again: self.path(node, node, true) })
    }

    /// The ways along a shortest path, which must exist. It has at least one step if it `moves`.
    fn path(&self, from: usize, to: usize, moves: bool) -> Vec<u64> {
        if from == to && !moves {
            return Vec::new();
        }
        let mut arrivals = vec![None; self.nodes.len()];
        let mut queue = vec![from];
        let mut next = 0;
        while arrivals[to].is_none() {
            for &(way, node) in self.edges.get(queue[next]).into_iter().flatten() {
                if arrivals[node].is_none() {
                    arrivals[node] = Some((queue[next], way));
                    queue.push(node);
                }
            }
            next += 1;
        }
        let back = |&(node, _): &(usize, u64)| arrivals[node].filter(|_| node != from);
        let mut ways: Vec<_> = std::iter::successors(arrivals[to], back).map(|it| it.1).collect();
        ways.reverse();
        ways
    }
}
