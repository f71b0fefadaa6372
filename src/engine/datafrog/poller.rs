//! Polls the budget, seldom enough that tiny rounds stay cheap.

use std::cell::Cell;

use crate::base::budget::Budget;
use crate::base::diagnostic::Result;

/// How many bindings are handled between two polls.
const INTERVAL: usize = 1 << 16;

pub struct Poller<'a> {
    budget: &'a Budget,
    /// What is being computed, for the message.
    pub growing: Cell<&'a str>,
    work: Cell<usize>,
}

impl<'a> Poller<'a> {
    pub fn new(budget: &'a Budget) -> Poller<'a> {
        Poller { budget, growing: Cell::new(""), work: Cell::new(INTERVAL) }
    }

    pub fn tick(&self, work: usize) -> Result<()> {
        self.work.set(self.work.get() + work);
        if self.work.get() < INTERVAL {
            return Ok(());
        }
        self.work.set(0);
        self.budget.check()?;
        self.budget.reserve(0, &format!("the relation `{}`", self.growing.get()))
    }
}
