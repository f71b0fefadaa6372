//! Runs pipelines.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::expand::Cursor;
use super::probe::PROBE_WORK;
use super::{Expansion, FaultPath, Pipeline, Register};
use crate::base::diagnostic::Error;
use crate::engine::local::seminaive::storage::{Batch, Tables};
use crate::engine::local::seminaive::supervisor::{LARGE_BYTES, Supervisor};
use crate::rules::{Fault, PerVar, RelationId, Store, Value};

/// About how many values are computed between looks at the budget.
const POLL_INTERVAL: usize = 1 << 19;

/// Why a run ended early. It is boxed to keep results small.
#[derive(Debug)]
pub enum Stop {
    Fault(Fault),
    /// The rule must be compiled with a check for this fault, and run again.
    Unplanned(FaultPath),
    /// The sink has seen enough.
    Satisfied,
    OutOfFuel,
    Failed(Error),
}

impl From<Error> for Box<Stop> {
    fn from(error: Error) -> Box<Stop> {
        Box::new(Stop::Failed(error))
    }
}

/// What a nested pipeline starts from.
pub type Parameters = SmallVec<[Value; 4]>;

pub type Stoppable<T = ()> = Result<T, Box<Stop>>;

/// Where a pipeline's results go. It lends the tables too, since it may be adding to one.
pub trait Sink {
    fn tables(&self) -> &Tables;

    fn accept(&mut self, batch: Batch) -> Stoppable;
}

/// The working memory of one run.
#[derive(Default)]
pub struct Frame {
    /// The registers, `lanes` values each.
    pub values: Vec<Value>,
    pub lanes: usize,
    /// For each lane being made, the lane that it comes from (high half) and its row or entry.
    pub picks: Vec<u64>,
}

impl Frame {
    #[inline(always)]
    pub fn get(&self, register: Register, lane: usize) -> Value {
        self.values[register * self.lanes + lane]
    }

    #[inline(always)]
    pub fn set(&mut self, register: Register, lane: usize, value: Value) {
        self.values[register * self.lanes + lane] = value;
    }
}

/// One thread's means of running pipelines. Once warm, a run allocates nothing.
pub struct Executor<'a> {
    pub store: &'a Store,
    pub supervisor: &'a Supervisor<'a>,
    /// The relation to blame if memory runs out.
    pub growing: RelationId,
    /// The results of aggregates, by the aggregate's address and its parameters.
    pub(super) folded: FxHashMap<(usize, Parameters), Option<Value>>,
    /// Values by variable, for an expression that is evaluated a lane at a time.
    pub(super) bindings: PerVar<Value>,
    /// Working memory for the runs that others start.
    spare: Vec<Workspace>,
    work: usize,
    /// The size of the store at the last look.
    stored_bytes: usize,
}

/// A frame, and where each stage has got to.
#[derive(Default)]
pub struct Workspace {
    frame: Frame,
    cursors: Vec<Cursor>,
}

impl<'a> Executor<'a> {
    pub fn new(store: &'a Store, supervisor: &'a Supervisor<'a>) -> Executor<'a> {
        Executor {
            store,
            supervisor,
            growing: RelationId::new(0),
            folded: FxHashMap::default(),
            bindings: PerVar::new(),
            spare: Vec::new(),
            work: 0,
            stored_bytes: store.bytes(),
        }
    }

    /// Runs a rule's pipeline. If `part` is given, the first scan reads only those rows.
    #[inline]
    pub fn run(
        &mut self,
        pipeline: &Pipeline,
        part: Option<Range<usize>>,
        workspace: &mut Workspace,
        sink: &mut impl Sink,
    ) -> Stoppable {
        workspace.fit(pipeline);
        self.search(pipeline, part, workspace, sink)
    }

    /// Runs a pipeline on behalf of one lane of another.
    pub(super) fn run_nested(
        &mut self,
        pipeline: &Pipeline,
        parameters: &[Value],
        sink: &mut impl Sink,
    ) -> Stoppable {
        let mut workspace = self.spare.pop().unwrap_or_default();
        workspace.fit(pipeline);
        for (register, &value) in parameters.iter().enumerate() {
            workspace.frame.set(register, 0, value);
        }
        let flow = self.search(pipeline, None, &mut workspace, sink);
        self.spare.push(workspace);
        flow
    }

    #[inline]
    fn search(
        &mut self,
        pipeline: &Pipeline,
        part: Option<Range<usize>>,
        Workspace { frame, cursors }: &mut Workspace,
        sink: &mut impl Sink,
    ) -> Stoppable {
        let mut len = self.operate(&pipeline.prelude, 0, 1, frame, sink.tables())?;
        // The number of stages that are part way through their input.
        let mut depth = 0;
        loop {
            if len > 0 && depth == pipeline.stages.len() {
                let values = &frame.values[..];
                let lanes = frame.lanes;
                sink.accept(Batch { values, registers: &pipeline.output, lanes, len })?;
            } else if len > 0 {
                if matches!(pipeline.stages[depth].expansion, Expansion::Sorted { .. }) {
                    self.work += len * PROBE_WORK;
                }
                cursors[depth].start(len);
                depth += 1;
            }
            while depth > 0 && cursors[depth - 1].is_done() {
                depth -= 1;
            }
            let Some(current) = depth.checked_sub(1) else { return Ok(()) };
            let stage = &pipeline.stages[current];
            let tables = sink.tables();
            let part = part.as_ref().filter(|_| current == 0);
            len = stage.expand(&mut cursors[current], part, frame, tables);
            self.spend((len + 8) * (stage.ops.len() + stage.carried.len() + 1), tables)?;
            len = self.operate(&stage.ops, stage.first, len, frame, tables)?;
        }
    }

    /// Symbols can double in length at each call, which is too fast for the polls.
    #[inline]
    pub(super) fn watch_store(&mut self) -> Stoppable {
        let growth = self.store.bytes() - self.stored_bytes;
        if growth >= LARGE_BYTES {
            self.stored_bytes += growth;
            self.supervisor.budget.check()?;
            // Room for one twice as long, and for its copy.
            self.supervisor.reserve(self.growing, growth.saturating_mul(4))?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn spend(&mut self, work: usize, tables: &Tables) -> Stoppable {
        self.work += work;
        if self.work >= POLL_INTERVAL {
            self.work = 0;
            self.supervisor.poll(self.growing, tables[self.growing].size())?;
        }
        Ok(())
    }
}

impl Workspace {
    #[inline]
    fn fit(&mut self, pipeline: &Pipeline) {
        fn grow<T: Default>(items: &mut Vec<T>, len: usize) {
            if items.len() < len {
                items.resize_with(len, T::default);
            }
        }
        self.frame.lanes = pipeline.lanes;
        grow(&mut self.frame.values, pipeline.registers * pipeline.lanes);
        grow(&mut self.frame.picks, pipeline.lanes + super::expand::SHORT_RUN);
        grow(&mut self.cursors, pipeline.stages.len());
    }
}
