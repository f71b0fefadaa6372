//! Gives the cells of a table's text variables their codes.

use rustc_hash::FxHashMap;

use super::Variables;
use super::letter_case::CaseWatch;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::io::table::{StateTable, TableBlock, variables_of};
use crate::rules::{Coding, Value};

/// Codes texts so that, within one row, two have the same code exactly if they are equal, and one
/// that is in the lexicon has its code there. No run can tell more than that about a text.
pub struct TextCoder {
    coding: Coding,
    table: String,
    /// For each text column, its position in a row of values.
    positions: Vec<usize>,
    /// For each text column, its name and its watch.
    watches: Vec<(String, CaseWatch)>,
    /// The lexicon as it was at the start. Unlike the lexicon, it is searched with no lock.
    known: FxHashMap<Box<str>, Value>,
    /// Whether a text has one code in every row. That takes memory for each distinct text.
    pub is_shared: bool,
}

impl TextCoder {
    /// The lexicon must be complete.
    pub fn new(table: &dyn StateTable, variables: &Variables, coding: &Coding) -> TextCoder {
        let tabled = variables_of(table.columns());
        let is_text = |&position: &usize| coding.is_text(tabled[position]);
        let positions: Vec<_> = (0..tabled.len()).filter(is_text).collect();
        let watch = |&position: &usize| {
            let mut watch = CaseWatch::default();
            let own = variables.comparisons.iter().filter(|each| each.0 == tabled[position]);
            own.for_each(|(_, string, span)| watch.expect(string, *span));
            (variables.names[tabled[position]].clone(), watch)
        };
        TextCoder {
            coding: coding.clone(),
            table: table.name().into(),
            watches: positions.iter().map(watch).collect(),
            positions,
            known: coding.lexicon.texts().map(Box::from).zip(0..).collect(),
            is_shared: false,
        }
    }

    pub fn code(&mut self, block: &mut TableBlock) -> Result<()> {
        if self.positions.is_empty() {
            return Ok(());
        }
        for ((_, watch), cells) in self.watches.iter_mut().zip(&block.details.texts) {
            watch.see(cells);
        }
        let guests = if self.is_shared { self.share(block) } else { self.seat_guests(block) };
        let codes = self.coding.lexicon.len() + guests;
        let ints = self.coding.ints;
        if ints.encode(codes as i128 - 1).is_some() {
            return Ok(());
        }
        let message =
            format!("`{ints}` has too few values to tell the texts of {} apart", self.table);
        Err(Diagnostic::error(message).hint("choose wider integers").into())
    }

    /// About strings that the cells so far match only in another letter case.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let all = self.watches.iter().flat_map(|(name, watch)| watch.warnings(name, &self.table));
        let mut warnings: Vec<_> = all.collect();
        warnings.sort_by_key(|warning| warning.span);
        warnings
    }

    /// Puts every text in the lexicon, and so uses no guests.
    fn share(&self, block: &mut TableBlock) -> usize {
        for (&position, texts) in self.positions.iter().zip(&block.details.texts) {
            for (row, text) in texts.iter().enumerate() {
                block.values.row_mut(row)[position] = self.coding.lexicon.intern(text) as Value;
            }
        }
        0
    }

    /// Makes each unknown text the guest of the first column that has it in its row. Says how many
    /// codes of guests that takes.
    fn seat_guests(&self, block: &mut TableBlock) -> usize {
        let first_guest = self.known.len();
        let mut guests = 0;
        let mut in_row = FxHashMap::default();
        let has_one_column = self.positions.len() == 1;
        for row in 0..block.values.len() {
            in_row.clear();
            let cells = block.values.row_mut(row);
            for (column, texts) in block.details.texts.iter().enumerate() {
                let text = texts.get(row);
                let seat = || {
                    let guest =
                        if has_one_column { 0 } else { *in_row.entry(text).or_insert(column) };
                    guests = guests.max(guest + 1);
                    (first_guest + guest) as Value
                };
                cells[self.positions[column]] = self.known.get(text).copied().unwrap_or_else(seat);
            }
        }
        guests
    }
}
