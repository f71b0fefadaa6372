//! One relation.
//!
//! Rules append rows while other rules read. Readers see only the rows below `visible`, through
//! ranges of ids and through indexes that catch up between rounds, when a rule asks for them.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::index::Index;
use super::keys::Keys;
use super::row_set::RowSet;
use super::slots::mix;
use super::tuples::{Batch, FlatRows, Tuples};
use super::{Candidates, Cells, Classes, Layout, Pairs, SortedIndex};
use crate::base::diagnostic::Result;
use crate::engine::local::seminaive::coverage::{Shortcut, mark};
use crate::rules::strata::Version;
use crate::rules::{Kind, Value};

/// What decides whether a row is new.
#[derive(Debug)]
enum Admission {
    Set(RowSet),
    /// The stored rows are the pairs that changed the classes.
    Equivalence(Classes),
    Choice(Keys),
    /// The relation is complete.
    Closed,
}

/// A structure through which rules read a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Index(usize),
    Sorted(usize),
    Members,
    Classes,
}

#[derive(Debug)]
pub struct Table {
    rows: FlatRows,
    admission: Admission,
    is_equivalence: bool,
    /// The last round added the rows in `stable..visible`.
    stable: usize,
    visible: usize,
    indexes: Vec<Index>,
    sorted: Vec<SortedIndex>,
    members: RowSet,
    classes: Classes,
}

impl Table {
    /// Ids and places in an index must fit 32 bits, and an index has under four places a row.
    pub const MAX_ROWS: usize = 1 << 30;

    pub fn new(arity: usize, kind: &Kind) -> Table {
        let admission = match kind {
            Kind::Equivalence => Admission::Equivalence(Classes::default()),
            Kind::Choice(keys) if !keys.is_empty() => Admission::Choice(Keys::new(keys)),
            _ => Admission::Set(RowSet::new(arity)),
        };
        Table {
            rows: FlatRows { arity, ..FlatRows::default() },
            admission,
            is_equivalence: *kind == Kind::Equivalence,
            stable: 0,
            visible: 0,
            indexes: Vec::new(),
            sorted: Vec::new(),
            members: RowSet::new(arity),
            classes: Classes::default(),
        }
    }

    pub fn arity(&self) -> usize {
        self.rows.arity
    }

    pub fn is_equivalence(&self) -> bool {
        self.is_equivalence
    }

    /// The number of stored rows, visible or not.
    pub fn stored(&self) -> usize {
        self.rows.len
    }

    /// The number of rows that the relation holds, visible or not.
    #[inline]
    pub fn size(&self) -> u64 {
        match &self.admission {
            Admission::Equivalence(classes) => classes.pairs(),
            Admission::Closed if self.is_equivalence => self.classes.pairs(),
            _ => self.rows.len as u64,
        }
    }

    #[inline]
    pub fn ids(&self, version: Version) -> Range<usize> {
        match version {
            Version::Old => 0..self.stable,
            Version::Delta => self.stable..self.visible,
            Version::All => 0..self.visible,
        }
    }

    /// The stored rows, one after another.
    pub fn cells(&self) -> &Cells {
        &self.rows.cells
    }

    pub fn index(&self, index: usize) -> &Index {
        &self.indexes[index]
    }

    pub fn sorted(&self, index: usize) -> &SortedIndex {
        &self.sorted[index]
    }

    pub fn classes(&self) -> &Classes {
        &self.classes
    }

    /// Ends a round: the rows added since the last call become the delta.
    #[inline]
    pub fn advance(&mut self) {
        self.stable = self.visible;
        self.visible = self.rows.len;
    }

    /// The bytes that inserting `count` rows may allocate at one stroke.
    #[inline]
    pub fn growth(&self, count: usize) -> usize {
        match &self.admission {
            Admission::Set(set) => set.growth(count),
            Admission::Choice(keys) => keys.growth(count),
            Admission::Equivalence(_) | Admission::Closed => 0,
        }
    }

    #[inline]
    pub fn insert(&mut self, batch: Batch) {
        match &mut self.admission {
            Admission::Set(set) => set.insert(batch, &mut self.rows),
            Admission::Equivalence(classes) => relate(classes, batch, &mut self.rows),
            Admission::Choice(keys) => keys.insert(batch, &mut self.rows),
            Admission::Closed => {
                unreachable!("only the rules of its own stratum add to a relation")
            }
        }
    }

    /// How many slots of the row set threads may take before it has to grow.
    pub fn room(&self) -> usize {
        if let Admission::Set(set) = &self.admission { set.slots().room() } else { 0 }
    }

    /// Notes rows in `found`, to be admitted before the table changes in any other way. If they
    /// `keep_order`, all are deferred. `known` is working memory.
    pub fn propose(
        &self,
        batch: Batch,
        keep_order: bool,
        found: &mut Candidates,
        known: &mut Vec<Value>,
    ) {
        if keep_order {
            mark(Shortcut::KeptOrder);
        } else if let Admission::Set(set) = &self.admission
            && set.slots().len() > 0
        {
            if found.claim(batch, set.slots()) {
                return;
            }
            mark(Shortcut::ReadAmongClaims);
        }
        // A row that is dropped here is stored, or claimed by a part that will be admitted.
        known.resize(batch.len, 0);
        self.knows(batch, known);
        found.defer(batch, known);
    }

    /// Stores the rows that `parts` have claimed.
    pub fn admit(&mut self, parts: &[Candidates]) {
        if let Admission::Set(set) = &mut self.admission {
            set.admit(parts, &mut self.rows);
        }
    }

    /// Sets each lane of `known` to 1 if inserting its row is sure to change nothing, else to 0.
    pub fn knows(&self, batch: Batch, known: &mut [Value]) {
        match &self.admission {
            Admission::Set(set) => set.contains(batch, &self.rows, known),
            Admission::Equivalence(classes) => related(classes, batch, known),
            Admission::Choice(_) | Admission::Closed => known.fill(0),
        }
    }

    /// Sets each lane of `found` to whether its row is visible, through the members or classes.
    pub fn contains(&self, batch: Batch, found: &mut [Value]) {
        if self.is_equivalence {
            related(&self.classes, batch, found);
        } else {
            self.members.contains(batch, &self.rows, found);
        }
    }

    /// Sets each lane of `groups` to the group of the rows in `version` that have its key.
    #[inline]
    pub fn find(&self, index: usize, version: Version, keys: Batch, groups: &mut [Value]) {
        let index = &self.indexes[index];
        index.find(keys, &self.rows, groups);
        if version == Version::Old && self.stable < self.visible {
            index.truncate(groups, self.stable);
        } else if version == Version::Delta {
            index.skip(groups, self.stable);
        }
    }

    /// The number of the index on `key`, which is empty until it catches up.
    pub fn index_on(&mut self, key: &[usize]) -> usize {
        if let Some(known) = self.indexes.iter().position(|index| index.key == key) {
            return known;
        }
        self.indexes.push(Index::new(key, self.rows.arity));
        self.indexes.len() - 1
    }

    /// The number of the sorted index with `layout`, which is empty until it catches up.
    pub fn sorted_by(&mut self, layout: Layout) -> usize {
        self.sorted.iter().position(|index| index.layout == layout).unwrap_or_else(|| {
            self.sorted.push(SortedIndex::new(layout));
            self.sorted.len() - 1
        })
    }

    /// Drops the visible rows of `removed` from a sorted index that has caught up.
    pub fn remove_sorted(&mut self, index: usize, removed: &Table) {
        self.sorted[index].remove(&self.rows, &removed.rows, removed.visible);
    }

    /// How many rows `access` holds once it has caught up.
    #[inline]
    fn reach(&self, access: Access) -> usize {
        match access {
            Access::Sorted(index) if self.sorted[index].layout.is_old => self.stable,
            _ => self.visible,
        }
    }

    /// How many visible rows `access` has yet to take in.
    #[inline]
    pub fn lag(&self, access: Access) -> usize {
        let covered = match access {
            Access::Index(index) => self.indexes[index].covered(),
            Access::Sorted(index) => self.sorted[index].covered(),
            Access::Members => self.members.covered(),
            Access::Classes => self.classes.changes(),
        };
        self.reach(access) - covered
    }

    /// Has `access` take in `count` more rows.
    pub fn catch_up(&mut self, access: Access, count: usize) {
        let start = self.reach(access) - self.lag(access);
        match access {
            Access::Index(index) => self.indexes[index].catch_up(&self.rows, start + count),
            Access::Sorted(index) => self.sorted[index].catch_up(&self.rows, start + count),
            Access::Members => {
                mark(Shortcut::Members);
                self.members.catch_up(&self.rows, start + count);
            }
            Access::Classes => {
                for id in start..start + count {
                    self.classes.relate(self.rows.get(id, 0), self.rows.get(id, 1), |_| ());
                }
            }
        }
    }

    /// Makes every row visible for good. What kept the rows distinct now answers readers.
    pub fn close(&mut self) {
        self.stable = self.rows.len;
        self.visible = self.rows.len;
        match std::mem::replace(&mut self.admission, Admission::Closed) {
            Admission::Set(set) => self.members = set,
            Admission::Equivalence(classes) => self.classes = classes,
            Admission::Choice(_) | Admission::Closed => {}
        }
    }

    /// Frees the indexes of a closed table.
    pub fn drop_indexes(&mut self) {
        self.indexes.clear();
        self.sorted.clear();
    }

    /// Frees the members of a closed table. They catch up again if a rule needs them.
    pub fn drop_members(&mut self) {
        self.members = RowSet::new(self.rows.arity);
    }

    /// Gives `visit` each row of a closed table, after the id of the stored row that added it.
    pub fn try_for_each(&self, mut visit: impl FnMut(usize, &[Value]) -> Result<()>) -> Result<()> {
        let mut row = vec![0; self.rows.arity];
        for id in 0..self.rows.len {
            if self.is_equivalence {
                let mut pairs = Pairs::new(id..id + 1, false);
                while let Some(pair) = pairs.next(&self.classes) {
                    visit(id, &pair)?;
                }
            } else {
                self.rows.cells.gather(id * row.len().., &mut row);
                visit(id, &row)?;
            }
        }
        Ok(())
    }

    /// How many rows share the key of a typical row, from the collisions in a sample. Unlike the
    /// mean over keys, this gives hubs the weight that they have in a join. It only guides plans.
    pub fn fan_out(&self, key: &[usize]) -> f64 {
        let size = self.size() as f64;
        let stored = self.rows.len;
        if key.is_empty() || stored < 2 {
            return size;
        } else if self.is_equivalence {
            return size / stored as f64;
        }
        let draws = 0..16 * stored.isqrt() as u64;
        let ids: FxHashSet<_> = draws.map(|draw| (mix(draw) >> 32) as usize % stored).collect();
        let mut counts = FxHashMap::default();
        let mut collisions = 0u64;
        for &id in &ids {
            let hash = key.iter().fold(0, |hash, &at| mix(hash ^ self.rows.get(id, at) as u64));
            let count = counts.entry(hash).or_insert(0);
            collisions += *count;
            *count += 1;
        }
        let pairs = (ids.len() * (ids.len() - 1) / 2).max(1);
        1.0 + (size - 1.0) * collisions as f64 / pairs as f64
    }
}

fn relate(classes: &mut Classes, batch: Batch, rows: &mut FlatRows) {
    for lane in 0..batch.len {
        let record = |[a, b]: [Value; 2]| rows.push(&[&[a][..], &[b][..]], 0);
        classes.relate(batch.get(lane, 0), batch.get(lane, 1), record);
    }
}

fn related(classes: &Classes, batch: Batch, found: &mut [Value]) {
    for (lane, found) in found.iter_mut().enumerate() {
        *found = classes.are_related(batch.get(lane, 0), batch.get(lane, 1)).into();
    }
}
