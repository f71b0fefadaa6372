//! The threads that run a dataflow, and the batches of changes that they are given.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use timely::communication::Config;
use timely::communication::allocator::AllocatorBuilder;
use timely::dataflow::operators::{Exchange, Inspect, Probe};
use typed_index_collections::ti_vec;

use super::blueprint::Blueprint;
use super::count::Count;
use super::dataflow::{Dataflow, News};
use super::operators::Epoch;
use super::row::Row;
use super::{Change, Team};
use crate::base::budget::Budget;
use crate::base::cpu::address_space;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::engine::cluster::worker;
use crate::engine::queue::{cannot_start_thread, lost_thread};
use crate::engine::{Query, Settings};
use crate::passes::plan::fault_error;
use crate::rules::{Fault, PerRelation, RelationId};

/// How long a thread waits before it looks for a reason to stop.
const PATIENCE: Duration = Duration::from_millis(20);
/// Operators recurse as deep as a rule is long.
const STACK_BYTES: usize = 64 << 20;

/// The effect of one batch.
#[derive(Default)]
pub struct BatchEffect {
    /// The changes to the outputs, each with its round. Some may cancel.
    pub rows: Vec<(RelationId, u32, Row, i64)>,
    /// The change in the size of each relation.
    pub sizes: PerRelation<i64>,
    /// By stratum and round.
    pub new_rows: Vec<Vec<i64>>,
    pub cut_off: bool,
    fault: Option<(usize, Row)>,
}

/// One batch, as each worker is given it.
struct Feed {
    changes: Arc<Vec<Change>>,
    is_last: bool,
}

pub struct Workers {
    blueprint: Arc<Blueprint>,
    budget: Budget,
    batches: Vec<Sender<Feed>>,
    reports: Receiver<Result<BatchEffect>>,
    running: Arc<RunningCounts>,
    threads: Vec<JoinHandle<()>>,
}

/// How the work has gone so far.
#[derive(Default)]
pub struct RunningCounts {
    /// Of each relation.
    sizes: PerRelation<AtomicI64>,
    /// The most rounds of any stratum.
    pub rounds: AtomicU32,
    /// The rows that are not facts.
    pub derived: AtomicI64,
}

impl Workers {
    pub fn start(blueprint: Blueprint, settings: &Settings, team: Option<Team>) -> Result<Workers> {
        let failed = |cause: String| Error::of_kind(ErrorKind::Io, cause);
        let allocators = match (team, settings.threads) {
            (Some(team), _) => team.network.into_allocators(usize::MAX)?,
            (_, 1) => Config::Thread.try_build().map_err(failed)?.0,
            (_, threads) => Config::Process(threads).try_build().map_err(failed)?.0,
        };
        let (report, reports) = mpsc::channel();
        let sizes = blueprint.program.relations.iter().map(|_| AtomicI64::new(0)).collect();
        let mut workers = Workers {
            running: Arc::new(RunningCounts { sizes, ..RunningCounts::default() }),
            blueprint: Arc::new(blueprint),
            budget: settings.budget.clone(),
            batches: Vec::new(),
            reports,
            threads: Vec::new(),
        };
        let count = allocators.len();
        let stack_bytes = address_space::stack_bytes(STACK_BYTES, count);
        for allocator in allocators {
            let (sender, batches) = mpsc::channel();
            let report = report.clone();
            let blueprint = workers.blueprint.clone();
            let running = workers.running.clone();
            let thread = std::thread::Builder::new().stack_size(stack_bytes).spawn(move || {
                if let Err(error) = serve(allocator, count, &blueprint, running, batches, &report) {
                    let _ = report.send(Err(error));
                }
            });

            workers.threads.push(thread.map_err(cannot_start_thread)?);
            workers.batches.push(sender);
        }
        Ok(workers)
    }

    /// Applies `changes`. After the last, no history need be kept.
    pub fn feed(&self, changes: Arc<Vec<Change>>, is_last: bool) {
        for worker in &self.batches {
            let _ = worker.send(Feed { changes: changes.clone(), is_last });
        }
    }

    /// Waits for all the effects of a batch, unless `gives_up`. `query` says who is told of progress.
    pub fn report(
        &self,
        query: &Query,
        gives_up: impl Fn(&RunningCounts) -> bool,
    ) -> Result<Option<BatchEffect>> {
        let mut total = BatchEffect::new(&self.blueprint);
        let mut awaited = self.threads.len();
        while awaited > 0 {
            match self.reports.recv_timeout(PATIENCE) {
                Ok(report) => {
                    total.merge(report?);
                    awaited -= 1;
                }
                Err(RecvTimeoutError::Timeout) if gives_up(&self.running) => return Ok(None),
                Err(RecvTimeoutError::Timeout) if self.all_live() => self.watch(query)?,
                Err(_) => return Err(lost_thread()),
            }
        }
        Ok(Some(total))
    }

    fn all_live(&self) -> bool {
        !self.threads.iter().any(JoinHandle::is_finished)
    }

    fn watch(&self, query: &Query) -> Result<()> {
        let relations = &query.program.relations;
        let sizes = self.running.sizes.iter().map(|size| size.load(Relaxed)).zip(relations.keys());
        let Some((size, largest)) = sizes.max() else { return self.budget.check() };
        if let Some(progress) = query.progress {
            progress(largest, size.max(0) as u64);
        }
        self.budget.poll(&format!("relation `{}`", relations[largest].name))
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        self.blueprint.stopped.store(true, Relaxed);
        self.batches.clear();
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}

impl BatchEffect {
    fn new(blueprint: &Blueprint) -> BatchEffect {
        BatchEffect {
            sizes: ti_vec![0; blueprint.program.relations.len()],
            new_rows: vec![Vec::new(); blueprint.strata.len()],
            ..BatchEffect::default()
        }
    }

    fn add_rows(&mut self, stratum: usize, round: usize, count: i64) {
        let counts = &mut self.new_rows[stratum];
        counts.resize(counts.len().max(round + 1), 0);
        counts[round] += count;
    }

    fn merge(&mut self, mut other: BatchEffect) {
        if self.rows.len() < other.rows.len() {
            std::mem::swap(&mut self.rows, &mut other.rows);
        }
        self.rows.append(&mut other.rows);
        for (size, more) in self.sizes.iter_mut().zip(other.sizes) {
            *size += more;
        }
        for (stratum, counts) in other.new_rows.into_iter().enumerate() {
            for (round, n) in counts.into_iter().enumerate() {
                self.add_rows(stratum, round, n);
            }
        }
        self.cut_off |= other.cut_off;
    }
}

/// Runs one of the `threads` workers of this process, until the last batch or a failure.
fn serve(
    allocator: AllocatorBuilder,
    threads: usize,
    blueprint: &Blueprint,
    running: Arc<RunningCounts>,
    batches: Receiver<Feed>,
    reports: &Sender<Result<BatchEffect>>,
) -> Result<()> {
    let mut worker = worker(allocator);
    let report = Rc::new(RefCell::new(BatchEffect::new(blueprint)));
    let index = worker.index();
    let probe = timely::dataflow::ProbeHandle::new();
    let (mut inputs, meters) = worker.dataflow(|scope| {
        let Dataflow { inputs, news, meters, .. } = Dataflow::build(blueprint, scope)?;
        let report = report.clone();
        let news = differential_dataflow::collection::concatenate(scope, news);
        // All news goes to a worker of process 0.
        let gathered = news.inner.exchange(move |_| (index % threads) as u64);
        let heard = gathered.inspect(move |(news, _, count): &(_, _, Count)| {
            let count = count.of_rows();
            let mut report = report.borrow_mut();
            match news.clone() {
                News::Row(relation, round, row) => report.rows.push((relation, round, row, count)),
                News::Counted(stratum, relation, round) => {
                    report.sizes[relation] += count;
                    report.add_rows(stratum, round as usize, count);
                    running.sizes[relation].fetch_add(count, Relaxed);
                    running.rounds.fetch_max(round, Relaxed);
                    if round > 0 {
                        running.derived.fetch_add(count, Relaxed);
                    }
                }
                News::Fault(rule, text) => report.fault = Some((rule, text)),
            }
        });
        heard.probe_with(&probe);
        Ok::<_, Error>((inputs, meters))
    })?;
    if let Some(mut unit) = inputs.pop().filter(|_| index == 0) {
        unit.update(Row::EMPTY, Count::ONE);
    }

    for (epoch, Feed { changes, is_last }) in (1..=Epoch::MAX).zip(batches) {
        for Change { relation, rows, is_insertion } in changes.iter() {
            let input = &mut inputs[blueprint.receivers[*relation]];
            for row in rows.iter().skip(index % threads).step_by(threads) {
                input.update(row.into(), Count::new(if *is_insertion { 1 } else { -1 }));
            }
        }
        drop(changes);
        if is_last {
            // Closing the inputs lets the dataflow end.
            inputs.clear();
        }
        for input in &mut inputs {
            input.advance_to(epoch);
            input.flush();
        }
        while if is_last { worker.has_dataflows() } else { probe.less_than(&epoch) } {
            if blueprint.stopped.load(Relaxed) {
                return Ok(());
            }
            worker.step_or_park(Some(PATIENCE));
            if let Some((rule, text)) = report.borrow_mut().fault.take() {
                let bytes: Vec<_> = text.iter().map(|byte| byte as u8).collect();
                let fault = Fault(String::from_utf8_lossy(&bytes).into());
                return Err(fault_error(&blueprint.program.rules[rule], &fault));
            }
        }
        let cut_off = meters.iter().any(|meter| meter.borrow_mut().is_cut_off());
        let _ = reports
            .send(Ok(BatchEffect { cut_off, ..report.replace(BatchEffect::new(blueprint)) }));
        if epoch == Epoch::MAX {
            return Err(Error::new(format!("a dataflow follows at most {epoch} batches")));
        }
    }
    Ok(())
}
