//! The meaning of rules, computed with no plans, deltas or indexes.

use std::collections::{BTreeMap, BTreeSet};

use typed_index_collections::ti_vec;

use super::RandomCase;
use crate::rules::literals::inputs;
use crate::rules::strata::stratify;
use crate::rules::{
    Aggregate, Arg, Effect, Expr, Fault, Kind, Literal, PerRelation, PerVar, RelationId, Rows,
    Rule, Store, Total, Value,
};

type NaiveRow = Vec<Value>;
type PartialValuation = PerVar<Option<Value>>;

pub struct Naive<'a> {
    store: &'a Store,
    /// Each row with the round that first held it.
    pub relations: PerRelation<BTreeMap<NaiveRow, u32>>,
    subsumed: BTreeSet<(RelationId, NaiveRow)>,
    pub new_rows: Vec<u32>,
    pub cut_off: bool,
}

impl<'a> Naive<'a> {
    pub fn holding(store: &'a Store, rows: &PerRelation<Rows>) -> Naive<'a> {
        let relations = rows.iter().map(|rows| rows.iter().map(|row| (row.into(), 0)).collect());

        Naive {
            store,
            relations: relations.collect(),
            subsumed: BTreeSet::new(),
            new_rows: Vec::new(),
            cut_off: false,
        }
    }

    /// `None` if a rule faults.
    pub fn evaluate(case: &RandomCase, store: &'a Store) -> Option<Naive<'a>> {
        let program = &case.program;
        let mut naive = Naive::holding(store, &ti_vec![Rows::new(0); program.relations.len()]);
        for (relation, rows) in &case.facts {
            for row in rows.iter() {
                naive.add(case, *relation, row.into(), 0);
            }
        }
        for stratum in stratify(program).unwrap() {
            let apply = |naive: &Naive, effect| {
                let mut found = Vec::new();
                for rule in program.rules.iter().filter(|rule| rule.effect == effect) {
                    if stratum.contains(rule.head.relation) {
                        found.extend(
                            naive.heads(rule)?.into_iter().map(|row| (rule.head.relation, row)),
                        );
                    }
                }
                Some(found)
            };
            let mut fuel_used = 0;
            for round in 1.. {
                for (relation, row) in apply(&naive, Effect::Subsume)? {
                    naive.relations[relation].remove(&row);
                    naive.subsumed.insert((relation, row));
                }
                if case.fuel.is_some_and(|(_, rows)| fuel_used > rows)
                    && !stratum.variants.is_empty()
                {
                    naive.cut_off = true;
                    break;
                }
                let mut added = 0;
                for (relation, row) in apply(&naive, Effect::Derive)? {
                    let count = naive.add(case, relation, row, round);
                    added += count;
                    if case.fuel.is_some_and(|(metered, _)| metered == relation) {
                        fuel_used += u64::from(count);
                    }
                }
                if added == 0 {
                    break;
                }
                naive.new_rows.push(added);
            }
        }
        Some(naive)
    }

    /// Returns the number of new rows.
    fn add(&mut self, case: &RandomCase, relation: RelationId, row: NaiveRow, round: u32) -> u32 {
        let rows = &mut self.relations[relation];
        let before = rows.len();
        if case.program.relations[relation].kind == Kind::Equivalence {
            let related = rows.keys().filter(|pair| row.contains(&pair[0])).map(|pair| pair[1]);
            let class: BTreeSet<_> = related.chain(row.iter().copied()).collect();
            for pair in class.iter().flat_map(|&a| class.iter().map(move |&b| vec![a, b])) {
                rows.entry(pair).or_insert(round);
            }
        } else if !self.subsumed.contains(&(relation, row.clone())) {
            rows.entry(row).or_insert(round);
        }
        (rows.len() - before) as u32
    }

    /// `None` if the rule faults.
    pub fn heads(&self, rule: &Rule) -> Option<Vec<NaiveRow>> {
        let solutions =
            self.solve(rule.body.iter().collect(), ti_vec![None; rule.variables.len()]).ok()?;
        let value = |binding: &PartialValuation, arg| match arg {
            Arg::Var(var) => binding[var].unwrap(),
            Arg::Const(value) => value,
            Arg::Any => unreachable!(),
        };
        let head = |binding| rule.head.args.iter().map(|&arg| value(binding, arg)).collect();
        Some(solutions.iter().map(head).collect())
    }

    /// Takes the first literal that can run. Those left at the end need a value that faulted.
    fn solve(
        &self,
        mut body: Vec<&Literal>,
        binding: PartialValuation,
    ) -> Result<Vec<PartialValuation>, Fault> {
        let can_run =
            |literal: &&Literal| inputs(literal).iter().all(|&var| binding[var].is_some());
        let Some(next) = body.iter().position(can_run) else { return Ok(vec![binding]) };
        match self.satisfy(body.remove(next), &binding) {
            Ok(extended) => {
                let each = extended.into_iter().map(|binding| self.solve(body.clone(), binding));
                Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
            }
            Err(_) if self.solve(body, binding)?.is_empty() => Ok(Vec::new()),
            Err(fault) => Err(fault),
        }
    }

    fn satisfy(
        &self,
        literal: &Literal,
        binding: &PartialValuation,
    ) -> Result<Vec<PartialValuation>, Fault> {
        let value = |expr| self.value(expr, binding);
        let bind = |var, value| unify(&[Arg::Var(var)], &[value], binding);
        let only_if = |holds: bool| Vec::from_iter(holds.then(|| binding.clone()));
        Ok(match literal {
            Literal::Atom(atom) | Literal::Not(atom) => {
                let rows = self.relations[atom.relation].keys();
                let matches: Vec<_> =
                    rows.filter_map(|row| unify(&atom.args, row, binding)).collect();
                if let Literal::Not(_) = literal { only_if(matches.is_empty()) } else { matches }
            }
            Literal::Test(test) => only_if(value(test)? != 0),
            Literal::Let(var, expr) => Vec::from_iter(bind(*var, value(expr)?)),
            Literal::Range { var, number, from, to, step } => {
                let values =
                    number.range(value(from)?, value(to)?, step.as_ref().map(value).transpose()?);
                values.filter_map(|value| bind(*var, value)).collect()
            }
            Literal::Unpack { record, fields } => {
                let values = self.store.fields(binding[*record].unwrap());
                Vec::from_iter(values.and_then(|values| unify(fields, values, binding)))
            }
            Literal::Aggregate(aggregate) => Vec::from_iter(
                self.fold(aggregate, binding)?.and_then(|it| bind(aggregate.result, it)),
            ),
        })
    }

    fn fold(
        &self,
        aggregate: &Aggregate,
        outer: &PartialValuation,
    ) -> Result<Option<Value>, Fault> {
        let mut parameters = ti_vec![None; outer.len()];
        for &var in &aggregate.parameters {
            parameters[var] = outer[var];
        }
        let mut total = Total::new(aggregate.fold, aggregate.number);
        for binding in self.solve(aggregate.body.iter().collect(), parameters)? {
            total.add(self.value(&aggregate.value, &binding)?);
        }
        Ok(total.value())
    }

    fn value(&self, expr: &Expr, binding: &PartialValuation) -> Result<Value, Fault> {
        expr.evaluate(
            &PerVar::from_iter(binding.iter().map(|value| value.unwrap_or(0))),
            self.store,
        )
    }
}

fn unify(args: &[Arg], values: &[Value], binding: &PartialValuation) -> Option<PartialValuation> {
    let mut binding = binding.clone();
    let matches = args.iter().zip(values).all(|(arg, &value)| match *arg {
        Arg::Var(var) => *binding[var].get_or_insert(value) == value,
        Arg::Const(constant) => constant == value,
        Arg::Any => true,
    });
    matches.then_some(binding)
}
