//! The states from which a triple holds, and the states that its runs end in.

use std::ops::ControlFlow;

use super::legs::Legs;
use super::triple::{Standing, evaluator};
use super::{Sweep, Triple, UndecidedStates, endless, state_at, triple_rules};
use crate::base::count::Count;
use crate::base::diagnostic::Result;
use crate::engine::queue::Portable;
use crate::io::table::Totals;
use crate::lang::imp;
use crate::rules::{Case, End, Outcome, Results, Target};
use crate::solve::distinct::Distinct;
use crate::solve::initial::Block;
use crate::solve::watch::WatchingEvaluator;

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

    /// The number of `ok` rows of [`Triple::weakest_precondition`].
    pub fn count_precondition(&self, sweep: &mut Sweep) -> Result<(Count, UndecidedStates)> {
        let (rules, rows) = self.precondition_rows(sweep);
        sweep.count_rows(rules, rows, &mut |sweep| {
            let mut rows = Count::ZERO;
            let digest = |_: &Block, results: &Results| Totals::count(results).rows(Outcome::Ok);
            let undecided = self.weakest_precondition(sweep, digest, |_, more| {
                rows += more;
                Ok(ControlFlow::Continue(()))
            })?;
            Ok((rows, undecided))
        })
    }

    /// The distinct final states, ascending.
    pub fn strongest_postcondition(
        &self,
        sweep: &mut Sweep,
    ) -> Result<(Distinct, UndecidedStates)> {
        let width = self.own_variables;
        let ints = self.program.ints;
        // Final states from different rows are compared.
        sweep.states.share_texts();
        let program = self.program.without_precondition();
        let unguarded = Triple { program: &program, pre: None, ..*self };
        let admitted = self.admitted(&unguarded, sweep)?;
        let rules = if admitted.is_some() { &unguarded } else { self }.detailed_rules();
        let digest = |block: &Block, results: &Results| {
            let mut undecided = UndecidedStates::default();
            let mut kept = Vec::with_capacity(results.outcomes.len());
            let mut last_undecided = None;
            for row in 0..results.outcomes.len() {
                let number = results.state(row);
                let standing = match admitted.as_ref().map(|it| it.standings[number as usize]) {
                    None | Some(Standing::Holds) => self.standing(results, row),
                    Some(before) => before,
                };
                if standing == Standing::Holds {
                    kept.push(row);
                } else if let Some(cause) = standing.doubt()
                    && last_undecided.replace(number) != Some(number)
                {
                    undecided.add(cause, || state_at(block, number, &rules));
                }
            }
            (Distinct::of(&results.finals[..width], &kept, ints), undecided)
        };
        let mut reached = Distinct::new(width);
        let mut total = UndecidedStates::default();
        let budget = &sweep.settings.budget;
        let evaluator = evaluator(sweep, &rules)?;
        let _ = sweep.evaluate_with(evaluator, digest, |_, (found, undecided)| {
            total.merge(undecided);
            reached.add(found, ints, budget)?;
            Ok(ControlFlow::Continue(()))
        })?;
        sweep.stats.steps += admitted.map_or(0, |it| it.steps);
        reached.finish(&sweep.states.coding, budget)?;
        Ok((reached, total))
    }

    /// The precondition by itself, if the `unguarded` program shares tails. Behind a precondition
    /// it cannot, since the state that a run meets may be one that is left out.
    fn admitted(&self, unguarded: &Triple, sweep: &Sweep) -> Result<Option<Admitted>> {
        let has_pre = self.pre.is_some() || self.program.precondition.is_some();
        // A state that is left out must not be refused for a value that it lacks.
        let applies = has_pre && sweep.states.watched.is_none();
        let Some(space) = sweep.states.ranged_space().filter(|_| applies) else { return Ok(None) };
        let shares = Legs::of(&unguarded.detailed_rules(), space, sweep.settings)?;
        let has_room = |legs: &Legs| sweep.settings.budget.has_room(2 * legs.space.len());
        let Some(Legs { space, .. }) = shares.filter(has_room) else { return Ok(None) };

        let mut rules = imp::compile(unguarded.program);
        let ends = vec![Case::always(Vec::new(), Target::End(End::Ok))];
        rules.entry = rules.add_point("admitted", unguarded.program.start(), ends);
        let rules = triple_rules::surround(rules, &Triple { post: None, ..*self }, false);
        let rules = endless::counting(&rules).unwrap_or(rules);
        let settings = sweep.settings.for_listed_states();
        let mut evaluator = WatchingEvaluator::new(&rules, None, sweep.fuel, &settings)?;
        let mut standings = Vec::with_capacity(space.len() as usize);
        let digest = |results: &Results| self.standings(results).map(|it| it.1).collect();
        let _ = evaluator.run(&space, 0..space.len(), digest, |batch: Vec<_>| {
            standings.extend(batch);
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(Some(Admitted { standings, steps: evaluator.stats().steps }))
    }
}

/// What a precondition says of each initial state.
struct Admitted {
    standings: Vec<Standing>,
    steps: u64,
}
