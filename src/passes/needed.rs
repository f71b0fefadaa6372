//! Drops the rules on which no wanted relation depends.

use typed_index_collections::ti_vec;

use crate::rules::strata::visit_reads;
use crate::rules::{PerRelation, Program, RelationId};

/// Says of each relation whether it is wanted, or read on the way to one that is.
pub fn keep_needed(
    program: &mut Program,
    wanted: impl IntoIterator<Item = RelationId>,
) -> PerRelation<bool> {
    let mut reads: PerRelation<Vec<_>> = ti_vec![Vec::new(); program.relations.len()];
    for rule in &program.rules {
        visit_reads(&rule.body, None, &mut |read, _| reads[rule.head.relation].push(read));
    }
    let mut needed: PerRelation<_> = ti_vec![false; reads.len()];
    let mut pending: Vec<_> = wanted.into_iter().collect();
    while let Some(relation) = pending.pop() {
        needed[relation] = true;
        pending.append(&mut reads[relation]);
    }
    program.rules.retain(|rule| needed[rule.head.relation]);
    needed
}
