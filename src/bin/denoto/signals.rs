//! Lets the process tidy up before a signal ends it.

#![allow(unsafe_code)]

use std::io::{self, IsTerminal};
use std::sync::{Once, mpsc};
use std::time::Duration;

use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ, c_int};
use signal_hook::iterator::Signals;

use super::console::Console;
use super::{progress, staged};

/// What a terminal, a scheduler or a limit sends to end a process.
const FATAL: [c_int; 9] =
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];

/// How long the last messages may take, which may be a long profile, or wait for a reader of stderr.
const PATIENCE: Duration = Duration::from_millis(500);

/// From now on a fatal signal removes the drafts of files, says how far the command got, and then
/// ends the process.
///
/// A signal that is ignored, as SIGHUP is under `nohup`, stays so. If no thread can be had, every
/// signal stays as it is.
pub fn watch() {
    static WATCH: Once = Once::new();
    WATCH.call_once(install);
}

fn install() {
    let (installed, wait) = mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let signals = Signals::new(FATAL.into_iter().filter(|&signal| is_default(signal)));
        drop(installed);
        let Ok(mut signals) = signals else { return };
        // Catching SIGXFSZ turns a limit on file size into an ordinary failed write.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let _no_more_outputs = staged::abandon_all();
            say_how_far();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    let _ = wait.recv();
}

/// Another thread writes, since a full pipe must not keep the process alive.
fn say_how_far() {
    let (said, wait) = mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        // A terminal's line may hold a progress bar, and `^C`.
        let start = if io::stderr().is_terminal() { "\n" } else { "" };
        if let Some(how_far) = progress::how_far() {
            Console::default().say(&format!("{start}note: interrupted; {how_far}"));
        }
        progress::report_profile();
        drop(said);
    });
    let _ = wait.recv_timeout(PATIENCE);
}

fn is_default(signal: c_int) -> bool {
    // SAFETY: `sigaction` is plain data, for which all zeros is a value. Given no new action, the
    // call changes nothing, and only writes the current one through a valid pointer.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current) == 0
            && current.sa_sigaction == libc::SIG_DFL
    }
}
