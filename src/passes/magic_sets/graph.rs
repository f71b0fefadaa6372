//! Right-linear rules as guarded moves between the few places that need a relation.
//!
//! A choice is folded into the place before it, and a range is halved, so that every state has a
//! small, fixed number of successors.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use typed_index_collections::ti_vec;

use crate::base::source::Span;
use crate::rules::live_columns;
use crate::rules::{Definition, End, IntOp, Linear, PerPoint, PointId, Target, TermId, Terms};

/// How many points deep one place's moves may reach, which bounds the size of its rules.
const MAX_FOLDED: usize = 4;

/// The entry is place 0. Two columns after those of the state hold the bounds of an interval.
pub struct MoveGraph {
    pub terms: Terms,
    pub column_names: Vec<String>,
    pub places: Vec<Place>,
}

pub struct Place {
    pub name: String,
    pub origin: Span,
    /// The live columns.
    pub columns: Vec<usize>,
    pub role: PlaceRole,
    /// A state takes at most one move of each branch, and takes all of those.
    pub branches: Vec<Vec<Move>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlaceRole {
    Plain,
    LoopHead,
    /// This column is yet to get a value between the place's last two columns.
    Interval(usize),
}

pub struct Move {
    pub guard: TermId,
    pub to: MoveTarget,
    /// The destination's columns, or the final values of an `ok` run.
    pub values: Vec<TermId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MoveTarget {
    Place(usize),
    End(End),
}

impl MoveGraph {
    pub fn new(rules: &Linear) -> MoveGraph {
        let mut references: PerPoint<_> = ti_vec![0; rules.points.len()];
        for point in rules.points.iter().flat_map(|point| point.definition.successors()) {
            references[point] += 1;
        }
        references[rules.entry] += 1;
        let mut unfolder = Unfolder {
            rules,
            live: live_columns(rules),
            references,
            terms: Terms::new(rules.ints()),
            sites: IndexSet::from([Site::Point(rules.entry)]),
        };
        let mut places = Vec::new();
        while let Some(&site) = unfolder.sites.get_index(places.len()) {
            places.push(unfolder.place(site));
        }
        let column_names = rules.columns.iter().cloned().chain(["low".into(), "high".into()]);
        MoveGraph { terms: unfolder.terms, column_names: column_names.collect(), places }
    }

    /// For each place, whether it is a loop head or leads to one.
    pub fn may_loop(&self) -> Vec<bool> {
        let mut sources = vec![Vec::new(); self.places.len()];
        let mut pending = Vec::new();
        for (from, place) in self.places.iter().enumerate() {
            for to in place.branches.iter().flatten().filter_map(Move::place) {
                sources[to].push(from);
            }
            if place.role == PlaceRole::LoopHead {
                pending.push(from);
            }
        }
        let mut found = vec![false; self.places.len()];
        while let Some(place) = pending.pop() {
            if !found[place] {
                found[place] = true;
                pending.extend(&sources[place]);
            }
        }
        found
    }
}

impl Move {
    pub fn place(&self) -> Option<usize> {
        if let MoveTarget::Place(place) = self.to { Some(place) } else { None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Site {
    Point(PointId),
    /// What is left of the range of `point`, which sets `column` and goes on with `then`.
    Interval {
        point: PointId,
        column: usize,
        then: Target,
    },
}

/// The way from a place to some point after it.
#[derive(Clone)]
struct Walk {
    guard: TermId,
    changed: FxHashMap<usize, TermId>,
    depth: usize,
}

impl Walk {
    fn value(&self, terms: &mut Terms, column: usize) -> TermId {
        self.changed.get(&column).copied().unwrap_or_else(|| terms.column(column))
    }

    fn then(
        &self,
        terms: &mut Terms,
        guard: TermId,
        updates: impl IntoIterator<Item = (usize, TermId)>,
    ) -> Walk {
        let mut changed = self.changed.clone();
        changed.extend(updates);
        Walk { guard: terms.and(self.guard, guard), changed, depth: self.depth + 1 }
    }
}

type Branches = Vec<Vec<Move>>;

struct Unfolder<'a> {
    rules: &'a Linear,
    live: PerPoint<Vec<usize>>,
    references: PerPoint<usize>,
    terms: Terms,
    sites: IndexSet<Site>,
}

impl Unfolder<'_> {
    fn place(&mut self, site: Site) -> Place {
        let start = Walk { guard: TermId::TRUE, changed: FxHashMap::default(), depth: 0 };
        let (Site::Point(id) | Site::Interval { point: id, .. }) = site;
        let point = &self.rules.points[id];
        let (suffix, role, branches) = match site {
            Site::Point(_) if point.loop_head => ("", PlaceRole::LoopHead, self.unfold(id, &start)),
            Site::Point(_) => ("", PlaceRole::Plain, self.unfold(id, &start)),
            Site::Interval { column, then, .. } => {
                ("_within", PlaceRole::Interval(column), self.halve(site, column, then, &start))
            }
        };
        let name = format!("{}{suffix}", point.name);
        Place { name, origin: point.origin, columns: self.columns(site), role, branches }
    }

    fn bounds(&self) -> [usize; 2] {
        [self.rules.columns.len(), self.rules.columns.len() + 1]
    }

    fn needed_by(&self, target: Target) -> &[usize] {
        match target {
            Target::Point(point) => &self.live[point],
            Target::End(End::Ok) => &self.rules.results,
            Target::End(_) => &[],
        }
    }

    fn columns(&self, site: Site) -> Vec<usize> {
        match site {
            Site::Point(point) => self.live[point].clone(),
            Site::Interval { column, then, .. } => {
                let others = self.needed_by(then).iter().copied().filter(|&each| each != column);
                others.chain(self.bounds()).collect()
            }
        }
    }

    /// The moves that the rules of `point` make at the end of `walk`.
    fn unfold(&mut self, point: PointId, walk: &Walk) -> Branches {
        let definition = &self.rules.points[point].definition;
        let copy = self.terms.import(&self.rules.terms, definition.terms(), |terms, column| {
            walk.value(terms, column)
        });
        match *definition {
            Definition::Cases(ref cases) => {
                let mut branches = Branches::new();
                let mut untaken = TermId::TRUE;
                for case in cases {
                    let guard = self.terms.and(untaken, copy[&case.guard]);
                    let updates = case.updates.iter().map(|(column, new)| (*column, copy[new]));
                    let walk = walk.then(&mut self.terms, guard, updates);
                    overlay(&mut branches, self.follow(case.then, &walk));
                    let fails = self.terms.not(copy[&case.guard]);
                    untaken = self.terms.and(untaken, fails);
                }
                branches
            }
            Definition::Call(_) => unreachable!("rules with calls are refused"),
            Definition::Either(targets) => {
                let walk = walk.then(&mut self.terms, TermId::TRUE, []);
                targets.into_iter().flat_map(|target| self.follow(target, &walk)).collect()
            }
            Definition::Range { column, low, high, then } => {
                let [low, high] = [copy[&low], copy[&high]];
                let inhabited = self.terms.binary(IntOp::Le, low, high);
                let bounds = self.bounds().into_iter().zip([low, high]);
                let walk = walk.then(&mut self.terms, inhabited, bounds);
                if self.needed_by(then).contains(&column) {
                    vec![vec![self.enter(Site::Interval { point, column, then }, &walk)]]
                } else {
                    self.follow(then, &walk)
                }
            }
        }
    }

    /// An interval of one value goes on, and any other splits in two.
    fn halve(&mut self, site: Site, column: usize, then: Target, start: &Walk) -> Branches {
        let [low_column, high_column] = self.bounds();
        let terms = &mut self.terms;
        let [low, high] = [terms.column(low_column), terms.column(high_column)];
        let single = terms.binary(IntOp::Eq, low, high);
        let several = terms.not(single);
        let middle = roundest(terms, low, high);
        let below = terms.binary(IntOp::Sub, middle, TermId::TRUE);
        let chosen = start.then(terms, single, [(column, low)]);
        let halves = [(high_column, below), (low_column, middle)];
        let halves = halves.map(|bound| start.then(terms, several, [bound]));
        let mut branches = halves.iter().map(|half| vec![self.enter(site, half)]).collect();
        overlay(&mut branches, self.follow(then, &chosen));
        branches
    }

    fn follow(&mut self, target: Target, walk: &Walk) -> Branches {
        match target {
            _ if walk.guard == TermId::FALSE => Branches::new(),
            Target::End(end) => {
                let columns = self.needed_by(target).to_vec();
                vec![vec![self.arrive(MoveTarget::End(end), &columns, walk)]]
            }
            Target::Point(point) => {
                let private = self.references[point] == 1 && !self.rules.points[point].loop_head;
                if private && walk.depth < MAX_FOLDED {
                    self.unfold(point, walk)
                } else {
                    vec![vec![self.enter(Site::Point(point), walk)]]
                }
            }
        }
    }

    fn enter(&mut self, site: Site, walk: &Walk) -> Move {
        let place = self.sites.insert_full(site).0;
        self.arrive(MoveTarget::Place(place), &self.columns(site), walk)
    }

    fn arrive(&mut self, to: MoveTarget, columns: &[usize], walk: &Walk) -> Move {
        let values = columns.iter().map(|&column| walk.value(&mut self.terms, column)).collect();
        Move { guard: walk.guard, to, values }
    }
}

/// Adds moves whose guards exclude those of every move in `branches`.
fn overlay(branches: &mut Branches, others: Branches) {
    branches.resize_with(branches.len().max(others.len()), Vec::new);
    for (branch, other) in branches.iter_mut().zip(others) {
        branch.extend(other);
    }
}

/// The value in `low + 1..=high` with the most trailing zero bits. Splitting there, rather than at
/// the mean, lets ranges that overlap share nearly all of their intervals.
fn roundest(terms: &mut Terms, low: TermId, high: TermId) -> TermId {
    let bits = terms.ints().bits().unwrap_or(64).into();
    let differing = terms.binary(IntOp::BitXor, low, high);
    let mut lower_bits = terms.binary(IntOp::Shr, differing, TermId::TRUE);
    for shift in [1, 2, 4, 8, 16, 32].into_iter().filter(|&shift| shift < bits) {
        let shift = terms.constant(shift);
        let shifted = terms.binary(IntOp::Shr, lower_bits, shift);
        lower_bits = terms.binary(IntOp::BitOr, lower_bits, shifted);
    }
    let filled = terms.binary(IntOp::BitOr, high, lower_bits);
    let cleared = terms.binary(IntOp::BitXor, filled, lower_bits);
    let spans_zero = terms.binary(IntOp::Lt, differing, TermId::FALSE);
    terms.select(spans_zero, TermId::FALSE, cleared)
}
