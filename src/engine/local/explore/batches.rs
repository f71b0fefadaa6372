//! Goes through many initial states, in batches that grow.
//!
//! States are searched alone, each on one thread, or on all if its search is large. But if the runs
//! of different states meet, that repeats their work. So a costly batch is first searched as one
//! *pool*, for a small share of what its states would cost alone. A pool that is complete by then
//! gives all their results, and one that is not is thrown away.

use std::ops::{ControlFlow, Range};

use super::super::machine::Machine;
use super::Explorer;
use super::expander::KEY_COST;
use super::limits::{Ending, Limits};
use super::search::Search;
use crate::base::diagnostic::{ErrorKind, Flow, Result};
use crate::engine::Stats;
use crate::engine::queue::{Poll, in_order};
use crate::engine::states::add_rounds;
use crate::rules::{CellTotals, Results};

const FIRST_BATCH: u64 = 32;
const GROWTH: u64 = 16;
const MAX_BATCH: u64 = 1 << 21;
/// States that cost less than this alone are not worth a pool.
const MIN_POOLED_COST: u64 = 1 << 11;
/// A pool gets this share of the cost. Telling its results apart takes some times as much again.
const POOL_SHARE: u64 = 12;
/// The most that a pool may cost for each of the states that it stores, before it stores more.
const COST_PER_KEY: u64 = 16 * KEY_COST;
/// A state that costs this much has all the threads to itself.
const LARGE_COST: u64 = 1 << 23;
/// What the states of a chunk cost together, and the most of them.
const CHUNK_COST: u64 = 1 << 19;
const MAX_CHUNK: u64 = 1 << 12;
/// A chunk's results are handed on once they have this many rows.
const CHUNK_ROWS: usize = 1 << 15;

/// What has been learnt of the states so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pace {
    /// The size of the next batch.
    batch: u64,
    /// The mean cost of a state of the last batch that was not pooled.
    cost: u64,
}

/// What some searches did.
#[derive(Default)]
pub(super) struct Tally {
    searches: u64,
    cost: u64,
    successors: u64,
    visited: u64,
    levels: Vec<u32>,
}

/// Where a call has come to: at the end, or else at a state that no search can afford.
type Onward = Result<ControlFlow<(), u64>>;

/// The digests of some consecutive states, and why they are not all that were asked for.
struct Chunk<T> {
    products: Vec<T>,
    tally: Tally,
    end: u64,
    cut: Option<Ending>,
}

/// A search, and what it takes to read its results.
struct Searcher<'a> {
    search: Search<'a>,
    machine: Machine<'a>,
    results: Results,
}

impl<'a> Explorer<'a> {
    /// Evaluates `states`, as far as the first whose search passes its allowance, and gives that
    /// one's number or else the end. `digest` sees each chunk's results on some thread, and `take`
    /// gets the digests on this one, in order.
    pub fn run<T: Send>(
        &self,
        states: Range<u64>,
        pace: &mut Pace,
        stats: &mut Stats,
        digest: &(dyn Fn(&Results) -> T + Sync),
        take: &mut dyn FnMut(T) -> Flow,
    ) -> Onward {
        let mut batches = Batches {
            explorer: self,
            own: self.searcher(self.settings.threads),
            tally: Tally::default(),
            stats,
            digest,
            take,
        };
        let onward = batches.cover(states, pace);
        self.record(&batches.own.search, stats);
        onward
    }

    fn searcher(&self, threads: usize) -> Searcher<'a> {
        Searcher {
            search: Search::new(self.executable, self.settings, threads),
            machine: Machine::new(self.executable),
            results: Results::default(),
        }
    }

    /// Searches each of the `states` alone, as far as one that meets the goal or is too costly.
    fn alone<T>(
        &self,
        searcher: &mut Searcher<'a>,
        states: Range<u64>,
        digest: &dyn Fn(&Results) -> T,
        poll: Poll,
    ) -> Result<Chunk<T>> {
        let Searcher { search, machine, results } = searcher;
        let mut chunk =
            Chunk { products: Vec::new(), tally: Tally::default(), end: states.start, cut: None };
        while chunk.end < states.end && chunk.cut.is_none() {
            results.states = chunk.end..chunk.end;
            results.owners.clear();
            let width = self.executable.code.results.len();
            let totalled = if self.totals_suffice { width } else { 0 };
            results.reshape(0, width - totalled);
            results.totals = vec![CellTotals::NONE; totalled];
            while chunk.end < states.end
                && chunk.cut.is_none()
                && results.outcomes.len() < CHUNK_ROWS
            {
                let ending = self.search(search, chunk.end..chunk.end + 1, poll)?;
                chunk.cut = matches!(ending, Ending::AtGoal | Ending::TooCostly).then_some(ending);
                if ending != Ending::TooCostly {
                    search.push_state(self.space, ending, machine, results, poll)?;
                    chunk.tally.add(search);
                    chunk.end += 1;
                }
            }
            if results.owners.len() as u64 == results.states.end - results.states.start {
                results.owners.clear();
            }
            if !results.states.is_empty() {
                chunk.products.push(digest(results));
            }
        }
        Ok(chunk)
    }
}

struct Batches<'b, 'a, T> {
    explorer: &'b Explorer<'a>,
    /// The one that has all the threads.
    own: Searcher<'a>,
    /// Of the states that were searched alone in this batch.
    tally: Tally,
    stats: &'b mut Stats,
    digest: &'b (dyn Fn(&Results) -> T + Sync),
    take: &'b mut dyn FnMut(T) -> Flow,
}

impl<T: Send> Batches<'_, '_, T> {
    fn cover(&mut self, mut states: Range<u64>, pace: &mut Pace) -> Onward {
        while !states.is_empty() {
            // The first state is searched alone in any case, to see what the others would cost.
            pace.batch = (pace.batch * GROWTH).clamp(FIRST_BATCH, MAX_BATCH);
            let end = states.end.min(states.start + pace.batch);
            let second = states.start + 1;
            match self.one_by_one(states.start..second)? {
                ControlFlow::Continue(next) if next == second => {}
                stop => return Ok(stop),
            }
            let first = std::mem::take(&mut self.tally);
            let cost = pace.cost.max(first.cost);
            let is_dense = first.cost <= COST_PER_KEY * first.successors;
            match self.pool(second..end, cost, is_dense)? {
                Some(ControlFlow::Break(())) => return Ok(ControlFlow::Break(())),
                Some(ControlFlow::Continue(())) => {}
                None => {
                    let onward = match cost >= LARGE_COST {
                        true => self.one_by_one(second..end)?,
                        false => self.side_by_side(second..end, cost)?,
                    };
                    if onward != ControlFlow::Continue(end) {
                        return Ok(onward);
                    }
                    let tally = std::mem::take(&mut self.tally);
                    pace.cost = tally.cost / tally.searches.max(1);
                }
            }
            states.start = end;
        }
        Ok(ControlFlow::Continue(states.end))
    }

    fn one_by_one(&mut self, states: Range<u64>) -> Onward {
        let poll = || self.explorer.settings.budget.check();
        for state in states.clone() {
            poll()?;
            let chunk = self.explorer.alone(&mut self.own, state..state + 1, self.digest, &poll)?;
            let is_done = chunk.end > state;
            if self.hand_on(chunk)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            if !is_done {
                return Ok(ControlFlow::Continue(state));
            }
        }
        Ok(ControlFlow::Continue(states.end))
    }

    fn side_by_side(&mut self, mut states: Range<u64>, cost: u64) -> Onward {
        let Batches { explorer, digest, .. } = *self;
        let worker = || {
            let mut searcher = explorer.searcher(1);
            move |states, poll: Poll| explorer.alone(&mut searcher, states, digest, poll)
        };
        let size = (CHUNK_COST / cost.max(1)).clamp(1, MAX_CHUNK);
        while !states.is_empty() {
            let mut cut = None;
            let flow =
                in_order(states.clone(), size, explorer.settings, worker, |chunk: Chunk<T>| {
                    states.start = chunk.end;
                    let ending = chunk.cut;
                    let flow = self.hand_on(chunk)?;
                    cut = ending.filter(|_| flow.is_continue());
                    Ok(if cut.is_some() { ControlFlow::Break(()) } else { flow })
                })?;
            match cut {
                Some(Ending::TooCostly) => break,
                None if flow.is_break() => return Ok(ControlFlow::Break(())),
                _ => {}
            }
        }
        Ok(ControlFlow::Continue(states.start))
    }

    fn hand_on(&mut self, chunk: Chunk<T>) -> Flow {
        self.tally.searches += chunk.tally.searches;
        self.tally.cost += chunk.tally.cost;
        self.tally.successors += chunk.tally.successors;
        chunk.tally.record(self.stats);
        for product in chunk.products {
            if (self.take)(product)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// `None` if a pool does not pay, given the `cost` of one state. Unless its search `is_dense`,
    /// most of that is in inner loops, and runs can meet only if the pool stores the states there.
    fn pool(
        &mut self,
        states: Range<u64>,
        cost: u64,
        is_dense: bool,
    ) -> Result<Option<ControlFlow<()>>> {
        let Explorer { executable, space, ref ranges, fuel, settings, .. } = *self.explorer;
        let count = states.end - states.start;
        if cost < MIN_POOLED_COST || count < POOL_SHARE {
            return Ok(None);
        }
        let stride = if is_dense { executable.stride() } else { 1 };
        let mut limits = Limits::new(fuel.saturating_add(count), ranges, stride);
        limits.max_cost = cost.saturating_mul(count) / POOL_SHARE;
        let search = &mut self.own.search;
        let ending =
            match search.run(space, states.clone(), &mut limits, &|| settings.budget.check()) {
                Err(error) if error.kind() == ErrorKind::Memory => {
                    self.own = self.explorer.searcher(settings.threads);
                    return Ok(None);
                }
                ending => ending?,
            };
        if ending != Ending::Complete {
            return Ok(None);
        }
        let Some(table) = search.tabulate(space, states.clone(), limits.max_cost)? else {
            return Ok(None);
        };
        let mut tally = Tally::default();
        tally.add(search);
        tally.record(self.stats);
        self.stats.shortcuts.pooled_states += count;
        table.run(states, settings, &self.digest, &mut self.take).map(Some)
    }
}

impl Tally {
    pub fn add(&mut self, search: &Search) {
        let size = search.size();
        self.searches += 1;
        self.cost += size.cost;
        self.successors += size.successors;
        self.visited += size.at_heads;
        add_rounds(&mut self.levels, &search.levels);
    }

    pub fn record(&self, stats: &mut Stats) {
        stats.steps += self.cost - (KEY_COST - 1) * self.successors;
        stats.visited += self.visited;
        stats.latest_visited = self.visited;
        add_rounds(&mut stats.new_rows, &self.levels);
    }
}
