//! The rules of the paths from one annotation to the next.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use crate::base::source::Span;
use crate::lang::imp::Program;
use crate::rules::{
    Definition, End, Linear, PerPoint, Point, PointId, Target, TermId, Terms, Value, live_columns,
};
use crate::solve::claims::triple_rules::{Mark, marking};

pub struct Leg {
    /// Its annotation, unless it starts with the program.
    pub start: Option<Span>,
    /// Their result is a [`Mark`].
    pub rules: Linear,
    /// The columns after the variables whose values at the start can tell, in ascending order.
    pub locals: Vec<usize>,
    /// Each annotation that it may end at, with a column that is 1 if that does not hold.
    ends: Vec<(Span, usize)>,
}

/// What a relation of the whole triple is to a leg. It may be more than one of these.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    /// Part of the annotation at the start.
    Assumed,
    Run,
    /// Part of the annotation that starts at this relation.
    Checked(PointId),
}

impl Leg {
    /// The leg of the `whole` triple from the annotation that begins at `start`, or from the entry.
    pub fn of(whole: &Linear, start: Option<PointId>, program: &Program) -> Leg {
        let (mut rules, roles) = copy(whole, start);
        let origin = whole.points[start.unwrap_or(whole.entry)].origin;
        // Whatever leads to a state in which the annotation faults has failed already.
        let excluded = marking(&mut rules, origin, Mark::PreFails, Vec::new());
        let mut ends = IndexMap::new();
        for (at, role) in roles.into_iter().enumerate() {
            let if_not = match role {
                Role::Run => continue,
                Role::Assumed => excluded,
                Role::Checked(end) => {
                    let span = whole.points[end].origin;
                    let broken = || {
                        let flag = rules.add_column("broken");
                        let updates = vec![(flag, TermId::TRUE)];
                        ((span, flag), marking(&mut rules, span, Mark::PostFails, updates))
                    };
                    ends.entry(end).or_insert_with(broken).1
                }
            };
            let definition = &mut rules.points[PointId::new(at)].definition;
            definition.redirect(|it| if it == Target::End(End::Error) { if_not } else { it });
        }
        // At the start of the program, all but the variables are 0. At an annotation the mark is,
        // and no process is running.
        let is_unknown = |&column: &usize| {
            let is_idle = whole.results.contains(&column) || program.is_private(column);
            start.is_some() && column >= program.variables.len() && !is_idle
        };
        let locals = live_columns(&rules)[rules.entry].iter().copied().filter(is_unknown).collect();
        let ends = ends.into_values().map(|(end, _)| end).collect();
        Leg { start: start.map(|_| origin), rules, locals, ends }
    }

    /// The results are so many `variables`, a flag for each end, and then the mark.
    pub fn detailed_rules(&self, variables: usize) -> Linear {
        let mut rules = self.rules.clone();
        rules.results.splice(..0, (0..variables).chain(self.ends.iter().map(|end| end.1)));
        rules
    }

    /// The annotation that the `flags` of a run say does not hold.
    pub fn broken(&self, flags: &[Value]) -> Option<Span> {
        flags.iter().position(|&flag| flag != 0).map(|at| self.ends[at].0)
    }
}

/// The relations that a leg reaches, and the role of each. It ends `ok` once it is past an annotation.
fn copy(whole: &Linear, start: Option<PointId>) -> (Linear, Vec<Role>) {
    let arrive = |point: PointId, role| {
        let label = &whole.points[point].label;
        match role {
            Role::Run if label.starts_annotation => (point, Role::Checked(point)),
            Role::Assumed if label.ends_annotation => (point, Role::Run),
            _ => (point, role),
        }
    };
    let first = start.map_or(arrive(whole.entry, Role::Run), |start| (start, Role::Assumed));
    let mut reached = IndexSet::from([first]);
    let mut points = PerPoint::new();
    while let Some(&(id, role)) = reached.get_index(points.len()) {
        let mut point = whole.points[id].clone();
        let mut onward = |next: PointId| match role {
            Role::Checked(_) if whole.points[next].label.ends_annotation => Target::End(End::Ok),
            _ => Target::Point(PointId::new(reached.insert_full(arrive(next, role)).0)),
        };
        let targets: FxHashMap<_, _> =
            point.definition.successors().map(|next| (next, onward(next))).collect();
        point.definition.retarget(|next| targets[&next]);
        points.push(Point { name: format!("{}_{}", point.name, points.len()), ..point });
    }

    let mut terms = Terms::new(whole.ints());
    let roots = points.iter().flat_map(|point| point.definition.terms());
    let copies = terms.import(&whole.terms, roots, Terms::column);
    points.iter_mut().for_each(|it| it.definition.rewrite(|term| copies[&term], |column| column));
    let calls = points.iter().any(|point| matches!(point.definition, Definition::Call(_)));
    let rules = Linear {
        columns: whole.columns.clone(),
        results: whole.results.clone(),
        terms,
        points,
        entry: PointId::new(0),
        procedures: if calls { whole.procedures.clone() } else { Vec::new() },
    };
    (rules, reached.into_iter().map(|(_, role)| role).collect())
}
