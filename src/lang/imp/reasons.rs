//! Why a command can fail, and rules that give the reason as their result.

use crate::base::source::Span;
use crate::rules::{Case, Definition, End, Ints, Linear, PointId, Target, TermId, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Overflow,
    DivisionByZero,
    NegativeShift,
    FractionalIndex,
    OutOfBounds,
    FractionalBound,
    Assertion,
}

impl Fault {
    pub fn end(self) -> End {
        if self == Fault::Overflow { End::Overflow } else { End::Error }
    }

    fn cause(self) -> &'static str {
        match self {
            Fault::Overflow => "overflow",
            Fault::DivisionByZero => "division by zero",
            Fault::NegativeShift => "negative shift",
            Fault::FractionalIndex => "index is not whole",
            Fault::OutOfBounds => "index out of bounds",
            Fault::FractionalBound => "bound of any is not whole",
            Fault::Assertion => "assertion failed",
        }
    }
}

/// Defines the relation of each of the `failures`, which are in order: it gives zeros, and then its
/// number in as many digits as the model needs, the least first. Returns their places and causes.
pub fn define(
    rules: &mut Linear,
    failures: impl ExactSizeIterator<Item = ((Span, Fault), PointId)>,
) -> Vec<(Span, &'static str)> {
    let ints = rules.ints();
    let zeros = rules.results.iter().map(|&column| (column, TermId::FALSE)).collect();
    let origin = rules.points[rules.entry].origin;
    let clear = rules.add_point("failed", origin, vec![Case::always(zeros, Target::End(End::Ok))]);
    let shifts = (0..=failures.len().max(1).ilog2()).step_by(digit_bits(ints));
    let digits: Vec<_> = shifts.map(|shift| (rules.add_column("reason"), shift)).collect();
    rules.results.extend(digits.iter().map(|&(column, _)| column));

    let mut reasons = Vec::new();
    for ((span, fault), point) in failures {
        reasons.push((span, fault.cause()));
        let number = reasons.len() as Value;
        let digit = |&(column, shift)| (column, rules.terms.constant(ints.fit(number >> shift)));
        let case = Case::always(digits.iter().map(digit).collect(), Target::Point(clear));
        rules.points[point].definition = Definition::Cases(vec![case]);
    }
    reasons
}

/// The number of the reason that the results after the variables spell, from 1. It is 0 for a run
/// that really ended `ok`.
pub fn reason_number(digits: impl IntoIterator<Item = Value>, ints: Ints) -> usize {
    let bits = digit_bits(ints);
    let place =
        |(at, digit): (usize, Value)| (digit as u64 & u64::MAX >> (64 - bits)) << (at * bits);
    digits.into_iter().enumerate().map(place).sum::<u64>() as usize
}

fn digit_bits(ints: Ints) -> usize {
    ints.bits().map_or(64, usize::from)
}
