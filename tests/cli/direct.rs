//! `--direct` and `--dump`.

use crate::support::{Ran, Scratch, denoto};

fn run(program: &str, flags: &str) -> Ran {
    denoto(&[vec!["run", "-e", program], flags.split(' ').collect()].concat())
}

#[test]
fn it_gives_the_ok_rows_of_the_continuation_style() {
    for program in [
        "while x != 0 do (y := 6 / (x - 3); x := (x + 1) % 5)",
        "if x < 0 then skip elif x = 1 then y := 1 elif any then y := 2 else {}",
        "for i := x downto 0 do for j := i to x do (x := 1; s += j)",
        "repeat x := (x + 2) % 4; assume x != 3 until x = 0",
        "array a[2]; a[0] := 1; a[a[0] - x] := any a[0]..x + 2; assert a[1] != 3",
        "x := any x..2 * x; while any do {}",
        "ints i3; x := any x..3",
    ] {
        let expected = run(program, "--range x=-1..3 --only ok").success();
        assert!(expected.lines().count() > 2, "{program}");
        for engine in ["local", "datafrog"] {
            let flags = format!("--range x=-1..3 --direct --engine {engine}");
            assert_eq!(run(program, &flags).success(), expected, "{program}");
        }
    }
}

#[test]
fn a_state_that_is_cut_off_is_counted_as_undecided() {
    let ran = run("while x != 0 do x--", "--direct --range x=-2..1 --fuel 50");
    assert!(ran.stderr.contains("2 states are undecided (`unknown`)"), "{ran:?}");
    assert_eq!(ran.success(), "x,x',outcome\n0,0,ok\n1,0,ok\n");
    let ran = run("x := any 0..1000000000000; assume x < 0", "--direct --fuel 50");
    assert!(ran.stderr.contains("1 state is undecided (`unknown`)"), "{ran:?}");
}

#[test]
fn a_state_that_overflows_is_counted_as_undecided() {
    let ran = run("y := 1; for i := 1 to x do y *= i", "--direct --range x=20..22");
    assert!(ran.stderr.contains("2 states are undecided (`overflow`)"), "{ran:?}");
    assert_eq!(ran.success().lines().count(), 2);
}

#[test]
fn states_inside_the_ranges_use_no_fuel() {
    let ran = run("while x != 0 do x := (x + 1) % 100", "--direct --range x=0..99 --fuel 0");
    assert_eq!((ran.stderr.as_str(), ran.stdout.lines().count()), ("", 101));
}

#[test]
fn what_it_cannot_do_is_refused() {
    for jump in ["break", "continue", "exit"] {
        run(&format!("while x do {jump}"), "--direct").refused(&[jump, ":1:12", "continuations"]);
    }
    run("x++", "--direct --method lanes").refused(&["semi-naive"]);
    run("x++", "--direct --only error").refused(&["`error`"]);
    run("x++", "--dump folder").refused(&["--direct"]);
}

#[test]
fn a_dump_holds_each_relation_on_the_states_that_reach_it() {
    let scratch = Scratch::new().with("p.imp", "x := 2 * x;\nwhile x > 1 do\n  x := x - 3");
    scratch.denoto(&["run", "p.imp", "--direct", "--range", "x=-1..2", "--dump", "."]).success();
    let files = ["assign_1.csv", "assign_3.csv", "from_assign_1.csv", "p.imp", "while_2.csv"];
    assert_eq!(scratch.names(), files);
    assert_eq!(scratch.read("assign_3.csv"), "x,x'\n2,-1\n4,1\n");
    assert_eq!(scratch.read("while_2.csv"), "x,x'\n-2,-2\n-1,-1\n0,0\n1,1\n2,-1\n4,1\n");
    assert_eq!(scratch.read("from_assign_1.csv"), "x,x'\n-1,-2\n0,0\n1,-1\n2,1\n");
}

#[test]
fn a_dump_that_fails_replaces_nothing() {
    let scratch = Scratch::new().with("assign_1.csv", "old").with("skip_1.csv", "x\n1\n");
    let args = ["run", "-e", "x++; skip", "--direct", "--input", "skip_1.csv", "--dump", "."];
    scratch.denoto(&args).refused(&["skip_1.csv is an input"]);
    assert_eq!(scratch.names(), ["assign_1.csv", "skip_1.csv"]);
    assert_eq!(scratch.read("assign_1.csv"), "old");
}

#[test]
fn the_rules_of_a_loop_are_the_textbook_functional() {
    let rules = denoto(&["rules", "--direct", "-e", "ints u8; while x > 0 do x--"]).success();
    for rule in [
        "while_1(x, x) :- while_1_in(x), x <= 0.",
        "while_1(x, x'') :- while_1_in(x), x > 0, assign_1(x, x'), while_1(x', x'').",
        "assign_1(x, x') :- assign_1_in(x), x' = x - 1.",
    ] {
        assert!(rules.contains(rule), "{rules}");
    }
}
