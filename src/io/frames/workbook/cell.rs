//! What a cell of a sheet holds, and the Arrow type of a column of them.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int64Array, StringArray,
    TimestampMillisecondArray,
};
use arrow_schema::{DataType, Field, TimeUnit};
use calamine::{CellErrorType, Data, ExcelDateTime};
use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime};

use crate::io::frames::json::json_field;

const DAY_MILLISECONDS: i64 = 86_400_000;

/// From here on, a float stands for several integers.
const LEAST_INEXACT: f64 = (1u64 << 53) as f64;

/// Spreadsheets show no date this many days from their epoch.
const MAX_DAYS: f64 = 2_958_466.0;

/// A cell that is not empty.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Number(f64),
    Boolean(bool),
    Text(Box<str>),
    /// Milliseconds since 1970, in no time zone.
    Moment(i64),
    /// `#N/A`, by which a spreadsheet says that a value is missing.
    Missing,
    /// Any other error, such as `#DIV/0!`.
    Error(Box<str>),
    /// A formula whose result was not saved.
    Uncomputed,
}

impl Cell {
    pub fn of(data: Data, is_1904: bool) -> Option<Cell> {
        Some(match data {
            Data::Empty => return None,
            Data::String(text) if text.is_empty() => return None,
            Data::String(text) | Data::DurationIso(text) => Cell::Text(text.into()),
            Data::Int(number) => Cell::Number(number as f64),
            Data::Float(number) if number.is_nan() => Cell::Missing,
            Data::Float(number) if number.is_infinite() => Cell::Error("#NUM!".into()),
            Data::Float(number) => Cell::Number(number),
            Data::Bool(truth) => Cell::Boolean(truth),
            Data::DateTime(serial) => Cell::of_serial(serial, is_1904),
            Data::DateTimeIso(text) => Cell::of_iso(text),
            Data::Error(CellErrorType::NA) => Cell::Missing,
            Data::Error(error) => Cell::Error(error.to_string().into()),
        })
    }

    /// A count of days that is formatted as a date, a time of day or a duration.
    fn of_serial(serial: ExcelDateTime, is_1904: bool) -> Cell {
        let days = serial.as_f64();
        if !(-MAX_DAYS..MAX_DAYS).contains(&days) {
            return Cell::Error("#NUM!".into());
        }
        let milliseconds = (days * DAY_MILLISECONDS as f64).round() as i64;
        if serial.is_duration() || (0.0..1.0).contains(&days) {
            return Cell::Text(clock(milliseconds).into());
        }
        let days_to_1970 = match is_1904 {
            true => 24_107,
            // Excel counts a 29 February 1900, which these days precede.
            false if (1.0..60.0).contains(&days) => 25_568,
            false => 25_569,
        };
        Cell::Moment(milliseconds - days_to_1970 * DAY_MILLISECONDS)
    }

    fn of_iso(text: String) -> Cell {
        let day = || text.parse::<NaiveDate>().map(|day| day.and_time(NaiveTime::MIN));
        match text.parse::<NaiveDateTime>().or_else(|_| day()) {
            Ok(moment) => Cell::Moment(moment.and_utc().timestamp_millis()),
            Err(_) => Cell::Text(text.into()),
        }
    }

    /// Nothing, if it has no value.
    pub fn text(&self) -> Option<Cow<'_, str>> {
        Some(match self {
            Cell::Number(number) => number.to_string().into(),
            Cell::Boolean(truth) => truth.to_string().into(),
            Cell::Text(text) | Cell::Error(text) => Cow::Borrowed(text),
            &Cell::Moment(milliseconds) => {
                let day = DateTime::from_timestamp_millis(milliseconds)?.date_naive();
                match milliseconds.rem_euclid(DAY_MILLISECONDS) {
                    0 => day.to_string().into(),
                    time => format!("{day}T{}", clock(time)).into(),
                }
            }
            Cell::Missing | Cell::Uncomputed => return None,
        })
    }

    /// Whether it is a number with more digits than a workbook keeps.
    pub fn may_be_rounded(&self) -> bool {
        matches!(self, Cell::Number(number) if number.abs() >= LEAST_INEXACT)
    }

    fn json(&self) -> Option<Cow<'_, str>> {
        match self {
            Cell::Number(_) | Cell::Boolean(_) => self.text(),
            _ => Some(serde_json::Value::from(self.text()?).to_string().into()),
        }
    }
}

/// As in `09:30:00` or `-36:00:00.250`.
fn clock(milliseconds: i64) -> String {
    let sign = if milliseconds < 0 { "-" } else { "" };
    let seconds = milliseconds.abs() / 1000;
    let whole = format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    match milliseconds.abs() % 1000 {
        0 => whole,
        fraction => format!("{whole}.{fraction:03}"),
    }
}

/// The narrowest type that holds some cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Empty,
    Integer,
    Float,
    Boolean,
    Text,
    Date,
    Moment,
    Mixed,
}

impl Kind {
    /// The kind that also holds `cell`.
    pub fn with(self, cell: &Cell) -> Kind {
        use Kind::*;
        let own = match cell {
            Cell::Number(number) if number.fract() == 0.0 && !cell.may_be_rounded() => Integer,
            Cell::Number(_) => Float,
            Cell::Boolean(_) => Boolean,
            Cell::Text(_) | Cell::Error(_) => Text,
            Cell::Moment(milliseconds) if milliseconds % DAY_MILLISECONDS == 0 => Date,
            Cell::Moment(_) => Moment,
            Cell::Missing | Cell::Uncomputed => return self,
        };
        match (self, own) {
            _ if self == own || self == Empty => own,
            (Integer | Float, Integer | Float) => Float,
            (Date | Moment, Date | Moment) => Moment,
            _ => Mixed,
        }
    }

    pub fn field(self, name: &str) -> Field {
        let data_type = match self {
            Kind::Integer => DataType::Int64,
            Kind::Float => DataType::Float64,
            Kind::Boolean => DataType::Boolean,
            Kind::Empty | Kind::Text => DataType::Utf8,
            Kind::Date => DataType::Date32,
            Kind::Moment => DataType::Timestamp(TimeUnit::Millisecond, None),
            Kind::Mixed => return json_field(name),
        };
        Field::new(name, data_type, true)
    }

    /// The `cells`, all of which this kind holds.
    pub fn array(self, cells: &[Option<&Cell>]) -> ArrayRef {
        let numbers = cells.iter().map(|cell| match cell {
            Some(Cell::Number(number)) => Some(*number),
            _ => None,
        });
        let moments = cells.iter().map(|cell| match cell {
            Some(Cell::Moment(milliseconds)) => Some(*milliseconds),
            _ => None,
        });
        let truths = cells.iter().map(|cell| match cell {
            Some(Cell::Boolean(truth)) => Some(*truth),
            _ => None,
        });
        let day = |moment: Option<i64>| moment.map(|it| (it / DAY_MILLISECONDS) as i32);
        match self {
            Kind::Integer => {
                Arc::new(Int64Array::from_iter(numbers.map(|cell| cell.map(|it| it as i64))))
            }
            Kind::Float => Arc::new(Float64Array::from_iter(numbers)),
            Kind::Boolean => Arc::new(BooleanArray::from_iter(truths)),
            Kind::Date => Arc::new(Date32Array::from_iter(moments.map(day))),
            Kind::Moment => Arc::new(TimestampMillisecondArray::from_iter(moments)),
            Kind::Empty | Kind::Text => {
                Arc::new(StringArray::from_iter(cells.iter().map(|it| it.and_then(Cell::text))))
            }
            Kind::Mixed => {
                Arc::new(StringArray::from_iter(cells.iter().map(|it| it.and_then(Cell::json))))
            }
        }
    }
}
