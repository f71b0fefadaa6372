//! What stands in for the values that a table lacks.

use super::block::Gaps;
use super::{BadNumber, Column, Missing, NumberReader, TableOptions, Wanted, variables_of};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::printable;
use crate::rules::Value;

/// The stand-ins of a table's variables. A *slot* is an index into [`variables_of`] its columns,
/// and so into a row of a block's values.
#[derive(Clone, Debug)]
pub struct StandIns {
    by_slot: Vec<Option<Fill>>,
    missing: Missing,
}

#[derive(Clone, Debug)]
enum Fill {
    Number(Value),
    Text(String),
}

impl StandIns {
    /// Refuses a fill that is no value, or whose variable has none of the `columns` of `table`.
    pub fn new(
        table: &str,
        columns: &[Column],
        wanted: Wanted,
        options: &TableOptions,
    ) -> Result<StandIns> {
        let variables = variables_of(columns);
        let mut by_slot = vec![None; variables.len()];
        // A cell's own fill overrides its array's, and a later fill an earlier one.
        let mut fills: Vec<_> = options.fill.iter().collect();
        fills.sort_by_key(|(name, _)| name.contains('['));
        for (name, text) in fills {
            let name = name.trim();
            let place = format!("the fill `{}`", printable(&format!("{name}={text}")));
            let is_meant = |each: &String| {
                each.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
            };
            let Some(variable) = wanted.names.iter().position(is_meant) else {
                return Err(wanted.no_variable(&place, name));
            };
            let fill = if wanted.coding.is_text(variable) {
                Fill::Text(text.trim().into())
            } else {
                Fill::Number(number(&place, name, text, wanted, options)?)
            };
            let has_it = |&slot: &usize| is_meant(&wanted.names[variables[slot]]);
            let slots: Vec<_> = (0..variables.len()).filter(has_it).collect();
            if slots.is_empty() {
                let message = format!("in {place}, `{name}` has no column in {table}");
                let hint = "a variable with no column takes its value from a range";
                return Err(Diagnostic::error(message).hint(hint).into());
            }
            for slot in slots {
                by_slot[slot] = Some(fill.clone());
            }
        }
        Ok(StandIns { by_slot, missing: options.missing })
    }

    /// The cell for a number that `row` lacks: its fill, or else 0 with a mark in the slot's `gaps`.
    /// If there is none, the reader refuses the row with [`Missing`](BadNumber::Missing).
    #[inline]
    pub fn number(&self, slot: usize, row: usize, gaps: &mut Gaps) -> Option<Value> {
        if let Some(Fill::Number(value)) = self.by_slot[slot] {
            return Some(value);
        }
        (self.missing == Missing::Mark).then(|| {
            gaps.mark(row);
            0
        })
    }

    /// What a text variable holds for `cell`: that without the spaces round it, or else its fill.
    #[inline]
    pub fn text<'a>(&'a self, slot: usize, cell: &'a str) -> &'a str {
        let is_trimmed = |end: Option<&u8>| end.is_some_and(u8::is_ascii_graphic);
        if is_trimmed(cell.as_bytes().first()) && is_trimmed(cell.as_bytes().last()) {
            return cell;
        }
        match (cell.trim(), &self.by_slot[slot]) {
            ("", Some(Fill::Text(fill))) => fill,
            (cell, _) => cell,
        }
    }

    /// Whether the user expects missing values. A row of empty cells between rows of data is then a
    /// row of them; otherwise it is skipped.
    pub fn keeps_empty_rows(&self) -> bool {
        self.missing == Missing::Mark || self.by_slot.iter().any(Option::is_some)
    }
}

/// The value of a fill. It may have either decimal mark, and the table's decides `1,200`.
fn number(
    place: &str,
    variable: &str,
    text: &str,
    wanted: Wanted,
    options: &TableOptions,
) -> Result<Value> {
    let mut reader = NumberReader::new(wanted.coding, None);
    let value = match options.decimal_mark {
        Some(mark) => NumberReader::new(wanted.coding, Some(mark)).cell(text),
        None => reader.exact(text),
    };
    value.or_else(|_| reader.cell(text)).map_err(|why| {
        let text = printable(text);
        let error = Diagnostic::error(format!("in {place}, the value {why}"));
        match why {
            BadNumber::Missing => error.hint(format!("give one, as in `{variable}=0`")),
            _ => error.hint(why.hint(variable, &text)),
        }
        .into()
    })
}
