//! The meaning of expressions: a total term for the value, and guards for the faults on the way.

mod powers;

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::reasons::Fault;
use super::tree::{Expr, Place};
use crate::rules::{IntOp, Ints, TermId, Terms, Value, WordOp, power_of_ten};

/// The evaluation of the expressions of one command, in the order of the calls.
pub struct ExprEvaluation<'a> {
    pub terms: &'a mut Terms,
    /// The decimal places of every number.
    places: u8,
    /// The first that holds decides the outcome. Neighbours with the same outcome are merged.
    faults: Vec<(TermId, Fault)>,
    /// Keeps neighbours in `faults` apart if their causes differ.
    pub tells_causes: bool,
    /// The guards in `faults`: a second test of one cannot be the first to hold.
    tested: FxHashSet<TermId>,
    /// Holds when no `and` or `or` skips the subexpression at hand.
    reached: TermId,
}

/// What an expression gives. A test is scaled to a decimal only where it is used as a number.
#[derive(Clone, Copy)]
enum Operand {
    Cell(TermId),
    /// 1 or 0.
    Test(TermId),
}

impl Operand {
    /// Non-zero where it is true.
    fn condition(self) -> TermId {
        let (Operand::Cell(term) | Operand::Test(term)) = self;
        term
    }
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

/// The value of `expr`, if it reads nothing, calls nothing and does not fault.
pub fn constant(expr: &Expr, ints: Ints, places: u8) -> Option<Value> {
    if expr.contains(&|part| matches!(part, Expr::Read(_) | Expr::Derived(_))) {
        return None;
    }
    let mut terms = Terms::new(ints);
    let mut evaluation = ExprEvaluation::new(&mut terms, places);
    let value = evaluation.value(expr);
    let (terms, faults) = evaluation.finish();
    terms.as_constant(value).filter(|_| faults.is_empty())
}

impl<'a> ExprEvaluation<'a> {
    pub fn new(terms: &'a mut Terms, places: u8) -> ExprEvaluation<'a> {
        ExprEvaluation {
            terms,
            places,
            faults: Vec::new(),
            tells_causes: false,
            tested: Default::default(),
            reached: TermId::TRUE,
        }
    }

    /// Gives back the terms, with each way to fault: the first guard that holds is the outcome.
    pub fn finish(self) -> (&'a mut Terms, Vec<(TermId, Fault)>) {
        (self.terms, self.faults)
    }

    /// The number 1.
    pub fn one(&mut self) -> TermId {
        self.terms.constant(power_of_ten(self.places))
    }

    /// As a cell holds it.
    pub fn value(&mut self, expr: &Expr) -> TermId {
        let operand = self.operand(expr);
        self.cell(operand)
    }

    /// Non-zero where `expr` is true.
    pub fn condition(&mut self, expr: &Expr) -> TermId {
        self.operand(expr).condition()
    }

    /// `value` as an integer that is not scaled. It is a `fault` if it has a fraction.
    pub fn whole(&mut self, value: TermId, fault: Fault) -> TermId {
        if self.places == 0 {
            return value;
        }
        let one = self.one();
        let fraction = self.terms.binary(IntOp::Rem, value, one);
        self.fault_if(IntOp::Ne, fraction, TermId::FALSE, fault);
        self.terms.binary(IntOp::Div, value, one)
    }

    /// The number that the integer `whole` is, as a cell holds it.
    pub fn scaled(&mut self, whole: TermId) -> TermId {
        let one = self.one();
        self.apply(IntOp::Mul, whole, one)
    }

    pub fn locate(&mut self, place: &Place) -> ResolvedPlace {
        match place {
            Place::Variable(variable) => ResolvedPlace(vec![(*variable, TermId::TRUE)]),
            Place::Cell { cells, index } => {
                let index = self.value(index);
                let index = self.whole(index, Fault::FractionalIndex);
                self.index(cells.clone(), index)
            }
        }
    }

    /// The updates that assign each value to its place. Of two writes to one cell, the later holds.
    pub fn assignment(&mut self, pairs: &[(Place, Expr)]) -> Vec<(usize, TermId)> {
        let locations: Vec<_> = pairs.iter().map(|(place, _)| self.locate(place)).collect();
        let mut updates = IndexMap::new();
        for (ResolvedPlace(candidates), (_, value)) in locations.into_iter().zip(pairs) {
            let value = self.value(value);
            for (variable, chosen) in candidates {
                let so_far = updates.entry(variable).or_insert_with(|| self.terms.column(variable));
                *so_far = self.terms.select(chosen, value, *so_far);
            }
        }
        updates.into_iter().collect()
    }

    /// `left op right`, after the faults that it may cause.
    pub fn apply(&mut self, op: IntOp, left: TermId, right: TermId) -> TermId {
        if op.is_power() {
            return self.power(op, left, right);
        }
        let (op, left, right) = self.reduced(op, left, right);
        match op {
            IntOp::Div | IntOp::Rem | IntOp::FloorDiv | IntOp::FloorRem | IntOp::ScaledDiv(_) => {
                self.fault_if(IntOp::Eq, right, TermId::FALSE, Fault::DivisionByZero);
            }
            IntOp::Word(op) if op.divides() => {
                self.fault_if(IntOp::Eq, right, TermId::FALSE, Fault::DivisionByZero);
            }
            IntOp::Shl | IntOp::Shr => {
                self.fault_if(IntOp::Lt, right, TermId::FALSE, Fault::NegativeShift);
            }
            _ => {}
        }
        self.unless_overflow(op, left, right)
    }

    fn unless_overflow(&mut self, op: IntOp, left: TermId, right: TermId) -> TermId {
        if let Some(test) = op.overflow_test() {
            self.fault_if(test, left, right, Fault::Overflow);
        }
        self.terms.binary(op, left, right)
    }

    fn operand(&mut self, expr: &Expr) -> Operand {
        match expr {
            Expr::Const(value) => Operand::Cell(self.terms.constant(*value)),
            Expr::Read(place) => Operand::Cell(self.locate(place).read(self.terms, 0)),
            Expr::Derived(_) => unreachable!("the expression is lowered"),
            Expr::Conditional(parts) => {
                let test = self.condition(&parts[0]);
                let fails = self.terms.not(test);
                let [yes, no] = [(test, &parts[1]), (fails, &parts[2])].map(|(is_needed, side)| {
                    let operand = self.only_where(is_needed, side);
                    self.cell(operand)
                });
                Operand::Cell(self.terms.select(test, yes, no))
            }
            Expr::Not(inner) => {
                let condition = self.condition(inner);
                Operand::Test(self.terms.not(condition))
            }
            Expr::Abs(inner) => {
                let value = self.value(inner);
                let is_negative = self.terms.binary(IntOp::Lt, value, TermId::FALSE);
                let negated = self.apply(IntOp::Sub, TermId::FALSE, value);
                Operand::Cell(self.terms.select(is_negative, negated, value))
            }
            Expr::Complement(inner) => {
                let value = self.value(inner);
                Operand::Cell(match self.terms.ints() {
                    // `-1 - e` is below zero.
                    Ints::Nat => TermId::FALSE,
                    ints => {
                        let ones = self.terms.constant(ints.fit(-1));
                        self.terms.binary(IntOp::BitXor, value, ones)
                    }
                })
            }
            Expr::Among(subject, members) => Operand::Test(self.among(subject, members)),
            Expr::Chain(first, rest) => {
                let first = self.operand(first);
                rest.iter().fold(first, |left, (op, right)| self.extend(left, *op, right))
            }
        }
    }

    fn cell(&mut self, operand: Operand) -> TermId {
        match operand {
            Operand::Test(test) if self.places > 0 => {
                let one = self.one();
                self.terms.select(test, one, TermId::FALSE)
            }
            Operand::Cell(term) | Operand::Test(term) => term,
        }
    }

    fn extend(&mut self, left: Operand, op: IntOp, right: &Expr) -> Operand {
        if let IntOp::And | IntOp::Or = op {
            let left = left.condition();
            let goes_on = if op == IntOp::And { left } else { self.terms.not(left) };
            let right = self.only_where(goes_on, right).condition();
            return Operand::Test(self.terms.binary(op, left, right));
        }
        let left = self.cell(left);
        let right = self.value(right);
        let result = self.apply(op, left, right);
        match op {
            IntOp::Div | IntOp::FloorDiv => Operand::Cell(self.scaled(result)),
            _ if op.is_test() => Operand::Test(result),
            _ => Operand::Cell(result),
        }
    }

    fn among(&mut self, subject: &Expr, members: &[Expr]) -> TermId {
        let subject = self.value(subject);
        let mut found = TermId::FALSE;
        for member in members {
            let goes_on = self.terms.not(found);
            let member = self.only_where(goes_on, member);
            let member = self.cell(member);
            let is_equal = self.terms.binary(IntOp::Eq, subject, member);
            found = self.terms.or(found, is_equal);
        }
        found
    }

    /// Evaluates `expr`, which can fault only where `is_needed` holds.
    fn only_where(&mut self, is_needed: TermId, expr: &Expr) -> Operand {
        let outer = self.reached;
        self.reached = self.terms.and(outer, is_needed);
        let operand = self.operand(expr);
        self.reached = outer;
        operand
    }

    /// The same operation, with the zeros that end a constant cancelled against the scale. So a
    /// product with a whole constant is a plain one. So is an operation on words that the model has.
    fn reduced(&mut self, op: IntOp, left: TermId, right: TermId) -> (IntOp, TermId, TermId) {
        let constants = [left, right].map(|side| self.terms.as_constant(side));
        let ints = self.terms.ints();
        let is_own = |op: WordOp| ints.bits().is_some_and(|bits| op.reading(bits) == ints);
        match (op, constants) {
            (IntOp::Word(word), [_, count]) if is_own(word) => {
                let plain = match (word, count) {
                    (WordOp::Sdiv | WordOp::Udiv, _) => IntOp::Div,
                    (WordOp::Srem | WordOp::Urem, _) => IntOp::Rem,
                    // A negative count would be a fault of `>>`.
                    (WordOp::Lshr, _) | (WordOp::Ashr, Some(0..)) => IntOp::Shr,
                    _ => op,
                };
                (plain, left, right)
            }
            (IntOp::ScaledMul(0), _) => (IntOp::Mul, left, right),
            (IntOp::ScaledMul(_), [Some(_), None]) => self.reduced(op, right, left),
            (IntOp::ScaledMul(places), [_, Some(factor)]) if factor % 10 == 0 => {
                let tenth = self.terms.constant(factor / 10);
                self.reduced(IntOp::ScaledMul(places - 1), left, tenth)
            }
            (IntOp::ScaledDiv(places @ 1..), [_, Some(divisor)]) if divisor % 10 == 0 => {
                let tenth = self.terms.constant(divisor / 10);
                self.reduced(IntOp::ScaledDiv(places - 1), left, tenth)
            }
            _ => (op, left, right),
        }
    }

    /// In a narrow model an array may have cells that no index names, and no index too great.
    fn index(&mut self, cells: Range<usize>, index: TermId) -> ResolvedPlace {
        let ints = self.terms.ints();
        self.fault_if(IntOp::Lt, index, TermId::FALSE, Fault::OutOfBounds);
        if let Some(size) = ints.encode(cells.len() as i128) {
            let size = self.terms.constant(size);
            self.fault_if(IntOp::Ge, index, size, Fault::OutOfBounds);
        }
        let candidates = cells.zip(0..).map_while(|(cell, position)| {
            let position = self.terms.constant(ints.encode(position)?);
            Some((cell, self.terms.binary(IntOp::Eq, index, position)))
        });
        ResolvedPlace(candidates.filter(|&(_, chosen)| chosen != TermId::FALSE).collect())
    }

    fn fault_if(&mut self, test: IntOp, left: TermId, right: TermId, fault: Fault) {
        let holds = self.terms.binary(test, left, right);
        let guard = self.terms.and(self.reached, holds);
        if guard == TermId::FALSE || !self.tested.insert(guard) {
            return;
        }
        let is_alike = |other: Fault| {
            if self.tells_causes { other == fault } else { other.end() == fault.end() }
        };
        match self.faults.last_mut() {
            Some((earlier, other)) if is_alike(*other) => *earlier = self.terms.or(*earlier, guard),
            _ => self.faults.push((guard, fault)),
        }
    }
}
