//! The lanes on every instruction set that the machine has, and on the emulator.

mod loops;
mod operations;

use std::ops::Range;

use super::jit::Extension;
use super::*;
use crate::rules::IntOp::{Add, Eq};
use crate::rules::{Axis, AxisValues, Case, Definition, End, Point, Rows, Target, TermId, Terms};

fn one_relation(terms: Terms, cases: Vec<Case>) -> Linear {
    let name = "p".into();
    let origin = Default::default();
    let definition = Definition::Cases(cases);
    let points = vec![Point { loop_head: true, ..Point::new(name, origin, definition) }];
    Linear {
        procedures: Vec::new(),
        columns: vec!["a".into(), "b".into()],
        results: vec![0],
        terms,
        points: points.into(),
        entry: 0.into(),
    }
}

/// Those of this CPU, and the emulated ones.
fn backends() -> Vec<Backend> {
    let emulated = [Extension::Avx2, Extension::Avx512].map(Backend::emulated);
    [&Backend::available()[..], &emulated].concat()
}

/// However small the space, its tests are pruned and its terms bounded.
fn analysed<'a>(rules: &'a Linear, space: &'a Space, fuel: u64, backend: Backend) -> Lanes<'a> {
    Lanes { effort: MAX_EFFORT, ..Lanes::new(rules, space, RunLimit::Fuel(fuel), backend) }
}

fn results_of(lanes: &Lanes, states: Range<u64>) -> Results {
    let mut worker = lanes.worker();
    let mut all = Results::default();
    let mut chunk = Results::default();
    for start in states.clone().step_by(lanes.chunk() as usize) {
        chunk.states = start..states.end.min(start + lanes.chunk());
        worker
            .evaluate(&StateNumbers::Range(chunk.states.clone()), &mut chunk, &|| Ok(()))
            .unwrap();
        all.append(&chunk);
    }
    all
}

fn evaluate(rules: &Linear, space: &Space, fuel: u64, backend: Backend) -> Results {
    results_of(&analysed(rules, space, fuel, backend), 0..space.len())
}

/// The results of a function in 64-bit lanes, with portable kernels and every test kept.
pub fn without_shortcuts(rules: &Linear, space: &Space, states: Range<u64>, fuel: u64) -> Results {
    let lanes = Lanes {
        prepared: Preparation::new(WIDTHS.len() - 1).into(),
        effort: 0,
        ..Lanes::new(rules, space, RunLimit::Fuel(fuel), Backend::available()[0])
    };
    results_of(&lanes, states)
}

/// The results of a function by the code for AVX-512, on any CPU.
pub fn emulating_avx512(rules: &Linear, space: &Space, states: Range<u64>, fuel: u64) -> Results {
    let backend = Backend::emulated(Extension::Avx512);
    results_of(&Lanes::new(rules, space, RunLimit::Fuel(fuel), backend), states)
}

/// `while a != 0 do a := if a = turn then back else a + 1`, in 32-bit words.
fn lasso(turn: Value, back: Value) -> Linear {
    let mut terms = Terms::new(Ints::Signed(32));
    let a = terms.column(0);
    let turn = terms.constant(turn);
    let back = terms.constant(back);
    let turns = terms.binary(Eq, a, turn);
    let next = terms.binary(Add, a, TermId::TRUE);
    let updates = vec![(0, terms.select(turns, back, next))];
    let stop = Case::when(terms.not(a), Target::End(End::Ok));
    one_relation(
        terms,
        vec![stop, Case { guard: TermId::TRUE, updates, then: Target::Point(0.into()) }],
    )
}

#[test]
fn a_cycle_within_the_fuel_is_found_whatever_its_shape() {
    let space = Space::of_axes(vec![Axis::consecutive(0, 1, 1)]);
    for fuel in [1, 10, 300, 5000] {
        for back in [1, 2, fuel / 2 + 1, fuel, fuel + 1] {
            for backend in Backend::available() {
                let results = evaluate(&lasso(fuel + 1, back), &space, fuel as u64, backend);
                assert_eq!(results.outcomes, [Outcome::Diverges], "fuel {fuel}, back to {back}");
            }
        }
    }
}

#[test]
fn states_inside_the_ranges_use_no_fuel() {
    let outcomes = |len| {
        let space = Space::of_axes(vec![Axis::consecutive(0, 1, len)]);
        evaluate(&lasso(3005, 3003), &space, 5, Backend::of(&Settings::default())).outcomes
    };
    assert_eq!(outcomes(3000), [Outcome::Diverges; 3000]);
    assert_eq!(outcomes(3), [Outcome::Unknown; 3]);
}

#[test]
fn initial_columns_agree_with_the_numbering_of_the_space() {
    let mut table = Rows::new(1);
    for &value in [9, -4, 9].iter() {
        table.push(&[value]);
    }
    let slow = [Axis::consecutive(1, -2, 5), Axis::consecutive(2, 7, 1)];
    let fast = [
        Axis::consecutive(3, 0, 3),
        Axis::stepped(3, -100, 99, 3),
        Axis::new(3, AxisValues::Listed(vec![5, -1, 5])),
    ];
    for fast in fast {
        let mut axes = [&slow[..], &[fast]].concat();
        for _ in 0..axes.len() {
            axes.rotate_left(1);
            check_initial_columns(&Space {
                table_columns: vec![0],
                table: table.clone(),
                axes: axes.clone(),
                complete: None,
            });
        }
    }
}

fn check_initial_columns(space: &Space) {
    let list = [44, 3, 17];
    let ranges = [0..45, 4..5, 13..40].map(StateNumbers::Range);
    for states in ranges.into_iter().chain([StateNumbers::List(&list)]) {
        for column in 0..5 {
            let mut found = vec![99i8; 7];
            initial::fill(space, column, &states, Backend::available()[0].isa(), &mut found);
            let expected = (0..states.len()).map(|position| {
                let mut state = [0; 5];
                space.fill(states.get(position), &mut state);
                state[column] as i8
            });
            assert_eq!(found, expected.collect::<Vec<_>>());
        }
    }
}
