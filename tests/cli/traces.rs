//! `denoto trace`, and the traces of processes, choices and recursion in claims.

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, denoto};

const PHILOSOPHERS: &str = "array fork[3]; input fork in 0..0;
    proc take(k) { atomic { await fork[k] = 0; fork[k] := 1 } };
    par i in 0..2 do while true do { take(i); take((i + 1) % 3); fork[i] := 0; fork[(i + 1) % 3] := 0 }";

fn ask(command: &str, text: &str, more: &[&str]) -> Ran {
    denoto(&[&[command, "-e", text], more].concat())
}

fn json_of(command: &str, text: &str, more: &[&str]) -> Value {
    let ran = ask(command, text, &[more, &["--format", "json"]].concat());
    serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}"))
}

fn counterexample(text: &str, more: &[&str]) -> Value {
    json_of("check", text, more)["counterexample"].take()
}

/// What each item of a `list` has under `key`.
fn each(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[key].clone()).collect()
}

#[test]
fn a_trace_has_the_fewest_steps_and_not_the_fewest_choices() {
    let text = "x := 0;
        if any then { while x < 50 do x++ }
        else if any then skip else if any then x := 50;
        assert x < 50";
    let found = counterexample(text, &[]);
    assert_eq!(each(&found["trace"], "line"), json!([1, 2, 3, 3, 3, 4]));
    assert_eq!(found["reason"], "line 4: assertion failed");
}

#[test]
fn a_long_run_that_never_chooses_hides_no_short_one() {
    let text = "x := 0; if any then { while x < 5000 do x++ } else { x := any 0..1 }; assert x = 0";
    assert_eq!(counterexample(text, &[])["trace"].as_array().unwrap().len(), 4);
}

#[test]
fn the_first_line_names_the_cause_of_an_error() {
    let text = "array a[2]; input a in 0..0;\na[i] := 6 / d";
    for (i, d, cause) in [("i=0", "d=0", "division by zero"), ("i=2", "d=1", "index out of bounds")]
    {
        let said = ask("check", text, &["--range", i, "--range", d]).stdout;
        let ending = format!(": {cause} at line 2, in `a[i] := 6 / d`");
        assert!(said.lines().next().unwrap().ends_with(&ending), "{said}");
    }
}

#[test]
fn each_step_names_its_process() {
    let text = "x := 0;\n{ var t := x; x := t + 1 } par\n{ var t := x; x := t + 1 };\nassert x = 2";
    let steps = counterexample(text, &[])["trace"].take();
    let in_process = steps.as_array().unwrap().iter().filter(|step| step["process"].is_string());
    let turns: Vec<_> = in_process.map(|step| step["process"].as_str().unwrap()).collect();
    assert!(turns.len() == 4 && turns[0] != turns[1] && turns[2] != turns[3], "{turns:?}");
    assert!(ask("check", text, &[]).stdout.contains("step  process  line"));
}

#[test]
fn a_deadlock_ends_with_what_each_process_waits_for() {
    let found = counterexample(PHILOSOPHERS, &["--partial"]);
    assert_eq!(each(&found["waiting"], "process"), json!(["i = 0", "i = 1", "i = 2"]));
    assert_eq!(each(&found["waiting"], "line"), json!([2, 2, 2]));
    let said = ask("check", PHILOSOPHERS, &["--partial"]).stdout;
    assert!(said.lines().next().unwrap().ends_with(": deadlock"), "{said}");
    assert!(
        said.ends_with("process i = 2 waits for ever at line 2: await fork[k] = 0\n"),
        "{said}"
    );
    assert_eq!(counterexample("skip;\nawait false", &[])["waiting"], json!([{"line": 2}]));
}

#[test]
fn a_schedule_that_never_ends_repeats_a_step() {
    let found = counterexample("x := 0; y := 0; { while x = 0 do y := 1 - y } par x := 1", &[]);
    let steps = found["trace"].as_array().unwrap();
    let last = steps.last().unwrap();
    let is_same =
        |step: &&Value| ["line", "state", "process"].iter().all(|&it| step[it] == last[it]);
    let first = steps.iter().find(is_same).unwrap();
    let reason = format!("step {} repeats step {}, for ever", last["step"], first["step"]);
    assert!(first["step"] != last["step"] && found["reason"] == reason, "{found}");
}

#[test]
fn a_call_that_returns_is_one_step() {
    let text = "fun fib(n) = n < 2 ? n : fib(n - 1) + fib(n - 2);\nx := fib(90);\nassert x = 0";
    assert_eq!(each(&counterexample(text, &[])["trace"], "line"), json!([2, 2, 3]));
    let choosing = "fun f(n) { if n = 0 then return 0; if any then return n; return f(n - 1) };
        x := f(9); assert x != 4";
    let steps = counterexample(choosing, &[])["trace"].take();
    assert_eq!(each(&steps, "state"), json!([{"x": 0}, {"x": 0}, {"x": 4}]));
}

#[test]
fn a_trace_goes_into_the_call_that_fails_or_never_ends() {
    let text = "y := 7; proc down(n) { if n = 0 then x := 1 / n else down(n - 1) }; down(3000)";
    let found = counterexample(text, &[]);
    let last = found["trace"].as_array().unwrap().last().unwrap();
    assert_eq!((&last["step"], &last["call"]), (&json!(6004), &json!("down(n = 0)")));
    assert_eq!(last["state"]["y"], 7);
    assert_eq!(found["reason"], "line 1: division by zero");

    let found = counterexample("proc spin(n) { spin(1 - n) }; spin(0)", &[]);
    assert_eq!(found["reason"], "step 4 repeats step 2, for ever");
}

#[test]
fn a_recursive_function_in_a_formula_is_no_step() {
    let text = "fun fact(k) = k = 0 ? 1 : k * fact(k - 1); y := x";
    let claim =
        |post| counterexample(text, &["--range", "x=1..4", "--pre", "fact(x) > 1", "--post", post]);
    let found = claim("y = fact(x)");
    assert_eq!((&found["state"]["x"], each(&found["trace"], "step")), (&json!(3), json!([1])));
}

#[test]
fn trace_shows_the_ten_shortest_runs() {
    let report =
        json_of("trace", "x := any 0..30; y := 30; while y > x do y--; assert x < 30", &[]);
    assert_eq!(report["results"], 31);
    let runs = &report["runs"];
    assert_eq!(runs[0]["outcome"], "error");
    let finals: Vec<_> = (1..10).map(|at| runs[at]["final"]["x"].as_i64().unwrap()).collect();
    assert_eq!(finals, [29, 28, 27, 26, 25, 24, 23, 22, 21]);
    assert!(runs[10].is_null());
}

#[test]
fn a_blocked_trace_ends_at_the_assumption() {
    let report = json_of("trace", "x := 0;\n{ await x = 1;\nassume false } par x := 1", &[]);
    let steps = report["runs"][0]["trace"].as_array().unwrap();
    assert_eq!(
        (&report["runs"][0]["outcome"], &steps.last().unwrap()["line"]),
        (&json!("blocked"), &json!(3))
    );
}

#[test]
fn a_full_trace_leaves_out_no_step() {
    let text = "x := 0; while x < 100 do x++; assert false";
    for command in ["trace", "check"] {
        assert!(ask(command, text, &[]).stdout.contains("left out"));
        let full = ask(command, text, &["--full-trace"]).stdout;
        assert_eq!(full.matches("x++").count(), 100, "{full}");
    }
}

#[test]
fn a_wide_state_is_shown_by_what_changes() {
    let few = ask("trace", "array a[20]; a[3] := 1; skip", &[]).success();
    assert!(few.contains("step  line  a[3]  next command"), "{few}");
    let many = ask("trace", "array a[20]; for i := 0 to 19 do a[i] := 1", &[]).success();
    assert!(many.contains("changed") && many.contains("a[19] = 1, i = 20"), "{many}");
}

#[test]
fn trace_needs_one_state_and_says_when_it_is_cut_off() {
    ask("trace", "y := x", &["--range", "x=3..4"]).refused(&["one state", "`x` has 2 values"]);
    let scratch = Scratch::new().with("one.csv", "x\n3\n").with("two.csv", "x\n3\n4\n");
    let from = |table| scratch.denoto(&["trace", "-e", "y := x", "--input", table]);
    assert!(from("one.csv").success().contains("line 2 of one.csv"));
    from("two.csv").refused(&["several rows"]);
    let ran = ask("trace", "x := 0; while x < 999 do x++", &["--fuel", "9"]);
    assert!(ran.code == Some(3) && ran.stderr.contains("the fuel of 9 ran out"), "{ran:?}");
}
