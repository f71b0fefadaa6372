//! Spaces that are too large to list, and the questions that must list them.

use crate::support::{Ran, Scratch, denoto};

const WIDE: [&str; 4] = ["--ints", "u64", "--range", "all"];
const LOOP: &str = "while x > 0 do x := x / 2";

/// Each question that lists the states, as far as its ranges.
const LISTINGS: &[&[&str]] = &[
    &["run", "-e", LOOP],
    &["run", "-e", LOOP, "--reasons", "--limit", "1"],
    &["run", "-e", LOOP, "--direct", "--summary"],
    &["run", "-e", LOOP, "--format", "dot"],
    &["run", "-e", LOOP, "--format", "parquet"],
    &["wp", "-e", LOOP, "--post", "x = 0"],
    &["sp", "-e", LOOP, "--limit", "1"],
    &["iterates", "-e", LOOP],
    &["fixpoint", "-e", LOOP, "--candidate", "x := 0"],
    &["reach", "-e", LOOP, "--limit", "1"],
    &["check", "-e", "x := x", "--proof"],
    &["plot", "-e", LOOP, "-o", "unwritten.svg"],
];

fn ask(question: &[&str], more: &[&str]) -> Ran {
    denoto(&[question, more].concat())
}

#[test]
fn a_wide_space_is_not_listed() {
    for question in LISTINGS {
        let ran = ask(question, &WIDE);
        assert_eq!(ran.stdout, "", "{question:?}");
        ran.refused(&["too many initial states to list: at least 2^64", "`run --summary`"]);
    }
    let trace = ask(&["trace", "-e", LOOP], &WIDE);
    trace.refused(&["`x` has 18,446,744,073,709,551,616 values"]);
}

#[test]
fn the_symbolic_method_is_refused_where_the_states_must_be_listed() {
    for question in LISTINGS {
        ask(question, &["--range", "0..3", "--method", "symbolic"]).refused(&["--method"]);
    }
    let trace = ask(&["trace", "-e", LOOP], &["--range", "3", "--method", "symbolic"]);
    trace.refused(&["--method symbolic does not apply", "a trace"]);
}

#[test]
fn every_engine_takes_the_symbolic_method_and_an_effort() {
    let summary = ["run", "-e", LOOP, "--range", "0..99", "--summary"];
    let expected = denoto(&summary).success();
    for engine in ["local", "datafrog", "differential"] {
        let options = ["--engine", engine, "--method", "symbolic", "--effort", "2e9"];
        assert_eq!(ask(&summary, &options).success(), expected);
    }
    for effort in ["1e20", "1.5", "e9", "lots"] {
        ask(&summary, &["--effort", effort]).refused(&["expected a whole number"]);
    }
}

#[test]
fn the_rules_of_a_program_with_wide_inputs_are_shown() {
    let rules = denoto(&["rules", "-e", "ints u64; input x in 0..0xFFFFFFFFFFFFFFFF; x += y"]);
    assert!(rules.success().contains("x + y"));
}

#[test]
fn wp_counts_the_rows_that_it_would_list() {
    let wp = ["wp", "-e", "y := any 0..x", "--post", "y < 7", "--range", "x=-2..20"];
    let rows = denoto(&wp).success().lines().count() - 1;
    assert_eq!((rows, ask(&wp, &["--count"]).success()), (9, "9\n".into()));

    let folder = Scratch::new().with("in.csv", "id,x\na,1\nb,4294967296\nc,9\nd,2\n");
    let wp = ["wp", "-e", "y := x * x", "--post", "y < 9", "--input", "in.csv", "--count"];
    let ran = folder.denoto(&wp);
    assert_eq!((ran.code, &*ran.stdout), (Some(3), "2\n"));
    assert!(ran.stderr.contains("1 state undecided, at x = 4294967296"), "{ran:?}");
}
