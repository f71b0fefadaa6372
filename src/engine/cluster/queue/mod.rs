//! Spreads independent initial states over processes, and gathers what they make in order.
//!
//! Process 0 hands out ranges of states through a timely dataflow, and takes ranges itself while it
//! waits. Each process evaluates and digests its own, so only the digests cross the network. They
//! are sent as they are made, and a process that is far ahead waits, so a range may have any size.

mod follower;
mod leader;
mod pace;
mod post;

use std::ops::{ControlFlow, Range};

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::pace::Pace;
use self::post::Post;
use crate::base::diagnostic::Result;
use crate::engine::cluster::Network;

/// A process waits while this many bytes of its products have not been taken.
const MAX_WAITING_BYTES: u64 = 32 << 20;

/// What can cross from one process to another.
pub trait Portable: Send + Serialize + DeserializeOwned {}

impl<T: Send + Serialize + DeserializeOwned> Portable for T {}

type Flow = Result<ControlFlow<()>>;

/// Gives the products of some states to a taker, in order, until it breaks.
pub type Work<'a, T> = &'a mut dyn FnMut(Range<u64>, &mut dyn FnMut(T) -> Flow) -> Flow;

/// The default keeps all the work in this process.
#[derive(Default)]
pub struct WorkQueue {
    spread: Option<(Post, Pace)>,
}

impl WorkQueue {
    pub fn among(network: Network) -> Result<WorkQueue> {
        let post = Post::open(network)?;
        let pace = Pace::new(post.processes());
        Ok(WorkQueue { spread: Some((post, pace)) })
    }

    pub fn is_spread(&self) -> bool {
        self.spread.is_some()
    }

    /// Has `work` done on all of `states`. Every process must call this alike, but only process 0
    /// takes anything. All return the same flow.
    pub fn run<T: Portable>(
        &mut self,
        states: Range<u64>,
        work: Work<T>,
        take: &mut dyn FnMut(T) -> Flow,
    ) -> Flow {
        let Some((post, pace)) = &mut self.spread else { return work(states, take) };
        post.job += 1;
        match post.process() {
            0 => leader::lead(post, pace, states, work, take),
            _ => follower::follow(post, work),
        }
    }
}
