use super::Goal;
use crate::engine::{Evaluator, Method, Settings, Stats};
use crate::rules::{End, Outcome};
use crate::testing::written::{Row, Written};

const FUEL: u64 = 1 << 20;

fn with(method: Method, threads: usize) -> Settings {
    Settings { method, threads, ..Settings::default() }
}

/// Explores on one thread and on three, and compares both with bottom-up evaluation.
fn compare(written: &Written) -> (Vec<Row>, Stats) {
    let (expected, _) = written.evaluate(FUEL, &with(Method::SemiNaive, 1));
    assert!(expected.iter().all(|row| row.1 != Outcome::Unknown));
    let [(alone, one), (shared, three)] =
        [1, 3].map(|it| written.evaluate(FUEL, &with(Method::Explore, it)));
    assert!(alone == expected && shared == expected);
    assert_eq!((one.visited, &one.new_rows), (three.visited, &three.new_rows));
    (expected, three)
}

#[test]
fn threads_share_a_search_whose_keys_grow_as_it_goes() {
    // The last levels need two more words, and values below zero.
    let text = "while x + y + z < 50 do {
        { x++ } or { y++ } or { z++ };
        if x + y + z = 45 then (u := -x << 40; v := y << 50)
    }";
    let (rows, stats) = compare(&Written::new(text, &[]));
    assert!(rows.len() > 20_000 && rows.iter().all(|row| row.1 == Outcome::Ok));
    assert_eq!(stats.shortcuts.shared_searches, 1);
    assert!(stats.detail.ends_with("24 bytes a state"), "{}", stats.detail);
}

#[test]
fn only_a_cycle_diverges() {
    for (last, diverges) in [("skip", false), ("if x = 30 and y = 29 then y := any 28..29", true)] {
        let text = format!("while x < 40 and y < 40 do ({{ x++ }} or {{ y++ }}; {last})");
        let (rows, _) = compare(&Written::new(&text, &[]));
        assert_eq!(rows.iter().any(|row| row.1 == Outcome::Diverges), diverges);
    }
    let (rows, _) =
        compare(&Written::new("y := any 0..2; while y = 1 do x := (x + 1) % 5000", &[]));
    assert_eq!(
        rows.iter().map(|row| row.1).collect::<Vec<_>>(),
        [Outcome::Ok, Outcome::Ok, Outcome::Diverges]
    );
}

#[test]
fn unsigned_results_are_in_order() {
    compare(&Written::new("ints u64; y := any 0..3; x := any 0..5; x -= 3; y -= x", &[]));
}

#[test]
fn states_whose_runs_meet_are_searched_together() {
    let programs = [
        "y := any 0..1; while x % 97 != 0 do (x := x * 2 % 997 or { assume x != 5; x := (x + 3) % 997 })",
        "y := any 0..1; while x > 0 do x--; assert y = 0 or z = 0",
    ];
    for text in programs {
        let (_, stats) = compare(&Written::new(text, &[("x", 1000..=4000)]));
        assert!(stats.shortcuts.pooled_states > 2000, "{text}: {stats:?}");
    }
    let apart = "for k := 1 to 40 do (y := (y + x) % 9 or y := y * 2 % 9)";
    assert_eq!(compare(&Written::new(apart, &[("x", 0..=60)])).1.shortcuts.pooled_states, 0);
}

#[test]
fn work_that_repeats_is_done_again_in_a_way_that_remembers_it() {
    // Each value runs through the same inner loop, and then each state through the same range.
    let programs = [
        ("x := any 1..4000; while x > 0 do x--", Method::Explore),
        ("x := 4000; while x > 0 do x := any 0..x - 1", Method::SemiNaive),
    ];
    for (text, method) in programs {
        let (rows, stats) = Written::new(text, &[]).evaluate(20_000, &with(Method::Explore, 1));
        assert_eq!(rows, [(0, Outcome::Ok, vec![0])], "{text}");
        assert_eq!(stats.method, method, "{text}");
        assert!(stats.steps < 200_000, "{text}: {}", stats.steps);
    }
}

#[test]
fn a_search_that_is_cut_off_says_so() {
    for text in ["while any do x++", "x := any 0..1 << 62", "y := any 0..1; while y = 1 do x++"] {
        let (rows, _) = Written::new(text, &[]).evaluate(1000, &with(Method::Explore, 2));
        assert_eq!(rows.last().map(|row| row.1), Some(Outcome::Unknown), "{text}");
        assert!(rows.iter().all(|row| row.1 != Outcome::Diverges), "{text}");
    }
    let inside = Written::new("while x < 300 do ({ x++ } or { x += 2 })", &[("x", 0..=301)]);
    assert!(inside.evaluate(5, &with(Method::Explore, 1)).0.iter().all(|row| row.1 == Outcome::Ok));
}

#[test]
fn a_search_stops_at_the_level_of_its_goal() {
    let written =
        Written::new("while true do ({ x++ } or { y++ }; assert x != 60 or y != 40)", &[]);
    for threads in [1, 3] {
        let mut evaluator =
            Evaluator::new(&written.rules, FUEL, &with(Method::Explore, threads)).unwrap();
        evaluator.stop_at(Goal { ends: vec![End::Error], finals: None });
        let (rows, stats) = written.evaluate_with(evaluator);
        assert_eq!(rows, [(0, Outcome::Error, Vec::new())]);
        assert_eq!(stats.visited, 101 * 102 / 2 - 1);
    }
}
