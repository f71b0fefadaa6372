//! How a user asks for rules to be evaluated. No setting changes a decided answer.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::symbolic::Strategy;
use crate::base::budget::Budget;
use crate::base::cpu::{Isa, address_space};
use crate::base::diagnostic::{Diagnostic, ErrorKind, Result};
use crate::base::hint::Setting;

/// What evaluates the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Tuned: columns, vector instructions and threads
    #[default]
    Local,
    /// Plain semi-naive evaluation: the reference
    Datafrog,
    /// A dataflow: for several processes, and for changing facts
    Differential,
}

impl Engine {
    /// As the manual spells it, such as `local`.
    pub fn name(self) -> &'static str {
        match self {
            Engine::Local => "local",
            Engine::Datafrog => "datafrog",
            Engine::Differential => "differential",
        }
    }
}

/// A way to evaluate the rules of an IMP program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Choose from the rules and a sample of the states
    #[default]
    Auto,
    /// Push batches of states through vector kernels
    Lanes,
    /// Stop a run where it meets another initial state, and share that state's result
    Shared,
    /// Bottom-up evaluation, which takes any rules
    SemiNaive,
    /// Follow one run at a time, in machine code with real branches and arrays
    Scalar,
    /// Search the states that a program's choices lead to
    Explore,
    /// Evaluate sets of states at once, without listing them
    Symbolic,
}

impl Method {
    /// As the manual spells it, such as `semi-naive`.
    pub fn name(self) -> &'static str {
        match self {
            Method::Auto => "auto",
            Method::Lanes => "lanes",
            Method::Shared => "shared",
            Method::SemiNaive => "semi-naive",
            Method::Scalar => "scalar",
            Method::Explore => "explore",
            Method::Symbolic => "symbolic",
        }
    }

    /// The error for a caller who asked for this method where it cannot be used.
    pub(super) fn refusal(self, reason: &str) -> Diagnostic {
        let message = format!("{} {} does not apply: {reason}", Setting::Method, self.name());
        Diagnostic::error(message).of_kind(ErrorKind::Unsupported).about(Setting::Method)
    }
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub engine: Engine,
    pub method: Method,
    /// The widest instructions that may be used. By default, the best that the CPU has.
    pub isa: Isa,
    /// Tests turn this off, to do as a system that lets no process make machine code.
    pub may_generate_code: bool,
    /// Tests turn this on, so that even a short run is in machine code.
    pub compiles_at_once: bool,
    /// Tests set this, so that one way of evaluating symbolically answers alone.
    pub only_strategy: Option<Strategy>,
    /// Whether `Auto` may choose shared tails.
    pub may_share_tails: bool,
    /// Whether Datalog rules are joined as `.plan` or else their text says, and not by estimates.
    pub follows_plan: bool,
    /// At least 1.
    pub threads: usize,
    pub budget: Budget,
    pub hand_overs: HandOvers,
    /// The states that searches have visited.
    pub visited: Counter,
    /// The steps that symbolic evaluation may take for one question.
    pub effort: u64,
    /// Those that it has taken.
    pub spent: Counter,
}

impl Settings {
    /// The default effort.
    pub const EFFORT: u64 = 100_000_000;

    /// Refuses instructions that the CPU lacks.
    pub fn check_isa(&self) -> Result<()> {
        if self.isa.is_available() {
            return Ok(());
        }
        let present: Vec<_> = Isa::available().map(Isa::name).collect();
        let message = format!(
            "{} {} does not apply: this CPU has only {}",
            Setting::Isa,
            self.isa.name(),
            present.join(", ")
        );
        Err(Diagnostic::error(message).of_kind(ErrorKind::Unsupported).about(Setting::Isa).into())
    }
}

/// Why `differential` left some work to `local`. No other engine hands work over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum HandOver {
    /// The runs of an IMP program make no recursive calls, and so need no joins.
    NoJoins,
    /// Each process of a cluster evaluates its initial states alone.
    OwnStates,
    /// A recursion has many rounds of few rows.
    ThinRounds,
    /// No dataflow can follow updates to the program, so each batch is evaluated afresh.
    Afresh,
}

/// The hand-overs that have happened. Clones share one record.
#[derive(Clone, Debug, Default)]
pub struct HandOvers(Arc<Mutex<BTreeSet<HandOver>>>);

impl HandOvers {
    pub fn record(&self, hand_over: HandOver) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(hand_over);
    }

    /// Each kind once.
    pub fn list(&self) -> BTreeSet<HandOver> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// How much work has been done so far, for any thread to read. Clones share one count.
#[derive(Clone, Debug, Default)]
pub struct Counter(Arc<AtomicU64>);

impl Counter {
    pub fn add(&self, more: u64) {
        self.0.fetch_add(more, Relaxed);
    }

    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }

    pub fn restart(&self) {
        self.0.store(0, Relaxed);
    }
}

impl Default for Settings {
    fn default() -> Settings {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Settings {
            engine: Engine::default(),
            method: Method::default(),
            isa: Isa::best(),
            may_generate_code: true,
            compiles_at_once: false,
            only_strategy: None,
            may_share_tails: true,
            follows_plan: false,
            threads: cores.min(address_space::most_threads()),
            budget: Budget::default(),
            hand_overs: HandOvers::default(),
            visited: Counter::default(),
            effort: Settings::EFFORT,
            spent: Counter::default(),
        }
    }
}
