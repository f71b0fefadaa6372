//! Adds many packed tuples at once, on one thread or on several.

use std::sync::atomic::Ordering::{AcqRel, Acquire};

use super::{BLOCK_BITS, CACHED_SLOTS, Slot, Slots, hash, share};
use crate::cpu::prefetch;
use crate::engine::local::seminaive::storage::tuples::{Batch, Tuples, with_arity};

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

    #[inline(always)]
    fn home(self, slots: usize) -> usize {
        share(self.hash, slots)
    }

    #[inline(always)]
    fn bit(self) -> u64 {
        1 << (self.tag & 63)
    }
}

impl Slots {
    /// Fills `probes` from a batch. False if some tuple does not pack.
    #[inline]
    pub fn pack(&self, batch: Batch, probes: &mut Vec<Probe>) -> bool {
        let Some(blocked) = self.blocked.filter(|_| batch.arity() > 0) else { return false };
        let low = &batch.values[batch.registers[blocked] * batch.lanes..][..batch.len];
        let mut all = 0;
        probes.clear();
        with_arity!(batch, |tuples| {
            probes.extend(low.iter().enumerate().map(|(lane, &low)| {
                let (key, parts) = self.packed(tuples, lane);
                all |= parts;
                let tag = (lane as u32) << BLOCK_BITS | low as u32 & 63;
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
            probes.iter().for_each(|probe| prefetch(&slots[probe.home(total)]));
        }
        for &probe in probes {
            let mut at = probe.home(total);
            while *slots[at].key.get_mut() != probe.key && *slots[at].word.get_mut() != 0 {
                at = (at + 1) & (total - 1);
            }
            taken += usize::from(*slots[at].word.get_mut() == 0);
            added(probe, slots[at].set(probe));
        }
        self.len += taken;
    }

    /// As [`Slots::add_all`], while other threads do the same. A probe is undecided if it needs an
    /// empty slot and `room` is spent. All the rooms together must be at most [`Slots::room`].
    #[inline(always)]
    pub fn add_shared(
        &self,
        probes: &[Probe],
        room: &mut usize,
        mut added: impl FnMut(Probe, Option<bool>),
    ) {
        let (slots, total) = (&self.slots[..], self.slots.len());
        if total > CACHED_SLOTS {
            probes.iter().for_each(|probe| prefetch(&slots[probe.home(total)]));
        }
        for &probe in probes {
            let mut at = probe.home(total);
            // A slot is claimed by changing its key from 0, so that key cannot claim one.
            let slot = loop {
                let (slot, key) = (&slots[at], slots[at].key());
                if key == probe.key && (key != 0 || slot.word() != 0 && slot.key() == 0) {
                    break Some(slot);
                } else if key != 0 || slot.word() != 0 {
                    // The word may be that of a thread which has just claimed it for this key.
                    at = if slot.key() == key { (at + 1) & (total - 1) } else { at };
                } else if *room == 0 || probe.key == 0 {
                    break None;
                } else if slot.key.compare_exchange(0, probe.key, AcqRel, Acquire).is_ok() {
                    *room -= 1;
                }
            };
            let bit = probe.bit();
            added(
                probe,
                slot.map(|slot| {
                    slot.word() & bit == 0 && slot.word.fetch_or(bit, AcqRel) & bit == 0
                }),
            );
        }
    }

    /// How many more slots may be taken without growing.
    pub fn room(&self) -> usize {
        self.capacity() - self.len
    }

    /// Takes note of the slots that [`Slots::add_shared`] has taken.
    pub fn count_taken(&mut self, taken: usize) {
        self.len += taken;
    }
}

impl Slot {
    /// Whether the probe's bit was clear.
    #[inline(always)]
    fn set(&mut self, probe: Probe) -> bool {
        let word = *self.word.get_mut();
        *self = Slot { key: probe.key.into(), word: (word | probe.bit()).into() };
        word & probe.bit() == 0
    }
}
