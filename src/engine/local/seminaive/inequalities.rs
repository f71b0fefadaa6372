//! Compares random rules with inequalities against naive evaluation, on numbers of every kind.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::coverage::{Shortcut, record};
use super::evaluate_with;
use super::tests::{CRAMPED, TestProgram, threads};
use crate::engine::testing::{RandomCase, naive_rows};
use crate::rules::{Rows, Store, Value};

const CASES: u64 = 600;

/// `~` stands for an inequality, `+` for a sum or a difference, and `FOLD` for an aggregate.
const SHAPES: &[&str] = &[
    "r(x, l) :- p(x), s(l, h), l ~ x, x ~ h.",
    "r(x, l) :- s(k, x), t(k, l, h), l ~ x, x ~ h.",
    "r(x, f) :- s(l, h), p(x), t(_, f, g), x ~ l, x ~ h, x ~ f, h ~ g.",
    "r(x, l) :- p(x), s(l, n), l ~ x, e = l + n, x ~ e.",
    "r(x, y) :- p(x), s(y, k), y + x ~ k, y ~ x + 2.",
    "r(x, y) :- s(x, k), p(y), y + x ~ k, x + y ~ 3.",
    "r(a, c) :- s(a, b), t(_, c, d), max(a, c) ~ min(b, d).",
    "r(x, k) :- s(x, k), t(k, y, z), y ~ x, z != x.",
    "r(x, y) :- s(x, k), p(y), y ~ 7 / k, y ~ x, !t(k, _, _).",
    "r(x, y) :- s(x, k), 7 / k ~ 2, p(y), y ~ x, t(y, k, _).",
    "r(x, n) :- p(x), n = FOLD y : { p(y), y ~ x }.",
    "r(x, n) :- p(x), n = FOLD d : { s(y, _), y ~ x, d = y + x }.",
    "r(x, n) :- p(x), n = FOLD d : { s(y, z), y ~ x, d = x + z }.",
    "r(x, n) :- s(k, x), n = FOLD z : { t(k, y, z), y ~ x, z ~ k }.",
    "r(x, n) :- s(x, h), n = FOLD d : { s(y, w), y ~ x, y + w ~ h, d = h + 1 }.",
    "r(x, n) :- p(x), n = FOLD y : { s(y, z), y ~ x, !p(z) }.",
    "r(x, n) :- p(x), n = FOLD y : { t(y, y, _), y ~ x }.",
    "r(x, n) :- p(x), n = FOLD z : { s(x, k), t(k, y, z), y ~ x }.",
    "r(x, x) :- s(x, h), 1 < count : { s(y, _), y ~ x, y ~ h }.",
    "r(x, n) :- p(x), n = FOLD y : same(x, y).",
    "r(x, n) :- p(x), n = FOLD y : { same(x, y), y ~ x }.",
    "r(x, x) :- p(x). r(x, z) :- r(x, y), r(w, _), s(w, z), w ~ y, z ~ x.",
    "r(x, y) :- s(x, y). r(y, z) :- r(x, y), t(x, z, _). r(a, b) <= r(c, d) :- c ~ a, d ~ b.",
];

/// The name of a type, and values at which its order or its arithmetic turns.
fn kind(seed: u64) -> (&'static str, Vec<Value>) {
    let integers = vec![Value::MIN, Value::MIN + 1, -2, -1, 0, 1, 2, 3, 5, 8, Value::MAX];
    let floats =
        [-f64::NAN, -f64::INFINITY, -2.5, -0.0, 0.0, 1.0, 2.0, 1e300, f64::INFINITY, f64::NAN];
    match seed % 4 {
        0 => ("number", integers),
        1 => ("number", (-9..9).collect()),
        2 => ("unsigned", integers),
        _ => ("float", floats.map(|float| float.to_bits() as Value).into()),
    }
}

fn rules(random: &mut Rng, is_float: bool) -> String {
    let mut text = String::new();
    let shape = SHAPES[random.usize(..SHAPES.len())];
    for word in shape.split(' ') {
        let options: &[&str] = match word {
            "~" => &["<", "<=", ">", ">="],
            "+" => &["+", "-"],
            // Which NaN a sum gives is up to the hardware.
            "FOLD" if is_float => &["min", "max"],
            "FOLD" => &["min", "max", "sum"],
            _ => &[word],
        };
        text += options[random.usize(..options.len())];
        text += " ";
    }
    text
}

#[test]
fn inequalities_agree_with_naive_evaluation() {
    let mut taken = Vec::new();
    let mut inhabited = 0;
    for seed in 0..CASES {
        let mut random = Rng::with_seed(seed);
        let (name, values) = kind(seed);
        let text = format!(
            ".type T = {name}
            .decl p(a: T) .decl r, s(a: T, b: T) .decl t(a: T, b: T, c: T)
            .decl same(a: T, b: T) eqrel
            {}",
            rules(&mut random, name == "float")
        );
        let datalog = TestProgram::new(&text);
        let facts = [("p", 1, 8), ("s", 2, 24), ("t", 3, 30), ("same", 2, 5)];
        let facts = facts.map(|(name, arity, count)| {
            let mut rows = Rows::new(arity);
            for _ in 0..count {
                rows.push(&Vec::from_iter(
                    (0..arity).map(|_| values[random.usize(..values.len())]),
                ));
            }
            (datalog.id(name), rows)
        });
        let case = RandomCase::of(datalog.compiled.program.clone(), facts.into());
        let store = Store::default();
        let expected = naive_rows(&case, &store);
        let (found, shortcuts) = record(|| evaluate_with(case.query(&store), &threads(1), CRAMPED));
        let set = |rows: &Rows| rows.iter().map(Vec::from).collect::<BTreeSet<_>>();
        let found = found.ok().map(|answer| Vec::from_iter(answer.rows.iter().map(set)));
        assert_eq!(found, expected, "seed {seed}:\n{text}");
        inhabited += u64::from(found.is_some_and(|rows| !rows[datalog.id("r").index()].is_empty()));
        taken.extend(shortcuts);
    }
    assert!(inhabited * 2 > CASES, "only {inhabited} cases have rows");
    use Shortcut::*;
    for shortcut in
        [SortedRange, MergedRuns, RemovedEntry, RangeFold, FirstIsBest, ClassFold, ExcusedFault]
    {
        assert!(taken.contains(&shortcut), "{shortcut:?} never ran");
    }
}
