//! Replaces the atoms of `inline` relations by their rules, whose heads the callers may then bind.

use rustc_hash::FxHashMap;

use super::draft::{Aggregate, Atom, Constant, Draft, Goal, Op, Variable};
use crate::base::source::Span;
use crate::rules::{Fold, Number, PerVar, RelationId, Var};

#[derive(Default)]
pub struct Inliner<'a> {
    pub definitions: FxHashMap<RelationId, Definition<'a>>,
}

pub struct Definition<'a> {
    /// Typed, with no disjunction and nothing left to inline.
    pub drafts: Vec<Draft<'a>>,
    /// Facts stay in the relation, so callers must still read it.
    pub has_facts: bool,
}

impl<'a> Inliner<'a> {
    /// No aggregate reads a relation that is inlined, so those are left alone.
    pub fn apply(&self, draft: &mut Draft<'a>) {
        if !self.definitions.is_empty() {
            self.conjunction(&mut draft.body, &mut draft.variables, draft.span);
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
                definition.drafts.iter().map(|draft| instance(draft, atom, variables)).collect();
            if let Goal::Not(_) = goal {
                goals.extend(bodies.into_iter().flat_map(|it| never(it, atom, variables, span)));
                goals.extend(definition.has_facts.then_some(goal));
            } else {
                bodies.extend(definition.has_facts.then(|| vec![goal]));
                goals.push(Goal::Any(bodies));
            }
        }
    }
}

/// The body of `draft` on new variables, with its head tied to the arguments of `call`.
fn instance<'a>(draft: &Draft<'a>, call: &Atom, variables: &mut PerVar<Variable<'a>>) -> Vec<Goal> {
    let offset = variables.len();
    let moved = |var: Var| Var::new(offset + var.index());
    variables.extend(&draft.variables);
    let mut body = draft.body.clone();
    body.iter_mut().for_each(|goal| goal.rename(&mut |var| *var = moved(*var)));
    let pairs = call.args.iter().zip(draft.head.variables());
    body.extend(pairs.filter_map(|(&(arg, _), own)| Some(Goal::Same(arg?, moved(own)))));
    body
}

/// Says that `body` has no solution on the arguments of `call`: their count is zero.
fn never(body: Vec<Goal>, call: &Atom, variables: &mut PerVar<Variable>, span: Span) -> [Goal; 2] {
    let result = variables.push_and_get_key(Variable { name: None, span });
    let count = Aggregate {
        fold: Fold::Sum,
        result,
        value: None,
        number: Number::Signed,
        body,
        targets: Vec::new(),
        parameters: call.variables().collect(),
        span,
    };
    let zero = Goal::apply(Op::Constant(Constant::Integer(0)), Vec::new(), Some(result), span);
    [Goal::Aggregate(Box::new(count)), zero]
}
