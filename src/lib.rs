//! denoto computes what a program means: the whole relation between its initial and final states,
//! as the least fixed point of relational rules.
//!
//! | to | use |
//! |---|---|
//! | stream an IMP program's relation, check a Hoare triple or a rewrite | [`Imp`], on some [`States`] |
//! | run Datalog on facts in memory, or follow changes to them | [`Datalog`] |
//! | evaluate a λ-term | [`Lambda`] |
//! | choose an engine, set limits, or cancel | [`Options`] |

mod api;
mod base;
#[doc(hidden)]
pub mod cli;
mod engine;
mod io;
mod lang;
mod passes;
mod rules;
mod solve;
#[cfg(test)]
mod testing;

pub use api::{
    Cancel, Change, Claim, Counterexample, Datalog, Error, Imp, Lambda, Options, Outputs, Report,
    Row, States, Updates, Value,
};
pub use engine::Engine;
pub use rules::Outcome;
pub use solve::claims::Verdict;

/// Parsers and passes recurse as deep as a program nests. Untouched stack costs no memory,
/// except under a ulimit.
fn stack_bytes() -> usize {
    base::cpu::address_space::stack_bytes(256 << 20, 1)
}
