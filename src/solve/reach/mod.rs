//! The states that runs meet at the head of a loop, or between the steps of a `par`.
//!
//! No trap is looked for: a run that is known never to end may still meet new states.

mod rules;

use std::ops::{ControlFlow, Range};

use super::initial::Block;
use super::sweep::{Sweep, UndecidedStates};
use super::witness::Witness;
use crate::base::diagnostic::{Diagnostic, Flow, Result};
use crate::base::source::Sources;
use crate::engine::Stats;
use crate::engine::bottom_up::{Pool, Pooled};
use crate::lang::imp::{self, Program};
use crate::rules::{Coding, Linear, Outcome, Results, Rows};

/// Bounds the memory for the initial states that are evaluated together.
const SEED_CELLS: u64 = 1 << 24;

pub struct Reach {
    rules: Linear,
}

/// What some initial states reach: their number, the rows, and those of them that were cut off.
type Part = (u64, Rows, UndecidedStates);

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

    /// The distinct states, ascending, as the `ok` rows of a single state. Initial states are
    /// evaluated together, so all of those are undecided if one of them is cut off.
    pub fn states(&self, sweep: &mut Sweep) -> Result<(Results, UndecidedStates)> {
        let Sweep { fuel, settings, monitor, .. } = *sweep;
        settings.require_semi_naive("reachable states are found bottom-up")?;
        // States from different rows are compared.
        sweep.states.share_texts();
        let coding = self.coding(&sweep.states.coding);
        let width = self.rules.columns.len();
        let mut stats = Stats::default();
        let work = |block: &Block, states: Range<u64>, give: &mut dyn FnMut(Part) -> Flow| {
            let complete = block.space.complete.as_deref();
            let pool = Pool::new(&self.rules, complete.map_or(&block.space, |it| &it.space));
            let [start, end] =
                [states.start, states.end].map(|at| complete.map_or(at, |it| it.count_before(at)));
            let size = SEED_CELLS.div_ceil(width.max(1) as u64);
            for first in (start..end).step_by(size as usize) {
                let count = size.min(end - first);
                let Pooled { finals, doubt } =
                    pool.run(first..first + count, fuel, settings, &mut stats)?;
                let number = complete.map_or(first, |it| it.original(first));
                let first = doubt.map(|cause| (Witness::of(block, number, width), cause.into()));
                let undecided = UndecidedStates { count: doubt.map_or(0, |_| count), first };
                let _ = give((count, finals, undecided))?;
            }
            let missing = missing_among(block, states, width);
            give((missing.count, Rows::new(self.variables().len()), missing))
        };

        let mut reached = Rows::new(self.variables().len());
        let mut distinct = 0;
        let mut total = UndecidedStates::default();
        let _ = sweep.distribute(work, |_, (count, rows, undecided): Part| {
            monitor.advance(count);
            total.merge(undecided);
            let cells = (reached.len() + rows.len()) * (rows.arity() + 1);
            settings.budget.reserve(16 * cells as u64, "the set of reachable states")?;
            reached.extend_from(&rows, 0..rows.len());
            // Sorting only when they have doubled keeps the work near-linear.
            if reached.len() > 2 * distinct {
                reached = ascending(&reached, &coding);
                distinct = reached.len();
            }
            Ok(ControlFlow::Continue(()))
        })?;
        sweep.stats = stats;
        if reached.len() > distinct {
            reached = ascending(&reached, &coding);
        }
        let column = |at: usize| reached.iter().map(|row| row[at]).collect();
        let results = Results {
            states: 0..1,
            owners: vec![0; reached.len()],
            outcomes: vec![Outcome::Ok; reached.len()],
            finals: (0..reached.arity()).map(column).collect(),
            totals: Vec::new(),
        };
        Ok((results, total))
    }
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
    UndecidedStates { count, first }
}

/// Each of the `rows` once, in order.
fn ascending(rows: &Rows, coding: &Coding) -> Rows {
    let mut order: Vec<_> = rows.iter().collect();
    order.sort_unstable_by(|a, b| coding.order(a, b));
    order.dedup();
    let mut sorted = Rows::with_capacity(rows.arity(), order.len());
    order.into_iter().for_each(|row| sorted.push(row));
    sorted
}
