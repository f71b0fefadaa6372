//! A batch of results, seen through a [`Projection`].

use std::borrow::Cow;

use super::projection::{Projection, Spelling, Supply};
use super::{Carried, RowDetails};
use crate::rules::{Outcome, Results, Space, Value};

/// Listing this many texts costs little beside the rows of a batch.
const FEW_TEXTS: usize = 256;

#[derive(Clone, Copy)]
pub struct Listed<'a> {
    pub projection: &'a Projection,
    pub space: &'a Space,
    pub details: &'a RowDetails,
    pub results: &'a Results,
    /// The most rows that are kept.
    pub limit: usize,
}

impl<'a> Listed<'a> {
    /// How many rows are kept.
    pub fn len(self) -> usize {
        let is_kept = self.kept_outcomes();
        let kept = self.results.outcomes.iter().filter(|&&outcome| is_kept[outcome as usize]);
        kept.count().min(self.limit)
    }

    /// The rows that are kept, to be read a column at a time.
    pub fn gather(self) -> Gathered<'a> {
        let is_kept = self.kept_outcomes();
        let outcomes = &self.results.outcomes;
        let kept = (0..outcomes.len()).filter(|&row| is_kept[outcomes[row] as usize]);
        let rows: Vec<_> = kept.take(self.limit).collect();
        let states = rows.iter().map(|&row| self.results.state(row));
        let table_rows = match self.space.states_per_row() {
            1 => states.map(|state| state as usize).collect(),
            per_row => states.map(|state| (state / per_row) as usize).collect(),
        };
        Gathered { listed: self, rows, table_rows }
    }

    fn kept_outcomes(self) -> [bool; Outcome::COUNT] {
        Outcome::ALL.map(|outcome| self.projection.outcomes.contains(&outcome))
    }

    /// The text with this `code`, in a run from `table_row`.
    #[inline]
    pub(super) fn text(self, code: Value, table_row: usize) -> &'a str {
        self.projection.coding.text(code, |guest| self.details.guest(table_row, guest))
    }

    /// Why a `row` of the results is not `ok`.
    pub(super) fn reason(self, row: usize, table_row: usize) -> Cow<'a, str> {
        match self.results.outcomes[row] {
            Outcome::Error => {
                let fault = self.results.finals.last().map_or(0, |faults| faults[row]);
                self.projection.faults[fault as usize].as_str().into()
            }
            Outcome::Missing => {
                let each = self.projection.tabled.iter().zip(&self.details.gaps);
                let lacking = each.filter(|(_, gaps)| gaps.has(table_row));
                let names: Vec<_> = lacking.map(|(name, _)| name.as_str()).collect();
                format!("no value for {}", names.join(" or ")).into()
            }
            Outcome::Overflow => "a value needs more than 64 bits".into(),
            Outcome::Unknown => "the fuel ran out".into(),
            Outcome::Ok | Outcome::Diverges | Outcome::Blocked | Outcome::Deadlock => "".into(),
        }
    }
}

/// The kept rows of a batch.
pub struct Gathered<'a> {
    listed: Listed<'a>,
    /// Their positions in the results.
    rows: Vec<usize>,
    /// The rows of the table that they came from, which ascend.
    pub table_rows: Vec<usize>,
}

impl<'a> Gathered<'a> {
    pub fn outcomes(&self) -> impl ExactSizeIterator<Item = Outcome> {
        self.rows.iter().map(|&row| self.listed.results.outcomes[row])
    }

    pub fn carried(&self, column: usize) -> &'a Carried {
        &self.listed.details.carried[column]
    }

    /// The cells of a variable's column. One that is empty is 0.
    pub fn cells(&self, supply: Supply) -> Vec<Value> {
        let Listed { space, results, .. } = self.listed;
        match supply {
            Supply::Table(position, _) => {
                self.table_rows.iter().map(|&row| space.table.row(row)[position]).collect()
            }
            Supply::Axis(at, _) => {
                let axis = &space.axes[at];
                let stride: u64 = space.axes[at + 1..].iter().map(|later| later.len).product();
                let cell = |&row: &usize| axis.value(results.state(row) / stride % axis.len);
                self.rows.iter().map(cell).collect()
            }
            Supply::Final(column, _) => {
                let finals = &results.finals[column];
                let is_ok = |row: usize| results.outcomes[row] == Outcome::Ok;
                self.rows.iter().map(|&row| if is_ok(row) { finals[row] } else { 0 }).collect()
            }
            _ => unreachable!("only a variable has cells"),
        }
    }

    /// For each row, whether a column of numbers has a value in it. `None` if it has in all.
    pub fn presence(&self, supply: Supply) -> Option<Vec<bool>> {
        match supply {
            Supply::Table(position, _) => {
                let gaps = &self.listed.details.gaps[position];
                (!gaps.is_empty())
                    .then(|| self.table_rows.iter().map(|&it| !gaps.has(it)).collect())
            }
            Supply::Final(..) if self.listed.results.has(|outcome| outcome != Outcome::Ok) => {
                Some(self.outcomes().map(|outcome| outcome == Outcome::Ok).collect())
            }
            _ => None,
        }
    }

    /// For a column whose cells are all among a few known texts: those, and each cell's position.
    pub fn coded_texts(&self, supply: Supply) -> Option<(Vec<&'a str>, Vec<i32>)> {
        let lexicon = &self.listed.projection.coding.lexicon;
        match supply {
            Supply::Outcome => {
                let codes = self.outcomes().map(|outcome| outcome as i32);
                Some((Outcome::ALL.map(Outcome::name).into(), codes.collect()))
            }
            Supply::Carried(_) | Supply::Reason => None,
            _ if supply.spelling() != Spelling::Text || lexicon.len() > FEW_TEXTS => None,
            _ => {
                let texts: Vec<_> = lexicon.texts().collect();
                let codes: Vec<_> = self.cells(supply).into_iter().map(|it| it as i32).collect();
                let has_guest = codes.iter().any(|&code| code as usize >= texts.len());
                (!has_guest).then_some((texts, codes))
            }
        }
    }

    /// Gives `put` each cell of a column of text.
    #[inline]
    pub fn for_each_text(&self, supply: Supply, mut put: impl FnMut(&str)) {
        let table_rows = self.table_rows.iter().copied();
        match supply {
            Supply::Carried(column) => {
                let texts = self.carried(column).texts();
                table_rows.for_each(|row| put(texts.get(row)));
            }
            Supply::Outcome => self.outcomes().for_each(|outcome| put(outcome.name())),
            Supply::Reason => {
                for (&row, table_row) in self.rows.iter().zip(table_rows) {
                    put(&self.listed.reason(row, table_row));
                }
            }
            _ => {
                for (code, table_row) in self.cells(supply).into_iter().zip(table_rows) {
                    put(self.listed.text(code, table_row));
                }
            }
        }
    }
}
