//! A progress bar on stderr, shown only on a terminal and only once work has lasted a while.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::solve::claims::Watcher;

const DELAY: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(200);

/// Dropping it clears the bar.
pub struct Progress {
    bar: ProgressBar,
    unit: &'static str,
    /// The thread that draws, which ends when the sender is dropped.
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// Starts to count `unit`s, such as states.
    pub fn start(unit: &'static str) -> Progress {
        let bar = ProgressBar::hidden();
        let ticker = io::stderr().is_terminal().then(|| spawn_ticker(bar.clone())).flatten();
        let progress = Progress { bar, unit, ticker };
        progress.expect(None);
        progress
    }

    /// Sets the count at which the work will end, if it can be guessed.
    pub fn expect(&self, total: Option<u64>) {
        let unit = self.unit;
        let template = match total {
            Some(total) => {
                self.bar.set_length(total);
                format!("{{wide_bar}} {{percent}}% of {{human_len}} {unit}, {{eta}} left")
            }
            None => format!("{{spinner}} {{human_pos}} {unit}{{msg}} in {{elapsed}}"),
        };
        if let Ok(style) = ProgressStyle::with_template(&template) {
            self.bar.set_style(style);
        }
    }

    pub fn advance(&self, count: u64) {
        self.bar.inc(count);
    }

    pub fn count(&self) -> u64 {
        self.bar.position()
    }

    /// Sets the count, and what follows its unit.
    pub fn reach(&self, count: u64, detail: impl FnOnce() -> String) {
        if self.ticker.is_some() {
            self.bar.set_position(count);
            self.bar.set_message(detail());
        }
    }

    /// Takes the bar off the screen while `print` writes there.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }
}

impl Watcher for Progress {
    fn expect(&self, states: Option<u64>) {
        Progress::expect(self, states);
    }

    fn advance(&self, states: u64) {
        Progress::advance(self, states);
    }
}

fn spawn_ticker(bar: ProgressBar) -> Option<(Sender<()>, JoinHandle<()>)> {
    let (stop, stopped) = mpsc::channel();
    let ticker = thread::Builder::new().spawn(move || {
        let still_runs = |wait| stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
        if still_runs(DELAY) {
            bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(5));
            while still_runs(TICK) {
                bar.tick();
            }
        }
    });
    Some((stop, ticker.ok()?))
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, ticker)) = self.ticker.take() {
            drop(stop);
            let _ = ticker.join();
        }
        self.bar.finish_and_clear();
    }
}
