//! The meaning of expressions: a total term for the value, and guards for the faults on the way.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::tree::{Expr, Place};
use crate::rules::{End, IntOp, Ints, TermId, Terms};

/// The evaluation of the expressions of one command, in the order of the calls.
pub struct ExprEvaluation<'a> {
    pub terms: &'a mut Terms,
    /// The first that holds decides the outcome. Neighbours have different outcomes.
    faults: Vec<(TermId, End)>,
    /// The guards in `faults`: a second test of one cannot be the first to hold.
    tested: FxHashSet<TermId>,
    /// Holds when no `and` or `or` skips the subexpression at hand.
    reached: TermId,
    /// The column of the first variable: in the subexpression at hand, and under `old`.
    base: usize,
    pub old: usize,
}

/// A [`Place`] whose index has been evaluated: each variable that it may be, and when it is.
pub struct ResolvedPlace(Vec<(usize, TermId)>);

impl ResolvedPlace {
    /// The updates that put `value` here.
    pub fn write(&self, value: TermId, terms: &mut Terms) -> Vec<(usize, TermId)> {
        let update = |&(variable, chosen): &(usize, TermId)| {
            let old = terms.column(variable);
            (variable, terms.select(chosen, value, old))
        };
        self.0.iter().map(update).collect()
    }

    /// The value here, in a state whose variables start at column `base`.
    pub fn read(&self, terms: &mut Terms, base: usize) -> TermId {
        // The last variable needs no test, since an index outside the array has faulted.
        let Some((&(last, _), others)) = self.0.split_last() else { return TermId::FALSE };
        let mut value = terms.column(base + last);
        for &(variable, chosen) in others.iter().rev() {
            let candidate = terms.column(base + variable);
            value = terms.select(chosen, candidate, value);
        }
        value
    }
}

impl<'a> ExprEvaluation<'a> {
    pub fn new(terms: &'a mut Terms) -> ExprEvaluation<'a> {
        ExprEvaluation {
            terms,
            faults: Vec::new(),
            tested: Default::default(),
            reached: TermId::TRUE,
            base: 0,
            old: 0,
        }
    }

    /// Gives back the terms, with each way to fault: the first guard that holds is the outcome.
    pub fn finish(self) -> (&'a mut Terms, Vec<(TermId, End)>) {
        (self.terms, self.faults)
    }

    pub fn value(&mut self, expr: &Expr) -> TermId {
        match expr {
            Expr::Const(value) => self.terms.constant(*value),
            Expr::Read(place) => self.locate(place).read(self.terms, self.base),
            Expr::Old(operand) => {
                let outer = std::mem::replace(&mut self.base, self.old);
                let value = self.value(operand);
                self.base = outer;
                value
            }
            Expr::Not(operand) => {
                let operand = self.value(operand);
                self.terms.not(operand)
            }
            Expr::Abs(operand) => {
                let operand = self.value(operand);
                let is_negative = self.terms.binary(IntOp::Lt, operand, TermId::FALSE);
                let negated = self.apply(IntOp::Sub, TermId::FALSE, operand);
                self.terms.select(is_negative, negated, operand)
            }
            Expr::Complement(operand) => {
                let operand = self.value(operand);
                match self.terms.ints() {
                    // `-1 - e` is below zero.
                    Ints::Nat => TermId::FALSE,
                    ints => {
                        let ones = self.terms.constant(ints.fit(-1));
                        self.terms.binary(IntOp::BitXor, operand, ones)
                    }
                }
            }
            Expr::Chain(first, rest) => {
                let first = self.value(first);
                rest.iter().fold(first, |left, (op, right)| self.extend(left, *op, right))
            }
        }
    }

    pub fn locate(&mut self, place: &Place) -> ResolvedPlace {
        match place {
            Place::Variable(variable) => ResolvedPlace(vec![(*variable, TermId::TRUE)]),
            Place::Cell { cells, index } => {
                let index = self.value(index);
                self.index(cells.clone(), index)
            }
        }
    }

    /// `left op right`, after the faults that it may cause.
    pub fn apply(&mut self, op: IntOp, left: TermId, right: TermId) -> TermId {
        match op {
            IntOp::Div | IntOp::Rem | IntOp::FloorDiv | IntOp::FloorRem => {
                self.fault_if(IntOp::Eq, right, TermId::FALSE, End::Error);
            }
            IntOp::Shl | IntOp::Shr => self.fault_if(IntOp::Lt, right, TermId::FALSE, End::Error),
            _ => {}
        }
        if let Some(test) = op.overflow_test() {
            self.fault_if(test, left, right, End::Overflow);
        }
        self.terms.binary(op, left, right)
    }

    fn extend(&mut self, left: TermId, op: IntOp, right: &Expr) -> TermId {
        let outer = self.reached;
        if let IntOp::And | IntOp::Or = op {
            let goes_on = if op == IntOp::And { left } else { self.terms.not(left) };
            self.reached = self.terms.and(outer, goes_on);
        }
        let right = self.value(right);
        self.reached = outer;
        self.apply(op, left, right)
    }

    /// In a narrow model an array may have cells that no index names, and no index too great.
    fn index(&mut self, cells: Range<usize>, index: TermId) -> ResolvedPlace {
        let ints = self.terms.ints();
        self.fault_if(IntOp::Lt, index, TermId::FALSE, End::Error);
        if let Some(size) = ints.encode(cells.len() as i128) {
            let size = self.terms.constant(size);
            self.fault_if(IntOp::Ge, index, size, End::Error);
        }
        let candidates = cells.zip(0..).map_while(|(cell, position)| {
            let position = self.terms.constant(ints.encode(position)?);
            Some((cell, self.terms.binary(IntOp::Eq, index, position)))
        });
        ResolvedPlace(candidates.filter(|&(_, chosen)| chosen != TermId::FALSE).collect())
    }

    fn fault_if(&mut self, test: IntOp, left: TermId, right: TermId, end: End) {
        let holds = self.terms.binary(test, left, right);
        let guard = self.terms.and(self.reached, holds);
        if guard == TermId::FALSE || !self.tested.insert(guard) {
            return;
        }
        match self.faults.last_mut() {
            Some((earlier, same)) if *same == end => *earlier = self.terms.or(*earlier, guard),
            _ => self.faults.push((guard, end)),
        }
    }
}
