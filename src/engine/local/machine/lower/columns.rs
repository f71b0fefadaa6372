//! Chooses the columns that are held in registers, and those that are watched for a cycle.

use std::cmp::Reverse;

use indexmap::IndexSet;

use super::super::code::{Code, Op, Operand};
use crate::rules::{Definition, IntOp, Linear, PointId, Term, TermId};

/// Every pause stores the registers, so this bounds the size of the machine code.
const MAX_REGISTERS: usize = 32;
const MAX_WATCHED: usize = 6;
/// How many relations after a loop head are searched for the columns that it changes.
const NEARBY: usize = 64;

/// The most used of the columns that no index can name, and that are not `pinned` in memory.
pub fn registers(code: &Code, mut pinned: Vec<bool>) -> Vec<bool> {
    for array in &code.arrays {
        pinned[array.clone()].fill(true);
    }
    let mut uses = vec![0usize; code.columns];
    for op in code.ops() {
        let operands = match *op {
            Op::Copy { from, .. } => vec![from],
            Op::Binary { left, right, .. } => vec![left, right],
            Op::Select { test, yes, no, .. } => vec![test, yes, no],
            Op::Outside { index, .. } => vec![index],
            Op::Load { from, .. } => vec![from.index],
            Op::Set { column, from } => vec![Operand::Column(column), from],
            Op::Store { to, from } => vec![to.index, from],
        };
        for operand in operands {
            if let Operand::Column(column) = operand {
                uses[column] += 1;
            }
        }
    }
    let is_candidate = |&column: &usize| !pinned[column] && uses[column] > 0;
    let mut candidates: Vec<_> = (0..code.columns).filter(is_candidate).collect();
    candidates.sort_by_key(|&column| Reverse(uses[column]));
    let mut is_register = vec![false; code.columns];
    for &column in candidates.iter().take(MAX_REGISTERS) {
        is_register[column] = true;
    }
    is_register
}

/// Some of the columns that are `live` at `head`, those least likely to repeat first. Any would
/// do: when they all match, the whole state is compared.
pub fn watched(rules: &Linear, head: PointId, live: &[usize]) -> Vec<usize> {
    let mut nearby = IndexSet::from([head]);
    let mut changes: Vec<(usize, TermId)> = Vec::new();
    for at in 0..NEARBY {
        let Some(&point) = nearby.get_index(at) else { break };
        let definition = &rules.points[point].definition;
        nearby.extend(definition.successors());
        if let Definition::Cases(cases) = definition {
            changes.extend(cases.iter().flat_map(|case| &case.updates));
        }
    }
    changes.retain(|(column, _)| live.binary_search(column).is_ok());
    changes.sort_by_key(|&(column, value)| monotony(rules, column, value));
    let columns: IndexSet<_> = changes.into_iter().map(|(column, _)| column).collect();
    columns.into_iter().take(MAX_WATCHED).collect()
}

/// Ranks how likely a column that is set to `value` is to come back to an earlier one.
fn monotony(rules: &Linear, column: usize, value: TermId) -> u8 {
    let is_own = |term: TermId| rules.terms[term] == Term::Column(column);
    match rules.terms[value] {
        Term::Binary(IntOp::Add | IntOp::Sub, left, _) if is_own(left) => 0,
        Term::Binary(..) => 1,
        Term::Column(_) => 2,
        Term::Select(..) => 3,
        Term::Const(_) => 4,
    }
}
