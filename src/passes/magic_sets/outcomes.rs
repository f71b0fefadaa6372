//! The rules that say what becomes of the demanded states: their results, and which of them end.
//!
//! Both are sound on any part of the demand, so a run that is cut off has no result and does not
//! end; only at the fixed point does that mean that it diverges.

use rustc_hash::FxHashMap;

use super::graph::{Move, MoveTarget};
use super::{Rewriter, Seeds, any, require, variables};
use crate::rules::flatten::RuleBuilder;
use crate::rules::seeded::{Termination, code};
use crate::rules::{Arg, End, Expr, IntOp, Ints, Linear, RelationId};

pub struct Outcomes {
    pub result: RelationId,
    pub termination: Termination,
    pub metered: Vec<RelationId>,
}

pub fn write(rewriter: &mut Rewriter, rules: &Linear, seeds: Seeds) -> Outcomes {
    let finals = rules.results.iter().map(|&column| format!("{}'", rules.columns[column]));
    let mut pass = OutcomeRules {
        rewriter,
        is_function: rules.is_function(),
        result_columns: std::iter::once("outcome".into()).chain(finals).collect(),
        steps: FxHashMap::default(),
    };
    let results = pass.results(seeds);
    let termination = pass.termination();
    // With choices, results can number the square of the states. `Seeds::One` is the way out.
    let may_outgrow_demand = seeds == Seeds::Many && !pass.is_function;
    Outcomes {
        result: results[0],
        termination,
        metered: if may_outgrow_demand { results } else { vec![] },
    }
}

/// The moves of one branch of the place `from` that lead to the place `to`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Edge {
    from: usize,
    branch: usize,
    to: usize,
}

struct OutcomeRules<'w, 'g> {
    rewriter: &'w mut Rewriter<'g>,
    is_function: bool,
    result_columns: Vec<String>,
    steps: FxHashMap<Edge, RelationId>,
}

impl OutcomeRules<'_, '_> {
    /// Each place's relation of results.
    fn results(&mut self, seeds: Seeds) -> Vec<RelationId> {
        let places = &self.rewriter.graph.places;
        let results: Vec<_> = match seeds {
            Seeds::One => {
                vec![self.rewriter.declare(0, "", self.result_columns.clone()); places.len()]
            }
            Seeds::Many => (0..places.len()).map(|place| self.declare_results(place)).collect(),
        };
        for (from, place) in places.iter().enumerate() {
            for (branch, moves) in place.branches.iter().enumerate() {
                for step in moves {
                    self.finish(from, step, results[from], seeds);
                }
                if seeds == Seeds::Many {
                    for edge in self.edges(from, branch) {
                        self.pass_back(edge, &results);
                    }
                }
            }
        }
        results
    }

    fn declare_results(&mut self, place: usize) -> RelationId {
        let columns = [self.rewriter.column_names(place), self.result_columns.clone()].concat();
        self.rewriter.declare(place, "", columns)
    }

    /// The result of a move that ends the run. A dropped run matters only if it is the only one.
    fn finish(&mut self, from: usize, step: &Move, results: RelationId, seeds: Seeds) {
        let MoveTarget::End(end) = step.to else { return };
        if end != End::Dropped || self.is_function {
            let (body, state, finals) = self.rewriter.taking(from, step);
            let mut row = if seeds == Seeds::Many { state } else { Vec::new() };
            row.push(Arg::Const(code(end)));
            row.extend(finals);
            row.resize(self.rewriter.program.arity(results), Arg::Const(0));
            self.rewriter.derive(from, results, row, body);
        }
    }

    /// A state has the results of its successors.
    fn pass_back(&mut self, edge: Edge, results: &[RelationId]) {
        let (mut body, state, next) = self.stepping(edge);
        let result = variables(&mut body, self.result_columns.clone());
        require(&mut body, results[edge.to], [next, result.clone()].concat());
        self.rewriter.derive(edge.from, results[edge.from], [state, result].concat(), body);
    }

    /// A state ends if each of its branches does.
    fn termination(&mut self) -> Termination {
        if self.is_function {
            return Termination::WithResult;
        }
        let may_loop = self.rewriter.graph.may_loop().into_iter().enumerate();
        let ends: Vec<_> = may_loop
            .map(|(place, may_loop)| may_loop.then(|| self.declare_states(place, "_ends")))
            .collect();
        for (from, &relation) in ends.iter().enumerate() {
            let Some(relation) = relation else { continue };
            let looping: Vec<_> = (0..self.rewriter.graph.places[from].branches.len())
                .filter(|&branch| self.edges(from, branch).any(|edge| ends[edge.to].is_some()))
                .collect();
            if let [branch] = looping[..] {
                self.end_branch(from, branch, relation, &ends);
                continue;
            }
            let (mut body, state) = self.rewriter.demanded(from);
            for branch in looping {
                let branch_ends = self.declare_states(from, "_branch_ends");
                self.end_branch(from, branch, branch_ends, &ends);
                require(&mut body, branch_ends, state.clone());
            }
            self.rewriter.derive(from, relation, state, body);
        }
        ends[0].map_or(Termination::Always, Termination::Listed)
    }

    fn declare_states(&mut self, place: usize, suffix: &str) -> RelationId {
        self.rewriter.declare(place, suffix, self.rewriter.column_names(place))
    }

    /// A branch ends if it takes no move toward a loop, or takes one to a state that ends.
    fn end_branch(
        &mut self,
        from: usize,
        branch: usize,
        head: RelationId,
        ends: &[Option<RelationId>],
    ) {
        let moves = self.rewriter.graph.places[from].branches[branch].iter();
        let looping = moves.filter(|step| step.place().is_some_and(|to| ends[to].is_some()));
        let guards: Vec<_> = looping.map(|step| step.guard).collect();
        let (mut body, state) = self.rewriter.demanded(from);
        let taken = any(self.rewriter.flatten(from, &mut body, &state, &guards));
        body.test(Expr::int(IntOp::Eq, Ints::Int, taken, Expr::Const(0)));
        self.rewriter.derive(from, head, state, body);

        for edge in self.edges(from, branch) {
            if let Some(next_ends) = ends[edge.to] {
                let (mut body, state, next) = self.stepping(edge);
                require(&mut body, next_ends, next);
                self.rewriter.derive(from, head, state, body);
            }
        }
    }

    fn edges(&self, from: usize, branch: usize) -> impl Iterator<Item = Edge> + use<> {
        let moves = &self.rewriter.graph.places[from].branches[branch];
        let mut targets: Vec<_> = moves.iter().filter_map(Move::place).collect();
        targets.sort_unstable();
        targets.dedup();
        targets.into_iter().map(move |to| Edge { from, branch, to })
    }

    /// A body that holds for each move along `edge`, and the states before and after it.
    fn stepping(&mut self, edge: Edge) -> (RuleBuilder, Vec<Arg>, Vec<Arg>) {
        let steps = self.steps.get(&edge).copied().unwrap_or_else(|| self.record_steps(edge));
        let mut body = RuleBuilder::default();
        let mut state =
            variables(&mut body, self.rewriter.program.relations[steps].columns.clone());
        require(&mut body, steps, state.clone());
        let next = state.split_off(self.rewriter.graph.places[edge.from].columns.len());
        (body, state, next)
    }

    fn record_steps(&mut self, edge: Edge) -> RelationId {
        let mut columns = self.rewriter.column_names(edge.from);
        columns
            .extend(self.rewriter.column_names(edge.to).iter().map(|name| format!("next_{name}")));
        let steps = self.rewriter.declare(edge.from, "_step", columns);
        let moves = &self.rewriter.graph.places[edge.from].branches[edge.branch];
        for step in moves.iter().filter(|step| step.place() == Some(edge.to)) {
            let (body, state, next) = self.rewriter.taking(edge.from, step);
            self.rewriter.derive(edge.from, steps, [state, next].concat(), body);
        }
        self.steps.insert(edge, steps);
        steps
    }
}
