//! Stepped and listed axes, and rows that lack a value, on every route.

use std::ops::ControlFlow;

use super::agreement::{BOTTOM_UP, TUNED, UNKNOWN, conflict, settings};
use super::interpret::{Ends, meaning};
use super::subject::{Subject, denotation};
use super::{generate, seeds};
use crate::engine::{Engine, Method};
use crate::lang::imp::Division;
use crate::rules::{Axis, AxisValues, Ints, Outcome, Results, Rows, Space, Stepped, Value};
use crate::solve::direct::DirectEvaluator;
use crate::solve::prover::ProvingEvaluator;

fn subject(text: &str, axes: Vec<Axis>) -> Subject {
    let text = format!("int x, y, z; array a[3]; {text}");
    Subject { space: Space::of_axes(axes), ..Subject::of_text(&text, Division::Trunc, &[]) }
}

fn listed(column: usize, values: &[Value]) -> Axis {
    Axis::new(column, AxisValues::listed(values.into()))
}

/// No more values than `axis` has, with steps between them or in any order.
fn scattered(axis: &Axis, ints: Ints, random: &mut fastrand::Rng) -> Axis {
    let low = axis.bounds(ints)[0];
    let step = random.choice([2, 3, 4, 12, 100, 1 << 33, i128::from(u64::MAX) / 3]).unwrap();
    let limit = ints.greatest().min(low + step * i128::from(axis.len - 1));
    let stepped = Axis::new(axis.column, AxisValues::Stepped(Stepped::fitting(low, limit, step)));
    if random.u8(..3) > 0 {
        return stepped;
    }
    let values: Vec<_> = (0..axis.len).map(|_| stepped.value(random.u64(..stepped.len))).collect();
    listed(axis.column, &values)
}

#[test]
fn every_route_agrees_with_the_interpreter_on_scattered_values() {
    let mut shared = 0;
    for seed in seeds(0..60) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut program = generate::program(seed);
        let mut subject = Subject::new(&program);
        let ints = subject.rules.ints();
        for axis in &mut subject.space.axes {
            *axis = scattered(axis, ints, &mut random);
            // The interpreter then charges for every state, which is at least what a route may.
            program.ranges[axis.column] = ints.greatest() + 1..=ints.greatest() + 1;
        }
        let mean = |number| {
            let mut state = [0; _];
            subject.space.fill(number, &mut state);
            meaning(&program, state.map(|cell| ints.decode(cell)), 24)
        };
        let meanings: Vec<_> = (0..subject.space.len()).map(mean).collect();
        let settled = meanings.iter().filter(|each| !each.ends.contains(&UNKNOWN));
        let fuel = settled.map(|each| each.fuel).max().unwrap_or(0);
        for route in TUNED.into_iter().chain(BOTTOM_UP) {
            let Ok(found) = subject.evaluate(fuel, &settings(route)) else {
                assert!(
                    matches!(route.1, Method::Shared | Method::Lanes | Method::Scalar),
                    "seed {seed}"
                );
                continue;
            };
            shared += u32::from(route.1 == Method::Shared);
            for (meaning, ends) in meanings.iter().zip(&found) {
                let conflict = conflict(&[("the interpreter", &meaning.ends), ("it", ends)]);
                assert_eq!(conflict, None, "seed {seed}, {route:?}, {:?}", subject.space.axes);
            }
        }
    }
    assert!(shared > 0);
}

#[test]
fn links_find_their_state_among_stepped_axes() {
    let programs = [
        "while x > 0 do (z := x; x--)",
        "while x > y do (z := x - y; if x % 4 = 0 then x := x / 2 else (x -= 6; y += 5))",
        "while x > 0 and x < 60 do (z := x; if any then x += 12 else x -= 24)",
    ];
    for (text, step) in programs.into_iter().flat_map(|text| [3, 4, 12].map(|step| (text, step))) {
        let axes = vec![
            listed(2, &[7, 1, 7]),
            Axis::stepped(0, -12, step, 30),
            Axis::stepped(1, -7, 5, 4),
        ];
        let subject = subject(text, axes);
        let shared = settings((Engine::Local, Method::Shared, 2));
        let mut evaluator = ProvingEvaluator::new(&subject.rules, 1000, &shared).unwrap();
        let _ = evaluator.run(&subject.space, 0..1, |_| (), |()| Ok(ControlFlow::Continue(())));
        assert!(evaluator.stats().shortcuts.linked_runs > 0, "{text}");
        let plain = settings((Engine::Datafrog, Method::SemiNaive, 1));
        assert_eq!(
            subject.evaluate(1000, &shared).unwrap(),
            subject.evaluate(1000, &plain).unwrap()
        );
    }
}

#[test]
fn only_the_values_of_an_axis_are_free_of_fuel() {
    let is_cut_off = |ends: Vec<Ends>| ends.iter().any(|ends| ends.contains(&UNKNOWN));
    let in_step = subject("while x > 0 do x -= 3", vec![Axis::stepped(0, 0, 3, 100)]);
    let direct = in_step.evaluate_direct(1, &settings(BOTTOM_UP[0])).unwrap();
    assert!(direct.iter().all(|ends| ends.len() == 1));
    for route in TUNED.into_iter().chain(BOTTOM_UP) {
        assert!(!is_cut_off(in_step.evaluate(1, &settings(route)).unwrap()), "{route:?}");
    }
    // The hull of either would let these runs go on for hours.
    for axis in [Axis::stepped(0, 0, 1 << 40, 3), listed(0, &[1 << 41, 0, 1 << 40])] {
        let sparse = subject("while x > 0 do x--", vec![axis]);
        for route in [TUNED[0], BOTTOM_UP[0]] {
            assert!(is_cut_off(sparse.evaluate(10, &settings(route)).unwrap()), "{route:?}");
        }
    }
}

/// A table for `x`, beside `per_row` values of `y`.
fn with_table(text: &str, rows: usize, per_row: u64) -> Subject {
    let mut subject = subject(text, vec![Axis::consecutive(1, 0, per_row)]);
    subject.space.table_columns = vec![0];
    subject.space.table = Rows::new(1);
    (0..rows).for_each(|row| subject.space.table.push(&[row as Value % 7]));
    subject
}

/// Each row as its state, its outcome and its final values.
type Listing = Vec<(u64, Outcome, Vec<Value>)>;

fn list(listing: &mut Listing, results: &Results) {
    assert_eq!(results.owners.is_empty(), results.outcomes.len() == results.states.clone().count());
    let row = |at| (results.state(at), results.outcomes[at], results.finals_of(at).collect());
    listing.extend((0..results.outcomes.len()).map(row));
}

#[test]
fn an_incomplete_row_is_missing_and_the_others_are_as_ever() {
    let programs = ["z := 12 / (x - y)", "z := any 0..x % 3", "while x > y do (x--; z++)"];
    // The last has gaps that are longer than a window.
    let shapes = [(1, 1, 1), (40, 1, 3), (40, 3, 2), (9, 2, 1), (3000, 1, 11), (700, 50, 1)];
    let mut random = fastrand::Rng::with_seed(7);
    for (text, (rows, per_row, rarity)) in
        programs.into_iter().flat_map(|it| shapes.map(|shape| (it, shape)))
    {
        let mut subject = with_table(text, rows, per_row);
        let is_absent: Vec<_> =
            (0..rows).map(|row| row % 650 != 3 && random.u8(..rarity) == 0).collect();
        let whole = subject.evaluate(100, &settings(TUNED[0])).unwrap();
        subject.space.set_absent(&is_absent);
        let len = subject.space.len();
        let states = random.u64(..=len / 50)..len - random.u64(..=len / 50);
        let expected = |keep: fn(&Ends) -> Ends| -> Listing {
            let rows = |state: u64| match is_absent[(state / per_row) as usize] {
                true => vec![(state, Outcome::Missing, Vec::new())],
                false => {
                    let cells = |finals: Option<_>| {
                        finals.into_iter().flatten().map(|it: i128| it as Value).collect()
                    };
                    keep(&whole[state as usize])
                        .into_iter()
                        .map(|(outcome, finals)| (state, outcome, cells(finals)))
                        .collect()
                }
            };
            states.clone().flat_map(rows).collect()
        };
        let mut found = Listing::new();
        for route in [TUNED[1], BOTTOM_UP[2]] {
            let mut evaluator =
                ProvingEvaluator::new(&subject.rules, 100, &settings(route)).unwrap();
            let flow = evaluator.run(&subject.space, states.clone(), Results::clone, |results| {
                list(&mut found, &results);
                Ok(ControlFlow::Continue(()))
            });
            assert!(flow.unwrap().is_continue());
            assert!(std::mem::take(&mut found) == expected(Ends::clone), "{text}, {rows} rows");
        }
        let mut direct =
            DirectEvaluator::new(&subject.parsed, 100, &settings(BOTTOM_UP[0])).unwrap();
        let _ = direct.run(&subject.space, states.clone(), |results| {
            list(&mut found, &results);
            Ok(ControlFlow::Continue(()))
        });
        found.retain(|row| matches!(row.1, Outcome::Ok | Outcome::Missing));
        assert!(found == expected(denotation), "{text}, {rows} rows");
    }
}

#[test]
fn a_vast_gap_comes_in_small_batches_and_is_never_run() {
    let mut subject = with_table("z := x + y", 2, 1 << 40);
    subject.space.set_absent(&[true]);
    let mut evaluator = ProvingEvaluator::new(&subject.rules, 100, &settings(TUNED[0])).unwrap();
    let mut largest = 0;
    let mut missing = 0;
    let states = (1 << 40) - 1_000_000..(1 << 40) + 5;
    let flow = evaluator.run(&subject.space, states, Results::clone, |results| {
        largest = largest.max(results.outcomes.len());
        missing += results.outcomes.iter().filter(|&&it| it == Outcome::Missing).count();
        Ok(ControlFlow::Continue(()))
    });
    assert!(flow.unwrap().is_continue());
    assert_eq!(missing, 1_000_000);
    assert!(largest < 100_000);
    assert!(evaluator.stats().steps < 1000);
}
