//! Powers of integers and of decimals.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::Value;

/// The magnitude that stands for this one and every greater one. No cell holds it.
const HUGE: u128 = 1 << 65;

/// The low 64 bits of `base` to the `exponent`.
pub fn wrapping_power(mut base: Value, mut exponent: u64) -> Value {
    let mut power: Value = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            power = power.wrapping_mul(base);
        }
        base = base.wrapping_mul(base);
        exponent >>= 1;
    }
    power
}

/// The exact power of the number `base / one`, in units of `1 / one`, rounded once with halves away
/// from zero. `one` is a power of ten. A magnitude beyond 2⁶⁵ is given as 2⁶⁵.
pub fn rounded_power(base: Value, exponent: u64, one: Value) -> i128 {
    let size = base.unsigned_abs();
    let one = one.unsigned_abs();
    let magnitude = match exponent {
        0 => one.into(),
        _ if size == 0 || size == one => size.into(),
        _ if one == 1 => u128::from(size).saturating_pow(exponent.min(66) as u32),
        _ => through_floats(size, exponent, one).unwrap_or_else(|| bracketed(size, exponent, one)),
    };
    let magnitude = magnitude.min(HUGE) as i128;
    if base < 0 && exponent % 2 == 1 { -magnitude } else { magnitude }
}

/// The rounded power, if the error of floats cannot change it.
///
/// The base is within three roundings, which the power multiplies by the exponent. The squarings
/// add at most one more for each unit of the exponent, and scaling adds two. `error` is twice that.
fn through_floats(size: u64, exponent: u64, one: u64) -> Option<u128> {
    if exponent >> 32 != 0 {
        return None;
    }
    let base = size as f64 / one as f64;
    let step = |power: f64, is_set| if is_set { power * power * base } else { power * power };
    let estimate = bits_after_first(exponent).fold(base, step) * one as f64;
    if estimate > 2.0 * HUGE as f64 {
        return Some(HUGE);
    }
    let error = estimate * (4 * exponent + 2) as f64 * f64::EPSILON;
    let nearest = estimate.round();
    ((estimate - nearest).abs() + error < 0.5).then_some(nearest as u128)
}

/// The rounded power, from a lower and an upper bound that are refined until they round alike.
///
/// Each try is at most 126 steps on numbers of its own precision. The first leaves a gap below
/// 10⁻³⁰ of a unit, so only a power that near a half needs another. One that is exactly a half has
/// an exponent of at most 19, and the bounds meet once they have all of its digits.
fn bracketed(size: u64, exponent: u64, one: u64) -> u128 {
    let mut fineness = BigUint::from(10u8).pow(72);
    loop {
        let unit = &fineness * one;
        let base = &fineness * size;
        let limit = &fineness * HUGE;
        let times = |[low, high]: &[BigUint; 2], [by_low, by_high]: &[BigUint; 2]| {
            [low * by_low / &unit, (high * by_high).div_ceil(&unit)]
        };
        let base = [base.clone(), base];
        let mut bounds = base.clone();
        for is_set in bits_after_first(exponent) {
            bounds = times(&bounds, &bounds);
            if is_set {
                bounds = times(&bounds, &base);
            }
            // Only a base above 1 gets here, and its powers grow.
            if bounds[0] > limit {
                return HUGE;
            }
        }
        let [low, high] = bounds.map(|bound| (bound + &fineness / 2u8) / &fineness);
        if low == high {
            return low.to_u128().unwrap_or(HUGE);
        }
        fineness = fineness.pow(2);
    }
}

/// The bits of a positive `exponent` below its highest, from the top.
fn bits_after_first(exponent: u64) -> impl Iterator<Item = bool> {
    (0..exponent.ilog2()).rev().map(move |bit| exponent >> bit & 1 == 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exact(size: u64, exponent: u32, one: u64) -> u128 {
        let divisor = BigUint::from(one).pow(exponent);
        let doubled = BigUint::from(size).pow(exponent) * one * 2u8;
        ((doubled + &divisor) / (divisor * 2u8)).to_u128().unwrap_or(HUGE).min(HUGE)
    }

    #[test]
    fn both_routes_give_the_exact_power_rounded_once() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut by_floats = 0;
        for _ in 0..3000 {
            let one = 10u64.pow(random.u32(1..=9));
            let step = random.choice([1, one / 10, one / 2]).unwrap();
            let size = random.u64(1..=3 * one / step) * step;
            let most = random.choice([4, 12, 200]).unwrap();
            let exponent = random.u32(1..=most);
            let expected = exact(size, exponent, one);
            assert_eq!(bracketed(size, exponent.into(), one).min(HUGE), expected);
            if let Some(found) = through_floats(size, exponent.into(), one) {
                by_floats += 1;
                assert_eq!(found, expected, "{size}/{one} ** {exponent}");
            }
        }
        assert!((1000..3000).contains(&by_floats), "{by_floats}");
    }

    #[test]
    fn huge_exponents_are_answered() {
        let one = 1_000_000_000;
        assert_eq!(rounded_power(one + 1, 1_000_000_000, one), 2_718_281_827);
        assert_eq!(rounded_power(one + 1, u64::MAX, one), HUGE as i128);
        assert_eq!(rounded_power(one - 1, u64::MAX, one), 0);
        assert_eq!(rounded_power(-one, u64::MAX, one), -i128::from(one));
        assert_eq!(rounded_power(-2, 63, 1), i128::from(i64::MIN));
        assert_eq!(rounded_power(-150, 3, 100), -338);
        assert_eq!(wrapping_power(3, 1 << 62), 1);
    }
}
