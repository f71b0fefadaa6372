//! Evaluates right-linear rules by lanes alone or with shared tails, where either applies.

use std::ops::{ControlFlow, Range};

use super::lanes::{Isa, Lanes, Limit, Selection};
use super::ordered::{Poll, in_order};
use super::shared::{SharedTails, Table};
use crate::base::diagnostic::{Error, Result};
use crate::engine::{Method, Settings, Stats};
use crate::rules::{Linear, Results, Space};

/// Some rules on one space.
pub struct Job<'a> {
    pub rules: &'a Linear,
    pub space: &'a Space,
    pub fuel: u64,
    pub settings: &'a Settings,
}

impl Job<'_> {
    /// In words, how the job would be done; `None` if it takes semi-naive evaluation.
    pub fn describe(&self) -> Result<Option<String>> {
        let lanes = self.lanes().describe();
        let way = match self.sharing()? {
            Some(_) => "shared: a run stops at another initial state and takes its results",
            None if self.rules.is_function() => {
                "lanes: the rules define a function, so each state runs alone"
            }
            None => return Ok(None),
        };
        Ok(Some(format!("{way}; {lanes}")))
    }

    /// The results of the whole space, if sharing was asked for or pays.
    pub fn tabulate(&self, stats: &mut Stats) -> Result<Option<Table>> {
        let table = self.sharing()?.map(|shared| shared.tabulate(self.fuel, self.settings, stats));
        match table.transpose()?.flatten() {
            None if self.settings.method == Method::Shared => Err(refusal(
                "its table passes the limit on memory, or a run with choices leaves the ranges",
            )),
            table => Ok(table),
        }
    }

    pub fn read<T: Send>(
        &self,
        table: &Table,
        states: Range<u64>,
        digest: &(impl Fn(&Results) -> T + Sync),
        take: impl FnMut(T) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let worker = || {
            let mut results = Results::default();
            move |states: Range<u64>, _: Poll| {
                table.read(states, &mut results);
                Ok(digest(&results))
            }
        };
        in_order(states, table.chunk(), self.settings, worker, take)
    }

    /// The rules must define a function.
    pub fn run_in_lanes<T: Send>(
        &self,
        states: Range<u64>,
        stats: &mut Stats,
        digest: &(impl Fn(&Results) -> T + Sync),
        take: impl FnMut(T) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let lanes = self.lanes();
        let worker = || {
            let (mut worker, mut results) = (lanes.worker(), Results::default());
            move |states: Range<u64>, poll: Poll| {
                worker.evaluate(&Selection::Range(states.clone()), &mut results, poll)?;
                results.states = states;
                Ok(digest(&results))
            }
        };
        let flow = in_order(states, lanes.chunk(), self.settings, worker, take);
        stats.record(Method::Lanes, lanes.describe(), lanes.steps());
        lanes.add_shortcuts(&mut stats.shortcuts);
        flow
    }

    fn lanes(&self) -> Lanes<'_> {
        Lanes::new(self.rules, self.space, Limit::Fuel(self.fuel), Isa::best())
    }

    fn sharing(&self) -> Result<Option<SharedTails<'_>>> {
        let shared = || SharedTails::new(self.rules, self.space, Isa::best());
        match self.settings.method {
            Method::Shared => shared().map(Some).map_err(refusal),
            Method::Auto => match shared() {
                Ok(shared) => Ok(shared.pays(self.settings)?.then_some(shared)),
                Err(_) => Ok(None),
            },
            Method::Lanes | Method::SemiNaive => Ok(None),
        }
    }
}

fn refusal(reason: &str) -> Error {
    Method::Shared.refusal(reason).into()
}
