//! Decides runs that never end and never repeat a state, which no engine can do alone.
//!
//! An engine evaluates the rules with little fuel. Where a state is left undecided, the prover
//! looks for a [`Trap`] on its run, adds a rule that gives `diverges` there, and has the engine go
//! on from that state. The full fuel is spent only on runs that no trap catches.
//!
//! A trap is proved on the original rules and the true integers, for every way to choose, so its
//! rule changes no result but `unknown` and `overflow`. A batch is handed on only when it has no
//! `unknown` or has had the full fuel, so the little fuel never shows in an answer.

mod probe;
#[cfg(test)]
mod tests;

use std::ops::{ControlFlow, Range};

use probe::{Finding, Prover};

use super::gaps::Spreader;
use crate::base::budget::Budget;
use crate::base::diagnostic::{Flow, Result};
use crate::engine::{Evaluator, Goal, Settings, Stats};
use crate::passes::analysis::Trap;
use crate::rules::{Linear, Outcome, Results, Space};

pub const DEFAULT_FUEL: u64 = 1_000_000;
/// More than most runs need, and little enough to waste on a batch of runaways.
const LITTLE_FUEL: u64 = 1 << 12;
/// A space that is larger than this is sampled first, since a batch of it costs more than that.
const SAMPLE: u64 = 16;
/// With more terms, such as those of a large array, the effort would not last for a few rounds.
const MAX_SAMPLED_TERMS: usize = 1 << 13;
/// The visits to loop heads that a sampled run gets, once another has been found long.
const SHORT_PROBE: u64 = 128;
/// The most undecided states of one batch that are probed.
const SUSPECTS: usize = 64;
/// Some 20 ms. Spent effort comes back at a small share of the engine's own work.
const EFFORT: u64 = 400_000;
const STATES_PER_EFFORT: u64 = 16;
const FUEL_PER_EFFORT: u64 = 256;
/// How often work may be done again for new traps.
const RETRIES_WITH_LITTLE_FUEL: u32 = 16;
const RETRIES_WITH_FULL_FUEL: u32 = 3;

/// An [`Evaluator`] that says `diverges` in place of `unknown` and `overflow` where it can.
pub struct ProvingEvaluator {
    evaluator: Evaluator,
    /// `None` if the rules have no loop.
    prover: Option<Prover>,
    full_fuel: u64,
    /// The fuel in use.
    fuel: u64,
    retries: u32,
    has_sampled: bool,
    /// As [`Evaluator::totals_suffice`].
    pub totals_suffice: bool,
    budget: Budget,
}

/// What a batch left undecided.
struct Suspects {
    batch: Range<u64>,
    suspects: Vec<u64>,
    /// The number of `unknown` rows.
    starved: u64,
}

impl ProvingEvaluator {
    pub fn new(rules: &Linear, full_fuel: u64, settings: &Settings) -> Result<ProvingEvaluator> {
        let has_loop = rules.has_loop();
        let prover = has_loop.then(|| Prover::new(rules, EFFORT));
        let fuel = if has_loop { full_fuel.min(LITTLE_FUEL) } else { full_fuel };
        let evaluator = Evaluator::new(rules, fuel, settings)?;
        Ok(ProvingEvaluator {
            evaluator,
            prover,
            full_fuel,
            fuel,
            retries: RETRIES_WITH_LITTLE_FUEL,
            has_sampled: false,
            totals_suffice: false,
            budget: settings.budget.clone(),
        })
    }

    /// The rules, with any traps that have been found.
    pub fn original(&self) -> &Linear {
        self.evaluator.original()
    }

    /// Goes on with another `budget`, and this much fuel in all.
    pub fn limit(&mut self, budget: &Budget, full_fuel: u64) {
        self.budget = budget.clone();
        self.evaluator.limit(budget);
        if std::mem::replace(&mut self.full_fuel, full_fuel) != full_fuel {
            self.fuel = if self.prover.is_some() { full_fuel.min(LITTLE_FUEL) } else { full_fuel };
            self.retries = RETRIES_WITH_LITTLE_FUEL;
            self.evaluator.refuel(self.fuel);
        }
    }

    /// As [`Evaluator::run`], except that `digest` may also see batches that are then redone, and
    /// that a state whose row lacks a value is `missing`.
    pub fn run<T: Send>(
        &mut self,
        space: &Space,
        states: Range<u64>,
        digest: impl Fn(&Results) -> T + Sync,
        take: impl FnMut(T) -> Flow,
    ) -> Flow {
        // Gaps are put between rows, which must be there for that.
        self.evaluator.totals_suffice = self.totals_suffice && space.complete.is_none();
        let Some(complete) = &space.complete else {
            return self.run_complete(space, states, digest, take);
        };
        let budget = self.budget.clone();
        let width = self.evaluator.rules().results.len();
        Spreader::new(complete, states, width, &budget).run(digest, take, |states, digest, take| {
            self.run_complete(&complete.space, states, digest, take)
        })
    }

    fn run_complete<T: Send>(
        &mut self,
        space: &Space,
        mut states: Range<u64>,
        digest: impl Fn(&Results) -> T + Sync,
        mut take: impl FnMut(T) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        self.sample(space);
        let Some(prover) = &mut self.prover else {
            return self.evaluator.run(space, states, digest, take);
        };
        loop {
            let mut redo = None;
            let digest = |results: &Results| (digest(results), Suspects::of(results));
            let flow = self.evaluator.run(space, states.clone(), digest, |(product, doubt)| {
                let Some(doubt) = doubt else { return take(product) };
                let has_learnt = self.retries > 0 && doubt.resolve(prover, space, self.fuel);
                if !has_learnt && (doubt.starved == 0 || self.fuel == self.full_fuel) {
                    return take(product);
                }
                redo = Some((doubt.batch.start, has_learnt));
                Ok(ControlFlow::Break(()))
            })?;
            let Some((start, has_learnt)) = redo else { return Ok(flow) };
            if has_learnt {
                self.retries -= 1;
                self.evaluator.revise(&prover.rules);
            } else {
                self.fuel = self.full_fuel;
                self.retries = RETRIES_WITH_FULL_FUEL;
                self.evaluator.refuel(self.fuel);
            }
            self.evaluator.discount_batch();
            states.start = start;
        }
    }

    /// Starts from the `traps` of rules that differ from these only after their loops.
    pub fn knowing(mut self, traps: &[Trap]) -> ProvingEvaluator {
        if let Some(prover) = self.prover.as_mut().filter(|_| !traps.is_empty()) {
            for trap in traps {
                prover.install(trap.clone());
            }
            self.evaluator.revise(&prover.rules);
        }
        self
    }

    /// As [`Evaluator::stop_at`].
    pub fn stop_at(&mut self, goal: Goal) {
        self.evaluator.stop_at(goal);
    }

    /// The reasons for every `diverges` so far that is not a cycle.
    pub fn traps(&self) -> &[Trap] {
        self.prover.as_ref().map_or(&[], |prover| &prover.traps)
    }

    pub fn stats(&self) -> &Stats {
        self.evaluator.stats()
    }

    /// Probes the first large space before any engine meets it.
    fn sample(&mut self, space: &Space) {
        let Some(prover) = &mut self.prover else { return };
        let is_wide = prover.rules.terms.count() > MAX_SAMPLED_TERMS;
        if space.len() <= SAMPLE || is_wide || self.has_sampled {
            return;
        }
        self.has_sampled = true;
        let mut visits = self.fuel / 2;
        for number in std::iter::once(space.len() - 1).chain(space.sample(SAMPLE)) {
            // Runs that are long anyway gain nothing from a first try with little fuel.
            if prover.probe(space, number, visits) == Finding::Long {
                self.fuel = self.full_fuel;
                visits = visits.min(SHORT_PROBE);
            }
        }
        self.evaluator.refuel(self.fuel);
        if !prover.traps.is_empty() {
            self.evaluator.revise(&prover.rules);
        }
    }
}

impl Suspects {
    fn of(results: &Results) -> Option<Suspects> {
        if !results.has(Outcome::is_undecided) {
            return None;
        }
        let outcomes = results.outcomes.iter().enumerate();
        let rows: Vec<_> = outcomes.filter(|(_, it)| it.is_undecided()).map(|it| it.0).collect();
        let spread = rows.iter().rev().step_by(rows.len().div_ceil(SUSPECTS));
        let suspects = spread.map(|&row| results.state(row)).collect();
        let starved = results.outcomes.iter().filter(|&&it| it == Outcome::Unknown).count() as u64;
        Some(Suspects { batch: results.states.clone(), suspects, starved })
    }

    /// Whether probing the suspects finds a new trap.
    fn resolve(&self, prover: &mut Prover, space: &Space, fuel: u64) -> bool {
        let earned = self.starved.saturating_mul(fuel / FUEL_PER_EFFORT);
        let earned = earned.saturating_add((self.batch.end - self.batch.start) / STATES_PER_EFFORT);
        prover.effort.set(prover.effort.get().saturating_add(earned).min(16 * EFFORT));
        let known = prover.traps.len();
        for &number in &self.suspects {
            // With less, a trap might be found but could not be made large.
            if prover.effort.get() >= EFFORT / 4 {
                prover.probe(space, number, fuel / 2);
            }
        }
        prover.traps.len() > known
    }
}
