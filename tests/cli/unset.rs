//! A claim asks for a range only where a run depends on the value.

use crate::support::{Ran, denoto};

const FILL: &str = "array t[4]; for j := 0 to n do t[j] := j * j";

fn check(program: &str, more: &[&str]) -> Ran {
    denoto(&[&["check", "-e", program], more].concat())
}

#[test]
fn a_cell_needs_a_range_only_if_a_run_leaves_it() {
    for route in ["-j2", "--method=semi-naive", "--engine=datafrog", "--processes=2", "--ints=u4"] {
        check(FILL, &["--range=n=3", "--post=t[3] = 9", route]).success();
        check(FILL, &["--range=n=0..3", "--post=t[n] = n * n", route]).success();
        check(FILL, &["--range=n=2..3", "--post=t[3] < 10", route]).refused(&["`t[3]` matters"]);
    }
}

#[test]
fn every_claim_follows_the_runs() {
    let listed = "array t[4]; t[0], t[1], t[2], t[3] := 0, 1, 4, 9";
    let equiv = |range| denoto(&["equiv", "-e", FILL, "-e", listed, "--on=t", range]);
    equiv("--range=n=3").success();
    equiv("--range=n=2").refused(&["`t[3]` matters"]);

    let program = "if x > 0 then y := x";
    let sp = |pre| denoto(&["sp", "-e", program, "--range=x=0..2", pre]);
    assert_eq!(sp("--pre=x > 0").success(), "x',y'\n1,1\n2,2\n");
    sp("--pre=x < 2").refused(&["`y` matters"]);
    let wp = |post| denoto(&["wp", "-e", program, "--range=x=0..2", post]);
    assert_eq!(wp("--post=x > 0 and y = 2").success(), "x\n2\n");
    wp("--post=y = 2 and x > 0").refused(&["`y` matters"]);

    let fixpoint = |candidate, range| {
        denoto(&["fixpoint", "-e", "while x > 0 do (x--; y := 7)", "--candidate", candidate, range])
    };
    fixpoint("if x > 0 then (x := 0; y := 7)", "--range=x=1..3").success();
    fixpoint("if x > 0 then (x := 0; y := 7)", "--range=x=0..3").refused(&["`y` matters"]);
    fixpoint("if x > 0 then (x := 0; y += 7)", "--range=x=1..3").refused(&["`y` matters"]);
}

#[test]
fn a_value_is_followed_through_copies_choices_and_calls() {
    for program in [
        "if true then a := u; b := a; y := x ? b : 0",
        "y := 0; if x then (y := any 0..u)",
        "y := 0; if x then (skip or y := u)",
        "y := 0; while x and u do skip",
        "fun f(k, v) = k = 0 ? 0 : k = 1 ? v : f(k - 1, v); y := f(3 * x, u)",
        "proc p(k) { if k > 0 then p(k - 1) else if x then assert u = 0 }; p(2); y := 0",
    ] {
        check(program, &["--range=x=0", "--post=y = 0"]).success();
        check(program, &["--range=x=0..1", "--post=y = 0"]).refused(&["`u` matters"]);
    }
    check("y := x + u", &["--ints=u8", "--range=x=0"]).refused(&["`u` matters"]);
    check("u := 1", &["--post=u > old(u)"]).refused(&["`u` matters"]);
}

#[test]
fn whichever_comes_first_decides() {
    let program = |fails, reads| format!("assert x != {fails}; if x = {reads} then assert u = 0");
    for route in ["-j1", "-j3", "--processes=2"] {
        assert_eq!(check(&program(5, 6), &["--range=x=0..9999", route]).code, Some(1));
        check(&program(6, 5), &["--range=x=0..9999", route]).refused(&["`u` matters"]);
    }
    let equiv =
        |left: &str| denoto(&["equiv", "-e", left, "-e", "skip", "--on=x", "--range=x=0..9"]);
    assert_eq!(equiv(&program(5, 6)).code, Some(1));
    equiv(&program(6, 5)).refused(&["`u` matters"]);
}

#[test]
fn a_trapped_run_is_still_traced() {
    let ran = check("if x = 0 then y := u; while x > 0 do x++", &["--range=x=1"]);
    assert_eq!(ran.code, Some(1), "{ran:?}");
    assert!(ran.stdout.contains("trapped"), "{ran:?}");
}

#[test]
fn a_bare_range_still_goes_by_the_text() {
    let covered = check(FILL, &["--range=n=3", "--range=0..1", "--post=t[3] = 9"]).success();
    assert!(covered.contains("2 states of n = 3, t[3] in 0..1"), "{covered}");
}
