//! Lengthens the body of a rule by one step of a path, and ends it.

use super::{Denotation, Label, PartialRule, PathWriter};
use crate::lang::imp::direct::updates::GuardedUpdate;
use crate::rules::flatten::RuleBuilder;
use crate::rules::{Arg, Atom, Literal, RelationId, Rule, TermId, Terms};

/// How far back a rule is looked for before it is written. One that is repeated does no harm.
const RECENT_RULES: usize = 32;

impl PathWriter {
    pub(super) fn begin(&self, demand: RelationId) -> PartialRule {
        let mut body = RuleBuilder::default();
        let columns = &self.program.relations[demand].columns;
        let start: Vec<_> = columns.iter().map(|name| Arg::Var(body.variable(name))).collect();
        body.literals.push(Literal::Atom(Atom { relation: demand, args: start.clone() }));
        let mut state = start.clone();
        state.resize(self.parameter() + 1, Arg::Const(0));
        PartialRule { body, start, state, states: 1 }
    }

    pub(super) fn act(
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

    /// Brings the state of `path` to `command`. If that overflows there, so does `this`.
    pub(super) fn demand(&mut self, this: Denotation, path: &PartialRule, command: Denotation) {
        let demand = Atom { relation: command.demand, args: self.arguments(path, command) };
        self.derive(path.body.clone(), demand);
        if let Some(body) = self.overflowing(path, command) {
            self.overflow(this, body, path);
        }
    }

    /// Moves `path` on to each state that `command` relates its state to, with this `jump`.
    pub(super) fn join(&self, path: &mut PartialRule, command: Denotation, jump: Option<Label>) {
        let mut args = self.arguments(path, command);
        for (cell, name) in path.state.iter_mut().zip(self.primed(path.states)) {
            *cell = Arg::Var(path.body.variable(name));
            args.push(*cell);
        }
        args.extend(self.jump_argument(command, jump));
        path.states += 1;
        path.body.literals.push(Literal::Atom(Atom { relation: command.pairs, args }));
    }

    pub(super) fn conclude(&mut self, this: Denotation, path: PartialRule, jump: Option<Label>) {
        let mut args = [&path.start, &path.state[..self.variables.len()]].concat();
        args.extend(self.jump_argument(this, jump));
        self.derive(path.body, Atom { relation: this.pairs, args });
    }

    pub(super) fn jump_argument(&self, command: Denotation, jump: Option<Label>) -> Option<Arg> {
        self.jumps.contains_key(&command.pairs).then(|| Arg::Const(jump.unwrap_or(0)))
    }

    /// The body of `path`, followed by an overflow in `command`, if there can be one.
    pub(super) fn overflowing(
        &self,
        path: &PartialRule,
        command: Denotation,
    ) -> Option<RuleBuilder> {
        let relation = *self.overflows.get(&command.pairs)?;
        let mut body = path.body.clone();
        body.literals.push(Literal::Atom(Atom { relation, args: self.arguments(path, command) }));
        Some(body)
    }

    /// Says that `this` overflows from the start of `path` when `body` holds.
    pub(super) fn overflow(&mut self, this: Denotation, body: RuleBuilder, path: &PartialRule) {
        let relation = self.overflows[&this.pairs];
        self.derive(body, Atom { relation, args: path.start.clone() });
    }

    pub(super) fn declare_overflow(&mut self, this: Denotation) {
        let columns = self.program.relations[this.demand].columns.clone();
        let relation = self.companion(this, "overflow", columns);
        self.overflows.insert(this.pairs, relation);
    }

    pub(super) fn companion(
        &mut self,
        of: Denotation,
        role: &str,
        columns: Vec<String>,
    ) -> RelationId {
        let pairs = &self.program.relations[of.pairs];
        self.program.declare(format!("{}_{role}", pairs.name), columns, pairs.origin)
    }

    /// Paths that begin alike would otherwise repeat a rule.
    pub(super) fn derive(&mut self, body: RuleBuilder, head: Atom) {
        let repeats = |rule: &Rule| rule.head == head && rule.body == body.literals;
        if !self.program.rules[self.first_rule..].iter().rev().take(RECENT_RULES).any(repeats) {
            let origin = self.program.relations[head.relation].origin;
            self.program.rules.push(body.derive(head, origin));
        }
    }

    pub(super) fn arguments(&self, path: &PartialRule, command: Denotation) -> Vec<Arg> {
        path.state[..self.program.arity(command.demand)].to_vec()
    }

    pub(super) fn primed(&self, primes: usize) -> impl Iterator<Item = String> {
        self.variables.iter().map(move |name| format!("{name}{}", "'".repeat(primes)))
    }
}
