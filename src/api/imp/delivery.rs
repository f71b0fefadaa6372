//! The forms in which the rows of a [`Relation`] can be taken away.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::{Coverage, Relation, Values};
use crate::base::diagnostic::{Diagnostic, Error, Flow, Result};
use crate::base::hint::Hint;
use crate::base::text::counted;
use crate::engine::queue::Portable;
use crate::io::table::{Format, Listed, RowEncoder, Supply, TableWriter};
use crate::rules::{Outcome, Results};
use crate::solve::initial::Block;
use crate::solve::listing::{Listing, Tally};
use crate::solve::sweep::Sweep;

/// Consecutive rows of a [`Relation`], by column.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Batch {
    /// As [`Relation::headings`].
    pub headings: Arc<[String]>,
    /// One for each heading. A final value is 0 or empty in a row that is not [`Outcome::Ok`], and
    /// so is the value that an [`Outcome::Missing`] row lacks.
    pub columns: Vec<Values>,
    /// One for each row.
    pub outcomes: Vec<Outcome>,
}

impl Batch {
    /// The column with this heading, such as `x` or `x'`.
    pub fn column(&self, heading: &str) -> Option<&Values> {
        self.headings.iter().position(|each| each == heading).map(|at| &self.columns[at])
    }
}

/// How far a listing came.
pub(super) struct Delivered {
    pub coverage: Coverage,
    /// Whether the taker had every row that was asked for. That may be fewer than there are.
    pub is_whole: bool,
}

impl Relation {
    /// Distinct names for the columns of a [`Batch`]: the table's, the ranged variables, and then
    /// what is computed, such as `x'`. The outcome is not among them.
    pub fn headings(&self) -> Vec<String> {
        let all = self.projection.headings().into_iter().zip(&self.projection.fields);
        all.filter(|(_, field)| field.supply != Supply::Outcome).map(|(name, _)| name).collect()
    }

    /// Gives `visit` the rows, in batches that are not empty, until it breaks or fails.
    ///
    /// ```
    /// use denoto::imp::Values;
    /// use denoto::{Imp, Options, Solver, States};
    /// use std::ops::ControlFlow;
    ///
    /// let solver = Solver::new(&Options::default());
    /// let mut squares = Vec::<i64>::new();
    /// let relation = solver.run(&Imp::parse("y := x * x")?, States::new().range("x", 1..=4))?;
    /// relation.batches(|batch| {
    ///     if let Some(Values::Signed(values)) = batch.column("y'") {
    ///         squares.extend(values);
    ///     }
    ///     Ok(ControlFlow::Continue(()))
    /// })?;
    /// assert_eq!(squares, [1, 4, 9, 16]);
    /// # Ok::<(), denoto::Error>(())
    /// ```
    pub fn batches(
        mut self,
        mut visit: impl FnMut(Batch) -> Result<ControlFlow<()>, Error>,
    ) -> Result<Coverage, Error> {
        self.each_batch(&mut visit)
    }

    /// Gives `sink` the bytes of a file of the rows, piece by piece, until it breaks or fails. Worker
    /// threads do the formatting of text, so this is much quicker than formatting batches.
    pub fn write(
        mut self,
        format: Format,
        mut sink: impl FnMut(&[u8]) -> Result<ControlFlow<()>, Error>,
    ) -> Result<Coverage, Error> {
        if format.is_binary() {
            self.write_frames(format, &mut sink)
        } else {
            self.write_text(format, &mut sink)
        }
    }

    #[cfg(not(feature = "arrow"))]
    fn write_frames(&mut self, _: Format, _: &mut dyn FnMut(&[u8]) -> Flow) -> Result<Coverage> {
        let kind = crate::base::diagnostic::ErrorKind::Unsupported;
        Err(Error::of_kind(kind, "Parquet and Arrow need the feature `arrow`"))
    }

    /// This and the next are not generic, so that the engines are compiled for each only once.
    fn write_text(
        &mut self,
        format: Format,
        sink: &mut dyn FnMut(&[u8]) -> Flow,
    ) -> Result<Coverage> {
        let mut writer = TableWriter::new(format, &self.projection.columns(), self.guards_formulas);
        self.opened.warn(writer.note.take());
        let encoder = RowEncoder::new(&writer, &self.projection, self.axes());
        let mut guarded = 0;
        let delivered = self.deliver(&|listed| encoder.encode(listed), &mut |rows| {
            guarded += rows.guarded;
            sink(&writer.frame(&rows.bytes))
        })?;
        if delivered.is_whole {
            // The sink has nothing left to decline.
            let _ = sink(&writer.end())?;
            self.opened.warn((guarded > 0).then(|| guarded_note(guarded)));
        }
        Ok(delivered.coverage)
    }

    fn each_batch(&mut self, visit: &mut dyn FnMut(Batch) -> Flow) -> Result<Coverage> {
        let headings: Arc<[String]> = self.headings().into();
        let by_column = |listed: Listed| {
            let rows = listed.gather();
            let supplies = listed.projection.fields.iter().map(|field| field.supply);
            let supplies = supplies.filter(|&supply| supply != Supply::Outcome);
            let columns: Vec<_> = supplies.map(|supply| Values::of(&rows, supply)).collect();
            (columns, rows.outcomes().collect::<Vec<_>>())
        };
        let delivered = self.deliver(&by_column, &mut |(columns, outcomes)| {
            if outcomes.is_empty() {
                Ok(ControlFlow::Continue(()))
            } else {
                visit(Batch { headings: headings.clone(), columns, outcomes })
            }
        })?;
        Ok(delivered.coverage)
    }

    /// Gives `take` what `digest` makes of each batch: on a worker thread, unless there is a limit.
    pub(super) fn deliver<T: Portable>(
        &mut self,
        digest: &(dyn Fn(Listed) -> T + Sync),
        take: &mut dyn FnMut(T) -> Flow,
    ) -> Result<Delivered> {
        if self.limit.is_some() {
            return self.deliver_here(&mut |listed| take(digest(listed)));
        }
        let projection = self.projection.clone();
        let digest = |block: &Block, results: &Results| digest(block.listed(&projection, results));
        let coverage = self.list(&mut |listing, sweep| {
            listing.rows(sweep, &digest, &mut |_, product| take(product))
        })?;
        Ok(Delivered { is_whole: coverage.is_complete, coverage })
    }

    /// Gives `take` each batch on this thread, which alone knows how many rows came before it.
    pub(super) fn deliver_here(
        &mut self,
        take: &mut dyn FnMut(Listed) -> Flow,
    ) -> Result<Delivered> {
        let projection = self.projection.clone();
        let mut left = self.limit.unwrap_or(u64::MAX);
        let mut is_whole = true;
        let mut take = |block: &Block, results| {
            let limit = left.try_into().unwrap_or(usize::MAX);
            let listed = Listed { limit, ..block.listed(&projection, &results) };
            left -= listed.len() as u64;
            is_whole = take(listed)?.is_continue();
            Ok(if is_whole && left > 0 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        };
        let limit = self.limit;
        let coverage = self.list(&mut |listing, sweep| {
            listing.first_rows(sweep, &projection.outcomes, limit, &mut take)
        })?;
        Ok(Delivered { coverage, is_whole })
    }

    fn list(
        &mut self,
        rows: &mut dyn FnMut(&mut Listing, &mut Sweep) -> Result<Tally>,
    ) -> Result<Coverage> {
        match self.listing {
            Listing::Reach(_) => self.opened.require_listing("the rows of reachable states")?,
            _ if self.limit.is_none() => self.opened.require_listing("rows without a limit")?,
            _ => {}
        }
        self.opened.states.keep_carried(|column| self.projection.has(Supply::Carried(column)));
        let tally = self.opened.sweep(|sweep| rows(&mut self.listing, sweep))?;
        self.opened.warn(tally.notes(self.opened.fuel(), &self.opened.states.coding));
        let states = self.opened.solver.monitor().done();
        Ok(self.opened.coverage(states, tally.is_complete, &tally.undecided))
    }
}

fn guarded_note(cells: u64) -> Diagnostic {
    let cells = counted(cells, "cell");
    let message = format!("{cells} got a `'` in front, so that a spreadsheet runs no formula");
    Diagnostic::note(message).hint(Hint::KeepRawText)
}
