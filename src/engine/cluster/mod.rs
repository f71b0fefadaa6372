//! Connects processes that run one command together, and ends them together.
//!
//! Each pair has one TCP connection. It starts with a [`handshake`], and then carries timely's data
//! and this module's own frames (see [`connections`]). Nothing is encrypted.

mod connections;
mod countdown;
mod handshake;
mod meeting;
mod post;
mod worker;

use std::sync::Arc;

use timely::communication::Hooks;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::allocator::{AllocatorBuilder, ProcessBuilder};

use self::connections::DataStream;
pub use self::connections::{Connections, Farewell, Relay};
pub use self::countdown::Countdown;
pub use self::handshake::{Greeting, Secret};
pub use self::meeting::{FOR_EVER, Host, Meeting};

pub use self::worker::worker;
use crate::base::diagnostic::Result;
use crate::engine::queue::cannot_start_thread;

/// The connections that are left to timely.
pub struct Network {
    index: usize,
    /// The workers of each process: the fewest that any of them asked for.
    threads: usize,
    streams: Vec<Option<DataStream>>,
}

/// A process's place in a cluster that has met.
pub struct Member {
    pub connections: Arc<Connections>,
    pub network: Network,
    /// What process 0 passes on with [`Connections::relay`].
    pub relayed: Relay,
    /// The [`Greeting::word`] of process 0.
    pub word: u8,
}

impl Network {
    /// One for each worker of this process, of which there are at most `most`.
    pub fn into_allocators(self, most: usize) -> Result<Vec<AllocatorBuilder>> {
        let hooks = Hooks::default();
        let threads = self.threads.min(most);
        let local = ProcessBuilder::new_typed_vector(threads, hooks.refill.clone(), None);
        let (builders, guard) =
            initialize_networking_from_sockets(local, self.streams, self.index, threads, hooks)
                .map_err(cannot_start_thread)?;
        // It would wait for every peer, but the connections decide when the process ends.
        std::mem::forget(guard);
        Ok(builders.into_iter().map(AllocatorBuilder::Tcp).collect())
    }
}
