//! Locals, constants, quantifiers and families of processes.

use crate::support::{Ran, Scratch, denoto};

pub fn run(program: &str, args: &[&str]) -> Ran {
    denoto(&[&["run", "-e", program], args].concat())
}

/// Each program has this header and these rows, which are parted by blanks. All end `ok`.
#[track_caller]
pub fn check(cases: &[(&str, &str)]) {
    for (program, table) in cases {
        let stdout = run(program, &[]).success();
        let found = stdout.replace(",outcome\n", " ").replace(",ok\n", " ");
        assert_eq!(found.trim_end(), *table, "{program}");
    }
}

#[track_caller]
pub fn check_refusals(cases: &[(&str, &str)]) {
    for (program, message) in cases {
        run(program, &[]).refused(&[message]);
    }
}

#[test]
fn a_local_lasts_to_the_end_of_its_block() {
    check(&[
        ("x := 3; { var x := x * 2; y := x; { var x = x + 1; z := x } }", "x',y',z' 3,6,7"),
        ("s := 0; for i := 1 to 3 do var t; t += i; s += t od", "s',i' 6,4"),
        ("s := 0; repeat var t := 2, u := t + 1; s += u until s > 3", "s' 6"),
        ("array a[1]; a[0] := 1; { var a := 5; y := a }", "a[0]',y' 1,5"),
        ("x := 1; { nat x = 5; bool fresh = 7; y := x }", "x',fresh',y' 1,7,5"),
        ("{ x := 1 }; { int x = 5 }", "x' 5"),
        ("x := 1; { if x then int x = 5 }", "x' 5"),
    ]);
    check_refusals(&[
        ("x := 1; { if x then var t := 2; y := t }", "the local `t` would end at once"),
        ("x := 1; { var a, b := x, y }", "could be a value or a further name"),
        ("x := 1; { var a[2] }", "an array cannot be a local"),
        ("var x: int", "a type cannot follow a name"),
    ]);
}

#[test]
fn the_outermost_block_declares_the_programs_variables() {
    check(&[
        ("var x := 1; var y; y := 2", "x',y' 1,2"),
        ("program Max(input, output); input n in 2..2; begin var s := n end.", "n,n',s' 2,2,2"),
        ("proc p { y := x } { var x := 4; p() }", "y',x' 4,4"),
        ("y := 0; { var x := 4; y := x }", "y' 4"),
        ("{ var x := 4; y := x } or y := 1", "y' 1 4"),
    ]);
}

#[test]
fn new_keywords_give_way_to_names() {
    check(&[
        ("var := 1; const := var + 1; x, call := 3, 4", "var',const',x',call' 1,2,3,4"),
        ("x := 1; { var return := 2, end := 3; x := return * end }", "x' 6"),
        ("proc done(to, halt) { x := to + halt } call done(1, 2)", "x' 3"),
        ("VAR x := 1; Proc p IS x := 2; CALL p", "x' 2"),
    ]);
    let table = Scratch::new().with("t.csv", "return,fun\n2,3\n");
    let ran = table.denoto(&["run", "-e", "y := return * fun z := y", "--input", "t.csv"]);
    assert!(ran.success().contains("2,3,6,2,3,6,ok"));
    run("fun f(a) { return a }", &["--range", "return=1"]).refused(&["does not start a command"]);
}

#[test]
fn constants_size_arrays_and_bound_inputs() {
    let program = "a[N - 1] := k; const N = 1, TOP = N + 1; bool a[N]; input k in TOP..2 * N";
    assert_eq!(run(program, &[]).success(), "k,a[0]',k',outcome\n2,2,2,ok\n");
    let wider = run(program, &["--const", "N=2"]).success();
    assert_eq!(wider, "k,a[0]',a[1]',k',outcome\n3,0,3,3,ok\n4,0,4,4,ok\n");
    check(&[("const N = 1; x := N; { const N = N + 1; y := N }; z := N", "x',y',z' 1,2,1")]);
    check_refusals(&[
        ("const N = 2; N++", "`N` is a constant"),
        ("const N = 2; for N := 1 to 2 do skip", "`N` is a constant"),
        ("N := 1; const N = 2", "`N` is a variable"),
        ("const N = 2; const N = 3", "already a constant"),
        ("const A = B; const B = 1", "must be known before the program runs"),
        ("const N = 1 / 0", "cannot be computed"),
        ("const N = 1; array a[N - 1]", "at least 1"),
        ("decimals 1; const N = 1.5; array a[N]", "is a whole number"),
    ]);
}

#[test]
fn an_override_is_read_as_its_constant_is() {
    let program = "decimals 2; const RATE = 0.05, TOWN = \"Bonn\"; y := RATE * 10; t := TOWN";
    let ran = run(program, &["--const", "RATE=-0.25", "--const", "TOWN=007"]);
    assert_eq!(ran.success(), "y',t',outcome\n-2.5,007,ok\n");
    run(program, &["--const", "RATE=0.001"]).refused(&["`RATE` cannot be set to `0.001`"]);
    run(program, &["--const", "RAT=1"]).refused(&["no constant `RAT`", "`RATE`"]);
    run("ints u8; const N = 1", &["--const", "N=256"]).refused(&["`u8` holds 0..255"]);
    run("x := 1", &["--const", "x=2"]).refused(&["no constant `x`"]);
}

#[test]
fn formulas_and_compared_programs_see_constants() {
    let files = Scratch::new()
        .with("p.imp", "const N = 2; array a[N]; input x in 0..N; a[N - 1] := x * N")
        .with("q.imp", "a[N - 1] := x + x");
    files.denoto(&["equiv", "q.imp", "p.imp", "--range", "a=0"]).success();
    let differs = files.denoto(&["equiv", "p.imp", "q.imp", "--range", "a=0", "--const", "N=3"]);
    assert_eq!(differs.code, Some(1), "{differs:?}");
    files.denoto(&["check", "p.imp", "--post", "a[N - 1] <= N * N", "--const", "N=3"]).success();
}

#[test]
fn a_quantifier_binds_its_own_variable() {
    check(&[
        ("i := 7; x := forall i in 0..2: exists j in 0..4: j = 2 * i", "i',x' 7,1"),
        ("n := 3; x := ∃ n ∈ 0..n - 1: n = 3; y := ∀ i in 1..0: false", "n',x',y' 3,0,1"),
        ("forall := 2; x := forall + 1", "forall',x' 2,3"),
    ]);
    check_refusals(&[
        ("x := forall i in 0..3 i > 0", "a quantifier reads"),
        ("x := forall i, j in 0..3: i > j", "a quantifier reads"),
    ]);
}

#[test]
fn a_family_has_a_process_for_each_value() {
    check(&[
        ("par i in 0..1 do par j in 0..i do x := 2 * i + j", "x' 0 2 3"),
        ("par i in 1..2 do { proc p { x := i } p() }", "x' 1 2"),
        ("x := 5; par i in 1..0 do x := i", "x' 5"),
    ]);
    check_refusals(&[
        ("par i in 1..n do skip", "must be known before the program runs"),
        ("par i in 1..2 do i := 0", "`i` is a constant"),
        ("while true do par i in 1..2 do break", "would leave its process"),
        ("par i in 1..99 do par j in 1..99 do skip", "more than 1024 processes"),
    ]);
    let warned = run("par i in 1..3 do x := x -- i", &["--range", "x=0"]);
    assert_eq!(warned.stderr.matches("two minus signs").count(), 1, "{warned:?}");
}
