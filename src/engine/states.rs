//! Evaluates right-linear rules on a space of initial states, by the method that suits them.

use std::ops::{ControlFlow, Range};

use super::local::{Job, Shortcuts, Table};
use super::{Engine, HandOver, Method, Settings, bottom_up};
use crate::base::diagnostic::Result;
use crate::base::hint::Hint;
use crate::passes::fuse;
use crate::rules::{Axis, Definition, Linear, Program, Results, Space};

/// What an evaluation did, summed over every space given to one [`Evaluator`].
#[derive(Clone, Debug, Default)]
pub struct Stats {
    /// The method that ran; `Auto` until one has.
    pub method: Method,
    /// How it ran, such as the width of the lanes.
    pub detail: String,
    /// Rule applications: steps of all runs, or derived rows.
    pub steps: u64,
    /// The number of new rows in each round of semi-naive evaluation.
    pub new_rows: Vec<u32>,
    /// The size of batch that semi-naive evaluation has come to. Later calls start from it.
    pub batch_size: u64,
    pub shortcuts: Shortcuts,
}

impl Stats {
    pub(super) fn record(&mut self, method: Method, detail: String, steps: u64) {
        (self.method, self.detail) = (method, detail);
        self.steps += steps;
    }
}

/// Rules that have been through the passes, ready for any number of spaces.
pub struct Evaluator {
    rules: Linear,
    fuel: u64,
    settings: Settings,
    stats: Stats,
    /// The last space of ranges alone, and its shared table if it has one.
    tabulated: Option<(Vec<Axis>, Option<Table>)>,
}

impl Evaluator {
    /// Refuses a method that does not apply to the rules or the engine.
    pub fn new(rules: &Linear, fuel: u64, settings: &Settings) -> Result<Evaluator> {
        let rules = fuse(rules);
        let is_choice = |definition: &Definition| !matches!(definition, Definition::Cases(_));
        let choice = rules.points.iter().find(|point| is_choice(&point.definition));
        match (settings.engine, settings.method, choice) {
            (Engine::Datafrog, Method::Lanes | Method::Shared, _) => {
                let reason = "the datafrog engine has only semi-naive";
                return Err(settings.method.refusal(reason).into());
            }
            (_, Method::Lanes, Some(choice)) => {
                let error = Method::Lanes.refusal("a state may have several runs");
                return Err(error.at(choice.origin).hint(Hint::UseSemiNaive).into());
            }
            _ => {}
        }
        let (settings, stats) = (settings.clone(), Stats::default());
        Ok(Evaluator { rules, fuel, settings, stats, tabulated: None })
    }

    /// Goes on with other rules, which have the same choices, or with other fuel.
    pub fn revise(&mut self, rules: &Linear, fuel: u64) {
        (self.rules, self.fuel, self.tabulated) = (fuse(rules), fuel, None);
    }

    /// The rules after the passes.
    pub fn rules(&self) -> &Linear {
        &self.rules
    }

    /// In words, how [`Evaluator::run`] would evaluate `space`, and the flat rules that it would
    /// give an engine if it works bottom-up.
    pub fn plan(&self, space: &Space) -> Result<(String, Option<Program>)> {
        let job = tuned_job(&self.rules, space, self.fuel, &self.settings);
        Ok(match job.map(|job| job.describe()).transpose()?.flatten() {
            Some(way) => {
                record_hand_over(&self.settings);
                (way, None)
            }
            None => (
                "semi-naive: bottom-up, on the states that the initial ones demand".into(),
                Some(bottom_up::program(&self.rules, space)),
            ),
        })
    }

    /// Evaluates the `states` of `space`. `digest` sees each batch of results on some worker thread;
    /// `take` gets the digests on this thread, in order, and may stop the evaluation.
    pub fn run<T: Send>(
        &mut self,
        space: &Space,
        states: Range<u64>,
        digest: impl Fn(&Results) -> T + Sync,
        mut take: impl FnMut(T) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let Evaluator { rules, fuel, settings, stats, tabulated } = self;
        if states.is_empty() {
            return Ok(ControlFlow::Continue(()));
        }
        if let Some(job) = tuned_job(rules, space, *fuel, settings) {
            // A table depends on the rules, the fuel and the space. `revise` forgets it when either
            // of the first two changes, and axes tell spaces apart unless they have listed states.
            let is_known =
                |(axes, _): &(Vec<Axis>, _)| space.is_axes_alone() && *axes == space.axes;
            if !tabulated.as_ref().is_some_and(is_known) {
                *tabulated = None;
                let table = job.tabulate(stats)?;
                *tabulated = space.is_axes_alone().then(|| (space.axes.clone(), table));
            }
            if let Some((_, Some(table))) = tabulated {
                record_hand_over(settings);
                return job.read(table, states, &digest, take);
            }
            // A lane follows one run, which is all that a function has from each state.
            if rules.is_function() {
                record_hand_over(settings);
                return job.run_in_lanes(states, stats, &digest, take);
            }
        }
        stats.method = Method::SemiNaive;
        let mut take = |results| take(digest(&results));
        bottom_up::run(rules, space, states, *fuel, settings, stats, &mut take)
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

/// `None` where the settings ask for bottom-up evaluation.
fn tuned_job<'a>(
    rules: &'a Linear,
    space: &'a Space,
    fuel: u64,
    settings: &'a Settings,
) -> Option<Job<'a>> {
    let tuned = settings.engine != Engine::Datafrog && settings.method != Method::SemiNaive;
    tuned.then_some(Job { rules, space, fuel, settings })
}

/// Lanes and shared tails are methods of `local`, whichever engine was asked for.
fn record_hand_over(settings: &Settings) {
    if settings.engine == Engine::Differential {
        settings.hand_overs.record(HandOver::NoJoins);
    }
}
