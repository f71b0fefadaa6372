//! Whether facts hold, and why.

use super::problem::reporter;
use super::{DeductiveDatabase, Environment, Problem};
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::engine::{Answer, Query};
use crate::io::facts::Codec;
use crate::lang::datalog::{Cutoff, Type};
use crate::rules::{Number, RelationId, Value};
use crate::solve::derivation::{self, Derivations, Fact, Notation};

/// What was found about one fact.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// The fact, as a program would spell it.
    pub fact: String,
    /// Whether it holds.
    pub finding: Finding,
}

/// Whether a fact holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// It does, by this derivation of the least height: an indented tree, and then its rules.
    Holds(String),
    /// It does not.
    DoesNotHold,
    /// It depends on the relation of this name, which reached its `.limitsize`.
    Unknown(String),
}

/// Shows each derivation down to `depth` levels. The answer is given for its statistics.
pub fn explain(
    mut problem: Problem,
    asked: Vec<Fact>,
    depth: usize,
    environment: &mut Environment,
) -> Result<(Vec<Explanation>, Answer)> {
    if problem.team(environment)?.is_some() {
        let message = "a derivation needs every row in one process";
        return Err(Error::of_kind(ErrorKind::Unsupported, message));
    }
    let facts = problem.take_facts();
    let database = &problem.database;
    let progress = reporter(database, environment.monitor);
    let query = Query {
        facts,
        follows_plan: environment.settings.follows_plan,
        progress: Some(&progress),
        ..Query::new(&database.compiled.program, &database.store)
    };
    let derivations = Derivations::new(query, environment.settings);
    // These may explain a failure.
    environment.warnings.extend(database.functor_warnings());
    let derivations = derivations?;
    let sizes = &derivations.answer().sizes;
    let cutoff = database.cutoff(|id| sizes[id], &mut environment.warnings)?;

    let mut explanations = Vec::new();
    for fact in asked {
        explanations.push(Explanation {
            fact: database.codec().fact(fact.relation, &fact.row),
            finding: find(database, &derivations, &cutoff, fact, depth)?,
        });
    }
    Ok((explanations, derivations.into_answer()))
}

fn find(
    database: &DeductiveDatabase,
    derivations: &Derivations,
    cutoff: &Cutoff,
    fact: Fact,
    depth: usize,
) -> Result<Finding> {
    // Where rows can only be missing, a derivation is still a proof.
    if let Some(taint) = cutoff.taint(fact.relation)
        && (taint.may_have_false_rows || derivations.round(&fact).is_none())
    {
        return Ok(Finding::Unknown(database.name(taint.cause).into()));
    }
    let tree = derivation::tree(derivations, fact, depth, &database.codec(), &database.sources)?;
    Ok(tree.map_or(Finding::DoesNotHold, Finding::Holds))
}

impl Notation for Codec<'_> {
    fn atom(&self, relation: RelationId, values: &[Option<Value>]) -> String {
        let cells = self.compiled.schema.columns[relation].iter().zip(values);
        let show = |(&kind, value): (&Type, &Option<Value>)| {
            value.map_or("_".into(), |value| self.value(kind, value))
        };
        let name = &self.compiled.program.relations[relation].name;
        format!("{name}({})", cells.map(show).collect::<Vec<_>>().join(", "))
    }

    fn number(&self, number: Number, value: Value) -> String {
        self.value(Type::Number(number), value)
    }

    fn is_hidden(&self, relation: RelationId) -> bool {
        self.compiled.is_helper(relation)
    }
}
