//! Decides what each variable of an aggregate is.
//!
//! One that is bound outside is a parameter. One that the clause needs outside, but that only a
//! `min` or `max` can bind, is a witness: it takes its values from the rows that reach the extreme.
//! Any other is the aggregate's own.

use rustc_hash::FxHashMap;

use super::flat::{FlatAggregate, FlatClause, Goal, VarSet, Variable, freshen};
use super::order::grounded;
use crate::lang::datalog::log::DiagnosticLog;
use crate::rules::{Fold, PerVar, Var};

/// Each level of witnesses doubles a body, so their nesting must end somewhere.
const MAX_COPIED_GOALS: usize = 100_000;

/// `bound` holds the variables that have values before the body runs.
pub fn scope(clause: &mut FlatClause, bound: &VarSet, log: &mut DiagnosticLog) {
    let mut scoper = Scoper { variables: &mut clause.variables, copied: 0 };
    scoper.conjunction(&mut clause.body, clause.head.variables().collect(), bound);
    if scoper.copied > MAX_COPIED_GOALS {
        log.error(clause.span, "this rule nests aggregates with witnesses too deeply");
    }
}

struct Scoper<'d, 'a> {
    variables: &'d mut PerVar<Variable<'a>>,
    copied: usize,
}

struct Roles {
    parameters: Vec<Var>,
    witnesses: Vec<Var>,
}

impl Scoper<'_, '_> {
    /// `outer` holds the variables that are mentioned around `goals`.
    fn conjunction(&mut self, goals: &mut Vec<Goal>, outer: VarSet, bound: &VarSet) {
        self.separate_options(goals, &outer);
        let mut done = 0;
        // The goals that bind witnesses are added at the end, and may hold aggregates themselves.
        while goals[done..].iter().any(|goal| matches!(goal, Goal::Aggregate(_) | Goal::Any(_))) {
            let mut visible = outer.clone();
            visible.extend(goals.iter().flat_map(Goal::variables));
            let all_bound = grounded(&Vec::from_iter(&*goals), bound);
            let mut added = Vec::new();
            for at in done..goals.len() {
                if !matches!(goals[at], Goal::Aggregate(_) | Goal::Any(_)) {
                    continue;
                }
                let others = || goals[..at].iter().chain(&goals[at + 1..]);
                if let Goal::Any(_) = goals[at] {
                    let around = others().flat_map(Goal::variables).chain(outer.iter().copied());
                    let around: VarSet = around.collect();
                    let Goal::Any(options) = &mut goals[at] else { continue };
                    options
                        .iter_mut()
                        .for_each(|it| self.conjunction(it, around.clone(), &all_bound));
                } else {
                    let known = grounded(&others().collect::<Vec<_>>(), bound);
                    let Goal::Aggregate(aggregate) = &mut goals[at] else { continue };
                    let roles = roles(aggregate, &visible, &known, &all_bound);
                    added.extend(self.witnesses(aggregate, &roles));
                    self.close(aggregate, roles.parameters);
                }
            }
            done = goals.len();
            goals.append(&mut added);
        }
    }

    /// Gives each option of a disjunction its own copy of the variables that nothing else mentions,
    /// since their types may differ.
    fn separate_options(&mut self, goals: &mut [Goal], outer: &VarSet) {
        if !goals.iter().any(|goal| matches!(goal, Goal::Any(_))) {
            return;
        }
        let mut owners = FxHashMap::default();
        let mut shared = outer.clone();
        for (at, goal) in goals.iter_mut().enumerate() {
            goal.rename(&mut |var| {
                let first_goal = *owners.entry(*var).or_insert(at);
                if first_goal != at {
                    shared.insert(*var);
                }
            });
        }
        for goal in goals {
            let Goal::Any(options) = goal else { continue };
            for option in options {
                let mut change = freshen(self.variables, |var| shared.contains(&var));
                option.iter_mut().for_each(|goal| goal.rename(&mut change));
            }
        }
    }

    /// A copy of the body that binds the witnesses where the value is the result.
    fn witnesses(&mut self, aggregate: &FlatAggregate, roles: &Roles) -> Vec<Goal> {
        if roles.witnesses.is_empty() || self.copied > MAX_COPIED_GOALS {
            return Vec::new();
        }
        let mut copy = aggregate.clone();
        self.copied += copy.body.iter().map(Goal::size).sum::<usize>();
        let is_shared = |var| roles.parameters.contains(&var) || roles.witnesses.contains(&var);
        copy.rename_inside(&mut freshen(self.variables, is_shared));
        if let Some(value) = copy.value {
            copy.body.push(Goal::Same(value, copy.result));
        }
        copy.body
    }

    fn close(&mut self, aggregate: &mut FlatAggregate, parameters: Vec<Var>) {
        let bound: VarSet = parameters.iter().copied().collect();
        aggregate.rename_inside(&mut freshen(self.variables, |var| bound.contains(&var)));
        aggregate.parameters = parameters;
        let outer = bound.iter().copied().chain(aggregate.value).collect();
        self.conjunction(&mut aggregate.body, outer, &bound);
    }
}

/// `known` is what the clause binds without this aggregate's result, and `all_bound` with it.
fn roles(
    aggregate: &mut FlatAggregate,
    visible: &VarSet,
    known: &VarSet,
    all_bound: &VarSet,
) -> Roles {
    let mut shared = Vec::new();
    aggregate.rename_inside(&mut |var| shared.extend(visible.get(var)));
    shared.sort_unstable();
    shared.dedup();
    let is_target = |var: &Var| aggregate.targets.contains(var);
    let (mut parameters, mut unbound): (Vec<Var>, Vec<Var>) =
        shared.into_iter().partition(|var| known.contains(var) && !is_target(var));
    unbound.retain(|var| !all_bound.contains(var));
    unbound.retain(|var| !(is_target(var) && aggregate.value == Some(*var)));

    let inside = grounded(&Vec::from_iter(&aggregate.body), &parameters.iter().copied().collect());
    let mentioned: VarSet = aggregate.body.iter().flat_map(Goal::variables).collect();
    let (witnesses, awaited): (Vec<_>, Vec<_>) = unbound.into_iter().partition(|var| {
        // One that only a nested aggregate mentions may be that aggregate's witness.
        let is_given = inside.contains(var) || !mentioned.contains(var);
        is_given && matches!(aggregate.fold, Fold::Min | Fold::Max)
    });
    parameters.extend(awaited.into_iter().filter(|var| !is_target(var)));
    Roles { parameters, witnesses }
}
