//! Evaluates right-linear rules on a space of initial states, by the method that suits them.

use std::cell::OnceCell;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use super::local::{
    Executable, Explorer, FEW_STATES, Goal, Lanes, Pace, Preparation, Purpose, ResultTable, Scalar,
    Shortcuts,
};
use super::method::Forms;
use super::{Method, Settings, bottom_up};
use crate::base::budget::Budget;
use crate::base::count::Count;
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
    /// The states that were remembered at loop heads, summed over all searches and batches.
    pub visited: u64,
    /// The states that symbolic evaluation reached, if it counted them.
    pub reached: Option<Count>,
    /// The share of the latest batch in that.
    pub latest_visited: u64,
    /// The number of new rows in each round of semi-naive evaluation, or of states in each level of
    /// a search.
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

/// Adds batches up round by round, so that the record is no longer than the longest of them.
pub(super) fn add_rounds(totals: &mut Vec<u32>, rounds: &[u32]) {
    totals.resize(totals.len().max(rounds.len()), 0);
    for (total, &rows) in totals.iter_mut().zip(rounds) {
        *total = total.saturating_add(rows);
    }
}

/// The `original` rules for a machine, which are lowered only once.
fn lowered<'a>(
    once: &'a OnceCell<Executable>,
    original: &Linear,
    settings: &Settings,
) -> &'a Executable {
    once.get_or_init(|| Executable::new(original, Purpose::Runs, settings))
}

/// Rules that have been through the passes, ready for any number of spaces.
pub struct Evaluator {
    original: Linear,
    rules: Linear,
    /// Of the original rules, once it is needed.
    executable: OnceCell<Executable>,
    /// The method for many states and that for few, once a sample has chosen it.
    chosen: [Option<Method>; 2],
    goal: Option<Goal>,
    pace: Pace,
    fuel: u64,
    settings: Settings,
    /// Whether batches may have [`Results::totals`] in place of their final values.
    pub totals_suffice: bool,
    stats: Stats,
    /// For the last space, if that had ranges alone.
    tabulated: Option<Tabulated>,
}

/// What came of trying shared tails on a space. That depends on the rules, the fuel and the space.
/// It is forgotten when either of the first two changes, and axes tell spaces apart unless they
/// have listed states.
struct Tabulated {
    axes: Vec<Axis>,
    table: Option<ResultTable>,
    /// For lanes, if there is no table.
    preparation: Option<Arc<Preparation>>,
}

impl Evaluator {
    /// Refuses a method that does not apply to the rules or the engine.
    pub fn new(original: &Linear, fuel: u64, settings: &Settings) -> Result<Evaluator> {
        let rules = fuse(original);
        settings.check_method(Forms { original, fused: &rules })?;
        Ok(Evaluator {
            original: original.clone(),
            rules,
            executable: OnceCell::new(),
            chosen: [None; 2],
            goal: None,
            pace: Pace::default(),
            fuel,
            settings: settings.clone(),
            totals_suffice: false,
            stats: Stats::default(),
            tabulated: None,
        })
    }

    /// Lets a search stop once it has found the `goal`. That state's other rows may be lacking.
    pub fn stop_at(&mut self, goal: Goal) {
        self.goal = Some(goal);
    }

    /// Goes on with other rules, which have the same choices.
    pub fn revise(&mut self, original: &Linear) {
        self.original = original.clone();
        self.rules = fuse(original);
        self.executable = OnceCell::new();
        self.chosen = [None; 2];
        self.tabulated = None;
    }

    /// Goes on with another budget.
    pub fn limit(&mut self, budget: &Budget) {
        self.settings.budget = budget.clone();
    }

    /// The rules before the passes.
    pub fn original(&self) -> &Linear {
        &self.original
    }

    /// Goes on with other fuel.
    pub fn refuel(&mut self, fuel: u64) {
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
        let in_lanes = |way: &str| {
            format!("{way}; {}", Lanes::with_fuel(rules, space, *fuel, settings).describe())
        };
        let shares = self.shares_tails(space)?;
        let way = match if shares { Method::Shared } else { self.choose(space, 0..space.len()) } {
            Method::Shared => {
                in_lanes("shared: a run stops at another initial state and takes its results")
            }
            Method::Lanes => {
                in_lanes("lanes: the rules define a function, so each state runs alone")
            }
            Method::Scalar => {
                "scalar: the rules define a function, and its runs go one at a time".into()
            }
            Method::Explore => "explore: a search of the states that the choices lead to".into(),
            Method::Auto | Method::SemiNaive | Method::Symbolic => {
                let way = "semi-naive: bottom-up, on the states that the initial ones demand";
                return Ok((way.into(), Some(bottom_up::program(rules, space))));
            }
        };
        settings.record_tuned_method();
        Ok((way, None))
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
        if let Some(Tabulated { table: Some(table), .. }) = &self.tabulated {
            self.settings.record_tuned_method();
            return table.run(states, &self.settings, &digest, take);
        }
        let is_few = usize::from(states.end - states.start < FEW_STATES);
        let method = self.chosen[is_few].unwrap_or_else(|| self.choose(space, states.clone()));
        self.chosen[is_few] = Some(method);
        if method != Method::SemiNaive {
            self.settings.record_tuned_method();
        }
        let totals_suffice = self.totals_suffice;
        let Evaluator { original, rules, executable, fuel, settings, stats, tabulated, .. } = self;
        match method {
            Method::Lanes => Lanes::with_fuel(rules, space, *fuel, settings)
                .resuming(tabulated.as_mut().map(|it| &mut it.preparation))
                .totalling(totals_suffice)
                .run(states, settings, stats, &digest, take),
            Method::Scalar => {
                let executable = lowered(executable, original, settings);
                Scalar { executable, space, fuel: *fuel, totals_suffice }
                    .run(states, settings, stats, &digest, take)
            }
            Method::Explore => self.explore(space, states, &digest, &mut take),
            _ => self.derive(space, states, &mut |results| take(digest(&results))),
        }
    }

    fn choose(&self, space: &Space, states: Range<u64>) -> Method {
        let Evaluator { original, rules, executable, settings, .. } = self;
        let executable = || lowered(executable, original, settings);
        settings.choose(Forms { original, fused: rules }, executable, space, states)
    }

    /// A state whose search is too costly is evaluated bottom-up, which remembers the values of a
    /// range, and so can tell whether the fuel is spent. Twice as many states go with each next one.
    fn explore<T: Send>(
        &mut self,
        space: &Space,
        mut states: Range<u64>,
        digest: &(dyn Fn(&Results) -> T + Sync),
        take: &mut dyn FnMut(T) -> Flow,
    ) -> Flow {
        let totals_suffice = self.totals_suffice;
        let mut count = 1;
        while !states.is_empty() {
            let Evaluator { original, executable, goal, pace, fuel, settings, stats, .. } = self;
            let executable = lowered(executable, original, settings);
            let mut explorer = Explorer::new(executable, space, *fuel, settings, goal.as_ref());
            explorer.totals_suffice = totals_suffice;
            let ControlFlow::Continue(costly) =
                explorer.run(states.clone(), pace, stats, digest, take)?
            else {
                return Ok(ControlFlow::Break(()));
            };
            states.start = states.end.min(costly + count);
            count *= 2;
            let handed = costly..states.start;
            if !handed.is_empty()
                && self.derive(space, handed, &mut |it| take(digest(&it)))?.is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn derive(
        &mut self,
        space: &Space,
        states: Range<u64>,
        take: &mut dyn FnMut(Results) -> Flow,
    ) -> Flow {
        let Evaluator { rules, fuel, settings, stats, .. } = self;
        if stats.method != Method::SemiNaive {
            stats.record(Method::SemiNaive, String::new(), 0);
        }
        bottom_up::run(rules, space, states, *fuel, settings, stats, take)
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
            self.tabulated = Some(Tabulated { axes: space.axes.clone(), table, preparation: None });
        }
        Ok(())
    }
}
