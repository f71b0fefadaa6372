//! One relation, held in datafrog's variables.

use std::cell::RefCell;
use std::rc::Rc;

use datafrog::{Iteration, Relation, Variable};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::rules::Value;

pub type Tuple = SmallVec<[Value; 3]>;

pub struct StoredRelation {
    /// Every row ever added. Those of the last round are `recent`.
    pub variable: Variable<Tuple>,
    /// A subsumed row stays in the variable, so that it is never new again.
    pub subsumed: FxHashSet<Tuple>,
    /// Built on first use, by their key columns.
    indexes: RefCell<FxHashMap<Vec<usize>, Rc<KeyedRows>>>,
    added: usize,
}

impl StoredRelation {
    pub fn new(iteration: &mut Iteration, name: &str) -> StoredRelation {
        StoredRelation {
            variable: iteration.variable(name),
            subsumed: FxHashSet::default(),
            indexes: RefCell::default(),
            added: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.added - self.subsumed.len()
    }

    /// Takes note of the rows that the iteration has just made recent.
    pub fn advance(&mut self) {
        let recent = self.variable.recent.borrow();
        if !recent.is_empty() {
            for (key, index) in self.indexes.get_mut().iter() {
                index.add(key, &recent);
            }
        }
        self.added += recent.len();
    }

    /// How many rows the last round added.
    pub fn recent(&self) -> usize {
        self.variable.recent.borrow().len()
    }

    pub fn holds(&self, row: &Tuple) -> bool {
        self.subsumed.is_empty() || !self.subsumed.contains(row)
    }

    pub fn for_each(&self, mut visit: impl FnMut(&Tuple)) {
        batches(&self.variable, |rows| {
            rows.iter().filter(|row| self.holds(row)).for_each(&mut visit)
        });
    }

    /// Gives `found` each probe's number with each row whose `key` columns equal the probe.
    pub fn join(
        &self,
        key: &[usize],
        probes: &Relation<(Tuple, usize)>,
        mut found: impl FnMut(usize, &Tuple),
    ) {
        batches(&self.index(key).variable, |rows| {
            Relation::from_join(probes, rows, |_, &probe, row| {
                if self.holds(row) {
                    found(probe, row);
                }
            });
        });
    }

    fn index(&self, key: &[usize]) -> Rc<KeyedRows> {
        let mut indexes = self.indexes.borrow_mut();
        if !indexes.contains_key(key) {
            let mut iteration = Iteration::new();
            let variable = iteration.variable_indistinct("index");
            let index = KeyedRows { iteration: RefCell::new(iteration), variable };
            batches(&self.variable, |rows| index.add(key, rows));
            indexes.insert(key.to_vec(), Rc::new(index));
        }
        Rc::clone(&indexes[key])
    }
}

/// Rows under their keys. With an iteration of its own, it does not lag a round behind its relation.
struct KeyedRows {
    iteration: RefCell<Iteration>,
    variable: Variable<(Tuple, Tuple)>,
}

impl KeyedRows {
    fn add(&self, key: &[usize], rows: &[Tuple]) {
        self.variable.extend(rows.iter().map(|row| (project(row, key), row.clone())));
        self.iteration.borrow_mut().changed();
    }
}

pub fn project(row: &[Value], columns: &[usize]) -> Tuple {
    columns.iter().map(|&column| row[column]).collect()
}

fn batches<T: Ord>(variable: &Variable<T>, mut visit: impl FnMut(&Relation<T>)) {
    variable.stable.borrow().iter().for_each(&mut visit);
    visit(&variable.recent.borrow());
}
