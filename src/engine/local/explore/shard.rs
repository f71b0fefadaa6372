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

    /// The bytes that taking the `parcels` may allocate.
    pub fn growth<'p>(&self, words: usize, parcels: impl Iterator<Item = &'p Parcel>) -> u64 {
        let (states, ends) = counts(words, parcels);
        let slots = self.states.slots_for(states).into_iter().chain(self.ends.slots_for(ends));
        let is_full = self.fresh.len() + states * words > self.fresh.capacity();
        let fresh = if is_full { self.fresh.capacity() } else { 0 };
        (size_of::<u64>() * (slots.sum::<usize>() * words + fresh)) as u64
    }

    pub fn take<'p>(
        &mut self,
        width: impl Width,
        code: &Code,
        layout: &Layout,
        parcels: impl Iterator<Item = &'p Parcel> + Clone,
    ) {
        let (states, ends) = counts(width.words(), parcels.clone());
        for (set, more) in [(&mut self.states, states), (&mut self.ends, ends)] {
            if let Some(slots) = set.slots_for(more) {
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

#[inline]
fn counts<'p>(words: usize, parcels: impl Iterator<Item = &'p Parcel>) -> (usize, usize) {
    let add = |(states, ends), it: &Parcel| (states + it.states.len(), ends + it.ends.len());
    let (states, ends) = parcels.fold((0, 0), add);
    (states / words, ends / words)
}
