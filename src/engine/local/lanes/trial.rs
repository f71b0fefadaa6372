//! Tries generated code beside the kernels before it is trusted.
//!
//! Tests cannot run on every CPU that users have. A sample of the states costs little, and shows
//! most ways in which an instruction could be misused.

use super::cycle::RunLimit;
use super::initial::StateNumbers;
use super::stage_runner::Evaluate;
use crate::base::diagnostic::Result;
use crate::engine::queue::Poll;
use crate::rules::{Results, Space};

const STATES: u64 = 128;
/// Enough for a long run to be watched for a cycle too.
const LIMIT: RunLimit = RunLimit::Steps(64);

/// Whether two runners take the same steps to the same results, which have so many `columns`.
pub fn agree(
    runners: [&mut (dyn Evaluate + '_); 2],
    space: &Space,
    columns: usize,
    poll: Poll,
) -> Result<bool> {
    let sample = space.sample(STATES);
    let [one, other] = runners.map(|runner| {
        let mut results = Results::default();
        results.reshape(sample.len(), columns);
        let steps = runner.evaluate(&StateNumbers::List(&sample), LIMIT, &mut results, poll);
        steps.map(|steps| (steps, results))
    });
    let [(steps, one), (other_steps, other)] = [one?, other?];
    let has_same_finals = |row| one.finals_of(row).eq(other.finals_of(row));
    let agree = steps == other_steps
        && one.outcomes == other.outcomes
        && (0..sample.len()).all(has_same_finals);
    // The fall-back must not hide a fault from the tests.
    if cfg!(any(test, debug_assertions)) {
        assert!(agree, "generated code differs from the kernels");
    }
    Ok(agree)
}
