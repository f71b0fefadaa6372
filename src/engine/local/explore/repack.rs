//! Moves the keys of a search to a wider layout, or to more shards.

use super::key_set::KeySet;
use super::layout::Layout;
use super::search::{Search, WHAT};
use super::shard::{Parcel, Shard, shard_of};
use crate::base::diagnostic::Result;
use crate::rules::Value;

/// Keys are inserted this many words at a time, so that their slots can be fetched ahead.
const BATCH_WORDS: usize = 1 << 12;

struct Converter<'a> {
    from: &'a Layout,
    to: &'a Layout,
    cells: Vec<Value>,
    key: Vec<u64>,
}

impl Search<'_> {
    /// The parcels must be empty. An expander may be midway, since its machine holds no key.
    pub(super) fn repack(&mut self, wider: Option<Layout>, shards: usize) -> Result<()> {
        let to = wider.as_ref().unwrap_or(&self.layout);
        let cells = vec![0; self.code().columns];
        let mut converter = Converter { from: &self.layout, to, cells, key: vec![0; to.words] };
        let mut old = std::mem::take(&mut self.shards);
        self.shards.resize_with(shards, Shard::default);
        self.shards[0].at_heads = old.iter().map(|shard| shard.at_heads).sum();
        let sets: [fn(&mut Shard) -> &mut KeySet; 2] = [|it| &mut it.states, |it| &mut it.ends];
        for set in sets {
            let from: Vec<_> = old.iter_mut().map(|shard| std::mem::take(set(shard))).collect();
            let bytes =
                from.iter().map(|it| it.slots() * to.words * size_of::<u64>()).sum::<usize>();
            self.settings.budget.reserve(bytes as u64, WHAT)?;
            converter.move_sets(from, self.shards.iter_mut().map(set).collect());
        }
        for key in old.iter().flat_map(|shard| shard.fresh.chunks_exact(self.layout.words)) {
            let key = converter.convert(key);
            self.shards[shard_of(key, shards)].fresh.extend(key);
        }
        for expander in &mut self.expanders {
            expander.frontier = converter.convert_all(&expander.frontier);
            expander.taken = expander.taken / self.layout.words * to.words;
            expander.parcels.resize_with(shards, Parcel::default);
        }
        self.history = self.history.take().map(|keys| converter.convert_all(&keys));
        if let Some(wider) = wider {
            self.layout = wider;
        }
        self.settings.budget.check()
    }
}

impl Converter<'_> {
    fn convert(&mut self, key: &[u64]) -> &[u64] {
        let stop = self.from.unpack(key, &mut self.cells);
        assert!(self.to.pack(stop, &self.cells, &mut self.key), "a layout only grows");
        &self.key
    }

    fn convert_all(&mut self, keys: &[u64]) -> Vec<u64> {
        let mut converted = Vec::with_capacity(keys.len() / self.from.words * self.to.words);
        for key in keys.chunks_exact(self.from.words) {
            converted.extend(self.convert(key));
        }
        converted
    }

    fn move_sets(&mut self, from: Vec<KeySet>, mut to: Vec<&mut KeySet>) {
        let words = self.to.words;
        let flush = |set: &mut KeySet, keys: &mut Vec<u64>| {
            if let Some(slots) = set.slots_for(keys.len() / words) {
                set.grow(words, slots);
            }
            set.insert_all(words, keys, |_| {});
            keys.clear();
        };
        // Keys may come in the order of their slots, and would pile up in a table that is too small.
        let share = from.iter().map(KeySet::len).sum::<usize>() / to.len();
        for set in &mut to {
            if let Some(slots) = set.slots_for(share) {
                set.grow(words, slots);
            }
        }
        let mut waiting = vec![Vec::new(); to.len()];
        for set in from {
            for key in set.keys(self.from.words) {
                let key = self.convert(key);
                let shard = shard_of(key, to.len());
                waiting[shard].extend(key);
                if waiting[shard].len() >= BATCH_WORDS {
                    flush(to[shard], &mut waiting[shard]);
                }
            }
        }
        to.into_iter().zip(&mut waiting).for_each(|(set, keys)| flush(set, keys));
    }
}
