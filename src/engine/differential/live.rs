//! A program whose outputs are kept up to date as its facts change.

use std::collections::hash_map::Entry;

use differential_dataflow::consolidation::consolidate;
use typed_index_collections::ti_vec;

use super::afresh::{Added, Afresh, Differences};
use super::blueprint::Blueprint;
use super::distinct::Batches;
use super::workers::Workers;
use super::{Change, Team};
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::engine::{Engine, Query, Settings, Usage};
use crate::rules::{PerRelation, Program, RelationId, Rows, Store};

pub struct Live {
    program: Program,
    store: Store,
    outputs: Vec<RelationId>,
    facts: Facts,
    upkeep: Upkeep,
    /// The number of rows of each relation.
    pub sizes: PerRelation<i64>,
    /// Says why each batch is evaluated afresh, if it is.
    pub note: Option<Diagnostic>,
}

enum Upkeep {
    Incremental(Workers),
    Afresh(Box<Afresh>),
}

/// The facts that changes have added.
struct Facts {
    added: PerRelation<Added>,
    arrivals: u64,
}

impl Live {
    /// Applies the `first` changes, and gives every row of the outputs. In a `team`, each process
    /// is given its share of the facts and changes, and only process 0 learns their effects. If
    /// [`Engine::check`] refuses the program, the share of process 0 must be everything.
    /// `query` must have no fuel, since a meter follows only one batch.
    pub fn start(
        query: Query,
        first: Vec<Change>,
        settings: &Settings,
        team: Option<Team>,
    ) -> Result<(Live, Vec<Change>)> {
        let is_alone = team.is_none();
        let usage = Usage { has_peers: !is_alone, follows_updates: true, profile: false };
        if let Err(obstacle) = Engine::Differential.check(query.program, usage) {
            return Live::start_afresh(query, first, settings, team, obstacle);
        }
        match Live::start_dataflow(&query, first.clone(), settings, team) {
            // Only building the dataflow shows that a rule is too large for it.
            Err(obstacle) if is_alone && obstacle.kind() == ErrorKind::Unsupported => {
                Live::start_afresh(query, first, settings, None, obstacle)
            }
            started => started,
        }
    }

    fn start_dataflow(
        query: &Query,
        first: Vec<Change>,
        settings: &Settings,
        team: Option<Team>,
    ) -> Result<(Live, Vec<Change>)> {
        // Joins are ordered for the sizes of the first facts.
        let mut facts = query.facts.clone();
        facts.extend(first.iter().map(|it| (it.relation, it.rows.clone())));
        let outputs = query.outputs.clone();
        let sized = Query { facts, outputs, ..Query::new(query.program, query.store) };
        let blueprint = Blueprint::new(&sized, team.as_ref(), Batches::Many)?;
        drop(sized);
        let workers = Workers::start(blueprint, settings, team)?;
        let mut live = Live::new(query, Upkeep::Incremental(workers));
        let insertion = |(relation, rows)| Change { relation, rows, is_insertion: true };
        let mut changes: Vec<_> = query.facts.iter().cloned().map(insertion).collect();
        changes.extend(live.facts.effective(first));
        let outputs = live.apply(changes, query.progress)?;
        Ok((live, outputs))
    }

    fn start_afresh(
        mut query: Query,
        first: Vec<Change>,
        settings: &Settings,
        team: Option<Team>,
        obstacle: Error,
    ) -> Result<(Live, Vec<Change>)> {
        let facts = std::mem::take(&mut query.facts);
        let fixed = Query { facts, ..Query::new(query.program, query.store) };
        let afresh = Afresh::new(fixed, settings, team)?;
        let mut live = Live::new(&query, Upkeep::Afresh(Box::new(afresh)));
        live.note = obstacle.diagnostics.first().map(|Diagnostic { message, span, .. }| {
            let message = format!("the `local` engine evaluates each batch afresh: {message}");
            Diagnostic { span: *span, ..Diagnostic::note(message) }
        });
        let changes = live.facts.effective(first);
        let outputs = live.apply(changes, query.progress)?;
        Ok((live, outputs))
    }

    fn new(query: &Query, upkeep: Upkeep) -> Live {
        let relations = query.program.relations.len();
        Live {
            program: query.program.clone(),
            store: query.store.clone(),
            outputs: query.outputs.clone(),
            facts: Facts { added: ti_vec![Added::default(); relations], arrivals: 0 },
            upkeep,
            sizes: ti_vec![0; relations],
            note: None,
        }
    }

    /// Applies `changes` in order, and gives the net changes to the outputs.
    pub fn commit(&mut self, changes: Vec<Change>) -> Result<Vec<Change>> {
        let changes = self.facts.effective(changes);
        self.apply(changes, None)
    }

    fn apply(
        &mut self,
        changes: Vec<Change>,
        progress: Option<&(dyn Fn(RelationId, u64) + Sync)>,
    ) -> Result<Vec<Change>> {
        let outputs = self.outputs.clone();
        let query = Query { outputs, progress, ..Query::new(&self.program, &self.store) };
        let differences = match &mut self.upkeep {
            Upkeep::Incremental(workers) => {
                workers.feed(changes.into(), false);
                let report = workers.report(&query, |_| false)?.unwrap_or_default();
                for (size, more) in self.sizes.iter_mut().zip(report.sizes) {
                    *size += more;
                }
                report.rows.into_iter().map(|(id, _, row, count)| ((id, row), count)).collect()
            }
            Upkeep::Afresh(afresh) => afresh.apply(query, &self.facts.added, &mut self.sizes)?,
        };
        Ok(net_changes(differences))
    }
}

impl Facts {
    /// Relations are sets, so only a row that is absent can be added, and only one present removed.
    fn effective(&mut self, mut changes: Vec<Change>) -> Vec<Change> {
        for Change { relation, rows, is_insertion } in &mut changes {
            let mut kept = Rows::new(rows.arity());
            for row in rows.iter() {
                match (self.added[*relation].entry(row.into()), *is_insertion) {
                    (Entry::Vacant(fact), true) => {
                        fact.insert(self.arrivals);
                        self.arrivals += 1;
                    }
                    (Entry::Occupied(fact), false) => _ = fact.remove(),
                    _ => continue,
                }
                kept.push(row);
            }
            *rows = kept;
        }
        changes
    }
}

/// For each relation its removals and then its insertions, in the order of their cells.
fn net_changes(mut differences: Differences) -> Vec<Change> {
    consolidate(&mut differences);
    differences.sort_by(|((relation, row), count), ((other_relation, other_row), other_count)| {
        let by_kind = (relation, count).cmp(&(other_relation, other_count));
        by_kind.then_with(|| row.iter().cmp(other_row.iter()))
    });
    let mut changes = Vec::new();
    for ((relation, row), count) in differences {
        Change::push(&mut changes, relation, &row.cells(), count > 0);
    }
    changes
}
