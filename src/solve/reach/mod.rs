//! The states that runs meet at the head of a loop, or between the steps of a `par`.
//!
//! No trap is looked for: a run that is known never to end may still meet new states.

mod rules;

use std::ops::{ControlFlow, Range};

use super::distinct::Distinct;
use super::initial::Block;
use super::sweep::{Sweep, UndecidedStates};
use super::witness::Witness;
use crate::base::budget::Budget;
use crate::base::count::Count;
use crate::base::diagnostic::{Diagnostic, Flow, Result};
use crate::base::source::Sources;
use crate::engine::{Reached, Reacher, Stats};
use crate::lang::imp::{self, Program};
use crate::rules::{Coding, Linear, Outcome};

pub struct Reach {
    rules: Linear,
}

/// What some initial states reach: their number, the states, and those of them that were cut off.
type Part = (u64, Distinct, UndecidedStates);

impl Reach {
    /// For these `variables` at the first loop on `line`, or else at the only outermost one. There
    /// is a note if that is not the only one.
    pub fn new(
        program: &Program,
        line: Option<usize>,
        variables: Vec<usize>,
        sources: &Sources,
    ) -> Result<(Reach, Option<Diagnostic>)> {
        let rules = Linear { results: variables, ..imp::compile(program) };
        let (span, note) = rules::choose(program, &rules, line, sources)?;
        Ok((Reach { rules: rules::ending_at(rules, span) }, note))
    }

    pub fn variables(&self) -> &[usize] {
        &self.rules.results
    }

    /// What the cells of its rows mean, given what those of `all` the variables do.
    pub fn coding(&self, all: &Coding) -> Coding {
        let is_text = self.variables().iter().map(|&variable| all.is_text(variable)).collect();
        Coding { is_text, ..all.clone() }
    }

    /// The distinct states, ascending. Initial states are evaluated together, so all of those are
    /// undecided if one of them is cut off.
    pub fn states(&self, sweep: &mut Sweep) -> Result<(Distinct, UndecidedStates)> {
        let reacher = Reacher::new(&self.rules, sweep.fuel, sweep.settings)?;
        let Found { mut earlier, last, undecided } = self.find(&reacher, sweep)?;
        let budget = &sweep.settings.budget;
        self.add(&mut earlier, last, budget)?;
        earlier.finish(&self.coding(&sweep.states.coding), budget)?;
        Ok((earlier, undecided))
    }

    /// The number of [`Reach::states`].
    pub fn count(&self, sweep: &mut Sweep) -> Result<(Count, UndecidedStates)> {
        sweep.states.share_texts();
        sweep.count_results(&self.rules, &mut |sweep| self.count_by_search(sweep))
    }

    /// The states of one evaluation are distinct, and need not be gathered to be counted.
    fn count_by_search(&self, sweep: &mut Sweep) -> Result<(Count, UndecidedStates)> {
        let reacher = Reacher::new(&self.rules, sweep.fuel, sweep.settings)?;
        let Found { mut earlier, last, undecided } = self.find(&reacher, sweep)?;
        if earlier.len() == 0 {
            return Ok((last.map_or(Ok(0), Reached::count)?.into(), undecided));
        }
        let budget = &sweep.settings.budget;
        self.add(&mut earlier, last, budget)?;
        earlier.finish(&self.coding(&sweep.states.coding), budget)?;
        Ok((earlier.len().into(), undecided))
    }

    fn find<'r>(&self, reacher: &'r Reacher, sweep: &mut Sweep) -> Result<Found<'r>> {
        let Sweep { settings, monitor, .. } = *sweep;
        // States from different rows are compared.
        sweep.states.share_texts();
        let is_spread = sweep.queue.is_spread();
        let width = self.rules.columns.len();
        let empty = || Distinct::new(self.variables().len());
        let mut stats = Stats::default();
        let mut last = None;
        let work = |block: &Block, states: Range<u64>, give: &mut dyn FnMut(Part) -> Flow| {
            let complete = block.space.complete.as_deref();
            let space = complete.map_or(&block.space, |it| &it.space);
            let [start, end] =
                [states.start, states.end].map(|at| complete.map_or(at, |it| it.count_before(at)));
            for first in (start..end).step_by(reacher.batch() as usize) {
                let count = reacher.batch().min(end - first);
                let mut listed = empty();
                self.add(&mut listed, last.take(), &settings.budget)?;
                let reached = reacher.run(space, first..first + count, &mut stats)?;
                let doubt = reached.doubt();
                if is_spread {
                    self.add(&mut listed, Some(reached), &settings.budget)?;
                } else {
                    last = Some(reached);
                }
                let number = complete.map_or(first, |it| it.original(first));
                let first = doubt.map(|cause| (Witness::of(block, number, width), cause.into()));
                let undecided = UndecidedStates { count: doubt.map_or(0, |_| count).into(), first };
                let _ = give((count, listed, undecided))?;
            }
            let missing = missing_among(block, states, width);
            give((missing.count.saturating_u64(), empty(), missing))
        };

        let mut earlier = empty();
        let mut undecided = UndecidedStates::default();
        let _ = sweep.distribute(work, |_, (count, listed, more): Part| {
            monitor.advance(count);
            undecided.merge(more);
            earlier.add(listed, self.rules.ints(), &settings.budget)?;
            Ok(ControlFlow::Continue(()))
        })?;
        sweep.stats = stats;
        Ok(Found { earlier, last, undecided })
    }

    fn add(&self, set: &mut Distinct, reached: Option<Reached>, budget: &Budget) -> Result<()> {
        let Some(reached) = reached else { return Ok(()) };
        let ints = self.rules.ints();
        reached.each(|batch| {
            let rows = Vec::from_iter(0..batch.outcomes.len());
            set.add(Distinct::of(&batch.finals, &rows, ints), ints, budget)
        })
    }
}

/// What all the initial states reach.
struct Found<'r> {
    earlier: Distinct,
    /// That of the last evaluation, which has not been listed.
    last: Option<Reached<'r>>,
    undecided: UndecidedStates,
}

/// Those of the `states` of `block` whose row lacks a value.
fn missing_among(block: &Block, states: Range<u64>, width: usize) -> UndecidedStates {
    let Some(complete) = &block.space.complete else { return UndecidedStates::default() };
    let kept = complete.count_before(states.end) - complete.count_before(states.start);
    let count = states.end - states.start - kept;
    let number = match complete.stretches_in(states.clone()).next() {
        Some(stretch) if stretch.original == states.start => stretch.original + stretch.len,
        _ => states.start,
    };
    let first = (count > 0).then(|| (Witness::of(block, number, width), Outcome::Missing.into()));
    UndecidedStates { count: count.into(), first }
}
