//! Ends the process at its limits, wherever the command is. Engines poll the budget and stop
//! sooner, with a better message, but a parser or a read of stdin does not.

use std::sync::OnceLock;
use std::time::Duration;

use denoto::Error;
use denoto::host::Budget;

use super::console::Console;
use super::{progress, staged};

const INTERVAL: Duration = Duration::from_millis(50);
/// What the command is given beyond its limits, to stop by itself.
const GRACE: Duration = Duration::from_secs(1);
const SPARE_BYTES: u64 = 32 << 20;

/// What tells another process why this one is being ended.
pub static REPORTER: OnceLock<fn(&Error)> = OnceLock::new();

pub fn watch(budget: &Budget) {
    let budget = budget.clone();
    let lenient = Budget {
        timeout: budget.timeout.map(|(start, limit)| (start + GRACE, limit)),
        max_memory: budget.max_memory.map(|limit| limit.saturating_add(limit / 8 + SPARE_BYTES)),
        ..Budget::default()
    };
    let _ = std::thread::Builder::new().spawn(move || {
        loop {
            std::thread::sleep(INTERVAL);
            let within_memory =
                || if lenient.has_room(0) { Ok(()) } else { budget.reserve(0, "the job") };
            if let Err(error) = lenient.check().and_then(|()| within_memory()) {
                abort(&error);
            }
        }
    });
}

/// Exits from any thread, and leaves every output as it was.
pub fn abort(error: &Error) -> ! {
    let _no_more_outputs = staged::abandon_all();
    if let Some(report) = REPORTER.get() {
        report(error);
    }
    progress::report_profile();
    let mut noted = error.clone();
    noted.diagnostics.extend(progress::note_for(error));
    Console::default().fail(noted).exit()
}
