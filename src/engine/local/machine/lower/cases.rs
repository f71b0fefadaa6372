//! Lowers exclusive rules to branches, jump tables and tests of bounds.

use rustc_hash::FxHashSet;

use super::super::code::{Block, BlockId, Exit, Operand};
use super::Lowering;
use crate::rules::{Case, Definition, IntOp, Term, TermId, Value};

/// Fewer tests of one value than this are made one by one.
const MIN_ARMS: usize = 4;

impl<'a> Lowering<'a> {
    pub(super) fn cases(&mut self, cases: &'a [Case], mut block: BlockId) {
        let tests = self.tests(cases);
        let mut rest = &tests[..];
        while let [(guard, case), ..] = *rest {
            if guard == TermId::TRUE {
                let body = self.body(case);
                self.blocks[block].exit = Exit::Jump(body);
                return;
            }
            let otherwise = self.empty_block();
            let (taken, filled) = match self.bounds_test(rest, otherwise) {
                Some(found) => found,
                None => self.switch(rest, otherwise).unwrap_or_else(|| {
                    let test = self.expressions.value(guard);
                    (1, self.branch(test, case, otherwise))
                }),
            };
            self.blocks[block] = filled;
            rest = &rest[taken..];
            block = otherwise;
        }
    }

    fn branch(&mut self, test: Operand, case: &Case, otherwise: BlockId) -> Block {
        let ops = self.expressions.take_ops();
        Block { ops, exit: Exit::Branch { test, yes: self.body(case), no: otherwise } }
    }

    /// One comparison for the first `tests`, if they send away every index outside `0..len`; and
    /// how many they are. Where no number is below zero, the rules leave out the first of the two.
    fn bounds_test(
        &mut self,
        tests: &[(TermId, &Case)],
        otherwise: BlockId,
    ) -> Option<(usize, Block)> {
        let terms = &self.rules.terms;
        let count = if self.rules.ints().least() < 0 { 2 } else { 1 };
        let (last, case) = *tests.get(count - 1)?;
        let Term::Binary(IntOp::Ge, index, len) = terms[last] else { return None };
        let len = u64::try_from(terms.as_constant(len)?).ok()?;
        let is_negative = Term::Binary(IntOp::Lt, index, TermId::FALSE);
        if count == 2 && (terms[tests[0].0] != is_negative || !std::ptr::eq(tests[0].1, case)) {
            return None;
        }
        let test = self.expressions.outside(index, len);
        let block = self.branch(test, case, otherwise);
        self.expressions.assume_inside(index, len);
        Some((count, block))
    }

    /// One jump for as many of the first `tests` as compare one term with constants, and how many.
    fn switch(&mut self, tests: &[(TermId, &Case)], otherwise: BlockId) -> Option<(usize, Block)> {
        let terms = &self.rules.terms;
        let comparison = |guard: TermId| match terms[guard] {
            Term::Binary(IntOp::Eq, left, right) => match terms.as_constant(right) {
                Some(constant) => Some((left, constant)),
                None => Some((right, terms.as_constant(left)?)),
            },
            _ => None,
        };
        let (subject, _) = comparison(tests[0].0)?;
        let constant =
            |&(guard, _): &(TermId, &Case)| comparison(guard).filter(|it| it.0 == subject);
        let constants: Vec<Value> = tests.iter().map_while(constant).map(|it| it.1).collect();
        if constants.len() < MIN_ARMS {
            return None;
        }
        let value = self.expressions.value(subject);
        let ops = self.expressions.take_ops();
        let bodies = tests.iter().map(|(_, case)| self.body(case));
        let mut arms: Vec<_> = constants.iter().copied().zip(bodies).collect();
        arms.sort_by_key(|arm| arm.0);
        arms.dedup_by_key(|arm| arm.0);
        Some((constants.len(), Block { ops, exit: Exit::Switch { value, arms, otherwise } }))
    }

    /// Where a run goes when `case` applies.
    fn body(&mut self, case: &Case) -> BlockId {
        let next = self.arrival(case.then);
        if case.updates.is_empty() {
            return next;
        }
        let needed = self.needs(case.then).to_vec();
        let ops = self.expressions.updates(&case.updates, |it| needed.binary_search(&it).is_ok());
        self.add_block(ops, Exit::Jump(next))
    }

    /// The guards of `cases` in order, and of the relations that only their last rule leads to, as
    /// an `elif` does. A disjunction is split, and a guard that has failed once is left out.
    fn tests(&self, mut cases: &'a [Case]) -> Vec<(TermId, &'a Case)> {
        let mut tests = Vec::new();
        let mut failed = FxHashSet::from_iter([TermId::FALSE]);
        loop {
            let last = cases.iter().position(|case| case.guard == TermId::TRUE);
            let last = last.expect("the last guard is true");
            for case in &cases[..last] {
                let mut pending = vec![case.guard];
                while let Some(guard) = pending.pop() {
                    match self.rules.terms[guard] {
                        _ if !failed.insert(guard) => {}
                        Term::Binary(IntOp::Or, left, right) if case.updates.is_empty() => {
                            pending.extend([right, left]);
                        }
                        _ => tests.push((guard, case)),
                    }
                }
            }
            let Some(more) = self.sequel(&cases[last]) else {
                tests.push((TermId::TRUE, &cases[last]));
                return tests;
            };
            cases = more;
        }
    }

    /// The rules that follow `case` on the same state, if nothing else leads to them.
    fn sequel(&self, case: &Case) -> Option<&'a [Case]> {
        let next = case.then.point().filter(|&next| self.users[next] == 1)?;
        let point = &self.rules.points[next];
        match &point.definition {
            Definition::Cases(cases) if case.updates.is_empty() && !point.loop_head => Some(cases),
            _ => None,
        }
    }
}
