//! Which variables a conjunction binds, and an order of its goals that does so.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::draft::{Goal, Op, VarSet};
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

/// The goals that can run, as indices, in an order in which they can. Adds to `bound` what they
/// bind. Disjunctions are left out.
pub fn order<'g>(goals: impl IntoIterator<Item = &'g Goal>, bound: &mut VarSet) -> Vec<usize> {
    let goals: Vec<_> = goals.into_iter().collect();
    // For each way to run a goal: how many inputs it lacks, its turn and its goal.
    let mut ways = Vec::new();
    let mut waiting = FxHashMap::<Var, Vec<usize>>::default();
    let mut ready = BinaryHeap::new();
    for (index, goal) in goals.iter().enumerate() {
        each_way(goal, &mut |turn, inputs| {
            let missing = inputs.iter().filter(|var| !bound.contains(var));
            let missing =
                missing.map(|&var| waiting.entry(var).or_default().push(ways.len())).count();
            ways.push((missing, turn, index));
            ready.extend((missing == 0).then_some(Reverse((turn, index))));
        });
    }
    let (mut placed, mut is_placed) = (Vec::new(), vec![false; goals.len()]);
    while let Some(Reverse((_, index))) = ready.pop() {
        if std::mem::replace(&mut is_placed[index], true) {
            continue;
        }
        placed.push(index);
        for var in goals[index].variables().into_iter().filter(|&var| bound.insert(var)) {
            for way in waiting.remove(&var).unwrap_or_default() {
                let (missing, turn, goal) = &mut ways[way];
                *missing -= 1;
                ready.extend((*missing == 0).then_some(Reverse((*turn, *goal))));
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
            Op::Compare(Comparison::Eq) => {
                apply.operands.iter().for_each(|&var| way(Turn::Equate, &[var]));
            }
            Op::Record | Op::Branch(_) => {
                way(Turn::Read, apply.result.as_slice());
                way(Turn::Build, &apply.operands);
            }
            Op::Counter => way(Turn::Count, &[]),
            Op::Invalid => way(Turn::Compute, &[]),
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
