//! Updates to a program that no dataflow can follow: `local` evaluates it again for each batch.

use rustc_hash::FxHashMap;

use super::Team;
use super::blueprint::Blueprint;
use super::distinct::Batches;
use super::row::Row;
use super::workers::Workers;
use crate::base::diagnostic::Result;
use crate::engine::{HandOver, Query, Settings, local};
use crate::rules::{PerRelation, Program, RelationId, Rows};

/// The facts that changes have added to a relation, each with the number of its arrival.
pub type Added = FxHashMap<Row, u64>;

pub struct Afresh {
    settings: Settings,
    /// The facts that no change removes.
    fixed: Vec<(RelationId, Rows)>,
    /// The outputs after the last batch.
    last: PerRelation<Rows>,
    /// In a team, an empty dataflow, through which the processes end each batch together.
    escort: Option<Workers>,
    /// In a team, process 0 has all the facts and does all the work.
    is_idle: bool,
}

/// Rows that join the outputs, with a count of 1, or leave them, with −1. Some may cancel.
pub type Differences = Vec<((RelationId, Row), i64)>;

impl Afresh {
    pub fn new(query: Query, settings: &Settings, team: Option<Team>) -> Result<Afresh> {
        settings.hand_overs.record(HandOver::Afresh);
        let is_idle = team.as_ref().is_some_and(|team| !team.is_leader);
        let no_rules = Program::default();
        let escort = team.map(|team| {
            let blueprint =
                Blueprint::new(&Query::new(&no_rules, query.store), None, Batches::Many);
            Workers::start(blueprint?, settings, Some(team))
        });
        Ok(Afresh {
            settings: settings.clone(),
            fixed: query.facts,
            last: PerRelation::new(),
            escort: escort.transpose()?,
            is_idle,
        })
    }

    /// Evaluates `query` on the fixed facts and those `added`, and updates the `sizes`.
    pub fn apply(
        &mut self,
        query: Query,
        added: &PerRelation<Added>,
        sizes: &mut PerRelation<i64>,
    ) -> Result<Differences> {
        let Query { program, store, .. } = query;
        let mut differences = Vec::new();
        if !self.is_idle {
            let mut facts = self.fixed.clone();
            let in_order = |(id, added)| (id, in_order_of_arrival(added, program.arity(id)));
            facts.extend(added.iter_enumerated().filter(|(_, it)| !it.is_empty()).map(in_order));
            store.restart_count();
            let answer = local::seminaive::evaluate(Query { facts, ..query }, &self.settings)?;
            for (relations, count) in [(&self.last, -1), (&answer.rows, 1)] {
                for (id, rows) in relations.iter_enumerated() {
                    differences.extend(rows.iter().map(|row| ((id, Row::from(row)), count)));
                }
            }
            self.last = answer.rows;
            *sizes = answer.sizes.iter().map(|&size| size as i64).collect();
        }
        if let Some(escort) = &self.escort {
            escort.feed(Default::default(), false);
            escort.report(&Query::new(program, store), |_| false)?;
        }
        Ok(differences)
    }
}

/// As a fact file would list them. `choice-domain` and `autoinc` can tell the order.
fn in_order_of_arrival(added: &Added, arity: usize) -> Rows {
    let mut sorted = Vec::from_iter(added);
    sorted.sort_unstable_by_key(|&(_, arrival)| arrival);
    let mut rows = Rows::with_capacity(arity, sorted.len());
    for (row, _) in sorted {
        rows.push(&row.cells());
    }
    rows
}
