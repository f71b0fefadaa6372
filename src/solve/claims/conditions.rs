//! The states from which a triple holds, and the states that its runs end in.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::triple::Standing;
use super::{Sweep, Triple, UndecidedStates, state_at};
use crate::base::diagnostic::Result;
use crate::engine::cluster::Portable;
use crate::rules::{Outcome, Results, Rows, Store, Value};
use crate::solve::initial::Block;

impl Triple<'_> {
    /// Gives `digest`, on worker threads, one row for each state: `ok` if no run from it breaks
    /// the claim. `take` gets what it makes, in order.
    pub fn weakest_precondition<T: Portable>(
        &self,
        sweep: &mut Sweep,
        digest: impl Fn(&Block, &Results) -> T + Sync,
        mut take: impl FnMut(T) -> Result<ControlFlow<()>>,
    ) -> Result<UndecidedStates> {
        let (rules, mut total) = (self.rules(true), UndecidedStates::default());
        let judge = |block: &Block, results: &Results| {
            let mut undecided = UndecidedStates::default();
            let outcomes = self.standings(results).map(|(number, standing)| match standing {
                Standing::Fails => Outcome::Error,
                Standing::Undecided(cause) => {
                    undecided.add(cause, || state_at(&block.space, number, &rules));
                    cause
                }
                _ => Outcome::Ok,
            });
            let (states, outcomes) = (results.states.clone(), outcomes.collect());
            (digest(block, &Results { states, outcomes, ..Results::default() }), undecided)
        };
        sweep.evaluate(&rules, judge, |_, (product, undecided)| {
            total.merge(undecided);
            take(product)
        })?;
        Ok(total)
    }

    /// The distinct final states, ascending, as the `ok` rows of a single state.
    pub fn strongest_postcondition(&self, sweep: &mut Sweep) -> Result<(Results, UndecidedStates)> {
        let (rules, width, reached) = (self.detailed_rules(), self.own_variables, Store::default());
        let digest = |block: &Block, results: &Results| {
            let (mut undecided, mut found, mut finals) =
                (UndecidedStates::default(), Rows::new(width), Vec::new());
            let mut seen = FxHashSet::default();
            for (number, rows) in results.states.clone().zip(results.by_state()) {
                let standings = rows.map(|row| (row, self.standing(results, row)));
                if let Some(cause) = standings.clone().find_map(|it| it.1.doubt()) {
                    undecided.add(cause, || state_at(&block.space, number, &rules));
                }
                for (row, _) in standings.filter(|it| it.1 == Standing::Holds) {
                    if found.is_empty()
                        || results.finals_of(row).take(width).ne(finals.iter().copied())
                    {
                        finals.clear();
                        finals.extend(results.finals_of(row).take(width));
                        if seen.insert(SmallVec::<[Value; 4]>::from(&finals[..])) {
                            found.push(&finals);
                        }
                    }
                }
            }
            (found, undecided)
        };
        let (mut count, mut total, budget) =
            (0, UndecidedStates::default(), &sweep.settings.budget);
        sweep.evaluate(&rules, digest, |_, (found, undecided)| {
            total.merge(undecided);
            let so_far = found.iter().map(|row| reached.record(row)).max().unwrap_or(0);
            if so_far > count {
                count = so_far;
                // What it takes to sort them and to lay them out by column.
                budget.reserve(8 * count as u64 * (width as u64 + 3), "the set of final states")?;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        let mut rows: Vec<_> = (1..=count).filter_map(|id| reached.fields(id)).collect();
        let number = |value: &Value| rules.ints().decode(*value);
        rows.sort_unstable_by(|a, b| a.iter().map(number).cmp(b.iter().map(number)));
        let finals = (0..width).map(|at| rows.iter().map(|row| row[at]).collect()).collect();
        let (owners, outcomes) = (vec![0; rows.len()], vec![Outcome::Ok; rows.len()]);
        Ok((Results { states: 0..1, owners, outcomes, finals }, total))
    }
}
