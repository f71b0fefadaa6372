//! denoto computes what a program means: the whole relation between its initial and final states,
//! as the least fixed point of relational rules.
//!
//! A [`Solver`] answers every question that the `denoto` command can, and keeps the warnings,
//! progress and statistics. [`Options`] choose its engine and set its limits.
//!
//! | module | questions | in one call |
//! |---|---|---|
//! | [`imp`] | a program's relation, claims about it, traces, pictures and rules | [`Imp::run`], [`Imp::check`], [`Imp::equiv`] |
//! | [`datalog`] | outputs, why facts hold, plans, and changing facts | [`Datalog::evaluate`], [`Datalog::follow`] |
//! | [`lambda`] | a term's value, and its meaning as finite tables | [`Lambda::evaluate`] |
//!
//! # Features
//!
//! All are on by default.
//!
//! | feature | adds |
//! |---|---|
//! | `arrow` | tables as Arrow's record batches, and in Parquet, Arrow IPC, JSON lines and workbooks; the crates `arrow_array` and `arrow_schema` are exported |
//! | `differential` | the work of [`Engine::Differential`] and [`Datalog::follow`], which otherwise fail with [`ErrorKind::Unsupported`] |
//! | `plot` | pictures of relations |
//! | `sqlite` | Datalog's `IO=sqlite`, with a copy of SQLite built in |
//! | `cli` | the `denoto` command, clap's `ValueEnum` for [`Engine`] and [`Outcome`], and the other features but `sqlite` |

#![cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "the full build finds what no feature uses")
)]

mod api;
mod base;
mod engine;
mod io;
mod lang;
mod passes;
mod rules;
mod solve;
#[cfg(test)]
mod testing;

/// Runs the examples of the guide as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/learn/library.md")]
struct Guide;

pub use api::datalog::{Change, Datalog, Outputs, Updates, Value};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use api::host;
pub use api::imp::{Claim, Counterexample, Imp, Report, Row, States};
pub use api::lambda::Lambda;
pub use api::{Cancel, Options, Solver, Statistics, datalog, imp, lambda};
pub use base::count::Count;
pub use base::cpu::Isa;
pub use base::diagnostic::{Diagnostic, Error, ErrorKind, Level};
pub use base::hint::{Hint, Setting};
pub use base::source::{Location, Source};
pub use engine::{Engine, HandOver, Method};
pub use io::table::Format;
pub use rules::Outcome;
pub use solve::claims::Verdict;
pub use solve::monitor::Progress;
#[cfg(feature = "arrow")]
pub use {arrow_array, arrow_schema};
