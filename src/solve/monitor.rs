//! How far a job has come, for any thread to read.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// How far a question has come.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The initial states of an IMP program, the rows of a Datalog relation, or the calls of a term.
    pub done: u64,
    /// The count at which the work will end, if that can be guessed.
    pub total: Option<u64>,
    /// The Datalog relation whose rows are counted.
    pub relation: Option<String>,
    /// The states that searches through choices have visited. A search that is redone counts again.
    pub visited: u64,
}

/// It is told once a batch or a round, so a lock costs nothing.
#[derive(Debug, Default)]
pub struct Monitor(Mutex<Progress>);

impl Monitor {
    pub fn read(&self) -> Progress {
        self.lock().clone()
    }

    pub fn restart(&self) {
        *self.lock() = Progress::default();
    }

    pub fn expect(&self, total: Option<u64>) {
        self.lock().total = total;
    }

    pub fn advance(&self, count: u64) {
        self.lock().done += count;
    }

    pub fn reach(&self, count: u64, relation: Option<&str>) {
        let mut progress = self.lock();
        progress.done = count;
        if progress.relation.as_deref() != relation {
            progress.relation = relation.map(String::from);
        }
    }

    fn lock(&self) -> MutexGuard<'_, Progress> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
