//! Values that own their tables, for answers that outlive their question.
//!
//! Written out, the tables of an answer can be exponentially large, or infinite. So a
//! [`FiniteTable`] is a handle on the [`TableArena`] of its answer, where shared parts are stored once.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Element, FiniteTableId, Subterm, Tables};

/// What a term can mean. It displays as its number or its table does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// A natural number.
    Number(i64),
    /// A part of a function.
    Table(FiniteTable),
}

impl Value {
    /// Its number, if it is one.
    pub fn number(&self) -> Option<i64> {
        if let Value::Number(number) = self { Some(*number) } else { None }
    }

    /// Its table, if it is one.
    pub fn table(&self) -> Option<&FiniteTable> {
        if let Value::Table(table) = self { Some(table) } else { None }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Number(number) => number.fmt(out),
            Value::Table(table) => table.fmt(out),
        }
    }
}

/// Some arguments of a function, each with a result. A clone is cheap.
///
/// A table that was given, in a claim or a universe, displays in full, as `{0 -> 1}`. One of an
/// evaluation or a proof can share its parts with others, or contain itself, so it displays as a
/// name: `fun[3]` for a node of a graph, and `T3` for a set.
///
/// Two tables are equal if they are the same table of the same answer. To compare those of different
/// answers, compare their entries.
#[derive(Clone)]
pub struct FiniteTable {
    arena: Arc<TableArena>,
    id: FiniteTableId,
}

impl FiniteTable {
    /// Each argument with its result. Numbers come first, in ascending order.
    pub fn entries(&self) -> Vec<(Value, Value)> {
        let entries = self.arena.tables.entries(self.id).into_iter();
        entries.map(|(key, result)| (self.arena.value(key), self.arena.value(result))).collect()
    }

    /// The number in its name, which is its place among the `tables` of its evaluation or proof.
    pub fn index(&self) -> Option<usize> {
        self.arena.named.get_index_of(&self.id)
    }

    /// The λ that an evaluation or a proof made it for.
    pub fn lambda(&self) -> Option<&Subterm> {
        self.arena.named.get(&self.id)?.as_ref()
    }

    /// All the tables of its answer, and which of them it is.
    #[cfg(test)]
    pub(crate) fn interned(&self) -> (&Tables, Element) {
        (&self.arena.tables, Element::Table(self.id))
    }
}

impl fmt::Display for FiniteTable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.index(), self.arena.naming) {
            (Some(index), Naming::Nodes) => write!(out, "fun[{index}]"),
            (Some(index), Naming::Sets) => write!(out, "T{index}"),
            (None, _) => out.write_str(&self.arena.tables.show(Element::Table(self.id))),
        }
    }
}

impl fmt::Debug for FiniteTable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl PartialEq for FiniteTable {
    fn eq(&self, other: &FiniteTable) -> bool {
        Arc::ptr_eq(&self.arena, &other.arena) && self.id == other.id
    }
}

impl Eq for FiniteTable {}

impl Hash for FiniteTable {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

/// What the named tables of an answer are.
#[derive(Clone, Copy, Debug)]
pub enum Naming {
    /// Nodes of a graph, which may have cycles.
    Nodes,
    Sets,
}

/// The tables that have names, in order, each with the λ that it was made for.
pub type NamedTables = IndexMap<FiniteTableId, Option<Subterm>, FxBuildHasher>;

/// The tables of one answer, claim or universe.
#[derive(Debug)]
pub struct TableArena {
    pub tables: Tables,
    named: NamedTables,
    naming: Naming,
}

impl TableArena {
    /// Tables that are shown in full. None may contain itself.
    pub fn given(tables: Tables) -> Arc<TableArena> {
        TableArena::computed(tables, NamedTables::default(), Naming::Sets)
    }

    /// Every table that the answer mentions must be `named`, and so must its parts.
    pub fn computed(tables: Tables, named: NamedTables, naming: Naming) -> Arc<TableArena> {
        Arc::new(TableArena { tables, named, naming })
    }

    pub fn value(self: &Arc<Self>, element: Element) -> Value {
        match element {
            Element::Number(number) => Value::Number(number),
            Element::Table(id) => Value::Table(FiniteTable { arena: self.clone(), id }),
        }
    }

    pub fn named_tables(self: &Arc<Self>) -> Vec<FiniteTable> {
        self.named.keys().map(|&id| FiniteTable { arena: self.clone(), id }).collect()
    }
}
