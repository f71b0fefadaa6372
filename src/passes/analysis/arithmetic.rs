//! The integer operations on sets. Each result holds every result of members.

use num_integer::Integer;

use super::interval::{NO_HIGH, NO_LOW, StridedInterval};
use super::words;
use crate::rules::{IntOp, Ints, Value, power_of_ten, rounded_power};

/// Every value of the model, where `int` and `nat` have no greatest.
pub fn universe(ints: Ints) -> StridedInterval {
    match ints {
        Ints::Int => StridedInterval::ALL,
        Ints::Nat => StridedInterval::between(0, NO_HIGH),
        _ => StridedInterval::between(ints.least(), ints.greatest()),
    }
}

/// `a op b` in the model, for an operation that is not a test.
pub fn apply(ints: Ints, op: IntOp, a: StridedInterval, b: StridedInterval) -> StridedInterval {
    if let IntOp::Word(op) = op {
        return words::apply(ints, op, a, b);
    }
    let exact = exact(op, a, b);
    let all = universe(ints);
    match ints.bits() {
        _ if exact.is_within(all.low, all.high) => exact,
        None => exact
            .at_least(0)
            .map_or(StridedInterval::single(0), |rest| rest.join(StridedInterval::single(0))),
        // Wrapping subtracts a multiple of 2^bits, so it keeps the low bits.
        Some(bits) => all.thinned(exact.stride.gcd(&(1 << bits)), exact.residue).unwrap_or(all),
    }
}

/// `a * a` in the model, which is negative only if it wraps.
pub fn square(ints: Ints, a: StridedInterval) -> StridedInterval {
    let product = apply(ints, IntOp::Mul, a, a);
    let may_wrap = multiply(a, a).high > universe(ints).high;
    product.at_least(0).filter(|_| !may_wrap).unwrap_or(product)
}

/// `a op b` on the true integers. Faulting operands may give anything, since no run uses that.
pub fn exact(op: IntOp, a: StridedInterval, b: StridedInterval) -> StridedInterval {
    let natural = a.low >= 0 && b.low >= 0;
    let scale = |places| StridedInterval::single(power_of_ten(places).into());
    match op {
        IntOp::Add => add(a, b),
        IntOp::Sub => add(a, negate(b)),
        IntOp::Mul => multiply(a, b),
        IntOp::Div => divide(a, b, Rounding::TowardZero),
        IntOp::FloorDiv => divide(a, b, Rounding::Down),
        IntOp::ScaledMul(places) => divide(multiply(a, b), scale(places), Rounding::Nearest),
        IntOp::ScaledDiv(places) => divide(multiply(a, scale(places)), b, Rounding::Nearest),
        IntOp::Rem | IntOp::FloorRem => remainder(a, b, op == IntOp::FloorRem),
        IntOp::Pow => power(a, b, 1),
        IntOp::ScaledPow(places) => power(a, b, power_of_ten(places)),
        IntOp::Shl => multiply(a, powers_of_two(b)),
        IntOp::Shr => divide(a, powers_of_two(b), Rounding::Down),
        IntOp::Min => StridedInterval::between(a.low.min(b.low), a.high.min(b.high)),
        IntOp::Max => StridedInterval::between(a.low.max(b.low), a.high.max(b.high)),
        // It has a meaning only at some width.
        IntOp::Word(_) => StridedInterval::ALL,
        _ if a.stride == 0 && b.stride == 0 => StridedInterval::single(match op {
            IntOp::BitAnd => a.low & b.low,
            IntOp::BitOr => a.low | b.low,
            _ => a.low ^ b.low,
        }),
        IntOp::BitAnd if natural => StridedInterval::between(0, a.high.min(b.high)),
        IntOp::BitAnd if a.low >= 0 => StridedInterval::between(0, a.high),
        IntOp::BitAnd if b.low >= 0 => StridedInterval::between(0, b.high),
        IntOp::BitOr | IntOp::BitXor if natural => {
            let low = if op == IntOp::BitOr { a.low.max(b.low) } else { 0 };
            StridedInterval::between(low, NO_HIGH >> ((a.high | b.high | 1).leading_zeros() - 1))
        }
        _ => StridedInterval::ALL,
    }
}

fn in_class(bounds: StridedInterval, stride: i128, residue: i128) -> StridedInterval {
    bounds.thinned(stride.max(1), residue).unwrap_or(bounds)
}

fn negate(a: StridedInterval) -> StridedInterval {
    in_class(StridedInterval::between(-a.high, -a.low), a.stride, -a.residue)
}

fn add(a: StridedInterval, b: StridedInterval) -> StridedInterval {
    let low = if a.low == NO_LOW || b.low == NO_LOW { NO_LOW } else { a.low + b.low };
    let high = if a.high == NO_HIGH || b.high == NO_HIGH { NO_HIGH } else { a.high + b.high };
    in_class(StridedInterval::between(low, high), a.stride.gcd(&b.stride), a.residue + b.residue)
}

/// The hull of `f` at the corners, for an `f` that is monotone in each operand.
fn corners(
    a: StridedInterval,
    b: StridedInterval,
    f: impl Fn(i128, i128) -> i128,
) -> StridedInterval {
    let all = [f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)];
    StridedInterval::between(
        all.into_iter().fold(NO_HIGH, i128::min),
        all.into_iter().fold(NO_LOW, i128::max),
    )
}

fn multiply(a: StridedInterval, b: StridedInterval) -> StridedInterval {
    let bounds = corners(a, b, i128::saturating_mul);
    if a.stride == 0 && b.stride == 0 {
        return bounds;
    }
    // (ms + r)(nt + q) = mn·st + mq·s + nr·t + rq. One residue is below 2^32, so nothing overflows.
    let stride = (a.stride * b.stride).gcd(&(a.stride * b.residue)).gcd(&(b.stride * a.residue));
    in_class(bounds, stride, a.residue * b.residue)
}

/// A magnitude of at least 1 grows with the exponent, and any other stays within 1.
fn power(bases: StridedInterval, exponents: StridedInterval, one: Value) -> StridedInterval {
    let raised = |base: i128, exponent: i128| {
        // Every base above 1 has left all bounds long before the greatest exponent.
        let exponent = exponent.clamp(0, u64::MAX.into()) as u64;
        Value::try_from(base).ok().map(|base| rounded_power(base, exponent, one))
    };
    let unit = i128::from(one);
    let high = raised(bases.high.max(-bases.low).max(unit), exponents.high).unwrap_or(NO_HIGH);
    let low = match bases.low {
        ..0 if exponents.stride % 2 != 0 || exponents.residue % 2 != 0 => -high,
        low if low < unit => 0,
        low => raised(low, exponents.low).unwrap_or(unit),
    };
    StridedInterval::between(low, high)
}

fn powers_of_two(counts: StridedInterval) -> StridedInterval {
    let power = |count: i128| if count > 64 { NO_HIGH } else { 1 << count.max(0) };
    let least = power(counts.low.min(32));
    in_class(StridedInterval::between(power(counts.low), power(counts.high)), least, 0)
}

/// Each is monotone, so a quotient has its extremes at the corners.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rounding {
    TowardZero,
    Down,
    /// Halves go away from zero.
    Nearest,
}

fn divide(a: StridedInterval, b: StridedInterval, rounding: Rounding) -> StridedInterval {
    let floor = rounding == Rounding::Down;
    let quotient = |a: i128, b: i128| match a {
        // With no bound on the divisor either, the quotient may be as small as it likes.
        _ if b.abs() == NO_HIGH => -i128::from(floor && a != 0 && (a < 0) != (b < 0)),
        NO_LOW | NO_HIGH => a * b.signum(),
        _ if floor => Integer::div_floor(&a, &b),
        _ if rounding == Rounding::Nearest => (a + a.signum() * (b.abs() / 2)) / b,
        _ => a / b,
    };
    let sides = [b.at_most(-1), b.at_least(1)].into_iter().flatten();
    sides
        .map(|b| corners(a, b, quotient))
        .reduce(StridedInterval::join)
        .unwrap_or(StridedInterval::single(0))
}

fn remainder(a: StridedInterval, b: StridedInterval, floor: bool) -> StridedInterval {
    if a.low >= 0 && a.high < b.low {
        return a;
    }
    let largest = (b.high.max(-b.low) - 1).max(0);
    let bounds = if floor {
        StridedInterval::between(
            if b.low < 0 { -largest } else { 0 },
            if b.high > 0 { largest } else { 0 },
        )
    } else {
        StridedInterval::between(a.low.clamp(-largest, 0), a.high.clamp(0, largest))
    };
    // The remainder differs from `a` by a multiple of `b`.
    in_class(bounds, a.stride.gcd(&b.stride).gcd(&b.residue), a.residue)
}
