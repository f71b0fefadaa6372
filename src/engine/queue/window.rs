//! Puts the products of ranges back in the order of their states, however they come in.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};

use crate::base::diagnostic::Flow;

/// The ranges that have been handed out, and whose products have not all been taken. A queue that
/// bounds their number bounds how far its workers run ahead of the taker.
pub struct Window<T, A = ()> {
    /// In order.
    ranges: VecDeque<OpenRange<T, A>>,
}

pub struct OpenRange<T, A> {
    pub states: Range<u64>,
    /// Those that have come and are not yet taken.
    pub products: Vec<T>,
    /// Whether the last product has come.
    pub is_finished: bool,
    /// Whatever else the queue keeps for each range.
    pub account: A,
}

impl<T, A> Window<T, A> {
    pub fn new() -> Self {
        Window { ranges: VecDeque::new() }
    }

    pub fn ranges(&self) -> &VecDeque<OpenRange<T, A>> {
        &self.ranges
    }

    /// `states` must follow those of every open range.
    pub fn open(&mut self, states: Range<u64>, account: A) {
        self.ranges.push_back(OpenRange {
            states,
            products: Vec::new(),
            is_finished: false,
            account,
        });
    }

    /// The range must be unfinished, and so still open.
    pub fn range_from(&mut self, first_state: u64) -> &mut OpenRange<T, A> {
        let at = self.ranges.partition_point(|range| range.states.start < first_state);
        &mut self.ranges[at]
    }

    /// Gives `take` every product that is next in order, until it breaks. `settle` is given the
    /// account of each range that then has no product waiting.
    pub fn deliver(
        &mut self,
        mut take: impl FnMut(T) -> Flow,
        mut settle: impl FnMut(&mut A),
    ) -> Flow {
        while let Some(first) = self.ranges.front_mut() {
            for product in first.products.drain(..) {
                if take(product)?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
            settle(&mut first.account);
            if !first.is_finished {
                break;
            }
            self.ranges.pop_front();
        }
        Ok(ControlFlow::Continue(()))
    }
}
