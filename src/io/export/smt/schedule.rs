//! The order in which relations are unrolled: each after those that lead to it, in nested loops.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::graph::components;
use crate::base::hint::Hint;
use crate::rules::{Linear, PointId};

pub enum Stage {
    Point(PointId),
    /// The `body` starts with the `head`. A run may come back to that so many `rounds` times.
    Loop {
        head: PointId,
        body: Vec<Stage>,
        rounds: u64,
    },
}

/// Refuses a loop unless there is a number of `rounds`.
pub fn stages(rules: &Linear, rounds: Option<u64>) -> Result<Vec<Stage>> {
    let mut reached = vec![rules.entry];
    let mut seen = FxHashSet::from_iter([rules.entry]);
    let mut visited = 0;
    while let Some(&point) = reached.get(visited) {
        reached.extend(rules.points[point].definition.successors().filter(|&it| seen.insert(it)));
        visited += 1;
    }
    arrange(rules, &reached, None, rounds)
}

/// Orders the `points` as if none led to the `head`. They are in the order of a search from the
/// entry, so the first of a cycle is one at which runs enter it.
fn arrange(
    rules: &Linear,
    points: &[PointId],
    head: Option<PointId>,
    rounds: Option<u64>,
) -> Result<Vec<Stage>> {
    let positions: FxHashMap<_, _> = points.iter().copied().zip(0usize..).collect();
    let successors = |at: usize| {
        let onward =
            rules.points[points[at]].definition.successors().filter(|&it| Some(it) != head);
        onward.filter_map(|next| positions.get(&next).copied())
    };
    let stage = |members: Vec<usize>| {
        let first = members[0];
        if members.len() == 1 && successors(first).all(|next| next != first) {
            return Ok(Stage::Point(points[first]));
        }
        let members: Vec<_> = members.iter().map(|&at| points[at]).collect();
        let head = points[first];
        let own_rounds = most_turns(rules, &members).or(rounds).ok_or_else(|| {
            let error = Diagnostic::error("a script can follow a loop only for so many rounds");
            error.at(rules.points[head].origin).hint(Hint::GiveRounds)
        })?;
        let body = arrange(rules, &members, Some(head), rounds)?;
        Ok(Stage::Loop { head, body, rounds: own_rounds })
    };
    components(points.len(), successors).into_iter().rev().map(stage).collect()
}

/// For a scheduler whose processes have no loops, a bound on its rounds: each ends at a relation by
/// which a process gives up its turn, and no run passes one of those twice.
fn most_turns(rules: &Linear, cycle: &[PointId]) -> Option<u64> {
    let head = cycle[0];
    let points = cycle.iter().map(|&point| &rules.points[point]);
    let is_bounded =
        rules.points[head].label.is_scheduler && !points.clone().any(|it| it.label.is_loop);
    let pauses = points.filter(|point| point.definition.successors().any(|next| next == head));
    is_bounded.then(|| pauses.count() as u64)
}
