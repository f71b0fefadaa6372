//! Keeps a formula that never ends from passing for a program that never does.
//!
//! A count of the formula's loops and calls keeps it from repeating a state or a call, so it runs
//! out of fuel. The count has a last value, so no trap can hold the run either. It is 0 outside
//! formulas, so the program's own cycles stay cycles.

use rustc_hash::FxHashMap;

use super::iteration::{MAX_ITERATIONS, counter};
use crate::rules::{Case, Definition, End, Linear, Point, Target, TermId};

/// The `rules` with counts, unless no formula of theirs has a loop or a call. Relations and columns
/// keep their numbers.
pub fn counting(rules: &Linear) -> Option<Linear> {
    if !rules.all_points().any(|point| point.label.is_in_formula && is_counted(point)) {
        return None;
    }
    let mut rules = rules.clone();
    // Formulas call copies of the procedures, which carry the count on.
    let first_copy = rules.procedures.len();
    rules.procedures.extend_from_within(..);
    for (at, procedure) in rules.procedures.iter_mut().enumerate() {
        let is_copy = at >= first_copy;
        if is_copy {
            procedure.name = format!("{}_{at}", procedure.name);
            procedure.rules.points.iter_mut().for_each(|it| it.label.is_in_formula = true);
        }
        let digits = count(&mut procedure.rules, first_copy);
        if is_copy {
            procedure.parameters.extend(digits);
        }
    }
    count(&mut rules, first_copy);
    Some(rules)
}

fn is_counted(point: &Point) -> bool {
    point.loop_head || matches!(point.definition, Definition::Call(_))
}

/// Gives the columns of the count.
fn count(rules: &mut Linear, first_copy: usize) -> Vec<usize> {
    let counter = counter(rules, MAX_ITERATIONS, End::Error);
    let passed: Vec<_> = counter.digits.iter().map(|&it| rules.terms.column(it)).collect();
    let zeros: Vec<_> = counter.digits.iter().map(|&it| (it, TermId::FALSE)).collect();
    let all: Vec<_> = rules.points.keys().collect();
    let inside: Vec<_> =
        all.iter().copied().filter(|&it| rules.points[it].label.is_in_formula).collect();

    let mut ticks = FxHashMap::default();
    for &point in &inside {
        if is_counted(&rules.points[point]) {
            let cases = counter.cases(Target::Point(point));
            ticks.insert(point, rules.add_part(point, "count", Definition::Cases(cases)));
        }
        if let Definition::Call(call) = &mut rules.points[point].definition {
            call.procedure += first_copy;
            call.arguments.extend(&passed);
        }
        for next in rules.points[point].definition.successors() {
            if !rules.points[next].label.is_in_formula {
                let reset = vec![Case::always(zeros.clone(), Target::Point(next))];
                let reset = rules.add_part(point, "reset", Definition::Cases(reset));
                let definition = &mut rules.points[point].definition;
                definition.retarget(|it| Target::Point(if it == next { reset } else { it }));
            }
        }
    }
    let ticked = |point| ticks.get(&point).copied().unwrap_or(point);
    for point in all {
        rules.points[point].definition.retarget(|it| Target::Point(ticked(it)));
    }
    rules.entry = ticked(rules.entry);
    counter.digits
}
