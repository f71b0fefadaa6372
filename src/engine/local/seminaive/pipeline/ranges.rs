//! Compiles atoms that have bounds, and aggregates that need not read their rows.

use super::compile::{PipelineCompiler, Yield, mentions, variables};
use super::probe::{Limit, Probe, RangeFold, Term};
use super::{Action, Expansion, LaneWork, OnFault, Register};
use crate::engine::local::seminaive::storage::{Access, Layout};
use crate::passes::plan::{Inequalities, Measure, PlanStep, Reading};
use crate::rules::literals::{calls, can_fault, has_call};
use crate::rules::strata::Version;
use crate::rules::{
    Aggregate, Arg, Atom, Expr, Fold, Function, Literal, Number, RelationId, Value, Var,
};

impl PipelineCompiler<'_, '_, '_> {
    /// Like `expand`, for the rows within the bounds of the current step.
    pub fn expand_range(
        &mut self,
        atom: &Atom,
        version: Version,
        columns: &[usize],
        kept: &[Arg],
    ) -> Register {
        let mut layout = self.layout(atom);
        layout.is_old = version == Version::Old;
        layout.best_first = self.best_first(atom, &layout);
        self.pipeline.is_best_first |= layout.best_first.is_some();
        let is_search = matches!(self.yields, Yield::Nothing) || layout.best_first.is_some();
        let probe = self.probe(atom, layout);
        self.begin_stage_keeping(kept, columns.len(), |first| {
            let loads = columns.iter().copied().zip(first..).collect();
            Expansion::Sorted { probe, version, loads, is_search }
        })
    }

    /// The fold, if the body is that of a `min` or `max` of the one measure by which its first
    /// stage is sorted. Its first result is then the best, and no later one can fault.
    fn best_first(&self, atom: &Atom, layout: &Layout) -> Option<Fold> {
        let Yield::Value(aggregate) = self.yields else { return None };
        let is_extreme = matches!(aggregate.fold, Fold::Min | Fold::Max);
        let must_run = |literal| can_fault(literal) || calls(literal, Function::has_effect);
        if !is_extreme || !self.is_in_prelude() || aggregate.body.iter().any(must_run) {
            return None;
        }
        let reading = Reading { atom, is_bound: &|var| self.registers.contains_key(&var) };
        let inequalities = Inequalities::new(&aggregate.body);
        let (measure, shift) = inequalities.shifted(reading, &aggregate.value, aggregate.number)?;
        (shift.is_none() && layout.measures == [measure]).then_some(aggregate.fold)
    }

    /// Ends the body of an aggregate with the fold of the current step's rows, if the index has it.
    /// That fold is then one term of the aggregate's, which may not be a mean or a sum of floats.
    pub fn fold_range(&mut self) -> Option<Register> {
        let (plan, Yield::Value(aggregate)) = (self.plan, self.yields) else { return None };
        let step = &plan.steps[self.at];
        let Literal::Atom(atom) = plan.literal(step) else { return None };
        let Aggregate { fold, number, ref value, .. } = *aggregate;
        let rounds = number == Number::Float && fold == Fold::Sum;
        if rounds
            || fold == Fold::Mean
            || step.bounds.is_empty()
            || self.table(atom.relation).is_equivalence()
            || !self.bounds_decide(atom, step)
            || has_call(value, Function::can_fault)
        {
            return None;
        }
        let mut layout = self.layout(atom);
        let reading = Reading { atom, is_bound: &|var| self.registers.contains_key(&var) };
        let term = if reading.knows(value) {
            Term::Known(self.limit(value, 0))
        } else {
            let inequalities = Inequalities::new(&aggregate.body);
            let (measure, shift) = inequalities.shifted(reading, value, number)?;
            let measure = place(&mut layout.measures, &measure);
            layout.summed = (fold == Fold::Sum).then_some(measure);
            match shift {
                Some((shift, by)) => Term::Shifted(measure, shift, self.limit(&by, 0)),
                None => Term::Measure(measure),
            }
        };
        let work = LaneWork::Fold(RangeFold { probe: self.probe(atom, layout), fold, term });
        Some(self.each(work, &[], 1, OnFault::Stop))
    }

    /// Whether each row within the bounds of `step` gets through the rest of the body, just once.
    fn bounds_decide(&self, atom: &Atom, step: &PlanStep) -> bool {
        let new = atom.args.iter().filter_map(|arg| arg.variable());
        let repeats = new.filter(|var| step.binds.contains(var)).count() > step.binds.len();
        let is_decided = |later: &PlanStep| match self.plan.literal(later) {
            literal @ Literal::Let(..) => {
                !later.binds.is_empty()
                    && !can_fault(literal)
                    && !calls(literal, Function::has_effect)
            }
            _ => step.bounds.iter().any(|bound| bound.test == Some(later.literal)),
        };
        !repeats && self.plan.steps[self.at + 1..].iter().all(is_decided)
    }

    fn layout(&self, atom: &Atom) -> Layout {
        let step = &self.plan.steps[self.at];
        let mut measures = Vec::new();
        for bound in &step.bounds {
            place(&mut measures, &bound.measure);
        }
        let is_removable = self.inputs.database.removed(atom.relation).is_some();
        Layout {
            is_old: false,
            key: step.key.clone(),
            measures,
            summed: None,
            is_removable,
            best_first: None,
        }
    }

    fn probe(&mut self, atom: &Atom, mut layout: Layout) -> Probe {
        let step = &self.plan.steps[self.at];
        let key = self.values(atom, &step.key);
        let limits = step.bounds.iter().map(|bound| Limit {
            measure: place(&mut layout.measures, &bound.measure),
            shift: bound.shift.as_ref().map(|(shift, by)| (*shift, self.limit(by, 0))),
            is_upper: bound.is_upper,
            is_strict: bound.is_strict,
            value: self.limit(&bound.limit, bound.measure.number.end(bound.is_upper)),
        });
        let limits = limits.collect();
        let table = atom.relation;
        let index = self.inputs.database.tables[table].sorted_by(layout);
        self.need(table, Access::Sorted(index));
        Probe { table, index, key, limits }
    }

    /// The value of `expr`, or `otherwise` where it faults.
    fn limit(&mut self, expr: &Expr, otherwise: Value) -> Register {
        if !has_call(expr, |_| true) {
            return self.total(expr);
        }
        let variables = variables(expr);
        let work = LaneWork::Limit(expr.clone(), variables.clone(), otherwise);
        self.each(work, &variables, 1, OnFault::Stop)
    }

    /// The register to pass for a parameter of an aggregate. If all the members of a class must
    /// give the same result, one stands for the others, so that the result is remembered.
    pub fn parameter(&mut self, aggregate: &Aggregate, var: Var) -> Register {
        let of = self.registers[&var];
        let Some(table) = self.sole_equivalence(aggregate, var) else { return of };
        self.need(table, Access::Classes);
        self.compute(Action::Representative { table, of })
    }

    /// The equivalence whose atoms are all that mention `var` in the aggregate.
    fn sole_equivalence(&self, aggregate: &Aggregate, var: Var) -> Option<RelationId> {
        let readers = aggregate.body.iter().filter(|it| mentions(it).any(|other| other == var));
        let mut relations = readers.map(|literal| match literal {
            Literal::Atom(atom) | Literal::Not(atom) => Some(atom.relation),
            _ => None,
        });
        let first = relations.next()??;
        let is_sole = relations.all(|other| other == Some(first))
            && !variables(&aggregate.value).contains(&var);
        (is_sole && self.table(first).is_equivalence()).then_some(first)
    }
}

/// Where `measure` is among `measures`, to which it is added if need be.
fn place(measures: &mut Vec<Measure>, measure: &Measure) -> usize {
    measures.iter().position(|other| other == measure).unwrap_or_else(|| {
        measures.push(measure.clone());
        measures.len() - 1
    })
}
