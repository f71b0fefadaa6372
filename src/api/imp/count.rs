//! The number of rows in place of the rows.

use std::ops::ControlFlow;

use super::{Coverage, Relation};
use crate::base::diagnostic::Error;
use crate::rules::Outcome;
use crate::solve::listing::Listing;

/// How many rows a [`Relation`] has.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RowCount {
    /// The number of rows that were found.
    pub rows: u64,
    /// The states that it is about.
    pub coverage: Coverage,
}

impl Relation {
    /// Counts the rows that [`Relation::batches`] would give. Reachable states take far less time
    /// and memory to count than to list.
    pub fn count(mut self) -> Result<RowCount, Error> {
        let keeps_all = self.limit.is_none() && self.projection.outcomes.contains(&Outcome::Ok);
        if let Listing::Reach(reach) = &self.listing
            && keeps_all
        {
            self.opened.states.keep_carried(|_| false);
            let (rows, undecided) = self.opened.sweep(|sweep| reach.count(sweep))?;
            let states = self.opened.solver.progress().done;
            return Ok(RowCount { rows, coverage: self.opened.coverage(states, true, &undecided) });
        }
        let mut rows = 0;
        let delivered = self.deliver(&|listed| listed.len() as u64, &mut |count| {
            rows += count;
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(RowCount { rows, coverage: delivered.coverage })
    }
}
