//! Makes equal variables one, so that a join can go through an equation in either direction.

use rustc_hash::FxHashMap;

use super::draft::{Classes, Draft, Goal, Op, VarSet, Variable};
use crate::rules::{PerVar, Var};

/// The draft has no disjunction.
pub fn merge(draft: &mut Draft) {
    let mut merger =
        Merger { classes: Classes::new(draft.variables.len()), variables: &draft.variables };
    merger.conjunction(&mut draft.body, &[]);
    let mut change = |var: &mut Var| *var = merger.classes.find(*var);
    draft.head.rename(&mut change);
    draft.body.iter_mut().for_each(|goal| goal.rename(&mut change));
}

struct Merger<'d> {
    classes: Classes,
    variables: &'d PerVar<Variable<'d>>,
}

impl Merger<'_> {
    /// Two `parameters` are never merged: they are equal only inside their aggregate.
    fn conjunction(&mut self, goals: &mut Vec<Goal>, parameters: &[Var]) {
        let parameters: VarSet = parameters.iter().map(|&var| self.classes.find(var)).collect();
        let mut done = 0;
        while done < goals.len() {
            for goal in &goals[done..] {
                if let Goal::Same(a, b) = *goal {
                    self.join(a, b, &parameters);
                }
            }
            let equations = self.match_constructors(goals);
            done = goals.len();
            goals.extend(equations);
        }
        for goal in goals {
            if let Goal::Aggregate(aggregate) = goal {
                self.conjunction(&mut aggregate.body, &aggregate.parameters);
            }
        }
    }

    fn join(&mut self, a: Var, b: Var, parameters: &VarSet) {
        let (a, b) = (self.classes.find(a), self.classes.find(b));
        let rank = |var: Var| {
            let name = self.variables[var].name;
            (parameters.contains(&var), name.is_some_and(|name| name != "_"), name.is_some())
        };
        match (rank(a), rank(b)) {
            ((true, ..), (true, ..)) => {}
            (first, second) if first >= second => self.classes.unite(b, a),
            _ => self.classes.unite(a, b),
        }
    }

    /// Where one value is built twice in the same way, drops the second and equates the fields.
    /// So `[x, 1] = [2, y]` binds both variables, though neither side is known.
    fn match_constructors(&mut self, goals: &mut Vec<Goal>) -> Vec<Goal> {
        let (mut firsts, mut equations) = (FxHashMap::default(), Vec::new());
        goals.retain(|goal| {
            let Goal::Apply(apply) = goal else { return true };
            let branch = match apply.op {
                Op::Record => None,
                Op::Branch(branch) => Some(branch),
                _ => return true,
            };
            let key =
                (apply.result.map(|var| self.classes.find(var)), branch, apply.operands.len());
            let Some(fields) = firsts.get(&key) else {
                firsts.insert(key, apply.operands.clone());
                return true;
            };
            equations.extend(fields.iter().zip(&apply.operands).map(|(&a, &b)| Goal::Same(a, b)));
            false
        });
        equations
    }
}
