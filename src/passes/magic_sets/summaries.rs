//! The rules that table procedures, so that each distinct call is evaluated once.
//!
//! Every state within a procedure `f` starts with the arguments of its call. So a state that ends
//! gives its result straight to that call, and no state on the way needs a list of results.
//!
//! | relation | holds |
//! |---|---|
//! | `f_demand(a)` | the calls that are made |
//! | `f(a, v)` | their `ok` results |
//! | `f_fails(a, outcome)` | their other ends, which are those of their callers too |
//! | `p_waiting_demand(s, a)` | the states that make a call at `p`, which join with both |

use super::graph::{MoveTarget, PlaceRole};
use super::{Rewriter, require, variables};
use crate::rules::flatten::RuleBuilder;
use crate::rules::seeded::{Summary, code};
use crate::rules::{Arg, End, Linear};

impl Rewriter<'_> {
    pub(super) fn declare_summaries(&mut self, rules: &Linear) {
        for (index, procedure) in rules.procedures.iter().enumerate() {
            let Linear { columns, results, .. } = &procedure.rules;
            let start = self.graph.start(index);
            let parameters = self.graph.names(start, &procedure.parameters);
            let finals = results.iter().map(|&column| format!("{}'", columns[column])).collect();
            let returns = self.declare(start, "", [parameters.clone(), finals].concat());
            let fails =
                self.declare(start, "_fails", [parameters, vec!["outcome".into()]].concat());
            self.summaries.push(Summary { start, calls: self.demands[start], returns, fails });
        }
    }

    /// The ends that `place` gives to its procedure, if it is in one. A dropped run matters only if
    /// it is the only one.
    pub(super) fn summarise(&mut self, place: usize, is_function: bool) {
        let Some(procedure) = self.graph.places[place].procedure else { return };
        let Summary { calls, returns, fails, .. } = self.summaries[procedure];
        let given = self.program.arity(calls);
        for step in self.graph.places[place].branches.iter().flatten() {
            let MoveTarget::End(end) = step.to else { continue };
            if end == End::Dropped && !is_function {
                continue;
            }
            let (body, state, finals) = self.taking(place, step);
            let (relation, rest) = match end {
                End::Ok => (returns, finals),
                _ => (fails, vec![Arg::Const(code(end))]),
            };
            self.derive(place, relation, [&state[..given], &rest].concat(), body);
        }
        if let Some((body, state, outcome)) = self.failing(place) {
            self.derive(place, fails, [&state[..given], &[outcome]].concat(), body);
        }
    }

    /// The arguments in a `state` that waits for `callee`.
    pub(super) fn passed(&self, callee: usize, state: &[Arg]) -> Vec<Arg> {
        state[state.len() - self.program.arity(self.summaries[callee].calls)..].into()
    }

    /// If `state` waits for a call, has `body` hold for each `ok` result, and gives the columns
    /// that the result sets.
    pub(super) fn await_result(
        &self,
        place: usize,
        body: &mut RuleBuilder,
        state: &[Arg],
    ) -> Vec<(usize, Arg)> {
        let PlaceRole::Waiting { callee, ref outputs } = self.graph.places[place].role else {
            return Vec::new();
        };
        let values = variables(body, self.graph.names(place, outputs));
        let row = [self.passed(callee, state), values.clone()].concat();
        require(body, self.summaries[callee].returns, row);
        outputs.iter().copied().zip(values).collect()
    }

    /// If `place` waits for a call, a body that holds for each state whose call fails, that state,
    /// and the outcome.
    pub(super) fn failing(&self, place: usize) -> Option<(RuleBuilder, Vec<Arg>, Arg)> {
        let PlaceRole::Waiting { callee, .. } = self.graph.places[place].role else { return None };
        let (mut body, state) = self.demanded(place);
        let outcome = Arg::Var(body.variable("outcome"));
        let row = [self.passed(callee, &state), vec![outcome]].concat();
        require(&mut body, self.summaries[callee].fails, row);
        Some((body, state, outcome))
    }
}
