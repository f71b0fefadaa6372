//! Decimal arithmetic against exact fractions, on every kind of route.

use std::ops::ControlFlow;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

use super::agreement::{Route, settings};
use crate::base::source::Sources;
use crate::engine::{Engine, Evaluator, Method, Stats};
use crate::lang::imp::{self, Division, Options};
use crate::rules::{Decimal, Linear, Outcome, Results, Rows, Space, Value};

const LANES: Route = (Engine::Local, Method::Lanes, 1);
const BOTTOM_UP: [Route; 2] =
    [(Engine::Local, Method::SemiNaive, 1), (Engine::Datafrog, Method::SemiNaive, 1)];

const OPERATIONS: [&str; 18] = [
    "A + B",
    "A - B",
    "A * B",
    "A / B",
    "A div B",
    "A % B",
    "min(A, B)",
    "max(A, B)",
    "A < B",
    "(A >= B) * 3",
    "A in {1, B}",
    "abs(A)",
    "round(A)",
    "round(A, 1)",
    "round(A, 4)",
    "floor(A)",
    "ceil(A)",
    "trunc(A)",
];

/// A number of the last place, or why there is none.
type Answer = Result<Value, Outcome>;

/// To the nearest integer, and halves away from zero.
fn nearest(numerator: &BigInt, denominator: &BigInt) -> BigInt {
    let (whole, rest) = numerator.div_rem(denominator);
    let is_half_or_more = rest.abs() * 2 >= denominator.abs();
    if is_half_or_more { whole + numerator.signum() * denominator.signum() } else { whole }
}

/// The operands are the fractions `a / one` and `b / one`.
fn exact(operation: &str, [a, b]: [Value; 2], places: u8, division: Division) -> Answer {
    let one = &BigInt::from(10).pow(places.into());
    let [a, b] = &[a, b].map(BigInt::from);
    let truth = |holds: bool| one * u8::from(holds);
    let quotient = || if division == Division::Floor { a.div_floor(b) } else { a / b };
    let round = |kept: u8| {
        let unit = BigInt::from(10).pow(places.saturating_sub(kept).into());
        nearest(a, &unit) * unit
    };
    let units = match operation {
        "A / B" | "A div B" | "A % B" if b.is_zero() => return Err(Outcome::Error),
        "A + B" => a + b,
        "A - B" => a - b,
        "A * B" => nearest(&(a * b), one),
        "A / B" => nearest(&(a * one), b),
        "A div B" => quotient() * one,
        "A % B" => a - quotient() * b,
        "min(A, B)" => a.min(b).clone(),
        "max(A, B)" => a.max(b).clone(),
        "A < B" => truth(a < b),
        "(A >= B) * 3" => truth(a >= b) * 3,
        "A in {1, B}" => truth(a == one || a == b),
        "abs(A)" => a.abs(),
        "round(A)" => round(0),
        "round(A, 1)" => round(1),
        "round(A, 4)" => round(4),
        "floor(A)" => a.div_floor(one) * one,
        "ceil(A)" => Integer::div_ceil(a, one) * one,
        "trunc(A)" => a / one * one,
        _ => panic!("`{operation}` has no meaning"),
    };
    units.to_i64().ok_or(Outcome::Overflow)
}

/// A value of `bits` bits: at an edge, round, half way between round ones, or of any size.
fn value(random: &mut fastrand::Rng, bits: u32) -> Value {
    let greatest = Value::MAX >> (64 - bits);
    let magnitude = match random.u8(..5) {
        0 => greatest - random.i64(0..3),
        1 => random.i64(0..12) * 10i64.pow(random.u32(..10)) / 2 % greatest,
        _ => random.i64(0..=greatest) >> random.u32(..bits),
    };
    if random.bool() { magnitude } else { -magnitude - random.i64(0..2) }
}

/// `a := operation`, where either operand may be a literal.
fn compile(operation: &str, fixed: [Option<Value>; 2], places: u8, division: Division) -> Linear {
    let [a, b] = [(fixed[0], "a"), (fixed[1], "b")].map(|(value, name)| {
        value.map_or(name.into(), |value| format!("({})", Decimal::new(value.into(), places)))
    });
    let expression = operation.replace('A', &a).replace('B', &b);
    let mut sources = Sources::default();
    let file = sources.add("p.imp", format!("decimals {places}; int a, b; a := {expression}"));
    let options = Options { division: Some(division), ..Options::default() };
    imp::compile(&imp::parse(&sources, file, &options).unwrap())
}

fn evaluate(rules: &Linear, pairs: &[[Value; 2]], route: Route) -> (Vec<Answer>, Stats) {
    let mut table = Rows::new(2);
    for pair in pairs {
        table.push(pair);
    }
    let space = Space::of_table(vec![0, 1], table);
    let mut answers = Vec::new();
    let take = |results: Results| {
        answers.extend(results.outcomes.iter().enumerate().map(|(row, &outcome)| match outcome {
            Outcome::Ok => Ok(results.finals[0][row]),
            _ => Err(outcome),
        }));
        Ok(ControlFlow::Continue(()))
    };
    let mut evaluator = Evaluator::new(rules, 10, &settings(route)).unwrap();
    assert!(evaluator.run(&space, 0..space.len(), Results::clone, take).unwrap().is_continue());
    assert_eq!(answers.len(), pairs.len());
    (answers, evaluator.stats().clone())
}

/// Compares one operation on values of `bits` bits, and gives the statistics of the lanes.
fn compare(
    operation: &str,
    places: u8,
    bits: u32,
    states: usize,
    random: &mut fastrand::Rng,
) -> Stats {
    let division = if random.bool() { Division::Floor } else { Division::Trunc };
    let mut fixed = [None; 2];
    if random.bool() {
        fixed[random.usize(..2)] = Some(value(random, bits));
    }
    let rules = compile(operation, fixed, places, division);
    let pairs: Vec<_> =
        (0..states).map(|_| fixed.map(|it| it.unwrap_or_else(|| value(random, bits)))).collect();
    let check = |route, pairs: &[[Value; 2]]| {
        let (answers, stats) = evaluate(&rules, pairs, route);
        for (&pair, answer) in pairs.iter().zip(answers) {
            assert_eq!(
                answer,
                exact(operation, pair, places, division),
                "{operation} of {pair:?}, {places} places, {division:?}, {fixed:?}, {route:?}"
            );
        }
        stats
    };
    for route in BOTTOM_UP {
        check(route, &pairs[..100]);
    }
    check(LANES, &pairs)
}

#[test]
fn every_operation_on_decimals_agrees_with_fractions() {
    let mut random = fastrand::Rng::with_seed(5);
    for operation in OPERATIONS {
        for places in 1..=Decimal::MAX_PLACES {
            for bits in [16, 32, 64] {
                compare(operation, places, bits, 300, &mut random);
            }
        }
    }
}

/// The kernel leaves floats when a product passes 50 bits, so operands of about 25 bits try both ways.
#[test]
fn products_and_quotients_are_exact_in_lanes_of_every_width() {
    let mut random = fastrand::Rng::with_seed(6);
    for operation in ["A * B", "A / B"] {
        let mut all = Vec::new();
        for places in 1..=Decimal::MAX_PLACES {
            for bits in [4, 8, 14, 20, 26, 27, 32, 44, 51, 52, 64] {
                all.push(compare(operation, places, bits, 600, &mut random));
            }
        }
        for width in ["8-bit", "16-bit", "32-bit", "64-bit"] {
            assert!(all.iter().any(|stats| stats.detail.starts_with(width)), "{width}");
        }
        assert!(all.iter().any(|stats| stats.shortcuts.widened_states > 0));
    }
}

#[test]
fn products_and_quotients_are_exact_when_overflow_tests_are_pruned() {
    let mut random = fastrand::Rng::with_seed(7);
    for operation in ["A * B", "A / B"] {
        let all = [4, 9, 18, 33, 56].map(|bits| compare(operation, 1, bits, 1 << 15, &mut random));
        assert!(all.iter().any(|stats| stats.shortcuts.pruned_tests > 0));
    }
}
