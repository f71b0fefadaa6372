//! The order in which a body's literals are evaluated.
//!
//! The planner is greedy: tests as soon as they can run, then computed values, then the atom or
//! range that is expected to give the fewest rows for each binding. A literal is looked at again
//! only when one of its variables is bound, so long bodies take nearly linear time.
//!
//! Any order that binds a literal's inputs before it gives the same rows, and by
//! [`Plan::after_fault`] faults on the same programs. So an estimate, however wrong, costs only time.

use super::bounds::Bound;
use super::costly::better_start;
use super::scheduler::Scheduler;
use super::unbound_error;
use crate::base::diagnostic::Result;
use crate::rules::literals::inputs;
use crate::rules::{Atom, Literal, RelationId, Rule, Var};

/// The fewest rows under a key that repay a sorted index.
pub const SORTED_GROUP: f64 = 48.0;

/// One literal, in its place in the order.
#[derive(Clone, Debug, PartialEq)]
pub struct PlanStep {
    /// An index into the body.
    pub literal: usize,
    /// The variables that it binds, in order of first mention. With none, the step only filters.
    pub binds: Vec<Var>,
    /// For an atom, negated or not, the columns that hold a constant or a variable already bound.
    pub key: Vec<usize>,
    /// For an atom that is read through a sorted index, the limits on the rows that have its key.
    pub bounds: Vec<Bound>,
}

#[derive(Clone, Debug)]
pub struct Plan<'a> {
    pub planner: Planner<'a>,
    pub steps: Vec<PlanStep>,
}

/// The rows of an atom that are expected to match one binding, given the columns that are known.
pub type Estimate<'a> = &'a mut dyn FnMut(&Atom, &[usize]) -> f64;

/// An [`Estimate`] that takes each column to tell rows apart equally well.
pub fn estimate_from_sizes(size: impl Fn(RelationId) -> usize) -> impl Fn(&Atom, &[usize]) -> f64 {
    move |atom, key| {
        let free = 1.0 - key.len() as f64 / atom.args.len().max(1) as f64;
        (size(atom.relation) as f64).powf(free)
    }
}

/// A body to be ordered.
#[derive(Clone, Debug)]
pub struct Planner<'a> {
    pub rule: &'a Rule,
    /// The rule's body, or that of an aggregate in it.
    pub body: &'a [Literal],
    /// The variables that are bound at the start.
    pub bound: Vec<Var>,
    /// The atom to read before any other: the delta.
    pub first: Option<usize>,
    /// Whether a value that can fault may be computed early, to look up an atom by it. Otherwise
    /// a step that can fault follows all that can do without it, and so follows every atom.
    pub early_faults: bool,
    /// Overrules the estimates: for each literal that is an atom, its place, the least first.
    pub places: Option<Vec<usize>>,
    /// Whether any test, value or aggregate that can fault goes before a fan-out.
    pub early_tests: bool,
    /// If the engine has sorted indexes, the fewest rows under a key that repay one.
    pub sorted_group: Option<f64>,
}

impl<'a> Planner<'a> {
    pub fn new(rule: &'a Rule, first: Option<usize>) -> Planner<'a> {
        Planner {
            rule,
            body: &rule.body,
            bound: Vec::new(),
            first,
            places: None,
            early_faults: false,
            early_tests: false,
            sorted_group: None,
        }
    }

    /// For the `local` engine, which sorts a relation if a key leaves `sorted_group` rows.
    pub fn for_local(self, sorted_group: f64) -> Planner<'a> {
        Planner { early_tests: true, sorted_group: Some(sorted_group), ..self }
    }

    /// For the body of an aggregate in this one.
    pub fn inner(&self, body: &'a [Literal], parameters: &[Var]) -> Planner<'a> {
        let places = self.places.as_ref().map(|_| (0..body.len()).collect());
        Planner { body, bound: parameters.to_vec(), first: None, places, ..*self }
    }

    /// The place that is imposed on an atom. A delta that leads needs none.
    pub fn imposed_place(&self, literal: usize) -> Option<usize> {
        let place = *self.places.as_ref()?.get(literal)?;
        let leads = place == 0 && self.first == Some(literal);
        (matches!(self.body[literal], Literal::Atom(_)) && !leads).then_some(place)
    }

    /// Fails if no order binds every variable that a literal needs.
    pub fn order(self, estimate: Estimate) -> Result<Plan<'a>> {
        let is_free = self.first.is_none() && self.bound.is_empty() && self.places.is_none();
        let plan = self.order_from(None, estimate)?;
        if is_free
            && plan.planner.early_tests
            && let Some(start) = better_start(&plan, estimate)
        {
            return plan.planner.order_from(Some(start), estimate);
        }
        Ok(plan)
    }

    fn order_from(self, start: Option<usize>, estimate: Estimate) -> Result<Plan<'a>> {
        let mut scheduler = Scheduler::new(&self, 0..self.body.len());
        scheduler.start = start;
        let steps = scheduler.run(estimate);
        let unplaced = (0..self.body.len()).filter(|&literal| scheduler.pending[literal]);
        match unplaced.flat_map(|at| inputs(&self.body[at])).find(|&var| !scheduler.bound[var]) {
            None => Ok(Plan { planner: self, steps }),
            Some(var) => Err(unbound_error(self.rule, var)),
        }
    }
}

impl<'a> Plan<'a> {
    pub fn literal(&self, step: &PlanStep) -> &'a Literal {
        &self.planner.body[step.literal]
    }

    /// The later steps that can do without step `faulted`, starting from what was bound before it.
    ///
    /// A fault counts only if its binding gets through these steps, in which a further fault is
    /// treated in the same way. That is what makes faults independent of the order.
    pub fn after_fault(&self, faulted: usize, estimate: Estimate) -> Plan<'a> {
        let mut planner = Planner { first: None, ..self.planner.clone() };
        planner.bound.extend(self.steps[..faulted].iter().flat_map(|step| &step.binds));
        let later = self.steps[faulted + 1..].iter().map(|step| step.literal);
        let steps = Scheduler::new(&planner, later).run(estimate);
        Plan { planner, steps }
    }
}
