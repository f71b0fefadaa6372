//! The time and memory that a job may use.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::base::cpu::address_space::{self, Limit};
use crate::base::diagnostic::{Diagnostic, Error, Result};

/// Limits that engines poll. Passing one is an error, never an answer.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// When the clock started, and how long it may run.
    pub timeout: Option<(Instant, Duration)>,
    /// Resident bytes of the whole process. The limits of `ulimit` hold besides.
    pub max_memory: Option<u64>,
    pub cancelled: Arc<AtomicBool>,
}

impl Budget {
    /// Fails once the job is cancelled or out of time. Costs one reading of the clock.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::new("interrupted"));
        }
        match self.timeout {
            Some((start, limit)) if start.elapsed() > limit => {
                let message = format!("stopped after {} s", limit.as_secs_f64());
                Err(Diagnostic::error(message).hint("allow longer with --timeout").into())
            }
            _ => Ok(()),
        }
    }

    /// Checks the time and the memory, for a loop that makes `what` grow in small steps.
    pub fn poll(&self, what: &str) -> Result<()> {
        self.check()?;
        self.reserve(0, what)
    }

    /// Whether the process may take `bytes` more. Costs a system call, so ask before large steps.
    pub fn has_room(&self, bytes: u64) -> bool {
        self.passed_maximum(bytes).is_none() && passed_ulimit(bytes).is_none()
    }

    /// Fails unless there is room for `bytes` more; `what` names the thing that is growing.
    pub fn reserve(&self, bytes: u64, what: &str) -> Result<()> {
        if let Some(limit) = passed_ulimit(bytes) {
            return Err(out_of_memory(what, limit.bytes, limit.name));
        }
        match self.passed_maximum(bytes) {
            Some(limit) => Err(out_of_memory(what, limit, "--max-memory")),
            None => Ok(()),
        }
    }

    fn passed_maximum(&self, bytes: u64) -> Option<u64> {
        self.max_memory.filter(|&limit| resident_bytes().saturating_add(bytes) > limit)
    }
}

/// The error for `what` passing a `limit` that `setting` sets.
pub fn out_of_memory(what: &str, limit: u64, setting: &str) -> Error {
    let message = format!("{what} does not fit in {} MB of memory", limit / 1_000_000);
    Diagnostic::error(message).hint(format!("the limit is set by {setting}")).into()
}

/// Past a ulimit, allocations fail. So some room is kept for those that nobody asks about: an eighth
/// when a step is planned, and half of that afterwards, so that a step that was allowed can finish.
fn passed_ulimit(bytes: u64) -> Option<&'static Limit> {
    address_space::limits().iter().find(|limit| {
        let kept = limit.bytes / if bytes > 0 { 8 } else { 16 };
        limit.used().saturating_add(bytes) > limit.bytes - kept
    })
}

fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}
