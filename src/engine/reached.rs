//! The results of many initial states together, when it does not matter whose each is; and the run
//! that gives one result.

use std::ops::Range;

use super::bottom_up::{Pool, Pooled};
use super::local::{Executable, Explored, Explorer, Goal, Purpose};
use super::{Settings, Stats};
use crate::base::diagnostic::Result;
use crate::rules::{Linear, Outcome, Results, Rows, Space, Value};

/// Bounds the memory for the initial states that are evaluated together bottom-up.
const SEED_CELLS: u64 = 1 << 24;
/// A search holds its initial states as keys.
const SEARCHED_SEEDS: u64 = 1 << 28;

/// Rules that are ready for any number of spaces.
pub struct Reacher<'a> {
    rules: &'a Linear,
    executable: Option<Executable>,
    fuel: u64,
    settings: &'a Settings,
}

/// The distinct final states of the `ok` runs.
pub enum Reached<'a> {
    Explored(Box<Explored<'a>>),
    Derived(Pooled),
}

impl<'a> Reacher<'a> {
    /// Refuses a method that does not apply.
    pub fn new(rules: &'a Linear, fuel: u64, settings: &'a Settings) -> Result<Self> {
        let executable =
            settings.explores(rules)?.then(|| Executable::new(rules, Purpose::Union, settings));
        Ok(Reacher { rules, executable, fuel, settings })
    }

    /// The most states that one call should be given.
    pub fn batch(&self) -> u64 {
        let cells = self.rules.columns.len().max(1) as u64;
        if self.executable.is_some() { SEARCHED_SEEDS } else { SEED_CELLS.div_ceil(cells) }
    }

    /// The `states` share the fuel, beyond one unit each for where they start.
    pub fn run(&self, space: &Space, states: Range<u64>, stats: &mut Stats) -> Result<Reached<'_>> {
        let Reacher { rules, fuel, settings, .. } = *self;
        if let Some(executable) = &self.executable {
            settings.record_tuned_method();
            if let Some(it) =
                Explored::new(executable, space, states.clone(), fuel, settings, stats)?
            {
                return Ok(Reached::Explored(it.into()));
            }
        }
        let cells = (states.end - states.start).saturating_mul(rules.columns.len() as u64);
        settings
            .budget
            .reserve(cells.saturating_mul(size_of::<Value>() as u64), "the initial states")?;
        Pool::new(rules, space).run(states, fuel, settings, stats).map(Reached::Derived)
    }
}

impl Reached<'_> {
    /// Why some may be lacking.
    pub fn doubt(&self) -> Option<Outcome> {
        match self {
            Reached::Explored(explored) => explored.doubt,
            Reached::Derived(pooled) => pooled.doubt,
        }
    }

    pub fn count(self) -> Result<u64> {
        match self {
            Reached::Explored(explored) => explored.count(),
            Reached::Derived(pooled) => Ok(pooled.finals.len() as u64),
        }
    }

    /// Gives `take` the states in batches, in no set order.
    pub fn each(self, mut take: impl FnMut(&Results) -> Result<()>) -> Result<()> {
        match self {
            Reached::Explored(explored) => explored.each(take),
            Reached::Derived(Pooled { finals, .. }) => take(&Results {
                outcomes: vec![Outcome::Ok; finals.len()],
                finals: (0..finals.arity())
                    .map(|at| finals.iter().map(|row| row[at]).collect())
                    .collect(),
                ..Results::default()
            }),
        }
    }
}

/// The way at each choice of a run from `start` to the `goal`, through the fewest rounds of loops
/// that have choices. `None` if none is found within the fuel. The rules must make no calls.
pub fn route(
    rules: &Linear,
    start: &[Value],
    goal: &Goal,
    fuel: u64,
    settings: &Settings,
) -> Result<Option<Vec<u64>>> {
    let mut table = Rows::new(start.len());
    table.push(start);
    let space = Space::of_table((0..start.len()).collect(), table);
    let executable = Executable::new(rules, Purpose::Runs, settings);
    Explorer::new(&executable, &space, fuel, settings, Some(goal)).route(0)
}
