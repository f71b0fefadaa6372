//! Decimals and text in programs and formulas.

use crate::support::{Ran, Scratch, denoto};

fn run(program: &str, flags: &[&str]) -> Ran {
    Scratch::new().with("p.imp", program).denoto(&[&["run", "p.imp"], flags].concat())
}

/// The rows of a program, without the header, on one line.
#[track_caller]
fn rows(program: &str, flags: &[&str]) -> String {
    run(program, flags).success().lines().skip(1).collect::<Vec<_>>().join(" ")
}

#[test]
fn commands_count_in_whole_numbers_on_every_route() {
    for (program, expected) in [
        ("for i := 0.5 to 3 do (s += 0.1; k++)", "3.5,0.3,3,ok"),
        ("for i := 2 downto 0.5 do k--", "0,-2,ok"),
        ("x := any -1..1; x *= 0.25", "-0.25,ok 0,ok 0.25,ok"),
        ("array a[2]; i := 1; a[i] := any 1..2; a[0.0] := a[1] / 8", "0.13,1,1,ok 0.25,2,1,ok"),
        ("x := true + (1 < 2) + (not 0.01) + (0.5 and 0.5)", "3,ok"),
        ("if any then t := 'b' else t := 'a'; n := t in {'a', ''}", "a,1,ok b,0,ok"),
    ] {
        for route in
            [&[][..], &["--direct"], &["--method", "semi-naive"], &["--engine", "datafrog"]]
        {
            let flags = [&["--decimals", "2"], route].concat();
            assert_eq!(rows(program, &flags), expected, "{program} {route:?}");
        }
    }
}

#[test]
fn an_index_and_the_bounds_of_a_choice_must_be_whole() {
    assert_eq!(rows("decimals 1; array a[2]; a[0.5] := 1", &[]), ",,error");
    assert_eq!(rows("decimals 1; x := any 0..1.5", &[]), ",error");
    assert_eq!(rows("decimals 1; x := any 0..1.5", &["--direct"]), "");
}

#[test]
fn a_set_stops_at_the_first_equal_member() {
    assert_eq!(rows("input x in 0..2; x := x in {0, 2 / x}", &[]), "0,1,ok 1,0,ok 2,0,ok");
}

#[test]
fn a_trap_allows_for_rounding() {
    // 0.4 × 1.1 rounds back to 0.4, and 0.5 × 0.9 to 0.5; 0.5 × 1.1 grows for ever.
    let grows = "decimals 1; while x > 0 do x *= 1.1";
    assert_eq!(rows(grows, &["--range", "x=0.4,0.5"]), "0.4,,diverges 0.5,,diverges");
    let shrinks = "decimals 1; while x > 0.5 do x *= 0.9";
    assert_eq!(rows(shrinks, &["--range", "x=1000000"]), "1000000,0.5,ok");
}

#[test]
fn the_flag_overrides_the_declaration() {
    assert_eq!(rows("decimals 1; x := 2 / 3", &["--decimals", "3"]), "0.667,ok");
    let files = Scratch::new()
        .with("a.imp", "decimals 1; x := 0.5")
        .with("b.imp", "decimals 2; x := 1 / 2");
    files.denoto(&["equiv", "a.imp", "b.imp"]).refused(&["a.imp:1:10", "--decimals"]);
    files.denoto(&["equiv", "a.imp", "b.imp", "--decimals", "1"]).success();
}

#[test]
fn formulas_share_the_decimals_and_the_text() {
    let check = |program, post| denoto(&["check", "-e", program, "--post", post]);
    let halves = "decimals 2; input x in 0..9; x := x / 2";
    check(halves, "x * 2 = old(x) and x - floor(x) in {0, 0.5}").success();
    assert_eq!(check(halves, "x = round(x)").code, Some(1));
    check("t := 'a'; u := t", "u in {'b', 'a'} and u != 'c'").success();
    check("t := 1; u := t", "u = 'a'").refused(&["`t` is text", "`u`"]);
}

#[test]
fn each_refusal_names_its_place_and_cause() {
    for (program, place, cause) in [
        ("y := 0.19", "1:6", "--decimals"),
        ("decimals 2; y := -0.125", "1:18", "declare `decimals 3;`"),
        ("decimals 9; y := 9223372037", "1:18", "..9223372036.854775807"),
        ("decimals 9; input x in 0..9223372037; y := x", "1:19", "does not fit"),
        ("decimals 2; input x in 0..1.5", "1:27", "whole numbers"),
        ("decimals 0", "1:10", "1 to 9"),
        ("decimals two", "1:1", "decimals 2;"),
        ("decimals 1; decimals 2", "1:22", "already has `decimals 1`"),
        ("ints u8; decimals 2", "1:19", "need the model `int`"),
        ("decimals 2; y := x & 1", "1:20", "works on bits"),
        ("decimals 2; y := compl(x)", "1:18", "works on bits"),
        ("decimals 2; y := round(x, k)", "1:27", "count of places"),
        ("array a[1.5]", "1:9", "size of an array"),
        ("y := 1.5e3", "1:6", "not a number"),
        ("y := u + 1; u := t; t := 'a'", "1:6", "meets the text `t` at p.imp:1:18"),
        ("y := t < 'a'", "1:10", "is text"),
        ("t := 'a'; if t then skip", "1:14", "is text"),
        ("t := 'a'; y := not t", "1:20", "is text"),
        ("t := 'a'; y := -t", "1:17", "is text"),
        ("t := 'a'; y := round(t)", "1:22", "is text"),
        ("t := 'a'; t := 0", "1:11", "is text"),
        ("t := 'a'; t++", "1:11", "is text"),
        ("t := 'a'; t := any 0..1", "1:11", "is text"),
        ("t := 'a'; for t := 0 to 1 do skip", "1:15", "is text"),
        ("t := 'a'; array a[2]; a[t] := 1", "1:25", "is text"),
        ("array a[2]; a[0] := 'a'; a[1] := 1", "1:26", "is text"),
        ("input t in 0..1; t := 'a'", "1:7", "is text"),
        ("y := t in {'a', 1}", "1:6", "is text"),
        ("y := x in {1} = 1", "1:15", "do not chain"),
        (r"t := 'a\d'", "1:6", "not an escape"),
        ("ints i2; t := 'a'; t := 'b'", "1:25", "only 2 texts"),
    ] {
        run(program, &[]).refused(&[&format!("--> p.imp:{place}\n"), cause]);
    }
}

#[test]
fn the_rules_say_how_values_are_held() {
    let program = "decimals 2; y := x * 0.5 + x * 3; t := 'north'";
    let rules = denoto(&["rules", "-e", program]).success();
    for part in ["held as 100 times", "1 is \"north\"", "round(x * 5 / 10) + x * 3"] {
        assert!(rules.contains(part), "{rules}");
    }
    denoto(&["rules", "-e", program, "--souffle"]).refused(&["cannot be exported"]);
}
