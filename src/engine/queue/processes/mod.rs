//! The work queue of a cluster, over any [`Post`].
//!
//! Process 0 hands out ranges of states, and takes ranges itself while it waits. Each process
//! evaluates and digests its own, so only the digests cross the network. They are sent as they are
//! made, and a process that is far ahead waits, so a range may have any size.

mod follower;
mod leader;
mod pace;
mod post;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::pace::Pace;
pub use self::post::{Letter, Post};
use super::{Portable, Producer};
use crate::base::diagnostic::Flow;

/// A process waits while this many bytes of its products have not been taken.
const MAX_WAITING_BYTES: u64 = 32 << 20;

pub struct Processes {
    post: Box<dyn Post>,
    pace: Pace,
    /// A job is one call of [`Processes::run`]. This counts them.
    job: u64,
}

impl Processes {
    pub fn new(post: Box<dyn Post>) -> Processes {
        Processes { pace: Pace::new(post.processes()), post, job: 0 }
    }

    pub fn run<T: Portable>(
        &mut self,
        states: Range<u64>,
        work: Producer<T>,
        take: &mut dyn FnMut(T) -> Flow,
    ) -> Flow {
        self.job += 1;
        match self.post.process() {
            0 => leader::lead(self, states, work, take),
            _ => follower::follow(&mut *self.post, self.job, work),
        }
    }
}
