//! Datalog, from a text to an answer.
//!
//! A [`DeductiveDatabase`] is a compiled program. A [`Problem`] is one that has been cut down to what a
//! question needs, and takes facts. It is then evaluated, explained or maintained. Each step
//! consumes the one before, so that facts reach the engine without being copied.

mod database;
mod explain;
mod functors;
mod incremental;
mod partition;
mod plan;
mod print_order;
mod problem;
mod profile;

pub use self::database::{CompileOptions, DeductiveDatabase};
pub use self::explain::{Explanation, Finding, explain};
pub use self::functors::{Libraries, Width, link};
pub use self::incremental::Maintained;
pub use self::partition::Partition;
pub use self::plan::{PlanView, measured_plan, misfit_plans, plan};
pub use self::print_order::print_order;
pub use self::problem::{Environment, EvaluatedProblem, Problem};
pub use self::profile::{ClauseProfile, Profile};
