//! From a program to a dataflow. Every worker builds the same one, in the same order.

use std::cell::RefCell;
use std::rc::Rc;

use differential_dataflow::input::InputSession;
use differential_dataflow::operators::iterate::Variable;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use timely::dataflow::Scope;
use timely::order::Product;

use super::blueprint::Blueprint;
use super::body;
use super::count::Count;
use super::distinct::distinct;
use super::meter::{EARLIER, StratumMeter, Throttle};
use super::operators::{Arrangement, Complete, Epoch, Index, Iterated, Split, Time, keep_best};
use super::row::Row;
use crate::base::diagnostic::Result;
use crate::engine::Fuel;
use crate::rules::strata::Stratum;
use crate::rules::{PerRelation, RelationId};

/// What the dataflow tells its caller. The count of each is its change.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum News {
    /// A row of an output, and its round.
    Row(RelationId, u32, Row),
    /// A row of any relation: its stratum, relation and round.
    Counted(usize, RelationId, u32),
    /// A rule's index, and the bytes of a message.
    Fault(usize, Row),
}

pub type RelationInput = InputSession<Epoch, Row, Count>;

pub struct Dataflow<'o> {
    /// One for each relation, and then one that must be given a single empty row.
    pub inputs: PerRelation<RelationInput>,
    pub news: Vec<Complete<'o, News>>,
    pub meters: Vec<Rc<RefCell<StratumMeter>>>,
    /// The facts of each relation until its stratum is built, and then all its rows.
    complete: PerRelation<Complete<'o>>,
    /// Shared by all the strata that read them.
    arrangements: FxHashMap<(RelationId, Split), Arrangement<'o, Epoch>>,
    /// The rows that have used fuel.
    spent: Vec<Complete<'o, RelationId>>,
}

/// The relations, as the rules of one stratum read them.
pub struct Relations<'p, 'o, 's> {
    pub blueprint: &'p Blueprint,
    outside: &'p mut Dataflow<'o>,
    scope: Scope<'s, Time>,
    own: FxHashMap<RelationId, Iterated<'s>>,
    indexes: FxHashMap<(RelationId, Split), Index<'s>>,
    key_sets: FxHashMap<(RelationId, Vec<usize>), Index<'s>>,
}

impl<'o> Dataflow<'o> {
    pub fn build(blueprint: &Blueprint, scope: Scope<'o, Epoch>) -> Result<Dataflow<'o>> {
        let mut inputs: PerRelation<_> =
            (0..=blueprint.program.relations.len()).map(|_| RelationInput::new()).collect();
        let complete = inputs.iter_mut().map(|input| input.to_collection(scope)).collect();
        let mut dataflow = Dataflow {
            inputs,
            complete,
            news: Vec::new(),
            meters: Vec::new(),
            arrangements: FxHashMap::default(),
            spent: Vec::new(),
        };
        for index in 0..blueprint.strata.len() {
            scope.iterative(|inner| dataflow.add_stratum(blueprint, index, scope, inner))?;
            let relations = blueprint.strata[index].relations.iter();
            for &relation in relations.filter(|relation| blueprint.best.contains_key(relation)) {
                // Each row that was bettered has come and gone. Later strata need not see it.
                let rows = dataflow.complete[relation].clone();
                dataflow.complete[relation] = scope
                    .iterative(|inner| distinct(rows.enter(inner), blueprint.batches).leave(scope));
            }
        }
        Ok(dataflow)
    }

    /// Round 0 holds the facts, and each later one adds what the rules make of the round before.
    fn add_stratum<'s>(
        &mut self,
        blueprint: &Blueprint,
        index: usize,
        outer: Scope<'o, Epoch>,
        scope: Scope<'s, Time>,
    ) -> Result<()> {
        let stratum = &blueprint.strata[index];
        let mut news = Vec::new();
        let mut variables = Vec::new();
        let mut found = Vec::new();
        let mut counts = Vec::new();
        for &relation in &stratum.relations {
            let (variable, derived) = Variable::new(scope, Product::new(0, 1));
            let candidates = self.complete[relation].clone().enter(scope).concat(derived);
            let rows = match blueprint.best.get(&relation) {
                Some(best) => keep_best(candidates, best, blueprint.program.arity(relation)),
                None => distinct(candidates, blueprint.batches),
            };
            if blueprint.is_output[relation] {
                news.push(with_round(rows.clone(), move |row, round| {
                    News::Row(relation, round, row)
                }));
            }
            counts.push(rows.clone().map(move |_| relation));
            variables.push(variable);
            found.push(rows);
        }
        let counts = concatenate(scope, counts).consolidate_stream();
        news.push(with_round(counts.clone(), move |relation, round| {
            News::Counted(index, relation, round)
        }));
        let throttle = self.throttle(blueprint, stratum, counts, outer);
        let readable = |rows: &Iterated<'s>| {
            throttle.as_ref().map_or(rows.clone(), |it| it.pass(rows.clone()))
        };
        let own = stratum.relations.iter().copied().zip(found.iter().map(readable)).collect();

        let mut relations = Relations {
            blueprint,
            outside: self,
            scope,
            own,
            indexes: FxHashMap::default(),
            key_sets: FxHashMap::default(),
        };
        let mut derived = FxHashMap::<_, Vec<_>>::default();
        let mut faults = Vec::new();
        let mut rules: Vec<_> = stratum.variants.iter().map(|variant| variant.rule).collect();
        rules.dedup();
        for &number in stratum.base.iter().chain(&rules) {
            let rule = &blueprint.program.rules[number];
            let (rows, its_faults) = body::build(rule, &mut relations)?;
            derived.entry(rule.head.relation).or_default().push(rows);
            let numbered = move |text: Row| Row::from_fn(1, |_| number as i64).followed_by(&text);
            faults.extend(its_faults.into_iter().map(|texts| texts.map(numbered)));
        }
        if !faults.is_empty() {
            // Until a round is complete, a negation may yet cancel a fault.
            let faults = distinct(concatenate(scope, faults), blueprint.batches);
            news.push(faults.map(|row| News::Fault(row.cell(0) as usize, row.skip(1))));
        }
        for ((&relation, variable), rows) in stratum.relations.iter().zip(variables).zip(found) {
            let mut candidates = derived.remove(&relation).unwrap_or_default();
            // As in the other engines, a row stays until it is bettered, even if its premises go.
            if blueprint.best.contains_key(&relation) {
                candidates.push(rows.clone());
            }
            variable.set(concatenate(scope, candidates));
            self.complete[relation] = rows.leave(outer);
        }
        self.news.push(concatenate(scope, news).leave(outer));
        Ok(())
    }

    /// `None` if nothing can stop the stratum early.
    fn throttle<'s>(
        &mut self,
        blueprint: &Blueprint,
        stratum: &Stratum,
        counts: Iterated<'s, RelationId>,
        outer: Scope<'o, Epoch>,
    ) -> Option<Throttle<'s>> {
        let mut meter = StratumMeter::default();
        let scope = counts.scope();
        let limit = |&id: &RelationId| {
            let rows = blueprint.program.relations[id].limit?;
            Some((id, i64::try_from(rows).unwrap_or(i64::MAX)))
        };
        meter.room.extend(stratum.relations.iter().filter_map(limit));
        let mut told = vec![counts.clone()];
        if let Some(Fuel { mut relations, rows }) = blueprint.fuel.clone() {
            relations.retain(|&relation| stratum.contains(relation));
            if !relations.is_empty() {
                meter.fuel = Some(Fuel { relations: relations.clone(), rows });
                told.extend(self.spent.iter().map(|spent| spent.clone().enter(scope)));
                let is_spent =
                    with_round(counts, move |id, round| round > 0 && relations.contains(&id));
                self.spent.push(is_spent.filter(|&it| it).map(|_| EARLIER).leave(outer));
            }
        }
        // A stratum with no recursive rule ends after one round, so there is nothing to hold back.
        if stratum.variants.is_empty() || meter.fuel.is_none() && meter.room.is_empty() {
            return None;
        }
        let meter = Rc::new(RefCell::new(meter));
        self.meters.push(meter.clone());
        Some(Throttle::new(meter, concatenate(scope, told)))
    }
}

impl<'s> Relations<'_, '_, 's> {
    /// One row with no cells.
    pub fn unit(&self) -> Iterated<'s> {
        self.rows(self.blueprint.program.relations.next_key())
    }

    pub fn rows(&self, relation: RelationId) -> Iterated<'s> {
        let entered = || self.outside.complete[relation].clone().enter(self.scope);
        self.own.get(&relation).cloned().unwrap_or_else(entered)
    }

    pub fn distinct(&self, rows: Iterated<'s>) -> Iterated<'s> {
        distinct(rows, self.blueprint.batches)
    }

    pub fn index(&mut self, relation: RelationId, split: Split) -> Index<'s> {
        let splitter = split.splitter();
        let outside = &mut *self.outside;
        let make = || match self.own.get(&relation) {
            Some(rows) => Index::Own(rows.clone().map(splitter).arrange_by_key()),
            None => {
                let arrange = || outside.complete[relation].clone().map(splitter).arrange_by_key();
                let shared = outside.arrangements.entry((relation, split.clone()));
                Index::Entered(shared.or_insert_with(arrange).clone().enter(self.scope))
            }
        };
        self.indexes.entry((relation, split.clone())).or_insert_with(make).clone()
    }

    /// The distinct values of some columns of a lower relation.
    pub fn keys(&mut self, relation: RelationId, key: &[usize]) -> Index<'s> {
        // A relation is a set, so keys that have all its columns are distinct already.
        if key.len() == self.blueprint.program.arity(relation) {
            return self.index(relation, Split { key: key.into(), value: Vec::new() });
        }
        let name = (relation, key.to_vec());
        if !self.key_sets.contains_key(&name) {
            let key = key.to_vec();
            let keys = self.distinct(self.rows(relation).map(move |row| row.project(&key)));
            let index = Index::Own(keys.map(|key| (key, Row::EMPTY)).arrange_by_key());
            self.key_sets.insert(name.clone(), index);
        }
        self.key_sets[&name].clone()
    }
}

fn concatenate<'s, D: Clone + 'static>(
    scope: Scope<'s, Time>,
    parts: Vec<Iterated<'s, D>>,
) -> Iterated<'s, D> {
    differential_dataflow::collection::concatenate(scope, parts)
}

fn with_round<'s, D: Clone + 'static, E: Clone + 'static>(
    flow: Iterated<'s, D>,
    make: impl Fn(D, u32) -> E + 'static,
) -> Iterated<'s, E> {
    use timely::dataflow::operators::vec::Map;
    Iterated::new(flow.inner.map(move |(data, time, count)| (make(data, time.inner), time, count)))
}
