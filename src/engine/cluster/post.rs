//! Carries the letters of the work queue through a timely dataflow.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use timely::dataflow::InputHandleVec;
use timely::dataflow::operators::{Exchange, Inspect};
use timely::worker::Worker;

use super::{Network, worker};
use crate::base::diagnostic::Result;
use crate::engine::queue::{Letter, Post, WorkQueue};

const PATIENCE: Duration = Duration::from_millis(50);

struct TimelyPost {
    /// Takes each letter with the index of the process that it is for.
    outbox: InputHandleVec<u64, (u64, Letter)>,
    inbox: Rc<RefCell<VecDeque<Letter>>>,
    worker: Worker,
}

impl Network {
    /// Every peer must be doing the same.
    pub(crate) fn into_work_queue(self) -> Result<WorkQueue> {
        let mut worker = worker(self.into_allocators(1)?.remove(0));
        let mut outbox = InputHandleVec::new();
        let inbox = Rc::<RefCell<VecDeque<_>>>::default();
        worker.dataflow(|scope| {
            let inbox = inbox.clone();
            let delivered = outbox.to_stream(scope).exchange(|(to, _): &(u64, Letter)| *to);
            delivered.inspect(move |(_, letter)| inbox.borrow_mut().push_back(letter.clone()));
        });
        Ok(WorkQueue::among(TimelyPost { outbox, inbox, worker }))
    }
}

impl Post for TimelyPost {
    fn process(&self) -> usize {
        self.worker.index()
    }

    fn processes(&self) -> usize {
        self.worker.peers()
    }

    fn send(&mut self, process: usize, letter: Letter) {
        self.outbox.send((process as u64, letter));
        let next = self.outbox.time() + 1;
        self.outbox.advance_to(next);
        self.worker.step();
    }

    fn receive(&mut self) -> Option<Letter> {
        self.worker.step();
        self.inbox.borrow_mut().pop_front()
    }

    fn wait(&mut self) {
        if self.inbox.borrow().is_empty() {
            self.worker.step_or_park(Some(PATIENCE));
        }
    }
}
