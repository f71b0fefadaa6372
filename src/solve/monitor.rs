//! How far a job has come, for any thread to read.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::datalog::Profile;
use crate::base::count::Count;

/// How far a question has come.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The initial states of an IMP program, the rows of a Datalog relation, or the calls of a term.
    /// It saturates.
    pub done: u64,
    /// The count at which the work will end, if that can be guessed.
    pub total: Option<u64>,
    /// The Datalog relation whose rows are counted.
    pub relation: Option<String>,
    /// The states that searches through choices have visited. A search that is redone counts again.
    pub visited: u64,
    /// The steps that symbolic evaluation has taken, of [`Options::effort`](crate::Options::effort).
    pub effort: u64,
}

/// It is told once a batch or a round, so a lock costs nothing.
#[derive(Default)]
pub struct Monitor(Mutex<Reading>);

#[derive(Default)]
struct Reading {
    done: Count,
    total: Option<u64>,
    relation: Option<String>,
    profile: Option<Arc<Profile>>,
}

impl Monitor {
    pub fn read(&self) -> Progress {
        let Reading { done, total, relation, .. } = &*self.lock();
        let done = done.saturating_u64();
        Progress { done, total: *total, relation: relation.clone(), ..Progress::default() }
    }

    /// [`Progress::done`], exactly.
    pub fn done(&self) -> Count {
        self.lock().done.clone()
    }

    /// For work that does not go state by state: so many are done, whatever was counted before.
    pub fn set_done(&self, count: Count) {
        self.lock().done = count;
    }

    /// That of the Datalog question that was started last.
    pub fn profile(&self) -> Option<Arc<Profile>> {
        self.lock().profile.clone()
    }

    pub fn keep_profile(&self, profile: Option<Arc<Profile>>) {
        self.lock().profile = profile;
    }

    pub fn restart(&self) {
        *self.lock() = Reading::default();
    }

    pub fn expect(&self, total: Option<u64>) {
        self.lock().total = total;
    }

    pub fn advance(&self, count: u64) {
        self.lock().done += count;
    }

    pub fn reach(&self, count: u64, relation: Option<&str>) {
        let mut progress = self.lock();
        progress.done = count.into();
        if progress.relation.as_deref() != relation {
            progress.relation = relation.map(String::from);
        }
    }

    fn lock(&self) -> MutexGuard<'_, Reading> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
