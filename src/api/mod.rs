//! The public interface. Everything else in the crate is free to change.

mod datalog;
mod imp;
mod lambda;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub use self::datalog::{Change, Datalog, Outputs, Updates, Value};
pub use self::imp::{Claim, Counterexample, Imp, Report, Row, States};
pub use self::lambda::Lambda;
use crate::base::budget::Budget;
use crate::base::source::{FileId, Sources};
use crate::base::{diagnostic, text};
use crate::engine::{Engine, Settings};

/// Bad input, or a limit that was passed. It displays as the command line would show it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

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
    /// By default, one for each core.
    pub threads: Option<usize>,
    /// The states that a run may visit, or the calls that a term may make, before it is
    /// [`Unknown`](crate::Outcome::Unknown). The default is that of the command line.
    pub fuel: Option<u64>,
    /// How long a call may take before it fails.
    pub timeout: Option<Duration>,
    /// The resident bytes of the whole process at which a call fails. By default there is no limit.
    pub max_memory: Option<u64>,
    /// Makes a call fail from another thread.
    pub cancel: Cancel,
}

impl Options {
    fn settings(&self) -> Settings {
        let budget = Budget {
            timeout: self.timeout.map(|limit| (Instant::now(), limit)),
            max_memory: self.max_memory,
            cancelled: self.cancel.0.clone(),
        };
        let defaults = Settings::default();
        let threads = self.threads.unwrap_or(defaults.threads).max(1);
        Settings { engine: self.engine, threads, budget, ..defaults }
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

/// Runs `work` on a stack that is deep enough for any program, and renders its error.
fn attempt<T>(
    sources: &mut Sources,
    work: impl FnOnce(&mut Sources) -> diagnostic::Result<T>,
) -> Result<T, Error> {
    stacker::grow(crate::stack_bytes(), || work(sources))
        .map_err(|error| Error(error.render(sources)))
}

fn add_text(sources: &mut Sources, name: &str, text: &str) -> diagnostic::Result<FileId> {
    Ok(sources.add(name, text::read_program(name, text.as_bytes())?))
}
