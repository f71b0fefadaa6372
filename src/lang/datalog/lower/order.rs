//! Which variables a conjunction binds, and an order of its goals that does so.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::flat::{FlatOp, Goal, VarSet};
use crate::lang::datalog::syntax::Comparison;
use crate::rules::Var;

/// Of the goals that are ready, the earliest kind goes first. Constants are then known before they
/// are used, and `=` binds only what nothing else does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Compute,
    Read,
    Build,
    Equate,
    Count,
}

struct WayToRun {
    goal: usize,
    turn: Turn,
    /// How many of its inputs are not bound yet.
    missing: usize,
}

/// The goals that can run, as indices, in an order in which they can. Adds to `bound` what they
/// bind. Disjunctions are left out.
pub fn order<'g>(goals: impl IntoIterator<Item = &'g Goal>, bound: &mut VarSet) -> Vec<usize> {
    let goals: Vec<_> = goals.into_iter().collect();
    let mut ways = Vec::new();
    // For each unbound variable, the ways that lack it.
    let mut waiting = FxHashMap::<Var, Vec<usize>>::default();
    let mut ready = BinaryHeap::new();
    for (index, goal) in goals.iter().enumerate() {
        each_way(goal, &mut |turn, inputs| {
            let mut missing = 0;
            for &var in inputs.iter().filter(|var| !bound.contains(var)) {
                waiting.entry(var).or_default().push(ways.len());
                missing += 1;
            }
            ways.push(WayToRun { goal: index, turn, missing });
            if missing == 0 {
                ready.push(Reverse((turn, index)));
            }
        });
    }
    let mut placed = Vec::new();
    let mut is_placed = vec![false; goals.len()];
    while let Some(Reverse((_, index))) = ready.pop() {
        if is_placed[index] {
            continue;
        }
        is_placed[index] = true;
        placed.push(index);
        for var in goals[index].variables() {
            bound.insert(var);
            for way in waiting.remove(&var).unwrap_or_default() {
                let way = &mut ways[way];
                way.missing -= 1;
                if way.missing == 0 {
                    ready.push(Reverse((way.turn, way.goal)));
                }
            }
        }
    }
    placed
}

/// Gives each set of variables from which `goal` can bind all its others.
fn each_way(goal: &Goal, way: &mut impl FnMut(Turn, &[Var])) {
    match goal {
        Goal::Atom(_) => way(Turn::Read, &[]),
        Goal::Not(_) => way(Turn::Read, &goal.variables()),
        Goal::Same(a, b) => [a, b].into_iter().for_each(|&var| way(Turn::Equate, &[var])),
        Goal::Aggregate(aggregate) => way(Turn::Read, &aggregate.parameters),
        Goal::Any(_) => {}
        Goal::Apply(apply) => match apply.op {
            FlatOp::Compare(Comparison::Eq) => {
                apply.operands.iter().for_each(|&var| way(Turn::Equate, &[var]));
            }
            FlatOp::Record | FlatOp::Branch(_) => {
                way(Turn::Read, apply.result.as_slice());
                way(Turn::Build, &apply.operands);
            }
            FlatOp::Counter => way(Turn::Count, &[]),
            FlatOp::Invalid => way(Turn::Compute, &[]),
            _ => way(Turn::Compute, &apply.operands),
        },
    }
}

/// `bound`, and what `goals` bind whichever way their disjunctions go.
pub fn grounded(goals: &[&Goal], bound: &VarSet) -> VarSet {
    let mut bound = bound.clone();
    loop {
        order(goals.iter().copied(), &mut bound);
        let before = bound.len();
        for goal in goals {
            let Goal::Any(options) = goal else { continue };
            let mut common = goal.variables();
            let known: VarSet = common.iter().copied().filter(|var| bound.contains(var)).collect();
            common.retain(|var| !known.contains(var));
            for option in options {
                if !common.is_empty() {
                    let after = grounded(&Vec::from_iter(option), &known);
                    common.retain(|var| after.contains(var));
                }
            }
            bound.extend(common);
        }
        if bound.len() == before {
            return bound;
        }
    }
}
