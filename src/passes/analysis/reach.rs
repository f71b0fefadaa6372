//! The states that runs from a set of states can reach.

use std::collections::{BTreeMap, BTreeSet};

use super::arithmetic::universe;
use super::facts::{AbstractState, Analysis};
use super::interval::StridedInterval;
use crate::rules::seeded::ENDS;
use crate::rules::{Definition, End, Linear, PointId, Target};

/// Visits to a loop head before its bounds are widened, and before they are dropped outright.
const EXACT_VISITS: u32 = 2;
const WIDENED_VISITS: u32 = 12;

/// The states in which each column is in its set.
pub type Region = Vec<StridedInterval>;

/// For each relation that can be reached, a region that holds every state there.
pub type Reach = BTreeMap<PointId, Region>;

/// `None` if the effort runs out, or if a run may meet an end that is not `allowed`.
/// Bounds are widened to the ascending `stops`.
pub fn reach(
    rules: &Linear,
    analysis: &Analysis,
    (start, region): (PointId, &Region),
    stops: &[i128],
    allowed: impl Fn(End) -> bool,
) -> Option<Reach> {
    let all = universe(rules.ints());
    let mut reached = Reach::from([(start, region.clone())]);
    let mut pending = BTreeSet::from([start]);
    let mut visits = BTreeMap::new();
    while let Some(point) = pending.pop_first() {
        for (target, mut region) in successors(rules, analysis, point, &reached[&point]) {
            let next = match target {
                Target::Point(next) => next,
                Target::End(end) if allowed(end) => continue,
                Target::End(_) => return None,
            };
            if let Some(old) = reached.get(&next) {
                join(&mut region, old);
                if region == *old {
                    continue;
                }
                let visits = visits.entry(next).or_insert(0);
                *visits += 1;
                if rules.points[next].loop_head && *visits > EXACT_VISITS {
                    let stops = if *visits > WIDENED_VISITS { &[] } else { stops };
                    for (new, old) in region.iter_mut().zip(old) {
                        *new = old.widen(*new, stops).meet(all)?;
                    }
                }
            }
            reached.insert(next, region);
            pending.insert(next);
        }
        if analysis.effort.get() == 0 {
            return None;
        }
    }
    Some(reached)
}

/// Takes back some of what widening added: whatever is reached is the start or comes of one rule.
pub fn tighten(
    rules: &Linear,
    analysis: &Analysis,
    start: (PointId, &Region),
    reached: &Reach,
) -> Reach {
    let mut tighter = Reach::from([(start.0, start.1.clone())]);
    for (&point, region) in reached {
        for (target, region) in successors(rules, analysis, point, region) {
            let Target::Point(next) = target else { continue };
            tighter.entry(next).and_modify(|known| join(known, &region)).or_insert(region);
        }
    }
    tighter
}

/// 0 and the program's constants, with their neighbours: the places where its guards may change.
pub fn stops(rules: &Linear) -> Vec<i128> {
    let used =
        rules.terms.reachable(rules.points.iter().flat_map(|point| point.definition.terms()));
    let constants = used.into_iter().filter_map(|term| rules.terms.as_constant(term));
    let near =
        constants.chain([0]).map(|value| rules.ints().decode(value)).flat_map(|n| n - 1..=n + 1);
    near.collect::<BTreeSet<_>>().into_iter().collect()
}

fn join(region: &mut Region, other: &Region) {
    for (set, &other) in region.iter_mut().zip(other) {
        *set = set.join(other);
    }
}

/// Where the rules of `point` can take the states of `region`. An end has no state.
fn successors(
    rules: &Linear,
    analysis: &Analysis,
    point: PointId,
    region: &Region,
) -> Vec<(Target, Region)> {
    let facts = AbstractState::new(analysis, region);
    match &rules.points[point].definition {
        // Nothing is known of a procedure: it may give any values, or end the run in any way.
        Definition::Call(call) => {
            let mut region = region.clone();
            for &column in &call.outputs {
                region[column] = universe(rules.ints());
            }
            let ends = ENDS.into_iter().filter(|&end| end != End::Ok);
            ends.map(|end| (Target::End(end), Vec::new())).chain([(call.then, region)]).collect()
        }
        Definition::Either(targets) => targets.map(|target| (target, region.clone())).into(),
        Definition::Range { column, low, high, then } => {
            let low = facts.value(*low);
            let high = facts.value(*high);
            let mut found = Vec::new();
            if low.high > high.low {
                found.push((Target::End(End::Dropped), Vec::new()));
            }
            if low.low <= high.high {
                let mut region = region.clone();
                region[*column] = StridedInterval::between(low.low, high.high);
                found.push((*then, region));
            }
            found
        }
        Definition::Cases(cases) => {
            let mut rest = Some(facts);
            let mut found = Vec::new();
            for case in cases {
                let Some(facts) = rest else { break };
                if let Some(taken) = facts.assuming(case.guard, true) {
                    let mut region = Vec::new();
                    if case.then.point().is_some() {
                        region = taken.columns();
                        for &(c, value) in &case.updates {
                            region[c] = taken.value(value);
                        }
                    }
                    found.push((case.then, region));
                }
                rest = facts.assuming(case.guard, false);
            }
            found
        }
    }
}
