//! denoto computes what a program means: the whole relation between its initial and final states,
//! as the least fixed point of relational rules.
//!
//! | to | use |
//! |---|---|
//! | stream an IMP program's relation, check a Hoare triple or a rewrite | [`Imp`], on some [`States`] |
//! | run Datalog on facts in memory, or follow changes to them | [`Datalog`] |
//! | evaluate a λ-term | [`Lambda`] |
//! | choose an engine, set limits, or cancel | [`Options`] |
//!
//! # Features
//!
//! All are on by default.
//!
//! | feature | adds |
//! |---|---|
//! | `differential` | the work of [`Engine::Differential`] and [`Datalog::follow`], which otherwise fail with [`ErrorKind::Unsupported`] |
//! | `plot` | pictures of relations |
//! | `cli` | the `denoto` command, clap's `ValueEnum` for [`Engine`] and [`Outcome`], and both other features |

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
pub use base::diagnostic::{Diagnostic, Error, ErrorKind, Level};
pub use base::hint::{Hint, Setting};
pub use base::source::{Location, Source};
pub use engine::{Engine, HandOver, Method};
pub use io::table::Format;
pub use rules::Outcome;
pub use solve::claims::Verdict;
pub use solve::monitor::Progress;
