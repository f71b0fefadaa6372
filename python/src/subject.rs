//! IMP programs and their initial states. Each struct mirrors a dataclass of the same name.

use denoto::imp::{self, Datum, Decimal, DecimalMark, Division, Ints, Missing, TableOptions};
use denoto::{Error, Imp, States};
use pyo3::prelude::*;

use crate::arguments::{Program, Table, chosen};

const DIVISIONS: &[(&str, Division)] = &[("trunc", Division::Trunc), ("floor", Division::Floor)];
const MISSING: &[(&str, Missing)] = &[("refuse", Missing::Refuse), ("mark", Missing::Mark)];
const MARKS: &[(&str, DecimalMark)] = &[(".", DecimalMark::Point), (",", DecimalMark::Comma)];

#[derive(FromPyObject)]
pub struct Subject {
    programs: Vec<Program>,
    ints: Option<String>,
    division: Option<String>,
    decimals: Option<u8>,
    constants: Vec<(String, String)>,
    ranges: Vec<Range>,
    reading: Reading,
    table: Option<Table>,
}

#[derive(FromPyObject)]
struct Range {
    name: Option<String>,
    steps: Option<(i128, i128, i128)>,
    listed: Option<Vec<(String, bool)>>,
    spelt: Option<String>,
}

#[derive(FromPyObject)]
struct Reading {
    missing: Option<String>,
    fill: Vec<(String, String)>,
    columns: Vec<(String, String)>,
    decimal_mark: Option<String>,
    no_quotes: bool,
    sheet: Option<String>,
}

impl Subject {
    pub fn open(self) -> Result<(Vec<Imp>, States), Error> {
        let programs = self.programs.iter().map(|it| self.program(it)).collect::<Result<_, _>>()?;
        let options = self.reading.options()?;
        let mut states = States::new();
        for range in self.ranges {
            states = states.with_range(range.read()?);
        }
        if let Some(table) = self.table {
            states = states.table(table.open()?.options(options));
        }
        Ok((programs, states))
    }

    fn program(&self, program: &Program) -> Result<Imp, Error> {
        let mut program = Imp::new(program.read()?);
        if let Some(name) = &self.ints {
            program = program.ints(name.parse::<Ints>().map_err(Error::new)?);
        }
        if let Some(division) = chosen("division", DIVISIONS, &self.division)? {
            program = program.division(division);
        }
        if let Some(places) = self.decimals {
            program = program.decimals(places);
        }
        for (name, value) in &self.constants {
            program = program.constant(name, value);
        }
        Ok(program)
    }
}

impl Range {
    fn read(self) -> Result<imp::Range, Error> {
        let name = self.name.as_deref().unwrap_or("*");
        let range = match (self.steps, self.listed) {
            (Some((first, last, step @ 1..)), _) => imp::Range::stepped(name, first..=last, step),
            (Some((first, last, step)), _) => {
                imp::Range::list(name, (0..=(last - first) / step).map(|at| first + at * step))
            }
            (_, Some(listed)) => {
                let values = listed.into_iter().map(|(text, is_text)| datum(name, text, is_text));
                imp::Range::list(name, values.collect::<Result<Vec<_>, _>>()?)
            }
            _ => imp::Range::text_or_numbers(name, &self.spelt.unwrap_or_default()),
        };
        Ok(if self.name.is_some() { range } else { range.unnamed() })
    }
}

fn datum(variable: &str, spelling: String, is_text: bool) -> Result<Datum, Error> {
    if is_text {
        return Ok(spelling.into());
    }
    let whole = spelling.parse::<i128>().map(Datum::from);
    whole.or_else(|_| spelling.parse::<Decimal>().map(Datum::from)).map_err(|mut error| {
        for each in &mut error.diagnostics {
            each.message = format!("in the range of `{variable}`, {}", each.message);
        }
        error
    })
}

impl Reading {
    fn options(self) -> Result<TableOptions, Error> {
        let mut options = TableOptions::default();
        options.missing = chosen("missing", MISSING, &self.missing)?.unwrap_or_default();
        options.fill = self.fill;
        options.columns = self.columns;
        options.decimal_mark = chosen("decimal_mark", MARKS, &self.decimal_mark)?;
        options.no_quotes = self.no_quotes;
        options.sheet = self.sheet;
        Ok(options)
    }
}
