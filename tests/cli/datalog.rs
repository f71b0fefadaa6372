//! `denoto datalog`: the examples, the flags and the limits.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Ran, Scratch, denoto};

const ENGINES: [&str; 3] = ["-j1", "-j3", "--engine=datafrog"];

fn examples(extension: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("programs");
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|it| it == extension)).collect();
    assert!(!paths.is_empty());
    paths
}

fn datalog(program: &str, flags: &[&str]) -> Ran {
    Scratch::new().denoto(&[&["datalog", "-e", program], flags].concat())
}

#[test]
fn every_example_gives_its_expected_output_on_every_engine() {
    for program in examples("dl") {
        let expected = fs::read_to_string(program.with_extension("expected.txt")).unwrap();
        let facts = format!("data/{}", program.file_stem().unwrap().display());
        for engine in ENGINES {
            let args = ["datalog", program.to_str().unwrap(), "-F", &facts, "-D-", engine];
            let ran = denoto(&args);
            assert_eq!(ran.stderr, "");
            assert_eq!(ran.success(), expected, "{args:?}");
        }
    }
}

#[test]
fn the_export_of_every_imp_example_gives_the_ok_rows_of_run() {
    for program in examples("imp") {
        let path = program.to_str().unwrap();
        let ran = denoto(&["run", path, "--only", "ok"]).success();
        let rows =
            ran.lines().skip(1).map(|row| row.strip_suffix(",ok").unwrap().replace(',', "\t"));
        let mut expected: Vec<_> = rows.collect();
        expected.sort();
        assert!(!expected.is_empty());
        let scratch = Scratch::new().with("p.dl", denoto(&["rules", path, "--souffle"]).success());
        for engine in ENGINES {
            scratch.denoto(&["datalog", "p.dl", engine]).success();
            let mut rows: Vec<_> = scratch.read("ok.csv").lines().map(String::from).collect();
            rows.sort();
            assert_eq!(rows, expected, "{path} {engine}");
        }
    }
}

#[test]
fn macros_and_includes_come_from_flags() {
    let scratch = Scratch::new().with("lib/n.dl", ".decl n(x: number)\n.printsize n\n");
    let flags = ["datalog", "-", "-I", "lib", "-M", "FROM=2 TO=7", "-j", "auto", "-c", "-w"];
    let ran =
        Ran::of(&mut scratch.command(&flags), "#include \"n.dl\"\nn(x) :- x = range(FROM, TO).");
    assert_eq!(ran.success(), "n\t5\n");
}

#[test]
fn endless_growth_stops_at_a_limit() {
    let program = ".decl grows(x: number, y: number) .output grows
        grows(0, 0). grows(x + 1, y) :- grows(x, 0), y = range(0, 1000).";
    for engine in ENGINES {
        datalog(program, &[engine, "--max-memory", "60MB"]).refused(&["`grows`", "--max-memory"]);
        datalog(program, &[engine, "--timeout", "0.1"]).refused(&["--timeout"]);
    }
}

#[test]
fn a_value_too_long_to_write_stops_at_a_limit() {
    let program = ".type T = [l: T, r: T] .decl t(depth: number, t: T) .output t
        t(0, nil). t(n + 1, [x, x]) :- t(n, x), n < 60.";
    datalog(program, &["--max-memory", "60MB"]).refused(&["the text of relation `t`"]);
}

#[test]
fn a_division_by_zero_names_its_rule_unless_no_output_needs_it() {
    let rules = ".decl n, q(x: number)\nn(0).\nq(1 / x) :- n(x).\n";
    datalog(&format!("{rules}.output q"), &[]).refused(&["by zero", ":3:1", "q(1 / x)"]);
    assert_eq!(datalog(&format!("{rules}.printsize n"), &[]).success(), "n\t1\n");
}

#[test]
fn limitsize_stops_a_recursion_and_says_so() {
    let program = ".decl n(x: number) n(1). n(x + 1) :- n(x). .limitsize n(n=40) .printsize n";
    for engine in ENGINES {
        let ran = datalog(program, &[engine]);
        assert!(ran.stderr.contains("rows may be missing"), "{ran:?}");
        assert_eq!(ran.success(), "n\t40\n");
    }
}

#[test]
fn the_profile_has_a_line_for_each_rule_of_the_source() {
    let program = ".decl a, b(x: number) .printsize a, b\na(0).\na(x + 1), b(x) :- a(x), x < 5.";
    for engine in ENGINES {
        let ran = datalog(program, &[engine, "--profile"]);
        let lines: Vec<Vec<_>> =
            ran.stderr.lines().map(|it| it.split_whitespace().collect()).collect();
        assert_eq!(ran.stderr.matches("<-e>:").count(), 1, "{ran:?}");
        assert_eq!(lines[1][1..4], ["6", "10", "<-e>:3:1"], "{ran:?}");
    }
}

#[test]
fn a_derivation_shows_negations_and_aggregates_on_every_engine() {
    let program = ".decl a, b, c(x: number) a(1). a(2). b(2).\n\
                   c(n) :- a(x), !b(x), n = count : a(_).";
    for engine in ENGINES {
        let tree = datalog(program, &["--explain", "c(2)", engine]).success();
        for line in ["c(2)  [rule 1]", "a(1)  [given]", "!b(1)  [absent]", "n = 2  [aggregate]"] {
            assert!(tree.contains(line), "{tree}");
        }
    }
}

#[test]
fn a_fact_that_cannot_be_explained_says_why() {
    let program =
        ".decl a, c(x: number) .decl b(x: number) inline a(1). b(x) :- a(x). c(x) :- b(x).";
    let explain = |fact| datalog(program, &["--explain", fact]);
    let denied = explain("c(2)");
    assert_eq!((denied.code, &*denied.stdout), (Some(1), "c(2) does not hold\n"));
    explain("b(1)").refused(&["`b` is `inline`"]);
    explain("d(1)").refused(&["no relation `d`"]);
    explain("c(\"one\")").refused(&["expected", "<--explain>:1:3"]);
}
