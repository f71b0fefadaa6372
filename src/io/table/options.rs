//! What a table's reader is told: by the user, and by the program.

use crate::base::diagnostic::{Diagnostic, Error, closest};
use crate::base::text::printable;
use crate::rules::Coding;

/// How to read a table of initial states.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// Variables, each with the heading of its column.
    pub columns: Vec<(String, String)>,
    /// Variables, each with the value that stands in where the table has none.
    pub fill: Vec<(String, String)>,
    /// What becomes of a row that still lacks a value.
    pub missing: Missing,
    /// What starts a fraction. By default, each column's own cells settle that.
    pub decimal_mark: Option<DecimalMark>,
    /// Reads quotes as ordinary characters.
    pub no_quotes: bool,
    /// The sheet of a workbook. By default it is the first.
    pub sheet: Option<String>,
}

/// What becomes of a row that lacks a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// It is an error.
    #[default]
    Refuse,
    /// It is not run, and has the outcome [`Missing`](crate::Outcome::Missing).
    Mark,
}

/// What starts the fraction of a number. The other mark then separates thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// As in `1,200.5`.
    Point,
    /// As in `1.200,5`.
    Comma,
}

/// The variables that a table's columns may give values to.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub names: &'a [String],
    pub coding: &'a Coding,
    /// By variable, whether its initial value matters and no range names it. Only such a one takes
    /// a heading that is spelt otherwise, such as `Annual Income`.
    pub needs_column: &'a [bool],
}

impl DecimalMark {
    pub(super) fn other(self) -> DecimalMark {
        match self {
            DecimalMark::Point => DecimalMark::Comma,
            DecimalMark::Comma => DecimalMark::Point,
        }
    }
}

impl Wanted<'_> {
    /// The error for a `name` that is no variable. `place` says where the user gave it.
    pub(super) fn no_variable(&self, place: &str, name: &str) -> Error {
        let error =
            Diagnostic::error(format!("in {place}, `{}` is not a variable", printable(name)));
        match closest(name, self.names.iter().map(String::as_str)) {
            Some(near) => error.hint(format!("did you mean `{near}`?")).into(),
            None => error.into(),
        }
    }
}
