//! Evaluates right-linear rules on a space of initial states, by the method that suits them.

use std::ops::ControlFlow;

use super::local::{Isa, Job};
use super::{Engine, Method, Results, Settings, Space, bottom_up};
use crate::diagnostic::{Diagnostic, Error, Result};
use crate::passes::fuse;
use crate::rules::{Definition, Linear, Program};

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
}

impl Evaluator {
    /// Refuses a method that does not apply to the rules or the engine.
    pub fn new(rules: &Linear, fuel: u64, settings: &Settings) -> Result<Evaluator> {
        let rules = fuse(rules);
        if let Method::Lanes | Method::Shared = settings.method {
            let name = if settings.method == Method::Lanes { "lanes" } else { "shared" };
            let refusal = |reason| format!("--method {name} does not apply: {reason}");
            if settings.engine == Engine::Datafrog {
                return Err(Error::new(refusal("the datafrog engine has only semi-naive")));
            }
            let is_choice = |definition: &Definition| !matches!(definition, Definition::Cases(_));
            if let Some(choice) = rules.points.iter().find(|point| is_choice(&point.definition)) {
                let error = Diagnostic::error(refusal("a state may have several runs"));
                return Err(error.at(choice.origin).hint("use --method semi-naive").into());
            }
        }
        Ok(Evaluator { rules, fuel, settings: settings.clone(), stats: Stats::default() })
    }

    /// The rules after the passes.
    pub fn rules(&self) -> &Linear {
        &self.rules
    }

    /// In words, how [`Evaluator::run`] would evaluate `space`.
    pub fn plan(&self, space: &Space) -> Result<String> {
        match function_job(&self.rules, space, self.fuel, &self.settings) {
            Some(job) => job.describe(),
            None => Ok("semi-naive: bottom-up, on the states that the initial ones demand".into()),
        }
    }

    /// The flat rules that [`Evaluator::run`] would give an engine, if it works bottom-up.
    pub fn flat_rules(&self, space: &Space) -> Option<Program> {
        let is_bottom_up = function_job(&self.rules, space, self.fuel, &self.settings).is_none();
        is_bottom_up.then(|| bottom_up::program(&self.rules, space))
    }

    /// Evaluates every state. `digest` sees each batch of results on some worker thread; `take`
    /// gets the digests on this thread, in the order of the states, and may stop the evaluation.
    pub fn run<T: Send>(
        &mut self,
        space: &Space,
        digest: impl Fn(&Results) -> T + Sync,
        mut take: impl FnMut(T) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let Evaluator { rules, fuel, settings, stats } = self;
        if space.len() == 0 {
            return Ok(ControlFlow::Continue(()));
        }
        match function_job(rules, space, *fuel, settings) {
            Some(job) => job.run(stats, &digest, take),
            None => bottom_up::run(rules, space, *fuel, settings, stats, &mut |results| {
                take(digest(&results))
            }),
        }
    }

    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

/// `None` where the rules must be evaluated bottom-up.
fn function_job<'a>(
    rules: &'a Linear,
    space: &'a Space,
    fuel: u64,
    settings: &'a Settings,
) -> Option<Job<'a>> {
    let tuned = settings.engine == Engine::Local && settings.method != Method::SemiNaive;
    (tuned && rules.is_function()).then(|| Job { rules, space, fuel, settings, isa: Isa::best() })
}
