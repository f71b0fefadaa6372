//! From what `solve` finds about a claim to its report.

use super::opened::Opened;
use super::{
    Coverage, Difference, EquivalenceReport, FixpointReport, Pair, TripleReport, Violation,
};
use crate::solve::claims::{self, Equivalence, Fixpoint};
use crate::solve::sweep::UndecidedStates;

impl Opened {
    pub(super) fn triple_report(&self, checked: &claims::Checked) -> TripleReport {
        let width = self.parse.joint.subject_variables;
        let violation = |violation: &claims::Violation| {
            let decoder = self.decoder(&violation.state, 0..width);
            Violation {
                state: self.initial(&violation.state),
                result: decoder.result(&violation.row),
                trace: violation.trace.as_ref().map(|trace| decoder.trace(trace)),
            }
        };
        let is_complete = checked.violation.is_none() && checked.unsettled.is_none();
        TripleReport {
            verdict: checked.verdict(),
            coverage: Coverage {
                unsettled: checked.unsettled.clone(),
                is_uncounted: checked.is_uncounted,
                ..self.coverage(checked.states.clone(), is_complete, &checked.undecided)
            },
            satisfying: checked.satisfying.clone(),
            blocked: checked.blocked.clone(),
            diverging: checked.diverging.clone(),
            violation: checked.violation.as_ref().map(violation),
            has_precondition: self.parse.program().precondition.is_some(),
            proof: None,
        }
    }

    pub(super) fn equivalence_report(
        &self,
        found: &Equivalence,
        compared: &[usize],
    ) -> EquivalenceReport {
        let difference = |it: &claims::Counterexample| {
            let decoder = self.decoder(&it.state, compared.iter().copied());
            let sides = it.sides.each_ref().map(|side| decoder.side(side));
            Difference { state: self.initial(&it.state), sides }
        };
        let pair = |pair: &claims::Pair| Pair {
            difference: pair.counterexample.as_ref().map(difference),
            undecided: self.undecided(&pair.undecided),
        };
        // Pairs may be undecided on the same states, so they are not added up.
        let all = found.pairs.iter().flatten().map(|pair| &pair.undecided);
        let none = UndecidedStates::default();
        let most = all.max_by_key(|undecided| &undecided.count).unwrap_or(&none);
        let sources = &self.parse.sources.all()[..found.pairs.len()];
        let is_complete = !found.all_differ() && found.unsettled.is_none();
        EquivalenceReport {
            verdict: found.verdict(),
            coverage: Coverage {
                unsettled: found.unsettled.clone(),
                is_uncounted: found.is_uncounted,
                ..self.coverage(found.states.clone(), is_complete, most)
            },
            programs: sources.iter().map(|source| source.name().into()).collect(),
            compared: self.names(compared).to_vec(),
            finishes: found.finishes,
            classes: found.classes(),
            pairs: found.pairs.iter().map(|pairs| pairs.iter().map(pair).collect()).collect(),
        }
    }

    pub(super) fn fixpoint_report(&self, found: &Fixpoint) -> FixpointReport {
        FixpointReport {
            verdict: found.verdict(),
            coverage: self.coverage(
                found.states.into(),
                found.counterexample.is_none(),
                &found.undecided,
            ),
            counterexample: found.counterexample.as_ref().map(|it| self.mismatch(it)),
            excess: found.excess.as_ref().map(|it| self.mismatch(it)),
            least_undecided: self.undecided(&found.least_undecided),
        }
    }
}
