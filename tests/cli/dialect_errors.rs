//! What is said of Datalog programs that are wrong.

use crate::support::{Ran, Scratch};

const PRELUDE: &str = ".type Id <: number .type Age <: number .type Pair = [a: number, b: symbol]
.type Tree = Leaf {} | Node {left: Tree, right: Tree}
.decl n(x: number) .decl s(x: symbol) .decl id(x: Id) .decl age(x: Age) .decl pair(p: Pair)
";

fn run(program: &str) -> Ran {
    Scratch::new().with("p.dl", format!("{PRELUDE}{program}")).denoto(&["datalog", "p.dl"])
}

/// Each program has exactly one error.
#[track_caller]
fn check(cases: &[(&str, &str)]) {
    for (program, message) in cases {
        let ran = run(program);
        assert_eq!(ran.stderr.matches("error: ").count(), 1, "{program}\n{}", ran.stderr);
        ran.refused(&[message, "p.dl:4:"]);
    }
}

#[test]
fn names_must_be_declared() {
    check(&[
        ("n(x) :- agee(x).", "did you mean `age`?"),
        (".decl r(x: numbr)", "did you mean `number`?"),
        (".decl t(t: Tree) t($Lief()).", "did you mean `Leaf`?"),
        (".output nothing", "the relation `nothing` is not declared"),
        ("n(1, 2).", "`n` has 1 column, but is given 2 arguments"),
        (".decl t(t: Tree) t($Node($Leaf())).", "`$Node` has 2 fields, but is given 1"),
        ("n(range(1)).", "`range` takes 2 or 3 arguments, not 1"),
    ]);
}

#[test]
fn declarations_must_make_sense() {
    check(&[
        (".type A = B .type B <: A", "defined in terms of itself"),
        (".type U = Id | symbol", "mixes `number` and `symbol`"),
        (".type U = Id | Pair", "cannot hold `Pair`"),
        (".type U = Id | Age .type V <: U", "cannot be a subtype of the union `U`"),
        (".type T = Leaf {}", "the branch `Leaf` is declared twice"),
        (".decl r(x: number, x: number)", "the attribute `x` is declared twice"),
        (".decl Id(x: number)", "names both a type and a relation"),
        (".decl e(x: Id, y: Age) eqrel", "needs the same type in both columns"),
        (".decl c(x: Id) choice-domain y", "`c` has no attribute `y`"),
        (".limitsize n(n=many)", "needs a number of rows"),
        ("n(x) <= id(y) :- x < y.", "rows of the same relation"),
    ]);
}

#[test]
fn types_must_agree() {
    check(&[
        ("s(x) :- n(x).", "`x` is `number`, but column `x` of `s` needs `symbol`"),
        ("id(x) :- n(x).", "write `as(x, Id)`"),
        ("n(x) :- id(x), age(x).", "`x` is `Id`, but column `x` of `age` needs `Age`"),
        ("n(x + 0.5) :- n(x).", "this `+` works on `number`"),
        ("n(x) :- n(x), s(y), x < y.", "`x` is `number`, but `y` is `symbol`"),
        ("n(strlen(x)) :- n(x).", "`strlen` needs `symbol`"),
        ("pair([1, 2]).", "field 2 needs `symbol`"),
        ("pair([1]).", "this record has 1 field, but needs 2"),
        ("n(nil).", "the value is a record"),
        (".decl u(x: unsigned) u(-1).", "-1 is out of range for `unsigned`"),
        (".decl m(x: number) m(y) :- y = min x : s(x).", "this aggregate needs a number"),
    ]);
}

#[test]
fn variables_must_be_bound() {
    check(&[
        ("n(x) :- !id(x).", "the variable `x` is not bound"),
        ("n(z) :- id(x), z = x + y.", "the variable `y` is not bound"),
        ("n(x) :- id(x + 1).", "the variable `x` is not bound"),
        ("n(x) :- id(x); s(_).", "the variable `x` is not bound"),
        ("n(_) :- id(_).", "`_` has no value here"),
        ("n(x) :- id(x), x > _.", "`_` cannot be compared"),
        ("n(x) :- 2 = count : id(x).", "only `min` and `max` give a witness"),
        (".decl big(x: number) inline big(x) :- x > 9. n(y) :- big(y).", "`y` is not bound"),
    ]);
}

#[test]
fn a_cycle_is_shown() {
    check(&[
        (
            "n(1) :- !s(_). s(\"a\") :- id(_). id(1) :- n(_).",
            "negation, in the cycle n -> s -> id -> n",
        ),
        ("n(c) :- c = count : n(_).", "an aggregate, in the cycle n -> n"),
        ("n(autoinc()) :- n(_).", "`autoinc` cannot be used in a recursive rule"),
    ]);
}

#[test]
fn a_functor_is_called_as_it_is_declared() {
    check(&[
        ("n(@f(1)).", "the functor `f` is not declared"),
        (".functor f(x: number): number n(@f(1, 2)).", "`@f` takes 1 argument, not 2"),
        (".functor f(x: symbol): number n(@f(1)).", "argument 1 of `@f` needs `symbol`"),
        (".functor f(x: number): symbol n(@f(1)).", "type clash"),
    ]);
}

#[test]
fn what_is_not_supported_is_named() {
    check(&[
        ("n(as(recursive_iteration_cnt(), number)) :- n(_).", "`recursive_iteration_cnt`"),
        ("n(c) :- c = count : { id(_); age(_) }.", "disjunction"),
    ]);
}

#[test]
fn every_error_is_reported_in_order() {
    let ran = run("n(x) :- !n(x).\ns(1).\nn(1, 2).\nm(1).");
    let places: Vec<_> = ran.stderr.lines().filter_map(|line| line.split("p.dl:").nth(1)).collect();
    assert_eq!(places, ["4:3", "4:10", "5:3", "6:1", "7:1"], "{}", ran.stderr);
}

#[test]
fn a_lone_variable_gets_a_warning() {
    let ran = run("n(x) :- id(x), age(typo), s(_meant).");
    assert!(ran.stderr.contains("`typo` occurs only once") && !ran.stderr.contains("`_meant`"));
    ran.success();
}
