//! Each operation's circuit against the scalar operation.

use super::*;
use crate::engine::Settings;
use crate::engine::symbolic::circuit::Circuit;
use crate::engine::symbolic::diagrams::Diagrams;
use crate::engine::symbolic::logic::Level;
use crate::engine::symbolic::meter::Meter;

fn operations(ints: Ints) -> Vec<IntOp> {
    use IntOp::*;
    let mut all = vec![Add, Sub, Mul, Div, Rem, FloorDiv, FloorRem, Pow, Shl, Shr, Min, Max];
    all.extend([BitAnd, BitOr, BitXor, Eq, Ne, Lt, Le, Gt, Ge, And, Or]);
    if ints == Ints::Int {
        all.extend([ScaledMul(2), ScaledDiv(3), ScaledPow(1)]);
    }
    match ints.bits() {
        Some(_) => all.extend(WordOp::ALL.map(Word)),
        None => all.extend(all.clone().into_iter().filter_map(IntOp::overflow_test)),
    }
    all
}

fn meter() -> Meter {
    Meter::new(u64::MAX, 1, &Settings::default())
}

fn diagrams() -> Logic {
    Logic::Diagrams(Diagrams::new(meter()).into())
}

fn circuit() -> Logic {
    Logic::Circuit(Circuit::new(meter()).into())
}

/// Builds `op` on the operands that `make` gives, and compares it with the scalar operation on
/// every assignment to so many `variables`.
fn compare(
    mut logic: Logic,
    ints: Ints,
    op: IntOp,
    variables: Level,
    make: impl Fn(&mut Logic) -> [Number; 2],
) {
    let [a, b] = make(&mut logic);
    let result = logic.apply(ints, op, &a, &b);
    let mut numbers = [a, b, result];
    let diagrams = match logic {
        Logic::Diagrams(diagrams) => *diagrams,
        Logic::Circuit(circuit) => {
            let mut diagrams = Diagrams::new(meter());
            let mut convert = |&bit: &Bit| circuit.convert(bit, |_| false, &mut diagrams).unwrap();
            numbers = numbers.map(|it| Number::signed(it.bits().iter().map(&mut convert)));
            diagrams
        }
    };
    for values in 0..1u32 << variables {
        let is_set = |bit| diagrams.holds(bit, &|level| values >> level & 1 == 1);
        let [a, b, result] = numbers.each_ref().map(|it| it.value(is_set));
        let expected = ints.decode(ints.apply(op, a as Value, b as Value));
        assert_eq!(result, expected, "{a} {op:?} {b} under {ints}");
    }
}

#[test]
fn circuits_equal_operations_on_all_six_bit_values() {
    for ints in [Ints::Signed(6), Ints::Unsigned(6)] {
        for (op, logic) in
            operations(ints).into_iter().flat_map(|op| [(op, diagrams()), (op, circuit())])
        {
            compare(logic, ints, op, 12, |logic| {
                [0, 1].map(|operand| {
                    let bits = Number::signed((0..6).map(|bit| logic.variable(2 * bit + operand)));
                    logic.fit(ints, &bits)
                })
            });
        }
    }
}

#[test]
fn circuits_equal_operations_at_the_edges_of_64_bits() {
    let (least, greatest) = (Value::MIN, Value::MAX);
    let edges = [
        0,
        1,
        -1,
        2,
        least,
        greatest,
        least + 1,
        63,
        64,
        -2,
        1 << 32,
        3_037_000_500,
        1 << 62,
        -7,
        62,
        10,
    ];
    for ints in [Ints::Int, Ints::Nat, Ints::Signed(64), Ints::Unsigned(64)] {
        let edge = |at: usize| ints.decode(ints.fit(edges[at]));
        for op in operations(ints) {
            let operand = |logic: &mut Logic, first: Level| {
                let index: Vec<_> = (first..first + 4).map(|it| logic.variable(it)).collect();
                logic.look_up(&index, edges.len(), &edge)
            };
            // Constant operands take ways of their own.
            for at in 0..edges.len() {
                let constant = || Number::constant(edge(at));
                if !op.is_power() || at < 4 {
                    compare(diagrams(), ints, op, 4, |logic| [operand(logic, 0), constant()]);
                    compare(diagrams(), ints, op, 4, |logic| [constant(), operand(logic, 0)]);
                }
            }
            if !op.is_power() {
                compare(diagrams(), ints, op, 8, |logic| [operand(logic, 0), operand(logic, 4)]);
            }
        }
    }
}

#[test]
fn equal_polynomials_are_one_word() {
    let logic = &mut circuit();
    let mut words = Words::new(Ints::Unsigned(64), false);
    let [a, b, c] = [0, 64, 128].map(|first| {
        let number = Number::unsigned((first..first + 64).map(|level| logic.variable(level)));
        words.add(logic, number)
    });
    let mut apply = |op, x, y| words.apply(logic, op, x, y);
    let sum = apply(IntOp::Add, b, c);
    let product = apply(IntOp::Mul, a, sum);
    let [first, second] = [b, c].map(|it| apply(IntOp::Mul, it, a));
    assert_eq!(apply(IntOp::Add, first, second), product);
    assert_eq!(apply(IntOp::Sub, sum, c), b);
    assert_ne!(apply(IntOp::Sub, first, second), product);
}
