//! `denoto run --input`: headers, marks and missing values, and the flags that steer them.

use crate::support::{Ran, Scratch};

const SUM: &str = "a += b";

fn run(program: &str, table: impl AsRef<[u8]>, more: &[&str]) -> Ran {
    let args = [&["run", "-e", program, "--input", "s.csv"], more].concat();
    Scratch::new().with("s.csv", table).denoto(&args)
}

#[test]
fn the_header_is_the_first_row_that_names_the_most() {
    for table in [
        "Sorted by,b\nDate,2024-01-31\n\nn,a,b\nx,1,2\n",
        "b\nn;a;b\nx;1;2\n",
        "sep=:\nn:a:b\nx:1:2\n",
        "# a\n# b\nn,a,b\nx,true,2e0\n",
    ] {
        assert_eq!(
            run(SUM, table, &[]).success(),
            "n,a,b,a',b',outcome\nx,1,2,3,2,ok\n",
            "{table}"
        );
    }
    let ran = run("a += 1; c := b", "m;a\nx,b,c,y;1\n", &[]);
    assert!(ran.success().ends_with("\"x,b,c,y\",1,2,0,0,ok\n"));
    run(SUM, "a,n\nn,b\n3,4\n", &[]).refused(&["s.csv:2:1", "`n` of `a`", "a = \"n\""]);
}

#[test]
fn a_loose_heading_serves_only_a_variable_that_needs_it() {
    let program = "net_pay := gross_pay";
    let header =
        |table, more| run(program, table, more).success().lines().next().unwrap().to_owned();
    let finals = "net_pay',gross_pay',outcome";
    for table in
        ["Gross Pay,Net Pay\n1,2\n", "# gross_pay,Net Pay\n1,2\n", "gross.pay,Net Pay\n1,2\n"]
    {
        assert_eq!(header(table, &[]), format!("gross_pay,Net Pay,{finals}"));
    }
    assert_eq!(header("gross-pay,GROSS_PAY\n1,2\n", &[]), format!("gross-pay,gross_pay,{finals}"));
    let ranged = header("Gross Pay,net_pay\n1,2\n", &["--range", "gross_pay=1"]);
    assert_eq!(ranged, format!("Gross Pay,net_pay,gross_pay,{finals}"));
    run(program, "Gross Pay,gross-pay\n1,2\n", &[])
        .refused(&["two columns", "--column gross_pay="]);
    run(program, "gross_pay'\n1\n", &[]).refused(&["names a variable"]);
}

#[test]
fn a_given_heading_overrides_every_other() {
    let ran = run(SUM, "a,b,Pay (€)\n1,2,3\n", &["--column", "a=b", "--column", "b=pay (€)"]);
    assert_eq!(ran.success(), "a_2,a,b,a',b',outcome\n1,2,3,5,3,ok\n");
    run(SUM, "a,Pays\n1,2\n", &["--column", "b=Pay"]).refused(&["no heading `Pay`", "`Pays`"]);
    run(SUM, "a,b\n1,2\n", &["--column", "zz=b"]).refused(&["`zz` is not a variable"]);
    run(SUM, "a,b\n1,2\n", &["--column", "a=b", "--column", "b=b"]).refused(&["two variables"]);
}

#[test]
fn a_mark_is_settled_by_its_own_column_within_the_first_mebibyte() {
    let table = |filler: usize| format!("a;n\n1,200;\n{}12,500,000;\n", "7;x\n".repeat(filler));
    assert!(run("a++", table(1000), &[]).success().starts_with("a,n,a',outcome\n1200,"));
    run("a++", table(300_000), &[]).refused(&["s.csv:2:1", "--decimal-mark"]);
    run(SUM, "a;b\n1,200;12,500,000\n", &[]).refused(&["s.csv:2:1", "ambiguous"]);
    assert!(run("a++", "a\n2,000\n", &["--decimal-mark", ","]).success().ends_with("\n2,3,ok\n"));
    run("a++", "a\n2.0\n", &["--decimal-mark", ","]).refused(&["the decimal mark is a comma"]);

    // The sample ends after the `1,20` of `1,200,000`.
    let start = "a;n\n2,000;";
    let table = format!("{start}{}\n1,200,000;\n", "x".repeat((1 << 20) - start.len() - 5));
    run("a++", table, &[]).refused(&["s.csv:2:1", "ambiguous"]);
}

#[test]
fn a_missing_value_is_refused_filled_or_marked() {
    let table = "a,b\nNA,1\n2,\"\"\n3\n";
    run(SUM, table, &[]).refused(&["s.csv:2:1", "--fill a=0", "--missing mark"]);
    run(SUM, table, &["--fill", "a=5"]).refused(&["s.csv:3:2"]);
    let ran = run(SUM, table, &["--fill", "a=5", "--fill", "b=-1"]);
    assert_eq!(ran.success(), "a,b,a',b',outcome\n5,1,6,1,ok\n2,-1,1,-1,ok\n3,-1,2,-1,ok\n");
    let ran = run(SUM, table, &["--fill", "a=5", "--missing", "mark"]);
    assert_eq!(ran.success(), "a,b,a',b',outcome\n5,1,6,1,ok\n2,,,,missing\n3,,,,missing\n");
    run("a++", "a\n1\n\"\"\n", &[]).refused(&["s.csv:3:1", "missing"]);
}

#[test]
fn a_fill_is_checked_before_any_row() {
    let table = "a\n1\n";
    run(SUM, table, &["--fill", "a=0.5"]).refused(&["`a=0.5`", "decimals"]);
    run(SUM, table, &["--fill", "b=0"]).refused(&["`b` has no column"]);
    run(SUM, table, &["--fill", "zz=0"]).refused(&["`zz` is not a variable"]);
    Scratch::new().denoto(&["run", "-e", SUM, "--fill", "a=0"]).refused(&["--input"]);
    let program = "array t[2]; s := t[0] - t[1]";
    let ran = run(program, "t[0],t[1]\nNA,NA\n", &["--fill", "t[1]=2", "--fill", "t=7"]);
    assert!(ran.success().contains("\n7,2,"));
}

#[test]
fn empty_rows_are_states_only_between_data_and_under_a_flag() {
    let table = "a,b\n,\n1,2\n,\n\n,\n3,4\n,\n";
    let ran = run(SUM, table, &[]);
    assert!(ran.stderr.contains("s.csv:2: 4 rows of empty cells"), "{}", ran.stderr);
    assert_eq!(ran.success().lines().count(), 3);
    let ran = run(SUM, table, &["--fill", "a=0", "--fill", "b=9"]);
    assert!(ran.stderr.contains("s.csv:2: 2 rows of empty cells"), "{}", ran.stderr);
    assert!(ran.success().ends_with("\n1,2,3,2,ok\n0,9,9,9,ok\n0,9,9,9,ok\n3,4,7,4,ok\n"));
    run(SUM, table, &["--fill", "a=0"]).refused(&["s.csv:4:2"]);

    // They fill more than a block.
    let table = format!("a,b\n1,2\n{}3,4\n", ",\n".repeat(140_000));
    let rows = run(SUM, table, &["--fill", "a=0", "--fill", "b=9"]).success();
    assert_eq!((rows.lines().count(), rows.lines().last()), (140_003, Some("3,4,7,4,ok")));
}

#[test]
fn quotes_cannot_swallow_rows_of_truth_values_or_gaps() {
    for table in ["n,a,b\n\",true,NA\n\",no,2\n", "n,a,b\n\",1,2\nx,,2\n\",3,4\n"] {
        run(SUM, table, &[]).refused(&["s.csv:2:1", "swallows", "--no-quotes"]);
    }
    run(SUM, "n,a,b\n\",1,\n\",3,4\n", &["--missing", "mark"]).refused(&["swallows"]);
    let ran = run(SUM, "n,a,b\n\",1,2\n\",3,4\n", &["--no-quotes"]);
    assert!(ran.success().ends_with("\n\"\"\"\",1,2,3,2,ok\n\"\"\"\",3,4,7,4,ok\n"));
    let ran = run("a++", "n,a\n\"Dear Sir,\nthanks\",1\n", &[]);
    assert!(ran.success().ends_with("thanks\",1,2,ok\n"));
}

#[test]
fn a_footer_that_is_filled_gets_a_note() {
    let ran = run("a++", "n,a\nx,1\n(1 row)\n", &["--fill", "a=0"]);
    assert!(ran.stderr.contains("s.csv:3: this row has too few cells"), "{}", ran.stderr);
    assert_eq!(run("a++", "a,n\n1\n", &[]).stderr, "");
}

/// A space before a quote sends a row by the general route, and changes nothing else.
#[test]
fn plain_rows_are_read_as_others_are() {
    let program = "decimals 2; if t = \"é\" then a := a + b";
    let mut random = fastrand::Rng::with_seed(4);
    let mut plain = String::from("n,a,t,b\n");
    let mut spaced = plain.clone();
    for row in 0..20_000 {
        let mut number =
            || random.choice(["7", "-0.25", "", "NA", "TRUE", "\"1,200\"", " 3.5 "]).unwrap();
        let (a, b) = (number(), number());
        let text = random.choice(["é", " é ", "", "\"x, y\"", "007"]).unwrap();
        let line = format!("\"{row}\",{a},{text},{b}{}", ["\n", "\r\n"][row % 2]);
        plain += &line;
        spaced += &format!(" {line}");
    }
    let flags = ["--missing", "mark", "--fill", "b=1.5", "--fill", "t=none"];
    let rows = run(program, plain, &flags).success();
    assert!(rows == run(program, spaced, &flags).success());
    assert_eq!(rows.lines().count(), 20_001);
    assert!(rows.contains(",1200,none,1.5,") && rows.contains(",-0.25,é,1,é,0.75,1,ok\n"));
}
