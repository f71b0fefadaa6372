//! Adds many packed tuples at once, on one thread or on several.

use rayon::prelude::*;

use super::{BLOCK_BITS, CACHED_SLOTS, Slot, Slots, hash, share};
use crate::cpu::prefetch;
use crate::engine::local::seminaive::storage::tuples::{Batch, Tuples, with_arity};

/// How many probes ahead a slot is prefetched.
const AHEAD: usize = 24;

/// A tuple of small values, as a blocking map sees it.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    key: u64,
    hash: u32,
    /// The tuple's number, above the [`BLOCK_BITS`] that choose its bit in the word.
    tag: u32,
}

impl Probe {
    #[inline(always)]
    pub fn number(self) -> usize {
        (self.tag >> BLOCK_BITS) as usize
    }

    /// Which of `count` equal segments of a map the search starts in.
    #[inline(always)]
    pub fn segment(self, count: usize) -> usize {
        share(self.hash, count)
    }
}

/// Some neighbouring slots, which one thread fills.
pub struct Segment<'a> {
    slots: &'a mut [Slot],
    /// The number of slots in the whole map.
    total: usize,
    /// How many more slots may be taken.
    room: usize,
}

impl Slots {
    /// Fills `probes` from a batch, numbered from `first`. False if some tuple does not pack.
    #[inline]
    pub fn pack(&self, batch: Batch, first: usize, probes: &mut Vec<Probe>) -> bool {
        let Some(blocked) = self.blocked.filter(|_| batch.arity() > 0) else { return false };
        let low = &batch.values[batch.registers[blocked] * batch.lanes..][..batch.len];
        let mut all = 0;
        probes.clear();
        with_arity!(batch, |tuples| {
            probes.extend(low.iter().enumerate().map(|(lane, &low)| {
                let (key, parts) = self.packed(tuples, lane);
                all |= parts;
                let tag = ((first + lane) as u32) << BLOCK_BITS | low as u32 & 63;
                Probe { key, hash: hash(key), tag }
            }));
        });
        all >> (63 / batch.arity()) == 0
    }

    /// Sets the bit of each probe, and tells `added` whether it was clear.
    #[inline(always)]
    pub fn add_all(&mut self, probes: &[Probe], mut added: impl FnMut(Probe, bool)) {
        self.reserve(probes.len());
        let total = self.slots.len();
        let (slots, mut taken) = (&mut self.slots[..], 0);
        if total > CACHED_SLOTS {
            probes.iter().for_each(|probe| prefetch(&slots[probe.segment(total)]));
        }
        for &probe in probes {
            let mut at = probe.segment(total);
            while slots[at].key != probe.key && slots[at].word != 0 {
                at = (at + 1) & (total - 1);
            }
            taken += usize::from(slots[at].word == 0);
            added(probe, slots[at].set(probe));
        }
        self.len += taken;
    }

    /// Calls `fill` on each of `count` segments, in parallel.
    pub fn in_segments<T: Send>(
        &mut self,
        count: usize,
        fill: impl Fn(usize, &mut Segment) -> T + Sync,
    ) -> Vec<T> {
        self.reserve(count);
        let (total, room) = (self.slots.len(), (self.capacity() - self.len) / count);
        let filled = self.slots.par_chunks_mut(total / count).enumerate().map(|(at, slots)| {
            let mut segment = Segment { slots, total, room };
            (fill(at, &mut segment), room - segment.room)
        });
        let (results, taken): (Vec<_>, Vec<_>) = filled.unzip();
        self.len += taken.iter().sum::<usize>();
        results
    }
}

impl Segment<'_> {
    /// As [`Slots::add_all`], but undecided if a search leaves the segment or needs a slot that it
    /// may not take. Every later probe with the same key is then undecided too.
    #[inline(always)]
    pub fn add_all(&mut self, probes: &[Probe], mut added: impl FnMut(Probe, Option<bool>)) {
        let (slots, total, mut room) = (&mut *self.slots, self.total, self.room);
        let mask = slots.len() - 1;
        for (number, &probe) in probes.iter().enumerate() {
            if let Some(later) = probes.get(number + AHEAD) {
                prefetch(&slots[later.segment(total) & mask]);
            }
            let mut at = probe.segment(total) & mask;
            while slots.get(at).is_some_and(|slot| slot.key != probe.key && slot.word != 0) {
                at += 1;
            }
            let slot = slots.get_mut(at).filter(|slot| room > 0 || slot.word != 0);
            let is_new = slot.map(|slot| {
                room -= usize::from(slot.word == 0);
                slot.set(probe)
            });
            added(probe, is_new);
        }
        self.room = room;
    }
}

impl Slot {
    /// Whether the probe's bit was clear.
    #[inline(always)]
    fn set(&mut self, probe: Probe) -> bool {
        let (bit, word) = (1 << (probe.tag & 63), self.word);
        *self = Slot { key: probe.key, word: word | bit };
        word & bit == 0
    }
}
