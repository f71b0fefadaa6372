//! Lowers terms and updates to operations, computing each term once.

use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::super::code::{Element, Op, Operand, Temporary};
use super::indexing::{Loads, Write, writes};
use crate::rules::{Term, TermId, Terms};

pub struct Expressions<'a> {
    terms: &'a Terms,
    loads: Loads,
    /// The terms that have been computed on the path at hand, in that order.
    known: IndexMap<TermId, Temporary, FxBuildHasher>,
    /// The terms that are known on that path to be in `0..len`, each with its `len`.
    checked: FxHashMap<TermId, u64>,
    /// The operations that have not been put in a block yet.
    ops: Vec<Op>,
    pub temporaries: usize,
    pub arrays: IndexSet<Range<usize>>,
}

impl<'a> Expressions<'a> {
    pub fn new(terms: &'a Terms) -> Self {
        Expressions {
            terms,
            loads: Loads::default(),
            known: IndexMap::default(),
            checked: FxHashMap::default(),
            ops: Vec::new(),
            temporaries: 0,
            arrays: IndexSet::new(),
        }
    }

    pub fn take_ops(&mut self) -> Vec<Op> {
        std::mem::take(&mut self.ops)
    }

    /// For a path that has computed nothing.
    pub fn forget(&mut self) {
        self.known = IndexMap::default();
        self.checked = FxHashMap::default();
    }

    /// The test that `index` is not in `0..len`.
    pub fn outside(&mut self, index: TermId, len: u64) -> Operand {
        let index = self.value(index);
        let to = self.new_temporary();
        self.ops.push(Op::Outside { to, index, len });
        Operand::Temporary(to)
    }

    /// For the path on which that test has failed.
    pub fn assume_inside(&mut self, index: TermId, len: u64) {
        self.checked.insert(index, len);
    }

    fn element(&mut self, element: Element<TermId>, index: Operand) -> Element<Operand> {
        self.arrays.insert(element.columns());
        let is_within = |&len: &u64| element.base == 0 && len <= element.len as u64;
        let is_checked = self.checked.get(&element.index).is_some_and(is_within);
        Element { is_checked, ..element.with_index(index) }
    }

    pub fn new_temporary(&mut self) -> Temporary {
        self.temporaries += 1;
        self.temporaries - 1
    }

    /// A term can be as deep as the program is long, so this keeps a stack of its own.
    pub fn value(&mut self, root: TermId) -> Operand {
        let mut pending = vec![(root, None)];
        while let Some((term, visit)) = pending.pop() {
            if self.computed(term).is_some() {
                continue;
            }
            let Some(load) = visit else {
                let load = self.loads.find(self.terms, term);
                pending.push((term, Some(load)));
                match load {
                    Some(element) => pending.push((element.index, None)),
                    None => pending.extend(self.terms[term].operands().map(|it| (it, None))),
                }
                continue;
            };
            self.compute(term, load);
        }
        self.operand(root)
    }

    /// The operations for the `updates` of a rule, but for those that nothing `needs`. They are a
    /// path of their own, so what they compute is forgotten.
    pub fn updates(
        &mut self,
        updates: &[(usize, TermId)],
        needs: impl Fn(usize) -> bool,
    ) -> Vec<Op> {
        let before = self.known.len();
        let mut writes = writes(self.terms, updates);
        writes.retain(|write| match write {
            Write::Set(column, _) => needs(*column),
            Write::Store(element, _) => element.columns().any(&needs),
        });
        let has_several = writes.len() > 1;
        let mut changes = Vec::new();
        for write in writes {
            changes.push(match write {
                Write::Set(column, value) => Op::Set { column, from: self.old(value, has_several) },
                Write::Store(element, value) => {
                    let index = self.old(element.index, has_several);
                    Op::Store {
                        to: self.element(element, index),
                        from: self.old(value, has_several),
                    }
                }
            });
        }
        self.ops.extend(changes);
        self.known.truncate(before);
        self.take_ops()
    }

    /// The value of `term` before the rule's writes, which may include the column that it is.
    fn old(&mut self, term: TermId, may_be_overwritten: bool) -> Operand {
        match self.value(term) {
            from @ Operand::Column(_) if may_be_overwritten => {
                let to = self.new_temporary();
                self.ops.push(Op::Copy { to, from });
                Operand::Temporary(to)
            }
            operand => operand,
        }
    }

    fn computed(&self, term: TermId) -> Option<Operand> {
        match self.terms[term] {
            Term::Const(value) => Some(Operand::Constant(value)),
            Term::Column(column) => Some(Operand::Column(column)),
            _ => self.known.get(&term).copied().map(Operand::Temporary),
        }
    }

    fn operand(&self, term: TermId) -> Operand {
        self.computed(term).expect("operands are computed first")
    }

    fn compute(&mut self, term: TermId, load: Option<Element<TermId>>) {
        let to = self.new_temporary();
        let op = match (load, self.terms[term]) {
            (Some(element), _) => {
                Op::Load { to, from: self.element(element, self.operand(element.index)) }
            }
            (None, Term::Binary(op, left, right)) => {
                Op::Binary { to, op, left: self.operand(left), right: self.operand(right) }
            }
            (None, Term::Select(test, yes, no)) => {
                let [test, yes, no] = [test, yes, no].map(|term| self.operand(term));
                Op::Select { to, test, yes, no }
            }
            (None, Term::Const(_) | Term::Column(_)) => unreachable!("it needs no computing"),
        };
        self.ops.push(op);
        self.known.insert(term, to);
    }
}
