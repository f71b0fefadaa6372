//! Interned symbols and records, so that a row holds only integers.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::interner::Interner;
use super::{Foreign, Value};

/// Equal contents have equal ids. Ids are dense, in order of first use; threads share one store.
/// A clone has the same contents, but a function that it is given later is its own.
#[derive(Clone, Debug, Default)]
pub struct Store {
    contents: Arc<Contents>,
    /// By their places in [`Program::functors`](super::Program::functors).
    functions: Arc<Vec<Option<Foreign>>>,
}

#[derive(Debug, Default)]
struct Contents {
    symbols: Interner<u8>,
    records: Interner<Value>,
    counter: AtomicI64,
    warnings: Mutex<BTreeSet<String>>,
}

/// A function may complain of each of millions of rows.
const MAX_WARNINGS: usize = 10;

impl Store {
    /// The id that no record has.
    pub const NIL: Value = 0;

    /// A symbol is any bytes. It need not be UTF-8, since `substr` can cut a character in two.
    pub fn symbol(&self, text: impl AsRef<[u8]>) -> Value {
        self.contents.symbols.intern(text.as_ref()) as Value
    }

    pub fn text(&self, symbol: Value) -> Option<&[u8]> {
        self.contents.symbols.get(usize::try_from(symbol).ok()?)
    }

    pub fn record(&self, fields: &[Value]) -> Value {
        self.contents.records.intern(fields) as Value + 1
    }

    /// `None` for nil.
    pub fn fields(&self, record: Value) -> Option<&[Value]> {
        self.contents.records.get(usize::try_from(record).ok()?.checked_sub(1)?)
    }

    /// The size of the contents of all symbols and records.
    pub fn bytes(&self) -> usize {
        self.contents.symbols.bytes() + self.contents.records.bytes()
    }

    pub fn define(&mut self, index: usize, function: Foreign) {
        let functions = Arc::make_mut(&mut self.functions);
        functions.resize(functions.len().max(index + 1), None);
        functions[index] = Some(function);
    }

    pub fn function(&self, index: usize) -> Option<&Foreign> {
        self.functions.get(index)?.as_ref()
    }

    pub(super) fn next_count(&self) -> Value {
        self.contents.counter.fetch_add(1, Ordering::Relaxed)
    }

    /// Has `autoinc` count from 0 again, for a new evaluation.
    #[cfg(feature = "differential")]
    pub fn restart_count(&self) {
        self.contents.counter.store(0, Ordering::Relaxed);
    }

    pub(super) fn warn(&self, message: String) {
        let mut warnings = self.contents.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        warnings.insert(message);
        if warnings.len() > MAX_WARNINGS {
            warnings.pop_last();
        }
    }

    /// The first few, in alphabetical order, of the complaints of functions that went on anyway.
    pub fn warnings(&self) -> BTreeSet<String> {
        self.contents.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_is_not_taken_for_one_with_the_same_low_bits() {
        let store = Store::default();
        let symbol = store.symbol("a");
        let record = store.record(&[7]);
        assert_eq!(store.text(symbol), Some(&b"a"[..]));
        assert_eq!(store.fields(record), Some(&[7][..]));
        for high_bits in [1 << 32, -1 << 32] {
            assert_eq!(store.text(symbol + high_bits), None);
            assert_eq!(store.fields(record + high_bits), None);
        }
    }
}
