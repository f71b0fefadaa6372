//! One machine word that holds either a small value or a pointer to a large one.
//!
//! A dataflow spends its time and memory on moving, sorting and keeping rows and counts, and nearly
//! all of those are small. An enum of the two cases would take twice the room.
#![allow(unsafe_code)]

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Its users must give each value one form, since the two forms never compare equal.
pub struct Word<T> {
    /// Odd for a small value. Otherwise the address from [`Arc::into_raw`], of which this word owns
    /// one reference.
    bits: u64,
    owns: PhantomData<Arc<T>>,
}

/// What a word holds. Processes exchange this, and never an address.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Form<T> {
    Small(i64),
    Large(T),
}

impl<T> Word<T> {
    /// Keeps the low 63 bits, as a signed number.
    #[inline]
    pub const fn small(value: i64) -> Word<T> {
        Word { bits: (value as u64) << 1 | 1, owns: PhantomData }
    }

    pub fn large(value: T) -> Word<T> {
        const { assert!(align_of::<T>() > 1, "an address must be even") };
        let address = Arc::into_raw(Arc::new(value)).expose_provenance();
        Word { bits: address as u64, owns: PhantomData }
    }

    #[inline]
    pub fn form(&self) -> Form<&T> {
        match self.pointer() {
            None => Form::Small(self.bits as i64 >> 1),
            // SAFETY: this word's reference keeps the value alive, and nothing changes it.
            Some(pointer) => Form::Large(unsafe { &*pointer }),
        }
    }

    #[inline]
    fn pointer(&self) -> Option<*const T> {
        (self.bits & 1 == 0).then(|| std::ptr::with_exposed_provenance(self.bits as usize))
    }
}

impl<T> Clone for Word<T> {
    #[inline]
    fn clone(&self) -> Word<T> {
        if let Some(pointer) = self.pointer() {
            // SAFETY: it is from `Arc::into_raw`, and this word's reference keeps it alive.
            unsafe { Arc::increment_strong_count(pointer) };
        }
        Word { bits: self.bits, owns: PhantomData }
    }
}

impl<T> Drop for Word<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(pointer) = self.pointer() {
            // SAFETY: it is from `Arc::into_raw`, and this gives up the word's own reference.
            unsafe { Arc::decrement_strong_count(pointer) };
        }
    }
}

impl<T: Ord> Word<T> {
    /// Out of line, so that the loops that sort and merge stay small.
    #[cold]
    #[inline(never)]
    fn compare_forms(&self, other: &Word<T>) -> Ordering {
        self.form().cmp(&other.form())
    }
}

impl<T: Ord> Ord for Word<T> {
    #[inline]
    fn cmp(&self, other: &Word<T>) -> Ordering {
        if self.bits & other.bits & 1 == 1 {
            (self.bits as i64).cmp(&(other.bits as i64))
        } else {
            self.compare_forms(other)
        }
    }
}

impl<T: Ord> PartialOrd for Word<T> {
    #[inline]
    fn partial_cmp(&self, other: &Word<T>) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Ord> PartialEq for Word<T> {
    #[inline]
    fn eq(&self, other: &Word<T>) -> bool {
        let are_large = (self.bits | other.bits) & 1 == 0;
        self.bits == other.bits || are_large && self.compare_forms(other).is_eq()
    }
}

impl<T: Ord> Eq for Word<T> {}

impl<T: Hash> Hash for Word<T> {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match self.form() {
            // A hash that only multiplies takes little notice of the high half.
            Form::Small(_) => hasher.write_u64(self.bits ^ self.bits >> 32),
            Form::Large(value) => value.hash(hasher),
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for Word<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.form().fmt(formatter)
    }
}

impl<T: Serialize> Serialize for Word<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.form().serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Word<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Word<T>, D::Error> {
        Ok(match Form::deserialize(deserializer)? {
            Form::Small(value) => Word::small(value),
            Form::Large(value) => Word::large(value),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_value_lives_as_long_as_its_last_word() {
        let value = Arc::new(7);
        let word = Word::large(value.clone());
        let copy = word.clone();
        drop(word);
        assert_eq!(copy.form(), Form::Large(&value));
        assert_eq!(Arc::strong_count(&value), 2);
        drop(copy);
        assert_eq!(Arc::strong_count(&value), 1);
    }
}
