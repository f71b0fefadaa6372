//! The states from which a triple holds, and the states that its runs end in.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::triple::{Standing, evaluator};
use super::{Sweep, Triple, UndecidedStates, state_at};
use crate::base::diagnostic::Result;
use crate::engine::queue::Portable;
use crate::rules::{Outcome, Results, Rows, Store, Value};
use crate::solve::initial::Block;

impl Triple<'_> {
    /// Gives `digest`, on worker threads, one row for each state: `ok` if no run from it breaks
    /// the claim. `take` gets what it makes, in order.
    pub fn weakest_precondition<T: Portable>(
        &self,
        sweep: &mut Sweep,
        digest: impl Fn(&Block, &Results) -> T + Sync,
        mut take: impl FnMut(&Block, T) -> Result<ControlFlow<()>>,
    ) -> Result<UndecidedStates> {
        let rules = self.rules(true);
        let mut total = UndecidedStates::default();
        let judge = |block: &Block, results: &Results| {
            let mut undecided = UndecidedStates::default();
            let outcomes = self.standings(results).map(|(number, standing)| match standing {
                Standing::Fails => Outcome::Error,
                Standing::Undecided(cause) => {
                    undecided.add(cause, || state_at(block, number, &rules));
                    cause
                }
                _ => Outcome::Ok,
            });
            let states = results.states.clone();
            let outcomes = outcomes.collect();
            (digest(block, &Results { states, outcomes, ..Results::default() }), undecided)
        };
        let _ = sweep.evaluate_with(
            evaluator(sweep, &rules)?,
            judge,
            |block, (product, undecided)| {
                total.merge(undecided);
                take(block, product)
            },
        )?;
        Ok(total)
    }

    /// The distinct final states, ascending, as the `ok` rows of a single state.
    pub fn strongest_postcondition(&self, sweep: &mut Sweep) -> Result<(Results, UndecidedStates)> {
        let rules = self.detailed_rules();
        let width = self.own_variables;
        // Final states from different rows are compared.
        sweep.states.share_texts();
        let reached = Store::default();
        let digest = |block: &Block, results: &Results| {
            let mut undecided = UndecidedStates::default();
            for (number, rows) in results.states.clone().zip(results.by_state()) {
                if let Some(cause) =
                    rows.into_iter().find_map(|it| self.standing(results, it).doubt())
                {
                    undecided.add(cause, || state_at(block, number, &rules));
                }
            }
            (self.distinct_finals(results), undecided)
        };
        let mut count = 0;
        let mut total = UndecidedStates::default();
        let budget = &sweep.settings.budget;
        let _ =
            sweep.evaluate_with(evaluator(sweep, &rules)?, digest, |_, (found, undecided)| {
                total.merge(undecided);
                let so_far = found.iter().map(|row| reached.record(row)).max().unwrap_or(0);
                if so_far > count {
                    count = so_far;
                    // What it takes to sort them and to lay them out by column.
                    budget.reserve(
                        8 * count as u64 * (width as u64 + 3),
                        "the set of final states",
                    )?;
                }
                Ok(ControlFlow::Continue(()))
            })?;
        let mut rows: Vec<_> = (1..=count).filter_map(|id| reached.fields(id)).collect();
        rows.sort_unstable_by(|a, b| sweep.states.coding.order(a, b));
        let finals = (0..width).map(|at| rows.iter().map(|row| row[at]).collect()).collect();
        let owners = vec![0; rows.len()];
        let outcomes = vec![Outcome::Ok; rows.len()];
        Ok((Results { states: 0..1, owners, outcomes, finals }, total))
    }

    /// The final states of the runs in `results` that meet the claim, each once.
    fn distinct_finals(&self, results: &Results) -> Rows {
        let mut distinct = Rows::new(self.own_variables);
        let mut seen = FxHashSet::default();
        let mut last = Vec::new();
        for row in 0..results.outcomes.len() {
            let finals = || results.finals_of(row).take(self.own_variables);
            // Neighbours often end alike, and comparing them is cheaper than hashing.
            let is_repeat = || !distinct.is_empty() && finals().eq(last.iter().copied());
            if self.standing(results, row) != Standing::Holds || is_repeat() {
                continue;
            }
            last.clear();
            last.extend(finals());
            if seen.insert(SmallVec::<[Value; 4]>::from(&last[..])) {
                distinct.push(&last);
            }
        }
        distinct
    }
}
