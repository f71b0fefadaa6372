//! Spells out exclusive cases as independent rules: each one denies the guards before it.

use crate::rules::{Case, End, IntOp, Target, Term, TermId, Terms};

/// Longer lists of conditions are kept as one term, which can be named and shared.
const MAX_CONDITIONS: usize = 6;

/// For each case, conditions that all hold exactly when it applies, given that no earlier case
/// faults. Leaving the faults out keeps the rules close to the textbook's.
pub fn conditions(terms: &mut Terms, cases: &[Case]) -> Vec<Vec<TermId>> {
    let mut earlier = Vec::new();
    let mut all = Vec::new();
    for case in cases {
        let own = conjuncts(terms, case.guard);
        let mut known = own.clone();
        for &guard in earlier.iter().rev() {
            if let Some(denial) = deny(terms, guard, &known)
                && !known.contains(&denial)
            {
                known.push(denial);
            }
        }
        all.push(known[own.len()..].iter().rev().chain(&own).copied().collect());
        if !matches!(case.then, Target::End(End::Error | End::Overflow)) {
            earlier.push(case.guard);
        }
        if earlier.len() > MAX_CONDITIONS {
            earlier = vec![earlier.iter().fold(TermId::FALSE, |any, &guard| terms.or(any, guard))];
        }
    }
    all
}

/// What must be added to `known` to make `guard` false, if anything.
fn deny(terms: &mut Terms, guard: TermId, known: &[TermId]) -> Option<TermId> {
    let mut open = conjuncts(terms, guard);
    if open.iter().any(|&part| known.contains(&terms.not(part))) {
        return None;
    }
    open.retain(|part| !known.contains(part));
    let rest = open.into_iter().fold(TermId::TRUE, |all, part| terms.and(all, part));
    Some(terms.not(rest))
}

fn conjuncts(terms: &mut Terms, guard: TermId) -> Vec<TermId> {
    let mut parts = Vec::new();
    let mut pending = vec![guard];
    while let Some(term) = pending.pop() {
        match terms[term] {
            Term::Binary(IntOp::And, a, b) if parts.len() + pending.len() < MAX_CONDITIONS => {
                pending.extend([b, a]);
            }
            _ => parts.push(terms.truth(term)),
        }
    }
    parts.retain(|&part| part != TermId::TRUE);
    parts
}
