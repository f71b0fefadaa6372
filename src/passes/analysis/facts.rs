//! What is known of terms on a set of states, once some tests are assumed.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use super::arithmetic::{apply, exact, square, universe};
use super::interval::{NO_HIGH, NO_LOW, StridedInterval};
use crate::rules::{IntOp, Term, TermId, Terms};

/// Tests nested deeper than this teach nothing about their operands.
const MAX_DEPTH: usize = 48;

/// What stays the same throughout one analysis.
pub struct Analysis<'a> {
    pub terms: &'a Terms,
    /// The width at which overflow tests are made; `None` for the true integers, which never overflow.
    pub bits: Option<u32>,
    /// Terms that may still be evaluated. With none left, everything is possible.
    pub effort: &'a Cell<u64>,
}

#[derive(Clone)]
pub struct AbstractState<'a> {
    analysis: &'a Analysis<'a>,
    columns: &'a [StridedInterval],
    assumed: FxHashMap<TermId, StridedInterval>,
}

impl<'a> AbstractState<'a> {
    pub fn new(analysis: &'a Analysis, columns: &'a [StridedInterval]) -> Self {
        AbstractState { analysis, columns, assumed: FxHashMap::default() }
    }

    /// The columns, as far as the assumptions have narrowed them.
    pub fn columns(&self) -> Vec<StridedInterval> {
        let mut columns = self.columns.to_vec();
        self.spend(columns.len() / 8);
        for (&term, &set) in &self.assumed {
            if let Term::Column(column) = self.analysis.terms[term] {
                columns[column] = set;
            }
        }
        columns
    }

    pub fn is_exhausted(&self) -> bool {
        self.analysis.effort.get() == 0
    }

    pub fn value(&self, root: TermId) -> StridedInterval {
        let terms = self.analysis.terms;
        let ints = self.analysis.terms.ints();
        if self.is_exhausted() {
            return universe(ints);
        }
        let mut sets: FxHashMap<TermId, StridedInterval> = FxHashMap::default();
        for id in terms.reachable([root]) {
            let set = match terms[id] {
                Term::Const(value) => StridedInterval::single(ints.decode(value)),
                Term::Column(column) => self.columns[column],
                Term::Binary(op, a, b) if op.is_test() => self.test(op, sets[&a], sets[&b]),
                Term::Binary(IntOp::Mul, a, b) if a == b => square(ints, sets[&a]),
                Term::Binary(op, a, b) => apply(ints, op, sets[&a], sets[&b]),
                Term::Select(test, yes, no) => match sets[&test] {
                    test if !test.contains(0) => sets[&yes],
                    test if test.as_single().is_some() => sets[&no],
                    _ => sets[&yes].join(sets[&no]),
                },
            };
            let assumed = self.assumed.get(&id);
            sets.insert(id, assumed.and_then(|&assumed| set.meet(assumed)).unwrap_or(set));
        }
        self.spend(sets.len());
        sets[&root]
    }

    /// These facts on the states where `test` is `truth`, or `None` if there are no such states.
    pub fn assuming(&self, test: TermId, truth: bool) -> Option<AbstractState<'a>> {
        let mut facts = self.clone();
        self.spend(facts.assumed.len());
        facts.assume(test, truth, MAX_DEPTH)?;
        Some(facts)
    }

    fn spend(&self, work: usize) {
        self.analysis.effort.set(self.analysis.effort.get().saturating_sub(work as u64 + 1));
    }

    /// The truth values that the test `a op b` can have.
    fn test(&self, op: IntOp, a: StridedInterval, b: StridedInterval) -> StridedInterval {
        let can_be_true = |set: StridedInterval| set.as_single() != Some(0);
        let (can_hold, can_fail) = match (op, op.negated(), op.tested_operation()) {
            (_, Some(negated), _) => (narrow(op, a, b).is_some(), narrow(negated, a, b).is_some()),
            (_, _, Some(operation)) => {
                let fits = |bits: u32| {
                    exact(operation, a, b)
                        .is_within(-1i128 << (bits - 1), (1i128 << (bits - 1)) - 1)
                };
                (!self.analysis.bits.is_none_or(fits), true)
            }
            (IntOp::And, ..) => (can_be_true(a) && can_be_true(b), a.contains(0) || b.contains(0)),
            _ => (can_be_true(a) || can_be_true(b), a.contains(0) && b.contains(0)),
        };
        StridedInterval::between((!can_fail).into(), (can_hold || !can_fail).into())
    }

    /// Records that `test` is `truth`, and what follows for its operands. `None` if it cannot be.
    fn assume(&mut self, test: TermId, truth: bool, depth: usize) -> Option<()> {
        let value = self.value(test);
        let value =
            if truth { value.without(0)? } else { value.meet(StridedInterval::single(0))? };
        match self.analysis.terms[test] {
            _ if depth == 0 || self.is_exhausted() => {}
            Term::Binary(op @ (IntOp::And | IntOp::Or), a, b) if truth == (op == IntOp::And) => {
                self.assume(a, truth, depth - 1)?;
                self.assume(b, truth, depth - 1)?;
            }
            Term::Binary(IntOp::And | IntOp::Or, a, b) => {
                let mut first = self.clone();
                let mut second = self.clone();
                let first = first.assume(a, truth, depth - 1).map(|()| first);
                let second = second.assume(b, truth, depth - 1).map(|()| second);
                *self = [first, second].into_iter().flatten().reduce(AbstractState::join)?;
            }
            Term::Binary(op @ (IntOp::Eq | IntOp::Ne), a, TermId::FALSE) => {
                self.assume(a, truth == (op == IntOp::Ne), depth - 1)?;
            }
            Term::Binary(op, a, b) if op.negated().is_some() => {
                let op = if truth { op } else { op.negated()? };
                let (left, right) = narrow(op, self.value(a), self.value(b))?;
                self.restrict(a, left, depth - 1)?;
                self.restrict(b, right, depth - 1)?;
            }
            _ => {}
        }
        self.restrict(test, value, depth)
    }

    /// Records that `term` is in `set`, and what follows for its operands.
    fn restrict(&mut self, term: TermId, set: StridedInterval, depth: usize) -> Option<()> {
        let set = self.assumed.get(&term).map_or(Some(set), |known| known.meet(set))?;
        self.assumed.insert(term, set);
        let Term::Binary(op, a, b) = self.analysis.terms[term] else { return Some(()) };
        if depth == 0 || op.is_test() {
            return Some(());
        }
        let left = self.value(a);
        let right = self.value(b);
        let all = universe(self.analysis.terms.ints());
        let implied = match (op, right.as_single(), set.as_single()) {
            _ if !exact(op, left, right).is_within(all.low, all.high) => return Some(()),
            (IntOp::Add, Some(_), _) => exact(IntOp::Sub, set, right),
            (IntOp::Add, None, _) => {
                self.restrict(b, right.meet(exact(IntOp::Sub, set, left))?, depth / 2)?;
                exact(IntOp::Sub, set, right)
            }
            (IntOp::Shr, Some(places @ 0..63), _) => dividends(set, 1 << places),
            (IntOp::Div | IntOp::FloorDiv, Some(divisor @ 1..), _) => dividends(set, divisor),
            (IntOp::Sub, ..) => exact(IntOp::Add, set, right),
            (IntOp::Mul, ..) if a == b && set.high != NO_HIGH => {
                let root = set.high.checked_isqrt()?;
                StridedInterval::between(-root, root)
            }
            (IntOp::Rem | IntOp::FloorRem, Some(divisor @ 1..), Some(rest)) => {
                StridedInterval::ALL.thinned(divisor, rest)?
            }
            _ => return Some(()),
        };
        self.restrict(a, left.meet(implied)?, depth - 1)
    }

    /// What holds in either. A term of which only one knows anything is forgotten.
    fn join(mut self, other: AbstractState) -> AbstractState<'a> {
        self.assumed.retain(|term, set| {
            let Some(&theirs) = other.assumed.get(term) else { return false };
            *set = set.join(theirs);
            true
        });
        self
    }
}

/// At least the numbers whose quotient by `divisor` is among the `quotients`, however it is rounded.
fn dividends(quotients: StridedInterval, divisor: i128) -> StridedInterval {
    let multiples = exact(IntOp::Mul, quotients, StridedInterval::single(divisor));
    exact(IntOp::Add, multiples, StridedInterval::between(1 - divisor, divisor - 1))
}

/// The members of each side that can make the comparison hold, if any can.
fn narrow(
    op: IntOp,
    a: StridedInterval,
    b: StridedInterval,
) -> Option<(StridedInterval, StridedInterval)> {
    let gap = i128::from(op == IntOp::Lt);
    match op {
        IntOp::Eq => a.meet(b).map(|both| (both, both)),
        IntOp::Ne => {
            let apart = |one: StridedInterval, other: StridedInterval| {
                other.as_single().map_or(Some(one), |v| one.without(v))
            };
            apart(a, b).zip(apart(b, a))
        }
        IntOp::Lt | IntOp::Le => {
            let high = if b.high == NO_HIGH { NO_HIGH } else { b.high - gap };
            let low = if a.low == NO_LOW { NO_LOW } else { a.low + gap };
            a.at_most(high).zip(b.at_least(low))
        }
        _ => narrow(if op == IntOp::Gt { IntOp::Lt } else { IntOp::Le }, b, a).map(|(b, a)| (a, b)),
    }
}
