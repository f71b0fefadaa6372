//! How far the command has come: a bar on stderr, shown only on a terminal and only once work has
//! lasted a while, and a note if the work is cut off.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use denoto::host::grouped;
use denoto::{Diagnostic, Error, ErrorKind, Progress, Solver};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::console::Console;
use super::datalog::profile;

const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(200);

/// The command's solver, and what its progress counts, such as states.
static FOLLOWED: OnceLock<(Solver, &str)> = OnceLock::new();
/// How many are done, and how many there are.
static COMBINATIONS: Mutex<Option<(usize, usize)>> = Mutex::new(None);

pub fn follow(solver: &Solver, unit: &'static str) {
    FOLLOWED.get_or_init(|| (solver.clone(), unit));
    #[cfg(unix)]
    super::signals::watch();
}

/// For a command whose solvers are in other processes.
pub fn count_combinations(done: usize, total: usize) {
    *COMBINATIONS.lock().unwrap_or_else(PoisonError::into_inner) = Some((done, total));
    #[cfg(unix)]
    super::signals::watch();
}

/// How far the solver got, if the `error` is that of a limit.
pub fn note_for(error: &Error) -> Option<Diagnostic> {
    let is_limit = matches!(error.kind(), ErrorKind::Timeout | ErrorKind::Memory);
    how_far().filter(|_| is_limit).map(Diagnostic::note)
}

/// For a command that is being ended from outside: prints its profile, if it has one.
pub fn report_profile() {
    if let Some((solver, _)) = FOLLOWED.get() {
        profile::report(&Console::default(), solver);
    }
}

/// The units that the solver has done, if the command has one.
pub fn done() -> Option<u64> {
    FOLLOWED.get().map(|(solver, _)| solver.progress().done)
}

/// In words. `None` if the command counts nothing.
pub fn how_far() -> Option<String> {
    if let Some((done, total)) = *COMBINATIONS.lock().unwrap_or_else(PoisonError::into_inner) {
        return Some(format!("it got as far as {done} of {total} combinations"));
    }
    let (solver, unit) = FOLLOWED.get()?;
    let progress = solver.progress();
    let done = grouped(progress.done);
    let visited = grouped(progress.visited);
    Some(match (progress.total, &progress.relation) {
        _ if progress.effort > 0 => {
            let listed = if progress.done > 0 {
                format!(", and got as far as {done} {unit}")
            } else {
                String::new()
            };
            format!("it had taken {} symbolic steps{listed}", grouped(progress.effort))
        }
        (Some(..=1) | None, _) if progress.visited > 0 => {
            format!("it had visited {visited} states")
        }
        (Some(total), _) if progress.visited > 0 => {
            format!(
                "it got as far as {done} of {} {unit}, and had visited {visited}",
                grouped(total)
            )
        }
        (Some(total), _) => format!("it got as far as {done} of {} {unit}", grouped(total)),
        (_, Some(name)) => format!("it got as far as {done} {unit} of `{name}`"),
        _ if progress.done == 0 => format!("it had counted no {unit} yet"),
        _ => format!("it got as far as {done} {unit}"),
    })
}

/// Dropping it clears the bar.
pub struct Bar {
    bar: ProgressBar,
    /// The thread that draws, which ends when the sender is dropped.
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Bar {
    /// Starts to show the progress of the solver that is [followed](follow).
    pub fn start() -> Bar {
        let bar = ProgressBar::hidden();
        let followed = FOLLOWED.get().filter(|_| io::stderr().is_terminal());
        let ticker =
            followed.and_then(|(solver, unit)| spawn_ticker(bar.clone(), solver.clone(), unit));
        Bar { bar, ticker }
    }

    /// Takes the bar off the screen while `print` writes there.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }
}

fn spawn_ticker(
    bar: ProgressBar,
    solver: Solver,
    unit: &'static str,
) -> Option<(Sender<()>, JoinHandle<()>)> {
    let (stop, stopped) = mpsc::channel();
    let ticker = thread::Builder::new().spawn(move || {
        let still_runs = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if still_runs(DELAY) {
            show(&bar, solver.progress(), unit);
            bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(5));
            while still_runs(TICK) {
                show(&bar, solver.progress(), unit);
                bar.tick();
            }
        }
    });
    Some((stop, ticker.ok()?))
}

fn show(bar: &ProgressBar, progress: Progress, unit: &str) {
    // A search may have one initial state, which says nothing of how far it has come.
    let is_searching = progress.visited > 0;
    // Nor do sets of states have any order to count in.
    let is_symbolic = progress.effort > 0 && progress.done == 0;
    let template = match progress.total {
        _ if is_symbolic => "{spinner}{msg} in {elapsed}".into(),
        Some(..=1) | None if is_searching => "{spinner}{msg} in {elapsed}".into(),
        Some(total) => {
            bar.set_length(total);
            format!("{{wide_bar}} {{percent}}% of {{human_len}} {unit}, {{eta}} left{{msg}}")
        }
        None => format!("{{spinner}} {{human_pos}} {unit}{{msg}} in {{elapsed}}"),
    };
    if let Ok(style) = ProgressStyle::with_template(&template) {
        bar.set_style(style);
    }
    bar.set_position(progress.done);
    bar.set_message(match (progress.relation, progress.total) {
        _ if is_symbolic => format!(" {} symbolic steps", grouped(progress.effort)),
        _ if progress.effort > 0 && !is_searching => {
            format!("; {} symbolic steps", grouped(progress.effort))
        }
        (_, Some(..=1) | None) if is_searching => {
            format!(" {} states visited", grouped(progress.visited))
        }
        (_, _) if is_searching => format!("; {} visited", grouped(progress.visited)),
        (Some(name), None) => format!(" of `{name}`"),
        _ => String::new(),
    });
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((stop, ticker)) = self.ticker.take() {
            drop(stop);
            let _ = ticker.join();
        }
        self.bar.finish_and_clear();
    }
}
