//! The letters that processes send each other. Those from one to another arrive in order.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use timely::dataflow::InputHandleVec;
use timely::dataflow::operators::{Exchange, Inspect};
use timely::worker::Worker;

use super::pace::Timing;
use crate::base::diagnostic::{Error, Result};
use crate::engine::cluster::{Network, worker};

const PATIENCE: Duration = Duration::from_millis(50);
/// How often a process that is at work looks at its post.
pub const ROUND: Duration = Duration::from_millis(2);

#[derive(Clone, Serialize, Deserialize)]
pub enum Letter {
    Order(Range<u64>),
    Parcel(Parcel),
    /// Process 0 has taken this many bytes of products.
    Receipt(u64),
    /// All ranges are done, or else the taker broke.
    End {
        has_broken: bool,
    },
}

/// The next products of a range.
#[derive(Clone, Serialize, Deserialize)]
pub struct Parcel {
    /// Parcels may still arrive from a job whose taker broke.
    pub job: u64,
    pub first_state: u64,
    /// Encoded one after another.
    #[serde(with = "serde_bytes")]
    pub products: Vec<u8>,
    /// The last parcel of a range says how long it took.
    pub timing: Option<Timing>,
}

pub struct Post {
    /// The number of the current call of [`WorkQueue::run`](super::Shares::run).
    pub job: u64,
    outbox: InputHandleVec<u64, (u64, Letter)>,
    inbox: Rc<RefCell<VecDeque<Letter>>>,
    worker: Worker,
}

impl Post {
    pub fn open(network: Network) -> Result<Post> {
        let mut worker = worker(network.into_allocators(1)?.remove(0));
        let mut outbox = InputHandleVec::new();
        let inbox = Rc::<RefCell<VecDeque<_>>>::default();
        worker.dataflow(|scope| {
            let inbox = inbox.clone();
            let delivered = outbox.to_stream(scope).exchange(|(to, _): &(u64, Letter)| *to);
            delivered.inspect(move |(_, letter)| inbox.borrow_mut().push_back(letter.clone()));
        });
        Ok(Post { job: 0, outbox, inbox, worker })
    }

    pub fn process(&self) -> usize {
        self.worker.index()
    }

    pub fn processes(&self) -> usize {
        self.worker.peers()
    }

    pub fn send(&mut self, process: usize, letter: Letter) {
        self.outbox.send((process as u64, letter));
        let next = self.outbox.time() + 1;
        self.outbox.advance_to(next);
        self.worker.step();
    }

    /// The next letter, if one has come.
    pub fn receive(&mut self) -> Option<Letter> {
        self.worker.step();
        self.inbox.borrow_mut().pop_front()
    }

    /// Returns when a letter may have come.
    pub fn wait(&mut self) {
        if self.inbox.borrow().is_empty() {
            self.worker.step_or_park(Some(PATIENCE));
        }
    }
}

pub fn garbled(cause: bincode::Error) -> Error {
    Error::new(format!("a message between processes is garbled: {cause}"))
}
