//! A range as it was given, and the values that it means under a program's coding.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::base::diagnostic::Diagnostic;
use crate::base::hint::Hint;
use crate::base::text::{printable, shortened};
use crate::rules::{AxisValues, Coding, Datum, Stepped, Value};

pub(super) const FORMS: &str =
    "expected NAME=LOW..HIGH, NAME=LOW..HIGH:STEP, NAME=VALUE,VALUE or LOW..HIGH";
/// The most characters of a range, or of one value, that a message quotes.
pub(super) const QUOTED: usize = 60;

/// The values of a variable, parsed from `x=-4..4`, `x=0..100:5`, `x=7`, `x=0,1,255`,
/// `region=north,south` or `x=all`. A bare `0..7` is for every variable that needs numbers.
#[derive(Clone, Debug)]
pub struct Range {
    pub(crate) name: Option<String>,
    given: Given,
}

#[derive(Clone, Debug)]
enum Given {
    /// With no step, the step is 1.
    Steps(Box<[Datum; 2]>, Option<Datum>),
    List(Vec<Datum>),
    /// Read late, since what it spells depends on the variable and on the integer model.
    Spelt(String),
    /// One text, or else numbers that are spelt.
    TextOrSpelt(String),
}

/// Reads one range for the variables of one kind.
pub(super) struct Reader<'a> {
    pub range: &'a Range,
    pub coding: &'a Coding,
    pub warnings: &'a mut Vec<Diagnostic>,
}

impl FromStr for Range {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Range, Self::Err> {
        let named = text.split_once('=').filter(|(name, _)| !name.ends_with(".."));
        let (name, values) = named.map_or((None, text), |(name, rest)| (Some(name.trim()), rest));
        if name == Some("") || values.trim().is_empty() {
            return Err(FORMS);
        }
        Ok(Range::new(name, Given::Spelt(values.trim().into())))
    }
}

impl fmt::Display for Range {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let values = match &self.given {
            Given::Steps(ends, None) => format!("{}..{}", ends[0], ends[1]),
            Given::Steps(ends, Some(step)) => format!("{}..{}:{step}", ends[0], ends[1]),
            Given::List(values) => {
                values.iter().take(QUOTED).map(Datum::to_string).collect::<Vec<_>>().join(",")
            }
            Given::Spelt(text) | Given::TextOrSpelt(text) => text.clone(),
        };
        let values = shortened(&values, QUOTED);
        match &self.name {
            Some(name) => write!(out, "`--range {name}={values}`"),
            None => write!(out, "`--range {values}`"),
        }
    }
}

impl Range {
    /// These numbers or texts, in this order, for a variable, a cell or every cell of an array.
    pub fn list(name: &str, values: impl IntoIterator<Item = impl Into<Datum>>) -> Range {
        Range::new(Some(name), Given::List(values.into_iter().map(Into::into).collect()))
    }

    /// The numbers from the start of `values`, a positive `step` apart, as far as they fit.
    pub fn stepped<N: Into<Datum>>(name: &str, values: RangeInclusive<N>, step: N) -> Range {
        let ends = <[N; 2]>::from(values.into_inner()).map(Into::into);
        Range::new(Some(name), Given::Steps(ends.into(), Some(step.into())))
    }

    /// For a text variable, this one value, whatever it holds. For any other, the numbers that it
    /// spells, such as `0..1:0.25` or `all`.
    pub fn text_or_numbers(name: &str, text: &str) -> Range {
        Range::new(Some(name), Given::TextOrSpelt(text.into()))
    }

    /// The same values, for every variable that needs numbers and has no others.
    pub fn unnamed(self) -> Range {
        Range { name: None, ..self }
    }

    pub(crate) fn of(name: Option<&str>, values: RangeInclusive<i128>) -> Range {
        let ends = [*values.start(), *values.end()].map(Datum::Integer);
        Range::new(name, Given::Steps(ends.into(), None))
    }

    fn new(name: Option<&str>, given: Given) -> Range {
        Range { name: name.map(|name| printable(name.trim())), given }
    }
}

impl Reader<'_> {
    pub fn numbers(&mut self) -> Result<AxisValues, Diagnostic> {
        match &self.range.given {
            Given::Steps(ends, step) => self.steps(ends, step.as_ref()),
            Given::List(values) => self.list(values.iter().map(|value| self.cell(value))),
            Given::Spelt(text) | Given::TextOrSpelt(text) => self.spelt_numbers(text.trim()),
        }
    }

    /// Adds the texts to the lexicon.
    pub fn texts(&self) -> Result<AxisValues, Diagnostic> {
        let text = |value: &Datum| match value {
            Datum::Text(text) => self.code(text),
            _ => Err(self.refuse(value, "is not text, but the variable is")),
        };
        match &self.range.given {
            Given::Steps(..) => Err(self.refuse_steps_of_text()),
            Given::List(values) => self.list(values.iter().map(text)),
            Given::Spelt(text) => self.list(self.spelt_texts(text)?.iter().map(|it| self.code(it))),
            Given::TextOrSpelt(text) => self.list(std::iter::once(self.code(text))),
        }
    }

    pub fn steps(
        &mut self,
        [first, last]: &[Datum; 2],
        step: Option<&Datum>,
    ) -> Result<AxisValues, Diagnostic> {
        let range = self.range;
        let ints = self.coding.ints;
        let low = ints.decode(self.cell(first)?);
        let high = ints.decode(self.cell(last)?);
        if low > high {
            let error = Diagnostic::error(format!("{range} runs backward"));
            return Err(error.hint(format!("put the least value first: {last}..{first}")));
        }
        let units = step.map_or(Ok(self.coding.one().into()), |step| self.units(step))?;
        if units <= 0 {
            return Err(self.refuse_step());
        }
        if step.is_none() && (high - low) % units != 0 {
            let warning = Diagnostic::warning(format!("{range} steps by 1, so it misses {last}"));
            let finest = self.coding.number(1);
            self.warnings.push(warning.hint(format!("give a step: {first}..{last}:{finest}")));
        }
        Ok(AxisValues::Stepped(Stepped::fitting(low, high, units)))
    }

    pub fn list(
        &self,
        cells: impl Iterator<Item = Result<Value, Diagnostic>>,
    ) -> Result<AxisValues, Diagnostic> {
        let cells: Vec<_> = cells.collect::<Result<_, _>>()?;
        if cells.is_empty() {
            return Err(Diagnostic::error(format!("{} has no values", self.range)));
        }
        Ok(AxisValues::listed(cells))
    }

    pub fn cell(&self, number: &Datum) -> Result<Value, Diagnostic> {
        let Coding { ints, places, .. } = *self.coding;
        let misfit = || match places {
            0 => ints.misfit(),
            _ => format!("needs more than 64 bits with {places} decimal places"),
        };
        ints.encode(self.units(number)?).ok_or_else(|| self.refuse(number, &misfit()))
    }

    /// `number`, counted in the program's last place. One that is too large stays too large.
    fn units(&self, number: &Datum) -> Result<i128, Diagnostic> {
        match number {
            Datum::Integer(whole) => Ok(whole.saturating_mul(self.coding.one().into())),
            Datum::Decimal(decimal) => {
                decimal.in_places(self.coding.places).ok_or_else(|| self.refuse_places(number))
            }
            Datum::Text(_) => Err(self.refuse(number, "is text, but the variable is a number")),
            Datum::Missing => Err(Diagnostic::error(format!("{} lacks a value", self.range))),
        }
    }

    fn code(&self, text: &str) -> Result<Value, Diagnostic> {
        let ints = self.coding.ints;
        ints.encode(self.coding.lexicon.intern(text) as i128).ok_or_else(|| {
            let range = self.range;
            let message = format!("`{ints}` has too few values to tell the texts of {range} apart");
            Diagnostic::error(message).hint("choose wider integers")
        })
    }

    pub fn refuse(&self, value: &dyn fmt::Display, why: &str) -> Diagnostic {
        let value = shortened(&value.to_string(), QUOTED);
        Diagnostic::error(format!("in {}, `{value}` {why}", self.range))
    }

    pub fn refuse_places(&self, number: &dyn fmt::Display) -> Diagnostic {
        match self.coding.places {
            0 => self.refuse(number, "is not an integer").hint(Hint::DeclareDecimals),
            places => self.refuse(number, &format!("has more decimal places than {places}")),
        }
    }

    pub fn refuse_step(&self) -> Diagnostic {
        Diagnostic::error(format!("the step of {} is not positive", self.range))
    }

    pub fn refuse_steps_of_text(&self) -> Diagnostic {
        Diagnostic::error(format!("{} gives numbers, but the variable is text", self.range))
            .hint("list its texts, as in `north,south`; one in double quotes may be anything")
    }
}
