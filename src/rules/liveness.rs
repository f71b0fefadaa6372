//! Which columns can still affect a result.

use std::collections::BTreeSet;

use typed_index_collections::ti_vec;

use crate::rules::{Case, Definition, End, Linear, PerPoint, Target};

/// For each relation, in ascending order, the columns that its results depend on.
///
/// Guards count as results, so a value that is never used stays live while it can fault.
pub fn live_columns(rules: &Linear) -> PerPoint<Vec<usize>> {
    let mut users: PerPoint<_> = ti_vec![Vec::new(); rules.points.len()];
    for (id, point) in rules.points.iter_enumerated() {
        for next in point.definition.successors() {
            users[next].push(id);
        }
    }
    let mut live: PerPoint<_> = ti_vec![Vec::new(); rules.points.len()];
    // Most rules refer to later relations, so working from the last settles them in few visits.
    let mut pending: BTreeSet<_> = rules.points.keys().collect();
    while let Some(id) = pending.pop_last() {
        let found = read_by(rules, &live, &rules.points[id].definition);
        if found != live[id] {
            live[id] = found;
            pending.extend(&users[id]);
        }
    }
    live
}

/// The columns that `target` needs, given the `live` columns of each relation.
pub fn needed_by<'a>(
    rules: &'a Linear,
    live: &'a PerPoint<Vec<usize>>,
    target: Target,
) -> &'a [usize] {
    match target {
        Target::Point(point) => &live[point],
        Target::End(End::Ok) => &rules.results,
        Target::End(_) => &[],
    }
}

/// The columns from which `case` computes what its target needs. Its guard is left out.
pub fn passed_on(rules: &Linear, live: &PerPoint<Vec<usize>>, case: &Case) -> BTreeSet<usize> {
    let mut read: BTreeSet<_> = needed_by(rules, live, case.then).iter().copied().collect();
    let mut new_values = Vec::new();
    for &(column, value) in &case.updates {
        if read.remove(&column) {
            new_values.push(value);
        }
    }
    read.extend(rules.terms.columns(new_values));
    read
}

fn read_by(rules: &Linear, live: &PerPoint<Vec<usize>>, definition: &Definition) -> Vec<usize> {
    let mut read = BTreeSet::new();
    match definition {
        Definition::Cases(cases) => {
            read.extend(rules.terms.columns(cases.iter().map(|case| case.guard)));
            for case in cases.iter() {
                read.extend(passed_on(rules, live, case));
            }
        }
        Definition::Either(targets) => {
            for &target in targets {
                read.extend(needed_by(rules, live, target));
            }
        }
        Definition::Range { column, low, high, then } => {
            read.extend(needed_by(rules, live, *then).iter().filter(|&each| each != column));
            read.extend(rules.terms.columns([*low, *high]));
        }
        Definition::Call(call) => {
            let kept = needed_by(rules, live, call.then).iter();
            read.extend(kept.filter(|each| !call.outputs.contains(each)));
            read.extend(rules.terms.columns(call.arguments.iter().copied()));
        }
    }
    read.into_iter().collect()
}

/// Drops each update whose value nothing reads. Faults are guards, so none is lost.
pub fn drop_dead_updates(rules: &mut Linear) {
    let live = live_columns(rules);
    let mut results = rules.results.clone();
    results.sort_unstable();
    for point in &mut rules.points {
        let Definition::Cases(cases) = &mut point.definition else { continue };
        for case in cases {
            let needed: &[usize] = match case.then {
                Target::Point(next) => &live[next],
                Target::End(End::Ok) => &results,
                Target::End(_) => &[],
            };
            case.updates.retain(|(column, _)| needed.binary_search(column).is_ok());
        }
    }
}
