//! The corners of IMP's meaning, and the text of its errors and warnings.

use crate::support::{Ran, Scratch, denoto};

fn run(program: &str) -> Ran {
    Scratch::new().with("p.imp", program).denoto(&["run", "p.imp"])
}

/// The rows of a program, without the header, on one line.
#[track_caller]
fn rows(program: &str) -> String {
    run(program).success().lines().skip(1).collect::<Vec<_>>().join(" ")
}

#[test]
fn an_error_shows_the_line_and_a_hint() {
    let expected = "\
error: `^` could be a power or an exclusive or
 --> p.imp:2:8
  |
2 | y := x ^ 2
  |        ^
  |
  = help: write `x xor y` for the exclusive or, or `x ** y` for the power
";
    let ran = run("x := 3;\ny := x ^ 2\n");
    assert_eq!((ran.code, ran.stdout.as_str(), ran.stderr.as_str()), (Some(2), "", expected));
}

#[test]
fn each_refusal_names_its_place_and_cause() {
    for (program, place, cause) in [
        ("x := 1;\ny := (x + ;", "2:11", "expected an expression, found `;`"),
        ("x := (1 + 2\n\n", "1:12", "the `(` at p.imp:1:6 is still open"),
        ("while x do\n if x then x := 0 end", "1:1", "this `while` is never closed"),
        ("if x then x++; y++ else skip", "1:20", "a branch is one command"),
        ("x++ od", "1:5", "nothing is open"),
        ("repeat x++", "1:11", "expected `until`"),
        ("whlie x do skip", "1:1", "did you mean `while`?"),
        ("for (i = 0; i < 3; i++) x++", "1:5", "for i := 1 to n"),
        ("do := 1", "1:1", "`do` is a keyword"),
        ("y := 0 < x < 3", "1:12", "comparisons do not chain"),
        ("a = b = 0", "1:7", "could assign or compare"),
        ("array b[2]; a = b[1] = 0", "1:22", "could assign or compare"),
        ("y := !x & 2", "1:6", "add brackets"),
        ("y := !x < 2", "1:6", "add brackets"),
        ("ints u8; y := ~x", "1:15", "`compl(x)`"),
        ("y := x & ~z", "1:10", "`compl(x)`"),
        ("y := x++", "1:7", "a command of its own"),
        ("y := sqrt(x)", "1:6", "no function `sqrt`"),
        ("if any and x then skip", "1:4", "whole condition"),
        ("x := any", "1:9", "x := any 0..9"),
        ("read x", "1:1", "input x in 0..9"),
        ("if x then break", "1:11", "`break` is outside any loop"),
        ("ints u8; y := 256", "1:15", "`256` does not fit in `u8`"),
        ("ints i8; y := -129", "1:15", "`i8` holds -128..127"),
        ("ints i8; y := 1 - 128", "1:19", "`128` does not fit"),
        ("ints i8; y := 0x100", "1:15", "`0x100` does not fit"),
        ("y := 1.5", "1:6", "integers only"),
        ("y := 2x", "1:6", "`2x` is not a number"),
        ("y := x'", "1:7", "a name cannot contain"),
        ("y := \x1b", "1:6", "unexpected character `\\u{1b}`"),
        ("x++ /* y++", "1:5", "never closed"),
        ("ints u65;", "1:6", "N in 2..64"),
        ("ints u8; ints i8;", "1:15", "already `u8`"),
        ("input x in 5..1;", "1:12", "5..1 is backward"),
        ("input x in 0..1, x in 0..2;", "1:18", "already has an input range"),
        ("ints u8; input x in 0..300;", "1:16", "0..300 does not fit"),
        ("a[0] := 1", "1:1", "`a` is not an array"),
        ("array a[2]; x := a", "1:18", "`a` is an array"),
        ("array a[0];", "1:9", "at least 1"),
        ("array a[2], a[3];", "1:13", "declared twice"),
        ("array a[99999999999999999999];", "1:9", "more than 4096 variables"),
    ] {
        run(program).refused(&[&format!("--> p.imp:{place}\n"), cause]);
    }
}

#[test]
fn likely_mistakes_get_one_warning() {
    for (program, place, cause) in [
        ("while x do\n  x--;\n  y++", "3:3", "the body of the `while` on line 1"),
        ("if x then\n\tskip\nelse\n\tx--; y++", "4:7", "the body of the `else` on line 3"),
        ("if x then x--;\n          y++", "2:11", "the body of the `if`"),
        ("while x do x--;\n  y++", "2:3", "the body of the `while`"),
        ("while x do\n  if x then\n    x--\n    y++", "4:5", "the body of the `if`"),
        ("n = 2\nq = a // n", "2:7", "`//` starts a comment"),
        ("q = (a + 1) // 2; r = 1", "1:13", "`//` starts a comment"),
        ("if a # b then\n  d := 1 else d := 0", "1:6", "`#` starts a comment"),
        ("while count # limit do\n  count++", "1:13", "`#` starts a comment"),
        ("if x > 0 and a # 1\nthen skip", "1:16", "`#` starts a comment"),
        ("repeat a-- until a # 0", "1:20", "`#` starts a comment"),
        ("d := a # b; e := 1", "1:8", "`#` starts a comment"),
        ("ints u32; m := x & 0377", "1:20", "`0xff` for the octal value"),
        ("ints i8; input x in -010..0", "1:22", "the decimal 10"),
        ("r := v & 2 == 2", "1:12", "C would compare first"),
        ("if 0 != v | w then skip", "1:6", "C would compare first"),
        ("ints u8; r := v ^ w < 2", "1:21", "C would compare first"),
        ("r := ~v & 1", "1:6", "C would flip the bits"),
        ("ints u8; r := ~v == w", "1:15", "C would flip the bits"),
        ("side := 4 -- width", "1:11", "two minus signs"),
        ("side := 4 --width", "1:11", "two minus signs"),
        ("x = y--\nz = 1", "1:6", "two minus signs"),
        ("x := --y", "1:6", "two minus signs"),
        ("ints u3; for i := 0 to 7 do skip", "1:10", "7 is the greatest value of `u3`"),
        ("ints nat; for i := 3 downto 0 do skip", "1:11", "0 is the least value of `nat`"),
    ] {
        let ran = run(program);
        assert_eq!((ran.code, ran.stderr.matches("warning").count()), (Some(0), 1), "{ran:?}");
        assert!(ran.stderr.contains(&format!("p.imp:{place}\n")), "{ran:?}");
        assert!(ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn plain_programs_get_none() {
    for program in [
        "while x do\n  x--;\ny++",
        "while x do x--; y++",
        "while x do (\n  x--;\n  y++\n);\nz++",
        "while x do\n  x--;\n  y++\nend",
        "repeat\n  if x then\n    x--\n  y++\nuntil true",
        "x := 1 // one\ny := 2 // x is 1 here\nz := x; // 2",
        "ints u3; for i := 0 to 6 do skip",
        "y := x # 5\nn := 0 # n; it counts\nz := y # x + 1",
        "while busy # nothing to do\n  busy--",
        "if flag # otherwise do nothing\n  skip",
        "if x > 0 # x\nthen skip",
        "ints u8; x := 007 + 09 + 0x10 + 100",
        "month := 010",
        "assert x + y != x | y or x & y = 0",
        "r := (v & 2) == 2; s := v & (2 == 2); t := v & 1 = 0; u := v xor w < 2; q := v << 1 == 2",
        "if ~ x <= 3 then x := y--1 - -y; y--",
    ] {
        assert!(!run(program).stderr.contains("warning"), "{program}");
    }
}

#[test]
fn a_comment_that_swallows_a_bracket_is_pointed_out() {
    run("q = (a // 2) + 1").refused(&["expected `)`", "`//` starts a comment"]);
}

#[test]
fn printing_gets_one_note() {
    let ran = run("x := 0; print 1 / x; write(\"x is\", x)");
    assert_eq!(ran.stderr.matches("final values are in the table").count(), 1);
    assert_eq!(ran.success(), "x',outcome\n0,ok\n");
}

#[test]
fn an_index_faults_before_the_value() {
    let program = "input i in 1..2; array a[2]; a[i] := 9223372036854775807 + i";
    assert_eq!(rows(program), "1,,,,overflow 2,,,,error");
}

#[test]
fn a_choice_may_fill_a_computed_cell() {
    let program = "array a[2]; input i in 1..2; a[i] := any 4..4 + i";
    assert_eq!(rows(program), "1,0,4,1,ok 1,0,5,1,ok 2,,,,error");
}

#[test]
fn an_array_may_be_longer_than_the_words_can_count() {
    assert_eq!(rows("ints u2; array a[5]; i--; a[i] := 2; x := a[i]"), "0,0,0,2,0,3,2,ok");
    assert_eq!(rows("ints i2; array a[5]; i--; a[i] := 1"), ",,,,,,error");
}

#[test]
fn nested_loops_keep_their_own_bounds() {
    let program = "n := 3; for i := 1 to n do for j := n downto i do (n := 2; s++)";
    assert_eq!(rows(program), "2,4,2,4,ok");
}

#[test]
fn functions_follow_the_model() {
    assert_eq!(rows("x := abs(-9223372036854775808)"), ",overflow");
    assert_eq!(rows("x := compl(5)"), "-6,ok");
    assert_eq!(rows("ints nat; x := compl(5); y := -5"), "0,0,ok");
    assert_eq!(rows("ints u8; x := compl(5); y := -5; z := abs(y)"), "250,251,251,ok");
}

#[test]
fn the_program_may_be_empty() {
    assert_eq!(denoto(&["run", "-e", "// nothing"]).success(), "outcome\nok\n");
}

#[test]
fn formulas_get_warnings_too() {
    for (post, cause) in [("x # 0", "`#` starts a comment"), ("x & 2 == 2", "compare first")] {
        let ran = denoto(&["check", "-e", "x := 2", "--post", post]);
        assert!(ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn an_error_points_to_the_slip_that_caused_it() {
    run("ints u8; x := 0377").refused(&["does not fit", "octal"]);
    run("x := 4 -- the width").refused(&["two minus signs"]);
    run("x := (a # b)").refused(&["`#` starts a comment"]);
}

#[test]
fn other_braces_assign() {
    for program in [
        "{ x = 1 } { y = x + 1 }",
        "{ { x = 1 } } {{ y = 1 } y++ }",
        "x := 1; { y = 2; }",
        "x := 0; { x = 1 y = 2 }",
        "x := 1; (y = 2)",
        "x := 1; { y += 2 }",
        "x := 1; if x then { y = 2 } else { y = 3 }",
        "x := 1; while y < 2 do { y = 2 }; od",
        "x := 1; repeat { y = 2 } until y",
    ] {
        assert_eq!(rows(program), "1,2,ok", "{program}");
    }
}

#[test]
fn an_inner_declaration_hides_an_outer_variable() {
    for (program, expected) in [
        ("int x; x := 1; { int x; x := 2 }; y := x", "1,1,ok"),
        ("x := 1; { y := x; int x = x + 4; { int x = x * 2; y += x }; y += x }", "1,16,ok"),
        ("x := 2; while x > 0 do x--; int x; x++; y += x od", "0,2,ok"),
        ("x := 1; repeat int x = 0; y++ until x", "1,1,ok"),
        ("i := 9; n := 2; { int i, n = 3; for i := 1 to n do s += i }", "9,2,6,ok"),
        ("x := 1; { int x = any 4..5; y := x }", "1,4,ok 1,5,ok"),
        ("array a[1]; i := 7; { int i; a[i] := 3 }", "3,7,ok"),
        // No enclosing block has `x`, so it is the program's own.
        ("{ x := 1 } { int x = 2 }", "2,ok"),
        ("begin x := 1; int x; x++ end", "2,ok"),
    ] {
        assert_eq!(rows(program), expected, "{program}");
        let direct = denoto(&["run", "-e", program, "--direct"]).success();
        assert_eq!(direct, run(program).success(), "{program}");
    }
    run("x := 1; { int x; input x in 0..1 }").refused(&["`x` is a local"]);
}

#[test]
fn a_jump_leaves_no_value_in_a_local() {
    // The last block's local shares its column with the first.
    let after = "{ int x; y := x }";
    for jump in ["break", "continue"] {
        let program = format!("x := 1; repeat {{ int x = 5; {jump} }} until true; {after}");
        assert_eq!(rows(&program), "1,0,ok");
    }
}

#[test]
fn claims_do_not_see_locals() {
    let swap = "t := t; { int t = a; a := b; b := t }";
    denoto(&["equiv", "-e", swap, "-e", "a += b; b := a - b; a -= b", "--range", "0..3"]).success();
    let post = "t = old(t) and a = old(b) and fresh = old(fresh)";
    denoto(&["check", "-e", swap, "--post", post, "--range", "0..3"]).success();
    let program = "t := 1; while n > 0 do { int t = n; n := t - 1 }";
    let ran = denoto(&["iterates", "-e", program, "--range", "n=2"]);
    assert_eq!(ran.success(), "n,n',n_2\n2,0,2\n");
}
