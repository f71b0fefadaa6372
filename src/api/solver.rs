//! The handle through which questions are asked, watched and accounted for.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Options, on_deep_stack};
use crate::base::count::Count;
use crate::base::cpu::Isa;
use crate::base::diagnostic::{Diagnostic, Error, Result};
use crate::base::source::Sources;
use crate::engine::cluster::Network;
use crate::engine::queue::WorkQueue;
use crate::engine::{Answer, Engine, HandOver, Method, Settings, Stats};
use crate::solve::datalog::Partition;
use crate::solve::monitor::{Monitor, Progress};

/// Answers questions under one set of [`Options`], and keeps what there is to say about them.
///
/// The timeout runs from when the solver is made, and [`Options::max_added_memory`] counts from
/// then. Clones are one solver, so another thread can watch its [`progress`](Solver::progress).
/// Make one for each question that runs at the same time.
#[derive(Clone)]
pub struct Solver(Arc<Inner>);

struct Inner {
    settings: Settings,
    fuel: Option<u64>,
    monitor: Monitor,
    warnings: Mutex<Vec<Diagnostic>>,
    statistics: Mutex<Statistics>,
    /// The other processes that share the next question, if there are any.
    network: Mutex<Option<Network>>,
    /// The facts that this process keeps, of the next Datalog question.
    partition: Mutex<Partition>,
}

/// How a question was evaluated. None of it affects an answer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The engine that ran, which is `local` if the chosen one handed the work over.
    pub engine: Engine,
    /// The method that ran, or [`Method::Auto`] if none had to.
    pub method: Method,
    /// How it ran, for people: such as the width of the lanes.
    pub detail: String,
    /// The instructions that the method used.
    pub isa: Isa,
    /// The initial states of an IMP program that were evaluated.
    pub states: Count,
    /// For a program with `par`, for [`Solver::reach`] and for a loop that is explored, the states
    /// that were met at loop heads and between steps. One that several searches meet counts for each.
    pub visited: Option<Count>,
    /// Rule applications: the steps of all runs, or the rows of all relations. For
    /// [`Method::Symbolic`], the effort that was spent.
    pub steps: u64,
    /// The number of new rows in each round of semi-naive evaluation, or of new states in each
    /// level of a search.
    pub new_rows: Vec<u32>,
    /// Tests that were dropped because no initial state can need them.
    pub pruned_tests: u64,
    /// States that outgrew their lanes, and were run again in wider ones.
    pub widened_states: u64,
    /// Runs that stopped at another initial state, and took its results.
    pub linked_runs: u64,
    /// Initial states that were searched together, and so shared the states that they reach.
    pub pooled_states: u64,
    /// Why the chosen engine has left work to another, in any question so far.
    pub hand_overs: Vec<HandOver>,
}

impl Statistics {
    pub(super) fn of_rows(answer: &Answer) -> Statistics {
        Statistics {
            method: Method::SemiNaive,
            detail: answer.detail().into(),
            steps: answer.sizes.iter().sum(),
            new_rows: answer.new_rows.clone(),
            ..Statistics::default()
        }
    }

    pub(super) fn of_states(stats: Stats, states: Count) -> Statistics {
        Statistics {
            engine: Engine::default(),
            method: stats.method,
            detail: stats.detail,
            isa: stats.isa,
            states,
            visited: None,
            steps: stats.steps,
            new_rows: stats.new_rows,
            pruned_tests: stats.shortcuts.pruned_tests,
            widened_states: stats.shortcuts.widened_states,
            linked_runs: stats.shortcuts.linked_runs,
            pooled_states: stats.shortcuts.pooled_states,
            hand_overs: Vec::new(),
        }
    }
}

impl Solver {
    /// Starts the clock.
    pub fn new(options: &Options) -> Solver {
        Solver::with_settings(options.settings(), options.fuel)
    }

    pub(crate) fn with_settings(settings: Settings, fuel: Option<u64>) -> Solver {
        Solver(Arc::new(Inner {
            settings,
            fuel,
            monitor: Monitor::default(),
            warnings: Mutex::default(),
            statistics: Mutex::default(),
            network: Mutex::default(),
            partition: Mutex::default(),
        }))
    }

    /// The warnings and notes since this was last called, in order. A call that fails may leave
    /// some too.
    pub fn take_warnings(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut lock(&self.0.warnings))
    }

    /// How far the current question has come.
    pub fn progress(&self) -> Progress {
        let Settings { visited, spent, .. } = self.settings();
        Progress { visited: visited.get(), effort: spent.get(), ..self.0.monitor.read() }
    }

    /// How the last question that was answered was evaluated.
    pub fn statistics(&self) -> Statistics {
        let hand_overs: Vec<_> = self.settings().hand_overs.list().into_iter().collect();
        let recorded = lock(&self.0.statistics).clone();
        // Every other method is one of `local`.
        let is_own = matches!(recorded.method, Method::Auto | Method::SemiNaive)
            && !hand_overs.contains(&HandOver::ThinRounds)
            && !hand_overs.contains(&HandOver::Afresh);
        let engine = if is_own { self.settings().engine } else { Engine::Local };
        Statistics { engine, hand_overs, ..recorded }
    }

    /// Fails once the solver is cancelled, or out of time or memory. A caller that keeps the rows it
    /// is given can ask after each batch; messages call those rows `what`.
    pub fn check_limits(&self, what: &str) -> Result<(), Error> {
        self.settings().budget.poll(what)
    }

    pub(crate) fn settings(&self) -> &Settings {
        &self.0.settings
    }

    /// Each language has its own `default`.
    pub(super) fn fuel_or(&self, default: u64) -> u64 {
        self.0.fuel.unwrap_or(default)
    }

    pub(crate) fn monitor(&self) -> &Monitor {
        &self.0.monitor
    }

    /// Keeps `warnings`, whose spans are in `sources`.
    pub(super) fn warn(&self, sources: &Sources, warnings: impl IntoIterator<Item = Diagnostic>) {
        lock(&self.0.warnings).extend(warnings.into_iter().map(|each| each.located(sources)));
    }

    pub(super) fn record(&self, statistics: Statistics) {
        *lock(&self.0.statistics) = statistics;
    }

    pub(super) fn set_partition(&self, partition: Partition) {
        *lock(&self.0.partition) = partition;
    }

    pub(super) fn take_partition(&self) -> Partition {
        std::mem::take(&mut lock(&self.0.partition))
    }

    pub(super) fn set_network(&self, network: Network) {
        *lock(&self.0.network) = Some(network);
    }

    /// The queue for the next question, which spans the network if there is one.
    pub(super) fn take_work_queue(&self) -> Result<WorkQueue> {
        match self.take_network() {
            Some(network) => network.into_work_queue(),
            None => Ok(WorkQueue::default()),
        }
    }

    pub(super) fn take_network(&self) -> Option<Network> {
        lock(&self.0.network).take()
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Solver").field("settings", self.settings()).finish_non_exhaustive()
    }
}

/// Runs `work` on a deep stack, and locates its error in `sources`.
pub(super) fn attempt<T>(sources: &Sources, work: impl FnOnce() -> Result<T>) -> Result<T> {
    on_deep_stack(work).map_err(|error| error.located(sources))
}

/// No update leaves the data half changed, so a panic elsewhere does not spoil it.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
