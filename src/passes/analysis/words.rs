//! The operations on words, on sets.

use super::arithmetic::{exact, universe};
use super::interval::StridedInterval;
use crate::rules::{IntOp, Ints, Value, WordOp};

/// A set of `ints` that holds `a op b` for all members.
pub fn apply(ints: Ints, op: WordOp, a: StridedInterval, b: StridedInterval) -> StridedInterval {
    let Some(width) = ints.bits() else { return universe(ints) };
    if let (Some(a), Some(b)) = (a.as_single(), b.as_single()) {
        let value = ints.apply(IntOp::Word(op), a as Value, b as Value);
        return StridedInterval::single(ints.decode(value));
    }
    let count = read_as(b, Ints::Unsigned(width));
    let [a, b] = [a, b].map(|set| read_as(set, op.reading(width)));
    let length = |number: i128| i128::from(i128::BITS - number.leading_zeros());
    let bits = i128::from(width);
    let result = match op {
        WordOp::Popcount => StridedInterval::between(a.low.min(1), length(a.high)),
        WordOp::Clz => StridedInterval::between(bits - length(a.high), bits - length(a.low)),
        WordOp::Ctz if a.low > 0 => StridedInterval::between(0, length(a.high) - 1),
        WordOp::Ctz => StridedInterval::between(0, bits),
        WordOp::Rotl | WordOp::Rotr => universe(ints),
        WordOp::Ashr | WordOp::Lshr => exact(IntOp::Shr, a, count),
        WordOp::Sdiv | WordOp::Udiv => exact(IntOp::Div, a, b),
        WordOp::Srem | WordOp::Urem => exact(IntOp::Rem, a, b),
        WordOp::Smulh => {
            let corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
            let [low, high] =
                [i128::min, i128::max].map(|pick| corners.into_iter().fold(corners[0], pick));
            StridedInterval::between(low >> width, high >> width)
        }
        WordOp::Umulh => {
            let high_half = |a: i128, b: i128| ((a as u128 * b as u128) >> width) as i128;
            StridedInterval::between(high_half(a.low, b.low), high_half(a.high, b.high))
        }
    };
    read_as(result, ints)
}

/// A set that holds the bits of each member, as a number of the word model `reading`.
fn read_as(set: StridedInterval, reading: Ints) -> StridedInterval {
    match set.as_single() {
        Some(number) => StridedInterval::single(reading.decode(reading.fit(number as Value))),
        None if set.is_within(reading.least(), reading.greatest()) => set,
        None => universe(reading),
    }
}
