//! Random rules with computed keys, and with best values, against naive evaluation.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::coverage::{Shortcut, record};
use super::tests::TestProgram;
use crate::engine::testing::{RandomCase, naive_rows};
use crate::engine::{self, Query, Settings};
use crate::passes::expose_keys;
use crate::rules::{Program, Store, Value};

/// Each `#` becomes a random number from 1 to 5.
const FACTS: &str = "
.type Pair = [a: number, b: number]
.type Shape = Dot {x: number} | Line {x: number, y: number} | Blank {}
.decl spot(a: number)
spot(i * 7 % 23 - #) :- i = range(0, 12).
.decl edge(a: number, b: number, w: number)
edge(i % 9, (i * # + #) % 9, i * i % 7 + 1) :- i = range(0, 20).
.decl pair(p: Pair)
pair(nil). pair([a, b]) :- edge(a, b, _).
.decl shape(s: Shape)
shape($Blank()). shape($Dot(a)) :- spot(a). shape($Line(a, b)) :- edge(a, b, _).
.decl r(a: number, b: number)
.output r
";

/// Each with whether the pass adds a relation for it.
const KEYED: [(&str, bool); 15] = [
    ("r(a, b) :- spot(a), spot(b), a / # = b / 4.", true),
    ("r(a, b) :- pair([a, m]), pair([m, b]).", true),
    ("r(a, b) :- shape($Line(a, m)), shape($Dot(m)), shape($Line(m, b)).", true),
    ("r(a, b) :- edge(a, k, v), edge(b, k, w), v % 3 = w % 2.", true),
    ("r(a, n) :- spot(a), n = count : { edge(b, _, _), b / 2 = a }.", true),
    ("r(a, n) :- spot(a), n = sum w : { edge(_, b, w), b * 2 = a + # }.", true),
    ("r(0, 0). r(b, a) :- r(a, _), edge(m, b, _), m / 2 = a.", true),
    ("r(a, b) :- edge(a, b, _). r(a, d) :- r(a, b), r(c, d), b / 2 = c / 3.", true),
    (
        "r(a, b) :- spot(a), spot(b), substr(to_string(a), 0, 1) = substr(to_string(b * b), 0, 1).",
        true,
    ),
    ("r(a, b) :- spot(a), spot(b), to_float(a) * -0.5 = to_float(b * b) / to_float(b).", true),
    ("r(a, b) :- spot(a), spot(b), b - a = #.", false),
    ("r(a, b) :- spot(a), spot(b), spot(c), d = a - c, (d bxor #) + 1 = b.", false),
    ("r(0, 0). r(b, a) :- r(a, _), edge(m, b, _), m + # = a + 2.", false),
    ("r(a, b) :- spot(a), edge(a / 2, b, _).", false),
    ("r(a, b) :- spot(a), spot(b), edge(_, d, _), 12 / d = b - a.", false),
];

const LEAST: &str = "r(a, c) <= r(a, d) :- d < c.";

/// Each with whether it is monotone, and rows wait their turn.
const BEST: [(&str, bool); 9] = [
    ("r(#, 0). r(b, c + w) :- r(a, c), edge(a, b, w). LEAST", true),
    ("r(#, 0). r(1, 9). r(1, 30). r(b, c + w) :- r(a, c), edge(a, b, w), c + w < 2#. LEAST", true),
    ("r(a, 5#) :- spot(a). r(0, 0). r(b, max(c, w)) :- r(a, c), edge(a, b, w). LEAST", true),
    ("r(#, 9). r(b, min(c, w)) :- r(a, c), edge(a, b, w). r(a, c) <= r(a, d) :- c <= d.", true),
    ("r(#, 0). r(b, c + w - 4) :- r(a, c), edge(a, b, w), a < b. LEAST", true),
    (
        ".decl d(a: number, via: number, c: number) d(#, 0, 0).
        d(b, v + a, c + w) :- d(a, v, c), edge(a, b, w). d(a, _, c) <= d(a, _, e) :- e < c.
        r(a, v * 100 + c) :- d(a, v, c).",
        true,
    ),
    (
        ".decl d(a: number, b: number, c: float) d(a, b, to_float(w) / #) :- edge(a, b, w).
        d(a, c, x + y) :- d(a, b, x), d(b, c, y). d(a, b, x) <= d(a, b, y) :- y < x.
        r(a * 9 + b, to_number(c)) :- d(a, b, c).",
        true,
    ),
    ("r(#, 0). r(b, (c + w) % 11) :- r(a, c), edge(a, b, w). LEAST", false),
    ("r(#, 0). r(b, c + w) :- r(a, c), edge(a, b, w), c != 4. LEAST", false),
];

fn program(seed: u64, rules: &str) -> TestProgram {
    let mut random = Rng::with_seed(seed);
    let filled = |it| if it == '#' { random.char('1'..='5') } else { it };
    let text = [FACTS, &rules.replace("LEAST", LEAST)].concat();
    TestProgram::new(&String::from_iter(text.chars().map(filled)))
}

/// The rows of the relations that `case` has, by `local` on another `program`. `None` if it faults.
fn rows(case: &RandomCase, program: &Program, store: &Store) -> Option<Vec<BTreeSet<Vec<Value>>>> {
    let query = Query { program, record_rounds: false, ..case.query(store) };
    let answer = engine::evaluate(query, &Settings::default()).ok()?;
    let own = answer.rows.iter().take(case.program.relations.len());
    Some(own.map(|rows| rows.iter().map(Vec::from).collect()).collect())
}

#[test]
fn exposing_keys_changes_no_row_and_no_fault() {
    for seed in 0..20 * KEYED.len() as u64 {
        let (rules, needs_helper) = KEYED[seed as usize % KEYED.len()];
        let datalog = program(seed, rules);
        let query = datalog.query();
        let case = RandomCase::of(query.program.clone(), query.facts);
        let mut rewritten = case.program.clone();
        expose_keys(&mut rewritten).unwrap();
        assert_eq!(
            rewritten.relations.len() > case.program.relations.len(),
            needs_helper,
            "{rules}"
        );
        assert_eq!(
            rows(&case, &rewritten, query.store),
            naive_rows(&case, query.store),
            "seed {seed}: {rules}"
        );
    }
}

#[test]
fn exposing_keys_changes_no_random_program() {
    let mut changed = 0;
    for case in (0..1500).map(RandomCase::new).filter(|case| case.fuel.is_none()) {
        let mut rewritten = case.program.clone();
        expose_keys(&mut rewritten).unwrap();
        let mut pairs = rewritten.rules.iter().zip(&case.program.rules);
        if pairs.any(|(new, old)| new.body != old.body) {
            changed += 1;
            let store = Store::default();
            assert_eq!(
                rows(&case, &rewritten, &store),
                naive_rows(&case, &store),
                "{:?}",
                case.program
            );
        }
    }
    assert!(changed > 20, "{changed}");
}

#[test]
fn best_values_are_those_of_plain_rounds() {
    for (rules, is_monotone) in BEST {
        let mut has_waited = false;
        for seed in 0..25 {
            let datalog = program(seed, rules);
            let query = datalog.query();
            let case = RandomCase::of(query.program.clone(), query.facts);
            let (found, shortcuts) = record(|| rows(&case, &case.program, query.store));
            assert_eq!(found, naive_rows(&case, query.store), "seed {seed}: {rules}");
            has_waited |= shortcuts.contains(&Shortcut::BestFirst);
        }
        assert_eq!(has_waited, is_monotone, "{rules}");
    }
}
