//! What the start of a file shows: its delimiter, its header, its margins and its decimal marks.

use std::cmp::Reverse;
use std::io::Read;

use super::records::Records;
use super::split::Separators;
use crate::base::diagnostic::Result;
use crate::io::table::header::{HeaderRank, HeaderSearch, RowRole};
use crate::io::table::{DecimalMark, TableOptions, Texts, VariableNames};

/// How much of the start of a file is sampled.
pub const SAMPLE_BYTES: usize = 1 << 20;

pub struct Layout {
    pub separators: Separators,
    /// The header is the first row from this line on that names a variable.
    header_line: u64,
}

/// What the sample shows of the cells under one heading.
#[derive(Clone, Default)]
pub struct ColumnSample {
    pub has_content: bool,
    /// The cells that have a point or a comma.
    pub marked: Texts,
}

/// The header that one delimiter gives.
struct Trial {
    separators: Separators,
    /// Of the first row that names a variable.
    first_line: u64,
    header_line: u64,
    rank: HeaderRank,
    width: usize,
    /// Of the row that ended the search.
    data_line: Option<u64>,
}

impl Layout {
    pub fn of(sample: &[u8], names: &VariableNames, options: &TableOptions) -> Layout {
        let declared = declared_delimiter(sample);
        let delimiters: &[u8] = match (&declared, options.decimal_mark) {
            (Some(delimiter), _) => std::slice::from_ref(delimiter),
            // The first wins if the header has one cell, and then `3,5` should be one too.
            (None, Some(DecimalMark::Comma)) => b";,\t|",
            (None, _) => b",;\t|",
        };
        let separators = |delimiter| Separators::new(delimiter, !options.no_quotes);
        let from_line = 1 + u64::from(declared.is_some());
        let trial = |&delimiter| Trial::of(sample, separators(delimiter), from_line, names);
        let trials: Vec<_> = delimiters.iter().filter_map(trial).collect();
        // Data under one delimiter may look like a header under another.
        let data_line = trials.iter().filter_map(|trial| trial.data_line).min().unwrap_or(u64::MAX);
        let above_data = trials.iter().filter(|trial| trial.header_line < data_line);
        match above_data.min_by_key(|trial| trial.order()) {
            Some(best) => Layout { separators: best.separators, header_line: best.header_line },
            None => Layout { separators: separators(delimiters[0]), header_line: from_line },
        }
    }

    /// Moves to the header, if there is one.
    pub fn seek_header(
        &self,
        records: &mut Records<impl Read>,
        names: &VariableNames,
    ) -> Result<bool> {
        while records.advance()? {
            let names_one = |index| names.meant_by(&records.text(index)).is_some();
            if records.line(0) >= self.header_line && (0..records.len()).any(names_one) {
                records.settle_line_ends();
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// One for each heading, if the header is in `sample`. Marks are looked for only under the
    /// headings that are `numeric`.
    pub fn survey(
        &self,
        sample: &[u8],
        names: &VariableNames,
        numeric: &[bool],
    ) -> Option<Vec<ColumnSample>> {
        let mut records = Records::new("", sample, self.separators);
        self.seek_header(&mut records, names).ok().filter(|&is_found| is_found)?;
        let mut columns = vec![ColumnSample::default(); numeric.len()];
        while records.advance() == Ok(true) {
            // Cut short, `1,200,000` may be `1,20`, which shows the wrong mark.
            let is_whole = sample.len() < SAMPLE_BYTES || records.has_line_end();
            for (index, column) in columns.iter_mut().enumerate().take(records.len()) {
                column.has_content = column.has_content || !records.is_blank(index);
                let is_marked =
                    || records.cell(index).iter().any(|byte| matches!(byte, b'.' | b','));
                if is_whole && numeric[index] && is_marked() {
                    column.marked.push(&records.text(index));
                }
            }
        }
        Some(columns)
    }
}

impl Trial {
    /// A fault in the sample ends the search. It is reported when the table is read.
    fn of(
        sample: &[u8],
        separators: Separators,
        from_line: u64,
        names: &VariableNames,
    ) -> Option<Trial> {
        let mut records = Records::new("", sample, separators);
        let mut search = HeaderSearch::new(names);
        let mut best: Option<Trial> = None;
        while records.advance() == Ok(true) {
            let line = records.line(0);
            if line < from_line {
                continue;
            }
            let row: Vec<_> = (0..records.len()).map(|index| records.text(index)).collect();
            match search.offer(&row) {
                RowRole::Header => {
                    best = Some(Trial {
                        separators,
                        first_line: best.map_or(line, |best| best.first_line),
                        header_line: line,
                        rank: search.rank()?,
                        width: row.len(),
                        data_line: None,
                    });
                }
                RowRole::Other => {}
                RowRole::Data => return Some(Trial { data_line: Some(line), ..best? }),
            }
        }
        best
    }

    /// The least is the best: a header with data under it, or else the earliest; then the fullest.
    fn order(&self) -> impl Ord {
        let doubt = self.data_line.map_or(self.first_line, |_| 0);
        (doubt, Reverse(self.rank), self.header_line, Reverse(self.width))
    }
}

/// The X of a first line `sep=X`.
fn declared_delimiter(sample: &[u8]) -> Option<u8> {
    let line = sample.split(|byte| matches!(byte, b'\n' | b'\r')).next()?;
    let unquoted = line.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\""));
    let (&delimiter, key) = unquoted.unwrap_or(line).split_last()?;
    let is_usable = delimiter.is_ascii() && delimiter != b'"';
    (key.eq_ignore_ascii_case(b"sep=") && is_usable).then_some(delimiter)
}
