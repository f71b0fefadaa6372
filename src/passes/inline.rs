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
    let start = SymbolicRuns { covers: None, state: BTreeMap::new() };
    let mut arrivals: FxHashMap<_, _> = region.iter().map(|&point| (point, Vec::new())).collect();
    arrivals.insert(region[0], vec![start]);
    let mut inliner = RegionInliner { terms, forks: Vec::new(), arrivals, exits: Vec::new() };
    for &point in region {
        let Definition::Cases(cases) = &rules.points[point].definition else { continue };
        if let Some(runs) = inliner.gather(point) {
            inliner.follow(runs, cases, &rules.terms);
        }
    }
    merge_by_target(inliner.terms, inliner.exits, Terms::column)
}

/// The runs on one path through the region, and their state in terms of the first state.
struct SymbolicRuns {
    covers: Option<ForkSide>,
    state: BTreeMap<usize, TermId>,
}

/// One side of a fork. Where a side is optional, `None` stands for every run.
///
/// A side still covers runs that have left the region. They do no harm, because exits are listed
/// in the order in which they are met, and the first that holds applies.
#[derive(Clone, Copy, PartialEq)]
struct ForkSide {
    fork: usize,
    /// Whether the fork's test holds on this side.
    holds: bool,
}

impl ForkSide {
    fn opposite(self) -> ForkSide {
        ForkSide { holds: !self.holds, ..self }
    }
}

struct Fork {
    parent: Option<ForkSide>,
    test: TermId,
    /// The whole condition of the side on which `test` fails, and of that on which it holds.
    conditions: [TermId; 2],
}

struct RegionInliner<'a> {
    terms: &'a mut Terms,
    forks: Vec<Fork>,
    /// For each member not yet inlined, the runs that have reached it.
    arrivals: FxHashMap<PointId, Vec<SymbolicRuns>>,
    exits: Vec<Case>,
}

impl RegionInliner<'_> {
    fn follow(&mut self, mut runs: SymbolicRuns, cases: &[Case], from: &Terms) {
        let roots = cases.iter().flat_map(Case::terms);
        let copy = self.terms.import(from, roots, |terms, column| runs.value(terms, column));
        let last_inside = cases.iter().rposition(|case| self.member(case.then).is_some());
        let mut rest = runs.covers;
        for (index, case) in cases.iter().enumerate() {
            let guard = copy[&case.guard];
            let mut state = match case.then {
                Target::End(end) if end != End::Ok => BTreeMap::new(),
                _ if index + 1 == cases.len() => std::mem::take(&mut runs.state),
                _ => runs.state.clone(),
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
            let fork = self.fork(rest, guard);
            // The later cases all leave the region, so the last that stays may cover their runs too.
            let covers = if Some(index) == last_inside {
                rest
            } else {
                Some(ForkSide { fork, holds: true })
            };
            rest = Some(ForkSide { fork, holds: false });
            self.arrive(next, SymbolicRuns { covers, state });
        }
    }

    fn member(&self, target: Target) -> Option<PointId> {
        target.point().filter(|point| self.arrivals.contains_key(point))
    }

    fn condition(&self, covers: Option<ForkSide>) -> TermId {
        covers
            .map_or(TermId::TRUE, |side| self.forks[side.fork].conditions[usize::from(side.holds)])
    }

    fn fork(&mut self, parent: Option<ForkSide>, test: TermId) -> usize {
        let before = self.condition(parent);
        let conditions = [self.terms.not(test), test].map(|side| self.terms.and(before, side));
        self.forks.push(Fork { parent, test, conditions });
        self.forks.len() - 1
    }

    /// Joins the two sides of a fork as soon as both are here, so conditions stay short.
    fn arrive(&mut self, point: PointId, mut runs: SymbolicRuns) {
        let mut waiting = self.arrivals.remove(&point).unwrap_or_default();
        while let Some(side) = runs.covers
            && let Some(at) = waiting.iter().position(|other| other.covers == Some(side.opposite()))
        {
            let other = waiting.swap_remove(at);
            let (yes, no) = if side.holds { (&runs, &other) } else { (&other, &runs) };
            let Fork { parent, test, .. } = self.forks[side.fork];
            runs = self.join(parent, test, yes, no);
        }
        waiting.push(runs);
        self.arrivals.insert(point, waiting);
    }

    /// All the runs that have reached `point`, as one.
    fn gather(&mut self, point: PointId) -> Option<SymbolicRuns> {
        self.arrivals.remove(&point)?.into_iter().reduce(|others, runs| {
            let test = self.condition(runs.covers);
            let either = self.terms.or(self.condition(others.covers), test);
            let fork = self.fork(None, either);
            let covers = Some(ForkSide { fork, holds: true });
            self.join(covers, test, &runs, &others)
        })
    }

    fn join(
        &mut self,
        covers: Option<ForkSide>,
        test: TermId,
        yes: &SymbolicRuns,
        no: &SymbolicRuns,
    ) -> SymbolicRuns {
        let changed: BTreeSet<_> = yes.state.keys().chain(no.state.keys()).copied().collect();
        let choose = |column| {
            let yes = yes.value(self.terms, column);
            let no = no.value(self.terms, column);
            (column, self.terms.select(test, yes, no))
        };
        SymbolicRuns { covers, state: changed.into_iter().map(choose).collect() }
    }
}

impl SymbolicRuns {
    fn value(&self, terms: &mut Terms, column: usize) -> TermId {
        self.state.get(&column).copied().unwrap_or_else(|| terms.column(column))
    }
}
