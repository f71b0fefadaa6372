//! Fuses straight-line code and branches, leaving a relation for each loop and each choice.

use typed_index_collections::ti_vec;

use super::inline::inline;
use super::signatures::narrow_signatures;
use crate::base::graph::components;
use crate::rules::liveness::drop_dead_updates;
use crate::rules::{
    Case, Definition, Linear, PerPoint, Point, PointId, Procedure, Target, TermId, Terms,
};

/// Merging a region's exits is quadratic in their number, and a cut costs only one stored state.
const MAX_REGION: usize = 400;

/// Equivalent rules with fewer relations. Every loop head that can be reached stays a relation,
/// and only the rules that close a loop refer to their own relation or an earlier one.
///
/// Procedures keep only the parameters and results that matter, and only those that are called stay.
pub fn fuse(rules: &Linear) -> Linear {
    let fused = fuse_bodies(rules);
    if fused.procedures.is_empty() {
        return fused;
    }
    each_body(narrow_signatures(fused), tidy)
}

/// As [`fuse`], but every procedure keeps its number, its parameters and its results.
pub fn fuse_bodies(rules: &Linear) -> Linear {
    each_body(rules.clone(), fuse_body)
}

fn each_body(mut rules: Linear, pass: fn(Linear) -> Linear) -> Linear {
    let procedures = std::mem::take(&mut rules.procedures).into_iter();
    let procedures = procedures.map(|it| Procedure { rules: pass(it.rules), ..it }).collect();
    Linear { procedures, ..pass(rules) }
}

fn fuse_body(rules: Linear) -> Linear {
    let rules = skip_forwarders(rules);
    let mut terms = Terms::new(rules.ints());
    let mut points = rules.points.clone();
    for region in regions(&rules) {
        let head = &mut points[region[0]].definition;
        match head {
            Definition::Cases(cases) => *cases = inline(&rules, &region, &mut terms),
            _ => {
                let copy = terms.import(&rules.terms, head.terms(), Terms::column);
                head.rewrite(|term| copy[&term], |column| column);
            }
        }
    }
    tidy(in_reading_order(Linear { terms, points, ..rules }))
}

/// Drops the updates that nothing reads, and the relations that are then left with nothing to do.
fn tidy(mut rules: Linear) -> Linear {
    drop_dead_updates(&mut rules);
    in_reading_order(skip_forwarders(rules))
}

/// Groups the reachable relations, so that each group can be inlined into its first member.
fn regions(rules: &Linear) -> Vec<Vec<PointId>> {
    let successors = |point: PointId| rules.points[point].definition.successors();
    let has_cases = |point: PointId| matches!(rules.points[point].definition, Definition::Cases(_));
    // Code after a loop stays out of it, or every iteration would compute it.
    let mut loop_of: PerPoint<_> = ti_vec![None; rules.points.len()];
    for (id, members) in components(rules.points.len(), successors).into_iter().enumerate() {
        if members.iter().any(|&point| rules.points[point].loop_head) {
            for point in members {
                loop_of[point] = Some(id);
            }
        }
    }
    let order = reading_order(rules);
    let mut users: PerPoint<_> = ti_vec![Vec::new(); rules.points.len()];
    for &point in &order {
        for next in successors(point) {
            users[next].push(point);
        }
    }

    let mut regions: Vec<Vec<PointId>> = Vec::new();
    let mut region_of: PerPoint<Option<usize>> = ti_vec![None; rules.points.len()];
    for point in order {
        let inlinable = has_cases(point) && !rules.points[point].loop_head;
        let host = users[point].first().and_then(|&user| region_of[user]).filter(|&host| {
            let first = regions[host][0];
            inlinable
                && has_cases(first)
                && loop_of[first] == loop_of[point]
                && regions[host].len() < MAX_REGION
                && users[point].iter().all(|&user| region_of[user] == Some(host))
        });
        let region = host.unwrap_or(regions.len());
        if host.is_none() {
            regions.push(Vec::new());
        }
        regions[region].push(point);
        region_of[point] = Some(region);
    }
    regions
}

/// Sends references to a relation that only passes its state on straight to that one's target.
fn skip_forwarders(mut rules: Linear) -> Linear {
    let mut meaning: PerPoint<_> = rules.points.keys().map(Target::Point).collect();
    for point in reading_order(&rules).into_iter().rev() {
        if let Point { loop_head: false, definition: Definition::Cases(cases), .. } =
            &rules.points[point]
            && let [Case { guard: TermId::TRUE, updates, then }, ..] = &cases[..]
            && updates.is_empty()
        {
            meaning[point] = then.point().map_or(*then, |next| meaning[next]);
        }
    }
    for point in &mut rules.points {
        point.definition.retarget(|next| meaning[next]);
    }
    rules.entry = meaning[rules.entry].point().unwrap_or(rules.entry);
    rules
}

/// Keeps the reachable relations, renumbered in reading order.
fn in_reading_order(rules: Linear) -> Linear {
    let order = reading_order(&rules);
    let mut number: PerPoint<_> = rules.points.keys().collect();
    let mut points = PerPoint::new();
    for old in order {
        number[old] = points.push_and_get_key(rules.points[old].clone());
    }
    for point in &mut points {
        point.definition.retarget(|old| Target::Point(number[old]));
    }
    Linear { points, entry: number[rules.entry], ..rules }
}

/// The reachable relations in reverse postorder: each after those that refer to it, loops aside.
fn reading_order(rules: &Linear) -> Vec<PointId> {
    let visit =
        |point: PointId| (point, rules.points[point].definition.successors().collect::<Vec<_>>());
    let mut seen: PerPoint<_> = ti_vec![false; rules.points.len()];
    seen[rules.entry] = true;
    let mut stack = vec![visit(rules.entry)];
    let mut order = Vec::new();
    while let Some((point, unvisited)) = stack.last_mut() {
        match unvisited.pop() {
            Some(next) if seen[next] => {}
            Some(next) => {
                seen[next] = true;
                stack.push(visit(next));
            }
            None => {
                order.push(*point);
                stack.pop();
            }
        }
    }
    order.reverse();
    order
}
