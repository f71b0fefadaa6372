//! What is decided about a dataflow before any worker builds it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use rustc_hash::FxHashMap;
use typed_index_collections::ti_vec;

use super::Team;
use super::distinct::Batches;
use crate::base::diagnostic::Result;
use crate::engine::{Fuel, Query};
use crate::passes::plan::estimate_from_sizes;
use crate::passes::subsumption_as_negation;
use crate::rules::best::Best;
use crate::rules::strata::{Stratum, stratify};
use crate::rules::{Arg, Atom, Effect, PerRelation, Program, RelationId, Store};

/// The size assumed of a relation that rules add to, unless some facts are more.
const DERIVED_ROWS: usize = 1 << 16;

/// All that a worker needs to build the dataflow.
pub struct Blueprint {
    /// The query's relations come first.
    pub program: Program,
    pub strata: Vec<Stratum>,
    /// For each relation of the query, the one that takes its facts.
    pub receivers: PerRelation<RelationId>,
    pub store: Store,
    /// Set when the work is no longer wanted.
    pub stopped: Arc<AtomicBool>,
    pub batches: Batches,
    /// The relations that keep only their best rows. `program` lacks the rules that say so.
    pub best: FxHashMap<RelationId, Best>,
    pub is_output: PerRelation<bool>,
    pub fuel: Option<Fuel>,
    sizes: PerRelation<usize>,
}

impl Blueprint {
    pub fn new(query: &Query, team: Option<&Team>, batches: Batches) -> Result<Blueprint> {
        let strata = stratify(query.program)?;
        let best = strata.iter().filter_map(|stratum| Best::of(query.program, stratum)).flatten();
        let best: FxHashMap<_, _> = best.map(|best| (best.relation, best)).collect();
        let mut program = query.program.clone();
        program
            .rules
            .retain(|it| it.effect == Effect::Derive || !best.contains_key(&it.head.relation));
        let (program, receivers) = subsumption_as_negation(&program);
        let mut sizes = ti_vec![0; program.relations.len()];
        match team {
            Some(team) => {
                team.fact_counts.iter().zip(&receivers).for_each(|(&n, &to)| sizes[to] = n)
            }
            None => query.facts.iter().for_each(|(id, rows)| sizes[receivers[*id]] += rows.len()),
        }
        let derived = sizes.iter().fold(DERIVED_ROWS, |most, &size| most.max(size));
        for rule in program.rules.iter() {
            sizes[rule.head.relation] = derived;
        }
        let mut is_output = ti_vec![false; program.relations.len()];
        for &relation in query.outputs.iter() {
            is_output[relation] = true;
        }
        Ok(Blueprint {
            strata: stratify(&program)?,
            program,
            receivers,
            store: query.store.clone(),
            stopped: Arc::default(),
            batches,
            best,
            is_output,
            fuel: query.fuel.clone(),
            sizes,
        })
    }

    /// A join on no variable comes last: its one key would leave it all to one worker.
    pub fn estimate(&self) -> impl Fn(&Atom, &[usize]) -> f64 {
        let from_sizes = estimate_from_sizes(|relation| self.sizes[relation].max(2));
        move |atom, key| {
            let is_linked = key.iter().any(|&column| matches!(atom.args[column], Arg::Var(_)));
            from_sizes(atom, key) * if is_linked { 1.0 } else { 1e12 }
        }
    }
}
