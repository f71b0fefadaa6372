//! Total expressions over the columns of a state, with equal subterms shared.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{IntOp, Ints, Value, WordOp, power_of_ten};

/// A term in a [`Terms`]. Its operands have smaller ids, so ascending order is evaluation order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(u32);

impl TermId {
    pub const FALSE: TermId = TermId(0);
    pub const TRUE: TermId = TermId(1);

    /// Below [`Terms::count`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Const(Value),
    Column(usize),
    Binary(IntOp, TermId, TermId),
    /// The second operand where the first is non-zero, and the third elsewhere.
    Select(TermId, TermId, TermId),
}

impl Term {
    pub fn operands(self) -> impl Iterator<Item = TermId> {
        let (operands, count) = match self {
            Term::Const(_) | Term::Column(_) => ([TermId::FALSE; 3], 0),
            Term::Binary(_, a, b) => ([a, b, b], 2),
            Term::Select(test, yes, no) => ([test, yes, no], 3),
        };
        operands.into_iter().take(count)
    }
}

/// The terms of one program, all in one integer model. Constructors simplify as they build.
///
/// A term can be as deep as the program is long: walk it with [`Terms::reachable`], not recursion.
#[derive(Clone, Debug)]
pub struct Terms {
    ints: Ints,
    terms: IndexSet<Term, FxBuildHasher>,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.terms[id.0 as usize]
    }
}

impl Terms {
    pub fn new(ints: Ints) -> Terms {
        Terms { ints, terms: [Term::Const(0), Term::Const(1)].into_iter().collect() }
    }

    pub fn ints(&self) -> Ints {
        self.ints
    }

    pub fn count(&self) -> usize {
        self.terms.len()
    }

    pub fn constant(&mut self, value: Value) -> TermId {
        self.intern(Term::Const(value))
    }

    pub fn column(&mut self, column: usize) -> TermId {
        self.intern(Term::Column(column))
    }

    pub fn binary(&mut self, op: IntOp, a: TermId, b: TermId) -> TermId {
        self.simplified(op, a, b).unwrap_or_else(|| self.intern(Term::Binary(op, a, b)))
    }

    pub fn select(&mut self, test: TermId, yes: TermId, no: TermId) -> TermId {
        match (self[test], self[yes], self[no]) {
            (Term::Const(0), ..) => no,
            (Term::Const(_), ..) => yes,
            _ if yes == no => yes,
            (_, Term::Select(inner, yes, _), _) if inner == test => self.select(test, yes, no),
            (_, _, Term::Select(inner, _, no)) if inner == test => self.select(test, yes, no),
            _ => self.intern(Term::Select(test, yes, no)),
        }
    }

    pub fn and(&mut self, a: TermId, b: TermId) -> TermId {
        self.binary(IntOp::And, a, b)
    }

    pub fn or(&mut self, a: TermId, b: TermId) -> TermId {
        self.binary(IntOp::Or, a, b)
    }

    pub fn not(&mut self, term: TermId) -> TermId {
        self.binary(IntOp::Eq, term, TermId::FALSE)
    }

    /// 1 where `term` is non-zero, and 0 elsewhere.
    pub fn truth(&mut self, term: TermId) -> TermId {
        self.binary(IntOp::Ne, term, TermId::FALSE)
    }

    pub fn as_constant(&self, term: TermId) -> Option<Value> {
        if let Term::Const(value) = self[term] { Some(value) } else { None }
    }

    /// `roots` and all their subterms, each once, in evaluation order.
    pub fn reachable(&self, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<_> = roots.into_iter().collect();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self[id].operands());
            }
        }
        let mut found: Vec<_> = seen.into_iter().collect();
        found.sort_unstable();
        found
    }

    /// The columns that `roots` read.
    pub fn columns(&self, roots: impl IntoIterator<Item = TermId>) -> impl Iterator<Item = usize> {
        let column = |id| if let Term::Column(column) = self[id] { Some(column) } else { None };
        self.reachable(roots).into_iter().filter_map(column)
    }

    /// Copies `roots` from `from`, putting `column(self, c)` for each column `c`.
    /// The map gives the copy of every root and subterm.
    pub fn import(
        &mut self,
        from: &Terms,
        roots: impl IntoIterator<Item = TermId>,
        mut column: impl FnMut(&mut Terms, usize) -> TermId,
    ) -> FxHashMap<TermId, TermId> {
        let mut copies = FxHashMap::default();
        for id in from.reachable(roots) {
            let copy = match from[id] {
                Term::Const(value) => self.constant(value),
                Term::Column(index) => column(self, index),
                Term::Binary(op, a, b) => self.binary(op, copies[&a], copies[&b]),
                Term::Select(test, yes, no) => {
                    self.select(copies[&test], copies[&yes], copies[&no])
                }
            };
            copies.insert(id, copy);
        }
        copies
    }

    fn intern(&mut self, term: Term) -> TermId {
        TermId(self.terms.insert_full(term).0 as u32)
    }

    /// Only identities that hold at every width, because lanes test for overflow at their own.
    fn simplified(&mut self, op: IntOp, a: TermId, b: TermId) -> Option<TermId> {
        use IntOp::*;
        use WordOp::*;
        let ints = self.ints;
        let signed = ints.least() < 0;
        let test = match self[a] {
            Term::Binary(inner, left, right) if inner.is_test() => Some((inner, left, right)),
            _ => None,
        };
        Some(match (op, self.as_constant(a), self.as_constant(b)) {
            (_, Some(a), Some(b)) => self.constant(ints.apply(op, a, b)),
            _ if op.is_overflow_test() && ints.bits().is_some() => TermId::FALSE,
            (SubOverflows | DivOverflows, ..) if !signed => TermId::FALSE,
            (DivOverflows, _, Some(divisor)) if divisor != -1 => TermId::FALSE,
            // The result lies between 0 and `a`.
            (ScaledMulOverflows(n), _, Some(b)) if (0..=power_of_ten(n)).contains(&b) => {
                TermId::FALSE
            }
            (ScaledDivOverflows(n), _, Some(b)) if b >= power_of_ten(n) => TermId::FALSE,
            (AddOverflows | SubOverflows | ShlOverflows, _, Some(0))
            | (AddOverflows, Some(0), _)
            | (MulOverflows, Some(0 | 1), _)
            | (MulOverflows, _, Some(0 | 1))
            | (And | Mul | BitAnd, Some(0), _)
            | (And | Mul | BitAnd, _, Some(0)) => TermId::FALSE,
            (Lt, _, Some(0)) if !signed => TermId::FALSE,
            (Ge, _, Some(0)) if !signed => TermId::TRUE,
            (Add | Sub | Shl | Shr | BitOr | BitXor, _, Some(0))
            | (Word(Rotl | Rotr | Ashr | Lshr), _, Some(0))
            | (Mul | Div | FloorDiv | ScaledDiv(0) | Word(Sdiv | Udiv), _, Some(1)) => a,
            (Add | BitOr | BitXor, Some(0), _) | (Mul, Some(1), _) => b,
            (And, Some(_), _) | (Or, Some(0), _) => self.truth(b),
            (And, _, Some(_)) | (Or, _, Some(0)) => self.truth(a),
            (Or, Some(_), _) | (Or, _, Some(_)) => TermId::TRUE,
            (And | Or, ..) if a == b => self.truth(a),
            (Eq | Le | Ge, ..) if a == b => TermId::TRUE,
            (Ne | Lt | Gt, ..) if a == b => TermId::FALSE,
            (Ne, _, Some(0)) if test.is_some() => a,
            (Eq, _, Some(0)) => {
                let (inner, left, right) = test?;
                self.binary(inner.negated()?, left, right)
            }
            _ => return None,
        })
    }
}
