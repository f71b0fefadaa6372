//! The number of rows in place of the rows.

use std::ops::ControlFlow;

use super::{Coverage, Relation};
use crate::base::count::Count;
use crate::base::diagnostic::Error;
use crate::rules::Outcome;
use crate::solve::listing::Listing;

/// How many rows a [`Relation`] has.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RowCount {
    /// The number of rows that were found.
    pub rows: Count,
    /// The states that it is about.
    pub coverage: Coverage,
}

impl Relation {
    /// Counts the rows that [`Relation::batches`] would give. Those of a weakest precondition, and
    /// reachable states, need not be listed to be counted, so there may be any number.
    pub fn count(mut self) -> Result<RowCount, Error> {
        let keeps_all = self.limit.is_none() && self.projection.outcomes.contains(&Outcome::Ok);
        if keeps_all && matches!(self.listing, Listing::Reach(_) | Listing::Precondition(_)) {
            self.opened.states.keep_carried(|_| false);
        }
        let (rows, undecided) = match &self.listing {
            Listing::Reach(reach) if keeps_all => self.opened.sweep(|sweep| reach.count(sweep))?,
            Listing::Precondition(contract) if keeps_all => {
                self.opened.sweep(|sweep| contract.triple().count_precondition(sweep))?
            }
            _ => return self.count_by_listing(),
        };
        let states = self.opened.solver.monitor().done();
        Ok(RowCount { rows, coverage: self.opened.coverage(states, true, &undecided) })
    }

    fn count_by_listing(mut self) -> Result<RowCount, Error> {
        let mut rows = Count::ZERO;
        let delivered = self.deliver(&|listed| listed.len() as u64, &mut |count| {
            rows += count;
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(RowCount { rows, coverage: delivered.coverage })
    }
}
