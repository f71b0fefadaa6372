//! Starts the timely workers that dataflows and the work queue run on.

use std::time::{Duration, Instant};

use timely::communication::allocator::{Allocator, AllocatorBuilder};
use timely::worker::Worker;

/// Most rounds are over sooner than a parked thread wakes.
const SPIN: Duration = Duration::from_micros(50);

/// A worker on this thread. Every peer must be making its own.
pub fn worker(allocator: AllocatorBuilder) -> Worker {
    let allocator = match allocator {
        AllocatorBuilder::Thread(_) => Allocator::Thread(Default::default()),
        AllocatorBuilder::Process(builder) => Allocator::Process(builder.build()),
        AllocatorBuilder::Tcp(builder) => Allocator::Tcp(builder.build()),
    };
    // Without a clock, a worker never parks.
    Worker::new(timely::WorkerConfig::default().idle_spin(SPIN), allocator, Some(Instant::now()))
}
