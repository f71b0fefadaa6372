//! Claims about programs with decimals and text, and about tables with carried columns and gaps.

use std::fmt::Write;
use std::ops::ControlFlow;

use denoto::imp::{Comparison, Datum, Missing, Table, TableOptions};
use denoto::{Claim, Imp, Options, Solver, States};
use serde_json::{Value as Json, json};

use crate::support::{Ran, Scratch, denoto};

const RULE: &str = r#"decimals 2;
if region = "north" then rate := 0.2 else rate := 0.25;
tax := income * rate;
office := region"#;

/// It differs from [`RULE`] only for a large income outside the north.
const REWRITE: &str = r#"office := region;
if region != "north" and income < 9000 then tax := income / 4 else tax := income / 5"#;

#[track_caller]
fn object(ran: Ran, code: i32) -> Json {
    assert_eq!(ran.code, Some(code), "{ran:?}");
    serde_json::from_str(&ran.stdout).unwrap()
}

#[track_caller]
fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

/// Nearly every row has a text of its own. The rules differ on the row numbered `odd`.
fn people(rows: usize, odd: usize) -> String {
    let mut table = String::from("id,region,income\n");
    for row in 0..rows {
        let region = if row % 7 == 0 { "north".into() } else { format!("r{row}") };
        let whole = if row == odd { 9000 } else { row % 9000 };
        writeln!(table, "p{row},{region},{whole}.{:02}", row % 100).unwrap();
    }
    table
}

#[test]
fn a_rule_and_its_rewrite_differ_on_one_row_of_a_later_block() {
    let files = Scratch::new().with("rule.imp", RULE).with("rewrite.imp", REWRITE);
    let files = files.with("people.csv", people(132_000, 131_510));
    let equiv = ["equiv", "rule.imp", "rewrite.imp", "--input=people.csv", "--on=tax,office"];
    let answer = |flags: &[&str]| files.denoto(&[&equiv, flags, &["--format=json"]].concat());
    let report = object(answer(&[]), 1);
    assert_eq!((&report["states"], &report["decimals"]), (&json!(131_511), &json!(2)));
    let found = &report["counterexample"];
    assert_eq!(found["state"], json!({"region": "r131510", "income": 9000.1}));
    assert_eq!((&found["line"], &found["carried"]), (&json!(131_512), &json!({"id": "p131510"})));
    assert_eq!(found["left"][0]["final"], json!({"tax": 2250.03, "office": "r131510"}));
    assert_eq!(found["right"][0]["final"]["tax"], json!(1800.02));
    assert_eq!(found["right_trace"][1]["state"]["office"], "r131510");
    for flag in ["-j1", "--processes=2", "--engine=datafrog"] {
        assert_eq!(object(answer(&[flag]), 1), report, "{flag}");
    }
}

#[test]
fn a_violation_is_shown_with_its_row_on_every_engine() {
    let files = Scratch::new().with("rule.imp", RULE).with("people.csv", people(60, 55));
    let check = ["check", "rule.imp", "--input=people.csv", "--post=tax < 99.5"];
    for flag in ["--engine=local", "--engine=datafrog", "--engine=differential", "--processes=2"] {
        let ran = files.denoto(&[&check[..], &[flag]].concat());
        let parts = [
            "fails: from region = \"r55\", income = 9000.55\n",
            "that is line 57 of people.csv, with id = \"p55\"\n",
            "tax = 2250.14, income = 9000.55, office = \"r55\"",
            "under int with 2 decimal places",
        ];
        assert_says(&ran.stdout, &parts);
    }
}

#[test]
fn two_rules_are_compared_on_every_income_in_cents() {
    let equiv = |other| {
        let rule = "decimals 2; y := x * 0.2";
        denoto(&["equiv", "-e", rule, "-e", other, "--range=x=0..100:0.01", "--format=json"])
    };
    assert_eq!(object(equiv("y := x / 5"), 0)["states"], 10_001);
    assert_eq!(object(equiv("y := x * 0.1 * 2"), 1)["counterexample"]["state"], json!({"x": 0.03}));
}

#[test]
fn a_decimal_in_json_keeps_every_digit() {
    let program = "decimals 9; x := 9000000000.000000001";
    let ran = denoto(&["check", "-e", program, "--post=x < 0", "--format=json"]);
    assert_says(&ran.stdout, &[r#""final":{"x":9000000000.000000001}"#]);
}

#[test]
fn text_and_headings_in_a_verdict_are_quoted_printable_and_distinct() {
    let files = Scratch::new().with("t.csv", "note,s,note\n\u{1b}[2J,\"a\"\"\nb\",\n");
    let check = ["check", "-e", "assert s = \"a\"", "--input=t.csv"];
    let parts = [r#"s = "a\"\nb""#, r#"note = "\u{1b}[2J", note_2 = """#];
    assert_says(&files.denoto(&check).stdout, &parts);
    let report = object(files.denoto(&[&check[..], &["--format=json"]].concat()), 1);
    assert_eq!(report["counterexample"]["carried"], json!({"note": "\u{1b}[2J", "note_2": null}));
}

#[test]
fn a_row_with_a_gap_is_undecided_in_every_claim() {
    let files = Scratch::new().with("t.csv", "id,x\na,1\nb,\nc,2\nd,NA\n");
    let files = files.with("g.imp", "x := 0");
    let claims: [&[&str]; 4] = [
        &["check", "-e", "y := 6 / x", "--post=y > 0"],
        // These two agree on the 0 that fills the gap, and have no loop, so they are screened.
        &["equiv", "-e", "y := x + x", "-e", "y := 2 * x"],
        &["equiv", "-e", "y := x > 0", "-e", "y := 1", "--refines"],
        &["fixpoint", "-e", "while x > 0 do x--", "--candidate=g.imp"],
    ];
    for claim in claims {
        let args = [claim, &["--input=t.csv", "--missing=mark"]].concat();
        let words = "2 states undecided, first at x = missing (line 3 of t.csv, with id = \"b\")";
        assert_says(&files.denoto(&args).stdout, &[words, "--fill x=0"]);
        let report = object(files.denoto(&[&args[..], &["--format=json"]].concat()), 3);
        let first = json!({"states": 2, "first": {"x": null}, "line": 3, "carried": {"id": "b"}});
        assert_eq!(report["undecided"], first, "{claim:?}");
    }
    let guarded = ["check", "-e", "skip", "--pre=x > 1", "--input=t.csv", "--missing=mark"];
    assert_says(&files.denoto(&guarded).stdout, &["the precondition holds on 1 of them"]);
}

#[test]
fn a_trap_is_described_in_decimals_and_texts() {
    let climb = "decimals 2; while x > 0.5 do x += 0.25";
    let ran = denoto(&["check", "-e", climb, "--range=x=1"]);
    assert_says(&ran.stdout, &["it keeps x >= 0.51,"]);
    let files = Scratch::new().with("t.csv", "s,n\nstop,0\ngo on,0\n");
    let ran = files.denoto(&["check", "-e", "while s != \"stop\" do n++", "--input=t.csv"]);
    assert_says(&ran.stdout, &["it keeps s = \"go on\","]);
}

#[test]
fn the_results_of_one_state_are_ordered_by_text() {
    let choice = r#"if any then s := "z" else if any then s := "m" else s := "a""#;
    let fewer = r#"if any then s := "m" else s := "a""#;
    let ran = denoto(&["equiv", "-e", choice, "-e", fewer]);
    let listed = r#"ends with s = "a"; or ends with s = "m"; or ends with s = "z""#;
    assert_says(&ran.stdout, &[listed, r#"how <-e 1> ends with s = "z":"#]);
}

#[test]
fn final_states_from_different_rows_are_told_apart_by_their_texts() {
    let files = Scratch::new().with("t.csv", "s,x\npear,2\nfig,0.5\npear,1\nnone,1\nfig,3\n");
    let program = r#"decimals 1; if s = "none" then s := "kiwi"; x := min(x, 1)"#;
    for flag in ["-j1", "--processes=2"] {
        let rows = files.denoto(&["sp", "-e", program, "--input=t.csv", flag]).success();
        assert_eq!(rows, "s',x'\nfig,0.5\nfig,1\nkiwi,1\npear,1\n");
    }
}

#[test]
fn iterations_are_counted_in_ones() {
    let rows = denoto(&["iterates", "-e", "decimals 2; while x > 0 do x -= 0.5", "--range=x=1.25"]);
    assert_eq!(rows.success(), "x,x',n\n1.25,-0.25,3\n");
}

#[test]
fn the_output_of_run_is_a_candidate_in_any_format() {
    let program = r#"decimals 1; while x > 0 and s != "" do (assert s != "bad"; x -= 0.5)"#;
    let table = "s,x\n=sum,0.5\n=sum,0\nfig,0.5\nfig,0\n,0.5\nbad,0.5\n";
    let files = Scratch::new().with("p.imp", program).with("t.csv", table);
    let fixpoint = |files: &Scratch, candidate: &str| {
        files.denoto(&["fixpoint", "p.imp", "--input=t.csv", "--candidate", candidate]).stdout
    };
    for name in ["g.csv", "g.csv.gz", "g.jsonl", "g.parquet"] {
        files.denoto(&["run", "p.imp", "--input=t.csv", "-o", name]).success();
        assert!(fixpoint(&files, name).starts_with("least"), "{name}");
    }
    let wrong = files.read("g.csv").replace("fig,0.5,0,fig", "fig,0.5,0,date");
    let parts =
        [r#"g gives x = 0, s = "date", but W(g) gives x = 0, s = "fig""#, "line 4 of t.csv"];
    assert_says(&fixpoint(&files.with("g.csv", wrong), "g.csv"), &parts);
}

#[test]
fn the_outcome_tells_an_empty_text_from_no_result() {
    let states = ["-e", r#"while s != "" do (assert s = "a"; s := "")"#, "--input=t.csv"];
    let files = Scratch::new().with("t.csv", "id,s\n1,a\n2,b\n3,\n");
    files.denoto(&[&["run", "-o", "g.csv"], &states[..]].concat()).success();
    let ran = files.denoto(&[&["fixpoint", "--candidate=g.csv"], &states[..]].concat());
    assert!(ran.success().starts_with("least"));
}

#[test]
fn dumps_and_graphs_show_decimals_and_texts() {
    let files = Scratch::new().with("t.csv", "s,x\npear,1.5\nfig,1.5\n");
    let run = ["run", "-e", r#"decimals 1; if s != "" then x := x / 3"#, "--input=t.csv"];
    files.denoto(&[&run[..], &["--direct", "--dump=d"]].concat()).success();
    assert_eq!(files.read("d/if_1.csv"), "s,x,s',x'\nfig,1.5,fig,0.5\npear,1.5,pear,0.5\n");
    let graph = files.denoto(&[&run[..], &["--format=dot"]].concat()).success();
    assert_says(&graph, &[r#"s = \"pear\"\lx = 1.5\l"#, r#"s = \"fig\"\lx = 0.5\l"#]);
}

#[test]
fn a_local_that_is_text_is_dumped_as_text_or_not_at_all() {
    let files = Scratch::new();
    let dump = |program| files.denoto(&["run", "-e", program, "--direct", "--dump=d"]);
    dump("s := \"a\"; { int s = \"b\";\nskip }").success();
    assert_eq!(files.read("d/skip_2.csv"), "s,s2,s',s2'\na,b,a,b\n");
    dump(r#"s := "a"; { int s = "b"; skip }; { int s = 1; skip }"#).refused(&["a local"]);
}

#[test]
fn the_library_gives_no_scaled_or_coded_number() {
    let program = Imp::parse(RULE).unwrap();
    let states = || {
        let mut options = TableOptions::default();
        options.missing = Missing::Mark;
        let rows = "region,income\nnorth,10\neast,\nwest,0.5\n".as_bytes();
        States::new().table(Table::stream("people", rows, None).options(options))
    };
    let mut whole = Vec::new();
    let mut typed = Vec::new();
    let visit = |row: denoto::Row| {
        whole.push([row.before("income"), row.after("tax"), row.after("office")]);
        let data = [row.datum_before("income"), row.datum_after("tax"), row.datum_after("office")];
        typed.push(data.iter().flatten().map(Datum::spelling).collect::<Vec<_>>().join(" "));
        ControlFlow::Continue(())
    };
    program.run(states(), &Options::default(), visit).unwrap();
    assert_eq!(whole, [[Some(10), Some(2), None], [None; 3], [None; 3]]);
    assert_eq!(typed, ["10 2 \"north\"", "missing", "0.5 0.13 \"west\""]);

    let failing = |post| {
        let report = program.check(&Claim::default().post(post), states(), &Options::default());
        report.unwrap().counterexample.unwrap()
    };
    assert_eq!(failing("tax < 1").state, [("income".into(), 10)].into());
    let fraction = failing("tax > 1");
    assert!(fraction.state.is_empty());
    assert_eq!(fraction.values["region"], Datum::Text("west".into()));
}

#[test]
fn the_library_gives_the_object_that_the_command_prints() {
    let table = people(60, 55);
    let files = Scratch::new().with("a.imp", RULE).with("b.imp", REWRITE).with("t.csv", &table);
    let ran =
        files.denoto(&["equiv", "a.imp", "b.imp", "--input=t.csv", "--on=tax", "--format=json"]);
    let programs =
        [Imp::parse(RULE).unwrap(), Imp::new(denoto::Source::new("b", REWRITE).unwrap())];
    let states = States::new().table(Table::stream("t.csv", std::io::Cursor::new(table), None));
    let mut comparison = Comparison::default();
    comparison.on = vec!["tax".into()];
    let question = Solver::new(&Options::default()).compare(&programs, &comparison, states);
    assert_eq!(question.unwrap().answer().unwrap().json() + "\n", ran.stdout);
}
