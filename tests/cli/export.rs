//! `denoto export --smt2`. What a script says is tested only if z3 is installed.

use std::process::Command;

use crate::support::{Ran, Scratch, denoto};

fn export(args: &[&str]) -> Ran {
    denoto(&[&["export", "--smt2"], args].concat())
}

/// Exports the claim, and has any z3 give the `expected` answer.
#[track_caller]
fn expect(expected: &str, ran: Ran) -> String {
    let script = ran.success();
    assert!(script.ends_with("(check-sat)\n"), "{script}");
    if Command::new("z3").arg("-version").output().is_ok() {
        assert_eq!(Ran::of(Command::new("z3").arg("-in"), &script).stdout.trim(), expected);
    }
    script
}

#[test]
fn a_script_is_unsat_only_with_enough_rounds() {
    for (program, rounds) in [
        ("while x > 0 do x := x / 2", 8),
        ("for i := 1 to 5 do x := x / 4", 5),
        ("for i := 1 to 2 do for j := 1 to 4 do x := x / 2", 4),
        ("while x > 15 do x := x / 2; while x > 0 do x := x / 2", 4),
        ("repeat x := x / 2 until x = 0", 7),
    ] {
        let claim = ["-e", program, "--post", "x = 0", "--ints", "u8", "--range", "x=all"];
        let unrolled =
            |rounds: u32| export(&[&claim[..], &["--unroll", &rounds.to_string()]].concat());
        expect("unsat", unrolled(rounds));
        expect("sat", unrolled(rounds - 1));
        export(&claim).refused(&["only for so many rounds", "--unroll"]);
    }
    expect("sat", export(&["-e", "while true do skip", "--partial", "--unroll", "3"]));
}

#[test]
fn choices_take_quantifiers_only_where_programs_are_compared() {
    let [few, many] = ["y := any 0..x; y := 2 * y", "y := any 0..2 * x"];
    let compared = |a, b, more: &[&str]| {
        export(&[&["-e", a, "-e", b, "--ints", "u8", "--range", "x=0..9"], more].concat())
    };
    assert!(expect("unsat", compared(few, many, &["--refines"])).contains("(set-logic BV)"));
    expect("sat", compared(many, few, &["--refines"]));
    expect("sat", compared(few, many, &[]));
    expect("unsat", compared(few, many, &["--on", "x"]));
    let checked = export(&["-e", few, "--post", "y % 2 = 0", "--range", "x=0..9"]);
    assert!(expect("unsat", checked).contains("(set-logic QF_BV)"));
}

#[test]
fn processes_without_loops_need_no_rounds() {
    let race = "x := 0; { t := x; x := t + 1 } par { u := x; x := u + 1 }";
    expect("sat", export(&["-e", race, "--ints", "u4", "--post", "x = 2"]));
    expect("unsat", export(&["-e", race, "--ints", "u4", "--post", "x = 1 or x = 2"]));
}

#[test]
fn the_states_are_those_of_the_ranges_and_the_table() {
    let check = |post, range, ints| {
        export(&["-e", "y := x", "--post", post, "--range", range, "--ints", ints])
    };
    expect("unsat", check("y != 4 and y != 11", "x=-10..10:3", "i8"));
    expect("sat", check("y != 5", "x=-10..10:3", "i8"));
    expect("unsat", check("y != 4", "x=3,5,9", "int"));
    expect("sat", check("y != 9", "x=3,5,9", "int"));
    expect("unsat", check("y / 2 <= y", "x=0..9", "nat"));

    let table = "town,price\nBonn,1.5\n\"a|b\n(assert false)\",2.25\n";
    let folder = Scratch::new().with("in.csv", table).with("gap.csv", "town,price\nBonn,\n");
    let fee = r#"decimals 2; if town = "Bonn" then fee := 0 else fee := price * price"#;
    let check = |post, table| {
        folder.denoto(&[
            "export",
            "--smt2",
            "-e",
            fee,
            "--post",
            post,
            "--input",
            table,
            "--missing",
            "mark",
        ])
    };
    expect("unsat", check("fee = 0 or fee = 5.06", "in.csv"));
    let script = expect("sat", check("fee = 0", "in.csv"));
    assert!(script.contains(r#": "a|b\n(assert false)""#), "{script}");
    expect("sat", check("true", "gap.csv"));
}

#[test]
fn a_run_that_may_overflow_is_no_proof() {
    expect("unsat", export(&["-e", "y := x * 3", "--range", "x=0..3074457345618258602"]));
    expect("sat", export(&["-e", "y := x * 3", "--range", "x=0..3074457345618258603"]));
}

#[test]
fn a_variable_may_have_any_name() {
    let program = "bvadd := t2 + fails + größe + choice1";
    let ran = export(&["-e", program, "--post", "bvadd < 5", "--range", "0..1"]);
    assert!(expect("unsat", ran).contains("|in.gr<F6><DF>e|"));
}

#[test]
fn a_script_grows_linearly_with_the_rounds() {
    let program = "while x != 1 do if x % 2 = 0 then x := x / 2 else x := 3 * x + 1";
    let lines = |rounds| {
        export(&["-e", program, "--range", "1..9", "--unroll", rounds]).success().lines().count()
    };
    assert!((9 * lines("100")..11 * lines("100")).contains(&lines("1000")));
}

#[test]
fn a_claim_rests_on_no_default() {
    export(&["-e", "if x > 0 then y := 1", "--post", "true"]).refused(&["`x` matters"]);
    let ran = export(&[
        "-e",
        "if x > 0 then y := z",
        "--post",
        "y = 0",
        "--range",
        "x=0..1",
        "--range",
        "y=0",
    ]);
    assert!(ran.stderr.contains("no range for `z`, so the script allows any value"), "{ran:?}");
    expect("sat", ran);
    let filled = "array t[4]; for j := 0 to 3 do t[j] := j * j";
    let ran = export(&["-e", filled, "--post", "t[3] = 9", "--unroll", "4"]);
    assert_eq!(ran.stderr, "");
    expect("unsat", ran);
}

#[test]
fn what_a_script_cannot_say_is_refused_by_name() {
    let recursive = "proc down() (if x > 0 then (x--; down())); down()";
    export(&["-e", recursive, "--range", "0..3"]).refused(&["a recursive procedure"]);
    export(&["-e", "decimals 2; y := x ** n", "--range", "0..3"]).refused(&["constant power"]);
    export(&["-e", "skip", "-e", "skip", "-e", "skip"]).refused(&["or two to compare"]);
    export(&["-e", "skip", "--refines"]).refused(&["take two programs"]);
    export(&["-e", "skip", "-e", "skip", "--post", "true"]).refused(&["take one program"]);
}
