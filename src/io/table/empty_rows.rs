//! Rows whose cells are all empty: missing values between rows of data, and padding elsewhere.

use std::collections::VecDeque;
use std::ops::Range;

use crate::base::diagnostic::Diagnostic;
use crate::base::hint::Hint;

/// Holds empty rows back until it is known whether data follows them.
#[derive(Debug, Default)]
pub struct EmptyRows {
    /// Whether those between rows of data are read.
    are_kept: bool,
    has_data_above: bool,
    /// The lines of those that have been neither read nor skipped.
    waiting: VecDeque<Range<u64>>,
    /// How many have been skipped, or wait.
    unread: u64,
    /// The line of the first that is sure to be skipped.
    first_skipped: Option<u64>,
    has_skipped_inner: bool,
}

impl EmptyRows {
    pub fn new(are_kept: bool) -> EmptyRows {
        EmptyRows { are_kept, ..EmptyRows::default() }
    }

    pub fn meet_empty(&mut self, line: u64) {
        self.unread += 1;
        if !(self.are_kept && self.has_data_above) {
            self.first_skipped.get_or_insert(line);
        }
        match self.waiting.back_mut() {
            Some(run) if run.end == line || !self.are_kept => run.end = line + 1,
            _ => self.waiting.push_back(line..line + 1),
        }
    }

    /// Whether a row of data can be read without a call of [`EmptyRows::next_above_data`].
    pub fn is_settled(&self) -> bool {
        self.has_data_above && self.waiting.is_empty()
    }

    /// For a row of data: the line of the next empty row to read before it, if any is left.
    pub fn next_above_data(&mut self) -> Option<u64> {
        if !(self.are_kept && self.has_data_above) {
            self.has_skipped_inner |= self.has_data_above && !self.waiting.is_empty();
            self.waiting.clear();
        }
        self.has_data_above = true;
        let run = self.waiting.front_mut()?;
        let line = run.next();
        if run.is_empty() {
            self.waiting.pop_front();
        }
        self.unread -= 1;
        line
    }

    /// Counts those that were skipped. Those that wait are among them only at the table's end.
    pub fn note(&self, table: &str, has_ended: bool) -> Option<Diagnostic> {
        let may_be_read = self.are_kept && self.has_data_above && !has_ended;
        let waiting = self.waiting.iter().map(|run| run.end - run.start);
        let count = self.unread - if may_be_read { waiting.sum() } else { 0 };
        let line = self.first_skipped.or(self.waiting.front().map(|run| run.start))?;
        let note = Diagnostic::note(match count {
            0 => return None,
            1 => format!("{table}:{line}: 1 row of empty cells was skipped"),
            _ => format!(
                "{table}:{line}: {count} rows of empty cells were skipped, from this line on"
            ),
        });
        Some(if self.has_skipped_inner { note.hint(Hint::KeepEmptyRows) } else { note })
    }
}
