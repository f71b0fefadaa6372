//! Tests of the `denoto` binary, as a user runs it.

mod direct;
mod formats;
mod language;
mod output;
mod ranges;
mod support;
mod tables;
mod usage;
