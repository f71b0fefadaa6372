//! What one evaluation of expressions does to a state.

use crate::lang::imp::evaluation::ExprEvaluation;
use crate::lang::imp::reasons::Fault;
use crate::rules::{TermId, Terms};

/// A partial function on states.
#[derive(Clone)]
pub struct GuardedUpdate {
    pub guard: TermId,
    pub updates: Vec<(usize, TermId)>,
    /// Holds where the first fault is an overflow.
    pub overflows: TermId,
}

impl GuardedUpdate {
    /// Applies `updates` where `evaluation` does not fault and `guard` holds.
    pub fn after(
        evaluation: ExprEvaluation,
        guard: TermId,
        updates: Vec<(usize, TermId)>,
    ) -> GuardedUpdate {
        let (terms, faults) = evaluation.finish();
        GuardedUpdate { updates, ..GuardedUpdate::guarded(terms, &faults, guard) }
    }

    /// The identity where `test` holds, and where it does not.
    pub fn either_way(evaluation: ExprEvaluation, test: TermId) -> [GuardedUpdate; 2] {
        let (terms, faults) = evaluation.finish();
        [test, terms.not(test)].map(|guard| GuardedUpdate::guarded(terms, &faults, guard))
    }

    /// The identity where there are none of the `faults`, and `guard` holds.
    pub fn guarded(terms: &mut Terms, faults: &[(TermId, Fault)], guard: TermId) -> GuardedUpdate {
        let mut safe = TermId::TRUE;
        let mut overflows = TermId::FALSE;
        for &(fault, cause) in faults {
            if cause == Fault::Overflow {
                let comes_first = terms.and(safe, fault);
                overflows = terms.or(overflows, comes_first);
            }
            let avoided = terms.not(fault);
            safe = terms.and(safe, avoided);
        }
        GuardedUpdate { guard: terms.and(safe, guard), updates: Vec::new(), overflows }
    }
}
