//! Finds the places of one body, and unfolds its rules into the moves between them.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use typed_index_collections::ti_vec;

use super::graph::{Body, Move, MoveGraph, MoveTarget, Place, PlaceRole};
use super::walk::{Branches, Walk, overlay, roundest};
use crate::rules::liveness::{live_columns, needed_by};
use crate::rules::{
    Call, Definition, IntOp, Linear, PerPoint, PointId, Procedure, Target, TermId, Terms,
};

/// How many points deep one place's moves may reach, which bounds the size of its rules.
const MAX_FOLDED: usize = 4;

/// Adds a `procedure` of `program`, or else the program itself. `chooses` tells for each procedure
/// whether a call of it may have several results.
pub fn add_body(
    graph: &mut MoveGraph,
    program: &Linear,
    procedure: Option<usize>,
    chooses: &[bool],
) {
    let own = procedure.map(|index| &program.procedures[index]);
    let rules = own.map_or(program, |own| &own.rules);
    let mut column_names = rules.columns.clone();
    column_names.extend(["low".into(), "high".into()]);
    let given = own.map_or(Vec::new(), |own| given_columns(own, &mut column_names));
    let passed = passed_columns(rules, &program.procedures, &mut column_names);

    let mut references: PerPoint<_> = ti_vec![0; rules.points.len()];
    for point in rules.points.iter().flat_map(|point| point.definition.successors()) {
        references[point] += 1;
    }
    references[rules.entry] += 1;
    let entry = graph.places.len();
    let mut unfolder = Unfolder {
        rules,
        procedure,
        chooses,
        live: live_columns(rules),
        references,
        given,
        passed,
        terms: &mut graph.terms,
        entry,
        sites: IndexSet::from([own.map_or(Site::Point(rules.entry), |_| Site::Start)]),
    };
    while let Some(&site) = unfolder.sites.get_index(graph.places.len() - entry) {
        graph.places.push(unfolder.place(site, &program.procedures));
    }
    graph.bodies.push(Body { column_names, entry });
}

/// The columns that keep the arguments of `procedure` until it ends. A parameter that is assigned
/// needs a copy, which is added to the `names`.
fn given_columns(procedure: &Procedure, names: &mut Vec<String>) -> Vec<usize> {
    let points = procedure.rules.points.iter();
    let written: FxHashSet<_> = points.flat_map(|point| point.definition.written()).collect();
    let mut given = procedure.parameters.clone();
    for column in given.iter_mut().filter(|column| written.contains(column)) {
        names.push(format!("given_{}", names[*column]));
        *column = names.len() - 1;
    }
    given
}

/// For each call, new columns for its arguments, which are added to the `names`.
fn passed_columns(
    rules: &Linear,
    procedures: &[Procedure],
    names: &mut Vec<String>,
) -> FxHashMap<PointId, Range<usize>> {
    let mut passed = FxHashMap::default();
    for (id, point) in rules.points.iter_enumerated() {
        let Definition::Call(call) = &point.definition else { continue };
        let callee = &procedures[call.procedure];
        let first = names.len();
        let name = |&column: &usize| format!("passed_{}", callee.rules.columns[column]);
        names.extend(callee.parameters.iter().map(name));
        passed.insert(id, first..names.len());
    }
    passed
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
    /// Before the entry of a procedure.
    Start,
    /// Within the call that this point makes.
    Waiting(PointId),
    /// Just after it.
    Resumed(PointId),
}

struct Unfolder<'a> {
    rules: &'a Linear,
    procedure: Option<usize>,
    chooses: &'a [bool],
    live: PerPoint<Vec<usize>>,
    references: PerPoint<usize>,
    /// See [`given_columns`].
    given: Vec<usize>,
    /// See [`passed_columns`].
    passed: FxHashMap<PointId, Range<usize>>,
    terms: &'a mut Terms,
    /// The number of the first site's place.
    entry: usize,
    sites: IndexSet<Site>,
}

impl<'a> Unfolder<'a> {
    fn place(&mut self, site: Site, procedures: &[Procedure]) -> Place {
        let start = Walk::start([]);
        let (id, suffix, role, branches) = match site {
            Site::Point(id) => {
                let is_head = self.rules.points[id].loop_head;
                let role = if is_head { PlaceRole::LoopHead } else { PlaceRole::Plain };
                (id, "", role, self.unfold(id, &start))
            }
            Site::Interval { point, column, then } => {
                let branches = self.halve(site, column, then, &start);
                (point, "_within", PlaceRole::Interval(column), branches)
            }
            Site::Start => {
                return self.start(&procedures[self.procedure.expect("only procedures start")]);
            }
            Site::Waiting(id) => {
                let Call { procedure: callee, ref outputs, then, .. } = *self.call(id);
                let branches = match self.chooses[callee] {
                    true => vec![vec![self.enter(Site::Resumed(id), &start)]],
                    false => self.follow(then, &start),
                };
                (id, "_waiting", PlaceRole::Waiting { callee, outputs: outputs.clone() }, branches)
            }
            Site::Resumed(id) => {
                (id, "_resumed", PlaceRole::Resumed, self.follow(self.call(id).then, &start))
            }
        };
        let point = &self.rules.points[id];
        Place {
            name: format!("{}{suffix}", point.name),
            origin: point.origin,
            procedure: self.procedure,
            columns: self.columns(site),
            role,
            branches,
        }
    }

    /// The parameters have the values given, and every other column is 0.
    fn start(&mut self, own: &Procedure) -> Place {
        let zeros = (0..self.rules.columns.len()).map(|column| (column, TermId::FALSE));
        let values = self.given.iter().map(|&column| self.terms.column(column));
        let walk = Walk::start(zeros.chain(own.parameters.iter().copied().zip(values)));
        Place {
            name: own.name.clone(),
            origin: own.origin,
            procedure: self.procedure,
            columns: self.columns(Site::Start),
            role: PlaceRole::Start,
            branches: self.follow(Target::Point(self.rules.entry), &walk),
        }
    }

    fn call(&self, point: PointId) -> &'a Call {
        self.rules.points[point].definition.as_call().expect("only a call waits")
    }

    fn bounds(&self) -> [usize; 2] {
        [self.rules.columns.len(), self.rules.columns.len() + 1]
    }

    fn needed_by(&self, target: Target) -> &[usize] {
        needed_by(self.rules, &self.live, target)
    }

    fn columns(&self, site: Site) -> Vec<usize> {
        let kept = |then, written: &[usize]| -> Vec<_> {
            self.needed_by(then).iter().copied().filter(|each| !written.contains(each)).collect()
        };
        let mut own = match site {
            Site::Point(point) => self.live[point].clone(),
            Site::Interval { column, then, .. } => {
                [kept(then, &[column]), self.bounds().into()].concat()
            }
            Site::Start => Vec::new(),
            Site::Waiting(point) => {
                let call = self.call(point);
                [kept(call.then, &call.outputs), self.passed[&point].clone().collect()].concat()
            }
            Site::Resumed(point) => kept(self.call(point).then, &[]),
        };
        own.retain(|column| !self.given.contains(column));
        [self.given.clone(), own].concat()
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
                    let walk = walk.then(self.terms, guard, updates);
                    overlay(&mut branches, self.follow(case.then, &walk));
                    let fails = self.terms.not(copy[&case.guard]);
                    untaken = self.terms.and(untaken, fails);
                }
                branches
            }
            Definition::Call(ref call) => {
                let arguments = call.arguments.iter().map(|argument| copy[argument]);
                let passed = self.passed[&point].clone().zip(arguments);
                let walk = walk.then(self.terms, TermId::TRUE, passed);
                vec![vec![self.enter(Site::Waiting(point), &walk)]]
            }
            Definition::Either(targets) => {
                let walk = walk.then(self.terms, TermId::TRUE, []);
                targets.into_iter().flat_map(|target| self.follow(target, &walk)).collect()
            }
            Definition::Range { column, low, high, then } => {
                let [low, high] = [copy[&low], copy[&high]];
                let inhabited = self.terms.binary(IntOp::Le, low, high);
                let bounds = self.bounds().into_iter().zip([low, high]);
                let walk = walk.then(self.terms, inhabited, bounds);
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
        let terms = &mut *self.terms;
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
                let is_small = self.references[point] == 1 && walk.depth < MAX_FOLDED;
                // A call is one move, to a place of its own, so any number of places may make it.
                let is_call = self.passed.contains_key(&point);
                if (is_small || is_call) && !self.rules.points[point].loop_head {
                    self.unfold(point, walk)
                } else {
                    vec![vec![self.enter(Site::Point(point), walk)]]
                }
            }
        }
    }

    fn enter(&mut self, site: Site, walk: &Walk) -> Move {
        let place = self.entry + self.sites.insert_full(site).0;
        self.arrive(MoveTarget::Place(place), &self.columns(site), walk)
    }

    fn arrive(&mut self, to: MoveTarget, columns: &[usize], walk: &Walk) -> Move {
        let values = columns.iter().map(|&column| walk.value(self.terms, column)).collect();
        Move { guard: walk.guard, to, values }
    }
}
