//! Chooses a table's header among its first rows.

use super::names::{Likeness, VariableNames};
use super::number::is_number;

/// How many rows below the first that names a variable are searched. A table of text alone has no
/// number to end the search.
const MAX_ROWS_BELOW: usize = 10_000;

/// The header is the first of the rows that name the most variables. The search ends at the first
/// row with a number under a variable's heading.
pub struct HeaderSearch<'a> {
    names: &'a VariableNames<'a>,
    best: Option<Candidate>,
    rows_below: usize,
}

/// What a row is to a [`HeaderSearch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowRole {
    /// It is the header, unless a later row is.
    Header,
    Other,
    /// It is data, so the search is over.
    Data,
}

/// Orders rows as headers: by the variables that they name, and then by those named not loosely.
pub type HeaderRank = (usize, usize);

struct Candidate {
    rank: HeaderRank,
    /// The cells that name variables.
    cells: Vec<usize>,
    /// How many of its variables need a column.
    needed: usize,
    has_text: bool,
}

impl<'a> HeaderSearch<'a> {
    pub fn new(names: &'a VariableNames<'a>) -> HeaderSearch<'a> {
        HeaderSearch { names, best: None, rows_below: 0 }
    }

    /// Weighs the next row.
    pub fn offer(&mut self, row: &[impl AsRef<str>]) -> RowRole {
        if let Some(best) = &self.best {
            self.rows_below += 1;
            let mut below = best.cells.iter().filter_map(|&cell| row.get(cell));
            if self.rows_below > MAX_ROWS_BELOW || below.any(|it| is_number(it.as_ref())) {
                return RowRole::Data;
            }
        }
        let candidate = self.candidate(row);
        // Below the heading of a text variable, words that name variables may well be data.
        let is_beaten = |best: &Candidate| {
            candidate.rank <= best.rank || (best.has_text && candidate.needed < best.needed)
        };
        if candidate.cells.is_empty() || self.best.as_ref().is_some_and(is_beaten) {
            return RowRole::Other;
        }
        self.best = Some(candidate);
        RowRole::Header
    }

    /// That of the best row so far.
    pub fn rank(&self) -> Option<HeaderRank> {
        self.best.as_ref().map(|best| best.rank)
    }

    fn candidate(&self, row: &[impl AsRef<str>]) -> Candidate {
        let mut cells = Vec::new();
        let mut named = Vec::new();
        for (cell, heading) in row.iter().enumerate() {
            if let Some((likeness, meant)) = self.names.meant_by(heading.as_ref()) {
                cells.push(cell);
                named.push((meant[0], likeness == Likeness::Loose));
            }
        }
        named.sort_unstable();
        named.dedup_by_key(|each| each.0);
        let wanted = self.names.wanted;
        Candidate {
            rank: (named.len(), named.iter().filter(|each| !each.1).count()),
            cells,
            needed: named.iter().filter(|each| wanted.needs_column[each.0]).count(),
            has_text: named.iter().any(|each| wanted.coding.is_text(each.0)),
        }
    }
}

impl VariableNames<'_> {
    /// Which of the `rows` is the header, if any names a variable. It takes only those it needs.
    pub fn header_among<C: AsRef<str>>(
        &self,
        rows: impl IntoIterator<Item = Vec<C>>,
    ) -> Option<usize> {
        let mut search = HeaderSearch::new(self);
        let roles = rows.into_iter().map(|row| search.offer(&row));
        let searched = roles.take_while(|&role| role != RowRole::Data).enumerate();
        searched.filter(|&(_, role)| role == RowRole::Header).map(|(row, _)| row).last()
    }
}
