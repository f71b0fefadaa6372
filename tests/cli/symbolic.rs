//! Claims, counts and rows on spaces that are too large to list, or whose runs are too long.

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, denoto};

const TWO_TO_THE_64: &str = "18446744073709551616";
const TWO_TO_THE_128: &str = "340282366920938463463374607431768211456";
const SHIFT_AND_ADD: &str =
    "r := 0; while b != 0 do (if b & 1 then r += a; a := a << 1; b := b >> 1)";
const PHILOSOPHERS: &str = "programs/processes/philosophers.imp";

/// A `command` on every value of the `ints`, with `more` arguments that have no spaces.
fn on_all(ints: &str, command: &[&str], more: &str) -> Ran {
    let more: Vec<_> = more.split_whitespace().collect();
    denoto(&[command, &["--ints", ints, "--range", "all"], &more].concat())
}

fn equiv(ints: &str, [left, right]: [&str; 2], more: &str) -> Ran {
    on_all(
        ints,
        &["equiv", "-e", left, "-e", right],
        &format!("--on r --format json --stats {more}"),
    )
}

fn check(ints: &str, program: &str, post: &str, more: &str) -> Ran {
    on_all(
        ints,
        &["check", "-e", program, "--post", post],
        &format!("--format json --stats {more}"),
    )
}

impl Ran {
    #[track_caller]
    fn report(&self, code: i32) -> Value {
        assert_eq!(self.code, Some(code), "{self:?}");
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// Checks that a claim holds on so many `states`, and by what means.
    #[track_caller]
    fn holds(&self, states: &str, means: &str) {
        assert_eq!(self.report(0)["verdict"], "holds");
        assert!(self.stdout.contains(&format!("\"states\":{states},")), "{self:?}");
        assert!(self.stderr.contains(means), "{self:?}");
    }
}

#[test]
fn each_strategy_decides_what_suits_it() {
    let average = ["r := (a & b) + ((a xor b) >> 1)", "r := a / 2 + b / 2 + (a & b & 1)"];
    equiv("u64", average, "").holds(TWO_TO_THE_128, "decision diagrams");
    let square = ["r := (a + b) * (a - b)", "r := a * a - b * b"];
    equiv("i64", square, "").holds(TWO_TO_THE_128, "normal forms");
    let round_a_product = ["r := (a | b) * a", "r := a * (a + b - (a & b))"];
    equiv("u32", round_a_product, "").holds(TWO_TO_THE_64, "products left unknown");
    let sort = "array a[5]; for i := 0 to 3 do for j := 0 to 3 - i do
        if a[j + 1] < a[j] then a[j], a[j + 1] := a[j + 1], a[j]";
    let checked = check("i16", sort, "a[0] <= a[1] and a[1] <= a[2] and a[3] <= a[4]", "");
    checked.holds("1208925819614629174706176", "few values");
}

/// The first counterexample needs a value above a constant, and two more above that.
#[test]
fn values_that_are_only_compared_give_the_first_counterexample() {
    let program = "if a > 1000 and c > a and b > c then r := 1 else r := 0";
    let report = check("u64", program, "r = 0", "--method symbolic");
    assert!(report.stderr.contains("few values"), "{report:?}");
    assert_eq!(
        report.report(1)["counterexample"]["state"],
        json!({"a": 1001, "c": 1002, "b": 1003})
    );
}

#[test]
fn long_loops_end_or_diverge_with_no_bound() {
    let counting = ["r := y; while x != 0 do (x--; r++)", "r := x + y"];
    equiv("u64", counting, "").holds(TWO_TO_THE_128, "decision diagrams");
    let stuck = check("u64", "while x > 0 do if x != 1 << 60 then x--", "x = 0", "").report(1);
    assert_eq!(stuck["counterexample"]["state"]["x"], 1u64 << 60);
    assert_eq!(stuck["counterexample"]["outcome"], "diverges");
    check("u32", "while x > 0 do x := any 0..x - 1", "x = 0", "").holds("4294967296", "diagrams");
}

/// Merging the runs that leave in each round by their guards would take ten times the effort.
#[test]
fn a_loop_whose_further_rounds_would_change_nothing_is_cheap() {
    let adder = ["while b != 0 do a, b := a xor b, (a & b) << 1; r := a", "r := a + b"];
    equiv("u32", adder, "--effort 150000").holds(TWO_TO_THE_64, "decision diagrams");
}

/// Where a word equals itself shifted, as a search for cycles would ask, is a huge diagram.
#[test]
fn a_loop_that_shifts_is_not_searched_for_cycles() {
    let decode = "g := x xor (x >> 1); r := 0; while g != 0 do (r := r xor g; g >>= 1)";
    equiv("u64", [decode, "r := x"], "--effort 3000000").holds(TWO_TO_THE_64, "decision diagrams");
}

#[test]
fn a_run_that_outlasts_the_fuel_is_decided_and_shown_without_a_trace() {
    let program = "i := 0; while i < 1000000000000 do i += 3";
    let ran = denoto(&["check", "-e", program, "--post", "i % 2 = 1", "--format", "json"]);
    let run = &ran.report(1)["counterexample"];
    assert_eq!((&run["final"]["i"], &run["trace"]), (&json!(1_000_000_000_002u64), &Value::Null));
    let cut_off = denoto(&["check", "-e", program, "--fuel", "1000"]);
    assert_eq!(cut_off.code, Some(3), "{cut_off:?}");
}

#[test]
fn a_run_through_a_wide_choice_is_found_and_replayed() {
    let report =
        check("u64", "y := any 0..compl(0); assert y != x + (1 << 50)", "true", "").report(1);
    let trace = report["counterexample"]["trace"].as_array().unwrap();
    assert_eq!(trace.last().unwrap()["state"]["y"], 1u64 << 50);

    let sets = ["r := any x..x + (1 << 40)", "r := any x..x + (1 << 40) - 1"];
    let difference = &equiv("u64", sets, "").report(1)["counterexample"];
    assert_eq!(difference["left"][15]["final"]["r"], 1u64 << 40);
    assert_eq!(difference["left_unlisted"], (1u64 << 40) + 1 - 16);
}

#[test]
fn what_is_not_proved_is_undecided_and_says_what_was_tried() {
    let ran = equiv("u64", [SHIFT_AND_ADD, "r := a * b"], "--effort 300000");
    let report = ran.report(3);
    assert_eq!(report["verdict"], "undecided");
    let tried = report["tried"].to_string();
    assert!(
        ["listing the first", "diagrams", "SAT"].iter().all(|it| tried.contains(it)),
        "{tried}"
    );
    assert_eq!(equiv("u64", [SHIFT_AND_ADD, "r := a * b"], "--effort 300000").stdout, ran.stdout);

    let count =
        on_all("u64", &["wp", "-e", "r := a * b", "--post", "r < a"], "--count --effort 1000");
    assert_eq!((count.code, &*count.stdout), (Some(3), ""));

    let recursive = "fun f(n) { if n = 0 then return 0; return f(n - 1) } r := f(x & 3)";
    let report = check("u64", recursive, "r = 0", "--effort 1000").report(3);
    assert!(report["tried"].to_string().contains("recursive"), "{report}");
}

#[test]
fn a_verdict_says_if_its_counterexample_or_its_counts_are_not_proved() {
    let factors = |effort: u64| {
        let post = "r != 0xb5ad4ecf or a < 65536 or b < 65536";
        check("u32", "r := a * b", post, &format!("--method symbolic --effort {effort}")).report(1)
    };
    let some = factors(280_000);
    assert_eq!((&some["first"], &some["states"]), (&json!(false), &Value::Null), "{some}");
    assert_eq!(some["counterexample"]["final"]["r"], 0xb5ad_4ecf_u32);
    assert_eq!(
        factors(3_000_000)["counterexample"]["state"],
        json!({"a": 65537, "b": 1_725_845_199})
    );

    let uncounted = check("u32", "r := a", "r = a", "--pre a*b<a+b --effort 300000").report(0);
    assert_eq!((&uncounted["verdict"], &uncounted["states"]), (&json!("holds"), &Value::Null));
}

#[test]
fn the_first_states_are_listed_where_the_rules_are_too_hard() {
    let hash =
        "r := a * b; for i := 1 to 4 do r := (r xor (r >> 29) xor b) * (r | 0x9E3779B97F4A7C15)";
    let ran = check("u64", hash, "r % 16 != 5", "");
    assert!(!ran.stderr.contains("method: symbolic"), "{ran:?}");
    let listed = check("u64", hash, "r % 16 != 5", "--range a=0 --range b=0..255");
    assert_eq!(ran.report(1)["counterexample"], listed.report(1)["counterexample"]);
}

#[test]
fn limits_hold_while_the_effort_is_spent() {
    let hopeless =
        |limit| equiv("u64", [SHIFT_AND_ADD, "r := a * b"], &format!("--effort none {limit}"));
    hopeless("--timeout 0.3").refused(&["stopped after 0.3 s"]);
    let count = ["wp", "-e", "r := a * b", "--post", "r < a"];
    on_all("u64", &count, "--count --method symbolic --effort none --max-memory 40MB")
        .refused(&["does not fit in 40 MB"]);
}

#[test]
fn a_space_that_could_be_listed_is_raced() {
    let summary = ["run", "-e", "r := x + y", "--summary", "--stats", "--format", "csv"];
    let raced = on_all("u22", &summary, "");
    assert!(raced.stderr.contains("method: symbolic"), "{raced:?}");
    assert!(raced.stdout.contains("ok,17592186044416,"), "{raced:?}");
    let [listed, symbolic] =
        ["--effort 0", "--method symbolic"].map(|it| on_all("u10", &summary, it));
    assert!(listed.stderr.contains("method: lanes"), "{listed:?}");
    assert_eq!(listed.success(), symbolic.success());
}

/// Listing gives the first rows, and the race those that lie far beyond.
#[test]
fn rows_go_on_from_where_listing_was_overtaken() {
    let program = "assert x > 2 and x * 3 != 3 << 38 and x != (1 << 40) - 1";
    let ran = denoto(&[
        "wp",
        "-e",
        "skip",
        "--post",
        "x < 3 or x % (1 << 38) = 0",
        "--range",
        "x=0..1099511627775",
        "--limit",
        "5",
    ]);
    assert_eq!(ran.success(), "x\n0\n1\n2\n274877906944\n549755813888\n");
    let errors =
        on_all("u64", &["run", "-e", program, "--only", "error", "--select", "x"], "--limit 9");
    assert_eq!(errors.success(), "x\n0\n1\n2\n274877906944\n1099511627775\n");
}

#[test]
fn a_table_s_rows_may_each_stand_for_a_wide_space() {
    let scratch = Scratch::new().with("d.csv", "name,d\nthree,3\nnone,\nsix,6\n");
    let ask = |more: &[&str]| {
        let states = ["--ints", "u64", "--input", "d.csv", "--missing", "mark", "--range", "x=all"];
        scratch.denoto(&[more, &states].concat())
    };
    let failed =
        ask(&["check", "-e", "r := x % d", "--post", "r < 5 or x < 1 << 63", "--format", "json"])
            .report(1);
    assert_eq!(failed["counterexample"]["carried"]["name"], "six");
    assert_eq!(failed["counterexample"]["state"]["x"], (1u64 << 63) + 3);
    assert_eq!(failed["undecided"]["first"]["d"], Value::Null);
    let rows = ask(&[
        "run",
        "-e",
        "assert x != d << 61",
        "--only",
        "error",
        "--limit",
        "9",
        "--select",
        "name,x",
    ]);
    assert_eq!(rows.success(), "name,x\nthree,6917529027641081856\nsix,13835058055282163712\n");
}

#[test]
fn a_variable_with_no_range_is_refused_if_any_run_needs_it() {
    let program = "if x = 1 << 62 then r := y else r := 0";
    let ran =
        denoto(&["check", "-e", program, "--post", "r = 0", "--ints", "u64", "--range", "x=all"]);
    ran.refused(&["`y` matters"]);
}

#[test]
fn many_philosophers_are_counted_and_deadlock() {
    let ask = |command: &[&str], more: &str| {
        denoto(&[command, &[PHILOSOPHERS], &Vec::from_iter(more.split(' '))].concat())
    };
    for method in ["explore", "symbolic"] {
        let count = ask(&["reach", "--count"], &format!("--const N=8 --method {method}"));
        assert_eq!(count.success(), "256\n");
    }
    // Without saturation this would take more effort.
    let diners = ["reach", "benches/compare/models/diners-par.imp", "--const", "N=50", "--count"];
    let count = denoto(&[&diners[..], &["--method", "symbolic", "--effort", "520000"]].concat());
    assert_eq!(count.success(), "13765255184676885126\n");
    let check = ["check", "--partial", "--format", "json"];
    let report = ask(&check, "--const N=24 --method symbolic").report(1);
    assert_eq!(report["counterexample"]["outcome"], "deadlock");
    assert_eq!(report["counterexample"]["waiting"].as_array().unwrap().len(), 24);
    let [listed, symbolic] = ["explore", "symbolic"].map(|method| {
        ask(&check, &format!("--const N=6 --const ORDERED=1 --method {method}")).report(0)
    });
    assert_eq!(listed, symbolic);
}
