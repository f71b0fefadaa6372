//! Keeps the threads of a pool awake through many short parallel phases.
//!
//! A level of a search may take only microseconds. A thread that has gone to sleep takes longer than
//! that to come back, and is then often woken on the core that is already busy.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, Yield};

/// Looks for work between two offers of the core to other threads.
const SPINS: u32 = 64;
/// A thread that has had no work for this long starts to doze between looks.
const PATIENCE: Duration = Duration::from_millis(4);
const DOZE: Duration = Duration::from_micros(200);

/// Runs `lead` on one thread of `pool`, while the others wait for its parallel iterators.
pub fn with_crew<R: Send>(pool: &ThreadPool, lead: impl FnOnce() -> R + Send) -> R {
    let lead = Mutex::new(Some(lead));
    let is_over = AtomicBool::new(false);
    let results = pool.broadcast(|thread| {
        if thread.index() > 0 {
            stand_by(&is_over);
            return None;
        }
        let _dismissal = Dismissal(&is_over);
        let lead = lead.lock().unwrap_or_else(PoisonError::into_inner).take();
        lead.map(|lead| lead())
    });
    results.into_iter().flatten().next().expect("the first thread leads")
}

fn stand_by(is_over: &AtomicBool) {
    let mut last_work = Instant::now();
    while !is_over.load(Relaxed) {
        let has_worked = (0..SPINS).any(|_| rayon::yield_now() == Some(Yield::Executed));
        if has_worked {
            last_work = Instant::now();
        } else if last_work.elapsed() < PATIENCE {
            std::thread::yield_now();
        } else {
            std::thread::sleep(DOZE);
        }
    }
}

/// Lets the others go, however the leader ends.
struct Dismissal<'a>(&'a AtomicBool);

impl Drop for Dismissal<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}
