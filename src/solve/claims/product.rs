//! Two programs as one, which says only whether they agree.

use crate::rules::{Case, Definition, End, IntOp, Linear, PointId, Target, TermId};

/// Whether `rules` can be a side of a [`product`]: one run from each state, of bounded length.
pub fn is_straight(rules: &Linear) -> bool {
    rules.is_function() && !rules.has_loop() && rules.procedures.is_empty()
}

/// Rules with no results, that end `ok` exactly where both functions end `ok` with equal results.
/// They spare writing out and comparing both sides' results, which on short programs costs more
/// than computing them. The first `variables` columns of both are the same variables.
///
/// Only `ok` is an answer here. Any other end may be one that both sides share, such as the same
/// fault, so the caller compares those states in full.
pub fn product(left: &Linear, right: &Linear, variables: usize) -> Linear {
    let mut both = left.clone();
    let first_column = left.columns.len();
    let first_point = left.points.len();
    for name in &right.columns {
        both.add_column(name);
    }
    let roots = right.points.iter().flat_map(|point| point.definition.terms());
    let copy = both.terms.import(&right.terms, roots, |terms, it| terms.column(first_column + it));

    let compare = PointId::new(first_point + right.points.len());
    let origin = left.points[left.entry].origin;
    let onward = |offset: usize, next: PointId| {
        move |target| match target {
            Target::Point(point) => Target::Point(PointId::new(offset + point.index())),
            Target::End(End::Ok) => Target::Point(next),
            end => end,
        }
    };
    for point in &mut both.points {
        point.definition.redirect(onward(0, PointId::new(first_point + right.entry.index())));
    }
    for point in &right.points {
        let Definition::Cases(cases) = &point.definition else {
            unreachable!("straight rules have no choices or calls")
        };
        let moved = |case: &Case| Case {
            guard: copy[&case.guard],
            updates: case.updates.iter().map(|(at, new)| (first_column + at, copy[new])).collect(),
            then: onward(first_point, compare)(case.then),
        };
        both.add_point(&point.name, point.origin, cases.iter().map(moved).collect());
    }

    let terms = &mut both.terms;
    let mut agree = TermId::TRUE;
    for (&one, &other) in left.results.iter().zip(&right.results) {
        let [one, other] = [one, first_column + other].map(|column| terms.column(column));
        let equal = terms.binary(IntOp::Eq, one, other);
        agree = terms.and(agree, equal);
    }
    let inputs = (0..variables).map(|at| (first_column + at, terms.column(at))).collect();
    let verdict = |(guard, end)| Case::when(guard, Target::End(end));
    both.add_point(
        "compare",
        origin,
        [(agree, End::Ok), (TermId::TRUE, End::Error)].map(verdict).into(),
    );
    both.entry =
        both.add_point("copy", origin, vec![Case::always(inputs, Target::Point(left.entry))]);
    both.results.clear();
    both
}
