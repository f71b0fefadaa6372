//! The steps that one attempt may take.

use crate::base::budget::Budget;
use crate::base::diagnostic::Error;
use crate::engine::Settings;

/// The clock is read, and progress told, once in so many steps.
const POLL: u64 = 1 << 13;
/// Less memory than this is taken without asking, since asking is a system call.
const SMALL_BYTES: usize = 1 << 20;

/// Why an attempt gives no answer.
#[derive(Clone, Debug)]
pub enum Stop {
    /// More steps might have done.
    Spent,
    /// No number of steps would do, for this reason.
    Unsuited(&'static str),
    /// More memory might have done.
    Memory,
    /// The whole job is to end.
    Failed(Error),
}

pub type Attempt<T> = Result<T, Stop>;

/// Gates are too many to return a `Result` each. Once a meter has stopped they give meaningless
/// bits, so whatever reads an answer off a bit must [check](Meter::check) it afterwards.
pub struct Meter {
    steps: u64,
    limit: u64,
    /// The count of steps at which to look at the limits again; 0 once it has stopped.
    pause: u64,
    /// The steps that progress has been told of.
    told: u64,
    stop: Option<Stop>,
    settings: Settings,
    /// It stops unless there is room for this many times the memory that it asks for.
    caution: u64,
}

impl Meter {
    pub fn new(limit: u64, caution: u64, settings: &Settings) -> Meter {
        let pause = limit.min(POLL);
        Meter { steps: 0, limit, pause, told: 0, stop: None, settings: settings.clone(), caution }
    }

    /// For work that may fail without ending this one's, on one of so many `parts` of what is left.
    pub fn share(&self, parts: u64) -> Meter {
        Meter::new(self.left() / parts, self.caution, &self.settings)
    }

    /// Pays for the work of a [share](Meter::share).
    pub fn absorb(&mut self, share: &Meter) {
        self.told += share.told;
        if let Some(failure @ Stop::Failed(_)) = &share.stop {
            self.halt(failure.clone());
        }
        self.charge(share.steps);
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    pub fn left(&self) -> u64 {
        self.limit.saturating_sub(self.steps)
    }

    pub fn budget(&self) -> &Budget {
        &self.settings.budget
    }

    /// Says whether the work may go on.
    #[inline]
    pub fn charge(&mut self, steps: u64) -> bool {
        self.steps += steps;
        self.steps < self.pause || self.poll()
    }

    #[cold]
    fn poll(&mut self) -> bool {
        if self.stop.is_some() {
            return false;
        }
        self.settings.spent.add(self.steps.saturating_sub(self.told));
        self.told = self.steps;
        self.pause = self.limit.min(self.steps + POLL);
        if let Err(error) = self.settings.budget.check() {
            self.halt(Stop::Failed(error));
        } else if self.steps >= self.limit {
            self.halt(Stop::Spent);
        }
        self.stop.is_none()
    }

    /// Says whether so many `bytes` may be taken, and stops if not.
    pub fn reserve(&mut self, bytes: usize) -> bool {
        let has_room = bytes < SMALL_BYTES || self.budget().has_room(self.caution * bytes as u64);
        if !has_room {
            self.halt(Stop::Memory);
        }
        has_room
    }

    pub fn halt(&mut self, stop: Stop) {
        self.stop.get_or_insert(stop);
        self.pause = 0;
    }

    pub fn check(&self) -> Attempt<()> {
        self.stop.clone().map_or(Ok(()), Err)
    }

    pub fn spend(&mut self, steps: u64) -> Attempt<()> {
        self.charge(steps);
        self.check()
    }
}
