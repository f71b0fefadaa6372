//! Rows and summaries in each format, and carried text staying text.

use serde_json::{Value, json};

use crate::support::{Scratch, denoto};

fn divide(more: &[&str]) -> String {
    denoto(&[&["run", "-e", "x := 40 / x", "--range", "x=-1..1"], more].concat()).success()
}

fn carry(table: &str, more: &[&str]) -> String {
    let args = [&["run", "-e", "x++", "--input", "s.csv"], more].concat();
    Scratch::new().with("s.csv", table).denoto(&args).success()
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn rows_in_each_format() {
    let csv = "x,x',outcome\n-1,-40,ok\n0,,error\n1,40,ok\n";
    assert_eq!(divide(&[]), csv);
    assert_eq!(divide(&["--format", "tsv"]), csv.replace(',', "\t"));
    let table = " x   x'  outcome\n-1  -40  ok\n 0       error\n 1   40  ok\n";
    assert_eq!(divide(&["--format", "table"]), table);
    assert_eq!(
        parsed(&divide(&["--format", "json", "--only", "error,ok"])),
        json!([
            {"x": -1, "x'": -40, "outcome": "ok"},
            {"x": 0, "x'": null, "outcome": "error"},
            {"x": 1, "x'": 40, "outcome": "ok"},
        ])
    );
}

#[test]
fn summaries_in_each_format() {
    assert_eq!(
        parsed(&divide(&["--summary", "--format", "json"])),
        json!({"states": 3, "rows": 3, "outcomes": {"ok": 2, "error": 1},
               "finals": {"x": {"min": -40, "max": 40, "sum": 0}}})
    );
    assert_eq!(
        divide(&["--summary"]),
        "name,count,min,max,sum\nstates,3,,,\nrows,3,,,\nok,2,,,\nerror,1,,,\nx',2,-40,40,0\n"
    );
    assert!(divide(&["--summary", "--format", "table"]).ends_with("\nx'  -40   40    0\n"));
    assert_eq!(
        parsed(&divide(&["--summary", "--format", "json", "--only", "error"])),
        json!({"states": 3, "rows": 1, "outcomes": {"error": 1}, "finals": {}})
    );
}

#[test]
fn sums_are_exact_beyond_64_bits() {
    let args = ["run", "-e", "ints u64; x--", "--range", "x=0..2", "--summary"];
    assert!(
        denoto(&args).success().ends_with("x',3,0,18446744073709551615,18446744073709551616\n")
    );
}

#[test]
fn rows_follow_the_states_whatever_is_left_out() {
    let program = "assert (a + 2 * b + c) % 7 < 2; r := any 0..c % 2";
    let mut kept = String::new();
    let mut all = String::new();
    for (a, b, c) in (0..30 * 30 * 3).map(|n| (n / 90, n / 3 % 30, n % 3)) {
        if (a + 2 * b + c) % 7 < 2 {
            let rows = (0..=c % 2).map(|r| format!("{a},{b},{c},{a},{b},{c},{r},ok\n"));
            kept.extend(rows.clone());
            all.extend(rows);
        } else {
            all += &format!("{a},{b},{c},,,,,error\n");
        }
    }
    let args =
        ["run", "-e", program, "--range", "a=0..29", "--range", "b=0..29", "--range", "0..2"];
    for (only, expected) in [("ok", kept), ("ok,error", all)] {
        let rows = denoto(&[&args[..], &["--only", only]].concat()).success();
        assert!(rows.split_once('\n').unwrap().1 == expected, "{only}");
    }
}

#[test]
fn formulas_stay_text_in_a_spreadsheet() {
    let table = "@h,x\n=1+1,0\n-5.5,0\n-x,0\n\"\r=1\",0\n\"+a,b\",0\n";
    let guarded = ["'@h,x,x',outcome", "'=1+1", "-5.5", "'-x", "\"'\r=1\"", "\"'+a,b\""];
    let rows: String = guarded[1..].iter().map(|cell| format!("{cell},0,1,ok\n")).collect();
    let expected = format!("{}\n{rows}", guarded[0]);
    assert_eq!(carry(table, &[]), expected);
    let raw = expected.replace('\'', "").replace("x,outcome", "x',outcome");
    assert_eq!(carry(table, &["--raw-text"]), raw);
}

#[test]
fn any_text_survives_csv_tsv_and_json() {
    let text = "a,\"b\"\t\\\r\n\u{1b}[2J 世界";
    let table = format!("note,x\n\"{}\",0\n", text.replace('"', "\"\""));
    for (format, delimiter) in [("csv", b','), ("tsv", b'\t')] {
        let out = carry(&table, &["--format", format]);
        let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).from_reader(out.as_bytes());
        assert_eq!(reader.records().next().unwrap().unwrap(), vec![text, "0", "1", "ok"]);
    }
    assert_eq!(parsed(&carry(&table, &["--format", "json"]))[0]["note"], text);
}

#[test]
fn text_cannot_command_a_terminal() {
    let shown = carry("note,x\n\"\u{1b}[2J\n\",0\n世界,1\n", &["--format", "table"]);
    let lines =
        ["note         x  x'  outcome", r"\u{1b}[2J\n  0   1  ok", "世界         1   2  ok"];
    assert_eq!(shown.lines().collect::<Vec<_>>(), lines);
}

#[test]
fn json_keys_stay_distinct() {
    assert_eq!(
        parsed(&carry("x,outcome,n,n\n1,old,,b\n", &["--format", "json"])),
        json!([{"x": 1, "outcome_2": "old", "n": null, "n_2": "b", "x'": 2, "outcome": "ok"}])
    );
}
