//! Functors from a C library, which is built and named as a build script would.

use std::env::consts::DLL_SUFFIX;
use std::process::Command;

use crate::support::{Ran, Scratch};

const DECLARATIONS: &str = "
.pragma \"suppress-warnings\" \"*\"
.functor answer(): number
.functor negate(x: number): number
.functor flip(unsigned): unsigned
.functor scale(float, number): float
.functor is_even(number): number
.functor half(number): number
.functor lost(symbol): symbol
.functor label(number): symbol
.functor digits(number): number
.functor last_digit(number): number
.functor many(number, float, symbol, unsigned, float, number, float, number, float, number,
              float, number, float, number, float, symbol, float, number, float): symbol
.decl n(x: number) .decl s(x: symbol)
";
const ANSWER: &str = "n(@answer()). .output n(IO=stdout)";

/// Adds the library `stem`, whose numbers have so many `bits`.
fn with_library(scratch: Scratch, stem: &str, bits: u32, answer: u32) -> Scratch {
    let file = format!("{stem}{DLL_SUFFIX}");
    let scratch = scratch.with(&file, "");
    let mut compiler = Command::new(std::env::var_os("CC").unwrap_or("cc".into()));
    compiler.args([
        "-shared",
        "-fPIC",
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/functors.c"),
    ]);
    compiler.args([format!("-DRAM_DOMAIN_SIZE={bits}"), format!("-DANSWER={answer}")]);
    Ran::of(compiler.arg("-o").arg(scratch.path(&file)), "").success();
    scratch
}

fn usual(bits: u32) -> Scratch {
    with_library(Scratch::new(), "libfunctors", bits, 42)
}

fn command(scratch: &Scratch, rules: &str, flags: &[&str]) -> Command {
    let mut command = scratch.command(&["datalog", "-e", &format!("{DECLARATIONS}{rules}")]);
    command.args(flags).env_remove("DENOTO_FUNCTOR_BITS");
    command
}

fn run(scratch: &Scratch, rules: &str, flags: &[&str]) -> Ran {
    Ran::of(&mut command(scratch, rules, flags), "")
}

#[test]
fn every_type_passes_at_both_widths_on_every_engine() {
    let rules = r#".decl r(a: number, b: unsigned, c: float, d: symbol) .output r
        r(@negate(x), @flip(1), @scale(1.5, -x), m) :- n(x),
          m = @many(-1, 0.5, "é", 2, 1.5, 3, 2.5, 4, 3.5, 5, 4.5, 6, 5.5, 7, 6.5, @label(x), 7.5, -8, 8.5).
        n(3)."#;
    let many = "é <3> -1 2 3 4 5 6 7 -8 0.5 1.5 2.5 3.5 4.5 5.5 6.5 7.5 8.5";
    for (bits, flipped) in [(32, u64::from(!1_u32)), (64, !1)] {
        let scratch = usual(bits);
        for engine in ["local", "datafrog", "differential"] {
            let ran =
                run(&scratch, rules, &["--functor-bits", &bits.to_string(), "--engine", engine]);
            assert_eq!(ran.stderr, "");
            assert_eq!(scratch.read("r.csv"), format!("-3\t{flipped}\t-4.5\t{many}\n"));
        }
    }
}

#[test]
fn a_width_is_never_assumed_in_silence() {
    let scratch = usual(32);
    let ran = run(&scratch, ANSWER, &[]);
    assert!(ran.stderr.contains("64 bits in the functor `@answer`"), "{ran:?}");
    assert_eq!(run(&scratch, r#"s(@lost("a")). .output s"#, &[]).stderr, "");

    let mut narrow = command(&scratch, "n(@negate(5)). .output n", &[]);
    assert_eq!(Ran::of(narrow.env("DENOTO_FUNCTOR_BITS", "32"), "").stderr, "");
    assert_eq!(scratch.read("n.csv"), "-5\n");
    run(&scratch, "n(@negate(4294967296)). .output n", &["--functor-bits=32"])
        .refused(&["`@negate` cannot take 4294967296 in 32 bits"]);
}

#[test]
fn libraries_are_searched_in_order() {
    let scratch = with_library(usual(64), "a/libone", 64, 1);
    let scratch = with_library(scratch, "b/libone", 64, 2);
    let scratch = with_library(scratch, "b/libfunctors", 64, 3);
    let answer = |pragmas: &str, flags: &[&str]| {
        run(&scratch, &format!("{pragmas} n(@answer()). .output n"), flags).success();
        scratch.read("n.csv").trim().to_owned()
    };
    assert_eq!(answer("", &[]), "42");
    assert_eq!(answer("", &["-Lb"]), "3");
    assert_eq!(answer("", &["-La", "-Lb", "-lone"]), "1");
    assert_eq!(answer("", &["-L", "nowhere", "-L", "b", "-l", "one", "-l", "functors"]), "2");
    assert_eq!(answer("", &["--libraries=functors", "--library-dir=b", "-lone"]), "3");
    assert_eq!(answer("", &["-l", &format!("a/libone{DLL_SUFFIX}")]), "1");
    assert_eq!(answer(r#".pragma "libraries" "one" .pragma "library-dir" "b""#, &[]), "2");
}

#[test]
fn what_is_missing_is_one_error_with_every_name() {
    let rules = ".functor f(): number .functor g(): number n(@f() + @g() + @answer()). .output n";
    let ran = run(&Scratch::new(), rules, &["-lnone", "-lother"]);
    assert_eq!(ran.stderr.matches("error:").count(), 1);
    ran.refused(&["`@answer`, `@f`, `@g`", "libnone", "libother", "-L"]);
    let ran = run(&usual(64), rules, &[]);
    assert_eq!(ran.stderr.matches("error:").count(), 1);
    ran.refused(&["the functors `@f`, `@g` in ./libfunctors"]);
}

#[test]
fn a_library_is_loaded_only_for_a_needed_rule() {
    let scratch = Scratch::new().with(&format!("libfunctors{DLL_SUFFIX}"), "no library");
    let ran = run(&scratch, r#"n(@answer()). s("a"). .output s"#, &[]);
    assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""));
    assert!(run(&scratch, ANSWER, &["--plan"]).success().contains("@answer()"));
    run(&scratch, ANSWER, &[]).refused(&["cannot load ./libfunctors"]);
}

#[test]
fn what_c_cannot_take_is_refused_once_for_each_name() {
    let rules = ".type P = [x: number] .functor f(number): number stateful .functor g(P): number
                 n(@f(1)). n(@f(2)). n(@g([1])). n(@g([2])). .output n";
    let ran = run(&Scratch::new(), rules, &[]);
    assert_eq!(ran.stderr.matches("error:").count(), 2);
    ran.refused(&["`@f` is `stateful`", "`@g` has a record"]);
}

#[test]
fn a_symbol_that_c_cannot_hold_is_an_error_at_the_rule() {
    let scratch = usual(64).with("s.facts", "a\0b\n");
    run(&scratch, r#"s(@lost("null")). .output s"#, &[]).refused(&["null pointer", "s(@lost("]);
    run(&scratch, "n(strlen(@lost(x))) :- s(x). .input s .output n", &[]).refused(&["holds a NUL"]);
}

#[test]
fn a_guard_goes_before_a_functor_that_would_crash() {
    let scratch = usual(64);
    let bodies = [
        ("n(x), @is_even(x) = 1, y = @half(x), n(y)", 500),
        ("n(x), @is_even(x) != 0, n(@half(x))", 500),
        ("n(x), x < 100, @is_even(x) = 1, n(y), y < @half(x)", 49),
        ("n(x), n(@half(x)), x % 2 = 0", 500),
    ];
    for (body, rows) in bodies {
        let rules = format!("n(range(0, 1000)). .decl r(x: number) .printsize r r(x) :- {body}.");
        for engine in ["local", "datafrog", "differential"] {
            let ran = run(&scratch, &rules, &["--engine", engine]);
            assert_eq!(ran.success(), format!("r\t{rows}\n"), "{body} on {engine}");
        }
    }
}

#[test]
fn threads_take_turns_in_a_library() {
    let rules = ".decl wrong(x: number) .decl right(x: number) .output wrong .printsize right
                 n(x) :- x = range(0, 50000).
                 right(x) :- n(x), @last_digit(x) = x % 10.
                 wrong(x) :- n(x), @digits(x) != strlen(to_string(x)).";
    let scratch = usual(64);
    for engine in ["local", "differential"] {
        assert_eq!(run(&scratch, rules, &["-j4", "--engine", engine]).success(), "right\t50000\n");
        assert_eq!(scratch.read("wrong.csv"), "");
    }
}

#[test]
fn updates_and_processes_call_functors() {
    let scratch = usual(64).with("n.facts", "1\n2\n");
    let rules = ".decl m(x: number) .input n .output m m(@negate(x)) :- n(x).";
    let changes =
        Ran::of(&mut command(&scratch, rules, &["--updates"]), "-n\t1\ncommit\n").success();
    assert!(changes.ends_with("commit\n-m\t-1\ncommit\n"), "{changes}");
    let shared = ["--engine", "differential", "--processes", "2"];
    run(&scratch, rules, &shared).success();
    assert_eq!(scratch.read("m.csv"), "-2\n-1\n");
    run(&scratch, "s(@label(x)) :- n(x). .input n .output s", &shared)
        .refused(&["across processes"]);
}
