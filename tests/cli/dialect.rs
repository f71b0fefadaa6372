//! What programs in Soufflé's dialect mean, on both engines.

use std::fmt::Write;

use crate::support::Scratch;

const NUMBERS: &str = ".decl n(x: number) n(1). n(2). n(3). n(4).";

/// The rows of `out`, with commas between cells and spaces between rows. The engines must agree.
#[track_caller]
fn rows(program: &str) -> String {
    let scratch = Scratch::new().with("p.dl", format!("{NUMBERS}\n{program}\n.output out"));
    let [local, reference] = ["local", "datafrog"].map(|engine| {
        scratch.denoto(&["datalog", "p.dl", "--engine", engine, "--timeout", "60"]).success();
        scratch.read("out.csv").trim_end().replace('\t', ",").replace('\n', " ")
    });
    assert_eq!(local, reference, "{program}");
    local
}

/// The values of `x` that satisfy a body, after some declarations.
#[track_caller]
fn solutions(declarations: &str, body: &str) -> String {
    rows(&format!("{declarations} .decl out(x: number) out(x) :- {body}."))
}

#[test]
fn functors_take_the_overload_that_their_place_asks_for() {
    for (column, term, wanted) in [
        ("number", "7 / 2", "3"),
        ("float", "7 / 2", "3.5"),
        ("unsigned", "0 - 1", "18446744073709551615"),
        ("number", "9223372036854775807 + 1", "-9223372036854775808"),
        ("number", "-7 % 3 + 2 ^ 10", "1023"),
        ("number", "-8 bshr 1", "-4"),
        ("number", "-8 bshru 60", "15"),
        ("number", "1 bshl 65", "2"),
        ("number", "(2 lxor 1) + (lnot 0) + bnot 5", "-5"),
        ("unsigned", "max(1, 0 - 1, 2) / 2", "9223372036854775807"),
        ("symbol", r#"min("pear", cat("ap", "ple"), "fig")"#, "apple"),
        ("symbol", r#"substr(to_string(1200 + 34), 1, strlen("ab"))"#, "23"),
        ("number", r#"to_number(2.9) + to_number("40")"#, "42"),
        ("symbol", r#""a" + to_string(1 + 2) + "c""#, "a3c"),
        ("float", r#"to_float("-0x1.8p1")"#, "-3"),
        ("float", "range(1, 0, -0.5)", "0.5 1"),
    ] {
        assert_eq!(rows(&format!(".decl out(x: {column}) out({term}).")), wanted, "{term}");
    }
}

#[test]
fn groups_can_be_negated_and_nested() {
    assert_eq!(solutions("", "n(x), !(x > 1, x < 4)"), "1 4");
    assert_eq!(solutions("", "n(x), !(x = 1; n(x * 2))"), "3 4");
    assert_eq!(solutions("", "(x = 9; n(y), (x = y, y < 2; x = y * 10, !n(y + 1)))"), "1 9 40");
    assert_eq!(
        solutions("", r#"n(x), !match("[12]", to_string(x)), !contains("4", to_string(x))"#),
        "3"
    );
}

#[test]
fn forty_disjunctions_are_not_multiplied_out() {
    let mut body = "x0 = 0".to_string();
    for step in 1..=40 {
        write!(body, ", (x{step} = x{0} + 1; x{step} = x{0} + 2)", step - 1).unwrap();
    }
    let wanted: Vec<_> = (40..=80).map(|sum| sum.to_string()).collect();
    assert_eq!(solutions("", &format!("{body}, x = x40")), wanted.join(" "));
}

#[test]
fn a_guard_in_a_late_disjunction_protects_a_division() {
    let filler = "(y > 0; y < 9), ".repeat(12);
    assert_eq!(solutions("", &format!("n(y), x = 12 / (y - 1), {filler}(y = 2; y = 4)")), "4 12");
}

#[test]
fn a_recursion_runs_through_many_disjunctions() {
    let filler = "(y >= 0; n(y)), ".repeat(12);
    assert_eq!(solutions("out(0).", &format!("out(y), {filler}y < 6, x = y + 2")), "0 2 4 6");
}

#[test]
fn each_option_has_its_own_types() {
    let declarations = r#".type A <: number .type B <: number
        .decl a(x: A, t: symbol) .decl b(x: B, t: float) a(1, "s"). b(2, 0.5)."#;
    assert_eq!(solutions(declarations, "a(x, t); b(x, t)"), "1 2");
    assert_eq!(solutions(declarations, &["(a(x, _); b(x, _))"; 12].join(", ")), "1 2");
}

#[test]
fn records_and_branches_are_built_and_matched() {
    let list = ".type List = [head: number, tail: List] .decl l(l: List) l([1, [2, nil]]). l(nil).";
    assert_eq!(solutions(list, "l([_, [x, nil]])"), "2");
    assert_eq!(solutions(list, "n(x), l([x, [x + 1, _]])"), "1");
    assert_eq!(solutions(list, "n(x), !l([1, [x, nil]])"), "1 3 4");
    assert_eq!(solutions("", "[y, 1] = [2, z], x = y + z"), "3");
    let shape = ".type Shape = Dot {} | Line {a: number} | Box {a: number, b: number}
        .decl s(s: Shape) s($Dot()). s($Line(5)). s($Box(2, 3)).";
    assert_eq!(solutions(shape, "s($Line(x)); s($Box(a, b)), x = a * b"), "5 6");
}

#[test]
fn aggregates_have_parameters_locals_and_witnesses() {
    let pairs = ".decl p(k: number, v: number) p(1, 5). p(2, 5). p(3, 7). p(3, 9).";
    for (body, wanted) in [
        ("x = count : { n(_), p(_, _) }", "16"),
        ("x = sum v : p(_, v)", "26"),
        ("n(k), x = max v : p(k, v)", "5 9"),
        ("n(x), 0 = count : p(x, _)", "4"),
        ("n(v), v = 1, x = sum v : p(_, v)", "26"),
        ("_ = min v : p(x, v)", "1 2"),
        ("m = max k + v : p(k, v), x = m * 10 + k", "123"),
        ("_ = max c : { n(x), c = count : p(x, _) }", "3"),
        ("n(a), n(b), x = a * 10 + b, 1 = count : { a = b, a < 3 }", "11 22"),
        ("x = min v : { p(_, v), v > 9 }", ""),
    ] {
        assert_eq!(solutions(pairs, body), wanted, "{body}");
    }
}

#[test]
fn callers_bind_the_head_of_an_inline_relation() {
    let between = ".decl between(a: number, x: number, b: number) inline
        between(a, x, b) :- a < x, x < b. between(0, 4, 0).
        .decl middle(x: number) inline middle(x) :- between(1, x, 4).";
    assert_eq!(solutions(between, "n(x), middle(x)"), "2 3");
    assert_eq!(solutions(between, "n(x), !middle(x)"), "1 4");
    assert_eq!(solutions(between, "n(x), !between(0, x, 0)"), "1 2 3");
}

#[test]
fn hints_change_no_result() {
    for hint in ["", "inline", "magic", "brie", "btree"] {
        let declarations = format!(
            ".decl even(x: number) {hint} even(0). even(x + 2) :- even(x), x < 4.
             .decl low(x: number) {hint} low(x) :- n(x), n(y), x < y."
        );
        assert_eq!(solutions(&declarations, "even(x), !low(x); x = count : low(_)"), "0 3 4");
    }
}

#[test]
fn inlining_stops_before_it_explodes() {
    let mut chain = ".decl r0(x: number) inline r0(x) :- n(x), x > 2.".to_string();
    for level in 1..=40 {
        let below = level - 1;
        write!(chain, " .decl r{level}(x: number) inline r{level}(x) :- r{below}(x), r{below}(x).")
            .unwrap();
    }
    assert_eq!(solutions(&chain, "r40(x)"), "3 4");
}

#[test]
fn floats_equal_a_constant_by_value_and_a_variable_by_bits() {
    let zeros = ".decl z(x: float) z(0.0). z(-0.0).";
    assert_eq!(solutions(zeros, "x = count : { z(a), a = 0.0 }"), "2");
    assert_eq!(solutions(zeros, "x = count : { z(a), z(b), a = b }"), "2");
}

#[test]
fn an_independent_part_is_a_condition() {
    assert_eq!(solutions("", "n(x), x < 3, n(y), n(y + 3)"), "1 2");
    assert_eq!(solutions("", "n(x), n(y), n(y + 4)"), "");
    assert_eq!(solutions("", "n(x), n(y), 1 / (y - 1) = 1, n(z), z > 4"), "");
    assert_eq!(solutions("", &format!("n(x){}", ", n(_)".repeat(30))), "1 2 3 4");
}

#[test]
fn relations_can_be_equivalences_choices_or_subsumed() {
    let classes = ".decl e(a: number, b: number) eqrel e(1, 2). e(3, 2). e(4, 5).";
    assert_eq!(solutions(classes, "e(1, x)"), "1 2 3");
    let chosen = ".decl c(k: number, v: number) choice-domain k c(k, v) :- n(k), n(v).";
    assert_eq!(solutions(chosen, "x = count : c(_, _)"), "4");
    let best = ".decl b(k: number, v: number) b(v % 2, v) :- n(v). b(k, v) <= b(k, w) :- v <= w.";
    assert_eq!(solutions(best, "b(_, x)"), "3 4");
}

#[test]
fn autoinc_numbers_the_bindings_that_pass() {
    let numbered = ".decl id(i: number, x: number) id(autoinc(), x) :- n(x), x != 2.";
    assert_eq!(solutions(numbered, "id(x, _)"), "0 1 2");
}

#[test]
fn limitsize_ends_each_recursion_that_has_one() {
    let endless = ".decl a, b(x: number) a(0). a(x + 1) :- a(x). b(9). b(x + 1) :- b(x).
        .limitsize a(n=3) .limitsize b(n=2)";
    assert_eq!(solutions(endless, "a(x); b(x)"), "0 1 2 9 10");
}

#[test]
fn min_and_max_skip_nan() {
    let program = r#".decl v(key: number, x: float)
        v(1, 1). v(1, 2). v(k, to_float(s)) :- k = range(1, 3), (s = "nan"; s = "-nan").
        .decl out(what: symbol, key: number, x: float) .output out
        out("least", k, m) :- v(k, _), m = min x : v(k, x).
        out("most", k, m) :- v(k, _), m = max x : v(k, x).
        out("max", 2, max(x, 5, x)) :- v(2, x).
        out("min", 2, min(x, 5, x)) :- v(2, x)."#;
    let scratch = Scratch::new().with("p.dl", program);
    for engine in ["local", "datafrog", "differential"] {
        scratch.denoto(&["datalog", "p.dl", "--engine", engine]).success();
        assert_eq!(scratch.read("out.csv"), "least\t1\t1\nmax\t2\t5\nmin\t2\t5\nmost\t1\t2\n");
    }
}
