//! Makes equal variables one, so that a join can go through an equation in either direction.

use rustc_hash::FxHashMap;

use super::classes::VarClasses;
use super::flat::{FlatClause, FlatOp, Goal, VarSet, Variable};
use crate::rules::{PerVar, Var};

/// The clause has no disjunction.
pub fn merge(clause: &mut FlatClause) {
    let mut merger =
        Merger { classes: VarClasses::new(clause.variables.len()), variables: &clause.variables };
    merger.conjunction(&mut clause.body, &[]);
    let mut change = |var: &mut Var| *var = merger.classes.find(*var);
    clause.head.rename(&mut change);
    clause.body.iter_mut().for_each(|goal| goal.rename(&mut change));
}

struct Merger<'d> {
    classes: VarClasses,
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
        let a = self.classes.find(a);
        let b = self.classes.find(b);
        if parameters.contains(&a) && parameters.contains(&b) {
            return;
        }
        // A parameter must survive, since it is bound outside. Otherwise the best name does.
        let rank = |var: Var| match self.variables[var].name {
            _ if parameters.contains(&var) => 3,
            None => 0,
            Some("_") => 1,
            Some(_) => 2,
        };
        if rank(a) >= rank(b) {
            self.classes.unite(b, a);
        } else {
            self.classes.unite(a, b);
        }
    }

    /// Where one value is built twice in the same way, drops the second and equates the fields.
    /// So `[x, 1] = [2, y]` binds both variables, though neither side is known.
    fn match_constructors(&mut self, goals: &mut Vec<Goal>) -> Vec<Goal> {
        let mut firsts = FxHashMap::default();
        let mut equations = Vec::new();
        goals.retain(|goal| {
            let Goal::Apply(apply) = goal else { return true };
            let branch = match apply.op {
                FlatOp::Record => None,
                FlatOp::Branch(branch) => Some(branch),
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
