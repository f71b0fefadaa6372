//! Finds a table's delimiter and header, from the names of the variables.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::io::Read;

use rustc_hash::{FxHashMap, FxHashSet};

use super::records::Records;
use super::{Column, Content};
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::text::printable;

/// The variables, by the ways in which a header may spell them.
pub struct VariableNames<'a> {
    variables: &'a [String],
    by_lowercase: FxHashMap<String, Vec<usize>>,
}

/// A heading that cannot be given a column.
pub struct BadHeading {
    pub index: usize,
    pub message: String,
    pub hint: &'static str,
}

impl<'a> VariableNames<'a> {
    pub fn new(variables: &'a [String]) -> VariableNames<'a> {
        let mut by_lowercase = FxHashMap::<_, Vec<_>>::default();
        for (variable, name) in variables.iter().enumerate() {
            by_lowercase.entry(name.to_lowercase()).or_default().push(variable);
        }
        VariableNames { variables, by_lowercase }
    }

    /// The variable that is spelt exactly so, or else those that differ only in letter case.
    fn meant_by(&self, cell: &str) -> &[usize] {
        let cell = cell.trim_matches(|each: char| each.is_whitespace() || each == '\u{feff}');
        let alike = self.by_lowercase.get(&cell.to_lowercase()).map_or(&[][..], Vec::as_slice);
        let exact = alike.iter().find(|&&variable| self.variables[variable] == cell);
        exact.map_or(alike, std::slice::from_ref)
    }

    /// Moves to the first row that names variables, and says how many it names.
    fn seek_header(&self, records: &mut Records<impl Read>) -> Result<Option<usize>> {
        while records.advance()? {
            let names_one = |&index: &usize| !self.meant_by(&records.text(index)).is_empty();
            let named = (0..records.len()).filter(names_one).count();
            if named > 0 {
                records.settle_line_ends();
                return Ok(Some(named));
            }
        }
        Ok(None)
    }

    /// The delimiter that gives the earliest header in `sample`, and then the fullest.
    pub fn delimiter(&self, sample: &[u8]) -> u8 {
        let rank = |delimiter| {
            let mut records = Records::new("", sample, delimiter);
            let named = self.seek_header(&mut records).ok()??;
            Some((records.line(0), Reverse(named), Reverse(records.len())))
        };
        let ranked = b",;\t|".iter().filter_map(|&delimiter| Some((rank(delimiter)?, delimiter)));
        ranked.min_by_key(|&(rank, _)| rank).map_or(b',', |(_, delimiter)| delimiter)
    }

    /// Reads up to the header, and gives a column for each of its cells.
    pub fn read_header(&self, records: &mut Records<impl Read>) -> Result<Vec<Column>> {
        if self.seek_header(records)?.is_none() {
            return Err(self.no_header(records.name()));
        }
        records.refuse_overrun()?;
        let headings = (0..records.len()).map(|index| records.text(index));
        self.columns(headings).map_err(|bad| records.error(bad.index, &bad.message, bad.hint))
    }

    /// A column for each heading.
    pub fn columns<'h>(
        &self,
        headings: impl Iterator<Item = Cow<'h, str>>,
    ) -> Result<Vec<Column>, BadHeading> {
        let mut seen = FxHashSet::default();
        let column = |(index, heading): (usize, Cow<str>)| match *self.meant_by(&heading) {
            [] => Ok(Column::new(heading, Content::Carried)),
            [variable] if seen.insert(variable) => {
                Ok(Column::new(&self.variables[variable], Content::Initial(variable)))
            }
            [variable] => {
                let message = format!("`{}` has two columns", self.variables[variable]);
                Err(BadHeading { index, message, hint: "rename or remove one of them" })
            }
            [one, other, ..] => {
                let [one, other] = [one, other].map(|variable| &self.variables[variable]);
                let message = format!("`{}` could be `{one}` or `{other}`", printable(&heading));
                Err(BadHeading { index, message, hint: "spell it as the program does" })
            }
        };
        headings.enumerate().map(column).collect()
    }

    /// The error for a `table` in which no heading names a variable.
    pub fn no_header(&self, table: &str) -> Error {
        let example = self.variables[..self.variables.len().min(8)].join(",");
        let hint = match example.as_str() {
            "" => "the program has no variables".into(),
            _ => format!("start the table with a header, such as `{example}`"),
        };
        Diagnostic::error(format!("no row of {table} names a variable")).hint(hint).into()
    }

    /// The unnamed columns that are empty throughout `sample`: a spreadsheet's margins.
    pub fn margins(&self, sample: &[u8], delimiter: u8) -> FxHashSet<usize> {
        let mut records = Records::new("", sample, delimiter);
        let Ok(Some(_)) = self.seek_header(&mut records) else { return FxHashSet::default() };
        let mut margins: FxHashSet<_> =
            (0..records.len()).filter(|&index| records.is_blank(index)).collect();
        while !margins.is_empty() && records.advance() == Ok(true) {
            for index in (0..records.len()).filter(|&index| !records.is_blank(index)) {
                margins.remove(&index);
            }
        }
        margins
    }
}
