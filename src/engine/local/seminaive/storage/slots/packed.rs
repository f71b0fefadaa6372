//! Adds many packed tuples at once, on one thread or on several.

use super::{Atomic, BLOCK_BITS, CACHED_SLOTS, EMPTY, Slot, Slots, hash, part_bits, scale};
use crate::base::cpu::prefetch;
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
        scale(self.hash, slots)
    }

    #[inline(always)]
    fn bit(self) -> u64 {
        1 << (self.tag & 63)
    }
}

impl Slots {
    /// Sets the bit of each probe, and tells `added` whether it was clear.
    #[inline(always)]
    pub fn add_all(&mut self, probes: &[Probe], mut added: impl FnMut(Probe, bool)) {
        self.reserve(probes.len());
        let total = self.slots.len();
        let slots = &mut self.slots[..];
        let mut taken = 0;
        if total > CACHED_SLOTS {
            for probe in probes {
                prefetch(&slots[probe.home(total)]);
            }
        }
        for &probe in probes {
            let mut at = probe.home(total);
            while *slots[at].key.get_mut() != probe.key && *slots[at].key.get_mut() != EMPTY {
                at = (at + 1) & (total - 1);
            }
            taken += usize::from(*slots[at].key.get_mut() == EMPTY);
            added(probe, slots[at].set(probe));
        }
        self.len += taken;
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

impl<A: Atomic> Slots<A> {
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
        all >> part_bits(batch.arity()) == 0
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
        let total = self.slots.len();
        if total > CACHED_SLOTS {
            for probe in probes {
                prefetch(&self.slots[probe.home(total)]);
            }
        }
        for &probe in probes {
            let bit = probe.bit();
            // Reading first spares a known row the cost of taking the cache line.
            let is_new = |word: &A| word.read() & bit == 0 && word.set_bits(bit) & bit == 0;
            added(probe, self.claim(probe, room).map(is_new));
        }
    }

    /// The word of the slot that has the probe's key, which takes an empty one if there is `room`.
    #[inline(always)]
    fn claim(&self, probe: Probe, room: &mut usize) -> Option<&A> {
        let mut at = probe.home(self.slots.len());
        loop {
            let slot = &self.slots[at];
            let mut key = slot.key.read();
            if key == EMPTY {
                if *room == 0 {
                    return None;
                }
                match slot.key.replace(EMPTY, probe.key) {
                    Ok(_) => {
                        *room -= 1;
                        return Some(&slot.word);
                    }
                    Err(winner) => key = winner,
                }
            }
            if key == probe.key {
                return Some(&slot.word);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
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
