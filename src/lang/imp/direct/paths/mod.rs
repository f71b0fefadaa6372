//! Writes a union of compositions as Horn rules.
//!
//! A command `c` has up to three relations. `c(s, s')` is its denotation. `c_in(s)` holds the
//! states that reach it, and keeps the denotation finite. `c_overflow(s)` holds those from which a
//! run leaves 64 bits, so that a pair that could not be computed is not taken to be absent.
//!
//! If a jump can leave `c`, it is `c(s, s', jump)`. That is 0 for a run that gets to the end, and
//! else says where the run is going. What follows `c` passes such a row on, up to what catches it.

mod bodies;
mod steps;

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::updates::GuardedUpdate;
use crate::base::source::Span;
use crate::lang::imp::Holds;
use crate::rules::flatten::RuleBuilder;
use crate::rules::{Arg, Atom, Literal, Program, RelationId, TermId, Terms, Value};

/// Where a jump is going. It is not 0.
pub type Label = Value;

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
    /// It ends its path.
    Jump(Label),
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

/// A label, and what a jump to it goes on with.
pub type Handler = (Label, Option<Denotation>);

#[derive(Default)]
pub struct PathWriter {
    /// The columns of a state: the program's own variables, then its locals.
    variables: Vec<String>,
    /// For each of those columns.
    holds: Vec<Holds>,
    own_variables: usize,
    /// The one whose states these are, if they are not the program's.
    procedure: Option<String>,
    parameter_name: String,
    program: Program,
    /// By the relation of pairs, for commands that can overflow.
    overflows: FxHashMap<RelationId, RelationId>,
    /// By the relation of pairs, for commands that a jump can leave.
    jumps: FxHashMap<RelationId, BTreeSet<Label>>,
    /// Each relation of pairs that has no parameter, and what its columns hold.
    commands: IndexMap<RelationId, Vec<Holds>, FxBuildHasher>,
    names: FxHashSet<String>,
    metered: Vec<RelationId>,
    metered_in_calls: Vec<RelationId>,
    /// Where the rules of the command at hand start.
    first_rule: usize,
}

impl PathWriter {
    /// For a program with this many variables. It must [enter](Self::enter) a body first.
    pub fn new(own_variables: usize) -> PathWriter {
        PathWriter { own_variables, ..PathWriter::default() }
    }

    /// The column of a term that reads the parameter: a value that a relation is given beside the
    /// state, and that the commands it runs neither see nor change.
    pub fn parameter(&self) -> usize {
        self.variables.len()
    }

    pub fn declare(&mut self, name: &str, origin: Span, has_parameter: bool) -> Denotation {
        let mut before = self.variables.to_vec();
        before.extend(has_parameter.then(|| self.parameter_name.clone()));
        let name = self.procedure.as_ref().map_or(name.into(), |it| format!("{it}_{name}"));
        let this = self.declare_pair(&name, origin, [before, self.primed(1).collect()]);
        if !has_parameter {
            self.commands.insert(this.pairs, self.holds.repeat(2));
        }
        this
    }

    fn declare_pair(
        &mut self,
        name: &str,
        origin: Span,
        [before, after]: [Vec<String>; 2],
    ) -> Denotation {
        // A procedure may be named like another, or like one of the program's two relations.
        let mut name = name.to_owned();
        while ["start", "result"].contains(&&*name) || !self.names.insert(name.clone()) {
            name = format!("{name}_{}", self.names.len());
        }
        let pairs = self.program.declare(name.clone(), [&before[..], &after].concat(), origin);
        Denotation { pairs, demand: self.program.declare(format!("{name}_in"), before, origin) }
    }

    /// Makes the states that reach the loop `this` use fuel.
    pub fn meter(&mut self, this: Denotation) {
        self.meter_states(this.demand);
    }

    fn meter_states(&mut self, states: RelationId) {
        match self.procedure {
            Some(_) => self.metered_in_calls.push(states),
            None => self.metered.push(states),
        }
    }

    /// `this` is the union of `paths`, which may run it.
    pub fn define(&mut self, this: Denotation, paths: &[&[PathStep]], terms: &Terms) {
        self.define_catching(this, paths, None, terms);
    }

    /// As [`Self::define`], but a jump to the label of the `handler` goes on with that.
    pub fn define_catching(
        &mut self,
        this: Denotation,
        paths: &[&[PathStep]],
        handler: Option<Handler>,
        terms: &Terms,
    ) {
        self.first_rule = self.program.rules.len();
        self.declare_ends(this, paths, handler);
        for steps in paths {
            self.follow(this, self.begin(this.demand), steps, handler, terms);
        }
    }

    /// Finds whether `this` can overflow or jump. A path that runs it again needs to know.
    fn declare_ends(&mut self, this: Denotation, paths: &[&[PathStep]], handler: Option<Handler>) {
        let handling = PathStep::Run(handler.and_then(|(_, handler)| handler));
        let mut can_overflow = false;
        let mut jumps = BTreeSet::new();
        for step in paths.iter().copied().flatten().chain([&handling]) {
            match *step {
                PathStep::Do(action) => can_overflow |= action.overflows != TermId::FALSE,
                PathStep::Run(Some(command)) => {
                    can_overflow |= self.overflows.contains_key(&command.pairs);
                    jumps.extend(self.jumps_from(command));
                }
                PathStep::Run(None) => {}
                PathStep::Jump(label) => jumps.extend([label]),
            }
        }
        if can_overflow {
            self.declare_overflow(this);
        }
        jumps.retain(|&label| handler.is_none_or(|(caught, _)| caught != label));
        if !jumps.is_empty() {
            self.program.relations[this.pairs].columns.push("jump".into());
            self.commands.entry(this.pairs).and_modify(|holds| holds.push(Holds::Numbers));
            self.jumps.insert(this.pairs, jumps);
        }
    }

    fn jumps_from(&self, command: Denotation) -> BTreeSet<Label> {
        self.jumps.get(&command.pairs).cloned().unwrap_or_default()
    }

    /// Writes the rules of `this` that begin as `path` and go on with `steps`.
    fn follow(
        &mut self,
        this: Denotation,
        mut path: PartialRule,
        steps: &[PathStep],
        handler: Option<Handler>,
        terms: &Terms,
    ) {
        for step in steps {
            let command = match *step {
                PathStep::Do(action) => {
                    self.act(this, &mut path, action, terms);
                    continue;
                }
                PathStep::Jump(label) => return self.conclude(this, path, Some(label)),
                PathStep::Run(None) => continue,
                PathStep::Run(Some(command)) => command,
            };
            self.demand(this, &path, command);
            for label in self.jumps_from(command) {
                let mut jumped = path.clone();
                self.join(&mut jumped, command, Some(label));
                match handler.filter(|&(caught, _)| caught == label) {
                    Some((_, rest)) => {
                        self.follow(this, jumped, &[PathStep::Run(rest)], None, terms)
                    }
                    None => self.conclude(this, jumped, Some(label)),
                }
            }
            self.join(&mut path, command, None);
        }
        self.conclude(this, path, None);
    }

    /// Adds to `this` what `next` makes of each of its pairs. The terms of `next` read the first
    /// state, and the second from the column after the parameter on. Second states use fuel.
    pub fn close_under(&mut self, this: Denotation, next: &GuardedUpdate, terms: &Terms) {
        let reached = self.companion(this, "out", self.variables.to_vec());
        self.meter_states(reached);
        let mut path = self.begin(this.demand);
        let before = path.state.clone();
        self.join(&mut path, this, None);
        let after = Atom { relation: reached, args: path.state[..self.variables.len()].to_vec() };
        self.derive(path.body.clone(), after.clone());
        path.state = [before, after.args.clone()].concat();
        path.body.literals.push(Literal::Atom(after));
        self.act(this, &mut path, next, terms);
        self.conclude(this, path, None);
    }
}
