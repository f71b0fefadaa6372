//! The part of every process but the first: it evaluates the ranges that it is given.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};
use std::time::Instant;

use super::pace::{Timing, timed};
use super::post::{Letter, Parcel, Post, ROUND, garbled};
use super::{MAX_WAITING_BYTES, Portable, Producer};
use crate::base::diagnostic::Flow;

pub fn follow<T: Portable>(post: &mut dyn Post, job: u64, work: Producer<T>) -> Flow {
    let mut follower = Follower { post, job, orders: VecDeque::new(), waiting_bytes: 0, end: None };
    loop {
        follower.read_letters();
        if let Some(flow) = follower.end {
            return Ok(flow);
        }
        let Some(states) = follower.orders.pop_front() else {
            follower.post.wait();
            continue;
        };
        let first_state = states.start;
        let mut products = Vec::new();
        let mut last_sent = Instant::now();
        let timing = timed(work, states, &mut |product| {
            bincode::serialize_into(&mut products, &product).map_err(garbled)?;
            if last_sent.elapsed() >= ROUND {
                follower.send(first_state, std::mem::take(&mut products), None);
                last_sent = Instant::now();
            }
            Ok(follower.end.unwrap_or(ControlFlow::Continue(())))
        })?;
        follower.send(first_state, products, Some(timing));
    }
}

struct Follower<'a> {
    post: &'a mut dyn Post,
    job: u64,
    orders: VecDeque<Range<u64>>,
    /// Sent, and not yet taken.
    waiting_bytes: u64,
    end: Option<ControlFlow<()>>,
}

impl Follower<'_> {
    /// Returns once there is room for more. The range that process 0 needs next never waits long,
    /// since all that its process has sent before is taken by then.
    fn send(&mut self, first_state: u64, products: Vec<u8>, timing: Option<Timing>) {
        self.waiting_bytes += products.len() as u64;
        let parcel = Parcel { job: self.job, first_state, products, timing };
        self.post.send(0, Letter::Parcel(parcel));
        self.read_letters();
        while self.waiting_bytes > MAX_WAITING_BYTES && self.end.is_none() {
            self.post.wait();
            self.read_letters();
        }
    }

    /// Letters after the end are for the next job, and stay in the post.
    fn read_letters(&mut self) {
        while self.end.is_none()
            && let Some(letter) = self.post.receive()
        {
            match letter {
                Letter::Order(states) => self.orders.push_back(states),
                Letter::Receipt(bytes) => self.waiting_bytes -= bytes,
                Letter::End { has_broken: true } => self.end = Some(ControlFlow::Break(())),
                Letter::End { has_broken: false } => self.end = Some(ControlFlow::Continue(())),
                Letter::Parcel(_) => {}
            }
        }
    }
}
