//! The time and memory that a job may use.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::base::cpu::address_space::{self, Ulimit};
use crate::base::diagnostic::{Diagnostic, Error, ErrorKind, Result};
use crate::base::hint::Hint;

/// Limits that engines poll. Passing one is an error, never an answer.
#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// When the clock started, and how long it may run.
    pub timeout: Option<(Instant, Duration)>,
    /// Resident bytes of the process, beyond those `held`. The limits of `ulimit` hold besides.
    pub max_memory: Option<u64>,
    /// The resident bytes that do not count, since they were the host's before the job began.
    pub held: u64,
    /// Set from any thread to stop the job.
    pub cancelled: Arc<AtomicBool>,
    /// What takes turns with the job.
    pub rival: Option<Arc<dyn Rival>>,
}

/// Another way to do a job, which takes its turns whenever the first looks at its [`Budget`].
pub trait Rival: std::fmt::Debug + Send + Sync {
    /// Takes a turn, if one is due. Fails once the first way is no longer needed.
    fn poll(&self) -> Result<()>;

    /// Has it take no more turns.
    fn dismiss(&self);
}

impl Budget {
    /// Fails once the job is cancelled or out of time. Costs one reading of the clock.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::of_kind(ErrorKind::Cancelled, "interrupted"));
        }
        match self.timeout {
            Some((start, limit)) if start.elapsed() > limit => {
                let message = format!("stopped after {} s", limit.as_secs_f64());
                Err(Diagnostic::error(message)
                    .of_kind(ErrorKind::Timeout)
                    .hint(Hint::RaiseTimeout)
                    .into())
            }
            _ => self.rival.as_ref().map_or(Ok(()), |rival| rival.poll()),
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
            return Err(beyond_ulimit(what, limit));
        }
        match self.passed_maximum(bytes) {
            Some(limit) => Err(out_of_memory(what, limit, Hint::RaiseMemory)),
            None => Ok(()),
        }
    }

    fn passed_maximum(&self, bytes: u64) -> Option<u64> {
        self.max_memory.filter(|&limit| {
            resident_bytes().saturating_sub(self.held).saturating_add(bytes) > limit
        })
    }
}

/// The error for `what` passing a `limit` of the operating system's.
pub fn beyond_ulimit(what: &str, limit: &Ulimit) -> Error {
    out_of_memory(what, limit.bytes, format!("the limit is set by {}", limit.name).into())
}

fn out_of_memory(what: &str, limit: u64, hint: Hint) -> Error {
    let message = format!("{what} does not fit in {} MB of memory", limit / 1_000_000);
    Diagnostic::error(message).of_kind(ErrorKind::Memory).hint(hint).into()
}

/// Past a ulimit, allocations fail. So some room is kept for those that nobody asks about: an eighth
/// when a step is planned, and half of that afterwards, so that a step that was allowed can finish.
fn passed_ulimit(bytes: u64) -> Option<&'static Ulimit> {
    address_space::limits().iter().find(|limit| {
        let kept = limit.bytes / if bytes > 0 { 8 } else { 16 };
        limit.used().saturating_add(bytes) > limit.bytes - kept
    })
}

pub fn resident_bytes() -> u64 {
    memory_stats::memory_stats().map_or(0, |usage| usage.physical_mem as u64)
}
