//! Procedures, exceptions and choice, under `--direct` and in the export to Soufflé.

use crate::support::{Ran, Scratch, denoto};

const FIBONACCI: &str = "fun f(n) { if n < 2 then return n; return f(n - 1) + f(n - 2) }";

/// Programs that reach few states from `x` in -1..3.
fn programs() -> Vec<String> {
    let plain = [
        "y := 1 or y := x or abort",
        "if x > 0 -> y := 1 [] 6 / (x - 3) < -2 -> y := 2 fi",
        "do x > 0 -> x--; y++ [] x > 1 -> x -= 2 od",
        "y := x; havoc x; atomic { await x > y; x++ }",
        "ints i3; havoc y; assert y < x",
        "y := forall i in 1..x: exists j in 0..i: i = 2 * j or i = 1",
        "fun up(a) { y++; return a + 1 }; for i := up(0) to up(x) do { while up(z) < i do z++ }",
        "fun root(n) { var i := 0; while true do { if i * i >= n then return i; i++ } }; y := root(x)",
        "try { for i := 0 to x do { try { if i = 1 and x = 2 then raise a; if i = 2 then raise b } \
         catch a y += 10 }; y++ } catch b y := -1; if x = 0 then raise c",
        "proc p(n) { if n = 2 then raise e; if n > 0 then { y++; p(n - 1) } }; try p(x) catch e y += 9",
        "fun even(n) = n = 0 ? 1 : odd(n - 1); fun odd(n) = n <= 0 ? 0 : even(n - 1); y := even(x)",
        "proc p { skip or call p }; call p; y := x",
        "proc start { if x > 0 then { x--; call start; y := 2 * y or y++ } }; call start",
        // Runs that differ only in a local that has ended give one row.
        "y := x; { var t := 0; t := any 0..2; y += t / 2 }",
    ];
    plain.map(String::from).into_iter().chain([format!("{FIBONACCI}; y := f(4 * x)")]).collect()
}

fn run(program: &str, flags: &str) -> Ran {
    denoto(&[vec!["run", "-e", program], flags.split(' ').collect()].concat())
}

#[test]
fn the_direct_semantics_gives_the_ok_rows() {
    for (index, program) in programs().iter().enumerate() {
        let expected = run(program, "--range x=-1..3 --only ok").success();
        assert!(expected.lines().count() > 2, "{program}");
        let engine = ["local", "datafrog"][index % 2];
        let flags = format!("--range x=-1..3 --direct --engine {engine}");
        assert_eq!(run(program, &flags).success(), expected, "{program}");
    }
}

#[test]
fn havoc_takes_the_steps_or_the_list_of_its_range() {
    for range in ["x=0..6:3", "x=6,0,3"] {
        let rows = run("havoc x; assume x > 0", &format!("--direct --range {range}")).success();
        assert_eq!(
            (rows.lines().count(), rows.contains("\n0,3,ok\n0,6,ok\n")),
            (7, true),
            "{rows}"
        );
    }
}

#[test]
fn the_export_gives_the_ok_rows() {
    let processes = "{ y := x; await y > 1; y++ } || { y++ }".to_owned();
    for program in programs().into_iter().chain([processes]) {
        let rows = run(&program, "--range x=-1..3 --only ok").success();
        let rows = rows.lines().skip(1).map(|row| row.trim_end_matches(",ok").replace(',', "\t"));
        let mut expected: Vec<_> = rows.collect();
        expected.sort();

        let rules = denoto(&["rules", "-e", &program, "--range=x=-1..3", "--souffle"]).success();
        let scratch = Scratch::new().with("rules.dl", rules);
        scratch.denoto(&["datalog", "rules.dl"]).success();
        let mut found: Vec<_> = scratch.read("ok.csv").lines().map(String::from).collect();
        found.sort();
        assert_eq!(found, expected, "{program}");
    }
}

#[test]
fn fuel_stops_calls_results_and_locals_that_have_no_end() {
    for program in [
        "proc p(n) { p(n + 1) }; p(x)",
        "proc p { skip or { call p; x++ } }; call p",
        "x := 0; { var t := 0; while true do t++ }",
        "proc p { var t := 0; while true do t++; call p }; x := 0; call p",
        "ints u32; x := 0; { var t := 0; havoc t }",
    ] {
        let ran = run(program, "--direct --range x=0 --fuel 50");
        assert!(ran.stderr.contains("undecided (`unknown`)"), "{program}: {ran:?}");
    }
}

#[test]
fn each_call_is_made_once_and_its_overflow_is_the_callers() {
    let ran = run(&format!("{FIBONACCI}; y := f(x)"), "--direct --range x=92..93 --fuel 100");
    assert!(ran.stderr.contains("1 state is undecided (`overflow`)"), "{ran:?}");
    assert!(ran.success().contains(",7540113804746346429,"));
}

#[test]
fn a_dump_has_the_relation_of_a_procedure() {
    let scratch = Scratch::new();
    let program = format!("{FIBONACCI}; y := f(3)");
    scratch.denoto(&["run", "-e", &program, "--direct", "--dump=."]).success();
    assert_eq!(scratch.read("f.csv"), "n,value'\n0,0\n1,1\n2,1\n3,2\n");
    assert!(scratch.read("f_if_1.csv").lines().next().unwrap().ends_with(",jump"));
}

#[test]
fn what_has_no_direct_semantics_is_refused_by_name() {
    run("x++ par x--", "--direct").refused(&["`par` has no direct semantics"]);
    run("proc p { if x then exit; x++; call p }; call p", "--direct").refused(&["`exit`"]);
}
