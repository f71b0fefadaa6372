//! Annotations, `check --proof`, and formulas that never end.

use serde_json::{Value, json};

use crate::support::{Ran, denoto};

fn run(program: &str, more: &[&str]) -> Ran {
    denoto(&[&["run", "-e", program], more].concat())
}

fn check(program: &str, more: &[&str]) -> Value {
    let ran = denoto(&[&["check", "-e", program, "--format=json"], more].concat());
    serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{program}: {ran:?}"))
}

fn prove(program: &str, more: &[&str]) -> Value {
    check(program, &[&["--proof", "--range=0..3"], more].concat())
}

#[test]
fn annotations_are_asserted_wherever_they_stand() {
    for program in [
        "x := 1 { x = 7 }",
        "x ← 1; { x > 0 and (y = 2) }",
        "x = 1 {{ x in {2, 3}}}",
        "x := 1; { x = 1 } ->> { x = 1 -> x = 2 }",
        "x := 1; if x then {{ x = 2 }} x := 2",
        "x := 1; if x then x := 2 {{ x = 1 }} else skip",
        "x := 1; if not x then skip {{ x = 2 }}",
        "x := 1; while x do { x := 0; { y = 1 } }",
        "x := 1; while x do { y = 1 } x := 0 od",
        "x := 1; while x invariant x >= 0 invariant x > 0 -> x = 1; invariant x do x--",
        "const N = 2; x := 1; { var k := 1; { x = k ** N + 1 } }",
        "fun even(k) = k % 2 = 0; x := 1; { even(x) }",
        "x := 2; {{ x /= 2 }}",
    ] {
        assert!(run(program, &[]).success().ends_with(",error\n"), "{program}");
    }
}

#[test]
fn some_braces_hold_commands() {
    for program in [
        "x := 4; { x /= 2 }",
        "proc p(k) { x := k }; { p(2) }",
        "x := 0; { x = 2 } or { x = 2 }",
        "x := 0; atomic { x = 2 }",
        "x := 2; { halt }; x := 3",
        "x := 0; if not x then x := 2 else {{ x = 5 }} x := 3",
        "x := 2 {{ x = 2 }} or x := 2 {{ x = 2 }} or x := 2",
    ] {
        assert_eq!(run(program, &[]).success(), "x',outcome\n2,ok\n", "{program}");
    }
}

#[test]
fn bad_annotations_are_refused() {
    run("x := 1 {{ x > old(x) }}", &[]).refused(&["cannot use `old`"]);
    run("x := 1 {{ x > }}", &[]).refused(&["expected an expression"]);
    run("{{ x = 1 }} ->> x := 1", &[]).refused(&["expected an annotation"]);
    run("for i := 1 to 3 do invariant i > 0", &[]).refused(&["test of a `while`"]);
    run("fun f(k) { x := k; return k }; {{ f(1) }}", &[]).refused(&["in a formula"]);
}

#[test]
fn the_first_annotation_is_the_precondition() {
    for start in ["", "int x;", "program P(x); proc p { skip };"] {
        let program = format!("{start} begin {{{{ x > 1 }}}} {{{{ x != 3 }}}} x := 0 end");
        let rows = run(&program, &["--range=x=1..3"]).success();
        assert_eq!(rows, "x,x',outcome\n1,,blocked\n2,0,ok\n3,,error\n", "{program}");
    }
    let program = "{{ x > 1 }} y := 6 / x";
    let found = check(program, &["--range=0..9", "--pre=x < 5"]);
    assert_eq!((&found["verdict"], &found["states"]), (&json!("holds"), &json!(3)));
    assert_eq!(denoto(&["sp", "-e", program, "--range=0..2"]).success(), "x',y'\n2,3\n");
    let weakest = denoto(&["wp", "-e", program, "--range=0..3", "--post=y = 2"]);
    assert_eq!(weakest.success(), "x\n0\n1\n3\n");
}

#[test]
fn a_weak_invariant_fails_alike_on_every_engine() {
    let program = |invariant| {
        format!("{{{{ x = a and y = 0 }}}}\nwhile x > 0 {invariant} do (x--; y++)\n{{{{ y = a }}}}")
    };
    let weak = program("invariant x >= 0");
    assert_eq!(check(&weak, &["--range=0..3"])["verdict"], "holds");
    for route in ["-j2", "--method=semi-naive", "--engine=datafrog", "--processes=2"] {
        let found = prove(&weak, &[route]);
        assert_eq!(found["counterexample"]["state"], json!({"x": 0, "a": 0, "y": 1}), "{route}");
        assert_eq!(found["proof"]["from"], json!({"line": 2, "text": "invariant x >= 0"}));
        assert_eq!(found["proof"]["to"], json!({"line": 3, "text": "{{ y = a }}"}));
        let strong = program("invariant x >= 0 invariant x + y = a");
        assert_eq!(prove(&strong, &[route])["verdict"], "holds", "{route}");
    }
}

#[test]
fn proofs_cover_locals_calls_choices_and_counted_loops() {
    for (program, right, wrong) in [
        ("x := 0; { var k := 2; { F }; x := k } {{ x = 2 }}", "k = 2", "k > 1"),
        ("proc p(k) { {{ F }} y := k }; p(x) {{ y = x }}", "k = x", "k >= x"),
        ("{{ true }} x := 1 or x := 2; {{ F }}", "x > 0", "x = 1"),
        (
            "s := 0; for i := 1 to n + 1 do { {{ F }} s++ } {{ s = n + 1 }}",
            "s = i - 1 and s <= n",
            "s = i - 1",
        ),
        ("{{ true }} { x := 1 par { y := 1 par z := 1 } } {{ F }}", "x = y", "x = 0"),
        (
            "skip {{ x = x }} { x := 1 par { var k := 1; y := k; y := k par z := 1 } } {{ F }}",
            "x = y",
            "x = 0",
        ),
        ("skip; {{ true }} {{ F }}", "forall i in 0..n: i <= n", "forall i in 0..n: i < 3"),
        (
            "fun f(k) { while k > 1 do k -= 2; return k }; {{ f(x) = 0 }} x++ {{ F }}",
            "f(x)",
            "f(x + 1)",
        ),
    ] {
        let verdict = |formula| prove(&program.replace('F', formula), &[])["verdict"].clone();
        assert_eq!([right, wrong].map(verdict), ["holds", "fails"], "{program}");
    }
}

#[test]
fn a_proof_runs_from_pre_to_post() {
    let program = "y := x; {{ y > 0 }} y := 6 / y";
    let found = prove(program, &["--pre=x > 0", "--post=y > 2"]);
    assert_eq!(found["proof"]["to"]["text"], "y > 2");
    assert_eq!(prove(program, &["--post=y > 1"])["proof"]["from"], Value::Null);
    assert_eq!(prove(program, &["--pre=x > 0", "--post=y > 1"])["verdict"], "holds");
    assert_eq!(prove(program, &["--pre=x > 3"])["verdict"], "vacuous");
    assert_eq!(prove(program, &["--pre=x > 0", "--post=1 / x >= 0"])["verdict"], "undecided");

    let found = prove("y := 1; {{ y >= 0 }} y := 6 / y", &[]);
    assert_eq!(found["counterexample"]["outcome"], "error");
    assert_eq!(found["proof"]["to"], Value::Null);
    let found = prove("y := 9; {{ y = 9 }} y := 6 / (y - 9)", &[]);
    assert_eq!(found["proof"]["unsatisfied"][0]["text"], "{{ y = 9 }}");
}

#[test]
fn what_is_no_proof_is_refused() {
    for (program, post, part) in [
        ("skip;\nwhile x > 0 do { if x = 1 then {{ true }}; x-- }", "true", "<-e>:2"),
        ("x := 1 par { x := 2 {{ x > 0 }} }", "true", "in a process"),
        ("proc p { {{ true }} if x then (x--; p()) }; p()", "true", "recursive"),
        ("for i := 1 to n do { {{ true }} n-- }", "true", "bound of a `for`"),
        ("x++ {{ true }}", "x > old(x)", "`old(x)`"),
        ("fun f(k) { {{ true }} return k }; y := x + f(y)", "y > 0", "before a call"),
    ] {
        denoto(&["check", "-e", program, "--proof", "--range=0..3", "--post", post])
            .refused(&[part]);
    }
    denoto(&["check", "-e", "x := 1 {{ x > 0 }}", "--proof"]).refused(&["`x`", "no range"]);
}

#[test]
fn a_formula_that_never_ends_is_undecided() {
    for function in [
        "fun f(k) { while k = 1 do skip; return 1 }",
        "fun f(k) { while k > 0 do k++; return 1 }",
        "fun f(k) = k = 1 ? f(k) : 1",
    ] {
        let check = |body: &str, more: &[&str]| {
            let flags = [&["--range=x=0..1", "--fuel=200"], more].concat();
            check(&format!("{function}; {body}"), &flags)
        };
        for (body, more) in [
            ("y := x", &["--post=f(x)", "--partial"][..]),
            ("y := x", &["--pre=f(x)"]),
            ("y := x {{ f(x) }}", &["--partial"]),
            ("{{ f(x) }} y := x", &["--proof"]),
        ] {
            let found = check(body, more);
            assert_eq!(found["undecided"], json!({"states": 1, "first": {"x": 1}}), "{function}");
        }
        // The program's own cycle is still known as one.
        let found = check("while x = 1 invariant f(0) do skip", &[]);
        assert_eq!(found["counterexample"]["outcome"], "diverges", "{function}");
    }
}

#[test]
fn a_candidate_may_be_text() {
    let fixpoint = |candidate| {
        denoto(&["fixpoint", "-e", "while x > 0 do x--", "--range=0..3", "--candidate", candidate])
    };
    assert!(fixpoint("x := min(x, 0)").success().starts_with("least"));
    assert_eq!(fixpoint("skip").code, Some(1));
    assert!(fixpoint("x=0").stderr.contains("no file `x=0`"));
    for missing in ["zero.imp", "zero", "x=0.csv"] {
        fixpoint(missing).refused(&["cannot read", missing]);
    }
}
