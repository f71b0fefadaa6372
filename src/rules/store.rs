//! Interned symbols and records, so that a row holds only integers.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Mutex, PoisonError};

use super::Value;
use super::interner::{Interner, Texts};

/// Equal contents have equal ids. Ids are dense, in order of first use; threads share one store.
#[derive(Debug, Default)]
pub struct Store {
    symbols: Texts,
    records: Interner<Value>,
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

    pub fn text(&self, symbol: Value) -> Option<&str> {
        self.symbols.get(symbol as usize)
    }

    pub fn record(&self, fields: &[Value]) -> Value {
        self.records.intern(fields) as Value + 1
    }

    /// `None` for nil.
    pub fn fields(&self, record: Value) -> Option<&[Value]> {
        self.records.get((record as usize).checked_sub(1)?)
    }

    /// The size of the contents of all symbols and records.
    pub fn bytes(&self) -> usize {
        self.symbols.bytes() + self.records.bytes()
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
