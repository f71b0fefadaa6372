//! Chooses batches of initial states that stay within their fuel, and halves those that do not.
//!
//! The runs of a batch share the states that they have in common, so large batches save work. But
//! an engine meters a whole query, and one run that never ends spends the fuel of all. So a batch
//! of several states gets an [allowance](Batches::allowance) in place of the user's fuel, and
//! passing it proves nothing of any state: those left open are tried again, in smaller batches.
//! Only a state that is alone gets the user's fuel, and only there does a cut-off mean `unknown`.

use std::ops::{ControlFlow, Range, RangeInclusive};

use super::attempt::{Attempt, OutcomeRow};
use super::pieces::{Halt, Pieces};
use crate::base::diagnostic::{Flow, Result};
use crate::engine::states::add_rounds;
use crate::engine::{Fuel, Query, Settings, Stats, evaluate};
use crate::rules::seeded::Seeded;
use crate::rules::{Ints, RelationId, Results, Rows, Space, Store, Value};

/// What bounds a batch: the cells that it takes to put a row in every relation for each state.
const MAX_CELLS: u64 = 1 << 25;
/// A batch whose relations are likely to fit in the cache.
const SMALL_BATCH: u64 = 1 << 10;
/// A batch gets the fuel of one state, brought into this range: enough to be worth a query, and
/// little enough to lose.
const BATCH_FUEL: RangeInclusive<u64> = 1 << 14..=1 << 20;

/// Flat rules that take initial states as seeds, and the space to evaluate them on.
pub struct Batches<'a> {
    pub many: &'a Seeded,
    /// The rules for a state that is alone in its batch. They may be the same.
    pub one: &'a Seeded,
    pub ints: Ints,
    /// The number of columns of a state.
    pub state_width: usize,
    pub overlap: Overlap,
    pub space: &'a Space,
    /// A state that passes this many metered rows on its own is `unknown`.
    pub fuel: u64,
    pub settings: &'a Settings,
    pub extra_outputs: Option<ExtraOutputs<'a>>,
}

/// How much work the runs of a batch may share, which is what a large batch is good for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    /// There are no loops, so batches stay small.
    Little,
    /// Batches start small and grow.
    Unknown,
    /// Runs are likely to pass through other initial states, so batches start large.
    Much,
}

/// Further relations whose rows are wanted.
pub struct ExtraOutputs<'a> {
    pub relations: &'a [RelationId],
    /// Takes a position in `relations` and that relation's rows, after each evaluation. A row may
    /// come more than once.
    pub see: &'a dyn Fn(usize, &Rows) -> Result<()>,
}

/// Takes the rows of each state in turn.
type StateSink<'a> = &'a mut dyn FnMut(u64, &[OutcomeRow]) -> Result<(), Halt>;

impl Batches<'_> {
    /// Gives `take` the results of the `states`, in order, until it asks to stop.
    pub fn run(
        &self,
        states: Range<u64>,
        stats: &mut Stats,
        take: &mut dyn FnMut(Results) -> Flow,
    ) -> Flow {
        let mut pieces = Pieces::new(states.start, self.many.finals, take);
        match self.cover(states, stats, &mut pieces) {
            Ok(()) => Ok(ControlFlow::Continue(())),
            Err(Halt::Asked) => Ok(ControlFlow::Break(())),
            Err(Halt::Failed(error)) => Err(error),
        }
    }

    fn cover(
        &self,
        states: Range<u64>,
        stats: &mut Stats,
        pieces: &mut Pieces,
    ) -> Result<(), Halt> {
        // Sizes change only the work: a state is decided by its own rows, whatever its batch.
        let mut size = match self.overlap {
            Overlap::Much => u64::MAX,
            Overlap::Little | Overlap::Unknown => stats.batch_size.max(SMALL_BATCH),
        };
        let limit = if self.overlap == Overlap::Little { SMALL_BATCH } else { u64::MAX };
        let mut next = states.start;
        while next < states.end {
            let end = states.end.min(next + size.min(limit).min(self.largest()));
            let batch: Vec<_> = (next..end).collect();
            size = self.solve(&batch, stats, &mut |_, rows| pieces.push(rows))?;
            stats.batch_size = size;
            pieces.flush()?;
            next = end;
        }
        Ok(())
    }

    /// Gives `sink` every state of `batch`, and returns the size that the next batch should have.
    fn solve(&self, batch: &[u64], stats: &mut Stats, sink: StateSink) -> Result<u64, Halt> {
        let size = batch.len() as u64;
        let attempt = self.attempt(batch, stats)?;
        let mut state = vec![0; self.state_width];
        let mut rows = Vec::new();
        let mut seed = Vec::new();
        let (decided, open): (Vec<_>, Vec<_>) = if attempt.cut_off() && size > 1 {
            batch.iter().partition(|&&number| {
                self.seed(self.many, number, &mut state, &mut seed);
                attempt.decides(&seed)
            })
        } else {
            (Vec::new(), Vec::new())
        };
        let decided = if open.is_empty() { batch } else { &decided };
        // The sink takes states in order, so the decided ones are merged with the retried ones.
        let mut decided = decided.iter().peekable();
        let mut give_until = |end: u64, sink: StateSink| {
            while let Some(&number) = decided.next_if(|&&number| number < end) {
                self.seed(attempt.rules, number, &mut state, &mut seed);
                attempt.rows(&seed, self.ints, &mut rows);
                sink(number, &rows)?;
            }
            Ok::<(), Halt>(())
        };

        let mut rest = &open[..];
        let mut retry_size = open.len().div_ceil(2) as u64;
        while !rest.is_empty() {
            let half = (retry_size as usize).min(open.len().div_ceil(2)).min(rest.len());
            retry_size = self.solve(&rest[..half], stats, &mut |number, rows| {
                give_until(number, sink)?;
                sink(number, rows)
            })?;
            rest = &rest[half..];
        }
        give_until(u64::MAX, sink)?;

        // If most states were left open, the next ones are likely to be like them.
        if 2 * open.len() > batch.len() {
            return Ok(retry_size);
        }
        let has_room = !attempt.cut_off() && attempt.load() <= self.allowance(size) / 2;
        Ok(if has_room { 2 * size } else { size })
    }

    fn attempt(&self, batch: &[u64], stats: &mut Stats) -> Result<Attempt<'_>> {
        // The rules for one state do not say whose a result is, so they take no second seed. Only
        // they get the user's fuel, so only a state that fails alone is `unknown`.
        let (rules, fuel) = match batch.len() {
            1 => (self.one, self.fuel),
            size => (self.many, self.allowance(size as u64)),
        };
        let mut seeds = Rows::new(rules.columns.len());
        let mut state = vec![0; self.state_width];
        let mut seed = Vec::new();
        for &number in batch {
            self.seed(rules, number, &mut state, &mut seed);
            seeds.push(&seed);
        }
        let store = Store::default();
        let mut query = Query::new(&rules.program, &store);
        query.facts.push((rules.seed, seeds));
        query.outputs.push(rules.result);
        query.outputs.extend(rules.termination.relations());
        query.outputs.extend(self.extra_outputs.iter().flat_map(|extra| extra.relations));
        query.fuel = Some(Fuel { relations: rules.metered.clone(), rows: fuel });
        let mut answer = evaluate(query, self.settings)?;
        if answer.was_handed_over {
            stats.detail = answer.detail().into();
        }
        record(stats, std::mem::take(&mut answer.new_rows));
        // A batch of several states that is cut off is redone in parts, which count instead.
        if batch.len() == 1 || !answer.cut_off {
            stats.latest_visited = rules.visited.iter().map(|&it| answer.sizes[it]).sum();
            stats.visited += stats.latest_visited;
        }
        if let Some(ExtraOutputs { relations, see }) = self.extra_outputs {
            for (at, &relation) in relations.iter().enumerate() {
                see(at, &answer.rows[relation])?;
            }
        }
        Attempt::new(rules, answer, &self.settings.budget)
    }

    /// Leaves in `seed` the row for state `number`.
    fn seed(&self, rules: &Seeded, number: u64, state: &mut [Value], seed: &mut Vec<Value>) {
        self.space.fill(number, state);
        seed.clear();
        seed.extend(rules.columns.iter().map(|&column| state[column]));
    }

    /// The most states of one batch.
    fn largest(&self) -> u64 {
        let relations = self.many.program.relations.iter();
        let cells: usize = relations.map(|relation| relation.columns.len().max(1)).sum();
        (MAX_CELLS / cells as u64).max(1)
    }

    /// The fuel for a batch of several states.
    ///
    /// It affects only the work. Too little splits a batch that would have finished, and each part
    /// derives again what the parts have in common. Too much is lost whenever a batch holds a run
    /// that never ends, once for each halving that it takes to get that run alone. So it is not the
    /// user's fuel times the size, but the sum of four smaller things.
    fn allowance(&self, size: u64) -> u64 {
        // For the states that the runs pass through, which they are hoped to share: about what one
        // run may use. Each is a row in many relations, so memory bounds them as it bounds seeds.
        let on_the_way =
            self.fuel.clamp(*BATCH_FUEL.start(), *BATCH_FUEL.end()).min(self.largest());
        // Every seed brings a row or two of its own, so that size alone must not cut a batch off.
        let own = 2 * size;
        // With choices, results are metered too, since each state on the way has a copy of all that
        // it reaches. Even a small batch may reach the whole space, and needs room for a few each.
        let mut results = 0;
        if self.many.metered.contains(&self.many.result) {
            results = (16 * self.space.len()).min(4 * self.largest());
        }
        // Calls are metered even where their arguments are initial values, and a recursion that goes
        // down through those may make as many calls as the space has states.
        let mut calls = 0;
        if !self.many.summaries.is_empty() {
            calls = self.space.len().min(4 * self.largest());
        }
        on_the_way + own + results + calls
    }
}

pub(super) fn record(stats: &mut Stats, new_rows: Vec<u32>) {
    stats.steps += new_rows.iter().map(|&rows| u64::from(rows)).sum::<u64>();
    add_rounds(&mut stats.new_rows, &new_rows);
}
