//! One part of a batch of changes to the facts or the outputs of a program.

use crate::rules::{RelationId, Rows, Value};

/// Rows that join or leave a relation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub relation: RelationId,
    pub rows: Rows,
    pub is_insertion: bool,
}

impl Change {
    /// Adds one row at the end of a batch.
    pub fn push(batch: &mut Vec<Change>, relation: RelationId, row: &[Value], is_insertion: bool) {
        if batch.last().is_none_or(|it| (it.relation, it.is_insertion) != (relation, is_insertion))
        {
            batch.push(Change { relation, rows: Rows::new(row.len()), is_insertion });
        }
        if let Some(last) = batch.last_mut() {
            last.rows.push(row);
        }
    }
}
