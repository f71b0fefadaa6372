//! Replaces the atoms of `inline` relations by their rules, whose heads the callers may then bind.

use rustc_hash::FxHashMap;

use super::flat::{Constant, FlatAggregate, FlatAtom, FlatClause, FlatOp, Goal, Variable};
use crate::base::source::Span;
use crate::rules::{Fold, Number, PerVar, RelationId, Var};

#[derive(Default)]
pub struct ClauseInliner<'a> {
    pub definitions: FxHashMap<RelationId, InlineDefinition<'a>>,
}

pub struct InlineDefinition<'a> {
    /// Typed, with no disjunction and nothing left to inline.
    pub clauses: Vec<FlatClause<'a>>,
    /// Facts stay in the relation, so callers must still read it.
    pub has_facts: bool,
}

impl<'a> ClauseInliner<'a> {
    /// No aggregate reads a relation that is inlined, so those are left alone.
    pub fn apply(&self, clause: &mut FlatClause<'a>) {
        if !self.definitions.is_empty() {
            self.conjunction(&mut clause.body, &mut clause.variables, clause.span);
        }
    }

    fn conjunction(&self, goals: &mut Vec<Goal>, variables: &mut PerVar<Variable<'a>>, span: Span) {
        for mut goal in std::mem::take(goals) {
            if let Goal::Any(options) = &mut goal {
                options.iter_mut().for_each(|option| self.conjunction(option, variables, span));
            }
            let (Goal::Atom(atom) | Goal::Not(atom)) = &goal else {
                goals.push(goal);
                continue;
            };
            let Some(definition) = atom.relation.and_then(|id| self.definitions.get(&id)) else {
                goals.push(goal);
                continue;
            };
            let mut bodies: Vec<_> =
                definition.clauses.iter().map(|clause| instance(clause, atom, variables)).collect();
            if let Goal::Not(_) = goal {
                goals.extend(bodies.into_iter().flat_map(|it| never(it, atom, variables, span)));
                if definition.has_facts {
                    goals.push(goal);
                }
            } else {
                if definition.has_facts {
                    bodies.push(vec![goal]);
                }
                goals.push(Goal::Any(bodies));
            }
        }
    }
}

/// The body of `clause` on new variables, with its head tied to the arguments of `call`.
fn instance<'a>(
    clause: &FlatClause<'a>,
    call: &FlatAtom,
    variables: &mut PerVar<Variable<'a>>,
) -> Vec<Goal> {
    let offset = variables.len();
    let moved = |var: Var| Var::new(offset + var.index());
    variables.extend(&clause.variables);
    let mut body = clause.body.clone();
    for goal in body.iter_mut() {
        goal.rename(&mut |var| *var = moved(*var));
    }
    let pairs = call.args.iter().zip(clause.head.variables());
    body.extend(pairs.filter_map(|(&(arg, _), own)| Some(Goal::Same(arg?, moved(own)))));
    body
}

/// Says that `body` has no solution on the arguments of `call`: their count is zero.
fn never(
    body: Vec<Goal>,
    call: &FlatAtom,
    variables: &mut PerVar<Variable>,
    span: Span,
) -> [Goal; 2] {
    let result = variables.push_and_get_key(Variable { name: None, span });
    let count = FlatAggregate {
        fold: Fold::Sum,
        result,
        value: None,
        number: Number::Signed,
        body,
        targets: Vec::new(),
        parameters: call.variables().collect(),
        span,
    };
    let zero = Goal::apply(FlatOp::Constant(Constant::Integer(0)), Vec::new(), Some(result), span);
    [Goal::Aggregate(Box::new(count)), zero]
}
