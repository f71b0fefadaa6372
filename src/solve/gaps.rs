//! Evaluates a space in which some rows of the table lack a value.
//!
//! Only the space of the complete rows is evaluated. Each batch of its results is spread out over
//! the numbering of the whole space, with a `missing` row for each state in between.

use std::ops::{ControlFlow, Range};

use crate::base::budget::Budget;
use crate::base::diagnostic::Flow;
use crate::rules::{Complete, Outcome, Results, Stretch};

/// About the most cells of a batch that is made up here.
const WINDOW_CELLS: u64 = 1 << 17;

/// Some states of a space with gaps, to be evaluated in order.
pub struct Spreader<'a> {
    complete: &'a Complete,
    /// As the whole space numbers them.
    states: Range<u64>,
    /// The complete ones among them, as their own space numbers them.
    kept: Range<u64>,
    /// The number of result columns.
    width: usize,
    budget: &'a Budget,
}

/// What becomes of a batch of the complete states on the thread that made it.
pub enum Spread<T> {
    Digested(T),
    /// The gaps in it are so long that it has to be spread a window at a time.
    Sparse(Box<Results>),
}

impl<'a> Spreader<'a> {
    pub fn new(
        complete: &'a Complete,
        states: Range<u64>,
        width: usize,
        budget: &'a Budget,
    ) -> Spreader<'a> {
        let kept = complete.count_before(states.start)..complete.count_before(states.end);
        Spreader { complete, states, kept, width, budget }
    }

    /// Gives `take` the `digest` of every state's results. `evaluate` gets the states of the complete
    /// space, a digest for its batches, and a taker of those digests, which it must call in order.
    pub fn run<T>(
        &self,
        digest: impl Fn(&Results) -> T + Sync,
        mut take: impl FnMut(T) -> Flow,
        evaluate: impl FnOnce(
            Range<u64>,
            &(dyn Fn(&Results) -> Spread<T> + Sync),
            &mut dyn FnMut(Spread<T>) -> Flow,
        ) -> Flow,
    ) -> Flow {
        let window = (WINDOW_CELLS / self.width.max(1) as u64).max(1);
        let mut in_windows = |spread: Spread<T>| {
            let results = match spread {
                Spread::Digested(product) => return take(product),
                Spread::Sparse(results) => results,
            };
            let span = self.span(&results);
            for start in span.clone().step_by(window as usize) {
                self.budget.check()?;
                if take(digest(&self.spread(&results, start..span.end.min(start + window))))?
                    .is_break()
                {
                    return Ok(ControlFlow::Break(()));
                }
            }
            Ok(ControlFlow::Continue(()))
        };
        if self.kept.is_empty() {
            let finals = vec![Vec::new(); self.width];
            let nothing = Results { states: self.kept.clone(), finals, ..Results::default() };
            return in_windows(Spread::Sparse(nothing.into()));
        }
        let at_once = |results: &Results| match self.span(results) {
            span if span.end - span.start <= 2 * results.outcomes.len() as u64 + window => {
                Spread::Digested(digest(&self.spread(results, span)))
            }
            _ => Spread::Sparse(results.clone().into()),
        };
        evaluate(self.kept.clone(), &at_once, &mut in_windows)
    }

    /// The states that a batch answers for: its own, the gaps up to the next batch, and for the
    /// first batch any gap before it.
    fn span(&self, results: &Results) -> Range<u64> {
        let Range { start, end } = results.states;
        let start = if start == self.kept.start {
            self.states.start
        } else {
            self.complete.original(start)
        };
        let end = if end == self.kept.end { self.states.end } else { self.complete.original(end) };
        start..end
    }

    /// The results of the states in `window`, whose complete ones are all in `results`.
    fn spread(&self, results: &Results, window: Range<u64>) -> Results {
        let has_owners = !results.owners.is_empty();
        let row = |offset: u64| match has_owners {
            true => results.owners.partition_point(|&owner| u64::from(owner) < offset),
            false => offset as usize,
        };
        // Each is a count of `missing` rows, and the rows of `results` that follow them.
        let mut pieces = Vec::new();
        let mut owners = Vec::new();
        let mut next = window.start;
        let offset = |state: u64| (state - window.start) as u32;
        for Stretch { original, kept, len } in self.complete.stretches_in(window.clone()) {
            let first = kept - results.states.start;
            let rows = row(first)..row(first + len);
            if has_owners {
                owners.extend(offset(next)..offset(original));
                let moved = |&owner: &u32| offset(original) + (owner - first as u32);
                owners.extend(results.owners[rows.clone()].iter().map(moved));
            }
            pieces.push(((original - next) as usize, rows));
            next = original + len;
        }
        pieces.push(((window.end - next) as usize, 0..0));
        if has_owners {
            owners.extend(offset(next)..offset(window.end));
        }
        if owners.len() as u64 == window.end - window.start {
            owners.clear();
        }
        let outcomes = laid_out(&results.outcomes, &pieces, Outcome::Missing);
        let finals = results.finals.iter().map(|column| laid_out(column, &pieces, 0)).collect();
        Results { states: window, owners, outcomes, finals, totals: Vec::new() }
    }
}

fn laid_out<T: Copy>(cells: &[T], pieces: &[(usize, Range<usize>)], filler: T) -> Vec<T> {
    let mut column = vec![filler; pieces.iter().map(|(gap, rows)| gap + rows.len()).sum()];
    let mut at = 0;
    for (gap, rows) in pieces {
        at += gap;
        column[at..at + rows.len()].copy_from_slice(&cells[rows.clone()]);
        at += rows.len();
    }
    column
}
