//! Puts simpler terms in place of the operations that solvers lack, or find needlessly hard.

use rustc_hash::FxHashMap;

use crate::rules::{IntOp, Term, TermId, Terms, Value};

/// Under `int` and `nat`, every base beyond -1..=1 overflows from this exponent on.
const HUGE_EXPONENT: Value = 64;
/// The squares of a power that a solver is left to multiply out.
const PLAIN_SQUARES: u32 = 2;

/// Copies the `roots` of `from` into `terms`, with the `state` in place of their columns.
pub fn substituted(
    terms: &mut Terms,
    from: &Terms,
    roots: Vec<TermId>,
    state: &[TermId],
) -> FxHashMap<TermId, TermId> {
    let mut copies = FxHashMap::default();
    for id in from.reachable(roots) {
        let copy = match from[id] {
            Term::Const(value) => terms.constant(value),
            Term::Column(column) => state[column],
            Term::Binary(op, a, b) => binary(terms, op, copies[&a], copies[&b]),
            Term::Select(test, yes, no) => terms.select(copies[&test], copies[&yes], copies[&no]),
        };
        copies.insert(id, copy);
    }
    copies
}

/// It leaves no `Pow`, and no `PowOverflows`.
pub fn binary(terms: &mut Terms, op: IntOp, a: TermId, b: TermId) -> TermId {
    use IntOp::*;
    match (op, terms.as_constant(a), terms.as_constant(b)) {
        (_, Some(_), Some(_)) => terms.binary(op, a, b),
        (Pow, ..) => power(terms, a, b),
        (
            MulOverflows
            | PowOverflows
            | ScaledMulOverflows(_)
            | ScaledDivOverflows(_)
            | ScaledPowOverflows(_),
            _,
            Some(constant),
        ) => is_too_far(terms, op, a, constant),
        (MulOverflows | ScaledMulOverflows(_), Some(constant), _) => {
            is_too_far(terms, op, b, constant)
        }
        (PowOverflows, ..) => power_overflows(terms, a, b),
        _ => terms.binary(op, a, b),
    }
}

/// By repeated squaring.
fn power(terms: &mut Terms, mut base: TermId, mut exponent: TermId) -> TermId {
    let one = terms.constant(1);
    let digits = terms.ints().bits().map_or(HUGE_EXPONENT.ilog2(), u32::from);
    if terms.ints().bits().is_none() {
        // A huge power that fits is one of -1, 0 or 1, so only its parity counts.
        let [huge, two] = [HUGE_EXPONENT, 2].map(|value| terms.constant(value));
        let is_huge = terms.binary(IntOp::Ge, exponent, huge);
        let parity = terms.binary(IntOp::BitAnd, exponent, one);
        let alike = terms.binary(IntOp::BitOr, parity, two);
        exponent = terms.select(is_huge, alike, exponent);
    }
    let mut power = one;
    for digit in 0..digits {
        let is_odd = terms.binary(IntOp::BitAnd, exponent, one);
        let product = terms.binary(IntOp::Mul, power, base);
        power = terms.select(is_odd, product, power);
        exponent = terms.binary(IntOp::Shr, exponent, one);
        if exponent == TermId::FALSE {
            break;
        }
        let square = terms.binary(IntOp::Mul, base, base);
        // z3 flattens nested products, which doubles them at each square. A test stops that.
        base =
            if digit < PLAIN_SQUARES { square } else { terms.select(base, square, TermId::FALSE) };
    }
    power
}

/// A base that overflows with one exponent does so with any greater one. A negative one faults.
fn power_overflows(terms: &mut Terms, base: TermId, exponent: TermId) -> TermId {
    (2..=HUGE_EXPONENT).fold(TermId::FALSE, |any, least| {
        let overflows = is_too_far(terms, IntOp::PowOverflows, base, least);
        let least = terms.constant(least);
        let applies = terms.binary(IntOp::Ge, exponent, least);
        let both = terms.and(applies, overflows);
        terms.or(any, both)
    })
}

/// The overflow `test` of `term` and a `constant`, as a comparison with two bounds. The result must
/// fit if `term` is 0, and grow as that moves away from 0.
fn is_too_far(terms: &mut Terms, test: IntOp, term: TermId, constant: Value) -> TermId {
    let ints = terms.ints();
    let mut is_beyond = |limit: i128, beyond: IntOp| {
        let fits = ints.last_fitting(test, constant, limit);
        let bound = terms.constant(fits as Value);
        if fits == limit { TermId::FALSE } else { terms.binary(beyond, term, bound) }
    };
    let below = is_beyond(ints.least(), IntOp::Lt);
    let above = is_beyond(ints.greatest(), IntOp::Gt);
    terms.or(below, above)
}
