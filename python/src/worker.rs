//! Work on a thread of its own, so that the caller's can release the GIL and take signals.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use denoto::{Cancel, Error};
use pyo3::prelude::*;

use crate::messages;

const POLL: Duration = Duration::from_millis(50);
/// How long cancelled work is waited for. Work that is stuck in a read is left to end by itself.
const GRACE: Duration = Duration::from_millis(400);
/// The library grows its own stack, but a table's stream may run any Python code on this one.
const STACK_BYTES: usize = 16 << 20;

/// Waits for `work`. If a signal's handler raises, as Ctrl-C's does, it cancels the work.
pub fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    cancel: &Cancel,
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (sender, receiver) = mpsc::channel();
    let thread = thread::Builder::new().name("denoto".into()).stack_size(STACK_BYTES);
    let started = thread.spawn(move || {
        // Nobody listens after an interruption.
        let _ = sender.send(catch_unwind(AssertUnwindSafe(work)));
    });
    started.map_err(|cause| messages::refusal(py, format!("cannot start a thread: {cause}")))?;
    let ended = py.detach(move || {
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(ended) => return Ok(ended),
                Err(RecvTimeoutError::Disconnected) => return Ok(Err(Box::new(()) as _)),
                Err(RecvTimeoutError::Timeout) => {}
            }
            // Python cannot be asked while it shuts down, as it may under a daemon thread.
            if let Some(Err(raised)) = Python::try_attach(|py| py.check_signals()) {
                cancel.cancel();
                let _ = receiver.recv_timeout(GRACE);
                return Err::<_, PyErr>(raised);
            }
        }
    });
    match ended? {
        Ok(result) => result.map_err(|error| messages::exception(py, error)),
        Err(panic) => Err(messages::of_panic(py, &*panic)),
    }
}
