//! Interned symbols and records, so that a row holds only integers.

use std::borrow::Borrow;
use std::collections::BTreeSet;
use std::hash::Hash;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Value;

/// Equal contents have equal ids. Ids are dense, in order of first use; threads share one store.
#[derive(Debug, Default)]
pub struct Store {
    symbols: Interner<str>,
    records: Interner<[Value]>,
    counter: AtomicI64,
    warnings: Mutex<BTreeSet<String>>,
}

/// A function may complain of each of millions of rows.
const MAX_WARNINGS: usize = 10;

impl Store {
    /// The id that no record has.
    pub const NIL: Value = 0;

    pub fn symbol(&self, text: &str) -> Value {
        self.symbols.intern(text) as Value
    }

    pub fn text(&self, symbol: Value) -> Option<Arc<str>> {
        self.symbols.get(symbol as usize)
    }

    pub fn record(&self, fields: &[Value]) -> Value {
        self.records.intern(fields) as Value + 1
    }

    /// `None` for nil.
    pub fn fields(&self, record: Value) -> Option<Arc<[Value]>> {
        self.records.get((record as usize).checked_sub(1)?)
    }

    pub(super) fn next_count(&self) -> Value {
        self.counter.fetch_add(1, Ordering::Relaxed)
    }

    pub(super) fn warn(&self, message: String) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.insert(message);
        if warnings.len() > MAX_WARNINGS {
            warnings.pop_last();
        }
    }

    /// The first few, in alphabetical order, of the complaints of functions that went on anyway.
    pub fn warnings(&self) -> BTreeSet<String> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

#[derive(Debug)]
struct Interner<T: ?Sized>(RwLock<IndexSet<Arc<T>, FxBuildHasher>>);

impl<T: ?Sized> Default for Interner<T> {
    fn default() -> Self {
        Interner(RwLock::default())
    }
}

impl<T: ?Sized + Hash + Eq> Interner<T>
where
    Arc<T>: Borrow<T> + for<'a> From<&'a T>,
{
    fn intern(&self, item: &T) -> usize {
        let known = self.0.read().unwrap_or_else(PoisonError::into_inner).get_index_of(item);
        known.unwrap_or_else(|| {
            self.0.write().unwrap_or_else(PoisonError::into_inner).insert_full(item.into()).0
        })
    }

    fn get(&self, id: usize) -> Option<Arc<T>> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).get_index(id).cloned()
    }
}
