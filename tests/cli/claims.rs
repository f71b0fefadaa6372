//! Verdicts, their exit codes and their JSON. The tutorial covers how they read.

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, denoto};

/// The exit code and the JSON, which every engine must agree on.
fn verdict(args: &[&str]) -> (i32, Value) {
    let [local, others @ ..] = ["-j1", "-j3", "--engine=datafrog", "--processes=2"].map(|route| {
        let ran = denoto(&[args, &["--format=json", route]].concat());
        (ran.code.unwrap(), serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}")))
    });
    assert!(others.iter().all(|other| *other == local), "{local:?} {others:?}");
    local
}

fn outcome(ran: Ran) -> (i32, String) {
    (ran.code.unwrap(), ran.stdout)
}

#[test]
fn a_counterexample_beats_an_earlier_undecided_state() {
    let equiv = |range| {
        verdict(&[
            "equiv",
            "-e",
            "y := (3 - x) * (1 << 62) * 0",
            "-e",
            "y := x = 3",
            "--range",
            range,
        ])
    };
    let (code, found) = equiv("x=0..9");
    assert_eq!((code, &found["counterexample"]["state"]), (1, &json!({"x": 3})));
    assert_eq!(
        found["counterexample"]["right"],
        json!([{"outcome": "ok", "final": {"y": 1, "x": 3}}])
    );
    let (code, found) = equiv("x=0..2");
    assert_eq!((code, &found["undecided"]), (3, &json!({"states": 2, "first": {"x": 0}})));
}

#[test]
fn refinement_follows_the_order_of_files_and_texts() {
    let scratch = Scratch::new().with("any.imp", "x := any 0..9");
    assert_eq!(scratch.denoto(&["equiv", "-e", "x := 1", "any.imp", "--refines"]).code, Some(0));
    assert_eq!(scratch.denoto(&["equiv", "any.imp", "-e", "x := 1", "--refines"]).code, Some(1));
}

#[test]
fn many_programs_fall_into_classes() {
    let (code, found) =
        verdict(&["equiv", "-e", "x += x", "-e", "x *= x", "-e", "x *= 2", "--range", "0..3"]);
    assert_eq!((code, &found["classes"]), (1, &json!([["<-e 1>", "<-e 3>"], ["<-e 2>"]])));
}

#[test]
fn a_claim_needs_every_value_that_matters() {
    denoto(&["equiv", "-e", "x := 0", "-e", "skip"]).refused(&["`x`", "no range"]);
    denoto(&["check", "-e", "x := 1", "--post", "x = k"]).refused(&["`k`", "no range"]);
    denoto(&["sp", "-e", "if x then y := 1", "--range", "x=0..1"]).refused(&["`y`"]);
    denoto(&["equiv", "-e", "ints u8; x := 0", "-e", "ints i8; x := 0"]).refused(&["u8", "i8"]);
    denoto(&["equiv", "-e", "total := 0", "-e", "total := 0", "--on", "totl"])
        .refused(&["`total`"]);
    denoto(&["equiv", "-e", "skip"]).refused(&["two programs"]);
    denoto(&["check", "-e", "x := 1", "--post", "x +"]).refused(&["<--post>:1"]);
}

#[test]
fn what_is_cut_off_or_vacuous_does_not_pass() {
    let check = |program, more: &[&str]| {
        let (code, found) = verdict(&[&["check", "-e", program, "--range=x=1..3"], more].concat());
        (code, found["verdict"].as_str().unwrap().to_owned())
    };
    assert_eq!(
        check("while x < 1000000000000 do x++", &["--partial", "--fuel=50"]),
        (3, "undecided".into())
    );
    assert_eq!(check("x--", &["--post", "1 / x >= 0"]), (3, "undecided".into()));
    assert_eq!(check("x--", &["--pre", "x > 3"]), (3, "vacuous".into()));
    assert_eq!(check("assume x > 3", &[]), (3, "vacuous".into()));
}

#[test]
fn a_trace_of_divergence_ends_with_its_reason() {
    let reason = |program| {
        verdict(&["check", "-e", program, "--range=x=1"]).1["counterexample"]["reason"].to_string()
    };
    assert!(reason("while x != 0 do x := 3 - x").contains("step 5 repeats step 1"));
    assert!(reason("while x != 0 do x++").contains("it keeps x >= 1,"));
    assert!(reason("while x != 0 do x := any 0..1").contains("repeats"));
}

#[test]
fn the_middle_of_a_long_trace_is_left_out() {
    let ran = denoto(&["check", "-e", "while x < 5000 do x++; assert false", "--range=x=0"]);
    assert!(
        ran.stdout.contains("(9,986 steps left out)") && ran.stdout.lines().count() < 30,
        "{ran:?}"
    );
}

#[test]
fn conditions_are_tables_and_say_when_they_are_incomplete() {
    let wp = |more: &[&str]| {
        outcome(denoto(&[&["wp", "programs/gcd.imp", "--post=a=2"], more].concat()))
    };
    assert_eq!(wp(&[]), (0, "a,b\n2,2\n2,4\n4,2\n".into()));
    let sp = |program| outcome(denoto(&["sp", "-e", program, "--range=x=-2..2"]));
    assert_eq!(sp("x := -x * x"), (0, "x'\n-4\n-1\n0\n".into()));
    assert_eq!(sp("x := x * (1 << 62) * 0"), (3, "x'\n0\n".into()));
}

#[test]
fn iterations_are_counted_beyond_the_programs_words() {
    let program = "ints u4; while y != 15 do (x++; if x = 0 then y++)";
    let iterates = |more: &[&str]| {
        denoto(&[&["iterates", "-e", program, "--range=0"], more].concat()).success()
    };
    for flags in [&[][..], &["--exactly=240"], &["--kleene=241"]] {
        assert_eq!(iterates(flags), "y,x,y',x',n\n0,0,15,0,240\n");
    }
    assert_eq!(iterates(&["--kleene=240"]), "y,x,y',x',n\n");
}

#[test]
fn the_least_count_is_found_among_endless_runs() {
    let program = "while x > 0 and x < 30 do if any then x++ else x--";
    let rows = denoto(&["iterates", "-e", program, "--range=x=3"]).success();
    assert_eq!(rows, "x,x',n\n3,0,3\n3,30,27\n");
}

#[test]
fn a_loop_is_chosen_by_its_line() {
    let program = "while x > 0 do x--;\nwhile y > 0 do y--";
    denoto(&["iterates", "-e", program]).refused(&["several", "1, 2"]);
    denoto(&["iterates", "-e", "skip"]).refused(&["no loop"]);
    let ran = denoto(&["iterates", "-e", program, "--loop=2", "--range=y=2"]);
    assert!(ran.stderr.contains("by itself"));
    assert_eq!(ran.success(), "y,y',n\n2,0,2\n");
}

#[test]
fn a_candidate_may_be_the_output_of_run() {
    let ranges = ["-e", "while a != b do if a > b then a -= b else b -= a", "--range=0..3"];
    let table = denoto(&[&["run"], &ranges[..]].concat()).success();
    let fixpoint = |table: &str| {
        Scratch::new()
            .with("g.csv", table)
            .denoto(&[&["fixpoint", "--candidate=g.csv"], &ranges[..]].concat())
    };
    assert!(fixpoint(&table).success().starts_with("least"));
    assert!(fixpoint(&table.replace("0,3,,,", "0,3,7,7,")).success().starts_with("fixed"));
    assert_eq!(fixpoint(&table.replace("2,2,2,2", "2,2,2,1")).code, Some(1));
    fixpoint("a,b,a'\n").refused(&["g.csv", "`b'`"]);
    fixpoint("a,b,a',b'\n1,1,1,\n").refused(&["g.csv:2", "`b'`"]);
}
