//! Folds terms that each come many times, with the result of folding them one by one.

use super::count::Count;
use crate::rules::{Fold, Number, Total, Value};

/// A sum or a mean has 2⁶³ terms or more, so not even their count is a number.
#[derive(Debug, PartialEq, Eq)]
pub struct TooManyTerms;

/// As [`Total::value`], after each term has been added as many times as its count says.
pub fn total<'a>(
    terms: impl Iterator<Item = (Value, &'a Count)>,
    fold: Fold,
    number: Number,
) -> Result<Option<Value>, TooManyTerms> {
    let mut total = Total::new(fold, number);
    if let Fold::Min | Fold::Max = fold {
        for (term, _) in terms {
            total.add(term);
        }
        return Ok(total.value());
    }
    let mut runs = Vec::new();
    let mut count: i64 = 0;
    for (term, times) in terms {
        let times = times.small().ok_or(TooManyTerms)?;
        count = count.checked_add(times).ok_or(TooManyTerms)?;
        runs.push((term, times));
    }
    if number != Number::Float {
        // Integer sums wrap, and a wrapping product is such a sum. A mean is always of floats.
        for (term, times) in runs {
            total.add(term.wrapping_mul(times));
        }
        return Ok(total.value());
    }
    // Rounding depends on the order, and every engine adds floats in ascending order.
    runs.sort_unstable_by(|a, b| number.compare(a.0, b.0));
    let sum = runs.into_iter().fold(0.0, |sum, (term, times)| {
        add_repeatedly(sum, f64::from_bits(term as u64), times as u64)
    });
    let result = match fold {
        Fold::Mean => (count > 0).then(|| sum / count as f64),
        _ => Some(sum),
    };
    Ok(result.map(|float| float.to_bits() as Value))
}

/// Adds `term` to `sum` `times` times, rounding each time, in a few steps for each exponent.
///
/// Floats with one sign and exponent are evenly spaced, and their bits are consecutive. Among them,
/// adding `term` always moves the same number of places. The exception is a tie, which rounds to
/// even, so the first move may differ from the later ones. Once three sums in a row share their
/// sign and exponent, the last move therefore repeats for as long as it stays clear of the ends.
fn add_repeatedly(mut sum: f64, term: f64, mut times: u64) -> f64 {
    const FRACTION: u64 = (1 << 52) - 1;
    let mut previous = None;
    while times > 0 {
        let from = sum.to_bits();
        sum += term;
        times -= 1;
        let to = sum.to_bits();
        if to == from || sum.is_nan() {
            break;
        }
        let is_alike = |bits: u64| bits & !FRACTION == to & !FRACTION;
        if is_alike(from) && previous.is_some_and(is_alike) {
            let stride = to.abs_diff(from);
            let room = if to > from { FRACTION - (to & FRACTION) } else { to & FRACTION };
            let moves = times.min((room / stride).saturating_sub(1));
            sum = f64::from_bits(if to > from { to + moves * stride } else { to - moves * stride });
            times -= moves;
        }
        previous = Some(from);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeated_terms_total_as_they_do_one_by_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let special = [0.0, -0.0, 5e-324, 1e308, f64::INFINITY, f64::NEG_INFINITY, -1e16];
        for _ in 0..1500 {
            let mut term = || match random.u8(..8) {
                0 => random.choice(special).unwrap(),
                // Short fractions beside large powers of two make ties.
                1..5 => {
                    f64::from(random.i8(..)) * 2f64.powi(random.choice([-1, 0, 36, 44]).unwrap())
                }
                _ => (random.f64() - 0.5) * 1e3,
            };
            let terms = [term(), term(), term()].map(|term| term.to_bits() as Value);
            let counts = terms.map(|_| Count::new(random.i64(1..1000)));
            let (fold, number) = random
                .choice([
                    (Fold::Sum, Number::Float),
                    (Fold::Mean, Number::Float),
                    (Fold::Sum, Number::Signed),
                    (Fold::Min, Number::Unsigned),
                ])
                .unwrap();
            let mut plain = Total::new(fold, number);
            for (&term, count) in terms.iter().zip(&counts) {
                for _ in 0..count.of_rows() {
                    plain.add(term);
                }
            }
            let found = total(terms.into_iter().zip(&counts), fold, number);
            assert_eq!(found, Ok(plain.value()), "{terms:?} {counts:?}");
        }
    }

    #[test]
    fn a_float_is_added_any_number_of_times_at_once() {
        assert_eq!(add_repeatedly(0.0, 0.5, 1 << 50), 2f64.powi(49));
        assert_eq!(add_repeatedly(-(2f64.powi(50)), 1.0, (1 << 50) + 3), 3.0);
        // From here on, each 1 is rounded away.
        assert_eq!(add_repeatedly(0.0, 1.0, u64::MAX), 2f64.powi(53));
    }

    #[test]
    fn the_terms_must_number_less_than_two_to_the_63() {
        let counts = [Count::new(i64::MAX), Count::ONE];
        let count =
            |terms| total(counts[..terms].iter().map(|it| (1, it)), Fold::Sum, Number::Signed);
        assert_eq!(count(1), Ok(Some(i64::MAX)));
        assert_eq!(count(2), Err(TooManyTerms));
    }
}
