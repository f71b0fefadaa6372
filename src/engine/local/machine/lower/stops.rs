//! Decides where runs with choices always pause, so that a search can tell which it has seen.
//!
//! Every cycle through a choice has such a place, which bounds what the machine must remember. The
//! others only save work: each lets runs that have met go on as one.

use rustc_hash::FxHashMap;
use typed_index_collections::ti_vec;

use crate::base::graph::components;
use crate::rules::{Definition, Linear, PerPoint, PointId, Target};

/// Runs pause at a choice once they may have branched into more than this many.
const MAX_WAYS: u64 = 1 << 12;
/// What a range counts as, if its bounds are computed.
const UNKNOWN_WIDTH: u64 = 1 << 8;
/// A choice among this many costs more to repeat than to look up.
const WIDE: u64 = 8;

pub struct Pauses {
    /// For each relation, whether every run pauses there.
    pub is_pause: PerPoint<bool>,
    /// As [`Code::fan_out`](super::super::code::Code::fan_out).
    pub fan_out: u64,
}

impl Pauses {
    pub fn of(rules: &Linear, live: &PerPoint<Vec<usize>>) -> Pauses {
        let mut pauses = Pauses { is_pause: ti_vec![false; rules.points.len()], fan_out: 1 };
        if !rules.is_function() {
            pauses.cut_cycles(rules, live);
            pauses.bound_branching(rules);
        }
        pauses
    }

    /// Picks the head of each loop that has a choice in it, from the outside in.
    fn cut_cycles(&mut self, rules: &Linear, live: &PerPoint<Vec<usize>>) {
        let depths = depths(rules);
        let mut regions = vec![Vec::from_iter(rules.points.keys())];
        while let Some(region) = regions.pop() {
            for mut members in loops(rules, &region) {
                if !members.iter().any(|&point| rules.points[point].definition.is_choice()) {
                    continue;
                }
                let heads = members.iter().copied().filter(|&point| rules.points[point].loop_head);
                let head = heads.min_by_key(|&point| depths[point]).expect("a cycle has a head");
                self.is_pause[head] = true;
                members.retain(|&point| point != head);
                // States that differ only in what is forgotten would each repeat the whole choice.
                for &point in &members {
                    let is_kept = |column| live[point].binary_search(column).is_ok();
                    let is_range =
                        matches!(rules.points[point].definition, Definition::Range { .. });
                    if is_range && width(rules, point) >= WIDE && !live[head].iter().all(is_kept) {
                        self.is_pause[point] = true;
                    }
                }
                regions.push(members);
            }
        }
    }

    /// Keeps a sequence of choices from multiplying without bound.
    fn bound_branching(&mut self, rules: &Linear) {
        let onward = |point: PointId| -> Vec<_> {
            let next: Vec<_> = match rules.points[point].definition {
                Definition::Either(_) => {
                    rules.union_ways(point).into_iter().filter_map(Target::point).collect()
                }
                ref definition => definition.successors().collect(),
            };
            next.into_iter().filter(|&next| !self.is_pause[next]).collect()
        };
        let successors: PerPoint<_> = rules.points.keys().map(onward).collect();
        let mut ways: PerPoint<u64> = ti_vec![1; rules.points.len()];
        // What cycles are left have no choices, so a component with a choice is that alone.
        for members in
            components(rules.points.len(), |point: PointId| successors[point].clone()).iter().rev()
        {
            let mut arriving = members.iter().map(|&point: &PointId| ways[point]).fold(1, u64::max);
            let first = members[0];
            if arriving > MAX_WAYS && rules.points[first].definition.is_choice() {
                self.is_pause[first] = true;
                arriving = 1;
            }
            let leaving = arriving.saturating_mul(width(rules, first));
            self.fan_out = self.fan_out.max(leaving);
            for &next in members.iter().flat_map(|&point| &successors[point]) {
                ways[next] = ways[next].max(leaving);
            }
        }
    }
}

/// About how many ways a run can go on from `point`.
fn width(rules: &Linear, point: PointId) -> u64 {
    match rules.points[point].definition {
        Definition::Either(_) => rules.union_ways(point).len() as u64,
        Definition::Range { low, high, .. } => {
            let bounds = rules.terms.as_constant(low).zip(rules.terms.as_constant(high));
            let ints = rules.ints();
            let count = |(low, high)| ints.decode(high) - ints.decode(low) + 1;
            bounds.map_or(UNKNOWN_WIDTH, |it| count(it).clamp(1, u64::MAX.into()) as u64)
        }
        Definition::Cases(_) | Definition::Call(_) => 1,
    }
}

/// The sets of relations in `region` that lie on cycles together, within it.
pub fn loops(rules: &Linear, region: &[PointId]) -> Vec<Vec<PointId>> {
    let positions: FxHashMap<_, _> = region.iter().copied().zip(0usize..).collect();
    let successors = |at: usize| {
        let next = rules.points[region[at]].definition.successors();
        next.filter_map(|point| positions.get(&point).copied())
    };
    let is_cycle = |it: &Vec<usize>| it.len() > 1 || successors(it[0]).any(|next| next == it[0]);
    let cycles = components(region.len(), successors).into_iter().filter(is_cycle);
    cycles.map(|members| members.into_iter().map(|at| region[at]).collect()).collect()
}

/// For each relation, the fewest rules that lead there from the entry.
fn depths(rules: &Linear) -> PerPoint<usize> {
    let mut depths: PerPoint<_> = ti_vec![usize::MAX; rules.points.len()];
    depths[rules.entry] = 0;
    let mut queue = std::collections::VecDeque::from([rules.entry]);
    while let Some(point) = queue.pop_front() {
        for next in rules.points[point].definition.successors() {
            if depths[next] == usize::MAX {
                depths[next] = depths[point] + 1;
                queue.push_back(next);
            }
        }
    }
    depths
}
