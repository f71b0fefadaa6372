//! Decides whether a value is in a term's meaning.
//!
//! `holds` always rests on a derivation by the rules of the semantics. `fails` rests on soundness:
//! whatever is in the meaning, the evaluation does. Under `graph` that needs the evaluation to end.

use super::assemble::{self, Assembly};
use super::demands::{Demands, Stop};
use super::eval::{first, outcome};
use super::solution::{Facts, Rules, Solution};
use super::{Context, Proof, proof, search};
use crate::base::diagnostic::Result;
use crate::lang::lambda::{Element, Entry, Logic, Semantics, Tables, TermId};
use crate::rules::{Outcome, Value};

pub enum Decision {
    Holds(Proof),
    Fails(Refutation),
    Undecided(Obstacle),
}

/// Why a value is not in a meaning.
#[derive(Debug, PartialEq, Eq)]
pub enum Refutation {
    /// The term evaluates to this number, or else to a function.
    Evaluates(Option<i64>),
    Diverges,
    /// This subterm is stuck.
    Stuck(TermId),
    /// The term's function does not satisfy this entry. On its key it returns these numbers.
    Entry(Entry, Vec<i64>),
    /// Any derivation follows the evaluation, whose calls put a table inside itself.
    TableInsideItself,
}

/// Why an answer is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Fuel,
    Overflow(TermId),
    /// The evaluation does not rule the value out, but its tables are no witness.
    NoWitness,
    /// Under `graph`, a call needs its own result, and no result that was tried justifies itself.
    Cycle,
}

/// `claimed` is a number, or one of `tables`.
pub fn check(
    context: Context,
    semantics: Semantics,
    tables: &Tables,
    claimed: Element,
) -> Result<Decision> {
    let rules = Rules::new(Logic::Search(semantics), context)?;
    let mut facts = rules.facts();
    facts.add_tables(tables)?;
    facts.add("claimed", &[rules.encode(claimed)]);
    let (claim, run) = (Claim { context, semantics, tables, claimed }, facts.clone().solve()?);
    if let Some(value) = search::confirmed(&run) {
        return claim.prove(&run, value);
    }
    let refutation = claim.refutation(&run);
    let has_ended = !matches!(refutation, Refutation::Diverges | Refutation::Entry(..));
    if !has_ended {
        if let Some(term) = first(&rules, run.answer(), "overflows") {
            return Ok(Decision::Undecided(Obstacle::Overflow(term as TermId)));
        } else if run.answer().cut_off {
            return Ok(Decision::Undecided(Obstacle::Fuel));
        } else if semantics == Semantics::Graph && !search::cycles(&run).is_empty() {
            return claim.prove_by_a_cycle(&run, &facts);
        }
    }
    Ok(Decision::Fails(refutation))
}

struct Claim<'a> {
    context: Context<'a>,
    semantics: Semantics,
    tables: &'a Tables,
    claimed: Element,
}

impl Claim<'_> {
    /// `value` is the term's, and does all that is claimed.
    fn prove(&self, run: &Solution, value: Value) -> Result<Decision> {
        if self.semantics == Semantics::Graph
            && let Some(proof) = self.verify(assemble::of_closures(run, self.tables))?
        {
            return Ok(Decision::Holds(proof));
        }
        let demands = match Demands::of(run, self.tables, self.semantics, value, self.claimed) {
            Ok(demands) => demands,
            Err(Stop::OutOfFuel) => return Ok(Decision::Undecided(Obstacle::Fuel)),
            Err(Stop::Failed(error)) => return Err(error),
        };
        let assembly = Assembly::new(&demands, self.tables);
        if assembly.is_cyclic && self.semantics != Semantics::Graph {
            // A given table can answer a call in several ways, and only one was followed.
            let had_choices =
                run.rows("returns").iter().any(|row| run.rules.element(row[0]).is_some());
            return Ok(match had_choices {
                true => Decision::Undecided(Obstacle::NoWitness),
                false => Decision::Fails(Refutation::TableInsideItself),
            });
        }
        let Some(witness) = assembly.into_witness(self.context)? else {
            return Ok(Decision::Undecided(Obstacle::Fuel));
        };
        Ok(self.verify(witness)?.map_or(Decision::Undecided(Obstacle::NoWitness), Decision::Holds))
    }

    fn prove_by_a_cycle<'a>(&self, run: &Solution<'a>, facts: &Facts<'a>) -> Result<Decision> {
        for guess in search::guesses(self.tables, self.claimed) {
            if let Some(run) = search::assuming(run, facts.clone(), guess)?
                && let Some(proof) = self.verify(assemble::of_closures(&run, self.tables))?
            {
                return Ok(Decision::Holds(proof));
            }
        }
        Ok(Decision::Undecided(Obstacle::Cycle))
    }

    fn verify(&self, witness: assemble::Witness) -> Result<Option<Proof>> {
        proof::verify(self.context, self.semantics, witness, self.claimed)
    }

    /// What a run that confirms nothing shows, if it is complete.
    fn refutation(&self, run: &Solution) -> Refutation {
        let rules = run.rules;
        let number = |cell| rules.element(cell).and_then(Element::number);
        let Some(value) = first(rules, run.answer(), "value") else {
            return match outcome(rules, run.answer()) {
                (Outcome::Error, Some(term)) => Refutation::Stuck(term),
                _ => Refutation::Diverges,
            };
        };
        let unsatisfied = match (number(value), self.claimed) {
            (None, Element::Table(table)) => self.tables.entries(table).into_iter().find(|entry| {
                let pair = self.tables.pairs.get_index_of(entry).unwrap_or_default();
                run.round("satisfies", &[value, pair as Value]).is_none()
            }),
            _ => None,
        };
        let Some(entry) = unsatisfied else { return Refutation::Evaluates(number(value)) };
        let call = [value, rules.encode(entry.0)];
        let returned = run.rows("returns").iter().filter(|row| row[..2] == call);
        let mut numbers: Vec<_> = returned.filter_map(|row| number(row[2])).collect();
        numbers.sort_unstable();
        Refutation::Entry(entry, numbers)
    }
}
