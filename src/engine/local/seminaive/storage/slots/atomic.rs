//! What threads do to a slot, as a trait so that a model checker can supply the atomics.

use std::sync::atomic::Ordering::Relaxed;

pub trait Atomic {
    fn read(&self) -> u64;

    /// Changes `old` to `new`, or else gives the value that is there.
    fn replace(&self, old: u64, new: u64) -> Result<u64, u64>;

    /// Returns the value before.
    fn set_bits(&self, bits: u64) -> u64;
}

/// One body for both types, so that the orderings that are checked are those that run.
macro_rules! implement {
    ($atomic:ty) => {
        impl Atomic for $atomic {
            #[inline(always)]
            fn read(&self) -> u64 {
                self.load(Relaxed)
            }

            #[inline(always)]
            fn replace(&self, old: u64, new: u64) -> Result<u64, u64> {
                self.compare_exchange(old, new, Relaxed, Relaxed)
            }

            #[inline(always)]
            fn set_bits(&self, bits: u64) -> u64 {
                self.fetch_or(bits, Relaxed)
            }
        }
    };
}

implement!(std::sync::atomic::AtomicU64);
#[cfg(test)]
implement!(loom::sync::atomic::AtomicU64);
