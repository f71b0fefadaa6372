//! Evaluates right-linear rules on a space of initial states, by the method that suits them.

use std::ops::{ControlFlow, Range};

use super::local::{Lanes, Shortcuts, TailTable};
use super::{Method, Settings, bottom_up};
use crate::base::cpu::Isa;
use crate::base::diagnostic::{Flow, Result};
use crate::passes::fuse;
use crate::rules::{Axis, Linear, Program, Results, Space};

/// What an evaluation did, summed over every space given to one [`Evaluator`].
#[derive(Clone, Debug, Default)]
pub struct Stats {
    /// The method that ran; `Auto` until one has.
    pub method: Method,
    /// How it ran, such as the width of the lanes.
    pub detail: String,
    /// The instructions that it used.
    pub isa: Isa,
    /// Rule applications: steps of all runs, or derived rows.
    pub steps: u64,
    /// The states that semi-naive evaluation met at loop heads, summed over its batches.
    pub visited: u64,
    /// The share of the latest batch in that.
    pub latest_visited: u64,
    /// The number of new rows in each round of semi-naive evaluation.
    pub new_rows: Vec<u32>,
    /// The size of batch that semi-naive evaluation has come to. Later calls start from it.
    pub batch_size: u64,
    pub shortcuts: Shortcuts,
}

impl Stats {
    pub(super) fn record(&mut self, method: Method, detail: String, steps: u64) {
        self.method = method;
        self.detail = detail;
        self.steps += steps;
    }
}

/// Rules that have been through the passes, ready for any number of spaces.
pub struct Evaluator {
    rules: Linear,
    fuel: u64,
    settings: Settings,
    /// Whether batches may have [`Results::totals`] in place of their final values.
    pub totals_suffice: bool,
    stats: Stats,
    /// For the last space, if that had ranges alone.
    tabulated: Option<Tabulated>,
}

/// What came of trying shared tails on a space. That depends on the rules, the fuel and the space.
/// `revise` forgets it when either of the first two changes, and axes tell spaces apart unless they
/// have listed states.
struct Tabulated {
    axes: Vec<Axis>,
    table: Option<TailTable>,
}

impl Evaluator {
    /// Refuses a method that does not apply to the rules or the engine.
    pub fn new(rules: &Linear, fuel: u64, settings: &Settings) -> Result<Evaluator> {
        let rules = fuse(rules);
        settings.check_method(&rules)?;
        Ok(Evaluator {
            rules,
            fuel,
            settings: settings.clone(),
            totals_suffice: false,
            stats: Stats::default(),
            tabulated: None,
        })
    }

    /// Goes on with other rules, which have the same choices, or with other fuel.
    pub fn revise(&mut self, rules: &Linear, fuel: u64) {
        self.rules = fuse(rules);
        self.fuel = fuel;
        self.tabulated = None;
    }

    /// Takes back the count of the states that the latest batch visited, since it is to be redone.
    pub fn discount_batch(&mut self) {
        self.stats.visited -= std::mem::take(&mut self.stats.latest_visited);
    }

    /// The rules after the passes.
    pub fn rules(&self) -> &Linear {
        &self.rules
    }

    /// Whether [`Evaluator::run`] would try shared tails on `space`.
    pub fn shares_tails(&self, space: &Space) -> Result<bool> {
        Ok(self.settings.shared_tails(&self.rules, space)?.is_some())
    }

    /// In words, how [`Evaluator::run`] would evaluate `space`, and the flat rules that it would
    /// give an engine if it works bottom-up.
    pub fn plan(&self, space: &Space) -> Result<(String, Option<Program>)> {
        let Evaluator { rules, fuel, settings, .. } = self;
        let way = if settings.shared_tails(rules, space)?.is_some() {
            "shared: a run stops at another initial state and takes its results"
        } else if settings.uses_lanes(rules) {
            "lanes: the rules define a function, so each state runs alone"
        } else {
            let way = "semi-naive: bottom-up, on the states that the initial ones demand";
            return Ok((way.into(), Some(bottom_up::program(rules, space))));
        };
        settings.record_tuned_method();
        let lanes = Lanes::with_fuel(rules, space, *fuel, settings).describe();
        Ok((format!("{way}; {lanes}"), None))
    }

    /// Evaluates the `states` of `space`. `digest` sees each batch of results on some worker thread;
    /// `take` gets the digests on this thread, in order, and may stop the evaluation.
    pub fn run<T: Send>(
        &mut self,
        space: &Space,
        states: Range<u64>,
        digest: impl Fn(&Results) -> T + Sync,
        mut take: impl FnMut(T) -> Flow,
    ) -> Flow {
        if states.is_empty() {
            return Ok(ControlFlow::Continue(()));
        }
        self.tabulate(space)?;
        let Evaluator { rules, fuel, settings, totals_suffice, stats, tabulated } = self;
        if let Some(Tabulated { table: Some(table), .. }) = tabulated {
            settings.record_tuned_method();
            return table.run(states, settings, &digest, take);
        }
        if settings.uses_lanes(rules) {
            settings.record_tuned_method();
            return Lanes::with_fuel(rules, space, *fuel, settings)
                .totalling(*totals_suffice)
                .run(states, settings, stats, &digest, take);
        }
        stats.method = Method::SemiNaive;
        let mut take = |results| take(digest(&results));
        bottom_up::run(rules, space, states, *fuel, settings, stats, &mut take)
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }

    /// Tries shared tails on `space`, unless that has been done.
    fn tabulate(&mut self, space: &Space) -> Result<()> {
        let is_known = |last: &Tabulated| space.is_axes_alone() && last.axes == space.axes;
        if self.tabulated.as_ref().is_some_and(is_known) {
            return Ok(());
        }
        // The old table's memory may be needed for the new one.
        self.tabulated = None;
        let mut table = None;
        if let Some(shared) = self.settings.shared_tails(&self.rules, space)? {
            table = shared.tabulate(self.fuel, &self.settings, &mut self.stats)?;
            if table.is_none() {
                self.settings.give_up_shared_tails()?;
            }
        }
        if space.is_axes_alone() {
            self.tabulated = Some(Tabulated { axes: space.axes.clone(), table });
        }
        Ok(())
    }
}
