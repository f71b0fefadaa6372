//! Proofs by annotations.

use super::opened::{Opened, Unset};
use super::{Claim, Imp, Question, State, States, TripleReport};
use crate::api::Solver;
use crate::api::solver::attempt;
use crate::base::diagnostic::Result;
use crate::base::source::Location;
use crate::solve::claims::{Contract, Proof, Proved};

/// What a [`TripleReport`] says besides, if it is about a [proof](Claim::proof).
///
/// The report's counts and states are those at one annotation: the one from which the proof fails,
/// or else the first from which it is undecided, or else the precondition. A violation's run starts
/// there, and its outcome is `ok` if it reaches a formula that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProofReport {
    /// That annotation. `None` for the start of a program that has no precondition.
    pub from: Option<Location>,
    /// The annotation or postcondition that does not hold. `None` if a command fails, or nothing does.
    pub to: Option<Location>,
    /// The annotations that no state in the ranges satisfies, so that nothing was checked from them.
    pub unsatisfied: Vec<Location>,
}

impl Solver {
    pub(super) fn check_proof(
        &self,
        program: &Imp,
        claim: &Claim,
        mut states: States,
    ) -> Result<Question<TripleReport>> {
        let (parse, contract) = self.parse_contract(program, claim, &mut states)?;
        let variables = attempt(&parse.sources, || Ok(Proof::of(contract.triple())?.variables()))?;
        let opened = self.open(parse, &variables, states, Unset::Watched)?;
        opened.require_listing("a proof")?;
        // Only now does `havoc` have its ranges.
        let contract = Contract { joint: opened.parse.joint.clone(), ..contract };
        Ok(opened.into_question(move |opened| {
            let proved = opened.sweep(|sweep| Proof::of(contract.triple())?.check(sweep))?;
            Ok(opened.proof_report(&proved))
        }))
    }
}

impl Opened {
    fn proof_report(&self, proved: &Proved) -> TripleReport {
        let mut report = self.triple_report(&proved.checked);
        let violated = report.violation.iter_mut().map(|violation| &mut violation.state);
        let undecided = report.coverage.undecided.iter_mut().map(|undecided| &mut undecided.first);
        violated.chain(undecided).for_each(|state| self.drop_other_locals(state, &proved.locals));

        let locate = |&span: &_| self.parse.sources.locate(span);
        let mut unsatisfied = proved.unsatisfied.clone();
        unsatisfied.dedup();
        let proof = ProofReport {
            from: proved.from.as_ref().map(locate),
            to: proved.to.as_ref().map(locate),
            unsatisfied: unsatisfied.iter().map(locate).collect(),
        };
        TripleReport { proof: Some(proof), ..report }
    }

    /// `state` has the locals of all the annotations.
    fn drop_other_locals(&self, state: &mut State, locals: &[usize]) {
        let count = self.parse.program().variables.len();
        let given = self.states.given().into_iter().zip(state.values.iter().cloned());
        let kept = given.filter(|(column, _)| *column < count || locals.contains(column));
        let (columns, values): (Vec<_>, Vec<_>) = kept.unzip();
        state.names = self.names(&columns);
        state.values = values;
    }
}
