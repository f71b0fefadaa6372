//! A program whose outputs are kept up to date as its facts change.

use differential_dataflow::consolidation::consolidate;
use rustc_hash::FxHashSet;
use typed_index_collections::ti_vec;

use super::dataflow::Blueprint;
use super::operators::Row;
use super::workers::Workers;
use super::{Change, Team, evaluate_checked};
use crate::base::diagnostic::Result;
use crate::engine::{Engine, Query, Settings, Usage};
use crate::rules::{PerRelation, Program, RelationId, Rows, Store};

pub struct Live {
    program: Program,
    store: Store,
    /// The facts that no change removes, unless the workers have them.
    fixed: Vec<(RelationId, Rows)>,
    outputs: Vec<RelationId>,
    /// The facts that changes have added to each relation.
    facts: PerRelation<FxHashSet<Row>>,
    upkeep: Upkeep,
    /// The number of rows of each relation.
    pub sizes: PerRelation<i64>,
}

enum Upkeep {
    Incremental(Workers),
    /// Where a relation's limit stops a stratum depends on all its rows, so each batch starts
    /// afresh. These are the last outputs.
    Afresh(Settings, PerRelation<Rows>),
}

impl Live {
    /// Applies the `first` changes, and gives every row of the outputs. In a `team`, each process
    /// is given its share of the facts and changes, and only process 0 learns their effects.
    /// `query` must have no fuel, since a meter follows only one batch.
    pub fn start(
        mut query: Query,
        first: Vec<Change>,
        settings: &Settings,
        team: Option<Team>,
    ) -> Result<(Live, Vec<Change>)> {
        let usage = Usage { has_peers: team.is_some(), follows_updates: true, profile: false };
        Engine::Differential.check(query.program, usage)?;
        let relations = &query.program.relations;
        let fixed = query.facts.len();
        let (upkeep, mut changes) = match relations.iter().find(|each| each.limit.is_some()) {
            Some(_) => (Upkeep::Afresh(settings.clone(), PerRelation::new()), Vec::new()),
            None => {
                // Joins are ordered for the sizes of the first facts.
                query.facts.extend(first.iter().map(|it| (it.relation, it.rows.clone())));
                let workers =
                    Workers::start(Blueprint::new(&query, team.as_ref())?, settings, team)?;
                let insertion = |(relation, rows)| Change { relation, rows, is_insertion: true };
                (
                    Upkeep::Incremental(workers),
                    query.facts.drain(..).take(fixed).map(insertion).collect(),
                )
            }
        };
        let facts = ti_vec![FxHashSet::default(); relations.len()];
        let sizes = ti_vec![0; relations.len()];
        let mut live = Live {
            program: query.program.clone(),
            store: query.store.clone(),
            fixed: query.facts,
            outputs: query.outputs,
            facts,
            upkeep,
            sizes,
        };
        changes.extend(live.effective(first));
        let outputs = live.apply(changes, query.progress)?;
        Ok((live, outputs))
    }

    /// Applies `changes` in order, and gives the net changes to the outputs.
    pub fn commit(&mut self, changes: Vec<Change>) -> Result<Vec<Change>> {
        let changes = self.effective(changes);
        self.apply(changes, None)
    }

    /// Relations are sets, so only a row that is absent can be added, and only one present removed.
    fn effective(&mut self, mut changes: Vec<Change>) -> Vec<Change> {
        for Change { relation, rows, is_insertion } in &mut changes {
            let facts = &mut self.facts[*relation];
            let mut kept = Rows::new(rows.arity());
            for row in rows.iter() {
                let has_effect =
                    if *is_insertion { facts.insert(row.into()) } else { facts.remove(row) };
                if has_effect {
                    kept.push(row);
                }
            }
            *rows = kept;
        }
        changes
    }

    fn apply(
        &mut self,
        changes: Vec<Change>,
        progress: Option<&(dyn Fn(RelationId, u64) + Sync)>,
    ) -> Result<Vec<Change>> {
        let Live { program, store, .. } = self;
        let mut net = Vec::new();
        match &mut self.upkeep {
            Upkeep::Incremental(workers) => {
                workers.feed(changes.into(), false);
                let watched = Query { progress, ..Query::new(program, store) };
                let report = workers.report(&watched, |_| false)?.unwrap_or_default();
                for (size, more) in self.sizes.iter_mut().zip(report.sizes) {
                    *size += more;
                }
                net.extend(report.rows.into_iter().map(|(id, _, row, count)| ((id, row), count)));
            }
            Upkeep::Afresh(settings, last) => {
                let mut facts = self.fixed.clone();
                let outputs = self.outputs.clone();
                for (relation, added) in self.facts.iter_enumerated() {
                    let mut rows = Rows::new(program.arity(relation));
                    for row in added.iter() {
                        rows.push(row);
                    }
                    facts.push((relation, rows));
                }
                let query = Query { facts, outputs, progress, ..Query::new(program, store) };
                let answer = evaluate_checked(query, settings, None)?;
                for (relations, count) in [(&*last, -1), (&answer.rows, 1)] {
                    for (id, rows) in relations.iter_enumerated() {
                        net.extend(rows.iter().map(|row| ((id, Row::from(row)), count)));
                    }
                }
                *last = answer.rows;
                self.sizes = answer.sizes.iter().map(|&it| it as i64).collect();
            }
        }
        consolidate(&mut net);
        net.sort_by_key(|((relation, _), count)| (*relation, *count));
        let change = |alike: &[((RelationId, Row), i64)]| {
            let ((relation, first), count) = &alike[0];
            let mut rows = Rows::new(first.len());
            for ((_, row), _) in alike.iter() {
                rows.push(row);
            }
            Change { relation: *relation, rows, is_insertion: *count > 0 }
        };
        Ok(net.chunk_by(|a, b| (a.0.0, a.1) == (b.0.0, b.1)).map(change).collect())
    }
}
