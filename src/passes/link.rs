//! Stops a run where it meets an initial state, whose result it must share.

use std::collections::BTreeSet;

use super::liveness::{live_columns, passed_on};
use super::merge::first_is;
use crate::rules::{Case, Definition, End, Linear, Point, PointId, Target, TermId, Terms};

/// Rules whose results are the original ones, then the `key` columns, then a flag.
///
/// Where the flag is 1 the run was stopped: its true result is that of any initial state that
/// agrees with it on `key` and, unless the loop goes round again, on the loop's other columns.
pub struct Linked {
    pub rules: Linear,
    pub key: Vec<usize>,
}

/// `None` unless the program starts with a loop. `is_initial` gives the test that a column holds
/// one of its initial values.
pub fn link(rules: &Linear, is_initial: impl Fn(&mut Terms, usize) -> TermId) -> Option<Linked> {
    let (head, prefix) = first_loop(rules)?;
    let Definition::Cases(cases) = &rules.points[head].definition else { return None };
    let live = live_columns(rules);
    // A temporary is live only because the loop may end at once, so it stays out of the key.
    let goes_round = |case: &Case| case.then.point().is_some_and(|next| reaches(rules, next, head));
    let mut key: BTreeSet<_> = rules.terms.columns(cases.iter().map(|case| case.guard)).collect();
    key.extend(cases.iter().filter(|c| goes_round(c)).flat_map(|c| passed_on(rules, &live, c)));
    if prefix.iter().any(|column| key.contains(column)) {
        return None;
    }

    let mut linked = rules.clone();
    let (fresh, flag) = (rules.columns.len(), rules.columns.len() + 1);
    linked.columns.extend(["fresh".into(), "linked".into()]);
    linked.results.extend(key.iter().chain([&flag]));
    let terms = &mut linked.terms;
    let all_initial = |terms: &mut Terms, columns: &mut dyn Iterator<Item = &usize>| {
        columns.fold(TermId::TRUE, |all, &column| {
            let this = is_initial(terms, column);
            terms.and(all, this)
        })
    };
    let mut shares = first_is(terms, cases, goes_round);
    if prefix.is_empty() {
        let rest = all_initial(terms, &mut live[head].iter().filter(|c| !key.contains(c)));
        shares = terms.or(shares, rest);
    }
    let is_fresh = terms.column(fresh);
    let tests = [terms.not(is_fresh), all_initial(terms, &mut key.iter())];
    let guard = tests.into_iter().fold(shares, |all, test| terms.and(all, test));

    let unused = rules.results.iter().filter(|column| !key.contains(column));
    let updates = unused.map(|&column| (column, TermId::FALSE)).chain([(flag, TermId::TRUE)]);
    let stop = Case { guard, updates: updates.collect(), then: Target::End(End::Ok) };
    let mut cases = cases.clone();
    cases.iter_mut().for_each(|case| case.updates.push((fresh, TermId::FALSE)));
    cases.insert(0, stop);
    linked.points[head].definition = Definition::Cases(cases);

    // A run must not stop at its own first state. The mark is 0 afterwards, which uses no fuel.
    let then = Target::Point(rules.entry);
    let mark = Case { guard: TermId::TRUE, updates: vec![(fresh, TermId::TRUE)], then };
    let (origin, definition) = (rules.points[head].origin, Definition::Cases(vec![mark]));
    linked.entry = linked.points.len();
    linked.points.push(Point { name: "start".into(), origin, loop_head: false, definition });
    Some(Linked { rules: linked, key: key.into_iter().collect() })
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
    let (mut seen, mut pending) = (BTreeSet::new(), vec![from]);
    while let Some(point) = pending.pop() {
        if seen.insert(point) {
            pending.extend(rules.points[point].definition.successors());
        }
    }
    seen.contains(&to)
}
