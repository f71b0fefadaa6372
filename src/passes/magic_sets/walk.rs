//! The terms and lists that moves are made of.

use rustc_hash::FxHashMap;

use super::graph::Move;
use crate::rules::{IntOp, TermId, Terms};

/// The way from a place to some point after it.
#[derive(Clone)]
pub struct Walk {
    pub guard: TermId,
    changed: FxHashMap<usize, TermId>,
    pub depth: usize,
}

impl Walk {
    /// One that has gone nowhere, in a state whose columns `changed` have other values.
    pub fn start(changed: impl IntoIterator<Item = (usize, TermId)>) -> Walk {
        Walk { guard: TermId::TRUE, changed: changed.into_iter().collect(), depth: 0 }
    }

    pub fn value(&self, terms: &mut Terms, column: usize) -> TermId {
        self.changed.get(&column).copied().unwrap_or_else(|| terms.column(column))
    }

    pub fn then(
        &self,
        terms: &mut Terms,
        guard: TermId,
        updates: impl IntoIterator<Item = (usize, TermId)>,
    ) -> Walk {
        let mut changed = self.changed.clone();
        changed.extend(updates);
        Walk { guard: terms.and(self.guard, guard), changed, depth: self.depth + 1 }
    }
}

pub type Branches = Vec<Vec<Move>>;

/// Adds moves whose guards exclude those of every move in `branches`.
pub fn overlay(branches: &mut Branches, others: Branches) {
    branches.resize_with(branches.len().max(others.len()), Vec::new);
    for (branch, other) in branches.iter_mut().zip(others) {
        branch.extend(other);
    }
}

/// The value in `low + 1..=high` with the most trailing zero bits. Splitting there, rather than at
/// the mean, lets ranges that overlap share nearly all of their intervals.
pub fn roundest(terms: &mut Terms, low: TermId, high: TermId) -> TermId {
    let bits = terms.ints().bits().unwrap_or(64).into();
    let differing = terms.binary(IntOp::BitXor, low, high);
    let mut lower_bits = terms.binary(IntOp::Shr, differing, TermId::TRUE);
    for shift in [1, 2, 4, 8, 16, 32].into_iter().filter(|&shift| shift < bits) {
        let shift = terms.constant(shift);
        let shifted = terms.binary(IntOp::Shr, lower_bits, shift);
        lower_bits = terms.binary(IntOp::BitOr, lower_bits, shifted);
    }
    let filled = terms.binary(IntOp::BitOr, high, lower_bits);
    let cleared = terms.binary(IntOp::BitXor, filled, lower_bits);
    let spans_zero = terms.binary(IntOp::Lt, differing, TermId::FALSE);
    terms.select(spans_zero, TermId::FALSE, cleared)
}
