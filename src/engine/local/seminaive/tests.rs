use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};

use typed_index_collections::ti_vec;

use super::*;
use crate::base::budget::Budget;
use crate::base::source::{Sources, Span};
use crate::engine::testing::{RandomCase, agrees_with_naive_evaluation};
use crate::engine::{Engine, Fuel};
use crate::lang::datalog::{Compiled, syntax};
use crate::rules::{Arg, Atom, Effect, Expr, IntOp, Ints, Literal, Number, Program, Rule, Store};

/// Splits every batch, shares every scan, and groups and sorts all that it can.
pub const CRAMPED: Tuning =
    Tuning { lanes: 2, parallel_time: Duration::ZERO, late_group: 0.0, sorted_group: 0.0 };
/// As users run it, but it shares every long scan whatever the clock says.
pub const EAGER: Tuning = Tuning { parallel_time: Duration::ZERO, ..Tuning::DEFAULT };

/// A program compiled from text, with its facts.
pub struct TestProgram {
    pub compiled: Compiled,
    store: Store,
    facts: Vec<(RelationId, Rows)>,
}

impl TestProgram {
    pub fn new(text: &str) -> TestProgram {
        let mut sources = Sources::default();
        let store = Store::default();
        let file = sources.add("test.dl", text);
        let unit = syntax::parse(&mut sources, file, &syntax::Options::default());
        let compiled = crate::lang::datalog::compile(&unit, &store)
            .unwrap_or_else(|error| panic!("{}", error.located(&sources).to_string()));
        let facts = compiled.facts.clone().into_iter_enumerated().collect();
        TestProgram { compiled, store, facts }
    }

    pub fn id(&self, name: &str) -> RelationId {
        self.compiled.program.relations.position(|it| it.name == name).unwrap()
    }

    pub fn add_facts(&mut self, name: &str, rows: Rows) {
        self.facts.push((self.id(name), rows));
    }

    /// Asks for every relation.
    pub fn query(&self) -> Query<'_> {
        let program = &self.compiled.program;
        let outputs = program.relations.keys().collect();
        Query { facts: self.facts.clone(), outputs, ..Query::new(program, &self.store) }
    }
}

pub fn sorted(rows: &Rows) -> Vec<&[Value]> {
    let mut rows: Vec<_> = rows.iter().collect();
    rows.sort_unstable();
    rows
}

pub fn threads(threads: usize) -> Settings {
    Settings { threads, ..Settings::default() }
}

fn program(arities: &[usize]) -> Program {
    let mut program = Program::default();
    for (relation, &arity) in arities.iter().enumerate() {
        program.declare(format!("r{relation}"), vec![String::new(); arity], Span::default());
    }
    program
}

fn atom(relation: usize, variables: &[usize]) -> Atom {
    Atom {
        relation: relation.into(),
        args: variables.iter().map(|&var| Arg::Var(var.into())).collect(),
    }
}

fn holds(relation: usize, variables: &[usize]) -> Literal {
    Literal::Atom(atom(relation, variables))
}

fn rule(head: Atom, body: Vec<Literal>) -> Rule {
    let variables = ti_vec![String::new(); body.len() + 4];
    Rule { effect: Effect::Derive, head, body, variables, origin: Span::default() }
}

fn successor(to: usize, of: usize) -> Literal {
    Literal::Let(to.into(), Expr::int(IntOp::Add, Ints::Int, Expr::Var(of.into()), Expr::Const(1)))
}

fn below(var: usize, end: Value) -> Literal {
    let from = Expr::Const(0);
    let to = Expr::Const(end);
    Literal::Range { var: var.into(), number: Number::Signed, from, to, step: None }
}

fn rows<const N: usize>(all: impl IntoIterator<Item = [Value; N]>) -> Rows {
    let mut rows = Rows::new(N);
    for row in all {
        rows.push(&row);
    }
    rows
}

fn sizes(program: &Program, facts: Rows) -> Vec<u64> {
    let store = Store::default();
    let query = Query { facts: vec![(0.into(), facts)], ..Query::new(program, &store) };
    evaluate(query, &threads(2)).unwrap().sizes.raw
}

#[test]
fn tiny_batches_agree_with_naive_evaluation() {
    agrees_with_naive_evaluation(2000..3000, |query| evaluate_with(query, &threads(1), CRAMPED));
    agrees_with_naive_evaluation(3000..3300, |query| evaluate_with(query, &threads(2), CRAMPED));
}

#[test]
fn threads_change_neither_choices_nor_the_order_of_rows() {
    for seed in 0..200 {
        let case = RandomCase::with_choice(seed);
        let store = Store::default();
        if !case.program.relations.iter().any(|it| matches!(it.kind, crate::rules::Kind::Choice(_)))
        {
            continue;
        }
        let rows =
            |count| evaluate_with(case.query(&store), &threads(count), CRAMPED).map(|it| it.rows);
        assert_eq!(rows(1), rows(2), "seed {seed}");
    }
}

/// Large enough to fill the row set within a wave, and to find more than a part may hold.
#[test]
fn threads_find_each_row_once() {
    let mut program = program(&[2, 2, 2]);
    let step = vec![holds(1, &[0, 1]), holds(0, &[1, 2])];
    program.rules = vec![
        rule(atom(1, &[0, 1]), vec![holds(0, &[0, 1])]),
        rule(atom(1, &[0, 2]), step),
        rule(atom(2, &[0, 2]), vec![holds(0, &[0, 1]), below(2, 2500)]),
    ];
    let spreads: [fn(Value) -> Value; 3] =
        [|x| x, |x| x << 8, |x| if x % 97 == 0 { -x << 33 } else { x }];
    for spread in spreads {
        let mut random = fastrand::Rng::with_seed(3);
        let store = Store::default();
        let edges = rows((0..500).map(|_| [(); 2].map(|()| spread(random.i64(0..250)))));
        let rows = |count| {
            let facts = vec![(0.into(), edges.clone())];
            let query =
                Query { facts, outputs: vec![1.into(), 2.into()], ..Query::new(&program, &store) };
            let answer = evaluate_with(query, &threads(count), Tuning { lanes: 100, ..CRAMPED });
            let answer = answer.unwrap();
            answer
                .rows
                .iter()
                .map(|rows: &Rows| Vec::from_iter(sorted(rows).into_iter().map(Vec::from)))
                .collect::<Vec<_>>()
        };
        let alone = rows(1);
        assert!(alone[1].len() > 20_000 && alone == rows(2) && alone == rows(7));
    }
}

/// Large enough to change the blocked column, the kind of directory, the width and the plans.
#[test]
fn large_relations_agree_with_the_reference_engine() {
    let mut program = program(&[2, 2, 3]);
    program.rules = vec![
        rule(atom(1, &[0, 1]), vec![holds(0, &[0, 1])]),
        rule(atom(1, &[0, 3]), vec![holds(1, &[0, 1]), holds(0, &[1, 2]), holds(1, &[2, 3])]),
        rule(atom(2, &[0, 1, 2]), vec![holds(1, &[0, 1]), holds(0, &[1, 2]), holds(1, &[0, 2])]),
    ];
    let spreads: [fn(Value) -> Value; 4] = [
        |x| x,
        |x| if x % 3 == 0 { x } else { x * 1000 },
        |x| -x << 33,
        |x| if x < 1990 { x } else { x << 40 },
    ];
    for spread in spreads {
        let mut random = fastrand::Rng::with_seed(7);
        let store = Store::default();
        let edges = rows((0..3000).map(|at| {
            let module = at / 60 * 40;
            [(); 2].map(|()| spread(module + random.i64(0..40)))
        }));
        let answer = |engine| {
            let facts = vec![(0.into(), edges.clone())];
            let query =
                Query { facts, outputs: vec![1.into(), 2.into()], ..Query::new(&program, &store) };
            let answer =
                crate::engine::evaluate(query, &Settings { engine, ..threads(2) }).unwrap();
            let set = |rows: &Rows| rows.iter().map(Vec::from).collect::<BTreeSet<_>>();
            (answer.sizes.raw, answer.rows.iter().map(set).collect::<Vec<_>>())
        };
        let found = answer(Engine::Local);
        assert!(found.0[1] > 10_000 && found == answer(Engine::Datafrog));
    }
}

#[test]
fn rows_stay_distinct_when_another_column_proves_denser() {
    let mut program = program(&[2, 2]);
    program.rules = vec![rule(atom(1, &[1, 0]), vec![holds(0, &[0, 1]), holds(0, &[0, 1])])];
    let twice = (0..40_000).map(|at| [at % 20_000, 7]);
    assert_eq!(sizes(&program, rows(twice)), [20_000, 20_000]);
}

/// Joining any two atoms first would meet 4e10 pairs.
#[test]
fn a_hub_does_not_make_triangles_quadratic() {
    let mut program = program(&[2, 3]);
    let body = vec![holds(0, &[0, 1]), holds(0, &[1, 2]), holds(0, &[2, 0])];
    program.rules = vec![rule(atom(1, &[0, 1, 2]), body)];
    let spokes = (1..200_000).flat_map(|node| [[0, node], [node, 0]]);
    assert_eq!(sizes(&program, rows(spokes.chain([[1, 2]])))[1], 3);
}

/// Starting from the smaller relation would meet 4e10 pairs.
#[test]
fn a_join_through_a_record_or_a_sum_is_not_quadratic() {
    let datalog = TestProgram::new(
        ".type Pair = [x: number, y: number]
        .decl pair(p: Pair) .decl large, small, r, s(x: number)
        large(i) :- i = range(0, 200001).
        small(i) :- i = range(0, 200000).
        pair([i, i]) :- large(i).
        r(x) :- small(y), pair([x, y]).
        s(x) :- small(x + 1), large(x).",
    );
    let sizes = evaluate(datalog.query(), &threads(1)).unwrap().sizes;
    assert_eq!([sizes[datalog.id("r")], sizes[datalog.id("s")]], [200_000, 199_999]);
}

/// Finding every match would meet 4e10 pairs.
#[test]
fn a_part_of_a_body_that_the_head_ignores_is_satisfied_once() {
    let differ = |a: usize, b: usize| {
        Literal::Test(Expr::int(IntOp::Ne, Ints::Int, Expr::Var(a.into()), Expr::Var(b.into())))
    };
    let mut program = program(&[2, 1, 1]);
    program.rules = vec![
        rule(atom(1, &[0]), vec![holds(0, &[0, 1]), holds(0, &[2, 3]), differ(0, 2)]),
        rule(atom(2, &[0]), vec![holds(0, &[2, 3]), differ(2, 3), holds(0, &[0, 1])]),
    ];
    assert_eq!(sizes(&program, rows((0..200_000).map(|at| [at, 0]))), [200_000; 3]);
}

#[test]
fn an_equivalence_is_not_stored_as_pairs() {
    let mut program = program(&[2, 1]);
    program.relations[RelationId::new(0)].kind = Kind::Equivalence;
    program.rules = vec![rule(atom(1, &[0]), vec![holds(0, &[0, 1])])];
    let chain = (1..200_000).map(|node| [node - 1, node]);
    assert_eq!(sizes(&program, rows(chain)), [200_000 * 200_000, 200_000]);
}

#[test]
fn many_rules_and_long_bodies_are_evaluated() {
    let mut ring = program(&[1; 10_000]);
    ring.rules =
        (0..10_000).map(|at| rule(atom((at + 1) % 10_000, &[0]), vec![holds(at, &[0])])).collect();
    assert_eq!(sizes(&ring, rows([[5]])), [1; 10_000]);

    let mut chain = program(&[2, 2]);
    let link = |at| if at % 10 == 0 { holds(0, &[at, at + 1]) } else { successor(at + 1, at) };
    chain.rules = vec![rule(atom(1, &[0, 20_000]), (0..20_000).map(link).collect())];
    assert_eq!(sizes(&chain, rows((0..20_000).map(|at| [at, at + 1])))[1], 10);
}

#[test]
fn the_profile_counts_the_rounds_and_rows_of_each_rule() {
    let mut program = program(&[1]);
    let store = Store::default();
    program.rules = vec![
        rule(atom(0, &[0]), vec![below(0, 3)]),
        rule(atom(0, &[1]), vec![holds(0, &[0]), successor(1, 0)]),
    ];
    let fuel = Some(Fuel { relations: vec![0.into()], rows: 9 });
    let profiler = crate::engine::Profiler::new(program.rules.len());
    let query = Query { fuel, profiler: Some(&profiler), ..Query::new(&program, &store) };
    let answer = evaluate(query, &threads(1)).unwrap();
    let counts: Vec<_> = profiler.read().iter().map(|rule| (rule.rounds, rule.rows)).collect();
    assert_eq!((counts, answer.cut_off), (vec![(1, 3), (7, 7)], true));
}

#[test]
fn an_endless_round_reports_progress_and_can_be_cancelled() {
    let mut program = program(&[1]);
    let store = Store::default();
    program.rules = vec![rule(atom(0, &[0]), vec![below(0, Value::MAX)])];
    let settings = threads(1);
    let seen = AtomicU64::new(0);
    let progress = |_, rows| {
        seen.store(rows, Ordering::Relaxed);
        settings.budget.cancelled.store(true, Ordering::Relaxed);
    };
    let query = Query { progress: Some(&progress), ..Query::new(&program, &store) };
    assert_eq!(evaluate(query, &settings).unwrap_err().diagnostics[0].message, "interrupted");
    assert!(seen.into_inner() > 0);
}

#[test]
fn running_out_of_memory_names_the_relation() {
    let mut program = program(&[1, 1]);
    let store = Store::default();
    program.rules = vec![rule(atom(1, &[0]), vec![below(0, Value::MAX)])];
    let budget = Budget { max_memory: Some(1_000_000), ..Budget::default() };
    let error = evaluate(Query::new(&program, &store), &Settings { budget, ..threads(1) });
    let message = &error.unwrap_err().diagnostics[0].message;
    assert_eq!(message, "relation `r1` does not fit in 1 MB of memory");
}

#[test]
fn written_orders_agree_with_naive_evaluation() {
    agrees_with_naive_evaluation(7000..7400, |query| {
        evaluate_with(Query { follows_plan: true, ..query }, &threads(1), CRAMPED)
    });
}
