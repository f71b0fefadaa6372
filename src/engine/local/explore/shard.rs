//! The part of a search's states that one thread looks up and adds to.

use super::super::machine::code::{Code, ENDS, StopId};
use super::key_set::{KeySet, hash};
use super::layout::{Layout, Width};

/// Keys on their way to a shard.
#[derive(Default)]
#[repr(align(128))]
pub struct Parcel {
    pub states: Vec<u64>,
    pub ends: Vec<u64>,
}

impl Parcel {
    #[inline(always)]
    pub fn push(&mut self, stop: StopId, key: &[u64]) {
        push(if stop < ENDS.len() { &mut self.ends } else { &mut self.states }, key);
    }

    pub fn clear(&mut self) {
        self.states.clear();
        self.ends.clear();
    }
}

/// A short key is not copied as a slice, so that it can stay in registers.
#[inline(always)]
pub fn push(keys: &mut Vec<u64>, key: &[u64]) {
    match *key {
        [only] => keys.push(only),
        [first, second] => keys.extend([first, second]),
        _ => keys.extend_from_slice(key),
    }
}

/// Neighbours in a list are written by different threads, so each has its own cache lines.
#[derive(Default)]
#[repr(align(128))]
pub struct Shard {
    /// The states that runs go on from.
    pub states: KeySet,
    /// The results.
    pub ends: KeySet,
    /// The keys of the states that are new in this level.
    pub fresh: Vec<u64>,
    /// How many of the states are at loop heads.
    pub at_heads: u64,
}

/// The sizes that the tables of a shard are to grow to, if they are to.
#[derive(Clone, Copy, Default)]
pub struct Slots {
    states: Option<usize>,
    ends: Option<usize>,
}

impl Slots {
    pub fn max(self, other: Slots) -> Slots {
        Slots { states: self.states.max(other.states), ends: self.ends.max(other.ends) }
    }

    pub fn bytes(self, words: usize) -> usize {
        (self.states.unwrap_or(0) + self.ends.unwrap_or(0)) * words * size_of::<u64>()
    }
}

/// Which of `shards` holds `key`. Slots are picked by the top of the hash, and this by its middle.
#[inline(always)]
pub fn shard_of(key: &[u64], shards: usize) -> usize {
    if shards == 1 { 0 } else { ((hash(key) >> 8 & 0xFFFF) as usize * shards) >> 16 }
}

impl Shard {
    pub fn clear(&mut self) {
        self.states.clear();
        self.ends.clear();
        self.fresh.clear();
        self.at_heads = 0;
    }

    /// The slots that it must have for the `parcels`, in each table that has too few.
    pub fn needs<'p>(&self, words: usize, parcels: impl Iterator<Item = &'p Parcel>) -> Slots {
        let add = |(states, ends), it: &Parcel| (states + it.states.len(), ends + it.ends.len());
        let (states, ends) = parcels.fold((0, 0), add);
        Slots {
            states: self.states.slots_for(states / words),
            ends: self.ends.slots_for(ends / words),
        }
    }

    /// The `slots` must be at least those that it [needs](Shard::needs).
    pub fn take<'p>(
        &mut self,
        width: impl Width,
        code: &Code,
        layout: &Layout,
        slots: Slots,
        parcels: impl Iterator<Item = &'p Parcel>,
    ) {
        for (set, slots) in [(&mut self.states, slots.states), (&mut self.ends, slots.ends)] {
            if let Some(slots) = slots.filter(|&slots| slots > set.slots()) {
                set.grow(width, slots);
            }
        }
        for parcel in parcels {
            self.states.insert_all(width, &parcel.states, |key| {
                push(&mut self.fresh, key);
                self.at_heads += u64::from(code.stops[layout.stop(key)].loop_head.is_some());
            });
            self.ends.insert_all(width, &parcel.ends, |_| {});
        }
    }
}
