//! Why a command can fail, and rules that give the reason as their result.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::source::Span;
use crate::rules::{Case, Definition, End, Ints, Linear, PointId, Target, TermId, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Overflow,
    DivisionByZero,
    NegativeShift,
    NegativeExponent,
    FractionalExponent,
    FractionalIndex,
    OutOfBounds,
    FractionalBound,
    Assertion,
    Abort,
    NoGuard,
    NoValue,
    Unhandled,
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
            Fault::NegativeExponent => "negative exponent",
            Fault::FractionalExponent => "exponent is not whole",
            Fault::FractionalIndex => "index is not whole",
            Fault::OutOfBounds => "index out of bounds",
            Fault::FractionalBound => "bound of any is not whole",
            Fault::Assertion => "assertion failed",
            Fault::Abort => "abort",
            Fault::NoGuard => "no guard is true",
            Fault::NoValue => "the function gives no value",
            Fault::Unhandled => "nothing handles the exception",
        }
    }
}

/// The relation that a run goes to when a command fails in some way.
pub type Failures = BTreeMap<(Span, Fault), PointId>;

/// Has each failure of the `callees` give zeros and then the number of its reason, in as many digits
/// as the model needs, the least first. Each caller passes that on, and so does the `root` if it
/// `explains`. If not, it ends with an error. Returns the place and the cause of each reason.
pub fn define(
    root: &mut (Linear, Failures),
    callees: &mut [(Linear, Failures)],
    explains: bool,
) -> Vec<(Span, &'static str)> {
    let all = callees.iter().chain([&*root]).flat_map(|(_, failures)| failures.keys().copied());
    let reasons = Vec::from_iter(all.collect::<BTreeSet<_>>());
    let step = digit_bits(root.0.ints());
    let shifts: Vec<_> = (0..=reasons.len().max(1).ilog2()).step_by(step).collect();
    let add_digits = |rules: &mut Linear| -> Vec<_> {
        shifts.iter().map(|_| rules.add_column("reason")).collect()
    };
    if !explains && !callees.is_empty() {
        let digits = add_digits(&mut root.0);
        pass_on(&mut root.0, &digits, Target::End(End::Error));
    }
    for (rules, failures) in callees.iter_mut().chain(explains.then_some(root)) {
        let zeros = rules.results.iter().map(|&column| (column, TermId::FALSE)).collect();
        let origin = rules.points[rules.entry].origin;
        let clear =
            rules.add_point("failed", origin, vec![Case::always(zeros, Target::End(End::Ok))]);
        let digits = add_digits(rules);
        rules.results.extend(&digits);
        pass_on(rules, &digits, Target::Point(clear));
        for (reason, &point) in &*failures {
            let number = reasons.partition_point(|each| each <= reason) as Value;
            let ints = rules.ints();
            let digit =
                |(&column, shift)| (column, rules.terms.constant(ints.fit(number >> shift)));
            let updates = digits.iter().zip(shifts.iter().copied()).map(digit).collect();
            let case = Case::always(updates, Target::Point(clear));
            rules.points[point].definition = Definition::Cases(vec![case]);
        }
    }
    reasons.into_iter().map(|(span, fault)| (span, fault.cause())).collect()
}

/// Has each call get the `digits` of a reason too, and lead to `failed` if there is one.
fn pass_on(rules: &mut Linear, digits: &[usize], failed: Target) {
    let terms = &mut rules.terms;
    let has_failed = digits.iter().fold(TermId::FALSE, |any, &column| {
        let digit = terms.column(column);
        terms.or(any, digit)
    });
    for point in rules.points.keys() {
        let Definition::Call(call) = &mut rules.points[point].definition else { continue };
        call.outputs.extend(digits);
        let cases = vec![Case::when(has_failed, failed), Case::when(TermId::TRUE, call.then)];
        let back = Target::Point(rules.add_part(point, "back", Definition::Cases(cases)));
        rules.points[point].definition.redirect(|_| back);
    }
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
