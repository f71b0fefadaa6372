//! The memory that the operating system allows the command. Every answer is `None` off Linux.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::{self, Thread};
use std::time::Duration;

use denoto::host::address_space::{self, kilobytes};
use denoto::host::{allowed_bytes, beyond_ulimit, on_exhaustion};

use super::console::Console;
use super::{Status, staged};

/// The thread that ends the process once an allocation has failed.
static UNDERTAKER: OnceLock<Thread> = OnceLock::new();
/// Set by the first allocation that fails.
static IS_EXHAUSTED: AtomicBool = AtomicBool::new(false);
/// How long the undertaker is given.
const GRACE: Duration = Duration::from_secs(2);

/// Under `ulimit -v` or `-d`, makes a failed allocation end the process as any other limit does.
/// The budget stops most jobs sooner, but one step can outgrow the room that it keeps.
/// Call this before any thread starts.
pub fn prepare_for_ulimit() {
    let Some(limit) = address_space::limits().first() else { return };
    address_space::limit_arenas();
    // No memory will be left to do this later.
    let message = beyond_ulimit("the job", limit).to_string();
    // The thread that fails may hold any lock, so another does the cleaning up.
    let undertaker = thread::Builder::new().stack_size(128 << 10).spawn(move || {
        let console = Console::default();
        while !IS_EXHAUSTED.load(SeqCst) {
            thread::park();
        }
        console.say(&message);
        let _no_more_outputs = staged::abandon_all();
        Status::Error.exit()
    });
    if let Ok(undertaker) = undertaker {
        UNDERTAKER.get_or_init(|| undertaker.thread().clone());
        on_exhaustion(call_undertaker);
    }
}

fn call_undertaker() -> ! {
    IS_EXHAUSTED.store(true, SeqCst);
    if let Some(undertaker) = UNDERTAKER.get() {
        undertaker.unpark();
    }
    thread::sleep(GRACE);
    Status::Error.exit()
}

/// Most of what the machine and the process's control groups allow.
pub fn default_limit() -> Option<u64> {
    allowed_bytes().map(|bytes| bytes / 5 * 4)
}

/// The most resident bytes that the process has had.
pub fn peak() -> Option<u64> {
    kilobytes("/proc/self/status", "VmHWM:")
}
