//! Finds every way to satisfy a planned body, a batch of bindings at a time.

use std::collections::hash_map::Entry;
use std::ops::{Deref, DerefMut};

use datafrog::Relation;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::poller::Poller;
use super::relation::{StoredRelation, Tuple};
use crate::base::diagnostic::Error;
use crate::passes::plan::{Plan, PlanStep, estimate_from_sizes};
use crate::rules::{
    Aggregate, Arg, Atom, Expr, Fault, Literal, PerRelation, Store, Total, Valuation, Value,
};

/// Bindings go on to the next step once there are this many, which bounds their memory.
const BATCH: usize = 1 << 12;

/// An owned [`Valuation`], which for most rules needs no allocation.
#[derive(Clone)]
pub struct Binding(SmallVec<[Value; 8]>);

impl Deref for Binding {
    type Target = Valuation;

    fn deref(&self) -> &Valuation {
        Valuation::from_ref(&self.0)
    }
}

impl DerefMut for Binding {
    fn deref_mut(&mut self) -> &mut Valuation {
        Valuation::from_mut(&mut self.0)
    }
}

type OnSolution<'a> = &'a mut dyn FnMut(&Binding) -> Result<()>;

/// Why a search for solutions ends early.
pub enum Abandoned {
    Fault(Fault),
    OutOfFuel,
    Failed(Error),
}

type Result<T> = std::result::Result<T, Abandoned>;

pub struct Matcher<'a, 'w> {
    pub relations: &'a PerRelation<StoredRelation>,
    pub store: &'a Store,
    pub poller: &'a Poller<'w>,
}

impl Matcher<'_, '_> {
    /// Gives `on_solution` every solution of a rule's body.
    pub fn solve(&self, plan: &Plan, on_solution: OnSolution) -> Result<()> {
        let unbound = Binding(SmallVec::from_elem(0, plan.planner.rule.variables.len()));
        self.resume(plan, 0, vec![unbound], on_solution)
    }

    fn resume(
        &self,
        plan: &Plan,
        from: usize,
        mut batch: Vec<Binding>,
        on_solution: OnSolution,
    ) -> Result<()> {
        for (at, step) in plan.steps.iter().enumerate().skip(from) {
            if batch.is_empty() {
                break;
            }
            self.poller.tick(batch.len()).map_err(Abandoned::Failed)?;
            match plan.literal(step) {
                Literal::Atom(_) | Literal::Range { .. } => {
                    return self.expand(plan, at, batch, on_solution);
                }
                Literal::Not(atom) => {
                    let mut matched = vec![false; batch.len()];
                    self.join(atom, step, &batch, |probe, _| matched[probe] = true);
                    let mut matched = matched.into_iter();
                    batch.retain(|_| matched.next() == Some(false));
                }
                Literal::Test(test) => self
                    .keep(plan, at, &mut batch, |binding| Ok(self.evaluate(test, binding)? != 0))?,
                Literal::Let(var, expr) => self.keep(plan, at, &mut batch, |binding| {
                    let value = self.evaluate(expr, binding)?;
                    Ok(unify(step, &[Arg::Var(*var)], &[value], binding))
                })?,
                Literal::Unpack { record, fields } => batch.retain_mut(|binding| {
                    let values = self.store.fields(binding[*record]);
                    values.is_some_and(|values| unify(step, fields, values, binding))
                }),
                Literal::Aggregate(aggregate) => self.aggregate(plan, at, aggregate, &mut batch)?,
            }
        }
        batch.iter().try_for_each(on_solution)
    }

    /// Takes a step that can extend a binding in many ways, and all the steps after it.
    fn expand(
        &self,
        plan: &Plan,
        at: usize,
        mut batch: Vec<Binding>,
        on_solution: OnSolution,
    ) -> Result<()> {
        let step = &plan.steps[at];
        let mut extender =
            Extender { matcher: self, plan, at, on_solution, made: Vec::new(), status: Ok(()) };
        match plan.literal(step) {
            Literal::Atom(atom) if plan.planner.first == Some(step.literal) => {
                let stored = &self.relations[atom.relation];
                for row in stored.variable.recent.borrow().iter().filter(|row| stored.holds(row)) {
                    for binding in &batch {
                        extender.extend(binding, &atom.args, row);
                    }
                }
            }
            Literal::Atom(atom) => self.join(atom, step, &batch, |probe, row| {
                extender.extend(&batch[probe], &atom.args, row);
            }),
            Literal::Range { var, number, from, to, step: stride } => {
                self.keep(plan, at, &mut batch, |binding| {
                    let value = |expr| self.evaluate(expr, binding);
                    let stride = stride.as_ref().map(value).transpose()?;
                    for value in number.range(value(from)?, value(to)?, stride) {
                        if extender.status.is_err() {
                            break;
                        }
                        extender.extend(binding, &[Arg::Var(*var)], &[value]);
                    }
                    Ok(true)
                })?;
            }
            _ => unreachable!("other literals extend a binding in one way at most"),
        }
        extender.finish()
    }

    /// Gives `found` the index of each binding with each row that agrees with it on the step's key.
    fn join(
        &self,
        atom: &Atom,
        step: &PlanStep,
        batch: &[Binding],
        found: impl FnMut(usize, &Tuple),
    ) {
        let key = |binding| step.key.iter().map(|&at| value(atom.args[at], binding)).collect();
        let probes: Relation<(Tuple, usize)> = batch.iter().map(key).zip(0..).collect();
        self.relations[atom.relation].join(&step.key, &probes, found);
    }

    fn aggregate(
        &self,
        plan: &Plan,
        at: usize,
        aggregate: &Aggregate,
        batch: &mut Vec<Binding>,
    ) -> Result<()> {
        let planner = plan.planner.inner(&aggregate.body, &aggregate.parameters);
        let inner = planner.order(&mut self.estimate()).map_err(Abandoned::Failed)?;
        let mut known = FxHashMap::default();
        self.keep(plan, at, batch, |binding| {
            let parameters: Tuple = aggregate.parameters.iter().map(|&var| binding[var]).collect();
            let value = match known.entry(parameters) {
                Entry::Occupied(group) => *group.get(),
                Entry::Vacant(group) => *group.insert(self.fold(&inner, aggregate, binding)?),
            };
            let result = [Arg::Var(aggregate.result)];
            Ok(value.is_some_and(|value| unify(&plan.steps[at], &result, &[value], binding)))
        })
    }

    fn fold(&self, plan: &Plan, aggregate: &Aggregate, outer: &Binding) -> Result<Option<Value>> {
        let mut total = Total::new(aggregate.fold, aggregate.number);
        self.resume(plan, 0, vec![outer.clone()], &mut |binding| {
            total.add(self.evaluate(&aggregate.value, binding)?);
            Ok(())
        })?;
        Ok(total.value())
    }

    /// Keeps the bindings that pass step `at`. One on which the step faults is dropped if a later
    /// step rules it out without the missing value; otherwise the fault stands.
    fn keep(
        &self,
        plan: &Plan,
        at: usize,
        batch: &mut Vec<Binding>,
        mut passes: impl FnMut(&mut Binding) -> Result<bool>,
    ) -> Result<()> {
        let mut stops = Vec::new();
        batch.retain_mut(|binding| match passes(binding) {
            Ok(passed) => passed,
            Err(stop) => {
                stops.push((stop, binding.clone()));
                false
            }
        });
        if stops.is_empty() {
            return Ok(());
        }
        let rest = plan.after_fault(at, &mut self.estimate());
        for (stop, binding) in stops {
            let Abandoned::Fault(fault) = stop else { return Err(stop) };
            self.resume(&rest, 0, vec![binding], &mut |_| Err(Abandoned::Fault(fault.clone())))?;
        }
        Ok(())
    }

    fn evaluate(&self, expr: &Expr, binding: &Binding) -> Result<Value> {
        expr.evaluate(binding, self.store).map_err(Abandoned::Fault)
    }

    pub fn estimate(&self) -> impl Fn(&Atom, &[usize]) -> f64 {
        estimate_from_sizes(|relation| self.relations[relation].len())
    }
}

/// Gathers the bindings that step `at` makes, and takes each full batch through the later steps.
struct Extender<'a, 'w> {
    matcher: &'a Matcher<'a, 'w>,
    plan: &'a Plan<'a>,
    at: usize,
    on_solution: OnSolution<'a>,
    made: Vec<Binding>,
    /// Kept until the end, since datafrog's join cannot be broken off, and since a fault of a later
    /// step must not be taken for one of this step.
    status: Result<()>,
}

impl Extender<'_, '_> {
    fn extend(&mut self, binding: &Binding, args: &[Arg], values: &[Value]) {
        if self.status.is_err() {
            return;
        }
        let mut binding = binding.clone();
        if unify(&self.plan.steps[self.at], args, values, &mut binding) {
            self.made.push(binding);
        }
        self.status = if self.made.len() == BATCH {
            let batch = std::mem::take(&mut self.made);
            self.matcher.resume(self.plan, self.at + 1, batch, self.on_solution)
        } else {
            self.matcher.poller.tick(1).map_err(Abandoned::Failed)
        };
    }

    fn finish(self) -> Result<()> {
        self.status?;
        self.matcher.resume(self.plan, self.at + 1, self.made, self.on_solution)
    }
}

pub fn value(arg: Arg, binding: &Binding) -> Value {
    match arg {
        Arg::Var(var) => binding[var],
        Arg::Const(value) => value,
        Arg::Any => unreachable!("no key or head has a wildcard"),
    }
}

/// Matches `args` with `values`. A step lists what it binds in order of first mention.
fn unify(step: &PlanStep, args: &[Arg], values: &[Value], binding: &mut Binding) -> bool {
    let mut unbound = step.binds.iter().peekable();
    if args.len() != values.len() {
        return false;
    }
    for (&arg, &found) in args.iter().zip(values) {
        if let Some(&var) = unbound.next_if(|&&var| arg == Arg::Var(var)) {
            binding[var] = found;
        }
        if arg != Arg::Any && value(arg, binding) != found {
            return false;
        }
    }
    true
}
