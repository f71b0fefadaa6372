//! Each operation against its scalar definition.

use super::{backends, evaluate, one_relation};
use crate::rules::IntOp::{self, *};
use crate::rules::{Case, End, Ints, Outcome, Rows, Space, Target, TermId, Terms, Value, WordOp};
use crate::testing::words::operands;

pub const OPERATIONS: [IntOp; 23] = [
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
        Word(op) => op.divides() && b == 0,
        Shl | Shr | Pow | ScaledPow(_) => ints.decode(b) < 0,
        _ => false,
    };
    for &a in &lefts {
        for &b in rights.iter().filter(|&&b| !faults(b)) {
            table.push(&[a, b]);
        }
    }
    let space = Space::of_table(vec![0, 1], table);
    for backend in backends().into_iter().filter(|_| space.len() > 0) {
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
            for _ in 0..4 {
                let constant = random.choice(values.iter().copied());
                check_operation(ints, op, &values, [None, constant]);
                check_operation(ints, op, &values, [constant, None]);
            }
        }
    }
}

/// The operands are any words, and then those that read alike with a sign and without.
#[test]
fn operations_on_words_agree_with_their_scalar_definitions() {
    let mut random = fastrand::Rng::with_seed(2);
    let widths = [2, 5, 8, 13, 16, 31, 32, 33, 64];
    for ints in widths.into_iter().flat_map(|n| [Ints::Signed(n), Ints::Unsigned(n)]) {
        let all = operands(ints);
        let below =
            |limit: Value| all.iter().copied().filter(|it| (0..limit).contains(it)).collect();
        let sets: [Vec<_>; 3] =
            [all.clone(), below(Value::MAX >> (64 - ints.bits().unwrap())), below(8)];
        for (op, values) in WordOp::ALL.iter().flat_map(|&op| sets.iter().map(move |it| (op, it))) {
            let constant = random.choice(all.iter().copied());
            for fixed in [[None, None], [None, constant], [constant, None]] {
                check_operation(ints, Word(op), values, fixed);
            }
        }
    }
}

/// Bounds choose cheaper operations, so these operands are on both sides of each bound that does.
#[test]
fn operations_on_bounded_operands_agree_with_their_scalar_definitions() {
    let models = [Ints::Int, Ints::Signed(32), Ints::Unsigned(32), Ints::Unsigned(64)];
    let tops = [7, 15, 24, 31, 50].into_iter().flat_map(|n| [(1i128 << n) - 1, 1 << n]);
    for (ints, top) in tops.flat_map(|top| models.map(|ints| (ints, top))) {
        let magnitudes = [0, 1, 3, 31, 64, top.isqrt(), top / 3, top / 2 + 1, top - 1, top];
        for signs in [&[1][..], &[1, -1]] {
            let numbers = signs.iter().flat_map(|sign| magnitudes.map(|it| sign * it));
            let values: Vec<_> = numbers.filter_map(|number| ints.encode(number)).collect();
            for op in [Add, Mul, Div, FloorRem, Shr, Min, Lt] {
                for fixed in [None, Some(4), Some(7)] {
                    check_operation(ints, op, &values, [None, fixed]);
                }
            }
        }
    }
}

/// Far more values are alive than the CPU has registers, over several compiled passes.
#[test]
fn a_long_circuit_agrees_with_scalar_evaluation() {
    for (seed, bits) in [8, 16, 32, 64].into_iter().cycle().take(12).enumerate() {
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
        for backend in backends() {
            assert_eq!(
                evaluate(&rules, &space, 1, backend).finals[0],
                expected,
                "seed {seed}, {backend:?}"
            );
        }
    }
}
