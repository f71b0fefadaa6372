//! Sets against their members.

use super::arithmetic::{apply, universe};
use super::interval::{NO_HIGH, NO_LOW, StridedInterval};
use crate::rules::IntOp::{self, *};
use crate::rules::{Ints, WordOp};

const OPERATIONS: [IntOp; 15] =
    [Add, Sub, Mul, Div, Rem, FloorDiv, FloorRem, Shl, Shr, BitAnd, BitOr, BitXor, Min, Max, Pow];
const SCALED: [IntOp; 6] =
    [ScaledMul(1), ScaledMul(9), ScaledDiv(0), ScaledDiv(2), ScaledDiv(9), ScaledPow(1)];

/// A set in the model, and one of its members.
fn set_and_member(random: &mut fastrand::Rng, ints: Ints) -> (StridedInterval, i128) {
    let size = 1i128 << random.choice([2, 4, 6, 31, 63, 64]).unwrap();
    let member = random.i128((-size).max(ints.least())..=size.min(ints.greatest()));
    let mut set = StridedInterval::single(member);
    for _ in 0..random.u32(0..3) {
        set = set.join(StridedInterval::single(member + random.i128(-4..=4) * random.i128(1..=6)));
    }
    let low = if random.u32(0..5) == 0 { NO_LOW } else { set.low };
    let high = if random.u32(0..5) == 0 { NO_HIGH } else { set.high };
    (set.with_bounds(low, high).and_then(|set| set.meet(universe(ints))).unwrap(), member)
}

#[test]
fn an_operation_on_sets_holds_its_result_on_members() {
    let mut random = fastrand::Rng::with_seed(3);
    let words =
        [2, 3, 8, 64].into_iter().flat_map(|bits| [Ints::Signed(bits), Ints::Unsigned(bits)]);
    for ints in words.chain([Ints::Int, Ints::Nat]) {
        let scaled = if ints == Ints::Int { &SCALED[..] } else { &[] };
        let on_words = if ints.bits().is_some() { &WordOp::ALL.map(Word)[..] } else { &[] };
        for &op in OPERATIONS.iter().chain(scaled).chain(on_words).cycle().take(50_000) {
            let [(a, x), (b, y)] = [(); 2].map(|()| set_and_member(&mut random, ints));
            let scalar = |op| ints.apply(op, x as i64, y as i64);
            let faults = match op {
                Div | Rem | FloorDiv | FloorRem | ScaledDiv(_) => y == 0,
                Word(op) => op.divides() && y == 0,
                Shl | Shr | Pow | ScaledPow(_) => y < 0,
                _ => false,
            };
            if !faults && op.overflow_test().is_none_or(|test| scalar(test) == 0) {
                let found = apply(ints, op, a, b);
                assert!(
                    found.contains(ints.decode(scalar(op))),
                    "{ints} {op:?} {x} {y} {a:?} {b:?} {found:?}"
                );
            }
        }
    }
}

#[test]
fn joins_meets_and_widenings_lose_no_member() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..100_000 {
        let [(a, x), (b, y)] = [(); 2].map(|()| set_and_member(&mut random, Ints::Int));
        for both in [a.join(b), a.widen(b, &[-5, 0, 9])] {
            assert!(both.contains(x) && both.contains(y), "{a:?} {b:?} {both:?}");
        }
        assert!(!b.contains(x) || a.meet(b).is_some_and(|both| both.contains(x)), "{a:?} {b:?}");
        assert!(x == y || a.without(y).is_some_and(|rest| rest.contains(x)), "{a:?} {y}");
    }
}
