//! Compiles each process of a `par` as if it ran alone, and notes where its steps start.
//! [Interleaving](super::interleave) then joins them.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{ContinuationCompiler, always, only};
use crate::lang::imp::tree::Process;
use crate::rules::{Definition, End, PointId, Target};

/// An outermost `par`, with those inside its processes. They all take turns under one scheduler.
pub struct Schedule {
    pub threads: Vec<Thread>,
    /// The last is the outermost.
    pub forks: Vec<Fork>,
    pub has_await: bool,
}

pub struct Thread {
    pub entry: PointId,
    /// Where it goes when it has finished.
    pub done: PointId,
    /// Where it goes when it must wait, if it ever must.
    pub blocked: Option<PointId>,
    /// The relations at which its steps start.
    pub starts: FxHashSet<PointId>,
    /// The columns that nothing outside it uses.
    pub locals: Range<usize>,
    pub has_par: bool,
}

/// One `par`.
pub struct Fork {
    /// The relation that starts the `children`.
    pub point: PointId,
    pub children: Vec<usize>,
    /// For an inner `par`, where its own process waits for them, and where it goes if it must.
    pub join: Option<[PointId; 2]>,
    pub next: Target,
}

/// A [`Schedule`] that is being compiled.
pub struct Threads {
    schedule: Schedule,
    /// The one at hand.
    current: usize,
}

impl ContinuationCompiler<'_> {
    /// Until it is interleaved, the relation of a `par` leads to whatever its own process does next.
    pub(super) fn par(
        &mut self,
        point: PointId,
        processes: &[Process],
        next: Target,
    ) -> Definition {
        if let Some(thread) = self.thread() {
            thread.has_par = true;
        }
        if self.is_interleaved {
            let join = self.declare_part(point, "join");
            self.start_step(join);
            self.define(join, only(always(next)));
            let blocked = self.blocked_point(point);
            self.fork(point, processes, Some([join, blocked]), next);
            return only(always(Target::Point(join)));
        }
        let schedule = Schedule { threads: Vec::new(), forks: Vec::new(), has_await: false };
        let outer = self.threads.replace(Threads { schedule, current: 0 });
        self.fork(point, processes, None, next);
        let inner = std::mem::replace(&mut self.threads, outer);
        self.schedules.extend(inner.map(|threads| threads.schedule));
        only(always(next))
    }

    fn fork(
        &mut self,
        point: PointId,
        processes: &[Process],
        join: Option<[PointId; 2]>,
        next: Target,
    ) {
        let children = processes.iter().map(|process| self.process(point, process)).collect();
        self.threads().schedule.forks.push(Fork { point, children, join, next });
    }

    fn process(&mut self, par: PointId, process: &Process) -> usize {
        let name = match &self.process {
            Some(parent) => format!("{parent} / {}", process.name),
            None => process.name.clone(),
        };
        let outer_name = self.process.replace(name.into());
        // It runs at the same time as its neighbours, so it shares no hidden column with them.
        let outer_spare = std::mem::take(&mut self.spare);
        let was_interleaved = std::mem::replace(&mut self.is_interleaved, true);
        let done = self.rules.add_part(par, "done", only(always(Target::End(End::Dropped))));
        let threads = self.threads();
        let index = threads.schedule.threads.len();
        let outer = std::mem::replace(&mut threads.current, index);
        threads.schedule.threads.push(Thread {
            entry: done,
            done,
            blocked: None,
            starts: FxHashSet::default(),
            locals: process.locals.clone(),
            has_par: false,
        });

        let entry = self.sequence(&process.body, Target::Point(done));
        let threads = self.threads();
        threads.schedule.threads[index].entry = entry.point().unwrap_or(done);
        threads.current = outer;
        self.is_interleaved = was_interleaved;
        self.spare = outer_spare;
        self.process = outer_name;
        index
    }

    /// Notes that another process may take a step before `point`, if one may here.
    pub(super) fn start_step(&mut self, point: PointId) {
        if self.is_interleaved
            && let Some(thread) = self.thread()
        {
            thread.starts.insert(point);
        }
    }

    /// Where a run goes if an `await` is false. Outside any `par`, nothing can make it true.
    pub(super) fn blocked(&mut self) -> Target {
        let Some(threads) = &mut self.threads else { return Target::End(End::Deadlock) };
        threads.schedule.has_await = true;
        let done = threads.schedule.threads[threads.current].done;
        Target::Point(self.blocked_point(done))
    }

    fn blocked_point(&mut self, near: PointId) -> PointId {
        if let Some(blocked) = self.thread().and_then(|thread| thread.blocked) {
            return blocked;
        }
        let blocked = self.rules.add_part(near, "waits", only(always(Target::End(End::Dropped))));
        self.thread().expect("only a process waits").blocked = Some(blocked);
        blocked
    }

    fn threads(&mut self) -> &mut Threads {
        self.threads.as_mut().expect("a `par` is at hand")
    }

    fn thread(&mut self) -> Option<&mut Thread> {
        let threads = self.threads.as_mut()?;
        threads.schedule.threads.get_mut(threads.current)
    }
}
