//! The least number of iterations from every initial state to each of its final states.
//!
//! A run is a chain of [legs](super::legs), and a state goes on from a link as its representative
//! does, round for round. So the least count is the length of a shortest path through the graph of
//! legs. One search backward from each final state finds them all, in time that is proportional to
//! the pairs found and the links into their states.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{ControlFlow, Range};

use super::counting::{Counting, Reached};
use super::iteration::counted;
use super::legs::Legs;
use crate::base::budget::Budget;
use crate::base::diagnostic::Result;
use crate::rules::{Ints, Outcome, Results, Rows};
use crate::solve::watch::WatchingEvaluator;

/// What a state takes in the lists that are indexed by state, and what one leg or pair takes.
const STATE_BYTES: u64 = 21;
const EDGE_BYTES: u64 = size_of::<Edge>() as u64;
/// The pairs that may be found between looks at the budget.
const PAIRS_PER_CHECK: usize = 1 << 18;

pub struct Distances {
    /// The final state of each leg that ends.
    finals: Rows,
    /// From a state to a row of `finals`. Those of one state are in the order of `run`.
    pairs: Grouped,
    /// For each state, why a leg that it reaches is undecided.
    doubts: Vec<Option<Outcome>>,
    allowed: Range<u64>,
    pub steps: u64,
    pub linked_runs: u64,
}

#[derive(Clone, Copy)]
struct Edge {
    from: u32,
    to: u32,
    count: u64,
}

/// The legs of all the states.
struct Graph {
    /// From a state to a state.
    links: Vec<Edge>,
    /// From a state to a row of `finals`.
    ends: Vec<Edge>,
    finals: Rows,
    doubts: Vec<Option<Outcome>>,
    steps: u64,
}

/// Edges, in the order of a state at one of their ends.
struct Grouped {
    edges: Vec<Edge>,
    starts: Vec<usize>,
}

impl Distances {
    /// With the counts and the fuel of `whole`. `None` if they outgrow the memory allowed.
    pub fn of(legs: &Legs, whole: &Counting) -> Result<Option<Distances>> {
        let Some(graph) = Graph::of(legs, whole)? else { return Ok(None) };
        let Graph { links, ends, finals, mut doubts, steps } = graph;
        let linked_runs = links.len() as u64;
        let links = Grouped::new(links, doubts.len(), |link| link.to);
        spread(&mut doubts, &links);
        let allowed = whole.allowed.clone().unwrap_or(0..u64::MAX);
        let search = Search { links, bound: allowed.end, budget: &whole.settings.budget };
        let Some(pairs) = search.pairs(ends, &finals, legs.rules.ints())? else { return Ok(None) };
        let pairs = Grouped::new(pairs, doubts.len(), |pair| pair.from);
        Ok(Some(Distances { finals, pairs, doubts, allowed, steps, linked_runs }))
    }

    pub fn reached(&self, state: u64) -> Reached {
        let pairs =
            self.pairs.at(state as u32).iter().filter(|it| self.allowed.contains(&it.count));
        Reached {
            pairs: pairs.map(|it| (self.finals.row(it.to as usize).into(), it.count)).collect(),
            doubt: self.doubts[state as usize],
        }
    }
}

impl Graph {
    fn of(legs: &Legs, whole: &Counting) -> Result<Option<Graph>> {
        let Legs { rules, space, width, .. } = legs;
        let budget = &whole.settings.budget;
        if !budget.has_room(space.len() * (STATE_BYTES + 3 * EDGE_BYTES)) {
            return Ok(None);
        }
        let mut counting = whole.of_parts(rules, legs.head);
        let counted = whole.allowed.as_ref().map(|it| counted(rules, legs.head, it.end - 1));
        let swept = counted.as_ref().unwrap_or(rules);
        let mut evaluator = WatchingEvaluator::new(swept, None, whole.fuel, &whole.settings)?;
        let mut graph = Graph {
            links: Vec::new(),
            ends: Vec::new(),
            finals: Rows::new(*width),
            doubts: Vec::new(),
            steps: 0,
        };
        let flow = evaluator.run(space, 0..space.len(), Results::clone, |results| {
            let found = match counted {
                Some(_) => counting.read(&results),
                None => counting.complete(space, &results, |_| None)?,
            };
            found.iter().for_each(|reached| graph.add(reached, legs));
            // Sorting them takes as much again.
            let edges = (graph.links.len() + graph.ends.len()) as u64;
            let fits = edges < u32::MAX.into() && budget.has_room(edges * EDGE_BYTES);
            Ok(if fits { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        graph.steps = evaluator.stats().steps + counting.steps();
        Ok(flow.is_continue().then_some(graph))
    }

    /// Adds the next state, with what its legs reach.
    fn add(&mut self, reached: &Reached, legs: &Legs) {
        let from = self.doubts.len() as u32;
        self.doubts.push(reached.doubt);
        for &(ref finals, count) in &reached.pairs {
            if let Some(target) = legs.target(finals) {
                self.links.push(Edge { from, to: target as u32, count });
            } else {
                self.ends.push(Edge { from, to: self.finals.len() as u32, count });
                self.finals.push(&finals[..legs.width]);
            }
        }
    }
}

/// Passes each doubt on to the states that lead to it.
fn spread(doubts: &mut [Option<Outcome>], links: &Grouped) {
    let states = 0..doubts.len() as u32;
    let mut pending: Vec<_> = states.filter(|&state| doubts[state as usize].is_some()).collect();
    while let Some(state) = pending.pop() {
        for link in links.at(state) {
            if doubts[link.from as usize].is_none() {
                doubts[link.from as usize] = doubts[state as usize];
                pending.push(link.from);
            }
        }
    }
}

/// Dijkstra's, against the direction of the links.
struct Search<'a> {
    /// By their targets.
    links: Grouped,
    /// Only lesser counts are wanted.
    bound: u64,
    budget: &'a Budget,
}

impl Search<'_> {
    /// An edge from each state to each of its final states, in the order of those.
    fn pairs(self, mut ends: Vec<Edge>, finals: &Rows, ints: Ints) -> Result<Option<Vec<Edge>>> {
        let cells = |end: &Edge| finals.row(end.to as usize);
        let numbers = |end: &Edge| cells(end).iter().map(|&cell| ints.decode(cell));
        ends.sort_unstable_by(|a, b| numbers(a).cmp(numbers(b)));
        let mut pairs = Vec::new();
        // For each state, the last final state that it was found to reach.
        let mut latest = vec![u32::MAX; self.links.starts.len()];
        let mut nearest = BinaryHeap::new();
        for alike in ends.chunk_by(|a, b| cells(a) == cells(b)) {
            let to = alike[0].to;
            nearest.extend(alike.iter().map(|end| Reverse((end.count, end.from))));
            while let Some(Reverse((count, from))) = nearest.pop() {
                if count >= self.bound || std::mem::replace(&mut latest[from as usize], to) == to {
                    continue;
                }
                pairs.push(Edge { from, to, count });
                let before = self.links.at(from).iter();
                nearest.extend(before.map(|link| Reverse((count + link.count, link.from))));
                if pairs.len().is_multiple_of(PAIRS_PER_CHECK) {
                    self.budget.check()?;
                    if !self.budget.has_room(2 * pairs.len() as u64 * EDGE_BYTES) {
                        return Ok(None);
                    }
                }
            }
        }
        Ok(Some(pairs))
    }
}

impl Grouped {
    /// The edges of one state keep their order.
    fn new(unsorted: Vec<Edge>, states: usize, state_of: fn(&Edge) -> u32) -> Grouped {
        let mut starts = vec![0; states + 1];
        for edge in &unsorted {
            starts[state_of(edge) as usize] += 1;
        }
        for state in 0..states {
            starts[state + 1] += starts[state];
        }
        let mut edges = unsorted.clone();
        for edge in unsorted.iter().rev() {
            let start = &mut starts[state_of(edge) as usize];
            *start -= 1;
            edges[*start] = *edge;
        }
        Grouped { edges, starts }
    }

    fn at(&self, state: u32) -> &[Edge] {
        &self.edges[self.starts[state as usize]..self.starts[state as usize + 1]]
    }
}
