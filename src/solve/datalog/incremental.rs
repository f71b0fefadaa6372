//! Outputs that are kept up to date as the facts change.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::problem::reporter;
use super::{DeductiveDatabase, Environment, Partition, Problem};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::engine::Query;
use crate::engine::differential::{Change, Live, Team};
use crate::io::facts::UpdateReader;
use crate::passes::expose_keys;
use crate::rules::{RelationId, Rows, Value};

pub struct Maintained {
    pub database: Arc<DeductiveDatabase>,
    /// The relations whose `.limitsize` ended a recursion at the last commit.
    pub limited: Vec<String>,
    partition: Partition,
    reader: UpdateReader,
    /// This process's share of the changes since the last commit.
    batch: Vec<Change>,
    phase: Phase,
    /// The store keeps every complaint of a functor, but each is worth passing on only once.
    complaints: BTreeSet<String>,
}

enum Phase {
    /// Joins are ordered for the sizes of the first batch, so nothing runs until it is committed.
    Waiting(Start),
    Running(Box<Live>),
    /// A batch may have been applied in part, so no later one could be trusted.
    Failed(Error),
}

#[derive(Default)]
struct Start {
    fixed: Vec<(RelationId, Rows)>,
    /// These come before the first batch, and outlast its being dropped.
    added: Vec<Change>,
    outputs: Vec<RelationId>,
    team: Option<Team>,
}

impl Maintained {
    /// A commit gives the changes to `outputs`.
    pub fn new(
        problem: Problem,
        outputs: Vec<RelationId>,
        environment: &mut Environment,
    ) -> Result<Maintained> {
        let team = problem.team(environment)?;
        let Problem { mut database, partition, fixed, added, .. } = problem;
        // A team has counted its relations.
        if team.is_none() {
            expose_keys(&mut database.compiled.program)?;
        }
        let insertion = |(relation, rows)| Change { relation, rows, is_insertion: true };
        let added = added.into_iter().map(insertion).collect();
        Ok(Maintained {
            reader: UpdateReader::new(database.codec(), &database.directives.inputs),
            database: Arc::new(database),
            limited: Vec::new(),
            partition,
            batch: Vec::new(),
            phase: Phase::Waiting(Start { fixed, added, outputs, team }),
            complaints: BTreeSet::new(),
        })
    }

    pub fn change(&mut self, relation: RelationId, row: &[Value], is_insertion: bool) {
        if self.partition.has(row) {
            Change::push(&mut self.batch, relation, row, is_insertion);
        }
    }

    /// Adds the change that is on line `number` of the input `name`.
    pub fn read_line(&mut self, line: &[u8], name: &str, number: usize) -> Result<()> {
        let update = self.reader.read(self.database.codec(), line, name, number)?;
        self.change(update.relation, &update.row, update.is_insertion);
        Ok(())
    }

    pub fn discard(&mut self) {
        self.batch.clear();
    }

    /// Applies the batch, and gives the net changes to the outputs.
    pub fn commit(&mut self, environment: &mut Environment) -> Result<Vec<Change>> {
        let applied = self.apply(environment);
        for complaint in self.database.store.warnings() {
            if self.complaints.insert(complaint.clone()) {
                environment.warnings.push(Diagnostic::warning(complaint));
            }
        }
        if let Err(error) = &applied {
            self.phase = Phase::Failed(error.clone());
        }
        let changes = applied?;
        let size = |relation| self.size(relation).unwrap_or_default();
        let cutoff = self.database.cutoff(size, &mut environment.warnings)?;
        self.limited = self.database.limited(&cutoff);
        Ok(changes)
    }

    /// `None` unless the last commit succeeded.
    pub fn size(&self, relation: RelationId) -> Option<u64> {
        Some(self.live()?.sizes[relation] as u64)
    }

    /// The rows of all relations.
    pub fn total_size(&self) -> u64 {
        self.live().map_or(0, |live| live.sizes.iter().sum::<i64>() as u64)
    }

    fn live(&self) -> Option<&Live> {
        match &self.phase {
            Phase::Running(live) => Some(live),
            Phase::Waiting(_) | Phase::Failed(_) => None,
        }
    }

    fn apply(&mut self, environment: &mut Environment) -> Result<Vec<Change>> {
        let batch = std::mem::take(&mut self.batch);
        match &mut self.phase {
            Phase::Failed(error) => Err(error.clone()),
            Phase::Running(live) => live.commit(batch),
            Phase::Waiting(start) => {
                let Start { fixed, mut added, outputs, team } = std::mem::take(start);
                added.extend(batch);
                let progress = reporter(&self.database, environment.monitor);
                let query = Query {
                    facts: fixed,
                    outputs,
                    progress: Some(&progress),
                    ..Query::new(&self.database.compiled.program, &self.database.store)
                };
                let (mut live, changes) = Live::start(query, added, environment.settings, team)?;
                environment.warnings.extend(live.note.take());
                self.phase = Phase::Running(Box::new(live));
                Ok(changes)
            }
        }
    }
}
