//! Finds a table's delimiter and header, from the names of the variables.

use std::cmp::Reverse;
use std::io::Read;

use rustc_hash::{FxHashMap, FxHashSet};

use super::records::Records;
use super::{Column, Content};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::printable;

/// The variables, by the ways in which a header may spell them.
pub struct Names<'a> {
    variables: &'a [String],
    by_lowercase: FxHashMap<String, Vec<usize>>,
}

impl<'a> Names<'a> {
    pub fn new(variables: &'a [String]) -> Names<'a> {
        let mut by_lowercase = FxHashMap::<_, Vec<_>>::default();
        for (variable, name) in variables.iter().enumerate() {
            by_lowercase.entry(name.to_lowercase()).or_default().push(variable);
        }
        Names { variables, by_lowercase }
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
            let names_one = |&index: &usize| !self.meant_by(&records.text(index).0).is_empty();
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
            Some(((records.line(0), Reverse(named), Reverse(records.len())), delimiter))
        };
        let best = b",;\t|".iter().copied().filter_map(rank).min_by_key(|each| each.0);
        best.map_or(b',', |each| each.1)
    }

    /// Reads up to the header, and gives a column for each of its cells.
    pub fn read_header(&self, records: &mut Records<impl Read>) -> Result<Vec<Column>> {
        if self.seek_header(records)?.is_none() {
            let message = format!("no row of {} names a variable", records.name());
            let example = self.variables[..self.variables.len().min(8)].join(",");
            let hint = match example.as_str() {
                "" => "the program has no variables".into(),
                _ => format!("start the table with a header, such as `{example}`"),
            };
            return Err(Diagnostic::error(message).hint(hint).into());
        }
        records.refuse_overrun()?;
        let mut seen = FxHashSet::default();
        let column = |index| {
            let cell = records.text(index).0;
            match *self.meant_by(&cell) {
                [] => Ok(Column::new(cell, Content::Carried)),
                [variable] if seen.insert(variable) => {
                    Ok(Column::new(&self.variables[variable], Content::Initial(variable)))
                }
                [variable] => {
                    let message = format!("`{}` has two columns", self.variables[variable]);
                    Err(records.error(index, &message, "rename or remove one of them"))
                }
                [one, other, ..] => {
                    let (one, other) = (&self.variables[one], &self.variables[other]);
                    let message = format!("`{}` could be `{one}` or `{other}`", printable(&cell));
                    Err(records.error(index, &message, "spell it as the program does"))
                }
            }
        };
        (0..records.len()).map(column).collect()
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
