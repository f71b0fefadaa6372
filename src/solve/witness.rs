//! One initial state, kept with all that an answer shows of it once its block is gone.

use serde::{Deserialize, Serialize};

use super::initial::Block;
use crate::io::table::Carried;
use crate::rules::{Coding, Datum, Value};

/// It can be sent to another process.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Witness {
    /// Its number in its block.
    pub number: u64,
    /// A cell for each column of the rules.
    pub cells: Vec<Value>,
    /// `None` if there is no table.
    pub row: Option<Box<TableRow>>,
}

/// What the engines do not see of one row of a table.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TableRow {
    pub line: u64,
    /// One for each carried column, or `None` if that was not read.
    pub carried: Vec<Option<CarriedCell>>,
    /// The variables that it has no value for.
    missing: Vec<usize>,
    guests: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CarriedCell {
    pub text: String,
    /// As [`Carried::json`].
    pub json: Option<String>,
}

impl Witness {
    /// State `number` of `block`, with `width` cells.
    pub fn of(block: &Block, number: u64, width: usize) -> Witness {
        let mut cells = vec![0; width];
        block.space.fill(number, &mut cells);
        let row = (number / block.space.states_per_row()) as usize;
        Witness { number, cells, row: TableRow::of(block, row).map(Box::new) }
    }

    pub fn initial(&self, variable: usize, coding: &Coding) -> Datum {
        if self.row.as_ref().is_some_and(|row| row.missing.contains(&variable)) {
            return Datum::Missing;
        }
        self.datum(variable, self.cells[variable], coding)
    }

    /// What `cell` means as a value of `variable`, in a run from this state.
    pub fn datum(&self, variable: usize, cell: Value, coding: &Coding) -> Datum {
        coding.datum(variable, cell, |guest| &self.guests()[guest])
    }

    /// The texts that the codes after those of the lexicon stand for.
    pub fn guests(&self) -> &[String] {
        self.row.as_ref().map_or(&[], |row| &row.guests)
    }
}

impl TableRow {
    fn of(block: &Block, row: usize) -> Option<TableRow> {
        let details = &block.details;
        let line = *details.lines.get(row)?;
        let cell = |column: &Carried| match column {
            Carried::Unread => None,
            Carried::Text(texts) => Some(CarriedCell { text: texts.get(row).into(), json: None }),
            #[cfg(feature = "arrow")]
            Carried::Arrow(cells) => {
                // Spelling the whole block would cost more than running it.
                let alone = cells.row(row);
                let json = Some(alone.json().get(0).into());
                Some(CarriedCell { text: alone.texts().get(0).into(), json })
            }
        };
        Some(TableRow {
            line,
            carried: details.carried.iter().map(cell).collect(),
            missing: block.missing(row).collect(),
            guests: details.texts.iter().map(|texts| texts.get(row).into()).collect(),
        })
    }
}
