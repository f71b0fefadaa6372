//! Gives columns to locals, and to values that are held for a moment.

use rustc_hash::{FxHashMap, FxHashSet};

/// The columns after the variables. One that is free again is taken only by a local of the same
/// name, so each has one name. Whoever takes a column writes it before reading it.
pub struct Columns {
    first: usize,
    pub names: Vec<String>,
    /// Those that the text's own locals have had.
    pub named: FxHashSet<usize>,
    /// Those that only a process uses.
    pub private: FxHashSet<usize>,
    free: FreeColumns,
}

#[derive(Default)]
pub struct FreeColumns(FxHashMap<String, Vec<usize>>);

impl Columns {
    pub fn after(variables: usize) -> Columns {
        Columns {
            first: variables,
            names: Vec::new(),
            named: FxHashSet::default(),
            private: FxHashSet::default(),
            free: FreeColumns::default(),
        }
    }

    /// The column that would be added next.
    pub fn end(&self) -> usize {
        self.first + self.names.len()
    }

    pub fn take(&mut self, name: &str) -> usize {
        self.free.0.get_mut(name).and_then(Vec::pop).unwrap_or_else(|| {
            self.names.push(name.into());
            self.end() - 1
        })
    }

    pub fn release(&mut self, column: usize) {
        let name = &self.names[column - self.first];
        self.free.0.entry(name.clone()).or_default().push(column);
    }

    /// Swaps the free columns for others. A process starts with none, and leaves none, since it runs
    /// at the same time as its neighbours.
    pub fn swap_free(&mut self, free: FreeColumns) -> FreeColumns {
        std::mem::replace(&mut self.free, free)
    }
}
