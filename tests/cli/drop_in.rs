//! The binary in place of `souffle`, driven as a build script would drive that.

#![cfg(unix)]

use std::fs;
use std::process::Command;

use crate::support::{BINARY, Ran, Scratch};

const MAIN: &str = "#include \"graph.dl\"\n#include \"graph.dl\"\n\
                    .decl far(x: number) .output far\n\
                    far(y) :- edge(x, y), x >= LEAST, 6 / y != 0.\n";
const GRAPH: &str = "#pragma once\n.decl edge(x: number, y: number) .input edge\n";

/// A folder with a link called `souffle`.
fn installed() -> Scratch {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(BINARY, scratch.path("souffle")).unwrap();
    scratch
}

fn project() -> Scratch {
    let sources = installed().with("src/main.dl", MAIN).with("lib/graph.dl", GRAPH);
    sources.with("facts/edge.facts", "1\t2\n2\t3\n").with("other/edge.facts", "5\t6\n")
}

/// Runs a `program` of the scratch folder, in its `folder`.
fn start(scratch: &Scratch, folder: &str, program: &str, args: &[&str]) -> Ran {
    Ran::of(Command::new(scratch.path(program)).current_dir(scratch.path(folder)).args(args), "")
}

fn souffle(scratch: &Scratch, args: &[&str]) -> Ran {
    start(scratch, ".", "souffle", args)
}

#[test]
fn the_version_gives_the_word_size_under_our_name() {
    let scratch = installed();
    let version = souffle(&scratch, &["--version"]).success();
    assert!(version.lines().any(|line| line == "Word size: 64 bits"), "{version}");
    assert!(version.lines().any(|it| it.starts_with("Version: ") && it.contains("denoto")));
    std::os::unix::fs::symlink(BINARY, scratch.path("souffle.exe")).unwrap();
    assert_eq!(start(&scratch, ".", "souffle.exe", &["--version"]).success(), version);
    assert!(scratch.denoto(&["--version"]).success().starts_with("denoto "));
}

#[test]
fn a_program_is_interpreted_by_one_process_or_several() {
    let scratch = project();
    let line = ["-MLEAST=2", "--fact-dir", "facts", "--output=out", "-Ilib", "src/main.dl"];
    for more in ["-jauto", "--processes=2"] {
        souffle(&scratch, &[&line[..], &[more]].concat()).success();
        assert_eq!(scratch.read("out/far.csv"), "3\n");
        fs::remove_dir_all(scratch.path("out")).unwrap();
    }
}

#[test]
fn a_launcher_outlives_its_sources_and_keeps_its_defaults() {
    let scratch = project();
    let line = ["-M", "LEAST=2", "-Ilib", "-Ffacts", "-Dout", "-j2", "-o", "far", "src/main.dl"];
    souffle(&scratch, &line).success();
    assert!(!scratch.path("out").exists());
    for folder in ["src", "lib"] {
        fs::remove_dir_all(scratch.path(folder)).unwrap();
    }
    start(&scratch, ".", "far", &[]).success();
    assert_eq!(scratch.read("out/far.csv"), "3\n");
    start(&scratch, "other", "far", &["--facts=.", "--output=.", "--jobs=1"]).success();
    assert_eq!(scratch.read("other/far.csv"), "6\n");

    let scratch = scratch.with("facts/edge.facts", "2\t0\n");
    start(&scratch, ".", "far", &["-F", "facts", "-D", "-"]).refused(&["src/main.dl:4:1", "zero"]);
    start(&scratch, ".", "far", &["-M", "LEAST=1"]).refused(&["--macro"]);
}

#[test]
fn a_launcher_is_written_whole_or_not_at_all() {
    let scratch = project().with("far", "old");
    souffle(&scratch, &["--dl-program=far", "src/main.dl"]).refused(&["graph.dl"]);
    assert_eq!(scratch.read("far"), "old");
    let line = ["-MLEAST=1", "-Ilib", "src/main.dl", "-Ffacts", "-o"];
    souffle(&scratch, &[&line[..], &["lib/graph.dl"]].concat()).refused(&["is an input"]);
    souffle(&scratch, &[&line[..], &["far", "-c"]].concat()).success();
    assert_eq!(scratch.read("far.csv"), "2\n3\n");

    let whole = scratch.read("far");
    let scratch = scratch.with("cut", &whole[..whole.len() - 9]);
    Ran::of(Command::new("sh").arg(scratch.path("cut")), "").refused(&["damaged"]);
}

#[test]
fn text_in_a_launcher_stays_text() {
    let hostile = "'; touch x; $(touch y) `touch z` %PATH%";
    let program = format!("/*\nEOF\ntouch w\n*/ .decl s(x: symbol) .output s s(\"{hostile}\").");
    let scratch = installed().with("it's.dl", program);
    souffle(&scratch, &["it's.dl", "-D", hostile, "-o", "my run"]).success();
    start(&scratch, ".", "my run", &[]).success();
    assert_eq!(scratch.read(&format!("{hostile}/s.csv")), format!("{hostile}\n"));
    assert_eq!(scratch.names(), [hostile, "it's.dl", "my run", "souffle"]);
}

#[test]
fn c_functors_work_interpreted_and_from_a_launcher() {
    let program = ".functor twice(x: number): number .decl n(x: number) .output n n(@twice(21)).";
    let source = "long long twice(long long x) { return 2 * x; }";
    let scratch = installed().with("p.dl", program).with("addon/f.c", source).with("run/keep", "");
    let flags = ["-shared", "-fPIC", "f.c", "-o", "libmine.so"];
    Ran::of(Command::new("cc").current_dir(scratch.path("addon")).args(flags), "").success();
    souffle(&scratch, &["p.dl", "-o", "lacking"]).refused(&["twice"]);
    assert!(!scratch.path("lacking").exists());
    souffle(&scratch, &["p.dl", "-Laddon", "-lmine"]).success();
    assert_eq!(scratch.read("n.csv"), "42\n");
    souffle(&scratch, &["p.dl", "-Laddon", "-lmine", "-o", "named"]).success();
    fs::copy(scratch.path("addon/libmine.so"), scratch.path("libfunctors.so")).unwrap();
    souffle(&scratch, &["p.dl", "-o", "default"]).success();
    for launcher in ["named", "default"] {
        start(&scratch, "run", launcher, &["-D", launcher]).success();
        assert_eq!(scratch.read(&format!("run/{launcher}/n.csv")), "42\n");
    }
}

#[test]
fn macros_are_unquoted_as_a_shell_would() {
    let scratch = installed().with("p.dl", ".decl s(x: symbol, y: number) .output s s(S, N).");
    for list in [r#"S=\"ab\" N="1+2""#, r#" S='"ab"'  N='(3)' "#] {
        souffle(&scratch, &["p.dl", "-M", list]).success();
        assert_eq!(scratch.read("s.csv"), "ab\t3\n");
    }
    for list in [r#"S="a b's" N=3"#, r#"S=\"a b\'s\" N=3"#] {
        scratch.denoto(&["datalog", "p.dl", "-M", list]).success();
        assert_eq!(scratch.read("s.csv"), "a b's\t3\n");
    }
    souffle(&scratch, &["p.dl", "-M", "S='a"]).refused(&["not closed"]);
}

#[test]
fn sizes_come_by_depth_and_then_by_name() {
    let program = ".decl a, b, c, y, z(x: number) .printsize a, c, b, z, y\n\
                   z(1). y(1). y(2). c(x) :- z(x). c(x) :- b(x). b(x + 1) :- c(x), x < 3.\n\
                   a(x) :- b(x), y(x).";
    let sizes = souffle(&installed(), &["-e", program]).success();
    assert_eq!(sizes, "y\t2\nz\t1\nb\t2\nc\t3\na\t1\n");
}

#[test]
fn every_other_flag_works_is_idle_or_is_refused_by_name() {
    let scratch = installed().with("p.dl", ".decl n(x: number) .output n n(1). n(2) :- n(1).");
    let idle = "-c -C -v -w -afile -m* -zT -Nspace -Wall --wno=all -tnone -rreport --legacy \
                --emit-statistics --profile-frequency --inline-exclude=n --no-preprocessor \
                --magic-transform-exclude=n --preprocessor=mcpp -PSIPS:strict";
    for flag in idle.split(' ') {
        assert!(souffle(&scratch, &["p.dl", "-D-", flag]).success().contains("1\n2\n"), "{flag}");
    }
    for (flag, name) in [
        ("-gp.cpp", "--generate"),
        ("-Gmany", "--generate-many"),
        ("-sjava", "--swig"),
        ("-texplain", "--provenance"),
        ("--live-profile", "--live-profile"),
        ("--show=initial-ram", "--show=initial-ram"),
        ("--preprocessor=m4", "--preprocessor=m4"),
        ("-Pmacro:A", "-P macro"),
    ] {
        souffle(&scratch, &["p.dl", flag]).refused(&[name, "is not supported: "]);
    }
    for flag in ["--parse-errors", "--show=parse-errors"] {
        souffle(&scratch, &["p.dl", flag]).success();
        souffle(&scratch, &["-e", "n(", flag]).refused(&["expected"]);
    }
    assert_eq!(scratch.names(), ["p.dl", "souffle"]);

    souffle(&scratch, &["p.dl", "-P", "output-dir:-", "--profile", "costs"]).success();
    assert!(scratch.read("costs").contains("p.dl:1:"));
    assert_eq!(scratch.names(), ["costs", "p.dl", "souffle"]);
}
