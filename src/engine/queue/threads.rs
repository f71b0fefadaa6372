//! Spreads chunks of states over threads, and hands back what they make in order.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, mpsc};
use std::time::{Duration, Instant};

use super::window::Window;
use crate::base::diagnostic::{Error, ErrorKind, Flow, Result};
use crate::engine::Settings;

/// Long enough that handing a range over costs little, short enough that its output stays small.
const RANGE_TIME: Duration = Duration::from_millis(2);
/// How many ranges a thread may finish ahead of the one that is awaited.
const RANGES_PER_THREAD: usize = 4;
/// Fewer states than this do not repay a thread.
const MIN_CHUNK: u64 = 128;

/// Fails when the work is no longer wanted.
pub type Poll<'a> = &'a dyn Fn() -> Result<()>;

/// Cuts `states` into chunks of at most `chunk`. Each thread makes a `worker` and calls it on
/// some of the chunks; `take` gets the products on this thread, in order, and may stop the work.
pub fn in_order<T: Send, W: FnMut(Range<u64>, Poll) -> Result<T>>(
    states: Range<u64>,
    chunk: u64,
    settings: &Settings,
    worker: impl Fn() -> W + Sync,
    mut take: impl FnMut(T) -> Flow,
) -> Flow {
    let count = states.end - states.start;
    let chunk = chunk.min(count.div_ceil(4 * settings.threads as u64).max(MIN_CHUNK));
    let chunks = move |range: Range<u64>| {
        range.clone().step_by(chunk as usize).map(move |start| start..range.end.min(start + chunk))
    };
    let stopped = AtomicBool::new(false);
    let poll =
        || if stopped.load(Relaxed) { Err(Error::new("stopped")) } else { settings.budget.check() };
    let threads = (settings.threads as u64).min(count.div_ceil(chunk)) as usize;
    if threads <= 1 {
        let mut work = worker();
        for range in chunks(states) {
            poll()?;
            if take(work(range, &poll)?)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        return Ok(ControlFlow::Continue(()));
    }

    let (orders, ordered) = mpsc::channel::<Range<u64>>();
    let (report, finished) = mpsc::channel();
    let ordered = Mutex::new(ordered);
    let serve = |report: mpsc::Sender<_>| {
        let _alarm = Alarm(&stopped);
        let mut work = worker();
        let next = || ordered.lock().unwrap_or_else(PoisonError::into_inner).recv();
        while let Ok(states) = next() {
            let start = Instant::now();
            let one = |chunk| poll().and_then(|()| work(chunk, &poll));
            let products: Result<Vec<T>> = chunks(states.clone()).map(one).collect();
            if report.send(FinishedRange { states, time: start.elapsed(), products }).is_err() {
                break;
            }
        }
    };
    std::thread::scope(|scope| {
        let _alarm = Alarm(&stopped);
        for report in vec![report; threads] {
            let spawned = std::thread::Builder::new().spawn_scoped(scope, || serve(report));
            if let Err(cause) = spawned {
                drop(orders);
                return Err(cannot_start_thread(cause));
            }
        }
        let schedule = Schedule { states, chunk, most_open: threads * RANGES_PER_THREAD };
        schedule.run(orders, finished, take)
    })
}

struct FinishedRange<T> {
    states: Range<u64>,
    time: Duration,
    products: Result<Vec<T>>,
}

/// Stops the other threads when one ends, for whatever reason.
struct Alarm<'a>(&'a AtomicBool);

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Hands out ranges of whole chunks, and tunes their length to take about [`RANGE_TIME`].
struct Schedule {
    states: Range<u64>,
    chunk: u64,
    /// The most ranges that may be handed out and not yet taken.
    most_open: usize,
}

impl Schedule {
    fn run<T>(
        &self,
        orders: mpsc::Sender<Range<u64>>,
        finished: mpsc::Receiver<FinishedRange<T>>,
        mut take: impl FnMut(T) -> Flow,
    ) -> Flow {
        let mut window = Window::new();
        let mut posted = self.states.start;
        let mut size = self.chunk;
        while posted < self.states.end || !window.ranges().is_empty() {
            while window.ranges().len() < self.most_open && posted < self.states.end {
                let range = posted..self.states.end.min(posted + size);
                posted = range.end;
                window.open(range.clone(), ());
                orders.send(range).map_err(|_| lost_thread())?;
            }
            let FinishedRange { states, time, products } =
                finished.recv().map_err(|_| lost_thread())?;
            let chunks = (states.end - states.start) / self.chunk;
            let next_chunks = if time < RANGE_TIME { chunks * 2 } else { chunks / 2 };
            size = self.chunk * next_chunks.max(1);
            let range = window.range_from(states.start);
            range.products = products?;
            range.is_finished = true;
            if window.deliver(&mut take, |()| {})?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}

pub fn cannot_start_thread(cause: std::io::Error) -> Error {
    Error::of_kind(ErrorKind::Io, format!("cannot start a thread: {cause}"))
}

pub fn lost_thread() -> Error {
    Error::of_kind(ErrorKind::Io, "a worker thread failed")
}
