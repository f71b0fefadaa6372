//! Inlines an acyclic region of relations into its first, merging branches where they meet.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::merge::merge_by_target;
use crate::rules::{Case, Definition, End, Linear, PointId, Target, TermId, Terms};

/// The rules of `region[0]` with the rest of `region` inlined, written in `terms`.
///
/// Every member is defined by cases, follows the members that refer to it, and (the first aside)
/// is referred to by no other relation.
pub fn inline(rules: &Linear, region: &[PointId], terms: &mut Terms) -> Vec<Case> {
    let start = PathState { path: None, state: BTreeMap::new() };
    let mut arrivals: FxHashMap<_, _> = region.iter().map(|&point| (point, Vec::new())).collect();
    arrivals.insert(region[0], vec![start]);
    let mut inliner = Inliner { terms, splits: Vec::new(), arrivals, exits: Vec::new() };
    for &point in region {
        let Definition::Cases(cases) = &rules.points[point].definition else { continue };
        if let Some(flow) = inliner.gather(point) {
            inliner.follow(flow, cases, &rules.terms);
        }
    }
    merge_by_target(inliner.terms, inliner.exits, Terms::column)
}

/// The runs on one path through the region, and their state in terms of the first state.
struct PathState {
    path: Path,
    state: BTreeMap<usize, TermId>,
}

/// One side of a split, or `None` for every run.
///
/// A path still covers runs that have left the region. They do no harm, because exits are listed
/// in the order in which they are met, and the first that holds applies.
type Path = Option<(usize, bool)>;

struct Split {
    parent: Path,
    test: TermId,
    /// The whole condition of the side on which `test` fails, and of that on which it holds.
    conditions: [TermId; 2],
}

struct Inliner<'a> {
    terms: &'a mut Terms,
    splits: Vec<Split>,
    /// For each member not yet inlined, the flows that have reached it.
    arrivals: FxHashMap<PointId, Vec<PathState>>,
    exits: Vec<Case>,
}

impl Inliner<'_> {
    fn follow(&mut self, mut flow: PathState, cases: &[Case], from: &Terms) {
        let roots = cases.iter().flat_map(Case::terms);
        let copy = self.terms.import(from, roots, |terms, column| flow.value(terms, column));
        let last_inside = cases.iter().rposition(|case| self.member(case.then).is_some());
        let mut rest = flow.path;
        for (index, case) in cases.iter().enumerate() {
            let guard = copy[&case.guard];
            let mut state = match case.then {
                Target::End(end) if end != End::Ok => BTreeMap::new(),
                _ if index + 1 == cases.len() => std::mem::take(&mut flow.state),
                _ => flow.state.clone(),
            };
            state.extend(case.updates.iter().map(|&(column, value)| (column, copy[&value])));
            let Some(next) = self.member(case.then) else {
                let guard = self.terms.and(self.condition(rest), guard);
                self.exits.push(Case {
                    guard,
                    updates: state.into_iter().collect(),
                    then: case.then,
                });
                continue;
            };
            let split = self.split(rest, guard);
            let path = if Some(index) == last_inside { rest } else { Some((split, true)) };
            rest = Some((split, false));
            self.arrive(next, PathState { path, state });
        }
    }

    fn member(&self, target: Target) -> Option<PointId> {
        target.point().filter(|point| self.arrivals.contains_key(point))
    }

    fn condition(&self, path: Path) -> TermId {
        path.map_or(TermId::TRUE, |(split, side)| self.splits[split].conditions[usize::from(side)])
    }

    fn split(&mut self, parent: Path, test: TermId) -> usize {
        let before = self.condition(parent);
        let conditions = [self.terms.not(test), test].map(|side| self.terms.and(before, side));
        self.splits.push(Split { parent, test, conditions });
        self.splits.len() - 1
    }

    /// Joins the two sides of a split as soon as both are here, so conditions stay short.
    fn arrive(&mut self, point: PointId, mut flow: PathState) {
        let mut waiting = self.arrivals.remove(&point).unwrap_or_default();
        while let Some((split, side)) = flow.path
            && let Some(at) = waiting.iter().position(|other| other.path == Some((split, !side)))
        {
            let other = waiting.swap_remove(at);
            let (yes, no) = if side { (&flow, &other) } else { (&other, &flow) };
            let Split { parent, test, .. } = self.splits[split];
            flow = self.join(parent, test, yes, no);
        }
        waiting.push(flow);
        self.arrivals.insert(point, waiting);
    }

    /// One flow for all that have reached `point`.
    fn gather(&mut self, point: PointId) -> Option<PathState> {
        self.arrivals.remove(&point)?.into_iter().reduce(|others, flow| {
            let test = self.condition(flow.path);
            let either = self.terms.or(self.condition(others.path), test);
            let path = Some((self.split(None, either), true));
            self.join(path, test, &flow, &others)
        })
    }

    fn join(&mut self, path: Path, test: TermId, yes: &PathState, no: &PathState) -> PathState {
        let changed: BTreeSet<_> = yes.state.keys().chain(no.state.keys()).copied().collect();
        let choose = |column| {
            let (yes, no) = (yes.value(self.terms, column), no.value(self.terms, column));
            (column, self.terms.select(test, yes, no))
        };
        PathState { path, state: changed.into_iter().map(choose).collect() }
    }
}

impl PathState {
    fn value(&self, terms: &mut Terms, column: usize) -> TermId {
        self.state.get(&column).copied().unwrap_or_else(|| terms.column(column))
    }
}
