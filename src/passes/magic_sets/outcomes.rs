//! The rules that say what becomes of the demanded states: their results, and which of them end.
//!
//! Both are sound on any part of the demand, so a run that is cut off has no result and does not
//! end; only at the fixed point does that mean that it diverges.

use rustc_hash::FxHashMap;

use super::graph::{Move, MoveTarget, PlaceRole};
use super::{Rewriter, Seeds, any, require, variables};
use crate::rules::flatten::RuleBuilder;
use crate::rules::seeded::{Steps, Termination, code};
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
    /// The relation of results for each place of the program itself.
    fn results(&mut self, seeds: Seeds) -> Vec<RelationId> {
        let places = self.rewriter.graph.own_places();
        let results: Vec<_> = match seeds {
            Seeds::One => {
                vec![self.rewriter.declare(0, "", self.result_columns.clone()); places.len()]
            }
            Seeds::Many => (0..places.len()).map(|place| self.declare_results(place)).collect(),
        };
        for (from, place) in places.iter().enumerate() {
            if let Some((body, state, outcome)) = self.rewriter.failing(from) {
                let row = self.row(results[from], seeds, state, vec![outcome]);
                self.rewriter.derive(from, results[from], row, body);
            }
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
            let result = [vec![Arg::Const(code(end))], finals].concat();
            let row = self.row(results, seeds, state, result);
            self.rewriter.derive(from, results, row, body);
        }
    }

    /// The row of `results` that gives `state` a `result`, whose missing values are 0.
    fn row(
        &self,
        results: RelationId,
        seeds: Seeds,
        state: Vec<Arg>,
        result: Vec<Arg>,
    ) -> Vec<Arg> {
        let mut row = if seeds == Seeds::Many { state } else { Vec::new() };
        row.extend(result);
        row.resize(self.rewriter.program.arity(results), Arg::Const(0));
        row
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
        if !self.rewriter.summaries.is_empty() {
            return Termination::Acyclic(self.steps_toward_loops());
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

    /// Every move, call and return that may lie on a cycle, or on the way to one.
    fn steps_toward_loops(&mut self) -> Vec<Steps> {
        let graph = self.rewriter.graph;
        let may_loop = graph.may_loop();
        let mut all = Vec::new();
        for (from, place) in graph.places.iter().enumerate() {
            let width = place.columns.len();
            for branch in 0..place.branches.len() {
                for edge in self.edges(from, branch).filter(|edge| may_loop[edge.to]) {
                    let relation = self.steps_along(edge);
                    all.push(Steps { relation, from, to: edge.to, width, next: width });
                }
            }
            if let PlaceRole::Waiting { callee, .. } = place.role {
                let to = graph.start(callee);
                let next = width - graph.places[to].columns.len();
                all.push(Steps { relation: self.rewriter.demands[from], from, to, width, next });
            }
        }
        all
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
        let known = self.rewriter.arguments(from, &state);
        let taken = any(body.flatten(&self.rewriter.graph.terms, &guards, |column| known[&column]));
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
        let steps = self.steps_along(edge);
        let mut body = RuleBuilder::default();
        let mut state =
            variables(&mut body, self.rewriter.program.relations[steps].columns.clone());
        require(&mut body, steps, state.clone());
        let next = state.split_off(self.rewriter.graph.places[edge.from].columns.len());
        (body, state, next)
    }

    fn steps_along(&mut self, edge: Edge) -> RelationId {
        if let Some(&steps) = self.steps.get(&edge) {
            return steps;
        }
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
