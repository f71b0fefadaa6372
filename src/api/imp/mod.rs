//! IMP programs: their relation, and claims about it.
//!
//! A question takes two steps. A method of [`Solver`](crate::Solver) parses the texts, opens the
//! [`States`] and refuses what is wrong with them, which is quick. The [`Relation`] or [`Question`]
//! that it returns then does the evaluation. Both own what they need, and can go to another thread.
//!
//! ```
//! use denoto::{Imp, Options, Outcome, Solver, States};
//!
//! let gcd = Imp::parse("while a != b do if a > b then a -= b else b -= a")?;
//! let solver = Solver::new(&Options::default());
//! let summary = solver.run(&gcd, States::new().range_all(0..=99))?.summary()?;
//! assert_eq!(summary.rows(Outcome::Diverges), 198);
//! # Ok::<(), denoto::Error>(())
//! ```

mod claims;
mod count;
mod decode;
mod delivery;
#[cfg(feature = "arrow")]
mod frames;
mod graph;
mod json;
mod opened;
#[cfg(feature = "plot")]
mod plot;
mod program;
mod proof;
mod relation;
mod reports;
mod rules;
mod script;
mod shorthand;
mod state;
mod states;
mod summary;
#[cfg(test)]
mod tests;
mod trace;
mod verdicts;

pub use self::claims::{Candidate, Claim, Comparison};
pub use self::count::RowCount;
pub use self::delivery::Batch;
pub use self::opened::Question;
#[cfg(feature = "plot")]
pub use self::plot::Plot;
pub use self::program::Imp;
pub use self::proof::ProofReport;
pub use self::relation::Relation;
pub use self::reports::{
    Coverage, Difference, EquivalenceReport, Fault, FixpointReport, Mismatch, Pair, RunResult,
    Side, Trace, TraceEnd, TraceReport, TraceStep, TracedRun, TripleReport, Undecided, Violation,
    Wait,
};
pub use self::rules::RulesView;
pub use self::shorthand::{Counterexample, Report, Row};
pub use self::state::{Origin, State};
pub use self::states::{States, Table};
pub use self::summary::Summary;
#[cfg(feature = "plot")]
pub use crate::io::plot::Medium;
pub use crate::io::table::{DecimalMark, Extremes, Missing, Sum, TableOptions, Values};
pub use crate::lang::imp::Division;
pub use crate::rules::{Datum, Decimal, Ints};
pub use crate::solve::claims::Iterate;
pub use crate::solve::direct::CommandRelation;
pub use crate::solve::initial::Range;
pub use crate::solve::sweep::{Cause, Unsettled};
