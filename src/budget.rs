//! The time and memory that a job may use.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::diagnostic::{Diagnostic, Error, Result};

/// Limits that engines poll. Passing one is an error, never an answer.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// When the clock started, and how long it may run.
    pub timeout: Option<(Instant, Duration)>,
    /// Resident bytes of the whole process.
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
        self.max_memory.is_none_or(|limit| resident_bytes().saturating_add(bytes) <= limit)
    }

    /// Fails unless there is room for `bytes` more; `what` names the thing that is growing.
    pub fn reserve(&self, bytes: u64, what: &str) -> Result<()> {
        match self.max_memory {
            Some(limit) if !self.has_room(bytes) => {
                let message = format!("{what} does not fit in {} MB of memory", limit / 1_000_000);
                Err(Diagnostic::error(message).hint("the limit is set by --max-memory").into())
            }
            _ => Ok(()),
        }
    }
}

fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}
