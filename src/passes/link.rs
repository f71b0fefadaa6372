//! Stops a run where it meets an initial state, whose result it must share.
//!
//! Let the program start with a loop, and let a run come back to the loop's head in state `s`. The
//! *key* is the columns that the head's guards read, and those that a further round reads before it
//! assigns them. A link names an initial state by the key alone: it is the *representative* of `s`,
//! which agrees with `s` on the key and has the first initial value in every other column.
//!
//! A link is sound only if the representative has the results of `s`. Its run reaches the head with
//! the key unchanged, since nothing in the key may be assigned before the loop. The guards there
//! read only the key, so both runs take the same rule. That leaves two cases.
//!
//! - The rule goes round again. It passes on nothing but the key, so the runs are alike from there.
//! - The rule leaves the loop. Now a temporary, such as `t` in `while x > 0 do (t := x; x--)`, shows
//!   in the result. So `s` must *equal* the representative on every live column: that `t` is
//!   somewhere in its range is not enough.
//!
//! The representative must also exist, and its number must follow from the key. So each value of
//! the key is tested against its axis exactly, steps and all, and no axis of the key may be a list.
//!
//! Each link stands for at least one round of the loop, so a cycle of links is a run without end.

use std::collections::BTreeSet;

use super::merge::first_is;
use crate::rules::liveness::{live_columns, passed_on};
use crate::rules::{
    Axis, Case, Definition, End, Label, Linear, Point, PointId, Space, Stepped, Target, TermId,
    Terms,
};

/// Rules whose results are the original ones, then the `key` columns, then a flag.
///
/// Where the flag is 1 the run was stopped, and its true results are those of its representative.
pub struct Linked {
    pub rules: Linear,
    /// Each column, with its initial values.
    pub key: Vec<(usize, Stepped)>,
}

/// `None` unless the program starts with a loop whose key has no list of values. `space` must be
/// made of axes alone.
pub fn link(rules: &Linear, space: &Space) -> Option<Linked> {
    let (head, prefix) = first_loop(rules)?;
    let Definition::Cases(cases) = &rules.points[head].definition else { return None };
    let live = live_columns(rules);
    let goes_round = |case: &Case| case.then.point().is_some_and(|next| reaches(rules, next, head));
    let mut key: BTreeSet<_> = rules.terms.columns(cases.iter().map(|case| case.guard)).collect();
    key.extend(cases.iter().filter(|c| goes_round(c)).flat_map(|c| passed_on(rules, &live, c)));
    if prefix.iter().any(|column| key.contains(column)) {
        return None;
    }
    let stepped = |column| space.axis(column).map_or(Some(Stepped::single(0)), Axis::as_stepped);
    let key_values = key.iter().map(|&column| Some((column, stepped(column)?)));
    let key_values: Vec<_> = key_values.collect::<Option<_>>()?;

    let mut linked = rules.clone();
    let fresh = rules.columns.len();
    let flag = fresh + 1;
    linked.columns.extend(["fresh".into(), "linked".into()]);
    linked.results.extend(key.iter().chain([&flag]));
    let terms = &mut linked.terms;
    let mut is_alike = first_is(terms, cases, goes_round);
    // After a prefix, the representative no longer has its first values at the head.
    if prefix.is_empty() {
        let others = live[head].iter().filter(|column| !key.contains(column));
        let first = |column| space.axis(column).map_or(0, |axis| axis.value(0));
        let firsts = others.map(|&column| (column, Stepped::single(first(column))));
        let is_representative = all_within(terms, firsts);
        is_alike = terms.or(is_alike, is_representative);
    }
    let is_fresh = terms.column(fresh);
    let has_moved = terms.not(is_fresh);
    let has_representative = all_within(terms, key_values.iter().copied());
    let guard = terms.and(is_alike, has_moved);
    let guard = terms.and(guard, has_representative);

    let unused = rules.results.iter().filter(|column| !key.contains(column));
    let updates = unused.map(|&column| (column, TermId::FALSE)).chain([(flag, TermId::TRUE)]);
    let stop = Case { guard, updates: updates.collect(), then: Target::End(End::Ok) };
    let mut cases = cases.clone();
    for case in &mut cases {
        case.updates.push((fresh, TermId::FALSE));
    }
    cases.insert(0, stop);
    linked.points[head].definition = Definition::Cases(cases);

    // A run must not stop at its own first state. The mark is 0 afterwards, which uses no fuel.
    let mark = Case::always(vec![(fresh, TermId::TRUE)], Target::Point(rules.entry));
    linked.entry = linked.points.push_and_get_key(Point {
        name: "start".into(),
        origin: rules.points[head].origin,
        loop_head: false,
        definition: Definition::Cases(vec![mark]),
        label: Label::default(),
    });
    Some(Linked { rules: linked, key: key_values })
}

/// The test that each column holds one of the values beside it.
fn all_within(terms: &mut Terms, columns: impl Iterator<Item = (usize, Stepped)>) -> TermId {
    columns.fold(TermId::TRUE, |all, (column, values)| {
        let value = terms.column(column);
        let is_within = values.test(terms, value);
        terms.and(all, is_within)
    })
}

/// The loop that every run enters first, and the columns that are assigned before it.
fn first_loop(rules: &Linear) -> Option<(PointId, Vec<usize>)> {
    let entry = &rules.points[rules.entry];
    if entry.loop_head {
        return Some((rules.entry, Vec::new()));
    }
    let Definition::Cases(cases) = &entry.definition else { return None };
    let [Case { updates, then: Target::Point(head), .. }] = &cases[..] else { return None };
    let assigned = updates.iter().map(|&(column, _)| column).collect();
    rules.points[*head].loop_head.then_some((*head, assigned))
}

fn reaches(rules: &Linear, from: PointId, to: PointId) -> bool {
    let mut seen = BTreeSet::new();
    let mut pending = vec![from];
    while let Some(point) = pending.pop() {
        if seen.insert(point) {
            pending.extend(rules.points[point].definition.successors());
        }
    }
    seen.contains(&to)
}
