//! What the points, commas and exponent of a number with no sign mean.

use super::digits::Digits;
use crate::io::table::DecimalMark;

/// What may separate thousands.
const GROUP_MARKS: &str = ".,_'’ \u{a0}\u{2009}\u{202f}";

pub enum Spelling<'a> {
    /// It has one reading, which may show the writer's decimal `mark`.
    Sure { digits: Digits<'a>, mark: Option<DecimalMark> },
    /// Such as `1,200`, whose one `mark` could start a fraction or separate thousands.
    Ambiguous { mark: DecimalMark, as_fraction: Digits<'a>, as_thousands: Digits<'a> },
    /// Such as `1.23E+11`, which is how a spreadsheet saves a long number that it has rounded.
    Rounded,
}

impl Spelling<'_> {
    pub fn of(text: &str) -> Option<Spelling<'_>> {
        if text.contains(['e', 'E']) {
            let digits = scientific(text, &['.', ','])?;
            let mark = text.chars().find_map(decimal_mark);
            let is_rounded = text.contains('E') && digits.exponent > digits.fraction.len() as i64;
            return Some(if is_rounded {
                Spelling::Rounded
            } else {
                Spelling::Sure { digits, mark }
            });
        }
        let as_thousands = Digits { whole: text, fraction: "", exponent: 0 };
        let last_mark =
            text.char_indices().rev().find_map(|(at, it)| Some((at, decimal_mark(it)?)));
        let Some((at, mark)) = last_mark else {
            let is_number = !text.is_empty() && is_whole(text);
            return is_number.then_some(Spelling::Sure { digits: as_thousands, mark: None });
        };
        let whole = &text[..at];
        let fraction = &text[at + 1..];
        if whole.contains(&text[at..=at]) {
            let mark = Some(mark.other());
            return is_whole(text).then_some(Spelling::Sure { digits: as_thousands, mark });
        }
        let as_fraction = Digits { whole, fraction, exponent: 0 };
        if is_whole(text) {
            return Some(Spelling::Ambiguous { mark, as_fraction, as_thousands });
        }
        let is_number = text.len() > 1 && is_whole(whole) && is_digits(fraction);
        is_number.then_some(Spelling::Sure { digits: as_fraction, mark: Some(mark) })
    }
}

/// Digits, with perhaps a point and an exponent.
pub fn of_machine(text: &str) -> Option<Digits<'_>> {
    scientific(text, &['.'])
}

fn scientific<'a>(text: &'a str, marks: &[char]) -> Option<Digits<'a>> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(marks).unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().ok()?.into();
    let is_number = whole.len() + fraction.len() > 0 && is_digits(whole) && is_digits(fraction);
    is_number.then_some(Digits { whole, fraction, exponent })
}

fn decimal_mark(character: char) -> Option<DecimalMark> {
    match character {
        '.' => Some(DecimalMark::Point),
        ',' => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// Whether `text` is digits, with at most one kind of mark between groups of three.
fn is_whole(text: &str) -> bool {
    let Some(mark) = text.chars().find(|each| !each.is_ascii_digit()) else { return true };
    let mut groups = text.split(mark);
    GROUP_MARKS.contains(mark)
        && !text.starts_with('0')
        && groups.next().is_some_and(|first| (1..=3).contains(&first.len()))
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}
