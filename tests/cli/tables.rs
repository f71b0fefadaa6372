//! `denoto run --input`: state tables as people save them.

use crate::support::{Ran, Scratch};

const SUM: &str = "a += b";
const CLEAN: &str = "name,a,b,a',b',outcome\nfirst,12,18,30,18,ok\nsecond,-7,0,-7,0,ok\n";

fn run(table: impl AsRef<[u8]>, more: &[&str]) -> Ran {
    let args = [&["run", "-e", SUM, "--input", "s.csv"], more].concat();
    Scratch::new().with("s.csv", table).denoto(&args)
}

#[test]
fn saved_forms_give_the_clean_result() {
    for table in [
        "name,a,b\nfirst,12,18\nsecond,-7,0",
        "name;a;b\nfirst;12,0;18\nsecond;-7;0\n",
        "name\ta\tb\nfirst\t12\t18\nsecond\t-7\t0\n",
        "\u{feff}name,a,b\r\nfirst,12,18\r\n\r\nsecond,-7,0\r\n",
        "name,a,b\rfirst,12,18\rsecond,-7,0\r",
        "\"name\",\"a\",\"b\"\r\n\"first\",\"12\",\"18\"\r\n\"second\",\"-7\",\"0\"",
        "name , \"a\", \"b\"\n first, \"12\", 18 \nsecond ,-7,0\n",
        " \"name\" ,a,b\n \"first\",12,18\n\t\"second\"\t,-7,0\n",
        "\"Q3\" sales\nname,a,b\rfirst,12,18\r\nsecond,-7,0\r",
        "name,a,b\r\r\nfirst,12,18\r\r\nsecond,-7,0\r\r\n",
        "sep=;\nPairs, to try;;\n;;\nname;A;B\nfirst;12.00;+18\n;;\nsecond;−7;0\n",
        ",name,a,b,,\n,first,12,18,,\n,second,-7,0\n",
    ] {
        assert_eq!(run(table, &[]).success(), CLEAN, "{table:?}");
    }
    let text = "\u{feff}name\ta\tb\r\nfirst\t12\t18\r\nsecond\t-7\t0\r\n";
    let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(run(utf16, &[]).success(), CLEAN);
}

#[test]
fn windows_text_is_converted_with_a_note() {
    let ran = run(b"name,a,b\ncaf\xe9,1,2\n", &[]);
    assert!(ran.stderr.contains("s.csv:2: text that is not UTF-8"), "{}", ran.stderr);
    assert!(ran.success().ends_with("café,1,2,3,2,ok\n"));
}

#[test]
fn bad_cells_are_refused_with_their_place() {
    for (table, message) in [
        ("a,b\n1,2\n3,4.5\n", "s.csv:3:2: the value `4.5` of `b` is not an integer"),
        ("t\r\n\r\na;b\r\n\r\n1.000;2\r\n", "s.csv:5:1: the value `1.000` of `a` is ambiguous"),
        ("n,a,b\n\"x\ny\",1,2\n\n\"x\ny\",1\n", "s.csv:6:3: the value of `b` is missing"),
        ("a,b\r1,2\r,2", "s.csv:3:1: the value of `a` is missing"),
        ("a,b\n1,2,3\n", "s.csv:2:3: `3` is in a column that has no name"),
        ("a,b,n\n1,2,\"open\n3,4,x\n", "s.csv:2:3: a quote is never closed"),
        ("n,a,b\nx,1,2\n\"big\" nail,1,2\n", "s.csv:3:1: text follows the quote"),
        ("n\ta\tb\n\"big\t1\t2\nx\t3\t4\n7\" x\t5\t6\n", "s.csv:2:1: text follows the quote"),
        ("n,a,b\n\"big,1,2\n\nx,3,4.5\n7\",5,6\n", "s.csv:2:1: this quote is closed on line 5"),
        ("a,b,n\r\n1,2,\"\r\n3,4,\"\r\n", "s.csv:2:3: this quote is closed on line 3"),
        ("a,b,n\r1,2,\"x\r3,4,7\"\r", "s.csv:2:3: this quote is closed on line 3"),
        ("a,b,\"n\n1,2,x\n3,4,7\"\n", "s.csv:1:3: this quote is closed on line 3"),
        ("a,b,\"n\" m\n1,2,x\n", "s.csv:1:3: text follows the quote"),
        ("a,b,A\n1,2,3\n", "s.csv:1:3: `a` has two columns"),
        ("p,q\n1,2\n", "no row of s.csv names a variable"),
        ("", "no row of s.csv names a variable"),
        ("PK\x03\x04", "cannot read the workbook s.csv"),
    ] {
        let ran = run(table, &[]);
        assert_eq!(ran.stdout, "");
        ran.refused(&[message]);
    }
    run("a,b\n1,300\n", &["--ints", "u8"]).refused(&["s.csv:2:2", "`300`", "0..255"]);
    run("a,b\n1,2\n", &["--range", "a=1..2"]).refused(&["`a` has both a column", "--range"]);
}

#[test]
fn an_exact_name_beats_one_in_another_case() {
    let scratch = Scratch::new().with("s.csv", "N,n\n1,2\n").with("t.csv", "AB\n1\n");
    let ran = scratch.denoto(&["run", "-e", "n -= N", "--input", "s.csv"]);
    assert_eq!(ran.success(), "N,n,n',N',outcome\n1,2,1,1,ok\n");
    let ran = scratch.denoto(&["run", "-e", "ab := Ab", "--input", "t.csv"]);
    ran.refused(&["`AB` could be `ab` or `Ab`"]);
}

#[test]
fn a_misspelt_column_is_pointed_out() {
    let scratch = Scratch::new().with("s.csv", "a,rte\n5,1\n");
    let ran = scratch.denoto(&["run", "-e", "a += rate", "--input", "s.csv"]);
    assert!(ran.stderr.contains("is the column `rte` meant to be `rate`?"), "{}", ran.stderr);
}

#[test]
fn a_table_of_no_rows_has_no_states() {
    assert_eq!(run("a,b\n", &[]).success(), "a,b,a',b',outcome\n");
    assert_eq!(run("a,b\n", &["--format", "json"]).success(), "[]\n");
}

#[test]
fn a_table_of_many_blocks_keeps_its_order_and_its_repeats() {
    let mut table = "id,a\n".to_owned();
    let mut expected = "id,a,b,a',b',outcome\n".to_owned();
    let id = |row| format!("{row:0>300}");
    for row in 0..30_000 {
        let a = row % 1000 - 500;
        table += &format!("{},{a}\n", id(row));
        expected.extend((1..=2).map(|b| format!("{},{a},{b},{},{b},ok\n", id(row), a + b)));
    }
    for threads in ["1", "3"] {
        assert!(run(&table, &["--range", "b=1..2", "-j", threads]).success() == expected);
    }
}

#[test]
fn a_last_row_of_totals_gets_a_note() {
    let ran = run("n,a,b\nx,1,2\nTotal,1,2\n\n", &[]);
    assert!(ran.stderr.contains("s.csv:3: the last row looks like totals"), "{}", ran.stderr);
    assert_eq!(run("n,a,b\ntotal,1,2\nx,1,2\n", &[]).stderr, "");
}

#[test]
fn quoted_cells_keep_their_delimiters_and_line_breaks() {
    for (table, rows) in [
        (" \"x, \"\"y\"\"\" ,1,2\n", "\"x, \"\"y\"\"\",1,2,3,2,ok\n"),
        ("7\" nail,1,2\n", "\"7\"\" nail\",1,2,3,2,ok\n"),
        ("\"one, two, three\nfour\",1,2\n", "\"one, two, three\nfour\",1,2,3,2,ok\n"),
        ("x\ry,1,2\n", "\"x\ry\",1,2,3,2,ok\n"),
    ] {
        let ran = run(format!("n,a,b\n{table}"), &[]);
        assert_eq!(ran.success(), format!("n,a,b,a',b',outcome\n{rows}"));
    }
    let ran = run("a,b,\"first\nname\"\r1,2,\"x\ry\n\"\r3,4,z\r", &[]);
    let rows = "1,2,\"x\ny\n\",3,2,ok\n3,4,z,7,4,ok\n";
    assert_eq!(ran.success(), format!("a,b,\"first\nname\",a',b',outcome\n{rows}"));
}

#[test]
fn numbers_may_have_the_marks_of_windows_text() {
    let ran = run(b"a;b\n\xa0;\xa0\n1\xa0200;1\x92000\xa0\n", &[]);
    assert!(ran.stderr.contains("s.csv:3: text that is not UTF-8"), "{}", ran.stderr);
    assert_eq!(ran.success(), "a,b,a',b',outcome\n1200,1000,2200,1000,ok\n");
}

#[test]
fn no_two_columns_share_a_heading() {
    let table = "n,n,n_2,a',outcome,=x,'=x,a,b\n,,,,,,,1,2\n";
    let ran = run(table, &[]);
    assert!(ran.stderr.contains("headings are numbered: `n_3`, `a'_2`"), "{}", ran.stderr);
    let header = "n,n_3,n_2,a'_2,outcome_2,'=x,'=x_2,a,b,a',b',outcome\n";
    assert_eq!(ran.success(), format!("{header},,,,,,,1,2,3,2,ok\n"));
    let rows: serde_json::Value =
        serde_json::from_str(&run(table, &["--format", "json"]).success()).unwrap();
    assert_eq!(rows[0].as_object().unwrap().len(), 12);
    let ran = Scratch::new().denoto(&["run", "-e", "outcome++", "--range", "outcome=1"]);
    assert_eq!(ran.success(), "outcome,outcome',outcome_2\n1,2,ok\n");
}
