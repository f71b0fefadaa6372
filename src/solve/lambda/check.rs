//! Decides whether a value is in a term's meaning.
//!
//! `holds` always rests on a derivation by the rules of the semantics. `fails` rests on soundness:
//! whatever is in the meaning, the evaluation does. Under `graph` that needs the evaluation to end.

use std::sync::Arc;

use super::assemble::{self, DemandedTables};
use super::demands::{Demands, Interruption};
use super::program::{GivenRows, LogicProgram};
use super::solution::Solution;
use super::{Decision, Obstacle, Proof, Refutation, TermQuery, proof, search, with_environment};
use crate::base::diagnostic::Result;
use crate::lang::lambda::{Element, Logic, Semantics, TableArena};
use crate::rules::Value;

/// `claimed` is a number, or one of the `given` tables.
pub fn check(
    query: TermQuery,
    semantics: Semantics,
    given: &Arc<TableArena>,
    claimed: Element,
) -> Result<Decision> {
    let (given, environment) = &with_environment(query.term, given);
    let query = TermQuery { environment, ..query };
    let program = LogicProgram::new(Logic::Search(semantics), query)?;
    let mut facts = program.facts();
    facts.add_tables(&given.tables)?;
    facts.add("claimed", &[program.encode(claimed)]);
    let run = Solution::of(facts.clone())?;
    let claim = Membership { query, semantics, given, claimed };
    if let Some(value) = search::confirmed(&run) {
        // Of several values, the claimed one itself is the likeliest to have a witness.
        let itself = program.encode(claimed);
        let is_confirmed = run.round("confirmed", &[itself]).is_some();
        return claim.prove(&run, if is_confirmed { itself } else { value });
    }
    let refutation = claim.refutation(&run);
    // These two rest on a row that is absent, so they stand only if no row was held back.
    // So do all, if a table is given: it can answer a call in several ways.
    if matches!(refutation, Refutation::Diverges | Refutation::Entry { .. })
        || query.term.given_table().is_some()
    {
        if let Some(term) = program.overflow(run.answer()) {
            return Ok(Decision::Undecided(Obstacle::Overflow(term)));
        }
        if run.answer().cut_off {
            return Ok(claim.out_of_fuel());
        }
        if semantics == Semantics::Graph && !search::cycles(&run).is_empty() {
            return claim.prove_by_a_cycle(&run, &facts);
        }
    }
    Ok(Decision::Fails(refutation))
}

/// The claim that a value is in a term's meaning.
struct Membership<'a> {
    query: TermQuery<'a>,
    semantics: Semantics,
    given: &'a Arc<TableArena>,
    claimed: Element,
}

impl Membership<'_> {
    /// `value` is the term's, and does all that is claimed.
    fn prove(&self, run: &Solution, value: Value) -> Result<Decision> {
        if !self.query.term.has_lambda() {
            return self.decide_by_the_given_tables(run);
        }
        if self.semantics == Semantics::Graph
            && let Some(proof) = self.verify(assemble::of_closures(run, &self.given.tables))?
        {
            return Ok(Decision::Holds(proof));
        }
        let demands =
            match Demands::of(run, &self.given.tables, self.semantics, value, self.claimed) {
                Ok(demands) => demands,
                Err(Interruption::OutOfFuel) => return Ok(self.out_of_fuel()),
                Err(Interruption::Failed(error)) => return Err(error),
            };
        let demanded = DemandedTables::new(&demands, &self.given.tables);
        if demanded.is_cyclic && self.semantics != Semantics::Graph {
            // A given table can answer a call in several ways, and only one was followed.
            let had_choices =
                run.rows("returns").iter().any(|row| run.program.element(row[0]).is_some());
            if had_choices {
                return Ok(Decision::Undecided(Obstacle::NoWitness));
            }
            return Ok(Decision::Fails(Refutation::TableInsideItself));
        }
        let Some(witness) = demanded.into_witness(self.query)? else {
            return Ok(self.out_of_fuel());
        };
        Ok(self.verify(witness)?.map_or(Decision::Undecided(Obstacle::NoWitness), Decision::Holds))
    }

    /// Only a λ makes a table. Under `closed` a derivation may also use parts of the given ones,
    /// but a whole table does all that its parts do. So without a λ, the rules need no other tables.
    fn decide_by_the_given_tables(&self, run: &Solution) -> Result<Decision> {
        let tables = self.given.tables.clone();
        if let Some(proof) = self.verify(assemble::Witness { tables, proposals: Vec::new() })? {
            return Ok(Decision::Holds(proof));
        }
        Ok(match run.program.overflow(run.answer()) {
            Some(term) => Decision::Undecided(Obstacle::Overflow(term)),
            None => Decision::Fails(Refutation::NoDerivation),
        })
    }

    fn prove_by_a_cycle<'a>(&self, run: &Solution<'a>, facts: &GivenRows<'a>) -> Result<Decision> {
        for guess in search::guesses(&self.given.tables, self.claimed) {
            if let Some(run) = search::assuming(run, facts.clone(), guess)?
                && let Some(proof) = self.verify(assemble::of_closures(&run, &self.given.tables))?
            {
                return Ok(Decision::Holds(proof));
            }
        }
        Ok(Decision::Undecided(Obstacle::Cycle))
    }

    fn verify(&self, witness: assemble::Witness) -> Result<Option<Proof>> {
        proof::verify(self.query, self.semantics, witness, self.claimed)
    }

    fn out_of_fuel(&self) -> Decision {
        Decision::Undecided(Obstacle::Fuel(self.query.fuel))
    }

    /// What a run that confirms nothing shows, if it is complete.
    fn refutation(&self, run: &Solution) -> Refutation {
        let program = run.program;
        let number = |cell| program.element(cell).and_then(Element::number);
        let values = run.rows("value");
        if self.query.term.given_table().is_some() && values.len() != 1 {
            let mut numbers: Vec<_> = values.iter().filter_map(|row| number(row[0])).collect();
            numbers.sort_unstable();
            return Refutation::Values { functions: values.len() - numbers.len(), numbers };
        }
        let Some(value) = program.least(run.answer(), "value") else {
            return match program.stuck(run.answer()) {
                Some((term, misuse)) => Refutation::Stuck(term, misuse),
                None => Refutation::Diverges,
            };
        };
        if let Some(number) = number(value) {
            return Refutation::Number(number);
        }
        let Element::Table(claimed) = self.claimed else { return Refutation::Function };
        let tables = &self.given.tables;
        let is_unmet =
            |&entry: &_| run.round("satisfies", &[value, tables.pair_cell(entry)]).is_none();
        let Some((key, result)) = tables.entries(claimed).into_iter().find(is_unmet) else {
            return Refutation::Function;
        };
        let call = [value, program.encode(key)];
        let rows = run.rows("returns").iter().filter(|row| row[..2] == call);
        let mut returned: Vec<_> = rows.filter_map(|row| number(row[2])).collect();
        returned.sort_unstable();
        Refutation::Entry { key: self.given.value(key), result: self.given.value(result), returned }
    }
}
