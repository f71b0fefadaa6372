//! Shares a large scan among threads.
//!
//! The threads only read the tables. Each part of the scan collects the rows that are not yet
//! known, and the parts are inserted in order, so the table ends up exactly as one thread leaves it.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::database::Inserter;
use super::pipeline::{Flow, Machine, Pipeline, Sink, Workspace};
use super::storage::{Batch, Table, Tuples};
use crate::diagnostic::{Error, Result};
use crate::rules::{Kind, Value};

/// Parts for each thread between insertions: enough to even out their sizes.
const PARTS_PER_THREAD: usize = 4;
/// Bounds the rows that wait to be inserted.
const MAX_PART: usize = 1 << 13;

pub struct Threads<'a> {
    pool: ThreadPool,
    /// Indexed by thread.
    workers: Vec<Mutex<(Machine<'a>, Workspace)>>,
}

impl<'a> Threads<'a> {
    pub fn new(count: usize, like: &Machine<'a>) -> Result<Threads<'a>> {
        let pool = ThreadPoolBuilder::new().num_threads(count).build();
        let pool =
            pool.map_err(|cause| Error::new(format!("cannot start {count} threads: {cause}")))?;
        let worker = |_| Mutex::new((Machine::new(like.store, like.watch), Workspace::default()));
        Ok(Threads { pool, workers: (0..count).map(worker).collect() })
    }

    /// Runs `pipeline`, whose first stage scans `ids`. If inserting the rows proves slower than
    /// finding them, threads gain nothing, and the rest of the scan is returned undone.
    pub fn run(
        &self,
        pipeline: &Pipeline,
        ids: Range<usize>,
        sink: &mut Inserter,
    ) -> Flow<Range<usize>> {
        let wave = self.workers.len() * PARTS_PER_THREAD;
        let size = ids.len().div_ceil(wave).clamp(1, MAX_PART);
        let parts: Vec<_> =
            ids.clone().step_by(size).map(|at| at..ids.end.min(at + size)).collect();
        for parts in parts.chunks(wave) {
            let started = Instant::now();
            let collect = |part: &Range<usize>| self.collect(pipeline, part.clone(), sink);
            let found: Vec<_> = self.pool.install(|| parts.par_iter().map(collect).collect());
            let collecting = started.elapsed();
            for table in found {
                let table = table?;
                let (cells, arity) = (table.cells(), table.arity());
                sink.load(table.stored(), |row, column| cells.get(row * arity + column))?;
            }
            if started.elapsed() > 2 * collecting {
                return Ok(parts[parts.len() - 1].end..ids.end);
            }
        }
        Ok(ids.end..ids.end)
    }

    fn collect(&self, pipeline: &Pipeline, part: Range<usize>, sink: &Inserter) -> Flow<Table> {
        let worker = &self.workers[rayon::current_thread_index().unwrap_or(0)];
        let (machine, workspace) = &mut *worker.lock().unwrap_or_else(PoisonError::into_inner);
        let arity = sink.tables[sink.target].arity();
        let mut collector = Collector {
            sink,
            found: Table::new(arity, &Kind::Set),
            registers: (0..arity).collect(),
            known: Vec::new(),
            values: Vec::new(),
        };
        machine.growing = sink.relation;
        machine.run(pipeline, Some(part), workspace, &mut collector)?;
        collector.found.close();
        collector.found.drop_members();
        Ok(collector.found)
    }
}

/// Keeps, once each, the rows that are new to the target of `sink`.
struct Collector<'a> {
    sink: &'a Inserter<'a>,
    found: Table,
    registers: Vec<usize>,
    known: Vec<Value>,
    values: Vec<Value>,
}

impl Sink for Collector<'_> {
    fn tables(&self) -> &[Table] {
        self.sink.tables
    }

    fn accept(&mut self, batch: Batch) -> Flow {
        self.known.resize(batch.len, 0);
        self.sink.tables[self.sink.target].knows(batch, &mut self.known);
        let lanes = batch.len;
        self.values.resize(lanes * batch.arity(), 0);
        let mut len = 0;
        for (lane, &known) in self.known.iter().enumerate() {
            for column in 0..batch.arity() {
                self.values[column * lanes + len] = batch.get(lane, column);
            }
            len += usize::from(known == 0);
        }
        self.sink.watch.reserve(self.sink.relation, self.found.growth(len))?;
        self.found.insert(Batch { values: &self.values, registers: &self.registers, lanes, len });
        Ok(())
    }
}
