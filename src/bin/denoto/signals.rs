//! Lets the process tidy up before a signal ends it.

#![allow(unsafe_code)]

use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ, c_int};
use signal_hook::iterator::Signals;

/// What a terminal, a scheduler or a limit sends to end a process.
const FATAL: [c_int; 9] =
    [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];

/// From now on a fatal signal runs `tidy`, and then ends the process while the result lives.
///
/// A signal that is ignored, as SIGHUP is under `nohup`, stays so. If no thread can be had, every
/// signal stays as it is.
pub fn before_fatal_signal<T: 'static>(tidy: fn() -> T) {
    let (installed, wait) = std::sync::mpsc::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let signals = Signals::new(FATAL.into_iter().filter(|&signal| is_default(signal)));
        drop(installed);
        let Ok(mut signals) = signals else { return };
        // Catching SIGXFSZ turns a limit on file size into an ordinary failed write.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let _held = tidy();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    let _ = wait.recv();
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
