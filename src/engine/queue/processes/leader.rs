//! The part of process 0: it hands out ranges, evaluates some itself, and takes all products in order.

use std::ops::{ControlFlow, Range};
use std::time::Instant;

use super::pace::{Pace, Timing, timed};
use super::post::{Letter, Post, ROUND, garbled};
use super::{MAX_WAITING_BYTES, Portable, Processes, Producer};
use crate::base::diagnostic::{Flow, Result};
use crate::engine::queue::window::Window;

/// The most ranges for each process that may be handed out and not yet taken.
const OPEN_RANGES: usize = 12;

pub fn lead<T: Portable>(
    processes: &mut Processes,
    states: Range<u64>,
    work: Producer<T>,
    take: &mut dyn FnMut(T) -> Flow,
) -> Flow {
    processes.pace.start(states);
    let mut leader = Leader {
        post: &mut *processes.post,
        job: processes.job,
        pace: &mut processes.pace,
        take,
        window: Window::new(),
        waiting_bytes: 0,
        last_round: Instant::now(),
        flow: ControlFlow::Continue(()),
    };
    while leader.flow.is_continue() && !(leader.pace.is_done() && leader.window.ranges().is_empty())
    {
        let own = leader.open_range(0);
        leader.give_orders();
        match own {
            Some(states) => {
                let first_state = states.start;
                let timing = timed(work, states, &mut |it| leader.keep(first_state, it))?;
                leader.finish(first_state, timing);
            }
            None => leader.post.wait(),
        }
        leader.collect()?;
    }
    for process in 1..leader.post.processes() {
        leader.post.send(process, Letter::End { has_broken: leader.flow.is_break() });
    }
    Ok(leader.flow)
}

struct Leader<'a, T> {
    post: &'a mut dyn Post,
    job: u64,
    pace: &'a mut Pace,
    take: &'a mut dyn FnMut(T) -> Flow,
    window: Window<T, Account>,
    /// Of this process's own products.
    waiting_bytes: u64,
    last_round: Instant,
    /// What the taker last said. Once it has broken, it is given nothing more.
    flow: ControlFlow<()>,
}

struct Account {
    process: usize,
    /// The size of the range's waiting products, encoded.
    bytes: u64,
}

impl<T: Portable> Leader<'_, T> {
    fn open_range(&mut self, process: usize) -> Option<Range<u64>> {
        if self.window.ranges().len() >= OPEN_RANGES * self.post.processes() {
            return None;
        }
        let states = self.pace.next_range()?;
        self.window.open(states.clone(), Account { process, bytes: 0 });
        Some(states)
    }

    /// Every follower gets a range before any gets a second.
    fn give_orders(&mut self) {
        let mut owed = vec![0; self.post.processes()];
        for range in self.window.ranges().iter().filter(|range| !range.is_finished) {
            owed[range.account.process] += 1;
        }
        for depth in 0..self.pace.ahead() {
            for process in (1..owed.len()).filter(|&process| owed[process] <= depth) {
                let Some(states) = self.open_range(process) else { return };
                self.post.send(process, Letter::Order(states));
            }
        }
    }

    /// Accepts a product of this process's own range, and sees to the others meanwhile.
    fn keep(&mut self, first_state: u64, product: T) -> Flow {
        let bytes = bincode::serialized_size(&product).map_err(garbled)?;
        let range = self.window.range_from(first_state);
        range.products.push(product);
        range.account.bytes += bytes;
        self.waiting_bytes += bytes;
        self.deliver()?;
        if self.last_round.elapsed() >= ROUND {
            self.collect()?;
            self.give_orders();
        }
        while self.waiting_bytes > MAX_WAITING_BYTES && self.flow.is_continue() {
            self.post.wait();
            self.collect()?;
            self.give_orders();
        }
        Ok(self.flow)
    }

    fn finish(&mut self, first_state: u64, timing: Timing) {
        let range = self.window.range_from(first_state);
        range.is_finished = true;
        let length = range.states.end - range.states.start;
        self.pace.learn(length, timing);
    }

    /// Reads the post, and delivers what is next in order.
    fn collect(&mut self) -> Result<()> {
        while let Some(letter) = self.post.receive() {
            let Letter::Parcel(parcel) = letter else { continue };
            if parcel.job != self.job {
                continue;
            }
            let range = self.window.range_from(parcel.first_state);
            range.account.bytes += parcel.products.len() as u64;
            let mut encoded = &parcel.products[..];
            while !encoded.is_empty() {
                range.products.push(bincode::deserialize_from(&mut encoded).map_err(garbled)?);
            }
            if let Some(timing) = parcel.timing {
                self.finish(parcel.first_state, timing);
            }
        }
        self.last_round = Instant::now();
        self.deliver()
    }

    fn deliver(&mut self) -> Result<()> {
        if self.flow.is_break() {
            return Ok(());
        }
        let settle =
            |account: &mut Account| match (account.process, std::mem::take(&mut account.bytes)) {
                (_, 0) => {}
                (0, bytes) => self.waiting_bytes -= bytes,
                (process, bytes) => self.post.send(process, Letter::Receipt(bytes)),
            };
        self.flow = self.window.deliver(&mut *self.take, settle)?;
        Ok(())
    }
}
