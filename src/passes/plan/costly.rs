//! Finds a costly test that an order repeats for the same row of an atom.
//!
//! In `big(k, v), name(s, k), match(p, s)`, the test runs for every pair unless `name` is read
//! first, whichever is the smaller.

use super::order::{Estimate, Plan};
use crate::rules::literals::{calls, inputs};
use crate::rules::{Arg, Function, Literal};

/// How many times a test must be expected to run for each row. Estimates ignore filters.
const REPEATS: f64 = 4.0;

/// An atom that had better start the body, since it alone gives the inputs of a repeated test.
pub fn better_start(plan: &Plan, estimate: Estimate) -> Option<usize> {
    let last = plan.steps.iter().rposition(|step| is_costly(plan.literal(step)))?;
    let mut bindings = 1.0;
    let mut latest = None;
    for step in &plan.steps[..=last] {
        match plan.literal(step) {
            Literal::Atom(atom) if !step.binds.is_empty() => {
                let rows = estimate(atom, &step.key);
                bindings *= if step.bounds.is_empty() { rows } else { rows.sqrt() };
                latest = Some((step.literal, atom));
            }
            test if is_costly(test) => {
                let Some((index, atom)) = latest else { continue };
                let is_constant = |&column: &usize| matches!(atom.args[column], Arg::Const(_));
                let constants = Vec::from_iter((0..atom.args.len()).filter(is_constant));
                let inputs = inputs(test);
                if !inputs.is_empty()
                    && inputs.iter().all(|&var| atom.args.contains(&Arg::Var(var)))
                    && bindings > REPEATS * estimate(atom, &constants)
                {
                    return Some(index);
                }
            }
            _ => {}
        }
    }
    None
}

/// Whether a literal reads the text of symbols, or is an aggregate.
fn is_costly(literal: &Literal) -> bool {
    use Function::{Contains, Length, Matches, Mismatches, Parse, Substring, Symbol};
    let reads_text = |function| {
        matches!(
            function,
            Contains | Length | Matches | Mismatches | Parse(_) | Substring | Symbol(_)
        )
    };
    matches!(literal, Literal::Aggregate(_)) || calls(literal, reads_text)
}
