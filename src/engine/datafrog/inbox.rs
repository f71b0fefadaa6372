//! The rows on their way into a relation, as its [`Kind`] makes them.

use datafrog::Relation;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::relation::{Tuple, project};
use crate::rules::{Kind, Value};

/// Repeats are not worth removing from fewer rows than this.
const COMPACT_FROM: usize = 1 << 16;

pub struct Inbox<'a> {
    kind: &'a Kind,
    rows: Vec<Tuple>,
    /// How many rows were left when repeats were last removed.
    distinct: usize,
    /// For a choice, the values taken under each key, by the key's number.
    taken: FxHashSet<(usize, Tuple)>,
    /// For an equivalence, each element's class, and each class's members.
    class_of: FxHashMap<Value, usize>,
    classes: Vec<Vec<Value>>,
}

impl<'a> Inbox<'a> {
    pub fn new(kind: &'a Kind) -> Inbox<'a> {
        Inbox {
            kind,
            rows: Vec::new(),
            distinct: 0,
            taken: FxHashSet::default(),
            class_of: FxHashMap::default(),
            classes: Vec::new(),
        }
    }

    pub fn offer(&mut self, row: Tuple) {
        match self.kind {
            Kind::Set => self.rows.push(row),
            Kind::Equivalence => self.unite(row[0], row[1]),
            Kind::Choice(keys) => {
                let values = keys.iter().map(|key| project(&row, key)).enumerate();
                if values.clone().all(|value| !self.taken.contains(&value)) {
                    self.taken.extend(values);
                    self.rows.push(row);
                }
            }
        }
        if self.rows.len() > COMPACT_FROM.max(2 * self.distinct) {
            self.rows = self.take().elements;
            self.distinct = self.rows.len();
        }
    }

    /// A lower bound on the number of different rows waiting.
    pub fn distinct(&self) -> usize {
        self.distinct
    }

    pub fn take(&mut self) -> Relation<Tuple> {
        self.distinct = 0;
        Relation::from_vec(std::mem::take(&mut self.rows))
    }

    fn unite(&mut self, a: Value, b: Value) {
        let mut pair = [self.class(a), self.class(b)];
        pair.sort_by_key(|&class| self.classes[class].len());
        let [small, large] = pair;
        if small != large {
            let moved = std::mem::take(&mut self.classes[small]);
            for &x in &moved {
                self.class_of.insert(x, large);
                let others = self.classes[large].iter();
                self.rows.extend(others.flat_map(|&y| [smallvec![x, y], smallvec![y, x]]));
            }
            self.classes[large].extend(moved);
        }
    }

    fn class(&mut self, element: Value) -> usize {
        *self.class_of.entry(element).or_insert_with(|| {
            self.rows.push(smallvec![element, element]);
            self.classes.push(vec![element]);
            self.classes.len() - 1
        })
    }
}
