//! The rules and facts that one question needs, and their evaluation.

use std::io::Read;
use std::sync::Arc;

use super::{DeductiveDatabase, Partition, Profile};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::engine::cluster::Network;
use crate::engine::differential::{self, Team};
use crate::engine::{self, Answer, Engine, Query, Settings, Usage};
use crate::io::facts::{self, Transfer};
use crate::passes::{expose_keys, keep_needed};
use crate::rules::{PerRelation, RelationId, Rows};
use crate::solve::monitor::Monitor;

/// What an evaluation runs under, and where it leaves what it has to say.
pub struct Environment<'a> {
    pub settings: &'a Settings,
    pub monitor: &'a Monitor,
    /// The other processes, if the facts are partitioned.
    pub network: Option<Network>,
    /// A failure may leave some too.
    pub warnings: Vec<Diagnostic>,
}

pub struct Problem {
    /// It has only the rules that are needed, and no facts.
    pub database: DeductiveDatabase,
    needed: PerRelation<bool>,
    pub(super) partition: Partition,
    has_peers: bool,
    /// The facts in the program's text, which no update removes.
    pub(super) fixed: Vec<(RelationId, Rows)>,
    /// The facts that were inserted or read.
    pub(super) added: Vec<(RelationId, Rows)>,
    /// How many facts each relation has had, in all processes.
    fact_counts: PerRelation<usize>,
}

/// The least fixed point of a [`Problem`].
pub struct EvaluatedProblem {
    pub database: DeductiveDatabase,
    pub answer: Answer,
    /// The relations whose `.limitsize` ended a recursion.
    pub limited: Vec<String>,
    pub profile: Option<Arc<Profile>>,
}

impl Problem {
    /// Keeps what the `wanted` relations depend on. What `engine` cannot evaluate is refused now,
    /// before any fact file is read.
    pub fn new(
        mut database: DeductiveDatabase,
        wanted: Vec<RelationId>,
        engine: Engine,
        usage: Usage,
        partition: Partition,
    ) -> Result<Problem> {
        let compiled = &mut database.compiled;
        let needed = keep_needed(&mut compiled.program, wanted);
        let has_peers = !partition.is_whole();
        let engine = if usage.follows_updates { Engine::Differential } else { engine };
        let partition = match engine.check(&compiled.program, Usage { has_peers, ..usage }) {
            Ok(()) => partition,
            // Process 0 will evaluate each batch afresh.
            Err(_) if usage.follows_updates && cfg!(feature = "differential") => {
                partition.gathered()
            }
            Err(refusal) => return Err(refusal),
        };
        let in_text = std::mem::take(&mut compiled.facts);
        let mut problem = Problem {
            database,
            partition,
            has_peers,
            fixed: Vec::new(),
            added: Vec::new(),
            fact_counts: vec![0; needed.len()].into(),
            needed,
        };
        for (relation, rows) in in_text.into_iter_enumerated() {
            problem.add(relation, rows);
        }
        problem.fixed = std::mem::take(&mut problem.added);
        Ok(problem)
    }

    pub fn needs(&self, relation: RelationId) -> bool {
        self.needed[relation]
    }

    pub fn add(&mut self, relation: RelationId, rows: Rows) {
        if self.needs(relation) && !rows.is_empty() {
            self.fact_counts[relation] += rows.len();
            self.added.push((relation, self.partition.keep(rows)));
        }
    }

    /// Adds the facts of a file, which messages call `name`, and gives the warnings about them.
    pub fn read(
        &mut self,
        input: &Transfer,
        name: &str,
        file: &mut (dyn Read + Send),
        budget: &Budget,
    ) -> Result<Vec<Diagnostic>> {
        let (rows, warnings) = facts::read(self.database.codec(), input, name, file, budget)?;
        self.add(input.relation, rows);
        Ok(warnings)
    }

    /// Keeps the rows of `outputs`, and the sizes of all relations.
    pub fn evaluate(
        mut self,
        outputs: Vec<RelationId>,
        is_profiled: bool,
        environment: &mut Environment,
    ) -> Result<EvaluatedProblem> {
        let team = self.team(environment)?;
        let facts = self.take_facts();
        let mut database = self.database;
        // The reference engine takes the rules as they are, and a team has counted its relations.
        let Settings { engine, follows_plan, .. } = *environment.settings;
        if engine != Engine::Datafrog && !follows_plan && team.is_none() {
            expose_keys(&mut database.compiled.program)?;
        }
        let profile = is_profiled.then(|| Arc::new(Profile::new(&database)));
        let answer = {
            let progress = reporter(&database, environment.monitor);
            environment.monitor.keep_profile(profile.clone());
            let query = Query {
                facts,
                outputs,
                profiler: profile.as_ref().map(|profile| &profile.profiler),
                follows_plan: environment.settings.follows_plan,
                progress: Some(&progress),
                ..Query::new(&database.compiled.program, &database.store)
            };
            match team {
                Some(team) => differential::evaluate(query, environment.settings, Some(team)),
                None => engine::evaluate(query, environment.settings),
            }
        };
        // These may explain a failure.
        environment.warnings.extend(database.functor_warnings());
        let answer = answer?;
        let cutoff = database.cutoff(|id| answer.sizes[id], &mut environment.warnings)?;
        let limited = database.limited(&cutoff);
        Ok(EvaluatedProblem { database, answer, limited, profile })
    }

    pub(super) fn take_facts(&mut self) -> Vec<(RelationId, Rows)> {
        self.fixed.drain(..).chain(self.added.drain(..)).collect()
    }

    /// The processes that hold the rest of the facts.
    pub(super) fn team(&self, environment: &mut Environment) -> Result<Option<Team>> {
        match (environment.network.take(), self.has_peers) {
            (None, false) => Ok(None),
            (Some(network), true) => {
                let is_leader = self.partition.index == 0;
                Ok(Some(Team { network, is_leader, fact_counts: self.fact_counts.clone() }))
            }
            _ => Err(Error::internal("the facts are not shared among the processes that met")),
        }
    }
}

/// Starts the count of rows afresh, and gives what an engine should tell of them.
pub(super) fn reporter<'a>(
    database: &'a DeductiveDatabase,
    monitor: &'a Monitor,
) -> impl Fn(RelationId, u64) + Sync + 'a {
    monitor.restart();
    move |relation, rows| monitor.reach(rows, Some(database.name(relation)))
}
