//! Writes many rows at once where all that changes from one to the next is some integers.

use std::borrow::Cow;
use std::ops::Range;

use super::buffer::{Buffer, Short};
use super::listed::Listed;
use super::odometer::Odometer;
use super::projection::{Spelling, Supply};
use crate::rules::{Outcome, Value};

/// Fewer rows do not repay the gathering of their columns.
const LEAST_ROWS: usize = 8;

/// What follows the head in an `ok` row, if that is all integers with short leads.
pub struct IntegerTail {
    cells: Vec<(Short, Supply)>,
    ending: Short,
    is_unsigned: bool,
    has_only_finals: bool,
}

impl IntegerTail {
    /// For the `cells` of a tail, each after its lead, in a space of so many `axes`.
    pub fn new<'a>(
        cells: impl Iterator<Item = (&'a Buffer, Supply)>,
        ending: &Buffer,
        axes: usize,
    ) -> Option<IntegerTail> {
        let cell = |(lead, supply): (&Buffer, Supply)| {
            let changes_with_each_state = match supply {
                Supply::Table(..) => axes == 0,
                Supply::Axis(at, _) => at + 1 == axes,
                _ => true,
            };
            let is_integer = matches!(supply.spelling(), Spelling::Signed | Spelling::Unsigned);
            Some((lead.as_short()?, supply)).filter(|_| is_integer && changes_with_each_state)
        };
        let cells: Vec<_> = cells.map(cell).collect::<Option<_>>()?;
        let is_unsigned = cells.first()?.1.spelling() == Spelling::Unsigned;
        let has_only_finals = cells.iter().all(|cell| matches!(cell.1, Supply::Final(..)));
        Some(IntegerTail { cells, ending: ending.as_short()?, is_unsigned, has_only_finals })
    }

    /// The rows from `first` on that are `ok` and share a head. Each is the one row of its state,
    /// or else they are all of one state and the tail has only final values. The `odometer` is at
    /// the first. `None` if they are few. There are at most `most`.
    pub fn stretch(
        &self,
        listed: Listed,
        odometer: &Odometer,
        first: usize,
        most: usize,
    ) -> Option<Range<usize>> {
        let on_axis = listed.space.axes.last().zip(odometer.offsets.last());
        let most = match listed.results.owners.get(first..).unwrap_or_default() {
            [] => on_axis.map_or(most, |(axis, at)| (axis.len - at).min(most as u64) as usize),
            [owner, later @ ..] if self.has_only_finals => {
                most.min(1 + later.partition_point(|it| it == owner))
            }
            _ => 0,
        };
        if most < LEAST_ROWS {
            return None;
        }
        let outcomes = listed.results.outcomes[first..].iter().take(most);
        let count = outcomes.take_while(|&&outcome| outcome == Outcome::Ok).count();
        (count >= LEAST_ROWS).then_some(first..first + count)
    }

    /// Writes a [`IntegerTail::stretch`] of `rows`.
    pub fn write(
        &self,
        listed: Listed,
        odometer: &Odometer,
        rows: Range<usize>,
        head: &Buffer,
        out: &mut Buffer,
    ) {
        let column = |supply| -> Cow<[Value]> {
            match supply {
                Supply::Final(column, _) => listed.results.finals[column][rows.clone()].into(),
                Supply::Axis(at, _) => {
                    let offsets = odometer.offsets[at]..odometer.offsets[at] + rows.len() as u64;
                    offsets.map(|offset| listed.space.axes[at].value(offset)).collect()
                }
                Supply::Table(position, _) => {
                    let table_rows = odometer.table_row..odometer.table_row + rows.len();
                    table_rows.map(|row| listed.space.table.row(row)[position]).collect()
                }
                _ => unreachable!("any other column is text"),
            }
        };
        let gathered: Vec<_> = self.cells.iter().map(|&(_, supply)| column(supply)).collect();
        let columns: Vec<_> =
            self.cells.iter().zip(&gathered).map(|(cell, it)| (cell.0, &**it)).collect();
        out.integer_rows(head, &columns, self.ending, rows.len(), self.is_unsigned);
    }
}
