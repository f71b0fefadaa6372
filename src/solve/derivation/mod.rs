//! Why a fact holds: one step of a derivation at a time, read from a finished evaluation.
//!
//! An engine records the round in which each row first appeared. A row's reason is an instance of
//! a rule whose premises come from lower strata or earlier rounds, so following reasons always
//! ends at given facts, by a derivation of the least height.

mod closure;
mod search;
#[cfg(test)]
mod tests;
mod tree;

use std::ops::ControlFlow;

pub use tree::{Notation, tree};

use crate::base::budget::Budget;
use crate::base::diagnostic::Result;
use crate::engine::{self, Answer, Query, Settings};
use crate::rules::{
    Arg, Effect, Kind, Literal, Number, PerRelation, Program, RelationId, Rows, Store, Valuation,
    Value, Var,
};
use search::{IndexedAnswer, value_of};
use typed_index_collections::ti_vec;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    pub relation: RelationId,
    pub row: Vec<Value>,
}

#[derive(Debug)]
pub enum Reason {
    Given,
    /// The index of a rule, and what its body found, in the order in which it is written.
    Rule(usize, Vec<Premise>),
    /// Pairs that join the two ends of a pair of an equivalence.
    Closure(Vec<Fact>),
    /// The premises have since been subsumed, or the rule drew a value from a counter.
    Lost,
}

#[derive(Debug)]
pub enum Premise {
    Fact(Fact),
    /// No row matches; `None` matches anything.
    Absent(RelationId, Vec<Option<Value>>),
    /// An aggregate gave this value to a variable of the rule.
    Total(Var, Number, Value),
}

/// A program's least fixed point, with enough kept to say why each row is in it.
pub struct Derivations<'a> {
    program: &'a Program,
    model: IndexedAnswer<'a>,
    /// The deriving rules of each relation.
    rules: PerRelation<Vec<usize>>,
    /// The given pairs of equivalences, whose round does not tell them from their closure.
    given_pairs: Vec<(RelationId, Rows)>,
    budget: Budget,
}

impl<'a> Derivations<'a> {
    /// Evaluates `query`, keeping every relation.
    pub fn new(query: Query<'a>, settings: &Settings) -> Result<Derivations<'a>> {
        let program = query.program;
        let store = query.store;
        let is_equivalence = |id: RelationId| program.relations[id].kind == Kind::Equivalence;
        let given_pairs =
            query.facts.iter().filter(|(id, _)| is_equivalence(*id)).cloned().collect();
        let outputs = program.relations.keys().collect();
        let answer = engine::evaluate(Query { outputs, record_rounds: true, ..query }, settings)?;
        Ok(Derivations {
            given_pairs,
            ..Derivations::of(program, store, answer, &settings.budget)?
        })
    }

    /// From an answer with the rows and rounds of every relation, none an equivalence with facts.
    pub fn of(
        program: &'a Program,
        store: &'a Store,
        answer: Answer,
        budget: &Budget,
    ) -> Result<Derivations<'a>> {
        let mut rules: PerRelation<Vec<_>> = ti_vec![Vec::new(); program.relations.len()];
        for (index, rule) in program.rules.iter().enumerate() {
            if rule.effect == Effect::Derive {
                rules[rule.head.relation].push(index);
            }
        }
        let model = IndexedAnswer::new(program, store, answer)?;
        Ok(Derivations { program, model, rules, given_pairs: Vec::new(), budget: budget.clone() })
    }

    pub fn answer(&self) -> &Answer {
        &self.model.answer
    }

    pub fn into_answer(self) -> Answer {
        self.model.answer
    }

    /// The round that first held the fact, if it holds.
    pub fn round(&self, fact: &Fact) -> Option<u32> {
        self.model.round(fact)
    }

    /// `None` if the fact does not hold.
    pub fn reason(&self, fact: &Fact) -> Result<Option<Reason>> {
        self.budget.check()?;
        let Some(round) = self.model.round(fact) else { return Ok(None) };
        let is_equivalence = self.program.relations[fact.relation].kind == Kind::Equivalence;
        let is_given = if is_equivalence {
            self.given_pairs(fact.relation).any(|pair| pair == fact.row)
        } else {
            round == 0
        };
        if is_given {
            return Ok(Some(Reason::Given));
        }
        for &index in &self.rules[fact.relation] {
            let rule = &self.program.rules[index];
            let mut premises = None;
            self.model.instances(rule, Some(&fact.row), round, &mut |instance| {
                let premise = |(literal, &row)| premise(literal, row, &instance.bindings);
                premises = Some(rule.body.iter().zip(&instance.rows).filter_map(premise).collect());
                ControlFlow::Break(())
            })?;
            if let Some(premises) = premises {
                return Ok(Some(Reason::Rule(index, premises)));
            }
        }
        let chain = if is_equivalence { self.chain(fact, round)? } else { None };
        Ok(Some(chain.map_or(Reason::Lost, Reason::Closure)))
    }

    fn given_pairs(&self, relation: RelationId) -> impl Iterator<Item = &[Value]> {
        let given = self.given_pairs.iter().filter(move |(id, _)| *id == relation);
        given.flat_map(|(_, rows)| rows.iter())
    }

    /// Joins the ends of `pair` by pairs that were given, or derived by `round`.
    fn chain(&self, pair: &Fact, round: u32) -> Result<Option<Vec<Fact>>> {
        let mut links: Vec<_> =
            self.given_pairs(pair.relation).map(|row| [row[0], row[1]]).collect();
        for &index in self.rules[pair.relation].iter().filter(|_| round > 0) {
            let rule = &self.program.rules[index];
            self.model.instances(rule, None, round, &mut |instance| {
                let end = |at: usize| value_of(rule.head.args[at], &instance.bindings);
                if let (Some(from), Some(to)) = (end(0), end(1)) {
                    links.push([from, to]);
                }
                ControlFlow::Continue(())
            })?;
        }
        let fact = |link: [Value; 2]| Fact { relation: pair.relation, row: link.into() };
        let chain = closure::shortest_chain(&links, pair.row[0], pair.row[1]);
        Ok(chain.map(|links| links.into_iter().map(fact).collect()))
    }
}

fn premise(literal: &Literal, row: &[Value], bindings: &Valuation) -> Option<Premise> {
    Some(match literal {
        Literal::Atom(atom) => Premise::Fact(Fact { relation: atom.relation, row: row.into() }),
        Literal::Not(atom) => {
            let value = |&arg: &Arg| value_of(arg, bindings);
            Premise::Absent(atom.relation, atom.args.iter().map(value).collect())
        }
        Literal::Aggregate(it) => Premise::Total(it.result, it.number, bindings[it.result]),
        _ => return None,
    })
}
