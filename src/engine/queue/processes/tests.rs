use std::ops::{ControlFlow, Range};
use std::sync::mpsc::{self, Receiver, Sender};

use super::{Letter, Post};
use crate::base::diagnostic::Flow;
use crate::engine::queue::WorkQueue;

/// Threads stand in for processes.
struct ChannelPost {
    process: usize,
    outboxes: Vec<Sender<Letter>>,
    inbox: Receiver<Letter>,
}

impl Post for ChannelPost {
    fn process(&self) -> usize {
        self.process
    }

    fn processes(&self) -> usize {
        self.outboxes.len()
    }

    fn send(&mut self, process: usize, letter: Letter) {
        let _ = self.outboxes[process].send(letter);
    }

    fn receive(&mut self) -> Option<Letter> {
        self.inbox.try_recv().ok()
    }

    fn wait(&mut self) {
        std::thread::yield_now();
    }
}

#[test]
fn products_come_in_order_and_a_broken_job_leaves_nothing_to_the_next() {
    const STATES: u64 = 50_000;
    const LAST_OF_BROKEN_JOB: u64 = 7_000;
    let (outboxes, inboxes): (Vec<_>, Vec<_>) = (0..3).map(|_| mpsc::channel()).unzip();
    let serve = |post: ChannelPost| {
        let process = post.process;
        let mut queue = WorkQueue::among(post);
        let mut work = |states: Range<u64>, give: &mut dyn FnMut((u64, usize)) -> Flow| {
            for state in states {
                if give((state, process))?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        };
        for last in [LAST_OF_BROKEN_JOB, STATES] {
            let mut taken = Vec::new();
            let flow = queue.run(0..STATES, &mut work, &mut |(state, maker)| {
                taken.push((state, maker));
                Ok(if state == last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            });
            assert_eq!(flow.unwrap().is_break(), last < STATES);
            if process == 0 {
                assert!(taken.iter().map(|&(state, _)| state).eq(0..STATES.min(last + 1)));
                assert!((0..3).all(|each| taken.iter().any(|&(_, maker)| maker == each)));
            } else {
                assert!(taken.is_empty());
            }
        }
    };
    std::thread::scope(|scope| {
        for (process, inbox) in inboxes.into_iter().enumerate() {
            let post = ChannelPost { process, outboxes: outboxes.clone(), inbox };
            scope.spawn(move || serve(post));
        }
    });
}
