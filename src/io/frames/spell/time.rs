//! Dates, times and lengths of time in ISO 8601.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::{IntervalDayTimeType, IntervalMonthDayNanoType};
use arrow_buffer::ScalarBuffer;
use arrow_schema::{DataType, IntervalUnit, TimeUnit};
use chrono::{Datelike, NaiveDate};

use super::{Speller, each, push_display, push_integer};

const DAY_SECONDS: i64 = 86_400;
const SECOND_NANOS: i64 = 1_000_000_000;

/// The days of 400 years, after which the calendar repeats.
const CYCLE_DAYS: i64 = 146_097;

/// The number of 1970-01-01, if 0001-01-01 is day 1.
const EPOCH_DAY: i32 = 719_163;

/// For an array of a temporal type.
pub fn speller(array: &dyn Array) -> Speller<'_> {
    match array.data_type() {
        DataType::Date32 => counts(array, push_date),
        DataType::Date64 => {
            counts(array, |it, out| push_date(it.div_euclid(DAY_SECONDS * 1000), out))
        }
        &DataType::Time32(unit) | &DataType::Time64(unit) => counts(array, move |count, out| {
            let (seconds, nanos) = split(count, unit);
            push_time(seconds, nanos, out);
        }),
        DataType::Timestamp(unit, zone) => {
            let (offset, suffix) = zone.as_deref().map_or((0, String::new()), offset_of);
            counts(array, move |count, out| {
                let (seconds, nanos) = split(count, *unit);
                let seconds = seconds.saturating_add(offset);
                push_date(seconds.div_euclid(DAY_SECONDS), out);
                out.push('T');
                push_time(seconds.rem_euclid(DAY_SECONDS), nanos, out);
                out.push_str(&suffix);
            })
        }
        &DataType::Duration(unit) => counts(array, move |count, out| {
            out.push_str(if count < 0 { "-PT" } else { "PT" });
            push_seconds(i128::from(count).abs() * i128::from(nanos_of(unit)), out);
        }),
        DataType::Interval(IntervalUnit::DayTime) => {
            each(array.as_primitive::<IntervalDayTimeType>(), |interval, out| {
                push_display(format_args!("P{}DT", interval.days), out);
                push_seconds(i128::from(interval.milliseconds) * 1_000_000, out);
            })
        }
        DataType::Interval(IntervalUnit::MonthDayNano) => {
            each(array.as_primitive::<IntervalMonthDayNanoType>(), |interval, out| {
                push_display(format_args!("P{}M{}DT", interval.months, interval.days), out);
                push_seconds(interval.nanoseconds.into(), out);
            })
        }
        _ => counts(array, |months, out| push_display(format_args!("P{months}M"), out)),
    }
}

/// For an array whose cells are signed integers of 32 or 64 bits, whatever they count.
fn counts<'a>(array: &dyn Array, push: impl Fn(i64, &mut String) + 'a) -> Speller<'a> {
    let data = array.to_data();
    let buffer = data.buffers()[0].clone();
    if data.data_type().primitive_width() == Some(4) {
        let counts = ScalarBuffer::<i32>::new(buffer, data.offset(), data.len());
        Box::new(move |row, out| push(counts[row].into(), out))
    } else {
        let counts = ScalarBuffer::<i64>::new(buffer, data.offset(), data.len());
        Box::new(move |row, out| push(counts[row], out))
    }
}

fn nanos_of(unit: TimeUnit) -> i64 {
    match unit {
        TimeUnit::Second => SECOND_NANOS,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1000,
        TimeUnit::Nanosecond => 1,
    }
}

/// Whole seconds, and the nanoseconds after them.
fn split(count: i64, unit: TimeUnit) -> (i64, i64) {
    let per_second = SECOND_NANOS / nanos_of(unit);
    (count.div_euclid(per_second), count.rem_euclid(per_second) * nanos_of(unit))
}

/// The seconds by which a zone such as `+05:30` is ahead, and its suffix. The offset of a zone that
/// has a name is not known here, so its instants are given in UTC.
fn offset_of(zone: &str) -> (i64, String) {
    let fixed = || {
        let (sign, digits) = zone.split_at_checked(1).filter(|it| ["+", "-"].contains(&it.0))?;
        let (hours, minutes) = digits.split_at_checked(2)?;
        let hours: u8 = hours.parse().ok()?;
        let minutes = minutes.trim_start_matches(':');
        let minutes: u8 = if minutes.is_empty() { 0 } else { minutes.parse().ok()? };
        let seconds = i64::from(hours) * 3600 + i64::from(minutes) * 60;
        Some((
            if sign == "-" { -seconds } else { seconds },
            format!("{sign}{hours:02}:{minutes:02}"),
        ))
    };
    if zone.is_empty() { (0, String::new()) } else { fixed().unwrap_or((0, "Z".into())) }
}

/// `days` count from 1970-01-01, and may lead beyond the years that chrono has.
fn push_date(days: i64, out: &mut String) {
    let day = EPOCH_DAY + days.rem_euclid(CYCLE_DAYS) as i32;
    let date = NaiveDate::from_num_days_from_ce_opt(day).expect("it is within 400 years of 1970");
    let year = i64::from(date.year()) + days.div_euclid(CYCLE_DAYS) * 400;
    if (0..10_000).contains(&year) {
        push_pair(year / 100, out);
        push_pair(year % 100, out);
    } else {
        push_display(format_args!("{year:+05}"), out);
    }
    for part in [date.month(), date.day()] {
        out.push('-');
        push_pair(part.into(), out);
    }
}

fn push_time(seconds: i64, nanos: i64, out: &mut String) {
    push_pair(seconds / 3600, out);
    for part in [seconds / 60 % 60, seconds % 60] {
        out.push(':');
        push_pair(part, out);
    }
    push_fraction(nanos, out);
}

fn push_seconds(nanos: i128, out: &mut String) {
    if nanos < 0 {
        out.push('-');
    }
    push_integer(nanos.abs() / i128::from(SECOND_NANOS), out);
    push_fraction((nanos.abs() % i128::from(SECOND_NANOS)) as i64, out);
    out.push('S');
}

/// In 0, 3, 6 or 9 places, as few as lose nothing.
fn push_fraction(nanos: i64, out: &mut String) {
    if nanos > 0 {
        out.push('.');
        // The leading 1 keeps the zeros after it.
        out.push_str(&itoa::Buffer::new().format(SECOND_NANOS + nanos)[1..]);
        while out.ends_with("000") {
            out.truncate(out.len() - 3);
        }
    }
}

/// In at least two digits.
fn push_pair(number: i64, out: &mut String) {
    if (0..100).contains(&number) {
        out.push(char::from(b'0' + number as u8 / 10));
        out.push(char::from(b'0' + number as u8 % 10));
    } else {
        push_integer(number, out);
    }
}
