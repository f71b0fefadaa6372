//! Finds a table's delimiter and header, from the names of the variables.

use std::cmp::Reverse;
use std::io::Read;

use rustc_hash::FxHashSet;

use super::records::Records;
use super::{Column, VariableNames};
use crate::base::diagnostic::Result;

impl VariableNames<'_> {
    /// Moves to the first row that names variables, and says how many it names.
    fn seek_header(&self, records: &mut Records<impl Read>) -> Result<Option<usize>> {
        while records.advance()? {
            let names_one = |&index: &usize| self.meant_by(&records.text(index)).is_some();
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
        self.columns(headings)
            .map_err(|bad| records.error(bad.index, &bad.message, &bad.hint.to_string()))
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
