//! Finds the instances of one rule among finished relations, by backtracking.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::ops::ControlFlow;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use typed_index_collections::ti_vec;

use super::Fact;
use crate::base::diagnostic::Result;
use crate::engine::Answer;
use crate::passes::plan::{Plan, PlanStep, Planner};
use crate::rules::strata::stratify;
use crate::rules::{
    Aggregate, Arg, Atom, Expr, Function, Literal, PerRelation, PerVar, Program, RelationId, Rule,
    Store, Total, Valuation, Value, Var,
};

/// Row numbers, ordered by some columns, then by round, then by the whole row. The last two make
/// the first instance found the same for every engine.
type RowOrder = Rc<[u32]>;

pub struct IndexedAnswer<'a> {
    store: &'a Store,
    pub answer: Answer,
    stratum_of: PerRelation<usize>,
    indexes: RefCell<FxHashMap<(RelationId, Vec<usize>), RowOrder>>,
    fan_outs: RefCell<FxHashMap<(RelationId, Vec<usize>), f64>>,
}

/// A way to satisfy a body.
pub struct RuleInstance<'m> {
    pub bindings: PerVar<Value>,
    /// For each literal that is an atom, the row that it matched.
    pub rows: Vec<&'m [Value]>,
}

/// A break ends the search.
type InstanceVisitor<'v, 'm> = &'v mut dyn FnMut(&RuleInstance<'m>) -> ControlFlow<()>;

impl<'a> IndexedAnswer<'a> {
    pub fn new(program: &Program, store: &'a Store, answer: Answer) -> Result<IndexedAnswer<'a>> {
        let mut stratum_of = ti_vec![0; program.relations.len()];
        for (index, stratum) in stratify(program)?.iter().enumerate() {
            for &relation in &stratum.relations {
                stratum_of[relation] = index;
            }
        }
        Ok(IndexedAnswer {
            store,
            answer,
            stratum_of,
            indexes: RefCell::default(),
            fan_outs: RefCell::default(),
        })
    }

    pub fn round(&self, fact: &Fact) -> Option<u32> {
        let key: Vec<_> = (0..fact.row.len()).collect();
        let found = self.matching(fact.relation, &key, fact.row.clone()).next();
        found.map(|at| self.answer.rounds[fact.relation][at])
    }

    /// Visits the instances of `rule` that read only rows of its stratum from before `round`, and
    /// that derive `head` if one is given.
    pub fn instances<'m>(
        &'m self,
        rule: &Rule,
        head: Option<&[Value]>,
        round: u32,
        visit: InstanceVisitor<'_, 'm>,
    ) -> Result<()> {
        let mut planner = Planner::new(rule, None);
        let mut bindings = ti_vec![0; rule.variables.len()];
        if let Some(head) = head {
            planner.bound.extend(rule.head.args.iter().filter_map(Arg::variable));
            if !unify(&rule.head.args, head, &planner.bound, &mut bindings) {
                return Ok(());
            }
        }
        self.search(planner, round, bindings, visit)
    }

    fn search<'m>(
        &'m self,
        planner: Planner,
        round: u32,
        bindings: PerVar<Value>,
        visit: InstanceVisitor<'_, 'm>,
    ) -> Result<()> {
        let mut instance = RuleInstance { bindings, rows: vec![&[]; planner.body.len()] };
        let plan = planner.order(&mut |atom, key| self.fan_out(atom.relation, key))?;
        let _ = Backtracker { model: self, plan: &plan, round }.extend(
            &plan.steps,
            &mut instance,
            visit,
        );
        Ok(())
    }

    /// How many rows share a value of the `key` columns, on average.
    fn fan_out(&self, relation: RelationId, key: &[usize]) -> f64 {
        *self.fan_outs.borrow_mut().entry((relation, key.into())).or_insert_with(|| {
            let rows = &self.answer.rows[relation];
            let hash = |row: &[Value]| {
                key.iter().fold(0, |hash, &at| FxBuildHasher.hash_one((hash, row[at])))
            };
            rows.len() as f64 / rows.iter().map(hash).collect::<FxHashSet<_>>().len().max(1) as f64
        })
    }

    /// The rows whose `key` columns hold `values`, earliest first.
    fn matching(
        &self,
        relation: RelationId,
        key: &[usize],
        values: Vec<Value>,
    ) -> impl Iterator<Item = usize> + use<> {
        let rows = &self.answer.rows[relation];
        let rounds = &self.answer.rounds[relation];
        let key_of = |&at: &u32| key.iter().map(move |&column| rows.row(at as usize)[column]);
        let mut indexes = self.indexes.borrow_mut();
        let index = indexes.entry((relation, key.into())).or_insert_with(|| {
            let rest = |&at: &u32| (rounds[at as usize], rows.row(at as usize));
            let mut index: Vec<_> = (0..rows.len() as u32).collect();
            index.sort_unstable_by(|a, b| {
                key_of(a).cmp(key_of(b)).then_with(|| rest(a).cmp(&rest(b)))
            });
            index.into()
        });
        let start = index.partition_point(|at| key_of(at).lt(values.iter().copied()));
        let end = index.partition_point(|at| key_of(at).le(values.iter().copied()));
        let index = Rc::clone(index);
        (start..end).map(move |at| index[at] as usize)
    }
}

struct Backtracker<'m, 'p> {
    model: &'m IndexedAnswer<'m>,
    plan: &'p Plan<'p>,
    round: u32,
}

impl<'m> Backtracker<'m, '_> {
    /// A binding on which a function faults is no instance.
    fn extend(
        &self,
        steps: &[PlanStep],
        instance: &mut RuleInstance<'m>,
        visit: InstanceVisitor<'_, 'm>,
    ) -> ControlFlow<()> {
        let Some((step, later)) = steps.split_first() else { return visit(instance) };
        let store = self.model.store;
        let value = |expr: &Expr| expr.evaluate(&instance.bindings, store).ok();
        match self.plan.literal(step) {
            Literal::Atom(atom) => {
                for row in self.rows(atom, step, &instance.bindings) {
                    instance.rows[step.literal] = row;
                    self.extend_with(&atom.args, row, steps, instance, visit)?;
                }
            }
            Literal::Range { var, number, from, to, step: by } => {
                let by = by.as_ref().map(value);
                let has_faulted = by == Some(None);
                if !has_faulted && let (Some(from), Some(to)) = (value(from), value(to)) {
                    let range = number.range(from, to, by.flatten());
                    if !step.binds.is_empty() {
                        for each in range {
                            self.extend_with(&[Arg::Var(*var)], &[each], steps, instance, visit)?;
                        }
                    } else if range.contains(instance.bindings[*var]) {
                        self.extend(later, instance, visit)?;
                    }
                }
            }
            Literal::Not(atom) => {
                if self.rows(atom, step, &instance.bindings).next().is_none() {
                    self.extend(later, instance, visit)?;
                }
            }
            Literal::Test(test) => {
                if value(test).is_some_and(|truth| truth != 0) {
                    self.extend(later, instance, visit)?;
                }
            }
            // A counter never gives a value twice, so the one in the head is taken on trust.
            Literal::Let(_, expr) if step.binds.is_empty() && counts(expr) => {
                self.extend(later, instance, visit)?;
            }
            Literal::Let(var, expr) => {
                if let Some(value) = value(expr) {
                    self.extend_with(&[Arg::Var(*var)], &[value], steps, instance, visit)?;
                }
            }
            Literal::Unpack { record, fields } => {
                if let Some(values) = store.fields(instance.bindings[*record]) {
                    self.extend_with(fields, values, steps, instance, visit)?;
                }
            }
            Literal::Aggregate(aggregate) => {
                if let Some(total) = self.total(aggregate, &instance.bindings) {
                    let result = Arg::Var(aggregate.result);
                    self.extend_with(&[result], &[total], steps, instance, visit)?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// Goes on past the first of `steps`, if its `args` match `values`.
    fn extend_with(
        &self,
        args: &[Arg],
        values: &[Value],
        steps: &[PlanStep],
        instance: &mut RuleInstance<'m>,
        visit: InstanceVisitor<'_, 'm>,
    ) -> ControlFlow<()> {
        if !unify(args, values, &steps[0].binds, &mut instance.bindings) {
            return ControlFlow::Continue(());
        }
        self.extend(&steps[1..], instance, visit)
    }

    fn rows(
        &self,
        atom: &Atom,
        step: &PlanStep,
        bindings: &Valuation,
    ) -> impl Iterator<Item = &'m [Value]> + use<'m> {
        let model = self.model;
        let relation = atom.relation;
        let home = model.stratum_of[self.plan.planner.rule.head.relation];
        let limit = (model.stratum_of[relation] == home).then_some(self.round);
        let key = step.key.iter().filter_map(|&at| value_of(atom.args[at], bindings)).collect();
        model
            .matching(relation, &step.key, key)
            .take_while(move |&at| limit.is_none_or(|it| model.answer.rounds[relation][at] < it))
            .map(move |at| model.answer.rows[relation].row(at))
    }

    fn total(&self, aggregate: &Aggregate, bindings: &Valuation) -> Option<Value> {
        let planner = self.plan.planner.inner(&aggregate.body, &aggregate.parameters);
        let model = self.model;
        let mut total = Total::new(aggregate.fold, aggregate.number);
        let mut add = |instance: &RuleInstance| {
            if let Ok(value) = aggregate.value.evaluate(&instance.bindings, model.store) {
                total.add(value);
            }
            ControlFlow::Continue(())
        };
        model.search(planner, self.round, bindings.into(), &mut add).ok()?;
        total.value()
    }
}

/// `None` for [`Arg::Any`].
pub fn value_of(arg: Arg, bindings: &Valuation) -> Option<Value> {
    match arg {
        Arg::Var(var) => Some(bindings[var]),
        Arg::Const(value) => Some(value),
        Arg::Any => None,
    }
}

/// Sets the `unbound` variables from `values`, and says whether every argument then matches.
fn unify(args: &[Arg], values: &[Value], unbound: &[Var], bindings: &mut Valuation) -> bool {
    for (arg, &value) in args.iter().zip(values) {
        if let Arg::Var(var) = arg
            && unbound.contains(var)
        {
            bindings[*var] = value;
        }
    }
    let matches = |(&arg, &value)| value_of(arg, bindings).is_none_or(|it| it == value);
    args.len() == values.len() && args.iter().zip(values).all(matches)
}

fn counts(expr: &Expr) -> bool {
    matches!(expr, Expr::Call(Function::Counter, _)) || expr.operands().iter().any(counts)
}
