//! Drops the rules on which no wanted relation depends.

use typed_index_collections::ti_vec;

use crate::rules::{Literal, PerRelation, Program, RelationId};

/// Says of each relation whether it is wanted, or read on the way to one that is.
pub fn keep_needed(
    program: &mut Program,
    wanted: impl IntoIterator<Item = RelationId>,
) -> PerRelation<bool> {
    let mut reads: PerRelation<_> = ti_vec![Vec::new(); program.relations.len()];
    for rule in &program.rules {
        add_reads(&rule.body, &mut reads[rule.head.relation]);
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

fn add_reads(body: &[Literal], reads: &mut Vec<RelationId>) {
    for literal in body {
        match literal {
            Literal::Atom(atom) | Literal::Not(atom) => reads.push(atom.relation),
            Literal::Aggregate(aggregate) => add_reads(&aggregate.body, reads),
            _ => {}
        }
    }
}
