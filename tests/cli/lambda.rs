//! `denoto lambda`: its syntax, messages and formats. The manual covers how results read.

use serde_json::{Value, json};

use crate::support::{Ran, Scratch, denoto};

fn eval(term: &str, more: &[&str]) -> Ran {
    denoto(&[&["lambda", "eval", "-e", term], more].concat())
}

fn parsed(ran: Ran) -> Value {
    serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{ran:?}"))
}

#[test]
fn operators_and_binders_group_as_documented() {
    for (term, value) in [
        ("1 + 2 × 3 = 7", "1"),
        ("9 - 3 - 2 + (2 − 5)", "4"),
        ("(\\f. f 2) \\x. x * if x then 4 else 5 + 1", "8"),
        ("def x = 1; (λx y. x - y) 5 x; // done", "4"),
        ("(2 < 3) + 2 * (3 < 3) + 4 * (3 <= 3) + 8 * (1 + 3 ≤ 3) + 16 * (0 < 9)", "21"),
        ("def M ≡ x - y; def N = λy. M; (λx. N 1) 5 + (λy x. M) 2 9", "11"),
        ("def x = 1; def M = x; (λx. M) 5", "1"),
        ("let f' = λα. α + 1 in f' (f' 0)", "2"),
    ] {
        assert_eq!(eval(term, &[]).success().trim(), value, "{term}");
    }
}

#[test]
fn a_mistake_is_placed() {
    eval("λcount. cuont", &[]).refused(&["<-e>:1:9", "`cuont` is not bound", "`count`"]);
    eval("def f = λn. f n; 1", &[]).refused(&["cannot use itself"]);
    eval("def f = 1; def f = 2; f", &[]).refused(&["twice"]);
    eval("(1 + 2", &[]).refused(&["expected `)`, found the end"]);
    eval("1 ? 2", &[]).refused(&["`?`", "1:3"]);
    eval("9223372036854775808", &[]).refused(&["2⁶³"]);
    eval("", &[]).refused(&["expected a term"]);
    eval(&"(".repeat(5000), &[]).refused(&["nesting"]);
    eval(&format!("λ{}. 1", "x ".repeat(5000)), &[]).refused(&["nesting"]);
    denoto(&["lambda", "check", "-e1", "--value={1 -> }"]).refused(&["<--value>:1:7"]);
    denoto(&["lambda", "denote", "-e1", "--semantics=graph"]).refused(&["`graph`"]);
    denoto(&["lambda", "denote", "-e1", "--numbers=3..1"]).refused(&["3..1"]);
}

#[test]
fn a_long_flat_term_is_not_nested() {
    let scratch = Scratch::new().with("sum.lam", vec!["1"; 3000].join(" + "));
    assert!(
        scratch
            .denoto(&["lambda", "check", "sum.lam", "--value=3000"])
            .success()
            .starts_with("holds")
    );
}

#[test]
fn a_run_that_is_cut_off_says_so() {
    let growing = "(λx n. x x (n + 1)) (λx n. x x (n + 1)) 0";
    let ran = eval(growing, &["--fuel=100", "--format=csv"]);
    assert!(ran.stderr.contains("--fuel"), "{ran:?}");
    assert_eq!(ran.success(), "outcome,value\nunknown,\n");
    eval(growing, &["--fuel=1000000000", "--max-memory=40MB"]).refused(&["40 MB"]);
    let ran = denoto(&["lambda", "denote", "-e", "λx. x * 4611686018427387904", "--numbers=0..2"]);
    assert_eq!((ran.code, &*ran.stdout), (Some(3), "value\n{}\n{0 -> 0}\n"));
}

#[test]
fn the_graph_does_not_depend_on_the_engine() {
    let graph = |engine| {
        parsed(denoto(&[
            "lambda",
            "eval",
            "programs/lambda/church.lam",
            "--graph",
            "--format=json",
            engine,
        ]))
    };
    assert_eq!(graph("--engine=local"), graph("--engine=datafrog"));
    let nodes = json!([
        {"term": "λk. λu. k", "entries": [[1, "fun[1]"]]},
        {"term": "λu. k", "entries": []},
    ]);
    let expected = json!({"outcome": "ok", "value": "fun[1]", "graph": nodes});
    assert_eq!(parsed(eval("let k = 1 in λu. k", &["--graph", "--format=json"])), expected);
}

#[test]
fn a_witness_lists_its_tables() {
    let ran =
        denoto(&["lambda", "check", "-e", "(λf. f f) (λg. 42)", "--value=42", "--format=json"]);
    let tables = json!({"T0": [], "T1": [["T0", 42]], "T2": [["T1", 42]]});
    assert_eq!(parsed(ran), json!({"verdict": "holds", "tables": tables}));
}

#[test]
fn a_listed_meaning_can_be_a_universe() {
    let listed = denoto(&["lambda", "denote", "-e", "λx. x", "--width=2"]).success();
    assert_eq!(listed, "value\n{}\n{0 -> 0}\n\"{0 -> 0, 1 -> 1}\"\n{1 -> 1}\n");
    let denote = |tables: &str| {
        let scratch = Scratch::new().with("tables.csv", tables);
        scratch.denoto(&["lambda", "denote", "-e", "λx. 1", "--tables=tables.csv"])
    };
    let saved = format!("\u{feff}{}\r\n", listed.replace('\n', "\r\n"));
    assert_eq!(denote(&saved).success(), "value\n{}\n{1 -> 1}\n");
    denote("{}\n{1 -> 2\n{}").refused(&["tables.csv:2:8"]);
}

#[test]
fn the_printed_rules_are_datalog() {
    for flag in ["--eval", "--search", "--semantics=graph", "--semantics=closed"] {
        let rules = denoto(&["lambda", "rules", flag]).success();
        let facts = "program(0). operation(0, \"+\", 1, 1). literal(1, 21). .output value";
        let scratch = Scratch::new().with("rules.dl", rules + facts);
        scratch.denoto(&["datalog", "rules.dl"]).success();
        assert_eq!(scratch.read("value.csv"), "$Number(42)\n");
    }
}

#[test]
fn a_free_variable_of_a_def_must_be_bound_where_that_is_used() {
    let places = ["`total` is not bound where `G` is used", "<-e>:3:1", "<-e>:1:17"];
    eval("def F = λx. x + total;\ndef G = F;\nG 1", &[]).refused(&places);
    eval("def A = B; def B = 1; A", &[]).refused(&["only earlier ones"]);
    assert_eq!(eval("def F = λx. x + total; F 1", &["--env=total=2"]).success(), "3\n");
}

#[test]
fn a_table_has_several_spellings() {
    for table in ["{(∅, 1), (2, 3)}", "[([], 1), (2 ↦ 3),]", "{E |-> 1, 2 → 3}"] {
        let env = format!("--env=f={table}");
        let ran = denoto(&["lambda", "denote", "-ef", "--table=E ≡ {}", &env]);
        assert_eq!(ran.success(), "value\n\"{2 -> 3, {} -> 1}\"\n");
    }
}

#[test]
fn only_the_named_tables_that_are_listed_are_in_a_universe() {
    let scratch = Scratch::new().with("tables.txt", "A\n");
    let names = ["--table=A = {0 -> 1}", "--table=B = {1 -> 1}"];
    let args = ["lambda", "denote", "-eλx. 1", "--tables=tables.txt", names[0], names[1]];
    assert_eq!(scratch.denoto(&args).success(), "value\n{0 -> 1}\n");
}

#[test]
fn a_mistake_in_what_is_given_is_placed() {
    eval("1", &["--table=T = {(T, 1)}"]).refused(&["<--table>:1:7", "no table is named `T`"]);
    eval("1", &["--table=T = {}", "--table=T = {}"]).refused(&["`T` is defined twice"]);
    eval("1", &["--table={(1, 2]"]).refused(&["expected a name"]);
    eval("1", &["--env=f=[(1, 2)}"]).refused(&["<--env>:1:10", "`]`"]);
    eval("x", &["--env=x=1", "--env=x=2"]).refused(&["`x` is bound twice"]);
    eval("def x = 2; x", &["--env=x=1"]).refused(&["given a value too"]);
    eval("f 1", &["--env=f={1 -> 2}"]).refused(&["`f` is given a table"]);
    let doubling = (1..40).map(|n| format!("--table=T{n} = {{(T{0}, T{0})}}", n - 1));
    let flags: Vec<_> = std::iter::once("--table=T0 = ∅".into()).chain(doubling).collect();
    eval("1", &Vec::from_iter(flags.iter().map(String::as_str))).refused(&["1,000,000 entries"]);
}
