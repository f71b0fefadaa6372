//! Finds the choices by which runs give known results in the fewest steps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::Row;
use super::lasso::{Edge, cheapest_lasso};
use super::walk::{Move, Place, Walker};
use crate::base::budget::Budget;
use crate::base::diagnostic::Result;
use crate::rules::{CycleWatch, Definition, End, Outcome, Point};

/// Terms evaluated in the search, and again in each replay: a second or two.
pub const MAX_WORK: u64 = 400_000_000;
/// A search may hold a cell for every so many terms that it may evaluate.
const WORK_PER_CELL: u64 = 12;
/// What a node takes besides its state.
const NODE_CELLS: usize = 16;
/// Once there are runs enough, the search for shorter ones gets this, and thrice the work so far.
const WORK_TO_SHORTEN: u64 = 4_000_000;
/// A run that does not choose lets the others catch up after this many steps, or twice as many as
/// it had. The stretches grow, so that one comes to hold any cycle.
const STRETCH: u64 = 1024;

/// The ways taken at each choice. If the run comes back to a choice, `again` follow for ever.
#[derive(Default)]
pub struct Choices {
    first: Vec<u64>,
    again: Vec<u64>,
}

impl Choices {
    /// Those of a run that ends.
    pub fn finite(first: Vec<u64>) -> Choices {
        Choices { first, again: Vec::new() }
    }

    pub fn of([first, again]: [Vec<u64>; 2]) -> Choices {
        Choices { first, again }
    }

    pub fn ways(&self) -> impl Iterator<Item = u64> {
        self.first.iter().chain(self.again.iter().cycle()).copied()
    }
}

/// What a search comes to.
pub struct Routes {
    /// The positions of some goals, each with its choices, the shortest first.
    pub found: Vec<(usize, Choices)>,
    /// Whether every run was followed to its end, so that no run gives any other goal.
    pub is_exhaustive: bool,
    /// Whether it ran out of work, so that there may be other runs, and shorter ones.
    pub is_spent: bool,
}

/// Dijkstra's search of the places at which runs choose. A distance counts commands.
pub struct ChoiceSearch<'s, 'a> {
    walker: &'s mut Walker<'a>,
    goals: IndexSet<&'s Row, FxBuildHasher>,
    /// How many goals are to be reached.
    quota: usize,
    /// The goal that is to diverge. Only for that are edges kept.
    divergence: Option<usize>,
    nodes: IndexMap<Place, Node, FxBuildHasher>,
    frontier: BinaryHeap<Reverse<(u64, usize)>>,
    /// The nearest goals so far, in order, and no more than the quota.
    best: Vec<Arrival>,
    cells: usize,
    max_cells: usize,
    max_work: u64,
    has_overflowed: bool,
}

struct Node {
    distance: u64,
    via: Option<Via>,
    edges: Vec<Edge>,
}

/// The node before, and the way that was chosen there, if there was a choice.
type Via = (usize, Option<u64>);

struct Arrival {
    distance: u64,
    goal: usize,
    via: Option<Via>,
    again: Vec<u64>,
}

impl<'s, 'a> ChoiceSearch<'s, 'a> {
    /// The `goals` are distinct, and there are at least `quota`, which is not 0.
    pub fn new(walker: &'s mut Walker<'a>, goals: &'s [Row], quota: usize) -> Self {
        ChoiceSearch {
            walker,
            goals: goals.iter().collect(),
            quota,
            divergence: goals.iter().position(|goal| goal.outcome == Outcome::Diverges),
            nodes: IndexMap::default(),
            frontier: BinaryHeap::new(),
            best: Vec::new(),
            cells: 0,
            max_cells: 0,
            max_work: 0,
            has_overflowed: false,
        }
    }

    /// It evaluates at most about `max_work` terms.
    pub fn run(mut self, start: Place, max_work: u64, budget: &Budget) -> Result<Routes> {
        self.walker.work = 0;
        self.max_work = max_work;
        self.max_cells = (max_work / WORK_PER_CELL) as usize;
        if self.walker.rules.is_function() {
            return Ok(Routes {
                found: vec![(0, Choices::default())],
                is_exhaustive: false,
                is_spent: false,
            });
        }
        self.follow(start, None, 0, true)?;
        let mut expanded = 0usize;
        while let Some(Reverse((distance, node))) = self.frontier.pop() {
            if self.is_spent() || distance >= self.bound() {
                break;
            }
            // A node is listed again whenever a shorter way to it is found.
            if distance > self.nodes[node].distance {
                continue;
            }
            self.expand(node, budget)?;
            expanded += 1;
            if expanded.is_power_of_two() {
                self.look_for_lasso();
                if !budget.has_room(8 * self.cells as u64) {
                    self.max_work = 0;
                }
            }
        }
        self.look_for_lasso();
        let found = self.best.iter().map(|it| (it.goal, self.choices(it))).collect();
        Ok(Routes { found, is_exhaustive: self.is_exhaustive(), is_spent: self.is_spent() })
    }

    fn is_spent(&self) -> bool {
        self.walker.work > self.max_work || self.cells > self.max_cells
    }

    /// No run that is this long is of use.
    fn bound(&self) -> u64 {
        self.best.get(self.quota - 1).map_or(u64::MAX, |last| last.distance)
    }

    fn is_exhaustive(&self) -> bool {
        // A trap that is not known here may catch a run before it overflows.
        let may_be_trapped = self.has_overflowed && self.divergence.is_some();
        let is_vague = |goal: &&Row| matches!(goal.outcome, Outcome::Blocked | Outcome::Overflow);
        let is_unsure = self.walker.is_unsure || may_be_trapped || self.goals.iter().any(is_vague);
        self.best.len() < self.quota && !self.is_spent() && !is_unsure
    }

    fn expand(&mut self, node: usize, budget: &Budget) -> Result<()> {
        let (start, Node { distance, .. }) = self.nodes.get_index(node).expect("it is a node");
        let start = start.clone();
        let point = self.walker.point(&start);
        let distance = distance + u64::from(point.label.is_command);
        let has_acted = !matches!(point.definition, Definition::Either(_)) && !point.label.is_asked;
        let mut last = None;
        for way in 0..=u64::MAX {
            budget.check()?;
            let mut place = start.clone();
            self.walker.work += place.state.len() as u64;
            let moved = self.walker.step(&mut place, |ways| {
                last = Some(ways);
                way
            })?;
            let via = Some((node, last.map(|_| way)));
            match moved {
                Move::Onward | Move::Inward => self.follow(place, via, distance, has_acted)?,
                Move::Ends(end) => self.end(end, &place, via, distance, has_acted),
                Move::Astray => {}
            }
            if way == last.unwrap_or(0) || self.is_spent() {
                break;
            }
        }
        Ok(())
    }

    /// Goes on until the run ends or must choose. It `has_acted` if it has taken a command since
    /// a union chose, and the scheduler is not just asking who waits.
    fn follow(
        &mut self,
        mut place: Place,
        via: Option<Via>,
        mut distance: u64,
        mut has_acted: bool,
    ) -> Result<()> {
        let pause = distance + distance.max(STRETCH);
        let mut watch = CycleWatch::default();
        while distance < self.bound() && !self.is_spent() {
            let may_repeat = self.walker.may_repeat(&place);
            let point = self.walker.unique_point(&place);
            let repeats = may_repeat && watch.visit(point, &place.state).is_some();
            if repeats || self.walker.trap(&place).is_some() {
                self.end(End::Diverges, &place, via, distance, has_acted);
                break;
            }
            if self.walker.is_choice(&place)? || may_repeat && distance > pause {
                self.add_node(place, via, distance);
                break;
            }
            let label = &self.walker.point(&place).label;
            distance += u64::from(label.is_command);
            has_acted = (has_acted || label.is_command) && !label.is_asked;
            match self.walker.step(&mut place, |_| 0)? {
                Move::Onward | Move::Inward => continue,
                Move::Ends(end) => self.end(end, &place, via, distance, has_acted),
                Move::Astray => {}
            }
            break;
        }
        Ok(())
    }

    fn add_node(&mut self, place: Place, via: Option<Via>, distance: u64) {
        let entry = self.nodes.entry(place);
        let index = entry.index();
        let node = entry.or_insert_with_key(|place| {
            self.cells += place.state.len() + NODE_CELLS;
            Node { distance: u64::MAX, via, edges: Vec::new() }
        });
        if distance < node.distance {
            node.distance = distance;
            node.via = via;
            self.frontier.push(Reverse((distance, index)));
        }
        if let Some((from, way)) = via.filter(|_| self.divergence.is_some()) {
            let from = &mut self.nodes[from];
            from.edges.push(Edge { to: index, way, length: distance - from.distance });
            self.cells += size_of::<Edge>() / 8;
        }
    }

    /// Notes a run that meets `end` by a rule at `place`.
    fn end(&mut self, end: End, place: &Place, via: Option<Via>, distance: u64, has_acted: bool) {
        self.has_overflowed |= end == End::Overflow;
        if end == End::Dropped && (!has_acted || is_waiting(self.walker.point(place))) {
            // The program drops nothing here: it was not this guard's or process's turn.
            return;
        }
        let row = Row::at_end(self.walker.rules, end, &place.state);
        if let Some(goal) = self.goals.get_index_of(&&row) {
            self.arrive(Arrival { distance, goal, via, again: Vec::new() });
        }
    }

    fn arrive(&mut self, arrival: Arrival) {
        if self.best.iter().any(|it| it.goal == arrival.goal && it.distance <= arrival.distance) {
            return;
        }
        self.best.retain(|it| it.goal != arrival.goal);
        self.best.push(arrival);
        self.best.sort_by_key(|it| (it.distance, it.goal));
        self.best.truncate(self.quota);
        if self.best.len() == self.quota {
            self.max_work = self.max_work.min(4 * self.walker.work + WORK_TO_SHORTEN);
        }
    }

    fn look_for_lasso(&mut self) {
        let Some(goal) = self.divergence else { return };
        let nodes = &self.nodes;
        let lasso = cheapest_lasso(nodes.len(), |it| nodes[it].distance, |it| &nodes[it].edges);
        if let Some(lasso) = lasso {
            let Node { distance, via, .. } = nodes[lasso.knot];
            self.arrive(Arrival {
                distance: distance + lasso.length,
                goal,
                via,
                again: lasso.ways,
            });
        }
    }

    fn choices(&self, arrival: &Arrival) -> Choices {
        let back = std::iter::successors(arrival.via, |&(node, _)| self.nodes[node].via);
        let mut first: Vec<_> = back.filter_map(|(_, way)| way).collect();
        first.reverse();
        Choices { first, again: arrival.again.clone() }
    }
}

/// Whether a run that is dropped at `point` only chose a process that must wait. An `assume` has a
/// rule for each way that its test can go.
fn is_waiting(point: &Point) -> bool {
    matches!(&point.definition, Definition::Cases(cases) if cases.len() == 1)
}
