//! Evaluates right-linear rules on a space of initial states, by the method that suits them.

use std::ops::ControlFlow;

use super::{Method, Results, Settings, Space};
use crate::diagnostic::{Error, Result};
use crate::rules::Linear;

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
}

/// Rules that have been through the passes, ready for any number of spaces.
pub struct Evaluator {
    rules: Linear,
    stats: Stats,
}

impl Evaluator {
    /// Refuses a method that does not apply to the rules or the engine.
    pub fn new(rules: &Linear, _fuel: u64, _settings: &Settings) -> Result<Evaluator> {
        Ok(Evaluator { rules: rules.clone(), stats: Stats::default() })
    }

    /// The rules after the passes.
    pub fn rules(&self) -> &Linear {
        &self.rules
    }

    /// In words, how [`Evaluator::run`] would evaluate `space`.
    pub fn plan(&self, _space: &Space) -> Result<String> {
        Err(Error::new("no engine is built"))
    }

    /// Evaluates every state. `digest` sees each batch of results on some worker thread; `take`
    /// gets the digests on this thread, in the order of the states, and may stop the evaluation.
    pub fn run<T: Send>(
        &mut self,
        _space: &Space,
        _digest: impl Fn(&Results) -> T + Sync,
        _take: impl FnMut(T) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        Err(Error::new("no engine is built"))
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}
