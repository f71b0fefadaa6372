//! Explore: evaluates rules with choices by a search of the states that runs reach.
//!
//! A [`Machine`](super::machine::Machine) takes every way from one stop to the next, and a
//! [`Search`] remembers only the states at stops, as [keys](layout) of a few words. A state
//! diverges if its [graph] has a cycle. Many initial states are searched in [batches]: each alone,
//! or all [together](pooled) where their runs meet.

mod batches;
mod crew;
mod expander;
mod graph;
mod key_set;
mod layout;
mod limits;
mod pooled;
mod repack;
mod results;
mod route;
mod search;
mod shard;
#[cfg(test)]
mod tests;
mod yields;

use std::ops::Range;

pub use batches::Pace;
use limits::{Ending, Limits};
use search::Search;

use super::machine::Executable;
use super::ranges::InputRanges;
use crate::base::diagnostic::Result;
use crate::engine::queue::Poll;
use crate::engine::{Method, Settings, Stats};
use crate::rules::{End, Outcome, Results, Space, Value};

/// The results that settle a question about their initial state, so that no more are looked for.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    /// Any run that ends in one of these ways, but for `ok`.
    pub ends: Vec<End>,
    /// An `ok` run whose results at these positions have these values, if that is to count.
    pub finals: Option<Vec<(usize, Value)>>,
}

impl Goal {
    fn holds(&self, end: End, results: &[usize], cells: &[Value]) -> bool {
        let has = |&(at, value): &(usize, Value)| cells[results[at]] == value;
        match end {
            End::Ok => self.finals.as_ref().is_some_and(|finals| finals.iter().all(has)),
            _ => self.ends.contains(&end),
        }
    }
}

pub struct Explorer<'a> {
    executable: &'a Executable,
    space: &'a Space,
    ranges: InputRanges,
    fuel: u64,
    settings: &'a Settings,
    goal: Option<&'a Goal>,
    /// Whether [`Results::totals`] will do in place of the final values.
    pub totals_suffice: bool,
}

/// The results of many initial states together, when it does not matter whose each is.
pub struct Explored<'a> {
    search: Search<'a>,
    /// Why some may be lacking.
    pub doubt: Option<Outcome>,
}

impl<'a> Explorer<'a> {
    pub fn new(
        executable: &'a Executable,
        space: &'a Space,
        fuel: u64,
        settings: &'a Settings,
        goal: Option<&'a Goal>,
    ) -> Self {
        let ranges = InputRanges::new(&executable.code, space);
        Explorer { executable, space, ranges, fuel, settings, goal, totals_suffice: false }
    }

    /// Searches from the `seeds`, which share the fuel beyond one unit each. If running through
    /// the inner loops is too costly, it searches again and remembers every state at their heads.
    fn search(&self, search: &mut Search, seeds: Range<u64>, poll: Poll) -> Result<Ending> {
        let fuel = self.fuel.saturating_add(seeds.end - seeds.start - 1);
        let mut stride = self.executable.stride();
        loop {
            let mut limits = Limits::new(fuel, &self.ranges, stride);
            limits.goal = self.goal;
            let ending = search.run(self.space, seeds.clone(), &mut limits, poll)?;
            if ending != Ending::TooCostly || stride == 1 || !self.executable.code.has_ticks() {
                return Ok(ending);
            }
            stride = 1;
        }
    }

    /// The ways that a run from `state` takes at its choices, to give the goal after the fewest
    /// stops. `None` if no such run is found within the fuel.
    pub fn route(&self, state: u64) -> Result<Option<Vec<u64>>> {
        let Some(goal) = self.goal else { return Ok(None) };
        let mut search = Search::new(self.executable, self.settings, self.settings.threads);
        search.history = Some(Vec::new());
        self.search(&mut search, state..state + 1, &|| self.settings.budget.check())?;
        search.route(goal)
    }

    fn record(&self, search: &Search, stats: &mut Stats) {
        let words = search.layout.words;
        let threads = search.threads();
        stats.method = Method::Explore;
        self.executable.record(stats);
        stats.detail += &format!(", {} bytes a state", words * size_of::<u64>());
        stats.shortcuts.shared_searches += u64::from(threads > 1);
    }
}

impl<'a> Explored<'a> {
    /// What the `seeds` reach. `None` if the search passes its allowance.
    pub fn new(
        executable: &'a Executable,
        space: &Space,
        seeds: Range<u64>,
        fuel: u64,
        settings: &'a Settings,
        stats: &mut Stats,
    ) -> Result<Option<Explored<'a>>> {
        let explorer = Explorer::new(executable, space, fuel, settings, None);
        let mut search = Search::new(executable, settings, settings.threads);
        let ending = explorer.search(&mut search, seeds, &|| settings.budget.check())?;
        let doubt = match ending {
            Ending::TooCostly => return Ok(None),
            Ending::OutOfFuel => Some(Outcome::Unknown),
            Ending::Complete | Ending::AtGoal => {
                search.has_end(End::Overflow).then_some(Outcome::Overflow)
            }
        };
        let mut tally = batches::Tally::default();
        tally.add(&search);
        tally.record(stats);
        explorer.record(&search, stats);
        Ok(Some(Explored { search, doubt }))
    }

    /// The number of distinct final states.
    pub fn count(mut self) -> Result<u64> {
        if let Some(count) = self.search.count_yields() {
            return Ok(count);
        }
        self.search.list_yields()?;
        Ok(self.search.count_finals())
    }

    /// Gives `take` those in batches, ascending.
    pub fn each(self, mut take: impl FnMut(&Results) -> Result<()>) -> Result<()> {
        const BATCH_ROWS: usize = 1 << 14;
        let Explored { mut search, .. } = self;
        search.list_yields()?;
        let code = search.code();
        let mut cells = vec![0; code.columns];
        let mut results = Results::default();
        for ends in search.sorted_ends()?.chunks(BATCH_ROWS * search.layout.words) {
            results.reshape(0, code.results.len());
            search.push_ends(ends, &mut cells, &mut results);
            let ok = results.outcomes.partition_point(|&outcome| outcome == Outcome::Ok);
            results.reshape(ok, code.results.len());
            take(&results)?;
        }
        Ok(())
    }
}
