//! Counts of the shortcuts that an evaluation took, so that tests and users can see that they ran.

/// Summed over every space of an evaluation.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shortcuts {
    /// Tests that were dropped because no initial state can need them.
    pub pruned_tests: u64,
    /// States that outgrew their lanes, and were run again in wider ones.
    pub widened_states: u64,
    /// Runs that stopped at another initial state, and took its results.
    pub linked_runs: u64,
    /// Initial states that were searched together, and so shared the states that they reach.
    pub pooled_states: u64,
    /// Searches that several threads shared.
    pub shared_searches: u64,
}
