//! A state as an answer shows it, and the row of a table that it came from.

use std::sync::Arc;

use super::Datum;
use crate::solve::witness::CarriedCell;

/// Some variables with their values, in the order of their columns.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct State {
    pub(super) names: Arc<[String]>,
    pub(super) values: Vec<Datum>,
    pub(super) origin: Option<Box<Origin>>,
}

/// The row of a table that an initial state came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub(super) line: u64,
    pub(super) place: String,
    pub(super) carried: Vec<(String, CarriedCell)>,
}

impl State {
    /// Each variable and its value.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Datum)> {
        self.names.iter().map(String::as_str).zip(&self.values)
    }

    /// The value of one variable, if it is a whole number.
    pub fn get(&self, name: &str) -> Option<i128> {
        self.datum(name)?.as_integer()
    }

    /// The value of one variable, of whatever kind.
    pub fn datum(&self, name: &str) -> Option<&Datum> {
        self.iter().find(|(each, _)| *each == name).map(|(_, value)| value)
    }

    /// `None` unless it is an initial state from a table.
    pub fn origin(&self) -> Option<&Origin> {
        self.origin.as_deref()
    }
}

impl Origin {
    /// Its line in a file of text or a sheet, or else its number among the rows, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// In words, such as `line 57 of lots.csv`.
    pub fn place(&self) -> &str {
        &self.place
    }

    /// Each column that names no variable: a distinct heading, and the cell as text.
    pub fn carried(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.carried.iter().map(|(heading, cell)| (heading.as_str(), cell.text.as_str()))
    }
}
