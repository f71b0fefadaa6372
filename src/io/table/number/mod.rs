//! Numbers as people, spreadsheets and programs write them. What could mean two numbers is refused.

mod digits;
mod refusal;
mod spelling;
#[cfg(test)]
mod tests;

pub use refusal::BadNumber;

use digits::Digits;
use spelling::Spelling;

use super::DecimalMark;
use crate::rules::{Coding, Ints, Value};

/// How tables say that a number is missing, in any letter case.
const ABSENCES: [&str; 7] = ["", "\"\"", "na", "n/a", "#n/a", "nan", "null"];

/// A number of this many digits fits in 64 signed bits.
const SAFE_DIGITS: usize = 18;

const POWERS_OF_TEN: [i64; 10] =
    [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000];

/// Turns the numbers of one column into the cells that a [`Coding`] holds.
#[derive(Clone, Copy, Debug)]
pub struct NumberReader {
    ints: Ints,
    places: u8,
    /// The values of the model that 64 signed bits hold.
    least: i64,
    greatest: i64,
    mark: Option<DecimalMark>,
    /// Whether a cell that has another mark is refused. That is so if the user gave the mark, or if
    /// the reading of some cell has rested on it.
    is_mark_binding: bool,
}

/// The value of the model that `text` spells, or else the rest of a sentence about `text`.
pub fn parse_number(text: &[u8], ints: Ints) -> Result<Value, String> {
    let mut reader = NumberReader::new(&Coding::of_ints(ints), None);
    reader.number(&String::from_utf8_lossy(text)).map_err(|why| why.to_string())
}

impl NumberReader {
    /// With no `mark`, `1,200` is refused until [`NumberReader::settle`] finds one.
    pub fn new(coding: &Coding, mark: Option<DecimalMark>) -> NumberReader {
        NumberReader {
            ints: coding.ints,
            places: coding.places,
            least: coding.ints.least() as i64,
            greatest: coding.ints.greatest().min(i64::MAX.into()) as i64,
            mark,
            is_mark_binding: mark.is_some(),
        }
    }

    /// Takes the decimal mark from some `cells` of the column, if all that show one agree.
    pub fn settle(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) {
        if self.is_mark_binding {
            return;
        }
        let mut shown = cells.into_iter().filter_map(|cell| mark_shown_by(cell.as_ref()));
        self.mark = shown.next().filter(|&first| shown.all(|mark| mark == first));
    }

    /// A cell of text: a number, a truth value, or [`BadNumber::Missing`].
    #[inline]
    pub fn cell(&mut self, text: &str) -> Result<Value, BadNumber> {
        match self.plain_cell(text.as_bytes()) {
            Some(value) => Ok(value),
            None => self.spelt_cell(text),
        }
    }

    /// The commonest cells, such as `-12`, `123.45` and `true`. It agrees with
    /// [`NumberReader::cell`] wherever it gives a value.
    #[inline]
    pub fn plain_cell(&self, text: &[u8]) -> Option<Value> {
        if text.first()?.is_ascii_alphabetic() {
            return truth(text).map(|truth| self.truth(truth));
        }
        let (value, places) = self.plain(text)?;
        // Three places may be a group of thousands, unless the point is known for good.
        let is_sure = match self.mark {
            Some(DecimalMark::Comma) => places.is_none(),
            Some(DecimalMark::Point) if self.is_mark_binding => true,
            _ => places != Some(3),
        };
        is_sure.then_some(value)
    }

    /// As [`NumberReader::cell`], with no shortcut.
    pub fn spelt_cell(&mut self, text: &str) -> Result<Value, BadNumber> {
        let text = text.trim();
        if is_missing(text) {
            return Err(BadNumber::Missing);
        }
        match truth(text.as_bytes()) {
            Some(truth) => Ok(self.truth(truth)),
            None => self.number(text),
        }
    }

    /// A number as a person writes it, and nothing else.
    pub fn number(&mut self, text: &str) -> Result<Value, BadNumber> {
        let (is_negative, unsigned) = signed(text.trim());
        if let Some((radix, digits)) = radix_of(unsigned) {
            return self.pattern(is_negative, radix, digits);
        }
        let digits = match Spelling::of(unsigned).ok_or(self.no_number())? {
            Spelling::Sure { digits, mark } => {
                self.agree_with(mark)?;
                digits
            }
            Spelling::Rounded => return Err(BadNumber::Rounded),
            Spelling::Ambiguous { mark, as_fraction, as_thousands } => {
                let known = self.mark.ok_or(BadNumber::Ambiguous)?;
                self.is_mark_binding = true;
                if known == mark { as_fraction } else { as_thousands }
            }
        };
        self.value(is_negative, digits)
    }

    /// A number as a machine writes it: one of JSON, or a float's shortest spelling. The point is
    /// the mark, every exponent is exact, and `NaN` is missing.
    #[inline]
    pub fn exact(&self, text: &str) -> Result<Value, BadNumber> {
        if let Some((value, _)) = self.plain(text.as_bytes()) {
            return Ok(value);
        }
        let (is_negative, unsigned) = signed(text);
        match spelling::of_machine(unsigned) {
            Some(digits) => self.value(is_negative, digits),
            None if is_missing(unsigned) => Err(BadNumber::Missing),
            None => Err(self.no_number()),
        }
    }

    /// The number `units / 10^scale`.
    #[inline]
    pub fn decimal(&self, units: i128, scale: i32) -> Result<Value, BadNumber> {
        if scale == i32::from(self.places) {
            self.fitted(Some(units))
        } else {
            self.rescaled(units, scale)
        }
    }

    fn rescaled(&self, units: i128, scale: i32) -> Result<Value, BadNumber> {
        let shift = i64::from(self.places) - i64::from(scale);
        let power = |shift| POWERS_OF_TEN.get(shift as usize).map(|&power| i128::from(power));
        if let Some(power) = power(shift) {
            return self.fitted(units.checked_mul(power));
        }
        if let Some(power) = power(-shift).filter(|power| units % power == 0) {
            return self.fitted(Some(units / power));
        }
        // The zeros that pad a number to its column's scale are not significant.
        let written = units.unsigned_abs().to_string();
        let whole = written.trim_end_matches('0');
        let exponent = (written.len() - whole.len()) as i64 - i64::from(scale);
        self.value(units < 0, Digits { whole, fraction: "", exponent })
    }

    #[inline]
    pub fn whole(&self, number: i128) -> Result<Value, BadNumber> {
        self.fitted(number.checked_mul(self.one().into()))
    }

    #[inline]
    pub fn truth(&self, truth: bool) -> Value {
        Value::from(truth) * self.one()
    }

    #[inline]
    fn one(&self) -> Value {
        POWERS_OF_TEN[usize::from(self.places)]
    }

    /// A value of the model, written with a sign, a point, and too few digits to overflow. With it
    /// comes the count of digits after the point, if there is one.
    #[inline]
    fn plain(&self, text: &[u8]) -> Option<(Value, Option<usize>)> {
        let (sign, text) = text.strip_prefix(b"-").map_or((1, text), |digits| (-1, digits));
        let places = usize::from(self.places);
        let (whole, rest) = leading_digits(0, text);
        if !(1..=SAFE_DIGITS - places).contains(&(text.len() - rest.len())) {
            return None;
        }
        let (units, written) = match rest {
            [] => (whole * self.one(), None),
            [b'.', fraction @ ..] => {
                let (kept, beyond) = fraction.split_at(fraction.len().min(places));
                let (digits, rest) = leading_digits(whole, kept);
                if !rest.is_empty() || beyond.iter().any(|&digit| digit != b'0') {
                    return None;
                }
                (digits * POWERS_OF_TEN[places - kept.len()], Some(fraction.len()))
            }
            _ => return None,
        };
        let value = sign * units;
        (self.least..=self.greatest).contains(&value).then_some((value, written))
    }

    /// Takes note of the mark that a cell shows.
    fn agree_with(&mut self, shown: Option<DecimalMark>) -> Result<(), BadNumber> {
        match self.mark.filter(|&known| shown.is_some_and(|shown| shown != known)) {
            Some(known) if self.is_mark_binding => return Err(BadNumber::OtherMark(known)),
            Some(_) => self.mark = None,
            None => {}
        }
        Ok(())
    }

    /// As in a program, hexadecimal and binary spell a pattern of bits.
    fn pattern(&self, is_negative: bool, radix: u32, digits: &str) -> Result<Value, BadNumber> {
        if digits.is_empty() || !digits.chars().all(|each| each.is_digit(radix)) {
            return Err(self.no_number());
        }
        let magnitude = i128::from_str_radix(digits, radix).unwrap_or(i128::MAX);
        match self.ints.bits() {
            _ if is_negative => self.whole(-magnitude),
            Some(bits) if magnitude >> bits == 0 => Ok(self.ints.fit(magnitude as Value)),
            _ => self.whole(magnitude),
        }
    }

    fn value(&self, is_negative: bool, digits: Digits) -> Result<Value, BadNumber> {
        let units = digits.units(self.places).ok_or(BadNumber::TooFine { places: self.places })?;
        self.fitted(Some(if is_negative { -units } else { units }))
    }

    #[inline]
    fn fitted(&self, units: Option<i128>) -> Result<Value, BadNumber> {
        let value = units.and_then(|units| self.ints.encode(units));
        value.ok_or(BadNumber::Misfit { ints: self.ints, places: self.places })
    }

    /// The refusal of what is no number at all.
    pub fn no_number(&self) -> BadNumber {
        BadNumber::Malformed { places: self.places }
    }
}

/// Whether `text`, in a column of numbers, says that the value is missing.
pub fn is_missing(text: &str) -> bool {
    let text = text.trim();
    ABSENCES.iter().any(|absence| text.eq_ignore_ascii_case(absence))
}

/// Whether `text` spells a number or a truth value, under some model and decimal mark.
pub fn is_number(text: &str) -> bool {
    let text = text.trim();
    let unsigned = signed(text).1;
    let is_pattern = |(radix, digits): (u32, &str)| u128::from_str_radix(digits, radix).is_ok();
    Spelling::of(unsigned).is_some()
        || radix_of(unsigned).is_some_and(is_pattern)
        || truth(text.as_bytes()).is_some()
}

/// Whether `text` may have been meant as a number, as `4.5%` or `$3` may.
pub fn looks_like_number(text: &str) -> bool {
    let is_word = text.contains(|it: char| it.is_alphabetic() && !"eE".contains(it));
    is_number(text) || (text.contains(|it: char| it.is_ascii_digit()) && !is_word)
}

/// The decimal mark that the writer of `text` must have had in mind.
fn mark_shown_by(text: &str) -> Option<DecimalMark> {
    match Spelling::of(signed(text.trim()).1)? {
        Spelling::Sure { mark, .. } => mark,
        _ => None,
    }
}

#[inline]
fn truth(text: &[u8]) -> Option<bool> {
    let is = |word: &[u8]| text.eq_ignore_ascii_case(word);
    if is(b"true") || is(b"yes") {
        Some(true)
    } else {
        (is(b"false") || is(b"no")).then_some(false)
    }
}

/// Whether `text` is negative, and the rest of it.
fn signed(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '−']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn radix_of(text: &str) -> Option<(u32, &str)> {
    match text.split_at_checked(2)? {
        ("0x" | "0X", digits) => Some((16, digits)),
        ("0b" | "0B", digits) => Some((2, digits)),
        _ => None,
    }
}

/// `sum` with the digits that `text` starts with appended, wrapping, and the rest of `text`.
#[inline]
fn leading_digits(mut sum: i64, mut text: &[u8]) -> (i64, &[u8]) {
    while let [digit @ b'0'..=b'9', rest @ ..] = text {
        sum = sum.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
        text = rest;
    }
    (sum, text)
}
