//! The declarations and calls of procedures and functions.

use crate::scopes::{check, check_refusals, run};
use crate::support::{Scratch, denoto};

#[test]
fn every_spelling_declares_and_calls() {
    check(&[
        ("proc p is x := 1; procedure q() begin y := 2 end; call p; q()", "x',y' 1,2"),
        ("proc p(int a, nat b) is x := a; y := b end; call p(1, 2)", "x',y' 1,2"),
        ("fun f(a) = a + 1; function g(a) { return 2 * f(a) } x := g(2); g(0)", "x' 6"),
        ("proc p { x := 1; if x then return\n x := 2 } call p\n (y := 3)", "x',y' 1,3"),
        ("proc p(a) { int t = a; a := 0; x := t } y := 4; p(y)", "x',y' 4,4"),
    ]);
}

#[test]
fn a_procedure_is_visible_in_its_whole_block() {
    check(&[
        ("x := f(1); fun f(a) = g(a) + 1; fun g(a) = 10 * a", "x' 11"),
        (
            "fun f() = 1; fun g() = f(); { x := f(); y := g(); fun f() = 2 }; z := f()",
            "x',y',z' 2,1,1",
        ),
        ("{ fun max(a, b) = 7; x := max(1, 2) }; y := max(1, 2)", "x',y' 7,2"),
        ("fun m(m) = m + 1; m := m(1); m := m(m)", "m' 3"),
    ]);
}

#[test]
fn slips_are_named() {
    check_refusals(&[
        ("{ proc p { skip } }; call p", "`p` is not visible here"),
        ("proc update { skip } updat()", "did you mean `update`?"),
        ("proc p { skip }; p", "write `call p`"),
        ("proc p { skip } x := p()", "`p` is a procedure, so it has no value"),
        ("fun f() = 1; x := f", "call it as `f()`"),
        ("proc p(a) { skip } p(1, 2)", "`p` takes 1 argument, not 2"),
        ("proc p { return 1 }", "returns no value"),
        ("return", "outside any procedure"),
        ("while true do { proc p { continue } p() }", "cannot leave the body"),
        ("proc p { skip } fun p() = 1", "declared twice"),
        ("proc p(a, a) { skip }", "two parameters `a`"),
        ("proc p(var a) { skip }", "by value only"),
        ("proc p { int a[2] }", "an array cannot be a local"),
        ("int f(int a) { return a }", "declared with `fun`"),
        ("proc p is while x do x-- od; call p", "this `proc` is never closed"),
        ("x := 1; { p(); var t := 1; proc p { x := t } }", "would use the local `t`"),
    ]);
}

#[test]
fn text_passes_through_parameters_and_results() {
    let program = "fun zone(c) { if c = \"DE\" then return \"EU\"; return c } z := zone(k)";
    let ran = run(program, &["--range", "k=DE,US"]);
    assert_eq!(ran.success(), "k,z',k',outcome\nDE,EU,DE,ok\nUS,US,US,ok\n");
    check_refusals(&[
        ("fun f(c) = c + 1; x := f(\"a\")", "`c` is text"),
        ("fun f() = \"a\"; x := f() + 1", "`f()` is text"),
    ]);
}

#[test]
fn each_program_has_its_own_procedures_and_formulas_see_the_first() {
    let files = Scratch::new()
        .with("p.imp", "fun f(a) = 2 * a; fun done(a) = a > 0; y := f(x) + 1")
        .with("q.imp", "fun f(a) = a + 1; y := f(x + x)");
    files.denoto(&["equiv", "p.imp", "q.imp", "--range", "x=0..3"]).success();
    let post = "y = f(x) + 1 and done(y)";
    files.denoto(&["check", "p.imp", "--range", "x=0..3", "--post", post]).success();
}

#[test]
fn a_loop_is_taken_with_what_it_uses() {
    let iterates = |program| denoto(&["iterates", "-e", program, "--range", "0..1"]);
    let plain = iterates("var c; while k < 2 do { k++; c += 3 }").success();
    let program =
        "const STEP = 3; proc unused { u := 1 } proc add(n) { c += n } proc go { add(STEP) }
                   z := 9; { var k := 0; while k < 2 do { k++; go() } }";
    assert_eq!(iterates(program).success(), plain);
    iterates("proc p { k++ } z := 1; { var k; while k < 2 do { k++; p() } }")
        .refused(&["two variables `k`"]);
    iterates("fun f(n) { while n > 0 do return 1 } x := f(1)")
        .refused(&["cannot be taken by itself"]);
}

#[test]
fn a_file_may_declare_many_procedures() {
    let mut program = String::from("x := 0;\n");
    for at in 0..1000 {
        program += &format!("p{at}({at});\nproc p{at}(a) {{ var t := a; x += t }}\n");
    }
    let ran = Scratch::new().with("p.imp", program).denoto(&["run", "p.imp"]);
    assert_eq!(ran.success(), "x',outcome\n499500,ok\n");
}

/// Each leaves a routine as a flag among its results, which every caller on the way passes on.
#[test]
fn raise_and_exit_cross_recursive_calls_as_they_cross_a_loop() {
    let recursive = "
        proc down(k) {
          var mine := k;
          calls++;
          if k = 3 * a then raise found;
          if k = 5 * b then (raise other or exit);
          if k > 0 then try down(k - 1) catch other { if k % 2 then raise other; caught := mine };
          returns++
        }
        calls := 0; returns := 0; caught := 0; r := 0;
        try down(n) catch found r := 1";
    let looping = "
        calls := 0; returns := 0; caught := 0; r := 0;
        for k := n downto 0 do {
          calls++;
          if k = 3 * a then (r := 1; exit);
          if k = 5 * b then {
            if any then exit;
            caught := k + 2 - k % 2;
            assert caught <= n;
            returns := n - caught + 1;
            exit
          }
        };
        returns := n + 1";
    for route in ["--method=auto", "--engine=datafrog"] {
        let ranges = ["--range=n=0..12", "--range=a=-1..2", "--range=b=-1..2"];
        let programs = ["equiv", "-e", recursive, "-e", looping, "--on=calls,returns,caught,r"];
        assert!(
            denoto(&[&programs[..], &ranges, &[route]].concat()).success().starts_with("holds")
        );
    }
}
