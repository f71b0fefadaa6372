//! Shares a scan among threads, in waves: they all read the tables, and then they all insert.
//!
//! Parts of the scan are whole batches, and their rows are inserted in order. So the table, and
//! the first fault, are exactly what one thread would give, however the clock sizes the parts.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::database::Inserter;
use super::pipeline::{Flow, Machine, Pipeline, Sink, Stop, Workspace};
use super::storage::{Batch, Candidates, Table, Tuples};
use crate::diagnostic::{Error, Result};
use crate::rules::Value;

/// Parts for each thread in a wave: enough to even out their sizes.
const PARTS_PER_THREAD: usize = 4;
/// Long enough to repay waking the threads, short enough that what is found stays in the cache.
const WAVE_TIME: Duration = Duration::from_millis(1);
/// Bounds the values that wait in a wave. A part that finds too many is left to one thread.
const MAX_WAITING: usize = 1 << 23;
/// While most rows are new, only one batch in this many is searched for known rows.
const SIFT_INTERVAL: usize = 32;

pub struct Threads<'a> {
    pool: ThreadPool,
    /// Indexed by thread.
    workers: Vec<Mutex<(Machine<'a>, Workspace)>>,
    /// Indexed by part, and kept for their memory.
    found: Vec<Candidates>,
}

impl<'a> Threads<'a> {
    pub fn new(count: usize, like: &Machine<'a>) -> Result<Threads<'a>> {
        let pool = ThreadPoolBuilder::new().num_threads(count).build();
        let pool =
            pool.map_err(|cause| Error::new(format!("cannot start {count} threads: {cause}")))?;
        let worker = |_| Mutex::new((Machine::new(like.store, like.watch), Workspace::default()));
        let part = |_| Candidates::new(count.next_power_of_two().min(64));
        let found = (0..count * PARTS_PER_THREAD).map(part).collect();
        Ok(Threads { pool, workers: (0..count).map(worker).collect(), found })
    }

    /// Runs `pipeline`, whose first stage scans `ids`, as far as the first part that stops early.
    /// Returns the rest of the scan.
    pub fn run(
        &mut self,
        pipeline: &Pipeline,
        mut ids: Range<usize>,
        sink: &mut Inserter,
    ) -> Result<Range<usize>> {
        let Threads { pool, workers, found } = self;
        let most_rows = MAX_WAITING / found.len() / (sink.tables[sink.target].arity() + 2);
        let mut batches = 1;
        pool.install(|| {
            while !ids.is_empty() {
                let even = ids.len().div_ceil(found.len() * pipeline.lanes());
                let (size, started) = (batches.min(even) * pipeline.lanes(), Instant::now());
                let count = ids.len().div_ceil(size).min(found.len());
                let collect = |(at, found): (usize, &mut Candidates)| {
                    let part = ids.start + at * size..ids.end.min(ids.start + (at + 1) * size);
                    let worker = &workers[rayon::current_thread_index().unwrap_or(0)];
                    let (machine, workspace) =
                        &mut *worker.lock().unwrap_or_else(PoisonError::into_inner);
                    machine.growing = sink.relation;
                    let mut collector = Collector::new(sink, found, most_rows);
                    machine.run(pipeline, Some(part), workspace, &mut collector).is_err()
                };
                let parts = found[..count].par_iter_mut().with_max_len(1).enumerate();
                let stopped = parts.map(collect).position_first(|stopped| stopped);
                let pace = WAVE_TIME.div_duration_f64(started.elapsed()).min(4.0);
                batches = ((batches.min(even) as f64 * pace) as usize).max(1);
                let done = stopped.unwrap_or(count);
                sink.admit(&found[..done])?;
                ids.start = ids.end.min(ids.start + done * size);
                if stopped.is_some() {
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
    most_rows: usize,
    /// The batches to be kept whole before the next is searched for known rows.
    unsifted: usize,
    registers: Vec<usize>,
    known: Vec<Value>,
    values: Vec<Value>,
}

impl<'a> Collector<'a> {
    fn new(sink: &'a Inserter<'a>, found: &'a mut Candidates, most_rows: usize) -> Collector<'a> {
        let (arity, (known, values)) = (sink.tables[sink.target].arity(), Default::default());
        found.reset(arity);
        let registers = (0..arity).collect();
        Collector { sink, found, most_rows, unsifted: 0, registers, known, values }
    }

    fn sift(&mut self, batch: Batch, target: &Table) {
        let lanes = batch.len;
        self.known.resize(lanes, 0);
        self.values.resize(lanes * batch.arity(), 0);
        target.knows(batch, &mut self.known);
        let mut len = 0;
        for lane in 0..lanes {
            let is_known = self.known[lane] != 0;
            self.known[len] = lane as Value;
            len += usize::from(!is_known);
        }
        for (column, values) in self.values.chunks_mut(lanes).enumerate() {
            for (value, &lane) in values.iter_mut().zip(&self.known[..len]) {
                *value = batch.get(lane as usize, column);
            }
        }
        let unknown = Batch { values: &self.values, registers: &self.registers, lanes, len };
        target.propose(unknown, self.found);
        self.unsifted = if len * 4 > lanes && self.found.is_packed() { SIFT_INTERVAL } else { 0 };
    }
}

impl Sink for Collector<'_> {
    fn tables(&self) -> &[Table] {
        self.sink.tables
    }

    fn accept(&mut self, batch: Batch) -> Flow {
        let target = &self.sink.tables[self.sink.target];
        if self.unsifted == 0 {
            self.sift(batch, target);
        } else {
            self.unsifted -= 1;
            target.propose(batch, self.found);
        }
        if self.found.rows().len > self.most_rows { Err(Stop::Satisfied.into()) } else { Ok(()) }
    }
}
