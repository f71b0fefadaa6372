//! A set of keys of one width, in an open table. A slot is empty if its first word is 0.

use super::layout::Width;
use crate::base::cpu::prefetch;

const MIN_SLOTS: usize = 16;
const PAGE_WORDS: usize = 512;
/// How many keys ahead their slots are fetched.
const LOOKAHEAD: usize = 16;

#[derive(Default)]
pub struct KeySet {
    /// The words of each slot in turn.
    words: Vec<u64>,
    /// A power of two, or 0.
    slots: usize,
    len: usize,
}

/// Its top bits pick a slot, so a table that doubles is filled again in order.
#[inline(always)]
pub fn hash(key: &[u64]) -> u64 {
    const ODD: u128 = 0x9E37_79B9_7F4A_7C15;
    let fold = |word: u64| {
        let product = u128::from(word) * ODD;
        product as u64 ^ (product >> u64::BITS) as u64
    };
    key.iter().fold(0, |hash, &word| fold(hash ^ word)).wrapping_mul(ODD as u64)
}

impl KeySet {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn slots(&self) -> usize {
        self.slots
    }

    /// A small table is kept for the next search.
    pub fn clear(&mut self) {
        if self.slots > 8 * self.len.max(MIN_SLOTS) {
            *self = KeySet::default();
        } else if self.len > 0 {
            self.words.fill(0);
            self.len = 0;
        }
    }

    /// The slots that the set must grow to before it takes `more` keys, if it must.
    #[inline]
    pub fn slots_for(&self, more: usize) -> Option<usize> {
        let needed = (self.len + more) + (self.len + more) / 3;
        (more > 0 && needed >= self.slots).then(|| (needed + 1).next_power_of_two().max(MIN_SLOTS))
    }

    pub fn grow(&mut self, width: impl Width, slots: usize) {
        let mut larger = KeySet { words: vec![0; slots * width.words()], slots, len: 0 };
        // A page that is read before it is written is mapped twice, and the second time stops
        // every other thread.
        for word in larger.words.iter_mut().step_by(PAGE_WORDS) {
            *word = std::hint::black_box(0);
        }
        let old = std::mem::replace(self, larger);
        for key in old.into_keys(width).chunks_exact(width.words()) {
            self.insert(width, key);
        }
    }

    /// The keys one after another. They are moved up with no branch, which would be a coin's toss.
    pub fn into_keys(self, width: impl Width) -> Vec<u64> {
        let KeySet { mut words, .. } = self;
        let mut kept = 0;
        for at in (0..words.len()).step_by(width.words()) {
            let is_full = words[at] != 0;
            words.copy_within(at..at + width.words(), kept);
            kept += usize::from(is_full) * width.words();
        }
        words.truncate(kept);
        words
    }

    /// There must be room. Gives `added` each of the `keys` that is new.
    #[inline(always)]
    pub fn insert_all(&mut self, width: impl Width, keys: &[u64], mut added: impl FnMut(&[u64])) {
        let mut ahead = keys.chunks_exact(width.words());
        ahead.by_ref().take(LOOKAHEAD).for_each(|key| self.prefetch(width, key));
        for key in keys.chunks_exact(width.words()) {
            if let Some(later) = ahead.next() {
                self.prefetch(width, later);
            }
            if self.insert(width, key) {
                added(key);
            }
        }
    }

    /// There must be room. Says whether the key is new.
    #[inline(always)]
    pub fn insert(&mut self, width: impl Width, key: &[u64]) -> bool {
        let Err(slot) = self.probe(width, key) else { return false };
        self.words[slot * width.words()..][..width.words()].copy_from_slice(&key[..width.words()]);
        self.len += 1;
        true
    }

    /// The slot of a key that is in the set.
    #[inline(always)]
    pub fn slot_of(&self, width: impl Width, key: &[u64]) -> usize {
        self.probe(width, key).expect("the key is in the set")
    }

    #[inline(always)]
    pub fn prefetch(&self, width: impl Width, key: &[u64]) {
        prefetch(&self.words[self.home(&key[..width.words()]) * width.words()]);
    }

    #[inline(always)]
    pub fn key(&self, width: impl Width, slot: usize) -> &[u64] {
        &self.words[slot * width.words()..][..width.words()]
    }

    pub fn keys(&self, width: impl Width) -> impl Iterator<Item = &[u64]> {
        self.words.chunks_exact(width.words()).filter(|key| key[0] != 0)
    }

    /// The first word of each slot, empty or not.
    pub fn first_words(&self, words: usize) -> impl Iterator<Item = u64> {
        self.words.chunks_exact(words).map(|key| key[0])
    }

    #[inline(always)]
    fn home(&self, key: &[u64]) -> usize {
        (hash(key) >> (u64::BITS - self.slots.trailing_zeros())) as usize
    }

    /// The slot that has `key`, or else the empty one where it belongs.
    #[inline(always)]
    fn probe(&self, width: impl Width, key: &[u64]) -> Result<usize, usize> {
        let key = &key[..width.words()];
        let mut slot = self.home(key);
        loop {
            let held = self.key(width, slot);
            if held.iter().zip(key).all(|(a, b)| a == b) {
                return Ok(slot);
            }
            if held[0] == 0 {
                return Err(slot);
            }
            slot = (slot + 1) & (self.slots - 1);
        }
    }
}
