//! Tests of the `denoto` binary, as a user runs it.

mod support;
mod usage;
