//! Exact arithmetic on the digits of a number of any length.

/// A float's noise shows only in a number with this many significant digits.
const NOISY_DIGITS: usize = 15;

/// Noise is at most one part in ten to this power.
const NOISE_EXPONENT: u32 = 12;

/// How many digits beyond the last place are weighed.
const GUARD_DIGITS: u32 = 30;

/// Stands for every count of units that no model holds.
const TOO_MANY: i128 = 1 << 65;

/// The number `whole.fraction × 10^exponent`. Marks between thousands are passed over.
#[derive(Clone, Copy, Debug)]
pub struct Digits<'a> {
    pub whole: &'a str,
    pub fraction: &'a str,
    pub exponent: i64,
}

impl Digits<'_> {
    /// The number, counted in the last of so many `places`. If it has more places, there is an
    /// answer only if those are a float's noise.
    pub fn units(self, places: u8) -> Option<i128> {
        let count = self.significant().count();
        let shift = self.exponent + i64::from(places) - self.fraction.len() as i64;
        // How many of the significant digits are at or before the last place.
        let kept = count as i64 + shift;
        if count == 0 {
            return Some(0);
        } else if kept > 20 {
            return Some(TOO_MANY);
        }
        let units = self.window(0, kept);
        if self.significant().skip(kept.max(0) as usize).all(|digit| digit == 0) {
            return Some(units);
        }
        let unit = 10i128.pow(GUARD_DIGITS);
        let excess = self.window(kept, GUARD_DIGITS.into());
        let nearest = units + i128::from(2 * excess >= unit);
        let scale = if nearest == 0 { 10i128.pow(places.into()) } else { nearest };
        let tolerance = scale * 10i128.pow(GUARD_DIGITS - NOISE_EXPONENT);
        (count >= NOISY_DIGITS && excess.min(unit - excess) <= tolerance).then_some(nearest)
    }

    /// The digits from the first that is not 0.
    fn significant(self) -> impl Iterator<Item = u8> {
        let digits = self.whole.bytes().chain(self.fraction.bytes()).filter(u8::is_ascii_digit);
        digits.map(|digit| digit - b'0').skip_while(|&digit| digit == 0)
    }

    /// The number that `length` significant digits from `start` on spell, with zeros on both sides.
    fn window(self, start: i64, length: i64) -> i128 {
        let taken = (length + start.min(0)).max(0) as usize;
        let digits = self.significant().skip(start.max(0) as usize).chain(std::iter::repeat(0));
        digits.take(taken).fold(0, |sum, digit| sum * 10 + i128::from(digit))
    }
}
