mod given;
mod plain;

use fastrand::Rng;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use self::plain::{Equations, Expr, Runtime, interpret, random};
use super::*;
use crate::base::budget::Budget;
use crate::base::diagnostic::Error;
use crate::base::source::{Sources, Span};
use crate::engine::{Engine, Settings};
use crate::lang::lambda::Semantics::*;
use crate::lang::lambda::*;
use crate::rules::Outcome;

const Z: &str = "def Z = λf. (λx. f (λv. x x v)) (λx. f (λv. x x v));";

/// `seed` picks the engine, and the slower ones less often.
fn ask<T>(text: &str, seed: u64, work: impl FnOnce(TermQuery) -> Result<T, Error>) -> T {
    ask_given(text, &Bindings::default(), seed, work)
}

fn ask_given<T>(
    text: &str,
    given: &Bindings,
    seed: u64,
    work: impl FnOnce(TermQuery) -> Result<T, Error>,
) -> T {
    let mut sources = Sources::default();
    let file = sources.add("term", text);
    let engine = match seed % 16 {
        5 => Engine::Differential,
        1 | 3 | 6 | 8 | 11 => Engine::Datafrog,
        _ => Engine::Local,
    };
    let settings = &Settings { engine, threads: 1, ..Settings::default() };
    let term = &Arc::new(parse(&sources, file, given).unwrap());
    work(TermQuery {
        term,
        environment: &[],
        settings,
        fuel: 300,
        progress: &|_| (),
        observe: &|_| (),
    })
    .unwrap()
}

fn decide(text: &str, seed: u64, semantics: Semantics, value: &str) -> Decision {
    decide_given(text, &Bindings::default(), seed, semantics, value)
}

fn decide_given(
    text: &str,
    given: &Bindings,
    seed: u64,
    semantics: Semantics,
    value: &str,
) -> Decision {
    let mut own = Bindings::default();
    let claimed = read(value, |sources, span| own.value(sources, span)).unwrap();
    let arena = TableArena::given(own.tables);
    ask_given(text, given, seed, |query| check(query, semantics, &arena, claimed))
}

fn read<T>(text: &str, work: impl FnOnce(&Sources, Span) -> Result<T, Error>) -> T {
    let mut sources = Sources::default();
    let span = Span::new(sources.add("value", text), 0..text.len());
    work(&sources, span).unwrap()
}

fn all_tables(
    numbers: std::ops::RangeInclusive<i64>,
    depth: u32,
    width: u32,
) -> Result<Tables, Error> {
    TableBounds::new(numbers, depth, width)?.all_tables(&Budget::default())
}

fn element(value: &Value) -> Element {
    match value {
        Value::Number(number) => Element::Number(*number),
        Value::Table(table) => table.interned().1,
    }
}

fn verdict(decision: &Decision) -> char {
    match decision {
        Decision::Holds(_) => '+',
        Decision::Fails(_) => '-',
        Decision::Undecided(_) => '?',
    }
}

/// Under `exact`, `subsumption`, `closed` and `graph`.
fn verdicts(text: &str, seed: u64, value: &str) -> String {
    let each = [Exact, Subsumption, Closed, Graph].into_iter();
    each.map(|semantics| verdict(&decide(text, seed, semantics, value))).collect()
}

/// Random terms, each with its seed, the calls that it makes, and its number or outcome.
fn runs(depth: u32) -> impl Iterator<Item = (u64, Rc<Expr>, u32, Result<Option<i64>, Outcome>)> {
    (0..).map(move |seed| {
        let expr = random(&mut Rng::with_seed(seed), 0, depth);
        let mut calls = 100;
        let number = |value| if let Runtime::Number(number) = value { Some(number) } else { None };
        let result = interpret(&expr, &[], &mut calls).map(number);
        (seed, expr, 100 - calls, result)
    })
}

#[test]
fn evaluation_agrees_with_an_interpreter() {
    let mut seen = BTreeMap::<_, u32>::new();
    for (seed, expr, _, expected) in runs(5).take(20_000) {
        let count = seen.entry(expected.err()).or_default();
        *count += 1;
        if *count > 40 {
            continue;
        }
        let found = ask(&expr.to_string(), seed, evaluate);
        match found.value.map(|value| value.number()).ok_or(found.outcome) {
            Err(Outcome::Diverges) => assert_eq!(expected, Err(Outcome::Unknown), "{expr}"),
            found => assert_eq!(found, expected, "{expr}"),
        }
    }
    assert_eq!(seen.len(), 4, "{seen:?}");
}

#[test]
fn a_term_means_its_number_and_no_other() {
    let mut seen = BTreeMap::<_, u32>::new();
    let numbers = runs(6).filter_map(|(seed, expr, calls, result)| match result {
        Ok(Some(number)) if calls >= 6 => Some((seed, expr.to_string(), number)),
        _ => None,
    });
    for (seed, text, number) in numbers.take(CASES) {
        let right = verdicts(&text, seed, &number.to_string());
        assert!(["++++", "-+++", "--++"].contains(&&*right), "{right} for {text}");
        *seen.entry(right).or_default() += 1;
        if seed % 4 == 0 {
            assert_eq!(verdicts(&text, seed / 4, &(number + 1).to_string()), "----", "{text}");
        }
    }
    assert!(seen.len() >= 2, "{seen:?}");
}

const CASES: usize = 40;

#[test]
fn meanings_are_those_of_the_equations_and_check_agrees() {
    let universes = [(0..=1, 2, 1), (0..=1, 1, 2), (1..=1, 2, 2)].map(|(numbers, depth, width)| {
        TableArena::given(all_tables(numbers, depth, width).unwrap())
    });
    let mut holding = 0;
    for (seed, expr, ..) in runs(2).take(3 * CASES) {
        let text = expr.to_string();
        let mut rng = Rng::with_seed(!seed);
        let universe = &universes[rng.usize(..3)];
        let semantics = [Exact, Subsumption, Closed][rng.usize(..3)];
        let expected = Equations::new(semantics, &universe.tables).meaning(&expr, &[]);
        let found =
            ask(&text, seed, |it| denote(TermQuery { fuel: u64::MAX, ..it }, semantics, universe));
        let elements: Vec<_> = found.values.iter().map(element).collect();
        assert_eq!(elements, Vec::from_iter(expected), "{semantics:?} {text}");
        if let Some(value) = rng.choice(&found.values).filter(|_| found.obstacle.is_none()) {
            let decision = verdict(&decide(&text, seed, semantics, &value.to_string()));
            assert!(decision == '+' || (decision == '?' && semantics != Closed), "{text}");
            holding += usize::from(decision == '+');
        }
    }
    assert!(holding > CASES, "{holding}");
}

#[test]
fn a_witness_satisfies_the_equations() {
    let tables = all_tables(0..=1, 3, 1).unwrap();
    let mut holding = 0;
    for (seed, expr, ..) in runs(3).filter(|run| run.3 == Ok(None)).take(4 * CASES) {
        let text = expr.to_string();
        let mut rng = Rng::with_seed(!seed);
        let index = rng.u32(..[5, 50, 2000][seed as usize % 3]);
        let value = tables.show(Element::Table(FiniteTableId::from_cell(index.into())));
        let semantics = [Exact, Graph, Subsumption, Closed][rng.usize(..4)];
        match decide(&text, seed, semantics, &value) {
            Decision::Holds(proof) => {
                let proved = proof.judgments.last().unwrap().value.table().unwrap();
                let (universe, proved) = proved.interned();
                let meaning = Equations::new(semantics, universe).meaning(&expr, &[]);
                assert!(meaning.contains(&proved), "{value} {text}");
                holding += 1;
            }
            Decision::Undecided(Obstacle::NoWitness) => {
                assert_ne!(semantics, Closed, "{value} {text}")
            }
            _ => {}
        }
    }
    assert!(holding > 10, "{holding}");
}

#[test]
fn the_semantics_differ_where_they_should() {
    let omega = "((λx. x x) (λx. x x))";
    for (text, value, expected) in [
        ("(λx. x) (λx. x) 1", "1", "++++"),
        ("(λf. f f) (λg. 42)", "42", "-+++"),
        ("(λf. (λu. 1) (f (λu. f))) (λh. h 0)", "1", "--++"),
        ("let f = λn. n + 1 in f 1 + (λt e. t) f f 2", "5", "++++"),
        ("λx. x", "{{1 -> 2} -> {}}", "??+?"),
        ("λx. x", "{{} -> {1 -> 2}}", "----"),
        ("λg. g (λx. x)", "{{{0 -> 0} -> 7, {0 -> 1} -> 8} -> 7}", "++++"),
        ("λg. g (λx. x)", "{{{0 -> 0} -> 7, {0 -> 1} -> 8} -> 8}", "----"),
        ("λf. f 0 + f 0", "{{0 -> 1, 0 -> 2} -> 3}", "++++"),
        ("λa b. a - b", "{5 -> {2 -> 3, 9 -> 0}, 5 -> {}}", "++++"),
        (omega, "7", "---+"),
        (omega, "{1 -> 2}", "---+"),
        (&format!("λu. {omega}"), "{0 -> 5}", "---+"),
        (&format!("{omega} * (λy. y y) (λy. y y)"), "1", "---+"),
        (&format!("{omega} * 0"), "1", "---?"),
        (&format!("{Z} Z (λr n. 1 + r n) 0"), "0", "---?"),
        (&format!("{Z} Z (λr n. r (n + 1)) 0"), "0", "????"),
        (&format!("{Z} Z (λr n. if n then n * r (n - 1) else 1)"), "{0 -> 1, 4 -> 24}", "-+++"),
        ("4611686018427387904 * 2 * 0", "0", "????"),
        ("1 2", "0", "----"),
    ] {
        assert_eq!(verdicts(text, text.len() as u64, value), expected, "{value} in {text}");
    }
}

#[test]
fn shared_tables_grow_with_the_distinct_calls() {
    let text = format!("{Z} Z (λr n. if n - 1 then r (n - 1) + r (n - 2) else n) 60");
    for semantics in [Subsumption, Closed, Graph] {
        let Decision::Holds(proof) = decide(&text, 0, semantics, "1548008755920") else {
            panic!("{semantics:?}");
        };
        assert!(proof.tables.len() < 400, "{semantics:?}: {}", proof.tables.len());
    }
}

#[test]
fn a_universe_has_as_many_tables_as_it_should() {
    let size = |depth, width| all_tables(0..=1, depth, width).map(|it| it.ids().len());
    // 13 values of depth 1 make 169 pairs.
    assert_eq!([size(0, 9), size(u32::MAX, 0), size(1, 99)], [Ok(0), Ok(1), Ok(16)]);
    assert_eq!(size(2, 2), Ok(1 + 169 + 169 * 168 / 2));
    assert!(size(2, 4).unwrap_err().diagnostics[0].message.contains("456,378,976"));
    assert!(size(u32::MAX, u32::MAX).is_err());
}
