//! What the cells of each relation stand for, so that they can be read and printed.

use crate::base::source::Span;
use crate::rules::{Number, PerRelation, Store, Value};

/// How a cell is read. Subtypes, unions and aliases are gone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Number(Number),
    Symbol,
    /// An index into [`Schema::records`]. The cell is a record of the store, or nil.
    Record(usize),
    /// An index into [`Schema::adts`].
    Adt(usize),
}

#[derive(Clone, Debug, Default)]
pub struct Schema {
    /// The types of the columns of each declared relation. These relations come first in the
    /// program, and the rest are helpers.
    pub columns: PerRelation<Vec<Type>>,
    pub records: Vec<Constructor>,
    pub adts: Vec<Adt>,
    /// One for each of the program's functors.
    pub functors: Vec<Signature>,
}

/// What a `.functor` declares.
#[derive(Clone, Debug)]
pub struct Signature {
    pub parameters: Vec<Type>,
    pub result: Type,
    /// Whether Soufflé would pass its own tables of symbols and records.
    pub is_stateful: bool,
    pub span: Span,
}

/// A record type, or a branch of an algebraic data type.
#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: String,
    pub field_names: Vec<String>,
    pub fields: Vec<Type>,
}

/// An algebraic data type. A value is a record of its branch's index and then its fields, or just
/// the index if no branch has fields.
#[derive(Clone, Debug)]
pub struct Adt {
    pub name: String,
    /// In order of name.
    pub branches: Vec<Constructor>,
    pub is_enum: bool,
}

impl Schema {
    /// Whether a value of this type is an id in the store.
    pub fn is_interned(&self, kind: Type) -> bool {
        match kind {
            Type::Number(_) => false,
            Type::Symbol | Type::Record(_) => true,
            Type::Adt(adt) => !self.adts[adt].is_enum,
        }
    }
}

impl Adt {
    pub fn encode(&self, branch: usize, fields: &[Value], store: &Store) -> Value {
        let tag = branch as Value;
        if self.is_enum { tag } else { store.record(&[&[tag], fields].concat()) }
    }

    /// The branch and its fields. `None` for a cell that a cast has made out of something else.
    pub fn decode(&self, cell: Value, store: &Store) -> Option<(&Constructor, Vec<Value>)> {
        let record = if self.is_enum { std::slice::from_ref(&cell) } else { store.fields(cell)? };
        let (&tag, fields) = record.split_first()?;
        let branch = self.branches.get(tag as usize)?;
        (branch.fields.len() == fields.len()).then(|| (branch, fields.to_vec()))
    }
}
