//! Lets a test see which shortcuts an evaluation took. Outside tests it compiles to nothing.

macro_rules! shortcuts {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Shortcut {
            $($(#[$doc])* $name,)*
        }

        #[cfg(test)]
        impl Shortcut {
            pub const ALL: &[Shortcut] = &[$(Shortcut::$name,)*];
        }
    };
}

shortcuts! {
    /// Threads shared a scan.
    Wave,
    /// A thread set bits in the shared row set.
    Claim,
    /// A thread needed a slot and had no room.
    RoomSpent,
    /// A thread read the row set in a wave in which others may claim.
    ReadAmongClaims,
    /// A thread left its rows to be inserted in order.
    KeptOrder,
    PackedBatch,
    HashedKey,
    /// A row set held four rows or more to a slot.
    DenseSet,
    /// A row set was packed again, with another column blocked.
    Reblocking,
    /// Cells went from 32 bits to 64 with values already in them.
    Widening,
    DirectIndex,
    HashedIndex,
    /// An index that held rows started afresh with the other kind of directory.
    NewDirectory,
    /// Groups were cut down to the rows from before the last round.
    OldRows,
    /// A row set was built for readers, from stored rows.
    Members,
    GenericJoin,
    /// An atom was read within bounds, through a sorted index.
    SortedRange,
    /// A sorted index that held rows merged them with new ones.
    MergedRuns,
    /// A subsumed row was dropped from a sorted index.
    RemovedEntry,
    /// An aggregate over a range came from the totals of a sorted index.
    RangeFold,
    /// A `min` or `max` ended at its first result.
    FirstIsBest,
    /// One member of a class stood for another in an aggregate.
    ClassFold,
    LateColumn,
    Existence,
    EquivalentPairs,
    EquivalenceClass,
    Choice,
    Subsumption,
    /// A stratum kept best values without its subsuming rules.
    Settling,
    /// Rows that keep a best value waited for better ones.
    BestFirst,
    RememberedFold,
    Replanning,
    ExcusedFault,
}

#[cfg(not(test))]
#[inline(always)]
pub fn mark(_: Shortcut) {}

/// What a new thread must call for its marks to count with those of this one.
#[cfg(not(test))]
pub fn inherit() -> impl Fn(usize) + Send + Sync {
    |_| ()
}

#[cfg(test)]
pub use recording::{inherit, mark, record};

#[cfg(test)]
mod recording {
    use std::cell::RefCell;
    use std::sync::Arc;
    use std::sync::atomic::AtomicU64;
    use std::sync::atomic::Ordering::Relaxed;

    use super::Shortcut;

    thread_local! {
        /// A bit for each shortcut. It is not global, since tests run side by side.
        static TAKEN: RefCell<Arc<AtomicU64>> = RefCell::default();
    }

    fn bit(shortcut: Shortcut) -> u64 {
        1 << shortcut as u32
    }

    pub fn mark(shortcut: Shortcut) {
        TAKEN.with_borrow(|taken| {
            if taken.load(Relaxed) & bit(shortcut) == 0 {
                taken.fetch_or(bit(shortcut), Relaxed);
            }
        });
    }

    pub fn inherit() -> impl Fn(usize) + Send + Sync {
        let taken = TAKEN.with_borrow(Arc::clone);
        move |_| TAKEN.set(taken.clone())
    }

    /// The result of `work`, and the shortcuts that it took.
    pub fn record<T>(work: impl FnOnce() -> T) -> (T, Vec<Shortcut>) {
        TAKEN.set(Arc::default());
        let result = work();
        let taken = TAKEN.take().load(Relaxed);
        let all = Shortcut::ALL.iter().copied();
        (result, all.filter(|&shortcut| taken & bit(shortcut) != 0).collect())
    }
}
