use super::*;
use crate::base::source::Span;
use crate::rules::{
    Aggregate, Arg, Atom, Expr, Fold, Function, IntOp, Ints, Kind, Literal, Number, Program, Rule,
    Store, Value, Var,
};

const X: Arg = Arg::Var(Var::new(0));
const Y: Arg = Arg::Var(Var::new(1));
const Z: Arg = Arg::Var(Var::new(2));
/// Every program here has these two binary relations.
const GIVEN: RelationId = RelationId::new(0);
const FOUND: RelationId = RelationId::new(1);

fn atom(relation: RelationId, args: [Arg; 2]) -> Atom {
    Atom { relation, args: args.into() }
}

fn holds(relation: RelationId, args: [Arg; 2]) -> Literal {
    Literal::Atom(atom(relation, args))
}

fn int(op: IntOp, a: Expr, b: Expr) -> Expr {
    Expr::int(op, Ints::Int, a, b)
}

fn rule<const N: usize>(head: [Arg; 2], body: [Literal; N]) -> Rule {
    let head = atom(FOUND, head);
    let variables = ["x", "y", "z"].into_iter().map(String::from).collect();
    Rule { effect: Effect::Derive, head, body: body.into(), variables, origin: Span::default() }
}

fn copy() -> Rule {
    rule([X, Y], [holds(GIVEN, [X, Y])])
}

fn program<const N: usize>(kind: Kind, rules: [Rule; N]) -> Program {
    let mut program = Program { rules: rules.into(), ..Program::default() };
    for name in ["given", "found"] {
        program.declare(name.into(), vec!["a".into(), "b".into()], Span::default());
    }
    program.relations[FOUND].kind = kind;
    program
}

fn ask(program: &Program, given: &[[Value; 2]], extras: impl Fn(&mut Query)) -> Result<Answer> {
    let mut rows = Rows::new(2);
    let store = Store::default();
    for row in given {
        rows.push(row);
    }
    let mut query = Query::new(program, &store);
    query.facts = vec![(GIVEN, rows)];
    query.outputs = vec![FOUND];
    extras(&mut query);
    evaluate(query, &Settings::default())
}

fn found(program: &Program, given: &[[Value; 2]]) -> Vec<[Value; 2]> {
    let answer = ask(program, given, |_| {}).unwrap();
    let mut rows: Vec<_> = answer.rows[FOUND].iter().map(|row| [row[0], row[1]]).collect();
    rows.sort_unstable();
    rows
}

/// `found(x, y + 1) :- found(x, y).`
fn count_up() -> Rule {
    let next = Literal::Let(Var::new(2), int(IntOp::Add, Expr::Var(Var::new(1)), Expr::Const(1)));
    rule([X, Z], [holds(FOUND, [X, Y]), next])
}

#[test]
fn a_path_is_found_in_the_round_of_its_length() {
    let step = rule([X, Z], [holds(FOUND, [X, Y]), holds(GIVEN, [Y, Z])]);
    let chain = [[0, 1], [1, 2], [2, 3], [3, 4], [0, 1]];
    let profiler = &*Box::leak(Box::new(crate::engine::Profiler::new(2)));
    let extras = |query: &mut Query| {
        query.record_rounds = true;
        query.profiler = Some(profiler);
    };
    let answer = ask(&program(Kind::Set, [copy(), step]), &chain, extras).unwrap();
    assert_eq!((answer.sizes.raw, answer.new_rows), (vec![4, 10], vec![4, 3, 2, 1]));
    let lengths = answer.rows[FOUND].iter().map(|row| (row[1] - row[0]) as u32);
    assert_eq!(lengths.collect::<Vec<_>>(), answer.rounds[FOUND]);
    assert_eq!(Vec::from_iter(profiler.read().iter().map(|rule| rule.rows)), [4, 6]);
}

#[test]
fn fuel_stops_the_round_that_passes_it() {
    let fuel = |query: &mut Query| query.fuel = Some(Fuel { relations: vec![FOUND], rows: 10 });
    let answer = ask(&program(Kind::Set, [copy(), count_up()]), &[[0, 0]], fuel).unwrap();
    assert_eq!((answer.cut_off, answer.sizes[FOUND]), (true, 11));
}

#[test]
fn a_cancelled_job_is_an_error() {
    let program = program(Kind::Set, [copy()]);
    let store = Store::default();
    let settings = Settings::default();
    settings.budget.cancelled.store(true, std::sync::atomic::Ordering::Relaxed);
    assert!(evaluate(Query::new(&program, &store), &settings).is_err());
}

#[test]
fn a_subsumed_row_is_never_read() {
    let greater = Literal::Test(int(IntOp::Gt, Expr::Var(Var::new(1)), Expr::Var(Var::new(2))));
    let subsume = rule([X, Y], [holds(FOUND, [X, Y]), holds(FOUND, [X, Z]), greater]);
    let rules = [copy(), count_up(), Rule { effect: Effect::Subsume, ..subsume }];
    assert_eq!(found(&program(Kind::Set, rules), &[[0, 5], [0, 3], [1, 7]]), [[0, 3], [1, 7]]);
}

#[test]
fn kinds_close_and_choose() {
    let closed = found(&program(Kind::Equivalence, [copy()]), &[[1, 2], [3, 2], [4, 4]]);
    let class = (1..4).flat_map(|a| (1..4).map(move |b| [a, b]));
    assert_eq!(closed, class.chain([[4, 4]]).collect::<Vec<_>>());
    let matching = program(Kind::Choice(vec![vec![0], vec![1]]), [copy()]);
    assert_eq!(found(&matching, &[[1, 1], [1, 2], [2, 1], [2, 2]]), [[1, 1], [2, 2]]);
}

#[test]
fn negation_takes_wildcards_and_atoms_take_repeats() {
    let last = rule([X, Y], [holds(GIVEN, [X, Y]), Literal::Not(atom(GIVEN, [Y, Arg::Any]))]);
    let loops = rule([X, X], [holds(GIVEN, [X, X])]);
    assert_eq!(
        found(&program(Kind::Set, [last, loops]), &[[1, 2], [2, 3], [5, 5]]),
        [[2, 3], [5, 5]]
    );
}

#[test]
fn an_aggregate_counts_rows_that_differ_under_a_wildcard() {
    let count = Literal::Aggregate(Box::new(Aggregate {
        result: Var::new(1),
        fold: Fold::Sum,
        number: Number::Signed,
        value: Expr::Const(1),
        parameters: vec![Var::new(0)],
        body: vec![holds(GIVEN, [X, Arg::Any])],
    }));
    let degrees = program(Kind::Set, [rule([X, Y], [holds(GIVEN, [Arg::Any, X]), count])]);
    assert_eq!(found(&degrees, &[[1, 1], [1, 2], [1, 3], [2, 1]]), [[1, 3], [2, 1], [3, 0]]);
}

#[test]
fn ranges_and_records_bind_variables() {
    let from = Expr::Const(0);
    let to = Expr::Const(5000);
    let range = Literal::Range { var: Var::new(0), number: Number::Signed, from, to, step: None };
    let pack = Literal::Let(
        Var::new(2),
        Expr::Call(Function::Record, vec![Expr::Var(Var::new(0)), Expr::Const(7)]),
    );
    let unpack = Literal::Unpack { record: Var::new(2), fields: vec![X, Y] };
    let expected: Vec<_> = (0..5000).map(|x| [x, 7]).collect();
    assert_eq!(found(&program(Kind::Set, [rule([X, Y], [unpack, pack, range])]), &[]), expected);
}

#[test]
fn a_fault_stands_only_if_no_other_literal_rules_it_out() {
    let divide = |a, b| Expr::Call(Function::Divide(IntOp::Div, Ints::Int), vec![a, b]);
    let quotient = Literal::Let(Var::new(2), divide(Expr::Const(6), Expr::Var(Var::new(0))));
    let guard = Literal::Test(divide(Expr::Var(Var::new(1)), Expr::Const(2)));
    let rules = program(Kind::Set, [rule([X, Z], [quotient, guard, holds(GIVEN, [X, Y])])]);
    assert_eq!(found(&rules, &[[0, 1], [3, 2]]), [[3, 2]]);
    let error = ask(&rules, &[[0, 2]], |_| {}).unwrap_err();
    assert_eq!(error.diagnostics[0].message, "division by zero");
}
