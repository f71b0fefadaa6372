//! `denoto reach`, and the fuel and the count of visited states that go with models.

use std::collections::BTreeSet;

use crate::support::{Ran, Scratch, denoto};

const COLLATZ: &str = "while x != 1 do if x % 2 = 0 then x := x / 2 else x := 3 * x + 1";
const DINERS: &str = "const N = 5; array phase[N]; input phase in 0..0;
    par p in 0..N - 1 do while true do {
      atomic { await phase[(p + N - 1) % N] != 2; phase[p] := 1 };
      atomic { await phase[(p + 1) % N] = 0; phase[p] := 2 };
      phase[p] := 0
    }";

fn reach(text: &str, more: &[&str]) -> Ran {
    denoto(&[&["reach", "-e", text], more].concat())
}

#[test]
fn every_engine_lists_what_plain_runs_meet() {
    let mut met = BTreeSet::from([1]);
    for mut x in 1..=200u64 {
        while met.insert(x) {
            x = if x % 2 == 0 { x / 2 } else { 3 * x + 1 };
        }
    }
    let expected = met.iter().fold("x\n".to_owned(), |text, x| format!("{text}{x}\n"));
    for engine in ["local", "datafrog", "differential"] {
        assert_eq!(
            reach(COLLATZ, &["--range", "x=1..200", "--engine", engine]).success(),
            expected
        );
    }
}

#[test]
fn initial_states_share_one_search() {
    let ran = reach("while x > 0 do x--", &["--range", "x=1..3000", "--count", "--stats"]);
    assert!(ran.stderr.contains("visited: 3001\n"), "{}", ran.stderr);
    let steps = ran.stderr.lines().find_map(|line| line.strip_prefix("steps: ")).unwrap();
    assert!(steps.parse::<u64>().unwrap() < 5 * 3000, "{steps}");
    assert_eq!(ran.success(), "3001\n");
}

#[test]
fn the_loop_is_the_programs_own() {
    let text = "fun half(n) { var k := 0; while n > 1 do { n -= 2; k++ }; return k };
        x := half(8); assume forall i in 0..x: i < 9;
        do x > 2 -> x-- od";
    assert_eq!(reach(text, &[]).success(), "x\n2\n3\n4\n");
    assert_eq!(reach(text, &["--loop", "1"]).success(), "x\n0\n");
    assert_eq!(reach("for i := 1 to 2 do s += i", &[]).success(), "i,s\n1,0\n2,1\n3,3\n");

    let ran = reach("for i := 1 to 2 do x += i;\nwhile x > 1 do x--", &["--on", "x"]);
    assert!(ran.stderr.contains("those at line 2"), "{}", ran.stderr);
    assert_eq!(ran.success(), "x\n1\n2\n3\n");
    reach("while x < 2 do x++;\nwhile x > 0 do x--", &[]).refused(&["several", "are 1, 2"]);
    reach("x := 1", &[]).refused(&["has no loop"]);
    reach(COLLATZ, &["--loop", "7"]).refused(&["no loop starts at"]);
    reach(COLLATZ, &["--on", "y"]).refused(&["in --on, `y` is not a variable"]);
}

#[test]
fn a_par_gives_the_states_between_its_steps() {
    let text = "x := 9; x := 1; y := 0; { x := 2 } par atomic { y := 7; y := x }; y := 8";
    assert_eq!(reach(text, &["--on", "y,x"]).success(), "y,x\n0,1\n0,2\n1,1\n1,2\n2,2\n");
    let leaving = "x := 0; skip par atomic { x := 5; exit }";
    assert_eq!(reach(leaving, &[]).success(), "x\n0\n5\n");
    assert_eq!(reach(DINERS, &["--count"]).success(), "82\n");
}

#[test]
fn a_run_that_is_cut_off_is_never_passed_over() {
    // A trap would call this divergent after a few states.
    let ran = reach("x := 0; while true do x++", &["--fuel", "50"]);
    assert_eq!(ran.code, Some(3));
    assert!(ran.stdout.contains("\n49\n") && ran.stderr.contains("fuel of 50 ran out"), "{ran:?}");
    let ran = reach("x := 1; while true do x *= 2", &["--count", "--fuel", "none"]);
    assert_eq!((ran.code, &*ran.stdout), (Some(3), "63\n"));
    // Errors end runs, and what comes after the loop cannot add to it.
    let text = "x := 0; while x < 3 do { x++; if any then abort }; while true do x *= 2";
    assert_eq!(reach(text, &["--loop", "1"]).success(), "x\n0\n1\n2\n3\n");
}

#[test]
fn rows_are_decoded_and_shaped() {
    let text = "decimals 1; while n > 0 do { n -= 0.5; if town = \"Ulm\" then town := \"Bonn\" }";
    let scratch = Scratch::new().with("t.csv", "town,n\nUlm,0.5\nAach,0\nAach,0.5\nJena,\n");
    let run = |more: &[&str]| {
        scratch.denoto(
            &[&["reach", "-e", text, "--input", "t.csv", "--missing", "mark"], more].concat(),
        )
    };
    let ran = run(&["--on", "town,n"]);
    assert_eq!(ran.stdout, "town,n\nAach,0\nAach,0.5\nBonn,0\nUlm,0.5\n");
    assert!(ran.code == Some(3) && ran.stderr.contains("line 5 of t.csv"), "{ran:?}");
    let shaped = run(&["--select", "place=town", "--limit", "1", "--format", "jsonl"]);
    assert_eq!(shaped.stdout.replace(' ', ""), "{\"place\":\"Aach\"}\n");
}

#[test]
fn a_model_gets_more_fuel_and_counts_its_states() {
    let solver = denoto::Solver::new(&denoto::Options::default());
    let coverage = |text: &str| {
        let program = denoto::Imp::parse(text).unwrap();
        solver.run(&program, denoto::States::new()).unwrap().summary().unwrap().coverage
    };
    let model = coverage("x := 1 par x := 2");
    assert_eq!((model.fuel, model.visited), (100_000_000, Some(5.into())));
    let plain = coverage("x := 1 or x := 2");
    assert_eq!((plain.fuel, plain.visited), (1_000_000, None));

    // Enough states that a first try with little fuel is redone, and must not be counted.
    let counters = "array c[2]; input c in 0..0; par i in 0..1 do while c[i] < 70 do c[i]++";
    let stats = reach(counters, &["--count", "--stats"]).stderr;
    let visited = stats.lines().find_map(|line| line.strip_prefix("visited: ")).unwrap();
    let report = denoto(&["check", "-e", counters, "--format", "json"]).success();
    assert!(report.contains(&format!("\"states\":1,\"visited\":{visited},")), "{report}");
    denoto(&["lambda", "eval", "-e", "1 + 1", "--fuel", "none"]).success();
    denoto(&["run", "-e", "skip", "--fuel", "lots"]).refused(&["a whole number, or none"]);
}
