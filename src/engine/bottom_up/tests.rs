use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use super::*;
use crate::base::source::{Sources, Span};
use crate::engine::Engine;
use crate::rules::{
    Axis, Case, Definition, End, IntOp, Ints, Outcome, Point, PointId, Target, TermId, Terms, Value,
};

pub(super) const ENGINES: [Engine; 2] = [Engine::Local, Engine::Datafrog];

/// Each state's rows.
pub(super) type RowsByState = Vec<Vec<(Outcome, Vec<Value>)>>;

pub(super) fn table(
    rules: &Linear,
    space: &Space,
    fuel: u64,
    engine: Engine,
) -> (RowsByState, Stats) {
    let mut table = RowsByState::new();
    let mut stats = Stats::default();
    let settings = Settings { engine, ..Settings::default() };
    let flow = run(rules, space, 0..space.len(), fuel, &settings, &mut stats, &mut |piece| {
        assert_eq!(piece.states.start, table.len() as u64);
        table.resize(piece.states.end as usize, Vec::new());
        for (row, &outcome) in piece.outcomes.iter().enumerate() {
            let finals = piece.finals.iter().map(|column| column[row]);
            let finals = finals.filter(|_| outcome == Outcome::Ok).collect();
            table[piece.state(row) as usize].push((outcome, finals));
        }
        Ok(ControlFlow::Continue(()))
    });
    assert!(flow.unwrap().is_continue());
    (table, stats)
}

/// The outcomes of a program whose first variable takes `len` values from `low`.
pub(super) fn outcomes(text: &str, low: Value, len: u64, fuel: u64) -> (Vec<Vec<Outcome>>, u64) {
    let mut sources = Sources::default();
    let file = sources.add("test.imp", text);
    let program = crate::lang::imp::parse(&sources, file, &Default::default()).unwrap();
    let rules = crate::lang::imp::compile(&program);
    let space = Space::of_axes(vec![Axis::consecutive(0, low, len)]);
    let [(first, stats), (second, _)] = ENGINES.map(|engine| table(&rules, &space, fuel, engine));
    let kinds = |table: RowsByState| -> Vec<Vec<_>> {
        let kinds = |rows: Vec<(Outcome, _)>| rows.into_iter().map(|row| row.0).collect();
        table.into_iter().map(|rows| Vec::from_iter::<BTreeSet<_>>(kinds(rows))).collect()
    };
    let found = kinds(first);
    assert_eq!(found, kinds(second));
    (found, stats.steps)
}

pub(super) fn alone(text: &str, fuel: u64) -> Vec<Outcome> {
    outcomes(text, 0, 1, fuel).0.remove(0)
}

#[test]
fn fuel_counts_the_states_outside_the_ranges() {
    assert_eq!(alone("while x < 100 do x++", 100), [Outcome::Ok]);
    assert_eq!(alone("while x < 100 do x++", 90), [Outcome::Unknown]);
    assert_eq!(alone("while true do x := (x + 1) % 100", 99), [Outcome::Diverges]);
    assert_eq!(alone("x := any -50..50", 100), [Outcome::Ok]);
    assert_eq!(outcomes("while x < 999 do x++", 0, 1000, 0).0, vec![[Outcome::Ok]; 1000]);
}

#[test]
fn a_run_that_is_cut_off_neither_diverges_nor_blocks() {
    for text in [
        "x := any 0..1000000000000000000; assume x < 0",
        "x := 1; while x < 4000000000000 do if any then x := 2 * x else x := 2 * x + 1",
        "while x >= 0 do (x++; assume any)",
    ] {
        assert_eq!(alone(text, 1000), [Outcome::Unknown], "{text}");
    }
}

#[test]
fn runaways_do_not_make_a_batch_start_again() {
    let (found, steps) = outcomes("while x != 0 do x--", -1, 20_001, 10);
    assert_eq!(found[0], [Outcome::Unknown]);
    assert_eq!(found[1..], vec![[Outcome::Ok]; 20_000]);
    assert!(steps < 500_000, "{steps}");
}

#[test]
fn many_results_take_linear_work() {
    let (found, steps) = outcomes("while any do x++", 0, 1, 5000);
    assert_eq!(found, [[Outcome::Ok, Outcome::Unknown]]);
    assert!(steps < 100_000, "{steps}");
    let (found, steps) = outcomes("x := x + 2000; while x > 0 do x := any 0..x - 1", 0, 1, 5000);
    assert_eq!(found, [[Outcome::Ok]]);
    assert!(steps < 500_000, "{steps}");
}

#[test]
fn fuel_stops_a_join_that_would_square_the_results() {
    let text = "x := x; y := any 0..1500; assume y % 7 != x; y := 0; z := any 0..1500";
    let (found, steps) = outcomes(text, 0, 2, 100_000);
    assert_eq!(found, [[Outcome::Ok]; 2]);
    assert!(steps < 1_000_000, "{steps}");
}

#[test]
fn the_taker_can_stop_the_evaluation() {
    let rules = random_rules(&mut fastrand::Rng::with_seed(0), Ints::Unsigned(2));
    let space = Space::of_axes(vec![Axis::consecutive(0, 0, 4)]);
    let mut stop = |_| Ok(ControlFlow::Break(()));
    let flow = run(
        &rules,
        &space,
        0..space.len(),
        99,
        &Settings::default(),
        &mut Stats::default(),
        &mut stop,
    );
    assert!(flow.unwrap().is_break());
}

/// Rules over two columns, in which every point that a later one refers to is a loop head.
pub(super) fn random_rules(random: &mut fastrand::Rng, ints: Ints) -> Linear {
    let mut terms = Terms::new(ints);
    let count = random.usize(1..7);
    let mut term = |random: &mut fastrand::Rng| {
        let constant = terms.constant(ints.fit(random.i64(..)));
        let leaves = [terms.column(0), terms.column(1), constant];
        let op = random.choice([IntOp::Add, IntOp::Sub, IntOp::Lt, IntOp::BitAnd]).unwrap();
        terms.binary(op, leaves[random.usize(..3)], leaves[random.usize(..3)])
    };
    let target = |random: &mut fastrand::Rng| match random.usize(..8) {
        0 => Target::End(random.choice(crate::rules::seeded::ENDS).unwrap()),
        1 | 2 => Target::End(End::Ok),
        _ => Target::Point(PointId::new(random.usize(..count))),
    };
    let kinds = random.choice([2, 4]).unwrap();
    let definitions = (0..count).map(|_| match random.usize(..kinds) {
        2 => Definition::Either([target(random), target(random)]),
        3 => {
            let column = random.usize(..2);
            let low = term(random);
            let high = term(random);
            Definition::Range { column, low, high, then: target(random) }
        }
        _ => {
            let cases = [term(random), TermId::TRUE].map(|guard| Case {
                guard,
                updates: vec![(random.usize(..2), term(random))],
                then: target(random),
            });
            Definition::Cases(cases.into())
        }
    });
    let definitions: Vec<_> = definitions.collect();
    let points = definitions.iter().enumerate().map(|(id, definition)| Point {
        label: Default::default(),
        name: format!("p{id}"),
        origin: Span::default(),
        loop_head: definitions[id..]
            .iter()
            .any(|later| later.successors().any(|to| to.index() == id)),
        definition: definition.clone(),
    });
    let columns = vec!["x".into(), "y".into()];
    let results = (0..random.usize(..3)).collect();
    Linear {
        columns,
        results,
        points: points.collect(),
        terms,
        entry: PointId::new(0),
        procedures: Vec::new(),
    }
}

/// A depth-first search of every run, which finds a cycle by meeting its own path.
struct Search<'a> {
    rules: &'a Linear,
    on_path: BTreeMap<(PointId, [Value; 2]), bool>,
    rows: BTreeSet<(Outcome, Vec<Value>)>,
}

impl Search<'_> {
    fn visit(&mut self, target: Target, state: [Value; 2]) {
        let outcome = match target {
            Target::Point(point) => match self.on_path.get(&(point, state)) {
                None => return self.expand(point, state),
                Some(false) => return,
                Some(true) => Outcome::Diverges,
            },
            Target::End(End::Dropped) => return,
            Target::End(End::Ok) => Outcome::Ok,
            Target::End(End::Diverges) => Outcome::Diverges,
            Target::End(End::Error) => Outcome::Error,
            Target::End(End::Overflow) => Outcome::Overflow,
            Target::End(End::Deadlock) => Outcome::Deadlock,
        };
        let finals = if outcome == Outcome::Ok { self.rules.results.len() } else { 0 };
        self.rows.insert((outcome, state[..finals].to_vec()));
    }

    fn expand(&mut self, point: PointId, state: [Value; 2]) {
        let rules = self.rules;
        let value = |term| {
            let mut terms = Terms::new(rules.ints());
            let copy = terms.import(&rules.terms, [term], |terms, at| terms.constant(state[at]));
            terms.as_constant(copy[&term]).unwrap()
        };
        let with =
            |column, value| std::array::from_fn(|at| if at == column { value } else { state[at] });
        self.on_path.insert((point, state), true);
        match &rules.points[point].definition {
            Definition::Cases(cases) => {
                let case = cases.iter().find(|case| value(case.guard) != 0).unwrap();
                self.visit(case.then, with(case.updates[0].0, value(case.updates[0].1)));
            }
            Definition::Call(_) => unreachable!("these rules have no procedures"),
            Definition::Either(both) => both.iter().for_each(|&each| self.visit(each, state)),
            &Definition::Range { column, low, high, then } => {
                for each in value(low)..=value(high) {
                    self.visit(then, with(column, each));
                }
            }
        }
        self.on_path.insert((point, state), false);
    }
}

fn search(rules: &Linear, space: &Space, number: u64) -> Vec<(Outcome, Vec<Value>)> {
    let mut state = [0; 2];
    space.fill(number, &mut state);
    let mut search = Search { rules, on_path: BTreeMap::new(), rows: BTreeSet::new() };
    search.visit(Target::Point(rules.entry), state);
    if search.rows.is_empty() {
        vec![(Outcome::Blocked, vec![])]
    } else {
        Vec::from_iter(search.rows)
    }
}

#[test]
fn random_rules_agree_with_a_search_of_their_runs() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..600 {
        let ints = random.choice([Ints::Unsigned(3), Ints::Signed(3), Ints::Signed(2)]).unwrap();
        let rules = random_rules(&mut random, ints);
        let axis = |column| Axis::consecutive(column, ints.least() as Value, random.u64(1..4));
        let space = Space::of_axes([0, 1].map(axis).into());
        let expected: RowsByState =
            (0..space.len()).map(|state| search(&rules, &space, state)).collect();
        for engine in ENGINES {
            assert_eq!(table(&rules, &space, 1000, engine).0, expected, "{rules:?}");
            for (rows, expected) in table(&rules, &space, 2, engine).0.iter().zip(&expected) {
                let known: Vec<_> = rows.iter().filter(|row| row.0 != Outcome::Unknown).collect();
                assert!(known.iter().all(|row| expected.contains(row)), "{rules:?}");
                assert!(known.len() < rows.len() || rows == expected, "{rules:?}");
            }
        }
    }
}
