//! Spreads independent initial states over processes, and gathers what they make in order.
//!
//! Process 0 hands out ranges of states through a timely dataflow, and takes ranges itself while it
//! waits. Each process evaluates and digests its own, so only the digests cross the network.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::ops::{ControlFlow, Range};
use std::rc::Rc;
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use timely::dataflow::InputHandleVec;
use timely::dataflow::operators::{Exchange, Inspect};
use timely::worker::Worker;

use crate::cluster::Network;
use crate::diagnostic::{Error, Result};

/// Long enough to repay a message, short enough that a range's rows stay small.
const RANGE_TIME: Duration = Duration::from_millis(20);
const FIRST_RANGE: u64 = 1 << 10;
/// The ranges that a process may be given before it has returned one.
const AHEAD: usize = 4;
const PATIENCE: Duration = Duration::from_millis(50);

/// What can cross from one process to another.
pub trait Message: Send + Serialize + DeserializeOwned {}

impl<T: Send + Serialize + DeserializeOwned> Message for T {}

type Flow = Result<ControlFlow<()>>;

/// Gives the products of some states to a taker, in order, until it breaks.
pub type Work<'a, T> = &'a mut dyn FnMut(Range<u64>, &mut dyn FnMut(T) -> Flow) -> Flow;

/// The default keeps all the work in this process.
#[derive(Default)]
pub struct Shares {
    post: Option<Post>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Letter {
    Order(Range<u64>),
    /// The sender, the range, the time that it took, and its encoded products.
    Products(usize, Range<u64>, Duration, Bytes),
    /// All ranges are done, or else the taker broke.
    End {
        has_broken: bool,
    },
}

/// Encoded as one run, not byte by byte.
#[derive(Clone, Serialize, Deserialize)]
struct Bytes(#[serde(with = "serde_bytes")] Vec<u8>);

struct Post {
    outbox: InputHandleVec<u64, (u64, Letter)>,
    inbox: Rc<RefCell<VecDeque<Letter>>>,
    worker: Worker,
}

impl Shares {
    pub fn among(network: Network) -> Result<Shares> {
        let mut worker = super::workers::worker(network.into_allocators(1)?.remove(0));
        let (mut outbox, inbox) = (InputHandleVec::new(), Rc::<RefCell<VecDeque<_>>>::default());
        worker.dataflow(|scope| {
            let (inbox, letters) = (inbox.clone(), outbox.to_stream(scope));
            let delivered = letters.exchange(|(to, _): &(u64, Letter)| *to);
            delivered.inspect(move |(_, letter)| inbox.borrow_mut().push_back(letter.clone()));
        });
        Ok(Shares { post: Some(Post { outbox, inbox, worker }) })
    }

    pub fn are_spread(&self) -> bool {
        self.post.is_some()
    }

    /// Has `work` done on all of `states`. Every process must call this alike, but only process 0
    /// takes anything. All return the same flow.
    pub fn run<T: Message>(
        &mut self,
        states: Range<u64>,
        work: Work<T>,
        take: &mut dyn FnMut(T) -> Flow,
    ) -> Flow {
        let Some(post) = &mut self.post else { return work(states, take) };
        let mut gather = |states| {
            let (mut products, start) = (Vec::new(), Instant::now());
            let _ = work(states, &mut |product| {
                products.push(product);
                Ok(ControlFlow::Continue(()))
            })?;
            Ok((products, start.elapsed()))
        };
        if post.worker.index() > 0 {
            return post.follow(&mut gather);
        }
        let flow = post.lead(states, &mut gather, take)?;
        for process in 1..post.worker.peers() {
            post.send(process, Letter::End { has_broken: flow.is_break() });
        }
        Ok(flow)
    }
}

type Gather<'a, T> = &'a mut dyn FnMut(Range<u64>) -> Result<(Vec<T>, Duration)>;

impl Post {
    fn lead<T: Message>(
        &mut self,
        states: Range<u64>,
        gather: Gather<T>,
        take: &mut dyn FnMut(T) -> Flow,
    ) -> Flow {
        let processes = self.worker.peers();
        let (mut given, mut taken, mut size) = (states.start, states.start, FIRST_RANGE);
        let (mut owed, mut early) = (vec![0; processes], BTreeMap::new());
        // Ranges shrink toward the end, so that all processes finish together.
        let mut next_range = |size: u64| {
            let left = states.end - given;
            let size = size.min(left.div_ceil((2 * processes) as u64).max(FIRST_RANGE));
            let range = given..given + size.min(left);
            given = range.end;
            Some(range).filter(|range| !range.is_empty())
        };
        while taken < states.end {
            let has_room = early.len() < 2 * AHEAD * processes;
            let own = next_range(if has_room { size } else { 0 });
            for (process, owed) in owed.iter_mut().enumerate().skip(1) {
                while has_room
                    && *owed < AHEAD
                    && let Some(range) = next_range(size)
                {
                    self.send(process, Letter::Order(range));
                    *owed += 1;
                }
            }
            let mut done = Vec::new();
            match own {
                Some(range) => done.push((range.clone(), gather(range)?)),
                None => _ = self.worker.step_or_park(Some(PATIENCE)),
            }
            self.worker.step();
            for letter in self.inbox.take() {
                let Letter::Products(process, range, time, Bytes(bytes)) = letter else { continue };
                owed[process] -= 1;
                done.push((range, (bincode::deserialize(&bytes).map_err(garbled)?, time)));
            }
            for (range, (products, time)) in done {
                let length = range.end - range.start;
                size = if time < RANGE_TIME { size.max(2 * length) } else { length.div_ceil(2) };
                early.insert(range.start, (range.end, products));
            }
            while let Some((end, products)) = early.remove(&taken) {
                taken = end;
                for product in products {
                    if take(product)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn follow<T: Message>(&mut self, gather: Gather<T>) -> Flow {
        loop {
            let letter = self.inbox.borrow_mut().pop_front();
            match letter {
                Some(Letter::Order(range)) => {
                    let (products, time) = gather(range.clone())?;
                    let bytes = Bytes(bincode::serialize(&products).map_err(garbled)?);
                    self.send(0, Letter::Products(self.worker.index(), range, time, bytes));
                }
                Some(Letter::End { has_broken: true }) => return Ok(ControlFlow::Break(())),
                Some(Letter::End { has_broken: false }) => return Ok(ControlFlow::Continue(())),
                _ => _ = self.worker.step_or_park(Some(PATIENCE)),
            }
        }
    }

    fn send(&mut self, process: usize, letter: Letter) {
        self.outbox.send((process as u64, letter));
        let next = self.outbox.time() + 1;
        self.outbox.advance_to(next);
        self.worker.step();
    }
}

fn garbled(cause: bincode::Error) -> Error {
    Error::new(format!("a message between processes is garbled: {cause}"))
}
