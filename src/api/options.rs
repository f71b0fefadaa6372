//! How to evaluate, and within what limits.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::base::budget::{Budget, resident_bytes};
use crate::base::cpu::{Isa, spare_bytes};
use crate::engine::{Engine, Method, Settings};

/// How to evaluate. No option changes an answer that is decided.
///
/// ```
/// let mut options = denoto::Options::default();
/// options.engine = denoto::Engine::Datafrog;
/// options.timeout = Some(std::time::Duration::from_secs(10));
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// What evaluates the rules.
    pub engine: Engine,
    /// Forces one way of evaluating IMP, for experiments.
    pub method: Method,
    /// Limits the instructions used, for experiments. A question fails if the CPU lacks them. By
    /// default, the best that it has.
    pub isa: Option<Isa>,
    /// Joins the atoms of a Datalog rule as its `.plan` says, or else as they are written, and not
    /// by their sizes. The differential engine cannot.
    pub follows_plan: bool,
    /// By default, one for each core.
    pub threads: Option<usize>,
    /// The states that a run may visit, or the calls that a term may make, before it is
    /// [`Unknown`](crate::Outcome::Unknown). The default is that of the command line, and
    /// [`u64::MAX`] is no limit.
    pub fuel: Option<u64>,
    /// The steps that [symbolic](Method::Symbolic) evaluation may take before it gives up. The
    /// default is that of the command line, and [`u64::MAX`] is no limit.
    pub effort: Option<u64>,
    /// How long a call may take before it fails.
    pub timeout: Option<Duration>,
    /// The resident bytes of the whole process at which a call fails. By default there is no limit.
    pub max_memory: Option<u64>,
    /// The same, but leaving out what the process held when the call began. This suits a host
    /// that has large data of its own.
    pub max_added_memory: Option<u64>,
    /// Makes a call fail from another thread.
    pub cancel: Cancel,
}

impl Options {
    /// Most of the memory that is free for this process now: a value for
    /// [`max_added_memory`](Options::max_added_memory) that stops a runaway call before the system
    /// ends the process. It is known only on Linux.
    pub fn spare_memory() -> Option<u64> {
        spare_bytes(resident_bytes()).map(|bytes| bytes / 5 * 4)
    }

    /// Starts the clock.
    pub(super) fn settings(&self) -> Settings {
        let defaults = Settings::default();
        Settings {
            engine: self.engine,
            method: self.method,
            follows_plan: self.follows_plan,
            isa: self.isa.unwrap_or(defaults.isa),
            threads: self.threads.unwrap_or(defaults.threads).max(1),
            budget: self.budget(),
            effort: self.effort.unwrap_or(defaults.effort),
            ..defaults
        }
    }

    fn budget(&self) -> Budget {
        let whole = Budget {
            timeout: self.timeout.map(|limit| (Instant::now(), limit)),
            max_memory: self.max_memory,
            held: 0,
            cancelled: self.cancel.0.clone(),
            rival: None,
        };
        let Some(added) = self.max_added_memory else { return whole };
        let held = resident_bytes();
        let is_tighter = self.max_memory.is_none_or(|limit| held.saturating_add(added) < limit);
        if is_tighter { Budget { max_memory: Some(added), held, ..whole } } else { whole }
    }
}

/// A switch that its clones share.
///
/// ```
/// use denoto::{Imp, Options, States};
/// use std::ops::ControlFlow;
///
/// let options = Options::default();
/// let cancel = options.cancel.clone();
/// std::thread::spawn(move || cancel.cancel());
/// let states = States::new().range("x", 0..=1 << 47);
/// let ran = Imp::parse("y := x + 1")?.run(states, &options, |_| ControlFlow::Continue(()));
/// assert!(ran.is_err());
/// # Ok::<(), denoto::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Soon fails every call that has this switch in its [`Options`], now or later.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
