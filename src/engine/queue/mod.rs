//! Spreads ranges of independent initial states over workers, and gathers their products in order.
//!
//! The workers are [`threads`], or the [`processes`] of a cluster, each of which has threads of its
//! own. Both put products back in order through a [`window`].

#[cfg(feature = "differential")]
mod processes;
mod threads;
mod window;

use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

#[cfg(feature = "differential")]
use self::processes::Processes;
#[cfg(feature = "differential")]
pub use self::processes::{Letter, Post};
pub use self::threads::{Poll, cannot_start_thread, in_order, lost_thread};
use crate::base::diagnostic::Flow;

/// What can cross from one process to another.
pub trait Portable: Send + Serialize + DeserializeOwned {}

impl<T: Send + Serialize + DeserializeOwned> Portable for T {}

/// Gives the products of some states to a taker, in order, until it breaks.
pub type Producer<'a, T> = &'a mut dyn FnMut(Range<u64>, &mut dyn FnMut(T) -> Flow) -> Flow;

/// The default keeps all the work in this process.
#[derive(Default)]
pub struct WorkQueue {
    #[cfg(feature = "differential")]
    processes: Option<Processes>,
}

impl WorkQueue {
    /// A queue for all the processes that `post` reaches.
    #[cfg(feature = "differential")]
    pub fn among(post: impl Post + 'static) -> WorkQueue {
        WorkQueue { processes: Some(Processes::new(Box::new(post))) }
    }

    pub fn is_spread(&self) -> bool {
        #[cfg(feature = "differential")]
        if self.processes.is_some() {
            return true;
        }
        false
    }

    /// Has `work` done on all of `states`. Every process must call this alike, but only process 0
    /// takes anything. All return the same flow.
    pub fn run<T: Portable>(
        &mut self,
        states: Range<u64>,
        work: Producer<T>,
        take: &mut dyn FnMut(T) -> Flow,
    ) -> Flow {
        #[cfg(feature = "differential")]
        if let Some(processes) = &mut self.processes {
            return processes.run(states, work, take);
        }
        work(states, take)
    }
}
