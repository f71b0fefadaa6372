//! Merges exclusive rules that have the same target into one, with conditional expressions.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use crate::rules::{Case, TermId, Terms};

/// Gives each target one case, in order of first appearance, and makes the last guard true.
///
/// The result means the same on every state for which some guard of `cases` holds.
/// `old` gives the value of a column that a case leaves alone.
pub fn merge_by_target(
    terms: &mut Terms,
    mut cases: Vec<Case>,
    mut old: impl FnMut(&mut Terms, usize) -> TermId,
) -> Vec<Case> {
    cases.retain(|case| case.guard != TermId::FALSE);
    if let Some(certain) = cases.iter().position(|case| case.guard == TermId::TRUE) {
        cases.truncate(certain + 1);
    }
    let targets: IndexSet<_> = cases.iter().map(|case| case.then).collect();
    let mut merged = Vec::new();
    for then in targets {
        let guard = first_is(terms, &cases, |case| case.then == then);
        // Later guards are tried only when this one fails, so they can ignore its cases.
        let own: Vec<_> = cases.extract_if(.., |case| case.then == then).collect();
        let guard = if cases.is_empty() { TermId::TRUE } else { guard };
        merged.push(Case { guard, updates: chosen_updates(terms, &own, &mut old), then });
    }
    merged
}

/// Whether the first of `cases` whose guard holds is one of the `wanted`.
pub fn first_is(terms: &mut Terms, cases: &[Case], wanted: impl Fn(&Case) -> bool) -> TermId {
    cases.iter().rev().fold(TermId::FALSE, |later, case| {
        if wanted(case) {
            terms.or(case.guard, later)
        } else {
            let passed = terms.not(case.guard);
            terms.and(passed, later)
        }
    })
}

/// The updates of the first of `cases` whose guard holds, given that one does.
pub fn chosen_updates(
    terms: &mut Terms,
    cases: &[Case],
    mut old: impl FnMut(&mut Terms, usize) -> TermId,
) -> Vec<(usize, TermId)> {
    let Some((last, earlier)) = cases.split_last() else { return Vec::new() };
    let changed: BTreeSet<_> = cases.iter().flat_map(|case| &case.updates).map(|u| u.0).collect();
    let choose = |column| {
        let old = old(terms, column);
        let value = |case: &Case| case.update_of(column).unwrap_or(old);
        let select = |later, case: &Case| terms.select(case.guard, value(case), later);
        (column, earlier.iter().rev().fold(value(last), select))
    };
    changed.into_iter().map(choose).collect()
}
