//! Drops the tests that the initial states make needless, such as most checks for faults.
//!
//! A test is dropped only if it has one value on a region that holds every state which a run can
//! have there. That is sound for the given initial states and width alone: overflow is tested at
//! that width, and ends every run that outgrows it. Each width is therefore pruned apart, and pruned
//! rules never outlive their space. Running out of effort only makes the regions larger.

use std::cell::Cell;

use super::facts::{AbstractState, Analysis};
use super::ranges::lane_range;
use super::reach::{Reach, Region, reach, tighten};
use crate::rules::{Case, Definition, IntOp, Linear, Term, TermId, Terms};

const MAX_DEPTH: usize = 64;

/// Holds every state of every run from the `initial` ones, on the true integers and so at any width.
/// It is empty if that takes more than `effort` evaluations of terms.
pub fn reachable_states(rules: &Linear, initial: &Region, effort: u64) -> Reach {
    let analysis = Analysis { terms: &rules.terms, bits: None, effort: &Cell::new(effort) };
    let start = (rules.entry, initial);
    let Some(mut reached) = reach(rules, &analysis, start, &[0], |_| true) else {
        return Reach::new();
    };
    for _ in 0..3 {
        let tighter = tighten(rules, &analysis, start, &reached);
        if tighter == reached || analysis.effort.get() == 0 {
            break;
        }
        reached = tighter;
    }
    reached
}

/// Rules that agree with `rules` on the `reached` states when overflow is tested at `bits` bits.
/// They are less pruned, or not at all, if that takes more than `effort` evaluations of terms.
pub fn prune(rules: &Linear, reached: &Reach, bits: u32, effort: u64) -> Linear {
    let analysis = Analysis { terms: &rules.terms, bits: Some(bits), effort: &Cell::new(effort) };
    let lane = lane_range(&rules.terms, bits);
    let mut pruned = rules.clone();
    for (&point, region) in reached {
        let region: Region = region.iter().map(|set| set.meet(lane).unwrap_or(lane)).collect();
        let Definition::Cases(cases) = &mut pruned.points[point].definition else { continue };
        let mut rest = AbstractState::new(&analysis, &region);
        let mut kept = Vec::new();
        for case in &*cases {
            let guard = simplify(&mut pruned.terms, &rest, case.guard, MAX_DEPTH);
            let next = rest.assuming(case.guard, false);
            if guard != TermId::FALSE || next.is_none() {
                kept.push(Case { guard, ..case.clone() });
            }
            let Some(next) = next else { break };
            rest = next;
        }
        if let Some(last) = kept.last_mut() {
            last.guard = TermId::TRUE;
        }
        *cases = kept;
    }
    pruned
}

/// A test that is true exactly where `test` is, given `facts`.
///
/// Only the left of `and` and `or` informs the right. That is the order of evaluation, so what is
/// assumed never rests on a value whose overflow has not been tested yet.
fn simplify(terms: &mut Terms, facts: &AbstractState, test: TermId, depth: usize) -> TermId {
    if depth == 0 || facts.is_exhausted() {
        return test;
    }
    match terms[test] {
        Term::Binary(op @ (IntOp::And | IntOp::Or), a, b) => {
            let left = simplify(terms, facts, a, depth - 1);
            let Some(undecided) = facts.assuming(a, op == IntOp::And) else {
                return if op == IntOp::And { TermId::FALSE } else { TermId::TRUE };
            };
            let right = simplify(terms, &undecided, b, depth - 1);
            terms.binary(op, left, right)
        }
        _ if facts.assuming(test, true).is_none() => TermId::FALSE,
        _ if facts.assuming(test, false).is_none() => TermId::TRUE,
        Term::Binary(IntOp::Eq, inner, TermId::FALSE) => {
            let inner = simplify(terms, facts, inner, depth - 1);
            terms.not(inner)
        }
        _ => test,
    }
}
