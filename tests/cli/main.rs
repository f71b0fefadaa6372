//! Tests of the `denoto` binary, as a user runs it.

mod formats;
mod output;
mod ranges;
mod support;
mod tables;
mod usage;
