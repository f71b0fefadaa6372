//! What the atoms of procedures are called, and which columns they list.

use rustc_hash::FxHashSet;

use super::shape::find_arrays;
use crate::rules::{Linear, Procedure};

/// A name, and the number of columns that it stands for.
pub type Group = (String, usize);

pub struct Signature {
    /// No other relation has it.
    pub name: String,
    pub parameters: Vec<Group>,
}

/// One for each procedure of `rules`.
pub fn signatures(rules: &Linear) -> Vec<Signature> {
    let mut taken: FxHashSet<_> = rules.all_points().map(|point| point.name.clone()).collect();
    let signature = |procedure: &Procedure| {
        let mut name = procedure.name.clone();
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        Signature { name, parameters: grouped(&procedure.parameters, &procedure.rules.columns) }
    };
    rules.procedures.iter().map(signature).collect()
}

/// Some `columns` of a state that has these `names`, with each whole array as one.
pub fn grouped(mut columns: &[usize], names: &[String]) -> Vec<Group> {
    let arrays = find_arrays(names);
    let mut groups = Vec::new();
    while let Some(&first) = columns.first() {
        let mut whole = arrays.iter().filter(|array| {
            columns.iter().copied().take(array.cells.len()).eq(array.cells.clone())
        });
        let (name, width) =
            whole.next().map_or((&names[first], 1), |it| (&it.name, it.cells.len()));
        groups.push((name.clone(), width));
        columns = &columns[width..];
    }
    groups
}

pub fn names(groups: Vec<Group>) -> Vec<String> {
    groups.into_iter().map(|(name, _)| name).collect()
}
