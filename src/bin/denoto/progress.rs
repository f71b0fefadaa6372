//! A progress bar on stderr, shown only on a terminal and only once work has lasted a while.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use denoto::{Progress, Solver};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(200);

/// Dropping it clears the bar.
pub struct Bar {
    bar: ProgressBar,
    /// The thread that draws, which ends when the sender is dropped.
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Bar {
    /// Starts to show how many `unit`s, such as states, the solver has done.
    pub fn start(solver: &Solver, unit: &'static str) -> Bar {
        let bar = ProgressBar::hidden();
        let spawn = || spawn_ticker(bar.clone(), solver.clone(), unit);
        let ticker = io::stderr().is_terminal().then(spawn).flatten();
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
    let template = match progress.total {
        Some(total) => {
            bar.set_length(total);
            format!("{{wide_bar}} {{percent}}% of {{human_len}} {unit}, {{eta}} left")
        }
        None => format!("{{spinner}} {{human_pos}} {unit}{{msg}} in {{elapsed}}"),
    };
    if let Ok(style) = ProgressStyle::with_template(&template) {
        bar.set_style(style);
    }
    bar.set_position(progress.done);
    bar.set_message(progress.relation.map_or(String::new(), |name| format!(" of `{name}`")));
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
