//! Finds the atoms that are better looked up by a computed value than scanned.
//!
//! In `a(x), y = x + 1, b(y)`, reading `a` gives a key for `b`, but reading `b` gives none for `a`.
//! So `a` should go first even if it is the larger, or every pair of rows would meet.

use typed_index_collections::ti_vec;

use crate::base::graph::components;
use crate::rules::literals::{inputs, outputs};
use crate::rules::{Literal, PerVar, Var};

/// For each variable, whether it is in a group that awaits a value computed from outside it. A
/// group is the variables that atoms link, directly or through other atoms.
///
/// All the atoms of a group wait alike, so sizes still decide which of them is scanned.
pub fn awaiting(body: &[Literal], variables: usize) -> PerVar<bool> {
    let mut links: PerVar<Vec<Var>> = ti_vec![Vec::new(); variables];
    for atom in body.iter().filter(|literal| matches!(literal, Literal::Atom(_))) {
        for pair in outputs(atom).windows(2) {
            links[pair[0]].push(pair[1]);
            links[pair[1]].push(pair[0]);
        }
    }
    let groups = components(variables, |var: Var| links[var].iter().copied());
    let mut group_of: PerVar<usize> = ti_vec![0; variables];
    for (group, members) in groups.iter().enumerate() {
        for &var in members {
            group_of[var] = group;
        }
    }
    let mut awaits = vec![false; groups.len()];
    for literal in body {
        if matches!(literal, Literal::Let(..) | Literal::Unpack { .. } | Literal::Aggregate(_)) {
            let inputs = inputs(literal);
            for group in outputs(literal).into_iter().map(|var| group_of[var]) {
                awaits[group] |= inputs.iter().any(|&input| group_of[input] != group);
            }
        }
    }
    group_of.into_iter().map(|group| awaits[group]).collect()
}
