//! Shares a scan among threads, in waves: they all find rows, and then the rows are stored.
//!
//! Where the order of rows can change a result, it is exactly what one thread would give, however
//! the clock sizes the parts: those are whole batches, and one thread inserts their rows in turn.
//!
//! In a wave the tables are borrowed immutably. All that threads write to is the atomic slots of
//! the target's row set, which no pipeline reads: rules see a growing table through its members and
//! indexes, which catch up between runs. Rules that add to the store are never shared.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::coverage::{self, Shortcut, mark};
use super::inserter::Inserter;
use super::pipeline::{Executor, Pipeline, Sink, Stop, Stoppable, Workspace};
use super::storage::{Batch, Candidates, Tables};
use crate::base::diagnostic::{Error, Result};
use crate::rules::literals::calls;
use crate::rules::{Function, Kind, Program, Value};

/// Parts for each thread in a wave: enough to even out their sizes.
const PARTS_PER_THREAD: usize = 4;
/// Long enough to repay waking the threads, short enough that what is found stays in the cache.
const WAVE_TIME: Duration = Duration::from_millis(2);
const TRIAL_TIME: Duration = Duration::from_millis(6);
/// Bounds the values that wait in a wave. A part that finds too many is left to one thread.
const MAX_WAITING: usize = 1 << 23;

pub struct Threads<'a> {
    pool: ThreadPool,
    /// Indexed by thread.
    workers: Vec<Mutex<Worker<'a>>>,
    /// Indexed by part, and kept for their memory.
    found: Vec<Candidates>,
    keep_order: bool,
}

struct Worker<'a> {
    executor: Executor<'a>,
    workspace: Workspace,
}

impl<'a> Threads<'a> {
    pub fn new(count: usize, like: &Executor<'a>, program: &Program) -> Result<Threads<'a>> {
        let pool =
            ThreadPoolBuilder::new().num_threads(count).start_handler(coverage::inherit()).build();
        let pool =
            pool.map_err(|cause| Error::new(format!("cannot start {count} threads: {cause}")))?;
        let worker = |_| {
            let executor = Executor::new(like.store, like.supervisor);
            Mutex::new(Worker { executor, workspace: Workspace::default() })
        };
        let found = (0..count * PARTS_PER_THREAD).map(|_| Candidates::default()).collect();
        // A choice takes the first row, and symbols, records and counts are numbered as they come.
        let mut literals = program.rules.iter().flat_map(|rule| &rule.body);
        let keep_order = program.relations.iter().any(|it| matches!(it.kind, Kind::Choice(_)))
            || literals.any(|literal| calls(literal, Function::has_effect));
        Ok(Threads { pool, workers: (0..count).map(worker).collect(), found, keep_order })
    }

    /// Runs `pipeline`, whose first stage scans `ids`, as far as the first part that stops early.
    /// Returns the rest of the scan. It also stops if it falls behind `pace`, the seconds that one
    /// thread took for a row, as threads do on cores that share no cache.
    pub fn run(
        &mut self,
        pipeline: &Pipeline,
        mut ids: Range<usize>,
        pace: Option<f64>,
        sink: &mut Inserter,
    ) -> Result<Range<usize>> {
        let Threads { ref pool, ref workers, ref mut found, keep_order } = *self;
        let most_rows = MAX_WAITING / found.len() / (sink.tables[sink.target].arity() + 2);
        // The batches in a part. It is scaled after each wave, so that the next takes `WAVE_TIME`.
        let mut batches = 1;
        let first = ids.start;
        let scan_started = Instant::now();
        pool.install(|| {
            while !ids.is_empty() {
                mark(Shortcut::Wave);
                // With this many batches in each part, this wave would finish the scan.
                let even = ids.len().div_ceil(found.len() * pipeline.lanes());
                let size = batches.min(even) * pipeline.lanes();
                let wave_started = Instant::now();
                let count = ids.len().div_ceil(size).min(found.len());
                let target = &sink.tables[sink.target];
                let arity = target.arity();
                let room = target.room() / count;
                let collect = |(at, found): (usize, &mut Candidates)| {
                    let part = ids.start + at * size..ids.end.min(ids.start + (at + 1) * size);
                    let worker = &workers[rayon::current_thread_index().unwrap_or(0)];
                    let Worker { executor, workspace } =
                        &mut *worker.lock().unwrap_or_else(PoisonError::into_inner);
                    executor.growing = sink.relation;
                    found.reset(arity, room);
                    let mut collector =
                        Collector { sink, found, keep_order, most_rows, known: Vec::new() };
                    executor.run(pipeline, Some(part), workspace, &mut collector).is_err()
                };
                let parts = found[..count].par_iter_mut().with_max_len(1).enumerate();
                let stopped_early: Vec<bool> = parts.map(collect).collect();
                let stopped = stopped_early.iter().position(|&it| it);
                let growth = WAVE_TIME.div_duration_f64(wave_started.elapsed()).min(4.0);
                batches = ((batches.min(even) as f64 * growth) as usize).max(1);
                let done = stopped.unwrap_or(count);
                // A claimed row is in the set, so it must be stored even if its part is run again.
                let admitted = if keep_order { done } else { count };
                sink.admit(&found[..admitted])?;
                ids.start = ids.end.min(ids.start + done * size);
                let time = scan_started.elapsed();
                let rows = (ids.start - first) as f64;
                let is_behind = |pace| time > TRIAL_TIME && time.as_secs_f64() > pace * rows;
                if stopped.is_some() || pace.is_some_and(is_behind) {
                    break;
                }
            }
            Ok(ids)
        })
    }
}

/// Keeps the rows that may be new to the target of `sink`.
struct Collector<'a> {
    sink: &'a Inserter<'a>,
    found: &'a mut Candidates,
    keep_order: bool,
    most_rows: usize,
    known: Vec<Value>,
}

impl Sink for Collector<'_> {
    fn tables(&self) -> &Tables {
        self.sink.tables
    }

    fn accept(&mut self, batch: Batch) -> Stoppable {
        self.sink.tables[self.sink.target].propose(
            batch,
            self.keep_order,
            self.found,
            &mut self.known,
        );
        if self.found.len() > self.most_rows { Err(Stop::Satisfied.into()) } else { Ok(()) }
    }
}
