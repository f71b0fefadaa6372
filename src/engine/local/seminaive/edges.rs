//! Tests each shortcut where the condition that makes it sound only just holds, or just fails.

use super::coverage::{Shortcut, record};
use super::storage::Group;
use super::tests::{CRAMPED, EAGER, TestProgram, sorted, threads};
use super::{Tuning, evaluate_with};
use crate::engine::{self, Answer, Engine, Settings};
use crate::rules::{Rows, Value};

/// Compares two threads with `datafrog`, and gives the shortcuts that they took.
fn agree(datalog: &TestProgram, tuning: Tuning) -> (Answer, Vec<Shortcut>) {
    let reference = Settings { engine: Engine::Datafrog, ..threads(1) };
    let expected = engine::evaluate(datalog.query(), &reference).unwrap();
    let (found, taken) = record(|| evaluate_with(datalog.query(), &threads(2), tuning).unwrap());
    assert_eq!(found.sizes, expected.sizes);
    assert!(found.rows.iter().map(sorted).eq(expected.rows.iter().map(sorted)));
    (found, taken)
}

/// Whether `rules`, on a small graph `e` and a relation `r`, take the shortcut.
fn takes(shortcut: Shortcut, rules: &str) -> bool {
    let datalog = TestProgram::new(&format!(
        ".decl e, r(x: number, y: number)
        e(i % 23, i * i % 29) :- i = range(0, 90).
        {rules}"
    ));
    let (answer, taken) = agree(&datalog, CRAMPED);
    assert!(answer.sizes[datalog.id("r")] > 0, "{rules}");
    taken.contains(&shortcut)
}

#[test]
fn no_row_is_lost_when_only_some_batches_pack() {
    const COPIES: usize = 100;
    let mut text = ".decl a(x: number, y: number)
        a(64 * i * (1 - 2 * ((i / 1000) % 2)), 0) :- i = range(1, 20001).\n"
        .to_owned();
    for copy in 0..COPIES {
        text += &format!(".decl b{copy}(x: number, y: number) b{copy}(x, y) :- a(x, y).\n");
    }
    let datalog = TestProgram::new(&text);
    let query = engine::Query { outputs: Vec::new(), ..datalog.query() };
    let (answer, taken) = record(|| evaluate_with(query, &threads(2), EAGER).unwrap());
    assert_eq!(answer.sizes.raw, [20_000; COPIES + 1]);
    assert!(taken.contains(&Shortcut::Claim) && taken.contains(&Shortcut::ReadAmongClaims));
}

/// A bit too many in one column must not pass for a low bit of the column before.
#[test]
fn rows_stay_apart_at_the_limits_of_packing() {
    for arity in [1, 2, 3, 4, 7, 9, 21, 31, 32, 63, 64, 70] {
        let width = 63 / arity;
        let bits = [0, 6, 31, 32, width, width + 6, 63].map(|bit| 1_i64 << bit.min(63));
        let values = bits.iter().flat_map(|&bit| [bit, bit.wrapping_sub(1), bit.wrapping_neg()]);
        let mut rows = Rows::new(arity);
        for value in values {
            rows.push(&vec![value; arity]);
            for column in 0..arity {
                let mut row = vec![0; arity];
                row[column] = value;
                rows.push(&row);
            }
        }
        let list = |suffix| Vec::from_iter((0..arity).map(|at| format!("c{at}{suffix}"))).join(",");
        let columns = list(": number");
        let all = list("");
        let mut datalog = TestProgram::new(&format!(
            ".decl a, b, c({columns}) b({all}) :- a({all}). c({all}) :- a({all}), !b({all})."
        ));
        datalog.add_facts("a", rows.clone());
        datalog.add_facts("a", rows);
        let (_, taken) = agree(&datalog, CRAMPED);
        assert!(taken.contains(&Shortcut::Claim), "{arity} columns");
        // A blocked column alone always fits.
        assert_eq!(taken.contains(&Shortcut::HashedKey), arity > 1, "{arity} columns");
    }
}

#[test]
fn a_group_keeps_all_32_bits_of_its_start_and_length() {
    let most = u32::MAX as usize;
    for (start, len) in [(0, 1), (1, 1), (most, 1), (1, most), (most, most)] {
        let group = Group::new(start, len);
        assert_eq!((group.start(), group.len()), (start, len));
    }
}

#[test]
fn a_direct_index_has_no_rows_for_a_key_whose_low_bits_it_holds() {
    let mut datalog = TestProgram::new(
        ".decl key(x: number) .decl e, r(x: number, y: number)
        e(i, i + 1) :- i = range(0, 100).
        r(x, y) :- key(x), e(x, y).",
    );
    let mut keys = Rows::new(1);
    for key in [5, 99, 100, -1, (1 << 32) + 6, 7 - (1 << 32), Value::MIN, Value::MAX] {
        keys.push(&[key]);
    }
    datalog.add_facts("key", keys);
    let (answer, taken) = agree(&datalog, EAGER);
    assert_eq!(sorted(&answer.rows[datalog.id("r")]), [[5, 6], [99, 100]]);
    assert!(taken.contains(&Shortcut::DirectIndex));
}

#[test]
fn a_column_is_read_late_only_if_just_the_head_reads_it() {
    let late = |rule| takes(Shortcut::LateColumn, &format!("r(x, y) :- e(x, y). {rule}"));
    assert!(late("r(x, o) :- r(y, o), e(z, y), e(x, z)."));
    assert!(late("r(o, o) :- r(y, o), e(z, y), e(x, z), e(_, x)."));
    assert!(!late("r(x, o) :- r(y, o), e(z, y), e(x, z), x != o."));
    assert!(!late("r(x, o) :- r(y, o), e(z, y), e(x, z), 1 < count : { e(o, _) }."));
    assert!(!late("r(x, o) :- r(o, o), e(z, y), e(x, z), e(y, _)."));
    assert!(!late("r(x, o) :- r(y, o), e(z, y), e(x, z). r(x, a) <= r(x, b) :- b + 9 < a."));
}

#[test]
fn one_match_stands_for_all_only_if_nothing_tells_them_apart() {
    let once = |rule| takes(Shortcut::Existence, rule);
    assert!(once("r(x, x) :- x = range(0, 3), e(x, y), e(y, z), z > x."));
    assert!(!once("r(x, z) :- x = range(0, 3), e(x, y), e(y, z), z > x."));
    assert!(!once("r(x, x) :- x = range(0, 3), e(x, y), e(y, z), 99 / (z + 1) > x."));
    assert!(!once("r(x, n) :- x = range(0, 3), n = count : { e(x, y), e(y, z), z > x }."));
}

#[test]
fn a_generic_join_counts_each_candidate_once() {
    let meets = |rule| takes(Shortcut::GenericJoin, rule);
    assert!(meets("r(x, n) :- e(x, y), n = count : { e(x, z), e(z, y) }."));
    assert!(!meets("r(x, n) :- e(x, y), n = count : { e(x, z), e(z, _) }."));
}

#[test]
fn a_member_stands_for_its_pairs_only_if_they_are_not_counted() {
    let same = ".decl same(x: number, y: number) eqrel same(x, y) :- e(x, y), x < 4.";
    for rules in [
        "r(x, x) :- same(x, _). same(x, y) :- r(x, _), e(x, y), y < 9.",
        "r(y, y) :- same(1, y). same(x, y) :- r(x, _), e(y, x), y < 9.",
        "r(n, n) :- n = count : { same(x, _) }.",
        "r(n, n) :- n = count : { same(x, x) }.",
    ] {
        assert!(takes(Shortcut::EquivalentPairs, &format!("{same} {rules}")), "{rules}");
    }
}

#[test]
fn a_relation_lives_until_the_last_stratum_that_reads_it() {
    let datalog = TestProgram::new(
        ".decl a, b, c, d(x: number)
        a(i) :- i = range(0, 50).
        b(x + 1) :- a(x).
        c(x) :- b(x), x % 2 = 0.
        d(n) :- n = count : { c(x), !a(x + 10) }.",
    );
    let d = datalog.id("d");
    let query = engine::Query { outputs: vec![d], ..datalog.query() };
    let answer = evaluate_with(query, &threads(1), EAGER).unwrap();
    assert_eq!(sorted(&answer.rows[d]), [[6]]);
    assert_eq!(answer.sizes.raw[..4], [50, 50, 25, 1]);
}

#[test]
fn subsumed_rows_do_not_count_toward_a_limit() {
    let datalog = TestProgram::new(
        ".decl best(x: number) .limitsize best(n=5)
        best(0).
        best(x + 1) :- best(x), x < 20.
        best(a) <= best(b) :- a < b.",
    );
    let (answer, _) = agree(&datalog, EAGER);
    assert_eq!(sorted(&answer.rows[datalog.id("best")]), [[20]]);
}

#[test]
fn a_run_that_starts_again_does_not_number_a_binding_twice() {
    let datalog = TestProgram::new(
        ".decl a(x: number) .decl b, r(x: number, y: number)
        a(i) :- i = range(1000, -1).
        b(x, y) :- a(x), x != 0, y = 5000 / x + range(0, 2).
        r(x, autoinc()) :- a(x), b(x, 5000 / x).",
    );
    let (answer, taken) = record(|| evaluate_with(datalog.query(), &threads(1), EAGER).unwrap());
    assert!(taken.contains(&Shortcut::ExcusedFault));
    assert_eq!(answer.sizes[datalog.id("r")], 1000);
}
