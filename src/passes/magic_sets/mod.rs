//! The magic-sets rewrite: right-linear rules as flat rules that are finite on given initial states.
//!
//! Evaluated bottom-up as they stand, the rules would derive results for every state there is. So
//! each rule is guarded by a *magic* relation, `p_demand`, of the states that are asked about.
//!
//! For each place `p` that needs a relation:
//!
//! | relation | holds |
//! |---|---|
//! | `p_demand(s)` | the states that reach `p` from a seed |
//! | `p_fuel(s)` | those that use fuel |
//! | `p_step(s, t)` | the moves to some other place, so that they can be followed backward |
//! | `p(s, outcome, r)` | the results |
//! | `p_ends(s)` | the states from which every run ends |
//!
//! A procedure has demand and steps too, but its results are [`summaries`].

mod graph;
mod outcomes;
mod summaries;
mod unfold;
mod walk;

use rustc_hash::{FxHashMap, FxHashSet};

use self::graph::{Move, MoveGraph, PlaceRole};
use crate::rules::flatten::{RuleBuilder, read};
use crate::rules::seeded::{Seeded, Summary};
use crate::rules::{
    Arg, Atom, Expr, IntOp, Ints, Linear, Literal, Program, RelationId, Stepped, Value,
};

/// How many initial states the rules take at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seeds {
    /// Results flow back from the ends, so runs that meet share their work.
    Many,
    /// Whatever is reached belongs to the seed, so no other state needs a list of its results.
    One,
}

/// A state of the program itself uses no fuel if each live column `c` is in some part of `free(c)`.
pub fn magic_sets(rules: &Linear, seeds: Seeds, free: &dyn Fn(usize) -> Vec<Stepped>) -> Seeded {
    let graph = MoveGraph::new(rules);
    let mut rewriter = Rewriter::new(&graph);
    rewriter.declare_summaries(rules);
    let is_function = rules.is_function();
    let mut metered = Vec::new();
    for place in 0..graph.places.len() {
        rewriter.spread_demand(place);
        rewriter.summarise(place, is_function);
        metered.extend(rewriter.meter(place, free));
    }
    let outcomes = outcomes::write(&mut rewriter, rules, seeds);
    metered.extend(outcomes.metered);
    Seeded {
        seed: rewriter.demands[0],
        columns: graph.places[0].columns.clone(),
        result: outcomes.result,
        finals: rules.results.len(),
        termination: outcomes.termination,
        metered,
        visited: rewriter.demands_at_loop_heads(),
        summaries: rewriter.summaries,
        program: rewriter.program,
    }
}

struct Rewriter<'a> {
    graph: &'a MoveGraph,
    program: Program,
    names: FxHashSet<String>,
    /// Indexed by place.
    demands: Vec<RelationId>,
    /// Indexed by procedure.
    summaries: Vec<Summary>,
}

impl<'a> Rewriter<'a> {
    fn new(graph: &'a MoveGraph) -> Rewriter<'a> {
        let mut rewriter = Rewriter {
            graph,
            program: Program::default(),
            names: FxHashSet::default(),
            demands: Vec::new(),
            summaries: Vec::new(),
        };
        for place in 0..graph.places.len() {
            let demand = rewriter.declare(place, "_demand", rewriter.column_names(place));
            rewriter.demands.push(demand);
        }
        rewriter
    }

    fn spread_demand(&mut self, place: usize) {
        for step in self.graph.places[place].branches.iter().flatten() {
            if let Some(to) = step.place() {
                let (body, _, next) = self.taking(place, step);
                self.derive(place, self.demands[to], next, body);
            }
        }
        if let PlaceRole::Waiting { callee, .. } = self.graph.places[place].role {
            let (body, state) = self.demanded(place);
            let arguments = self.passed(callee, &state);
            self.derive(place, self.summaries[callee].calls, arguments, body);
        }
    }

    /// The relation of the states that use fuel at `place`, if any can.
    ///
    /// An interval pays for its least value, which the run is bound to visit. So a vast range runs
    /// out of fuel long before it is down to single values, and yet no value is paid for twice.
    fn meter(&mut self, place: usize, free: &dyn Fn(usize) -> Vec<Stepped>) -> Option<RelationId> {
        let mut columns = self.graph.places[place].columns.clone();
        let role = &self.graph.places[place].role;
        let is_called = self.graph.places[place].procedure.is_some();
        match *role {
            PlaceRole::Plain | PlaceRole::Waiting { .. } => return None,
            PlaceRole::LoopHead if !is_called => {}
            // No state here is free, so the demand is its own meter.
            PlaceRole::LoopHead | PlaceRole::Start | PlaceRole::Resumed => {
                return Some(self.demands[place]);
            }
            PlaceRole::Interval(column) => {
                // The lower bound stands for the column, and the upper one is left out.
                columns.truncate(columns.len() - 2);
                columns.push(column);
            }
        }
        let names = self.graph.names(place, &columns);
        let fuel = self.declare(place, "_fuel", names.clone());

        let (mut body, mut state) = self.demanded(place);
        state.truncate(columns.len());
        if !is_called {
            let outside = |(&arg, &column)| outside(arg, &free(column));
            body.test(any(state.iter().zip(&columns).map(outside).collect()));
        }
        self.derive(place, fuel, state, body);

        // This rule adds nothing that would not come anyway. It puts the meter in the same stratum
        // as the demand, which is what running out of fuel must stop.
        let mut body = RuleBuilder::default();
        let mut state = variables(&mut body, names);
        require(&mut body, fuel, state.clone());
        if let PlaceRole::Interval(_) = role {
            // The interval of that one value.
            state.push(state[state.len() - 1]);
        }
        self.derive(place, self.demands[place], state, body);
        Some(fuel)
    }

    fn demands_at_loop_heads(&self) -> Vec<RelationId> {
        let each = self.graph.places.iter().zip(&self.demands);
        each.filter(|(place, _)| place.role == PlaceRole::LoopHead).map(|each| *each.1).collect()
    }

    fn column_names(&self, place: usize) -> Vec<String> {
        self.graph.names(place, &self.graph.places[place].columns)
    }

    fn declare(&mut self, place: usize, suffix: &str, columns: Vec<String>) -> RelationId {
        let place = &self.graph.places[place];
        let stem = format!("{}{suffix}", place.name);
        let mut name = stem.clone();
        let mut count = 1;
        while !self.names.insert(name.clone()) {
            count += 1;
            name = format!("{stem}{count}");
        }
        self.program.declare(name, columns, place.origin)
    }

    fn derive(&mut self, place: usize, relation: RelationId, args: Vec<Arg>, body: RuleBuilder) {
        let origin = self.graph.places[place].origin;
        self.program.rules.push(body.derive(Atom { relation, args }, origin));
    }

    /// A body that holds for each state demanded at `place`, and that state.
    fn demanded(&self, place: usize) -> (RuleBuilder, Vec<Arg>) {
        let mut body = RuleBuilder::default();
        let state = variables(&mut body, self.column_names(place));
        require(&mut body, self.demands[place], state.clone());
        (body, state)
    }

    /// A body that holds for each demanded state that takes `step`, that state, and the new values.
    fn taking(&self, place: usize, step: &Move) -> (RuleBuilder, Vec<Arg>, Vec<Arg>) {
        let (mut body, state) = self.demanded(place);
        let roots = [&[step.guard], &step.values[..]].concat();
        let mut known = self.arguments(place, &state);
        known.extend(self.await_result(place, &mut body, &state));
        let mut exprs = body.flatten(&self.graph.terms, &roots, |column| known[&column]);
        body.test(exprs.remove(0));
        let values = exprs.into_iter().map(|value| body.bind(value)).collect();
        (body, state, values)
    }

    /// What stands for each column of `place` in its `state`.
    fn arguments(&self, place: usize, state: &[Arg]) -> FxHashMap<usize, Arg> {
        self.graph.places[place].columns.iter().copied().zip(state.iter().copied()).collect()
    }
}

fn variables(body: &mut RuleBuilder, names: impl IntoIterator<Item = String>) -> Vec<Arg> {
    names.into_iter().map(|name| Arg::Var(body.variable(name))).collect()
}

fn require(body: &mut RuleBuilder, relation: RelationId, args: Vec<Arg>) {
    body.literals.push(Literal::Atom(Atom { relation, args }));
}

fn outside(value: Arg, extent: &[Stepped]) -> Expr {
    let tests = extent.iter().map(|&part| outside_part(value, part));
    tests.reduce(|a, b| Expr::int(IntOp::And, Ints::Int, a, b)).unwrap_or(Expr::Const(1))
}

fn outside_part(value: Arg, part: Stepped) -> Expr {
    let word = Ints::Unsigned(64);
    let distance = || match part.low {
        0 => read(value),
        low => Expr::int(IntOp::Sub, word, read(value), Expr::Const(low)),
    };
    let beyond = Expr::int(IntOp::Gt, word, distance(), Expr::Const(part.span() as Value));
    if part.step == 1 {
        return beyond;
    }
    any(vec![beyond, Expr::int(IntOp::Rem, word, distance(), Expr::Const(part.step as Value))])
}

/// A balanced disjunction.
fn any(mut tests: Vec<Expr>) -> Expr {
    if tests.len() < 2 {
        return tests.pop().unwrap_or(Expr::Const(0));
    }
    let right = tests.split_off(tests.len() / 2);
    Expr::int(IntOp::Or, Ints::Int, any(tests), any(right))
}
