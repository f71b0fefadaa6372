//! Moves each part of a body that shares no variable with the rest to a helper with no columns.
//!
//! Such a part only has to hold somehow. Left in place, it would be solved again for every binding
//! of the rest, and its solutions would multiply theirs.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::classes::VarClasses;
use crate::lang::datalog::Compiled;
use crate::rules::literals::{can_fault, inputs, outputs};
use crate::rules::{Arg, Atom, Effect, Literal, Rule, Var};

/// Gives the rules of the helpers, which `rule` now reads.
pub fn detach(rule: &mut Rule, compiled: &mut Compiled) -> Vec<Rule> {
    // A row must be subsumed in the round that finds it, which a helper would delay.
    if rule.effect == Effect::Subsume {
        return Vec::new();
    }
    // After the variables come a node for each literal, and one for the head.
    let first = rule.variables.len();
    let head = rule.variables.len() + rule.body.len();
    let mut classes = VarClasses::new(head + 1);
    let head = Var::new(head);
    for (node, literal) in (first..).map(Var::new).zip(&rule.body) {
        inputs(literal)
            .into_iter()
            .chain(outputs(literal))
            .for_each(|var| classes.unite(var, node));
        // What can fault stays with every literal that might guard it.
        if can_fault(literal) {
            classes.unite(node, head);
        }
    }
    for arg in &rule.head.args {
        if let Arg::Var(var) = *arg {
            classes.unite(var, head);
        }
    }
    let parts: Vec<_> = (first..head.index()).map(|node| classes.find(Var::new(node))).collect();
    let many = parts.iter().zip(&rule.body).filter(|(_, literal)| has_many_solutions(literal));
    let mut bodies: IndexMap<_, _, FxBuildHasher> = many.map(|(&part, _)| (part, vec![])).collect();
    if bodies.len() < 2 {
        return Vec::new();
    }
    bodies.shift_remove(&classes.find(head));
    for (part, literal) in parts.iter().zip(std::mem::take(&mut rule.body)) {
        bodies.get_mut(part).unwrap_or(&mut rule.body).push(literal);
    }
    let helper = |body| {
        let relation = compiled.add_helper("some", Vec::new(), rule.origin);
        let head = Atom { relation, args: Vec::new() };
        rule.body.push(Literal::Atom(head.clone()));
        Rule { head, body, variables: rule.variables.clone(), ..*rule }
    };
    bodies.into_values().map(helper).collect()
}

fn has_many_solutions(literal: &Literal) -> bool {
    match literal {
        Literal::Atom(atom) => atom.args.iter().any(|arg| !matches!(arg, Arg::Const(_))),
        Literal::Range { .. } => true,
        _ => false,
    }
}
