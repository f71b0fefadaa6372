//! Choosing the columns and rows of a listing, and how decimals, text and gaps are written.

use crate::support::{Scratch, denoto};

const ROUTES: [&str; 3] = ["--method=auto", "--method=semi-naive", "--engine=datafrog"];

/// The named columns of a CSV text with no quotes.
fn columns_of(csv: &str, names: &[&str]) -> Vec<Vec<String>> {
    let header: Vec<_> = csv.lines().next().unwrap().split(',').collect();
    let at = |name: &&str| header.iter().position(|heading| heading == name).unwrap();
    let positions: Vec<_> = names.iter().map(at).collect();
    let pick = |line: &str| {
        let cells: Vec<_> = line.split(',').collect();
        positions.iter().map(|&at| cells[at].to_owned()).collect()
    };
    csv.lines().skip(1).map(pick).collect()
}

/// The encoder keeps the text of the first cells from row to row, so their order matters to it.
#[test]
fn any_selection_has_the_cells_of_the_whole_listing() {
    let rows: String = (0..8).map(|row| format!("=r{row},{}.5,k{}\n", row % 7, row % 3)).collect();
    let scratch = Scratch::new().with("t.csv", format!("id,x,kind\n{rows}"));
    let program = "decimals 1; if kind = \"k1\" then y := any 0..b else y := x / (a - c)";
    let run = |more: &[&str]| {
        let ranges = ["--range=a=0..11", "--range=b=2,0,1", "--range=c=0..9:0.5"];
        let args = [&["run", "-e", program, "--input=t.csv"], &ranges[..], more].concat();
        scratch.denoto(&args).success()
    };
    let all = ["id", "x", "kind", "a", "b", "c", "kind'", "y'", "outcome"];
    let mut random = fastrand::Rng::with_seed(13);
    for only in ["--only=ok,error", "--only=error"] {
        let whole = run(&[only]);
        assert!(whole.lines().count() > 100);
        for count in 2..=all.len() {
            let mut names = all;
            random.shuffle(&mut names[..count.max(6)]);
            names[..count].rotate_left(random.usize(..2));
            let names = &names[..count];
            let selected = run(&[only, "--select", &names.join(",")]);
            assert_eq!(columns_of(&selected, names), columns_of(&whole, names), "{names:?}");
        }
    }
}

#[test]
fn a_selection_renames_quotes_and_names_arrays() {
    let scratch = Scratch::new().with("t.csv", "\"a,b\",c=d,x\none,two,3\n");
    let run = |select| {
        let program = "array t[2]; t[1] := x";
        scratch.denoto(&["run", "-e", program, "--input=t.csv", "--select", select])
    };
    assert_eq!(
        run("t', c=d,\"e=a,b\",x,x").success(),
        "t[0]',t[1]',c=d,e,x,x_2\n0,3,two,one,3,3\n"
    );
    run("x,outcomes").refused(&["`outcomes`", "did you mean `outcome`"]);
    run("y=z").refused(&["no column `z`"]);
}

#[test]
fn a_lone_empty_cell_is_no_blank_line() {
    let ran = denoto(&["run", "-e", "y := 6 / x", "--range=x=0..1", "--select=y'"]);
    assert_eq!(ran.success(), "y'\n\"\"\n6\n");
}

#[test]
fn a_limit_ends_the_file_properly_in_any_batch() {
    let run = |more: &[&str]| {
        denoto(&[&["run", "-e", "y := any 0..x % 3; assert y < 2", "--only=ok"], more].concat())
    };
    let whole = run(&["--range=x=0..9999"]).success();
    for limit in [0, 1, 4, 7001] {
        let limited = run(&["--range=x=0..99999999999", &format!("--limit={limit}")]).success();
        assert!(limited.lines().eq(whole.lines().take(limit + 1)), "{limit}");
    }
    assert_eq!(run(&["--range=x=0..9999", "--limit=9999999"]).success(), whole);
    let json = run(&["--range=x=0..9", "--limit=2", "--format=json"]).success();
    assert_eq!(serde_json::from_str::<Vec<serde_json::Value>>(&json).unwrap().len(), 2);
    let wp = ["wp", "-e", "skip", "--post=x % 5 = 0", "--range=x=1..99", "--limit=2"];
    assert_eq!(denoto(&wp).success(), "x\n5\n10\n");
}

#[test]
fn reasons_add_a_column_and_change_no_row() {
    let program = "array t[2];\nif any then y := 6 / x;\nif any then t[x] := 1;\n\
                   while x = 3 and y = 0 do skip;\nassert x != 1";
    for route in ROUTES {
        let run = |more: &[&str]| {
            denoto(&[&["run", "-e", program, "--range=x=0..3", route], more].concat()).success()
        };
        let explained = run(&["--reasons"]);
        let without = explained.lines().map(|line| line.rsplit_once(',').unwrap().0);
        assert!(without.eq(run(&[]).lines()), "{explained}");
        assert_eq!(
            run(&["--reasons", "--only=error", "--select=x"]),
            "x,reason\n0,line 2: division by zero\n1,line 5: assertion failed\n\
             2,line 3: index out of bounds\n3,line 3: index out of bounds\n"
        );
    }
}

#[test]
fn json_lines_keep_decimals_exact_and_gaps_null() {
    let scratch = Scratch::new().with("t.csv", "note,x,t\n\"a\"\"\",0.1,\n,NA,b\n");
    let program = "decimals 2; y := x * 3; u := t; u := \"é\"";
    let flags = ["--missing=mark", "--reasons", "--select=note,x,y',t'", "-o", "r.jsonl"];
    scratch.denoto(&[&["run", "-e", program, "--input=t.csv"], &flags[..]].concat()).success();
    assert_eq!(
        scratch.read("r.jsonl"),
        "{\"note\": \"a\\\"\", \"x\": 0.1, \"y'\": 0.3, \"t'\": null, \"reason\": null}\n\
         {\"note\": null, \"x\": null, \"y'\": null, \"t'\": null, \"reason\": \"no value for x\"}\n"
    );
}

/// There are more names than `u8` has values, and than one block has rows.
#[test]
fn texts_that_the_program_never_names_are_compared_copied_and_ordered() {
    let pair = |row: u32| [row, row / 2 * 2].map(|number| format!("n{}", number % 99_991));
    let rows = (0..140_000).map(|row| pair(row).join(",") + "\n");
    let scratch = Scratch::new().with("t.csv", format!("a,b\n{}", rows.collect::<String>()));
    let program =
        "ints u8; same := (a = b); c := \"n5\"; if any then c := a else if any then c := b";
    let ran = scratch.denoto(&["run", "-e", program, "--input=t.csv", "--select=a,same',c'"]);
    let mut expected = vec!["a,same',c'".to_owned()];
    for [a, b] in (0..140_000).map(pair) {
        let finals = std::collections::BTreeSet::from(["n5", &a, &b]);
        expected.extend(finals.iter().map(|c| format!("{a},{},{c}", u8::from(a == b))));
    }
    assert!(ran.success().lines().eq(&expected));
}

#[test]
fn a_string_that_matches_only_in_another_case_gets_a_warning() {
    let run = |cells: &str| {
        let scratch = Scratch::new().with("t.csv", format!("t\n{cells}"));
        scratch.denoto(&["run", "-e", "y := (t = \"été\")", "--input=t.csv"]).stderr
    };
    assert!(run("a\nÉTÉ\n").contains("no `t` in t.csv is \"été\", but one is \"ÉTÉ\""));
    assert_eq!(run("ÉTÉ\nété\n"), "");
    assert_eq!(run("a\n"), "");
}

#[test]
fn a_name_is_written_in_the_format_that_it_promises_or_not_at_all() {
    let scratch = Scratch::new();
    let run = |more: &[&str]| scratch.denoto(&[&["run", "-e", "x := 1", "-o"], more].concat());
    for more in [
        &["r.parquet", "--format=csv"][..],
        &["r.jsonl", "--format=json"],
        &["r.csv", "--format=parquet"],
        &["r.parquet.gz"],
        &["r.xlsx"],
        &["r.xlsx.gz"],
        &["r.csv.zst"],
    ] {
        run(more).refused(&[more[0]]);
    }
    run(&["r.parquet", "--summary"]).refused(&["summary"]);
    assert!(scratch.names().is_empty());
}

/// Stretches of `ok` rows of integers are written at once, unless a state has several rows.
#[test]
fn rows_of_integers_written_at_once_are_those_written_one_by_one() {
    let table: String = (0..300).map(|row| format!("{}\n", row * row * row * 7 - 500)).collect();
    let scratch = Scratch::new().with("t.csv", format!("x\n{table}"));
    for states in [&["--input=t.csv"][..], &["--range=z=1..3", "--range=x=-90..900:3"]] {
        for more in ["--format=csv", "--format=json", "--limit=41"] {
            let run = |ending: &str| {
                let program = format!("y := x * x * 1000 / (x % 37) + z; {ending}");
                let args = ["run", "-e", &program, "--only=ok,error", more];
                scratch.denoto(&[&args, states].concat()).success()
            };
            assert_eq!(run("skip"), run("while any do skip"), "{states:?} {more}");
        }
    }
}
