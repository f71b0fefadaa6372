//! Turns equalities on computed values into joins on columns.
//!
//! An index finds rows by the values in their columns. Where a body asks that `b / 64` equal
//! something, or that a field of a record do, there is no such column, and every pair of rows would
//! meet. An equation that can be [solved](equations) gives the column's value. Otherwise the atom
//! reads a [helper](helpers) relation, which has the computed value as a further column.

mod equations;
mod forward;
mod helpers;

use typed_index_collections::ti_vec;

use self::helpers::Helpers;
use crate::base::diagnostic::Result;
use crate::rules::literals::{calls, can_fault, inputs, outputs};
use crate::rules::strata::stratify;
use crate::rules::{
    Effect, Expr, Function, IntOp, Kind, Literal, PerRelation, PerVar, Program, RelationId, Var,
};

/// Looking at every pair of atoms in a longer body would cost more than it is likely to save.
const MAX_LITERALS: usize = 256;

/// One conjunction: a rule's body, or that of an aggregate.
struct Body<'a> {
    literals: &'a mut Vec<Literal>,
    /// The names of the rule's variables.
    variables: &'a mut PerVar<String>,
    /// For an aggregate, the variables that are bound outside it.
    parameters: Option<&'a [Var]>,
}

/// What is known of the stratum of the rule at hand.
struct Surroundings<'a> {
    is_recursive: &'a dyn Fn(RelationId) -> bool,
    /// Whether a helper can stand in for a relation.
    may_copy: &'a dyn Fn(RelationId) -> bool,
    /// Whether the order in which symbols and records are made is hidden.
    may_create: bool,
}

/// The relations that the program had keep their numbers and their rows. Each new rule has the
/// origin of one that needs it.
pub fn expose_keys(program: &mut Program) -> Result<()> {
    let strata = stratify(program)?;
    let mut stratum_of: PerRelation<_> = ti_vec![0; program.relations.len()];
    // A helper in a recursion is a round behind, which shows if the order of rows does.
    let mut is_order_free = Vec::new();
    for (number, stratum) in strata.iter().enumerate() {
        stratum.relations.iter().for_each(|&relation| stratum_of[relation] = number);
        let mut declared = stratum.relations.iter().map(|&it| &program.relations[it]);
        let mut rules = stratum.variants.iter().map(|it| &program.rules[it.rule]);
        let counts = |literal| calls(literal, |function| function == Function::Counter);
        is_order_free.push(
            declared.all(|it| !matches!(it.kind, Kind::Choice(_)) && it.limit.is_none())
                && rules.all(|it| it.effect == Effect::Derive && !it.body.iter().any(counts)),
        );
    }
    // The pairs of an equivalence are not stored.
    let is_stored: PerRelation<_> =
        program.relations.iter().map(|it| it.kind != Kind::Equivalence).collect();

    let mut rules = std::mem::take(&mut program.rules);
    let may_create = program.first_ord.is_none();
    let mut helpers = Helpers::new(program);
    for rule in &mut rules {
        let own = stratum_of[rule.head.relation];
        let is_recursive = |relation: RelationId| stratum_of.get(relation) == Some(&own);
        let may_copy = |relation: RelationId| {
            is_stored.get(relation) == Some(&true)
                && (!is_recursive(relation) || is_order_free[own])
        };
        let surroundings =
            Surroundings { is_recursive: &is_recursive, may_copy: &may_copy, may_create };
        helpers.origin = Some(rule.origin);
        let body =
            Body { literals: &mut rule.body, variables: &mut rule.variables, parameters: None };
        body.rewrite(&surroundings, &mut helpers);
    }
    program.rules.splice(..0, rules);
    Ok(())
}

impl Body<'_> {
    fn rewrite(mut self, surroundings: &Surroundings, helpers: &mut Helpers) {
        for literal in self.literals.iter_mut() {
            if let Literal::Aggregate(aggregate) = literal {
                let parameters = Some(&aggregate.parameters[..]);
                Body { literals: &mut aggregate.body, variables: self.variables, parameters }
                    .rewrite(surroundings, helpers);
            }
        }
        let joins = self.atoms().count() + usize::from(self.parameters.is_some()) > 1;
        if joins && self.literals.len() <= MAX_LITERALS {
            self.name_equal_values();
            if !self.runs_forward(surroundings) {
                helpers.add_to(&mut self, surroundings);
                equations::solve(&mut self);
            }
        }
    }

    /// Writes `f(a) = g(b)` as `k = f(a), k = g(b)`, unless one atom has all their variables.
    fn name_equal_values(&mut self) {
        for at in 0..self.literals.len() {
            let test = &self.literals[at];
            let (sides, is_float) = match test {
                Literal::Test(it @ Expr::Int(IntOp::Eq, ..)) => (it.operands(), false),
                Literal::Test(it @ Expr::Call(Function::Float(IntOp::Eq), _)) => {
                    (it.operands(), true)
                }
                _ => continue,
            };
            if can_fault(test) || self.is_within_one_atom(&inputs(test)) {
                continue;
            }
            let mut sides = [0, 1].map(|side| sides[side].clone());
            // Adding 0 gives equal floats equal bits. NaN may have them too, so the test stays.
            if is_float {
                self.literals.push(test.clone());
                sides = sides
                    .map(|it| Expr::Call(Function::Float(IntOp::Add), vec![it, Expr::Const(0)]));
            }
            self.literals[at] = match sides {
                [Expr::Var(var), other] | [other, Expr::Var(var)] if self.is_in_atom(var) => {
                    Literal::Let(var, other)
                }
                [left, right] => {
                    let var = self.variables.push_and_get_key(format!("?{}", self.variables.len()));
                    self.literals.push(Literal::Let(var, right));
                    Literal::Let(var, left)
                }
            };
        }
    }

    fn atoms(&self) -> impl Iterator<Item = &Literal> {
        self.literals.iter().filter(|it| matches!(it, Literal::Atom(_)))
    }

    fn recursive_atoms(&self, surroundings: &Surroundings) -> impl Iterator<Item = &Literal> {
        let is_recursive = surroundings.is_recursive;
        self.atoms().filter(move |it| matches!(it, Literal::Atom(it) if is_recursive(it.relation)))
    }

    fn is_in_atom(&self, var: Var) -> bool {
        self.is_within_one_atom(&[var])
    }

    fn is_within_one_atom(&self, variables: &[Var]) -> bool {
        self.atoms().map(outputs).any(|own| variables.iter().all(|var| own.contains(var)))
    }

    fn is_parameter(&self, var: Var) -> bool {
        self.parameters.is_some_and(|parameters| parameters.contains(&var))
    }

    /// Whether something other than the literals at these `places` gives `var` a value.
    fn is_bound_elsewhere(&self, var: Var, places: &[usize]) -> bool {
        let mut others = self.literals.iter().enumerate().filter(|(at, _)| !places.contains(at));
        self.is_parameter(var) || others.any(|(_, literal)| outputs(literal).contains(&var))
    }
}
