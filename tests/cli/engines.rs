//! The differential engine beside the others: exact counts, and a note when it hands work over.

use crate::support::{Ran, denoto};

const NOTE: &str = "hands this work to the `local` engine";

/// Evaluates `r(x) :- BODY`, where `a` has `size` rows and `PRODUCT` is `factors` atoms of it.
fn on_product(size: u32, factors: usize, kind: &str, body: &str, flag: &str) -> Ran {
    let body = body.replace("PRODUCT", &vec!["a(_)"; factors].join(", "));
    let program = format!(
        ".decl a(x: number) a(x) :- x = range(0, {size}). .decl r(x: {kind}) .output r
        r(x) :- {body}."
    );
    denoto(&["datalog", "-e", &program, "-D-", flag])
}

#[track_caller]
fn assert_row(ran: Ran, row: &str) {
    let output = ran.success();
    assert!(output.lines().any(|line| line == row), "no {row} in:\n{output}");
}

#[test]
fn aggregates_count_exactly_or_fail() {
    for flag in ["--engine=differential", "--processes=2"] {
        let number = |size, factors, body| on_product(size, factors, "number", body, flag);
        assert_row(number(1100, 6, "x = count : { PRODUCT }"), &1100i64.pow(6).to_string());
        assert_row(number(1100, 6, "x = sum -5 : { PRODUCT }"), &(-5 * 1100i64.pow(6)).to_string());
        assert_row(number(512, 9, "x = max y : { a(y), PRODUCT }"), "511");
        assert_row(number(256, 16, "x = 7, PRODUCT"), "7");
        number(512, 7, "x = count : { PRODUCT }").refused(&["2^63 terms"]);
        number(256, 8, "x = sum y : { a(y), PRODUCT }").refused(&["2^63 terms"]);
        assert_row(on_product(1024, 5, "float", "x = mean 2.5 : { PRODUCT }", flag), "2.5");
    }
}

#[test]
fn sums_of_repeated_floats_round_as_on_the_other_engines() {
    for fold in ["sum", "mean"] {
        let body = format!("x = {fold} to_float(y) / 7.0 - 1.3 : {{ a(y), PRODUCT }}");
        let on = |flag| on_product(30, 2, "float", &body, flag).success();
        assert_eq!(on("--engine=differential"), on("--engine=datafrog"));
    }
}

#[test]
fn a_limit_past_the_signed_numbers_stops_nothing() {
    let program = ".decl n(x: number) .limitsize n(n=18446744073709551615)
        n(0). n(x + 1) :- n(x), x < 9. .printsize n";
    let [local, differential] = ["--engine=local", "--engine=differential"]
        .map(|it| denoto(&["datalog", "-e", program, it]));
    assert_eq!((local.code, local.stdout), (differential.code, differential.stdout));
}

#[test]
fn a_named_engine_says_when_it_hands_over() {
    let thin = ".decl n(x: number) n(0). n(x + 1) :- n(x), x < 99999. .printsize n";
    let commands: [(&[&str], &str); 7] = [
        (&["run", "-ex++", "--range=0..3"], "no joins"),
        (
            &["run", "-e", "while x > 0 do x := x - 1", "--range=0..99", "--method=shared"],
            "no joins",
        ),
        (&["rules", "-ex++", "--range=0..3", "--plan"], "no joins"),
        (&["check", "-ex++", "--range=0..3", "--post=x>0"], "no joins"),
        (&["equiv", "-ex++", "-ex:=x+1", "--range=0..3"], "no joins"),
        (&["run", "-e", "x := any 0..x", "--range=0..3", "--processes=2"], "alone"),
        (&["datalog", "-e", thin], "too small"),
    ];
    for (command, reason) in commands {
        let named = denoto(&[command, &["--engine=differential"]].concat());
        assert_eq!(named.stderr.matches(NOTE).count(), 1, "{named:?}");
        assert!(named.stderr.contains(reason), "{named:?}");
        let unnamed = denoto(command);
        assert!(!unnamed.stderr.contains(NOTE), "{unnamed:?}");
        assert_eq!(named.success(), unnamed.success());
    }
    for flag in ["-w", "--quiet"] {
        assert_eq!(denoto(&["datalog", "-e", thin, "--engine=differential", flag]).stderr, "");
    }
    let quiet = denoto(&["run", "-ex++", "--range=0..3", "--engine=differential", "--quiet"]);
    assert_eq!((quiet.code, &*quiet.stderr), (Some(0), ""));
}

#[test]
fn a_dataflow_that_does_the_work_says_nothing() {
    let rounds =
        |count| format!(".decl n(x: number) n(0). n(x + 1) :- n(x), x < {count}. .printsize n");
    let wide = ".decl n(x: number, y: number) n(0, y) :- y = range(0, 70).
        n(x + 1, y) :- n(x, y), x < 1500. .printsize n";
    let commands: [&[&str]; 5] = [
        &["run", "-ex++", "--range=0..3", "--method=semi-naive"],
        &["run", "-e", "fun f(n) = n < 1 ? 0 : f(n - 1); x := f(x)", "--range=0..3"],
        &["datalog", "-e", &rounds(990)],
        &["datalog", "-e", &rounds(1500), "--method=semi-naive"],
        &["datalog", "-e", wide],
    ];
    for command in commands {
        let ran = denoto(&[command, &["--engine=differential", "-j1"]].concat());
        assert_eq!(ran.stderr, "", "{command:?}");
        assert_eq!(ran.success(), denoto(command).success());
    }
}
