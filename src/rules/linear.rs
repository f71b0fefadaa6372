//! Right-linear rules over one state.
//!
//! Each [`Point`] is a relation `p(s, r)`: "from state `s` here, the rest of the program gives
//! result `r`". Each of its rules is `p(s, r) :- guard(s), q(update(s), r)` or names the result.
//! Every relation has the same columns, so a rule lists only those that it changes.
//!
//! The one rule that is not linear is a [`Call`] of a recursive [`Procedure`].

use std::sync::Arc;

use super::{Ints, PerPoint, PointId, TermId, Terms};
use crate::base::source::Span;

/// Right-linear rules. Two invariants let engines treat them simply:
///
/// - every cycle of relations passes through a loop head;
/// - under `int` and `nat`, an operation that has an overflow test comes after a case that ends in
///   [`End::Overflow`] when the test holds, unless [`Terms`] reduces the test to false.
#[derive(Clone, Debug)]
pub struct Linear {
    /// The names of the state's columns. A column that is given no initial value starts at 0.
    pub columns: Vec<String>,
    /// The columns whose final values make an `ok` result, in order.
    pub results: Vec<usize>,
    pub terms: Terms,
    pub points: PerPoint<Point>,
    /// The relation that is the program's denotation.
    pub entry: PointId,
    /// What calls refer to, both here and in the procedures, whose own lists are empty.
    pub procedures: Vec<Procedure>,
}

/// A relation between the values of some parameters and the results of its rules. Each distinct row
/// of arguments counts against the fuel.
#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: String,
    pub origin: Span,
    /// The columns of `rules` that a call sets. The others start at 0.
    pub parameters: Vec<usize>,
    pub rules: Linear,
}

/// `p(s, r) :- f(arguments(s), ok(v)), then(s with outputs = v, r)`. Any other end of the procedure
/// `f` is the end of the run.
#[derive(Clone, Debug)]
pub struct Call {
    pub procedure: usize,
    /// One for each parameter.
    pub arguments: Vec<TermId>,
    /// The column that gets each of the procedure's results. No column is listed twice.
    pub outputs: Vec<usize>,
    pub then: Target,
}

/// What a relation is in the text. It means something only before any pass, and changes no result.
#[derive(Clone, Debug, Default)]
pub struct Label {
    /// Whether it starts a command or a test, and so is a step of a trace.
    pub is_command: bool,
    /// Whether it is where the processes of a `par` stand between two steps.
    pub is_scheduler: bool,
    /// Whether it is the head of a loop in the text, even if it need not be a `loop_head`.
    pub is_loop: bool,
    /// Whether it is a copy, by which the scheduler asks if a process must wait.
    pub is_asked: bool,
    pub process: Option<Arc<str>>,
    /// Whether it is part of an annotation, or of a claim's formula.
    pub is_in_formula: bool,
    pub starts_annotation: bool,
    /// Whether it is where a run goes on from an annotation that holds.
    pub ends_annotation: bool,
}

#[derive(Clone, Debug)]
pub struct Point {
    /// An identifier, unique in the program.
    pub name: String,
    pub origin: Span,
    /// States met here count against the fuel.
    pub loop_head: bool,
    pub definition: Definition,
    pub label: Label,
}

impl Point {
    /// One that is no loop head, and no command.
    pub fn new(name: String, origin: Span, definition: Definition) -> Point {
        Point { name, origin, loop_head: false, definition, label: Label::default() }
    }
}

#[derive(Clone, Debug)]
pub enum Definition {
    /// Exclusive rules: the first whose guard is non-zero applies. The last guard is true.
    Cases(Vec<Case>),
    /// The union of two relations.
    Either([Target; 2]),
    /// The union over every value of `column` in `low..=high`; an empty range drops the run.
    Range {
        column: usize,
        low: TermId,
        high: TermId,
        then: Target,
    },
    Call(Call),
}

#[derive(Clone, Debug)]
pub struct Case {
    pub guard: TermId,
    /// New values of columns, all computed from the old state. No column is listed twice.
    pub updates: Vec<(usize, TermId)>,
    pub then: Target,
}

/// The last atom of a rule, or the result that the rule gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Point(PointId),
    End(End),
}

/// How one run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    Ok,
    /// The run is known never to end.
    Diverges,
    Error,
    Overflow,
    /// The run gives no result.
    Dropped,
    /// Every process that has not finished waits.
    Deadlock,
}

impl Linear {
    pub fn ints(&self) -> Ints {
        self.terms.ints()
    }

    /// Whether these rules have a loop of their own. Their procedures do not count.
    pub fn has_loop(&self) -> bool {
        self.points.iter().any(|point| point.loop_head)
    }

    /// Adds a column, under a name that no other has.
    pub fn add_column(&mut self, name: &str) -> usize {
        self.columns.push(format!("{name}_{}", self.columns.len()));
        self.columns.len() - 1
    }

    /// Adds a relation that is not a loop head, under a name that no other has.
    pub fn add_point(&mut self, name: &str, origin: Span, cases: Vec<Case>) -> PointId {
        let name = format!("{name}_{}", self.points.len());
        self.points.push_and_get_key(Point::new(name, origin, Definition::Cases(cases)))
    }

    /// As [`Linear::add_point`], for a later `part` of what the relation `whole` begins.
    pub fn add_part(&mut self, whole: PointId, part: &str, definition: Definition) -> PointId {
        let Point { name, origin, label, .. } = &self.points[whole];
        let point = Point::new(format!("{name}_{part}{}", self.points.len()), *origin, definition);
        let label = Label {
            process: label.process.clone(),
            is_in_formula: label.is_in_formula,
            ..Label::default()
        };
        self.points.push_and_get_key(Point { label, ..point })
    }

    /// The rules for the union of any number of `targets`. They may add parts of `whole`.
    pub fn union(&mut self, whole: PointId, targets: &[Target]) -> Definition {
        if targets.len() < 2 {
            let then = targets.first().copied().unwrap_or(Target::End(End::Dropped));
            return Definition::Cases(vec![Case::when(TermId::TRUE, then)]);
        }
        let (left, right) = targets.split_at(targets.len() / 2);
        Definition::Either([left, right].map(|side| match side {
            [only] => *only,
            _ => {
                let union = self.union(whole, side);
                Target::Point(self.add_part(whole, "or", union))
            }
        }))
    }

    /// The targets of the union at `point`, with those of the unions that are only parts of it. A
    /// search then makes one choice among many processes or guards.
    pub fn union_ways(&self, point: PointId) -> Vec<Target> {
        let ways = |target: Target| match target.point() {
            Some(next) if self.is_part_of_union(next) => self.union_ways(next),
            _ => vec![target],
        };
        self.points[point].definition.targets().into_iter().flat_map(ways).collect()
    }

    /// Whether a union that leads to this relation goes on in it.
    pub fn is_part_of_union(&self, point: PointId) -> bool {
        let Point { definition, loop_head, label, .. } = &self.points[point];
        matches!(definition, Definition::Either(_)) && !loop_head && !label.is_command
    }

    /// Whether they have processes that take turns.
    pub fn has_scheduler(&self) -> bool {
        self.points.iter().any(|point| point.label.is_scheduler)
    }

    /// The relations of these rules and of their procedures.
    pub fn all_points(&self) -> impl Iterator<Item = &Point> {
        let called = self.procedures.iter().flat_map(|procedure| &procedure.rules.points);
        self.points.iter().chain(called)
    }

    /// Whether every state has exactly one run.
    pub fn is_function(&self) -> bool {
        self.all_points().all(|point| !point.definition.is_choice())
    }

    /// The calls that these rules make themselves.
    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.points.iter().filter_map(|point| point.definition.as_call())
    }

    /// The first relation that calls a procedure.
    pub fn first_call(&self) -> Option<&Point> {
        self.points.iter().find(|point| matches!(point.definition, Definition::Call(_)))
    }
}

impl Definition {
    pub fn as_call(&self) -> Option<&Call> {
        if let Definition::Call(call) = self { Some(call) } else { None }
    }

    pub fn is_choice(&self) -> bool {
        matches!(self, Definition::Either(_) | Definition::Range { .. })
    }

    pub fn targets(&self) -> Vec<Target> {
        match self {
            Definition::Cases(cases) => cases.iter().map(|case| case.then).collect(),
            Definition::Either(targets) => targets.to_vec(),
            Definition::Range { then, .. } | Definition::Call(Call { then, .. }) => vec![*then],
        }
    }

    /// The relations that these rules refer to, once for each rule.
    pub fn successors(&self) -> impl Iterator<Item = PointId> + use<> {
        self.targets().into_iter().filter_map(Target::point)
    }

    /// Replaces each reference to a relation.
    pub fn retarget(&mut self, new: impl Fn(PointId) -> Target) {
        self.redirect(|target| target.point().map_or(target, &new));
    }

    /// Replaces each reference to a relation, and each end.
    pub fn redirect(&mut self, new: impl Fn(Target) -> Target) {
        match self {
            Definition::Cases(cases) => {
                for case in cases {
                    case.then = new(case.then);
                }
            }
            Definition::Either(targets) => *targets = targets.map(new),
            Definition::Range { then, .. } | Definition::Call(Call { then, .. }) => {
                *then = new(*then)
            }
        }
    }

    /// Every guard, new value, bound and argument.
    pub fn terms(&self) -> Vec<TermId> {
        match self {
            Definition::Cases(cases) => cases.iter().flat_map(Case::terms).collect(),
            Definition::Either(_) => Vec::new(),
            Definition::Range { low, high, .. } => vec![*low, *high],
            Definition::Call(call) => call.arguments.clone(),
        }
    }

    /// The columns that some rule sets. One may come more than once.
    pub fn written(&self) -> Vec<usize> {
        match self {
            Definition::Cases(cases) => {
                cases.iter().flat_map(|case| &case.updates).map(|update| update.0).collect()
            }
            Definition::Either(_) => Vec::new(),
            Definition::Range { column, .. } => vec![*column],
            Definition::Call(call) => call.outputs.clone(),
        }
    }

    /// Replaces each of its [terms](Definition::terms), and each column that is written.
    pub fn rewrite(&mut self, term: impl Fn(TermId) -> TermId, written: impl Fn(usize) -> usize) {
        match self {
            Definition::Cases(cases) => {
                for Case { guard, updates, .. } in cases {
                    *guard = term(*guard);
                    updates.iter_mut().for_each(|it| *it = (written(it.0), term(it.1)));
                }
            }
            Definition::Either(_) => {}
            Definition::Range { column, low, high, .. } => {
                *column = written(*column);
                *low = term(*low);
                *high = term(*high);
            }
            Definition::Call(Call { arguments, outputs, .. }) => {
                arguments.iter_mut().for_each(|argument| *argument = term(*argument));
                outputs.iter_mut().for_each(|output| *output = written(*output));
            }
        }
    }
}

impl Case {
    /// A rule that changes no column.
    pub fn when(guard: TermId, then: Target) -> Case {
        Case { guard, updates: Vec::new(), then }
    }

    /// A rule with no guard.
    pub fn always(updates: Vec<(usize, TermId)>, then: Target) -> Case {
        Case { guard: TermId::TRUE, updates, then }
    }

    pub fn update_of(&self, column: usize) -> Option<TermId> {
        self.updates.iter().find(|&&(each, _)| each == column).map(|&(_, value)| value)
    }

    pub fn terms(&self) -> impl Iterator<Item = TermId> {
        std::iter::once(self.guard).chain(self.updates.iter().map(|&(_, value)| value))
    }
}

impl Target {
    pub fn point(self) -> Option<PointId> {
        if let Target::Point(point) = self { Some(point) } else { None }
    }
}
