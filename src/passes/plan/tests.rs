use super::*;
use crate::base::source::{Sources, Span};
use crate::lang::datalog::syntax;
use crate::rules::strata::stratify;
use crate::rules::{
    Arg, Atom, Effect, Expr, Function, IntOp, Ints, Literal, Program, RelationId, Store,
};

fn program(names: &[&str]) -> Program {
    let mut program = Program::default();
    for name in names {
        program.declare(name.to_string(), vec!["a".into(), "b".into()], Span::default());
    }
    program
}

fn atom(relation: usize, a: usize, b: usize) -> Atom {
    Atom {
        relation: RelationId::new(relation),
        args: vec![Arg::Var(Var::new(a)), Arg::Var(Var::new(b))],
    }
}

fn rule(head: Atom, body: Vec<Literal>) -> Rule {
    let variables = ["x", "y", "z", "w"].into_iter().map(String::from).collect();
    Rule { effect: Effect::Derive, head, body, variables, origin: Span::default() }
}

#[test]
fn a_cycle_through_negation_is_shown() {
    let mut program = program(&["p", "q", "r"]);
    program.rules = vec![
        rule(atom(0, 0, 1), vec![Literal::Not(atom(1, 0, 1))]),
        rule(atom(1, 0, 1), vec![Literal::Atom(atom(2, 0, 1))]),
        rule(atom(2, 0, 1), vec![Literal::Atom(atom(0, 0, 1))]),
    ];
    assert_eq!(
        stratify(&program).unwrap_err().diagnostics[0].message,
        "`p` depends on itself through negation, in the cycle p -> q -> r -> p"
    );
}

#[test]
fn the_delta_comes_first_and_small_relations_next() {
    let program = program(&["large", "small", "path"]);
    let body = [atom(0, 0, 2), atom(1, 1, 3), atom(2, 0, 1)].map(Literal::Atom);
    let rule = rule(atom(2, 2, 3), body.into());
    let mut estimate = estimate_from_sizes(|relation| [1000, 10, 5000][relation.index()]);
    let plan = Planner::new(&rule, Some(2)).order(&mut estimate).unwrap();
    assert_eq!(
        plan.display(&program).to_string(),
        "scan new path(x, y); look up small(y, w) by y; look up large(x, z) by x"
    );
}

#[test]
fn an_atom_waits_for_a_key_that_only_another_can_give() {
    let program = program(&["large", "small"]);
    let shown = |small: Atom| {
        let double =
            Expr::int(IntOp::Add, Ints::Int, Expr::Var(Var::new(1)), Expr::Var(Var::new(1)));
        let body = vec![
            Literal::Atom(small),
            Literal::Atom(atom(0, 0, 1)),
            Literal::Let(Var::new(2), double),
        ];
        let rule = rule(atom(0, 0, 2), body);
        let mut estimate = estimate_from_sizes(|relation| [1000, 10][relation.index()]);
        let plan = Planner::new(&rule, None).order(&mut estimate).unwrap();
        plan.display(&program).to_string()
    };
    assert_eq!(shown(atom(1, 2, 3)), "scan large(x, y); compute z; look up small(z, w) by z");
    assert_eq!(shown(atom(1, 2, 0)), "scan small(z, x); look up large(x, y) by x; test y");
}

#[test]
fn a_fault_waits_for_its_guards() {
    let program = program(&["p"]);
    let divide = Function::Divide(IntOp::Div, Ints::Int);
    let inverse = |var| Expr::Call(divide, vec![Expr::Const(1), Expr::Var(Var::new(var))]);
    let body = vec![
        Literal::Let(Var::new(2), inverse(0)),
        Literal::Test(Expr::Var(Var::new(2))),
        Literal::Let(Var::new(3), inverse(1)),
        Literal::Test(Expr::Var(Var::new(0))),
        Literal::Atom(atom(0, 0, 1)),
    ];
    let rule = rule(atom(0, 2, 3), body);
    let mut estimate = estimate_from_sizes(|_| 1);
    let plan = Planner::new(&rule, None).order(&mut estimate).unwrap();
    let shown = plan.display(&program).to_string();
    assert_eq!(shown, "scan p(x, y); test x; compute z; test z; compute w");
    assert_eq!(plan.after_fault(2, &mut estimate).display(&program).to_string(), "compute w");
}

#[test]
fn an_unbound_variable_is_named() {
    let rule = rule(atom(0, 0, 0), vec![Literal::Let(Var::new(0), Expr::Var(Var::new(1)))]);
    let error = Planner::new(&rule, None).order(&mut estimate_from_sizes(|_| 1)).unwrap_err();
    assert_eq!(error.diagnostics[0].message, "nothing binds the variable `y`");
}

/// The order on `local` of the last rule of `text`, whose relations have `sizes` rows.
fn local_order(text: &str, sizes: &[usize]) -> String {
    let mut sources = Sources::default();
    let file = sources.add("test.dl", text);
    let unit = syntax::parse(&mut sources, file, &syntax::Options::default());
    let program = crate::lang::datalog::compile(&unit, &Store::default()).unwrap().program;
    let mut estimate = estimate_from_sizes(|relation| sizes[relation.index()]);
    let planner = Planner::new(program.rules.last().unwrap(), None).for_local(SORTED_GROUP);
    planner.order(&mut estimate).unwrap().display(&program).to_string()
}

#[test]
fn a_chain_of_inequalities_bounds_an_atom_on_both_sides() {
    let text = ".decl area(f: number, t: number) .decl p, q, r(x: number)
        r(x) :- area(f, t), p(x), q(y), f <= x, x < y, y <= t.";
    let order = local_order(text, &[100, 1000, 5000, 0]);
    assert!(order.starts_with("scan area(f, t); range p(x) by x >= f, x < t;"), "{order}");
    assert!(!local_order(text, &[2, 3, 5000, 0]).contains("range"));
}

#[test]
fn a_costly_test_goes_before_a_fan_out() {
    let text = r#".decl big(k: number, v: number) .decl name(s: symbol, k: number) .decl r(v: number)
        r(v) :- big(k, v), name(s, k), match("a.*", s)."#;
    for sizes in [[5000, 1000, 0], [1000, 5000, 0]] {
        assert_eq!(local_order(text, &sizes), "scan name(s, k); test s; look up big(k, v) by k");
    }
}
