//! A least fixed point, and why each row is in it.

use super::program::{GivenRows, LogicProgram};
use crate::base::diagnostic::Result;
use crate::engine::Answer;
use crate::rules::{Rows, Value};
use crate::solve::derivation::{Derivations, Fact, Premise, Reason};

pub struct Solution<'a> {
    pub program: &'a LogicProgram<'a>,
    derivations: Derivations<'a>,
}

impl<'a> Solution<'a> {
    pub fn of(facts: GivenRows<'a>) -> Result<Solution<'a>> {
        let program = facts.program;
        let rules = &program.compiled.program;
        let outputs: Vec<_> = rules.relations.iter().map(|it| &*it.name).collect();
        let answer = facts.evaluate(&outputs)?;
        let budget = &program.query.settings.budget;
        let derivations = Derivations::of(rules, &program.store, answer, budget)?;
        Ok(Solution { program, derivations })
    }

    pub fn answer(&self) -> &Answer {
        self.derivations.answer()
    }

    pub fn rows(&self, relation: &str) -> &Rows {
        &self.answer().rows[self.program.relation(relation)]
    }

    pub fn fact(&self, relation: &str, row: &[Value]) -> Fact {
        Fact { relation: self.program.relation(relation), row: row.into() }
    }

    /// The round that first held the fact, if it holds.
    pub fn round(&self, relation: &str, row: &[Value]) -> Option<u32> {
        self.derivations.round(&self.fact(relation, row))
    }

    /// The facts that `fact` rests on, with their relations' names, in the order of the rules'
    /// bodies. Those of the relations in `through` are followed by what they rest on in turn.
    pub fn support(&self, fact: &Fact, through: &[&str]) -> Result<Vec<(&str, Fact)>> {
        let compiled = &self.program.compiled;
        let mut found = Vec::new();
        let mut pending = self.premises(fact)?;
        while let Some(fact) = pending.pop() {
            let name = &*compiled.program.relations[fact.relation].name;
            if through.contains(&name) || compiled.is_helper(fact.relation) {
                pending.extend(self.premises(&fact)?);
            }
            found.push((name, fact));
        }
        Ok(found)
    }

    /// The last comes first.
    fn premises(&self, fact: &Fact) -> Result<Vec<Fact>> {
        let Some(Reason::Rule(_, premises)) = self.derivations.reason(fact)? else {
            return Ok(Vec::new());
        };
        let fact = |premise| if let Premise::Fact(fact) = premise { Some(fact) } else { None };
        Ok(premises.into_iter().rev().filter_map(fact).collect())
    }
}
