//! A short way for a run to go on for ever, in the graph of the places at which runs choose.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::base::graph::components;

pub struct Edge {
    pub to: usize,
    /// `None` if there was nothing to choose.
    pub way: Option<u64>,
    pub length: u64,
}

/// A cycle, from the node `knot` and back to it.
pub struct Lasso {
    pub knot: usize,
    pub length: u64,
    pub ways: Vec<u64>,
}

/// The shortest cycle through the nearest node that is on any.
pub fn cheapest_lasso<'a>(
    nodes: usize,
    distance: impl Fn(usize) -> u64,
    edges: impl Fn(usize) -> &'a Vec<Edge>,
) -> Option<Lasso> {
    let next = |node: usize| edges(node).iter().map(|edge| edge.to);
    let is_cycle = |nodes: &Vec<usize>| nodes.len() > 1 || next(nodes[0]).any(|it| it == nodes[0]);
    let cyclic = components(nodes, next).into_iter().filter(is_cycle).flatten();
    let knot = cyclic.min_by_key(|&node| (distance(node), node))?;

    // For each node that is settled, the one before it and the way from there.
    let mut arrivals = FxHashMap::default();
    let mut frontier = BinaryHeap::new();
    let mut node = knot;
    let mut length = 0;
    while !arrivals.contains_key(&knot) {
        frontier.extend(
            edges(node).iter().map(|it| Reverse((length + it.length, it.to, node, it.way))),
        );
        let mut nearest = std::iter::from_fn(|| frontier.pop());
        let Reverse((total, to, from, way)) = nearest.find(|it| !arrivals.contains_key(&it.0.1))?;
        arrivals.insert(to, (from, way));
        node = to;
        length = total;
    }
    let before = |&(node, _): &(usize, Option<u64>)| (node != knot).then(|| arrivals[&node]);
    let back = std::iter::successors(Some(arrivals[&knot]), before);
    let mut ways: Vec<_> = back.filter_map(|(_, way)| way).collect();
    ways.reverse();
    Some(Lasso { knot, length, ways })
}
