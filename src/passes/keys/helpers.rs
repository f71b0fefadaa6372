//! Relations that copy another with values that are computed from each of its rows.
//!
//! A helper's rule is an atom and the literals that need only that atom's variables. Those cannot
//! fault and give one value for each row, so the body that reads the helper in their place has the
//! same bindings, each once. The copy costs one pass over the relation.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::equations::isolated;
use super::{Body, Surroundings};
use crate::base::source::Span;
use crate::rules::literals::{calls, can_fault, inputs, outputs};
use crate::rules::{
    Arg, Atom, Effect, Expr, Function, Literal, PerVar, Program, RelationId, Rule, Var,
};

pub(super) struct Helpers<'a> {
    program: &'a mut Program,
    /// For each relation, the rules of its helpers. Equal ones are shared.
    made: FxHashMap<RelationId, Vec<usize>>,
    /// That of the rule at hand.
    pub origin: Option<Span>,
}

impl<'a> Helpers<'a> {
    pub fn new(program: &'a mut Program) -> Helpers<'a> {
        Helpers { program, made: FxHashMap::default(), origin: None }
    }

    pub fn add_to(&mut self, body: &mut Body, surroundings: &Surroundings) {
        // A helper's atom stays where the atom was, and other literals go. So atoms keep their order.
        for nth in 0..body.atoms().count() {
            let mut places = (0..body.literals.len())
                .filter(|&at| matches!(body.literals[at], Literal::Atom(_)));
            let at = places.nth(nth).expect("no atom is removed");
            let moved = body.keys_of(at, surroundings);
            if !moved.is_empty() {
                self.replace(body, at, &moved);
            }
        }
    }

    /// Has the atom `at` a place read a helper, which takes over the `moved` literals.
    fn replace(&mut self, body: &mut Body, at: usize, moved: &[usize]) {
        let mut literals: Vec<_> =
            [at].iter().chain(moved).map(|&it| body.literals[it].clone()).collect();
        let exported: IndexSet<_> = literals.iter().flat_map(outputs).collect();
        let renamed =
            |var: Var| Var::new(exported.get_index_of(&var).expect("it is computed from the atom"));
        literals.iter_mut().for_each(|literal| rename(literal, &renamed));
        let mut variables: PerVar<_> =
            exported.iter().map(|&var| body.variables[var].clone()).collect();
        let mut args: Vec<_> = exported.iter().map(|&var| Arg::Var(var)).collect();
        let Literal::Atom(source) = &mut literals[0] else { unreachable!("it is an atom") };
        // In an aggregate, rows that differ only where it does not look still count separately.
        for arg in source.args.iter_mut().filter(|it| **it == Arg::Any && body.parameters.is_some())
        {
            *arg = Arg::Var(variables.push_and_get_key(format!("?{}", variables.len())));
            args.push(Arg::Any);
        }
        let source = source.relation;
        let relation = self.helper(source, literals, variables);
        body.literals[at] = Literal::Atom(Atom { relation, args });
        let mut places = 0..;
        body.literals.retain(|_| places.next().is_some_and(|at| !moved.contains(&at)));
    }

    /// The relation of all the `variables` of a `body`.
    fn helper(
        &mut self,
        source: RelationId,
        body: Vec<Literal>,
        variables: PerVar<String>,
    ) -> RelationId {
        let made = self.made.entry(source).or_default();
        let program = &mut *self.program;
        if let Some(&known) = made.iter().find(|&&rule| program.rules[rule].body == body) {
            return program.rules[known].head.relation;
        }
        let origin = self.origin.expect("a rule is at hand");
        let name = format!(
            "?{}{}",
            program.relations[source].name.trim_start_matches('?'),
            program.relations.len()
        );
        let relation = program.declare(name, variables.raw.clone(), origin);
        let head = Atom { relation, args: variables.keys().map(Arg::Var).collect() };
        made.push(program.rules.len());
        program.rules.push(Rule { effect: Effect::Derive, head, body, variables, origin });
        relation
    }
}

impl Body<'_> {
    /// The places of the literals that compute, from the atom `at` a place alone, values by which it
    /// would have to be looked up. They are in an order in which they can run.
    fn keys_of(&self, at: usize, surroundings: &Surroundings) -> Vec<usize> {
        let Literal::Atom(atom) = &self.literals[at] else { return Vec::new() };
        let recursions = self.recursive_atoms(surroundings).count();
        // The only atom that has a delta is always read first.
        let is_first = recursions == 1 && (surroundings.is_recursive)(atom.relation);
        if is_first || !(surroundings.may_copy)(atom.relation) {
            return Vec::new();
        }
        let definers = self.definers(at, surroundings);
        let mut moved = IndexSet::new();
        for &var in definers.keys() {
            let chain = self.chain(var, &definers);
            let is_key = self.is_bound_elsewhere(var, &chain)
                && !chain.iter().all(|&it| self.is_solvable(it));
            if is_key {
                moved.extend(chain);
            }
        }
        moved.into_iter().collect()
    }

    /// For each further variable that follows from the atom `at` a place, the literal that gives it.
    fn definers(&self, at: usize, surroundings: &Surroundings) -> IndexMap<Var, usize> {
        let own = outputs(&self.literals[at]);
        let mut definers = IndexMap::new();
        let is_movable = |literal: &Literal| {
            matches!(literal, Literal::Let(..) | Literal::Unpack { .. })
                && !inputs(literal).is_empty()
                && !can_fault(literal)
                && !calls(literal, |it| it == Function::Counter)
                && (surroundings.may_create || !calls(literal, Function::has_effect))
        };
        let mut pending: Vec<_> =
            (0..self.literals.len()).filter(|&it| is_movable(&self.literals[it])).collect();
        loop {
            let is_known = |var: &Var| own.contains(var) || definers.contains_key(var);
            let is_ready = |&it: &usize| inputs(&self.literals[it]).iter().all(is_known);
            let Some(ready) = pending.iter().position(is_ready) else { return definers };
            let ready = pending.remove(ready);
            for var in outputs(&self.literals[ready]).into_iter().filter(|var| !own.contains(var)) {
                definers.entry(var).or_insert(ready);
            }
        }
    }

    /// The literals that `var` is computed by, each after those that it needs.
    fn chain(&self, var: Var, definers: &IndexMap<Var, usize>) -> Vec<usize> {
        let mut needed = IndexSet::from([var]);
        let mut chain = IndexSet::new();
        for (var, &definer) in definers.iter().rev() {
            if needed.contains(var) {
                chain.insert(definer);
                needed.extend(inputs(&self.literals[definer]));
            }
        }
        chain.into_iter().rev().collect()
    }

    /// Whether the literal `at` a place defines a value from one other, which that gives back.
    fn is_solvable(&self, at: usize) -> bool {
        match (&self.literals[at], &inputs(&self.literals[at])[..]) {
            (Literal::Let(var, expr), &[unknown]) => {
                isolated(expr, unknown, Expr::Var(*var)).is_some()
            }
            _ => false,
        }
    }
}

/// For an atom, a `Let` or an `Unpack`.
fn rename(literal: &mut Literal, renamed: &dyn Fn(Var) -> Var) {
    let rename_args = |args: &mut [Arg]| {
        for arg in args {
            *arg = arg.variable().map_or(*arg, |var| Arg::Var(renamed(var)));
        }
    };
    match literal {
        Literal::Atom(atom) => rename_args(&mut atom.args),
        Literal::Let(var, expr) => {
            *var = renamed(*var);
            rename_in(expr, renamed);
        }
        Literal::Unpack { record, fields } => {
            *record = renamed(*record);
            rename_args(fields);
        }
        _ => unreachable!("no other literal is moved"),
    }
}

fn rename_in(expr: &mut Expr, renamed: &dyn Fn(Var) -> Var) {
    let operands: &mut [Expr] = match expr {
        Expr::Var(var) => return *var = renamed(*var),
        Expr::Const(_) => &mut [],
        Expr::Int(_, _, operands) => &mut operands[..],
        Expr::Select(operands) => &mut operands[..],
        Expr::Call(_, operands) => operands,
    };
    operands.iter_mut().for_each(|operand| rename_in(operand, renamed));
}
