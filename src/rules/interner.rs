//! Numbers slices in order of first use. Reading one takes no lock and copies nothing.

#![allow(unsafe_code)]

use std::hash::{BuildHasher, Hash};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use append_only_vec::AppendOnlyVec;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;

/// The elements in a chunk, unless one slice needs more.
const CHUNK: usize = 1 << 16;

#[derive(Debug)]
pub struct Interner<T> {
    items: AppendOnlyVec<ChunkSlice<T>>,
    arena: Mutex<Arena<T>>,
    bytes: AtomicUsize,
}

#[derive(Debug, Default)]
struct Arena<T> {
    /// Each item's hash and id. With the hash at hand, growing the table reads no item.
    ids: HashTable<(u32, u32)>,
    /// The items, end to end. A chunk never outgrows its first capacity, so it never moves.
    chunks: Vec<Vec<T>>,
}

/// Part of a chunk.
#[derive(Debug)]
struct ChunkSlice<T>(NonNull<[T]>);

// SAFETY: an item is used only as a `&[T]`.
unsafe impl<T: Sync> Send for ChunkSlice<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for ChunkSlice<T> {}

impl<T: Default> Default for Interner<T> {
    fn default() -> Self {
        Interner { items: AppendOnlyVec::new(), arena: Mutex::default(), bytes: 0.into() }
    }
}

impl<T: Copy + Eq + Hash> Interner<T> {
    pub fn intern(&self, item: &[T]) -> usize {
        let hash = FxBuildHasher.hash_one(item) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let Arena { ids, chunks } = &mut *self.arena.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |&(other, id): &(u32, u32)| other == hash && self.get(id as _) == Some(item);
        match ids.entry(spread(hash), is_same, |&(hash, _)| spread(hash)) {
            Entry::Occupied(entry) => entry.get().1 as usize,
            Entry::Vacant(entry) => {
                let id = self.items.push(keep(item, chunks));
                entry.insert((hash, id.try_into().expect("memory ends before 2³² items")));
                self.bytes.store(self.bytes() + size_of_val(item), Ordering::Relaxed);
                id
            }
        }
    }

    #[inline]
    pub fn get(&self, id: usize) -> Option<&[T]> {
        // SAFETY: the elements were written before the item was published, and are neither changed
        // nor moved nor freed while `self` lives.
        (id < self.items.len()).then(|| unsafe { self.items[id].0.as_ref() })
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// The size of all the items together.
    pub fn bytes(&self) -> usize {
        self.bytes.load(Ordering::Relaxed)
    }
}

fn keep<T: Copy>(item: &[T], chunks: &mut Vec<Vec<T>>) -> ChunkSlice<T> {
    if chunks.last().is_none_or(|chunk| chunk.capacity() - chunk.len() < item.len()) {
        chunks.push(Vec::with_capacity(CHUNK.max(item.len())));
    }
    let chunk = chunks.last_mut().expect("there is a chunk with room");
    let offset = chunk.len();
    chunk.extend_from_slice(item);
    // Unlike a slice of the chunk, `as_mut_ptr` leaves the pointers to earlier items valid.
    let start = NonNull::new(chunk.as_mut_ptr().wrapping_add(offset)).expect("it is in the chunk");
    ChunkSlice(NonNull::slice_from_raw_parts(start, item.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_keep_their_ids_and_contents_while_threads_add_more() {
        let texts = Interner::default();
        let text = |at: usize| if at == 7 { vec![7; 2 * CHUNK] } else { at.to_string().into() };
        let empty = texts.get(texts.intern(b""));
        std::thread::scope(|scope| {
            for _ in 0..2 {
                scope.spawn(|| {
                    for at in 1..50_000 {
                        assert_eq!(texts.intern(&text(at)), at);
                        assert_eq!(texts.get(at.div_ceil(2)), Some(&*text(at.div_ceil(2))));
                    }
                });
            }
        });
        assert_eq!((empty, texts.get(50_000)), (Some(&[][..]), None));
    }
}
