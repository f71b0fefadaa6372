//! Right-linear rules over one state.
//!
//! Each [`Point`] is a relation `p(s, r)`: "from state `s` here, the rest of the program gives
//! result `r`". Each of its rules is `p(s, r) :- guard(s), q(update(s), r)` or names the result.
//! Every relation has the same columns, so a rule lists only those that it changes.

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
}

#[derive(Clone, Debug)]
pub struct Point {
    /// An identifier, unique in the program.
    pub name: String,
    pub origin: Span,
    /// States met here count against the fuel.
    pub loop_head: bool,
    pub definition: Definition,
}

#[derive(Clone, Debug)]
pub enum Definition {
    /// Exclusive rules: the first whose guard is non-zero applies. The last guard is true.
    Cases(Vec<Case>),
    /// The union of two relations.
    Either([Target; 2]),
    /// The union over every value of `column` in `low..=high`; an empty range drops the run.
    Range { column: usize, low: TermId, high: TermId, then: Target },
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
}

impl Linear {
    pub fn ints(&self) -> Ints {
        self.terms.ints()
    }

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
        let definition = Definition::Cases(cases);
        self.points.push_and_get_key(Point { name, origin, loop_head: false, definition })
    }

    /// Whether every state has exactly one run.
    pub fn is_function(&self) -> bool {
        self.points.iter().all(|point| matches!(point.definition, Definition::Cases(_)))
    }
}

impl Definition {
    pub fn targets(&self) -> Vec<Target> {
        match self {
            Definition::Cases(cases) => cases.iter().map(|case| case.then).collect(),
            Definition::Either(targets) => targets.to_vec(),
            Definition::Range { then, .. } => vec![*then],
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
            Definition::Range { then, .. } => *then = new(*then),
        }
    }

    /// Every guard, new value and bound.
    pub fn terms(&self) -> Vec<TermId> {
        match self {
            Definition::Cases(cases) => cases.iter().flat_map(Case::terms).collect(),
            Definition::Either(_) => Vec::new(),
            Definition::Range { low, high, .. } => vec![*low, *high],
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
