//! Counts of what random programs did, so that a test fails if they stop doing it.

use std::collections::BTreeMap;

/// For each thing that should be tested, the number of programs on which it happened.
#[derive(Debug, Default)]
pub struct Coverage(BTreeMap<&'static str, u64>);

impl Coverage {
    pub fn note(&mut self, what: &'static str, happened: bool) {
        *self.0.entry(what).or_default() += u64::from(happened);
    }

    /// Each thing must have happened on at least its percentage of the programs.
    pub fn require(&self, shares: &[(&str, u64)]) {
        println!("{:#?}", self.0);
        for (what, percent) in shares {
            let count = self.0.get(what).copied().unwrap_or(0);
            assert!(100 * count >= percent * self.0["programs"], "too seldom: {what}");
        }
    }
}
