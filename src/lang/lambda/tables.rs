//! Finite tables, stored as the rules read them: as lists of pairs that share their tails.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::deeper;

/// An index into [`Tables`].
pub type TableId = u32;

/// A number or a table: what a meaning is a set of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Element {
    Number(i64),
    Table(TableId),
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
    by_list: FxHashMap<u32, TableId>,
}

impl Tables {
    pub fn ids(&self) -> std::ops::Range<TableId> {
        0..self.lists.len() as TableId
    }

    /// The one table with these entries.
    pub fn intern(&mut self, entries: impl IntoIterator<Item = Entry>) -> TableId {
        let list = self.list(entries);
        *self.by_list.entry(list).or_insert_with(|| {
            self.lists.push(list);
            self.lists.len() as TableId - 1
        })
    }

    /// A node of a graph: a table that equals no other, and may come to contain itself.
    pub fn add_node(&mut self) -> TableId {
        self.lists.push(0);
        self.lists.len() as TableId - 1
    }

    pub fn fill_node(&mut self, node: TableId, entries: impl IntoIterator<Item = Entry>) {
        self.lists[node as usize] = self.list(entries);
    }

    /// The indexes of a table's pairs.
    pub fn members(&self, table: TableId) -> impl Iterator<Item = u32> {
        let cell = |list: u32| list.checked_sub(1).map(|at| self.cells[at as usize]);
        std::iter::successors(cell(self.lists[table as usize]), move |&(_, rest)| cell(rest))
            .map(|(pair, _)| pair)
    }

    /// In ascending order.
    pub fn entries(&self, table: TableId) -> Vec<Entry> {
        let mut entries: Vec<_> = self.members(table).map(|at| self.pairs[at as usize]).collect();
        entries.sort_unstable();
        entries
    }

    /// `element` written out in full. It must not contain itself.
    pub fn show(&self, element: Element) -> String {
        match element {
            Element::Number(number) => number.to_string(),
            Element::Table(table) => self.show_with(table, |part| deeper(|| self.show(part))),
        }
    }

    /// A table's entries, with `part` to write each key and result.
    pub fn show_with(&self, table: TableId, part: impl Fn(Element) -> String) -> String {
        let entry = |(key, result)| format!("{} -> {}", part(key), part(result));
        format!("{{{}}}", self.entries(table).into_iter().map(entry).collect::<Vec<_>>().join(", "))
    }

    fn list(&mut self, entries: impl IntoIterator<Item = Entry>) -> u32 {
        let pair = |entry| self.pairs.insert_full(entry).0 as u32;
        let mut pairs: Vec<_> = entries.into_iter().map(pair).collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs.into_iter().fold(0, |rest, pair| self.cells.insert_full((pair, rest)).0 as u32 + 1)
    }
}
