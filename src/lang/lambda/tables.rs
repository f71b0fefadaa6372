//! Finite tables, stored as the rules read them: as lists of pairs that share their tails.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::deeper;
use crate::rules::Value;

/// One of some [`Tables`]. They are ordered as they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FiniteTableId(u32);

impl FiniteTableId {
    pub fn from_cell(cell: Value) -> FiniteTableId {
        FiniteTableId(cell as u32)
    }

    /// What stands for it in a row.
    pub fn cell(self) -> Value {
        self.0.into()
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A number or a table: what a meaning is a set of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Element {
    Number(i64),
    Table(FiniteTableId),
}

impl Element {
    pub fn number(self) -> Option<i64> {
        if let Element::Number(number) = self { Some(number) } else { None }
    }
}

/// An argument and its result.
pub type Entry = (Element, Element);

#[derive(Clone, Debug, Default)]
pub struct Tables {
    pub pairs: IndexSet<Entry, FxBuildHasher>,
    /// List `i + 1` is a pair and a shorter list; list 0 is empty. Pairs descend along a list.
    pub cells: IndexSet<(u32, u32), FxBuildHasher>,
    /// Each table's list.
    pub lists: Vec<u32>,
    by_list: FxHashMap<u32, FiniteTableId>,
}

impl Tables {
    pub fn ids(&self) -> impl ExactSizeIterator<Item = FiniteTableId> + use<> {
        (0..self.lists.len() as u32).map(FiniteTableId)
    }

    /// The one table with these entries.
    pub fn intern(&mut self, entries: impl IntoIterator<Item = Entry>) -> FiniteTableId {
        let list = self.list(entries);
        let next = FiniteTableId(self.lists.len() as u32);
        let id = *self.by_list.entry(list).or_insert(next);
        if id == next {
            self.lists.push(list);
        }
        id
    }

    /// Adds the `roots` of `other` and their parts, in the order that they have there, and gives
    /// what the roots are here. `other` must have no nodes, so that each table follows its parts.
    pub fn import(&mut self, other: &Tables, roots: &[Element]) -> Vec<Element> {
        let mut reached = BTreeSet::new();
        let mut pending = roots.to_vec();
        while let Some(element) = pending.pop() {
            if let Element::Table(table) = element
                && reached.insert(table)
            {
                pending.extend(other.entries(table).into_iter().flat_map(<[_; 2]>::from));
            }
        }
        let mut copies = FxHashMap::default();
        let copy = |copies: &FxHashMap<_, _>, element| *copies.get(&element).unwrap_or(&element);
        for table in reached {
            let entries = other.entries(table).into_iter();
            let entries = entries.map(|(key, result)| (copy(&copies, key), copy(&copies, result)));
            let own = self.intern(entries);
            copies.insert(Element::Table(table), Element::Table(own));
        }
        roots.iter().map(|&root| copy(&copies, root)).collect()
    }

    /// A node of a graph: a table that equals no other, and may come to contain itself.
    pub fn add_node(&mut self) -> FiniteTableId {
        self.lists.push(0);
        FiniteTableId(self.lists.len() as u32 - 1)
    }

    pub fn fill_node(&mut self, node: FiniteTableId, entries: impl IntoIterator<Item = Entry>) {
        self.lists[node.index()] = self.list(entries);
    }

    /// The indexes of a table's pairs.
    pub fn members(&self, table: FiniteTableId) -> impl Iterator<Item = u32> {
        let cell = |list: u32| list.checked_sub(1).map(|at| self.cells[at as usize]);
        std::iter::successors(cell(self.lists[table.index()]), move |&(_, rest)| cell(rest))
            .map(|(pair, _)| pair)
    }

    /// What stands in a row for an entry of one of the tables.
    pub fn pair_cell(&self, entry: Entry) -> Value {
        self.pairs.get_index_of(&entry).expect("a table has the entry") as Value
    }

    /// In ascending order.
    pub fn entries(&self, table: FiniteTableId) -> Vec<Entry> {
        let mut entries: Vec<_> = self.members(table).map(|at| self.pairs[at as usize]).collect();
        entries.sort_unstable();
        entries
    }

    /// `element` written out in full. It must not contain itself.
    pub fn show(&self, element: Element) -> String {
        let table = match element {
            Element::Number(number) => return number.to_string(),
            Element::Table(table) => table,
        };
        let entry =
            |(key, result)| deeper(|| format!("{} -> {}", self.show(key), self.show(result)));
        let entries: Vec<_> = self.entries(table).into_iter().map(entry).collect();
        format!("{{{}}}", entries.join(", "))
    }

    fn list(&mut self, entries: impl IntoIterator<Item = Entry>) -> u32 {
        let pair = |entry| self.pairs.insert_full(entry).0 as u32;
        let mut pairs: Vec<_> = entries.into_iter().map(pair).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let mut list = 0;
        for pair in pairs {
            list = self.cells.insert_full((pair, list)).0 as u32 + 1;
        }
        list
    }
}
