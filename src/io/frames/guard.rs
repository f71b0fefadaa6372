//! The border with the crates that decode and encode files. Damaged bytes can make them panic.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::base::diagnostic::{Diagnostic, Error};
use crate::base::text::shortened;
use crate::io::input::Kind;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would now become an error, so that a hook need not print it.
pub fn is_guarded() -> bool {
    IS_GUARDED.get()
}

/// What `work` gives, or else the words of its error or its panic. After a failure, whatever it
/// was changing must not be used again.
pub fn guarded<T, E: Display>(work: impl FnOnce() -> Result<T, E>) -> Result<T, String> {
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(was_guarded);
    match outcome {
        Ok(result) => result.map_err(|cause| cause.to_string()),
        Err(panic) => {
            let formatted = panic.downcast_ref::<String>().map(String::as_str);
            let words = formatted.or(panic.downcast_ref::<&str>().copied());
            Err(words.unwrap_or("its parts do not fit together").into())
        }
    }
}

/// The error for the file called `name`, whose decoder failed with `cause`.
pub fn undecodable(name: &str, kind: Kind, cause: &str) -> Error {
    let message = format!("cannot read {name} as {}: {}", kind.title(), plain(cause));
    Diagnostic::error(message).hint("if it is cut short or damaged, copy or export it again").into()
}

/// One short line of `cause`, without the labels that each layer of a decoder puts before it.
pub fn plain(cause: &str) -> String {
    let mut cause = cause.lines().next().unwrap_or_default();
    while let Some((label, rest)) = cause.split_once(": ")
        && (label.ends_with(" error") || ["EOF", "External", "Arrow", "NYI"].contains(&label))
    {
        cause = rest;
    }
    shortened(cause, 200)
}
