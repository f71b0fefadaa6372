//! Writes a union of compositions as Horn rules.
//!
//! A command `c` has up to three relations. `c(s, s')` is its denotation. `c_in(s)` holds the
//! states that reach it, and keeps the denotation finite. `c_overflow(s)` holds those from which a
//! run leaves 64 bits, so that a pair that could not be computed is not taken to be absent.

use rustc_hash::FxHashMap;

use crate::base::source::Span;
use crate::lang::imp;
use crate::lang::imp::evaluation::ExprEvaluation;
use crate::lang::imp::reasons::Fault;
use crate::rules::flatten::RuleBuilder;
use crate::rules::seeded::{Seeded, Termination, code};
use crate::rules::{Arg, Atom, End, Literal, Program, RelationId, Rule, TermId, Terms};

#[derive(Clone, Copy)]
pub struct Denotation {
    pub pairs: RelationId,
    demand: RelationId,
}

/// One of the relations that a path composes.
#[derive(Clone, Copy)]
pub enum PathStep<'a> {
    Do(&'a GuardedUpdate),
    /// `None` is the identity.
    Run(Option<Denotation>),
}

/// A partial function on states.
#[derive(Clone)]
pub struct GuardedUpdate {
    guard: TermId,
    updates: Vec<(usize, TermId)>,
    /// Holds where the first fault is an overflow.
    overflows: TermId,
}

impl GuardedUpdate {
    /// Applies `updates` where `evaluation` does not fault and `guard` holds.
    pub fn after(
        evaluation: ExprEvaluation,
        guard: TermId,
        updates: Vec<(usize, TermId)>,
    ) -> GuardedUpdate {
        let (terms, faults) = evaluation.finish();
        GuardedUpdate { updates, ..GuardedUpdate::guarded(terms, &faults, guard) }
    }

    /// The identity where `test` holds, and where it does not.
    pub fn either_way(evaluation: ExprEvaluation, test: TermId) -> [GuardedUpdate; 2] {
        let (terms, faults) = evaluation.finish();
        [test, terms.not(test)].map(|guard| GuardedUpdate::guarded(terms, &faults, guard))
    }

    fn guarded(terms: &mut Terms, faults: &[(TermId, Fault)], guard: TermId) -> GuardedUpdate {
        let mut safe = TermId::TRUE;
        let mut overflows = TermId::FALSE;
        for &(fault, cause) in faults {
            if cause == Fault::Overflow {
                let comes_first = terms.and(safe, fault);
                overflows = terms.or(overflows, comes_first);
            }
            let avoided = terms.not(fault);
            safe = terms.and(safe, avoided);
        }
        GuardedUpdate { guard: terms.and(safe, guard), updates: Vec::new(), overflows }
    }
}

/// The body of a rule, so far.
#[derive(Clone)]
struct PartialRule {
    body: RuleBuilder,
    /// The row of the demand that the path starts from.
    start: Vec<Arg>,
    /// What each column of a term reads: the variables, then the parameter.
    state: Vec<Arg>,
    /// How many states have been named.
    states: usize,
}

pub struct PathWriter {
    /// The columns of a state: the program's own variables, then its locals.
    variables: Vec<String>,
    own_variables: usize,
    parameter_name: String,
    program: Program,
    /// By the relation of pairs, for commands that can overflow.
    overflows: FxHashMap<RelationId, RelationId>,
    metered: Vec<RelationId>,
    /// Where the rules of the command at hand start.
    first_rule: usize,
}

impl PathWriter {
    pub fn new(source: &imp::Program) -> PathWriter {
        PathWriter {
            variables: source.columns(0),
            own_variables: source.variables.len(),
            parameter_name: source.columns(1).swap_remove(source.width()),
            program: Program::default(),
            overflows: FxHashMap::default(),
            metered: Vec::new(),
            first_rule: 0,
        }
    }

    /// The column of a term that reads the parameter: a value that a relation is given beside the
    /// state, and that the commands it runs neither see nor change.
    pub fn parameter(&self) -> usize {
        self.variables.len()
    }

    pub fn declare(&mut self, name: &str, origin: Span, has_parameter: bool) -> Denotation {
        let mut before = self.variables.to_vec();
        if has_parameter {
            before.push(self.parameter_name.clone());
        }
        let both = before.iter().cloned().chain(self.primed(1)).collect();
        let pairs = self.program.declare(name.to_owned(), both, origin);
        Denotation { pairs, demand: self.program.declare(format!("{name}_in"), before, origin) }
    }

    /// Makes the states that reach the loop `this` use fuel.
    pub fn meter(&mut self, this: Denotation) {
        self.metered.push(this.demand);
    }

    /// `this` is the union of `paths`. Only the last step of the last path may run `this`, since
    /// whether it can overflow must be known by then.
    pub fn define(&mut self, this: Denotation, paths: &[&[PathStep]], terms: &Terms) {
        self.first_rule = self.program.rules.len();
        for steps in paths {
            let mut path = self.begin(this.demand);
            for step in *steps {
                match *step {
                    PathStep::Do(action) => self.act(this, &mut path, action, terms),
                    PathStep::Run(Some(command)) => self.run(this, &mut path, command),
                    PathStep::Run(None) => {}
                }
            }
            self.conclude(this, path);
        }
    }

    /// Adds to `this` what `next` makes of each of its pairs. The terms of `next` read the first
    /// state, and the second from the column after the parameter on. Second states use fuel.
    pub fn close_under(&mut self, this: Denotation, next: &GuardedUpdate, terms: &Terms) {
        let reached = self.companion(this, "out", self.variables.to_vec());
        self.metered.push(reached);
        let mut path = self.begin(this.demand);
        let before = path.state.clone();
        self.join(&mut path, this);
        let after = Atom { relation: reached, args: path.state[..self.variables.len()].to_vec() };
        self.derive(path.body.clone(), after.clone());
        path.state = [before, after.args.clone()].concat();
        path.body.literals.push(Literal::Atom(after));
        self.act(this, &mut path, next, terms);
        self.conclude(this, path);
    }

    /// The rules, with `whole` as the program.
    pub fn finish(mut self, whole: Denotation, termination: Termination) -> Seeded {
        let width = self.own_variables;
        let origin = self.program.relations[whole.pairs].origin;
        let own = &self.variables[..width];
        let seed = self.program.declare("start".into(), own.to_vec(), origin);
        let columns = own.iter().cloned().chain(["end".into()]).chain(self.primed(1).take(width));
        let columns = columns.collect();
        let result = self.program.declare("result".into(), columns, origin);
        let mut path = self.begin(seed);
        let row = |path: &PartialRule, end, finals: &[Arg]| Atom {
            relation: result,
            args: [&path.start, &[Arg::Const(code(end))][..], finals].concat(),
        };
        self.derive(
            path.body.clone(),
            Atom { relation: whole.demand, args: self.arguments(&path, whole) },
        );
        if let Some(body) = self.overflowing(&path, whole) {
            self.derive(body, row(&path, End::Overflow, &vec![Arg::Const(0); width]));
        }
        self.join(&mut path, whole);
        let head = row(&path, End::Ok, &path.state[..width]);
        self.derive(path.body, head);
        let PathWriter { program, metered, .. } = self;
        let columns = (0..width).collect();
        Seeded { program, seed, columns, result, finals: width, termination, metered }
    }

    fn begin(&self, demand: RelationId) -> PartialRule {
        let mut body = RuleBuilder::default();
        let columns = &self.program.relations[demand].columns;
        let start: Vec<_> = columns.iter().map(|name| Arg::Var(body.variable(name))).collect();
        body.literals.push(Literal::Atom(Atom { relation: demand, args: start.clone() }));
        let mut state = start.clone();
        state.resize(self.parameter() + 1, Arg::Const(0));
        PartialRule { body, start, state, states: 1 }
    }

    fn act(
        &mut self,
        this: Denotation,
        path: &mut PartialRule,
        action: &GuardedUpdate,
        terms: &Terms,
    ) {
        let column = |index: usize| path.state[index];
        if action.overflows != TermId::FALSE {
            let mut body = path.body.clone();
            let overflows = body.flatten(terms, &[action.overflows], column).remove(0);
            body.test(overflows);
            self.overflow(this, body, path);
        }
        let mut roots = vec![action.guard];
        roots.extend(action.updates.iter().map(|&(_, value)| value));
        let mut values = path.body.flatten(terms, &roots, column);
        path.body.test(values.remove(0));
        for (&(index, _), value) in action.updates.iter().zip(values) {
            let named = path.body.variables.next_key();
            path.state[index] = path.body.bind(value);
            // A value that needed a new variable is named after its column, as `x''`.
            if let Some(name) = path.body.variables.get_mut(named) {
                let column = self.variables.get(index).unwrap_or(&self.parameter_name);
                *name = format!("{column}{}", "'".repeat(path.states));
            }
        }
        if !action.updates.is_empty() {
            path.states += 1;
        }
    }

    fn run(&mut self, this: Denotation, path: &mut PartialRule, command: Denotation) {
        let demand = Atom { relation: command.demand, args: self.arguments(path, command) };
        self.derive(path.body.clone(), demand);
        if let Some(body) = self.overflowing(path, command) {
            self.overflow(this, body, path);
        }
        self.join(path, command);
    }

    /// Moves `path` on to each state that `command` relates its state to.
    fn join(&self, path: &mut PartialRule, command: Denotation) {
        let mut args = self.arguments(path, command);
        for (cell, name) in path.state.iter_mut().zip(self.primed(path.states)) {
            *cell = Arg::Var(path.body.variable(name));
            args.push(*cell);
        }
        path.states += 1;
        path.body.literals.push(Literal::Atom(Atom { relation: command.pairs, args }));
    }

    fn conclude(&mut self, this: Denotation, path: PartialRule) {
        let args = [&path.start, &path.state[..self.variables.len()]].concat();
        self.derive(path.body, Atom { relation: this.pairs, args });
    }

    /// The body of `path`, followed by an overflow in `command`, if there can be one.
    fn overflowing(&self, path: &PartialRule, command: Denotation) -> Option<RuleBuilder> {
        let relation = *self.overflows.get(&command.pairs)?;
        let mut body = path.body.clone();
        body.literals.push(Literal::Atom(Atom { relation, args: self.arguments(path, command) }));
        Some(body)
    }

    /// Says that `this` overflows from the start of `path` when `body` holds.
    fn overflow(&mut self, this: Denotation, body: RuleBuilder, path: &PartialRule) {
        let relation = self.overflows.get(&this.pairs).copied().unwrap_or_else(|| {
            self.companion(this, "overflow", self.program.relations[this.demand].columns.clone())
        });
        self.overflows.insert(this.pairs, relation);
        self.derive(body, Atom { relation, args: path.start.clone() });
    }

    fn companion(&mut self, of: Denotation, role: &str, columns: Vec<String>) -> RelationId {
        let pairs = &self.program.relations[of.pairs];
        self.program.declare(format!("{}_{role}", pairs.name), columns, pairs.origin)
    }

    /// Paths that begin alike would otherwise repeat a rule.
    fn derive(&mut self, body: RuleBuilder, head: Atom) {
        let repeats = |rule: &Rule| rule.head == head && rule.body == body.literals;
        if !self.program.rules[self.first_rule..].iter().any(repeats) {
            let origin = self.program.relations[head.relation].origin;
            self.program.rules.push(body.derive(head, origin));
        }
    }

    fn arguments(&self, path: &PartialRule, command: Denotation) -> Vec<Arg> {
        path.state[..self.program.arity(command.demand)].to_vec()
    }

    fn primed(&self, primes: usize) -> impl Iterator<Item = String> {
        self.variables.iter().map(move |name| format!("{name}{}", "'".repeat(primes)))
    }
}
