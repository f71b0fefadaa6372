//! Choice, exceptions, and the forms of expressions and assignments.

use crate::support::{Ran, Scratch, denoto};

pub fn run(program: &str, flags: &[&str]) -> Ran {
    Scratch::new().with("p.imp", program).denoto(&[&["run", "p.imp"], flags].concat())
}

/// Each program's rows, on one line and without the header, on two engines.
#[track_caller]
pub fn check(cases: &[(&str, &str)]) {
    for (program, expected) in cases {
        for engine in ["--engine=local", "--engine=datafrog"] {
            let table = run(program, &[engine]).success();
            let rows: Vec<_> = table.lines().skip(1).collect();
            assert_eq!(rows.join(" "), *expected, "{program} {engine}");
        }
    }
}

#[test]
fn or_ends_an_expression_before_a_command() {
    check(&[
        ("x := 1 or x++ or x-- or x += 5", "-1,ok 1,ok 5,ok"),
        ("x := 1 or x--\ny := 2", "-1,2,ok 1,2,ok"),
        ("x = 1 or (x = 2; y = 3)", "1,0,ok 2,3,ok"),
        ("x := 0 or (if x then x := 1 else x := 2)", "0,ok 2,ok"),
        ("x := 1 or x, y := 3, 4", "1,0,ok 3,4,ok"),
        ("array a[2]; x := 1 or a[x + 1] := 3", "0,0,1,ok 0,3,0,ok"),
        ("x := 1 ? 2 : 3 or abort", "2,ok ,error"),
        ("proc p(a) { x := a } x := 1 or p(2)", "1,ok 2,ok"),
        ("fun f() { return 1 or return -1 } x := f()", "-1,ok 1,ok"),
        ("proc p is x := 1 or x := 2; call p; x *= 10", "10,ok 20,ok"),
        ("if x then x := 1 or x := 2; x += 10", "10,ok 12,ok"),
    ]);
}

#[test]
fn or_goes_on_before_an_expression() {
    check(&[
        ("x := 0 or x--1", "1,ok"),
        ("x := 0 or x = 0", "1,ok"),
        ("x := 0 || x /= 2", "1,ok"),
        ("x := 0 or (if x then 0 else 2)", "1,ok"),
        ("x := 0 or (exists i in 0..1: i = 1)", "1,ok"),
        ("fun f(a) = a; x := 0 or f(2)", "1,ok"),
        ("halt := 3; x := 0 or halt", "3,1,ok"),
    ]);
    let folder = Scratch::new().with("s.csv", "halt\n7\n");
    let ran = folder.denoto(&["run", "-e", "x := x > 0 or halt", "--input=s.csv"]);
    assert!(ran.stderr.contains("`halt` is read as a variable"), "{ran:?}");
    assert_eq!(ran.success(), "halt,x',halt',outcome\n7,1,7,ok\n");
}

#[test]
fn long_and_deep_choices_are_read() {
    let flat = (0..3000).map(|n| format!("x := {}", n % 2)).collect::<Vec<_>>().join(" or ");
    let commands = format!("{}x := 1{}", "x := 0 or (".repeat(300), ")".repeat(300));
    let operands = format!("x := {}1{}", "x or (".repeat(300), ")".repeat(300));
    check(&[(&flat, "0,ok 1,ok"), (&commands, "0,ok 1,ok"), (&operands, "1,ok")]);
    for deep in ["2 ** ", "x ? 1 : ", "if x then 1 else "] {
        run(&format!("x := {}1", deep.repeat(2000)), &[]).refused(&["nested more than"]);
    }
}

#[test]
fn guarded_commands_work_in_both_styles() {
    check(&[
        ("if x = 0 -> if x = 0 then y := 1; z := 2 [] true -> skip; fi", "0,0,0,ok 0,1,2,ok"),
        ("while x < 2 do if x = 0 -> x++ [] x = 1 -> x += 5 fi; y++ od", "6,2,ok"),
        ("while x < 2 do do x < 5 -> x++ od", "5,ok"),
        ("do x < 5 -> x++; if x = 3 then break od", "3,ok"),
        ("do x < 5 -> x++ [] x < 3 -> continue od", "5,ok ,diverges"),
        ("if true -> { x := 1 [] x := 2 } fi", "1,ok 2,ok"),
        ("if x then skip else if if x then 0 else 1 -> x := 4 fi", "4,ok"),
        ("if x = 1 -> skip fi", ",error"),
        ("if true -> skip [] 1 / x = 1 -> skip fi", ",error"),
    ]);
    let ran =
        denoto(&["iterates", "-e", "y := 1;\ndo x > 0 -> x-- od", "--loop=2", "--range=x=0..2"]);
    assert!(ran.stderr.contains("taken by itself"), "{ran:?}");
    assert!(!ran.success().contains('y'));
}

#[test]
fn havoc_and_stars_take_every_way() {
    check(&[
        (
            "ints u2; array a[2]; havoc a, x; assume a[0] = 3 and a[1] = x and x < 2",
            "3,0,0,ok 3,1,1,ok",
        ),
        ("ints u2; array a[2]; i := 1; a[i] := ?; assume a[i] > 1", "0,2,1,ok 0,3,1,ok"),
        ("while (*) x := 1 (* a comment *)", "0,ok 1,ok ,diverges"),
        ("if * then halt; x := 1", "0,ok 1,ok"),
    ]);
}

#[test]
fn a_handler_takes_over_in_the_state_at_the_raise() {
    check(&[
        ("try x := 1; raise e; x := 2; catch e x += 10; x *= 2", "22,ok"),
        ("begin x := 1; throw e handle e: x++; x++ end", "3,ok"),
        ("try try raise f catch e x := 1 catch f x := 2", "2,ok"),
        ("try raise e catch (e) { x := 1; raise e }", ",error"),
        ("while true do try { x++; raise e } catch e break", "1,ok"),
    ]);
}

#[test]
fn conditionals_evaluate_one_side() {
    check(&[
        ("x := x = 0 ? 5 : 1 / x", "5,ok"),
        ("x := if x then 1 / x elif x = 0 then 2 else 3", "2,ok"),
        ("s := x ? \"a\" : \"b\"; x := s = \"b\"", "b,1,ok"),
        ("decimals 1; x := round(if x = 0 then 1.5 else 0)", "2,ok"),
    ]);
}

#[test]
fn assignments_read_before_they_write() {
    check(&[
        ("max, min := 1, 2; max, min := min, max", "2,1,ok"),
        ("array a[2]; a[0], a[i], i := 1, 2, 1", "2,0,1,ok"),
        ("x := 1_000u; x /= 7; x %= 100; x <<= 2; x |= 1; x &= 0xF_F; x >>= 1; x **= 2", "7056,ok"),
        ("decimals 2; x := 1; x /= 8", "0.13,ok"),
    ]);
}

#[test]
fn a_power_is_exact_or_overflows() {
    check(&[
        ("x := -2 ** 2 + 2 ** 3 ** 2", "508,ok"),
        ("x := (-2) ** 63", "-9223372036854775808,ok"),
        ("input n in 39..40; n := 3 ** n", "39,4052555153018976267,ok 40,,overflow"),
        ("input n in -1..0; n := 0 ** n", "-1,,error 0,1,ok"),
        ("ints u8; input n in 250..251; n := 3 ** n", "250,105,ok 251,59,ok"),
        ("decimals 2; x := 1.05 ** 10; y := (-1.5) ** 3", "1.63,-3.38,ok"),
        ("decimals 2; x := 4 ** 0.5", ",error"),
    ]);
}

/// `k` hides each constant, so the second power of each pair is the general one.
#[test]
fn powers_with_a_constant_agree_with_the_general_one() {
    for (ints, low) in [("int", -70), ("nat", 0), ("i8", -70), ("u64", 0)] {
        let power = |expression: &str, k| {
            let program =
                format!("ints {ints}; input x in {low}..70, k in {k}..{k}; x := {expression}");
            run(&program, &[]).success()
        };
        for k in [2, 7, 11, 63, 64] {
            assert_eq!(power(&format!("x ** {k}"), k), power("x ** k", k), "{ints} {k}");
        }
        assert_eq!(power("2 ** x", 2), power("k ** x", 2), "{ints}");
    }
    let rules = |program| denoto(&["rules", "-e", program]).success();
    assert!(rules("y := x ** 3").contains("ok(x * x * x, x)"));
    assert!(rules("y := 2 ** x").contains("ok(1 << x, x)"));
    assert!(rules("y := x ** k").contains("ok(x ** k, x, k)"));
}

#[test]
fn an_arrow_between_numbers_gets_a_warning() {
    let ran = denoto(&["check", "-e", "x := 0", "--post", "x => 1"]);
    assert!(ran.stderr.contains("write `>=` to compare"), "{ran:?}");
}

#[test]
fn what_is_not_supported_is_named() {
    for (program, cause) in [
        ("{ x := 0 } [0.5] { x := 1 }", "probabilistic choice"),
        ("x := y [1/2] x := 1", "probabilistic choice"),
        ("if true -> x := 1 [] x := 2 fi", "starts the next guard"),
        ("if true -> x := 1", "expected `fi`"),
        ("proc p { skip } or skip", "this is a declaration"),
        ("try skip catch e skip catch f skip", "each has one handler"),
        ("raise e(1)", "carries no value"),
        ("x, x := 1, 2", "`x` is assigned twice"),
        ("x, y := 1", "1 value to 2 variables"),
        ("x, y := (1, 2)", "no tuples"),
        ("x ^= 1", "a power or an exclusive or"),
        ("s := x ? \"a\" : 1", "is used as a number"),
        ("do { x++ } while (x < 3);", "repeat c until not b"),
        ("switch (x) { case 1: y := 2 }", "no `switch`"),
        ("goto done", "no `goto`"),
        ("x := *p", "no pointers"),
        ("p := new Node", "no `new`"),
        ("p := malloc(4)", "no `malloc`"),
        ("x := p.next", "no fields"),
        ("x := [1, 2]", "no lists"),
        ("int a[2] = {1, 2}", "no lists"),
        ("int a[] = {1, 2}", "needs a size"),
        ("float x = 1.5", "decimals 2"),
        ("if x => 1 then skip", "`>=`"),
    ] {
        run(program, &[]).refused(&[cause, "p.imp:1:"]);
    }
}
