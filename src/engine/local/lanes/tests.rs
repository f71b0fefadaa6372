//! The lanes against the scalar operations, on every instruction set that the machine has.

use std::ops::Range;

use super::*;
use crate::rules::IntOp::{self, *};
use crate::rules::{Axis, AxisValues, Case, Definition, End, Point, Rows, Target, TermId, Terms};

const OPERATIONS: [IntOp; 23] = [
    Add, Sub, Mul, Div, Rem, FloorDiv, FloorRem, Shl, Shr, BitAnd, BitOr, BitXor, Min, Max, Eq, Ne,
    Lt, Le, Gt, Ge, And, Or, Pow,
];
const SCALED: [IntOp; 7] = [
    ScaledMul(1),
    ScaledMul(4),
    ScaledMul(9),
    ScaledDiv(0),
    ScaledDiv(2),
    ScaledDiv(9),
    ScaledPow(1),
];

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

fn evaluate(rules: &Linear, space: &Space, fuel: u64, backend: Backend) -> Results {
    let lanes = Lanes::new(rules, space, RunLimit::Fuel(fuel), backend);
    let mut results = Results::default();
    lanes
        .worker()
        .evaluate(&StateNumbers::Range(0..space.len()), &mut results, &|| Ok(()))
        .unwrap();
    results
}

/// The results of a function in 64-bit lanes, with portable kernels and every test kept.
pub fn without_shortcuts(rules: &Linear, space: &Space, states: Range<u64>, fuel: u64) -> Results {
    let lanes = Lanes {
        width: AtomicUsize::new(WIDTHS.len() - 1),
        effort: 0,
        ..Lanes::new(rules, space, RunLimit::Fuel(fuel), Backend::available()[0])
    };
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

/// Values of the model near 0 and near the ends of `bits` bits.
fn edge_values(ints: Ints, bits: u32) -> Vec<Value> {
    let top = 1i128 << (bits - 1);
    let near = [0, 4, 7, bits.into(), 1 << (bits / 2), top / 3, top - 2, ints.greatest() / 2 * 2];
    let values = near.into_iter().flat_map(|n| [n - 1, n, n + 1]).flat_map(|n| [n, -n, -n - 1]);
    let held = |n: &i128| ints.bits().is_some() || (-top..top).contains(n);
    let mut values: Vec<_> = values.filter(held).filter_map(|n| ints.encode(n)).collect();
    values.sort_unstable();
    values.dedup();
    values
}

/// `a := a op b`, where either operand may be fixed.
fn check_operation(ints: Ints, op: IntOp, values: &[Value], fixed: [Option<Value>; 2]) {
    let mut terms = Terms::new(ints);
    let [a, b] = [0, 1].map(|side| match fixed[side] {
        Some(value) => terms.constant(value),
        None => terms.column(side),
    });
    let overflows = op.overflow_test().map_or(TermId::FALSE, |test| terms.binary(test, a, b));
    let updates = vec![(0, terms.binary(op, a, b))];
    let done = Case { guard: TermId::TRUE, updates, then: Target::End(End::Ok) };
    let rules = one_relation(terms, vec![Case::when(overflows, Target::End(End::Overflow)), done]);

    let mut table = Rows::new(2);
    let [lefts, rights] = [0, 1].map(|side| fixed[side].map_or(values.to_vec(), |v| vec![v]));
    let faults = |b: Value| match op {
        Div | Rem | FloorDiv | FloorRem | ScaledDiv(_) => b == 0,
        Shl | Shr | Pow | ScaledPow(_) => ints.decode(b) < 0,
        _ => false,
    };
    for &a in &lefts {
        for &b in rights.iter().filter(|&&b| !faults(b)) {
            table.push(&[a, b]);
        }
    }
    let space = Space::of_table(vec![0, 1], table);
    for backend in Backend::available().into_iter().filter(|_| space.len() > 0) {
        let results = evaluate(&rules, &space, 1, backend);
        for (row, pair) in space.table.iter().enumerate() {
            let apply = |op| ints.apply(op, pair[0], pair[1]);
            let expected =
                op.overflow_test().is_none_or(|test| apply(test) == 0).then(|| apply(op));
            let found = (results.outcomes[row] == Outcome::Ok).then(|| results.finals[0][row]);
            assert_eq!(found, expected, "{op:?} {pair:?} in {ints}, {fixed:?}, {backend:?}");
        }
    }
}

#[test]
fn every_operation_agrees_with_its_scalar_definition() {
    let words = [2, 7, 8, 13, 16, 31, 32, 33, 63, 64];
    let words = words.into_iter().flat_map(|n| [(Ints::Signed(n), n), (Ints::Unsigned(n), n)]);
    let unbounded = [8, 16, 32, 64].into_iter().flat_map(|n| [(Ints::Int, n), (Ints::Nat, n)]);
    let mut random = fastrand::Rng::with_seed(1);
    for (ints, bits) in words.chain(unbounded) {
        let values = edge_values(ints, bits.into());
        let scaled = if ints == Ints::Int { &SCALED[..] } else { &[] };
        for &op in OPERATIONS.iter().chain(scaled) {
            check_operation(ints, op, &values, [None, None]);
            for _ in 0..8 {
                let constant = random.choice(values.iter().copied());
                check_operation(ints, op, &values, [None, constant]);
                check_operation(ints, op, &values, [constant, None]);
            }
        }
    }
}

/// Far more values are alive than the CPU has registers, over several compiled loops.
#[test]
fn a_long_circuit_agrees_with_scalar_evaluation() {
    for (seed, bits) in [8, 16, 32, 64].into_iter().cycle().take(24).enumerate() {
        let mut random = fastrand::Rng::with_seed(seed as u64);
        let ints = if random.bool() { Ints::Signed(bits) } else { Ints::Unsigned(bits) };
        let mut terms = Terms::new(ints);
        let states: Vec<_> = (0..70).map(|_| [(); 2].map(|()| ints.fit(random.i64(..)))).collect();
        let column = |at: usize| states.iter().map(|state| state[at]).collect::<Vec<_>>();
        let mut made: Vec<_> = (0..2).map(|at| (terms.column(at), column(at))).collect();
        for _ in 0..400 {
            let constant = ints.fit(random.i64(1..100));
            let fixed = (terms.constant(constant), vec![constant; states.len()]);
            let a = &made[random.usize(..made.len())];
            let op = OPERATIONS[random.usize(..20)];
            let can_fault = matches!(op, Div | Rem | FloorDiv | FloorRem | Shl | Shr);
            let b =
                if can_fault || random.bool() { &fixed } else { &made[random.usize(..made.len())] };
            // Mixing an input back in keeps the values from collapsing to 0 and 1.
            let input = &made[random.usize(..2)];
            let term = terms.binary(op, a.0, b.0);
            let value = |at: usize| ints.apply(Add, ints.apply(op, a.1[at], b.1[at]), input.1[at]);
            made.push((terms.binary(Add, term, input.0), (0..states.len()).map(value).collect()));
        }
        let mut sum = TermId::FALSE;
        let mut expected = vec![0; states.len()];
        for (term, values) in made {
            sum = terms.binary(Add, sum, term);
            for (sum, value) in expected.iter_mut().zip(values) {
                *sum = ints.apply(Add, *sum, value);
            }
        }
        let rules = one_relation(terms, vec![Case::always(vec![(0, sum)], Target::End(End::Ok))]);
        let mut table = Rows::new(2);
        for state in states.iter() {
            table.push(state);
        }
        let space = Space::of_table(vec![0, 1], table);
        for backend in Backend::available() {
            assert_eq!(
                evaluate(&rules, &space, 1, backend).finals[0],
                expected,
                "seed {seed}, {backend:?}"
            );
        }
    }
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
