//! Builds the body of one flat rule, spelling out shared [`Terms`] as shallow expressions.

use rustc_hash::FxHashMap;

use crate::base::source::Span;
use crate::rules::{Arg, Atom, Effect, Expr, Literal, PerVar, Rule, Term, TermId, Terms, Var};

/// A subterm this deep gets a name, so that every expression can be walked by recursion.
const MAX_DEPTH: usize = 24;

/// A term as an expression, and how deeply that nests.
struct Spelt {
    expr: Expr,
    depth: usize,
}

/// A rule that has no head yet.
#[derive(Clone, Debug, Default)]
pub struct RuleBuilder {
    pub literals: Vec<Literal>,
    pub variables: PerVar<String>,
}

impl RuleBuilder {
    /// A new variable. Its name is for display only, and need not be unique.
    pub fn variable(&mut self, name: impl Into<String>) -> Var {
        self.variables.push_and_get_key(name.into())
    }

    /// One expression for each of `roots`, in which column `c` reads `column(c)`.
    ///
    /// Shared and deep subterms become [`Literal::Let`]s, so the size is linear in that of the
    /// terms. Give all of a rule's terms in one call: nothing is shared between calls.
    pub fn flatten(
        &mut self,
        terms: &Terms,
        roots: &[TermId],
        column: impl Fn(usize) -> Arg,
    ) -> Vec<Expr> {
        let order = terms.reachable(roots.iter().copied());
        let mut uses = FxHashMap::<TermId, usize>::default();
        for id in order.iter().flat_map(|&id| terms[id].operands()).chain(roots.iter().copied()) {
            *uses.entry(id).or_default() += 1;
        }
        let mut built = FxHashMap::<TermId, Spelt>::default();
        for id in order {
            let depth = terms[id].operands().map(|each| built[&each].depth + 1).max().unwrap_or(0);
            let operand = |id| built[&id].expr.clone();
            let expr = match terms[id] {
                Term::Const(value) => Expr::Const(value),
                Term::Column(index) => read(column(index)),
                Term::Binary(op, a, b) => Expr::int(op, terms.ints(), operand(a), operand(b)),
                Term::Select(test, yes, no) => Expr::Select(Box::new([test, yes, no].map(operand))),
            };
            let named = uses[&id] > 1 || depth >= MAX_DEPTH;
            let spelt = if named {
                Spelt { expr: read(self.bind(expr)), depth: 0 }
            } else {
                Spelt { expr, depth }
            };
            built.insert(id, spelt);
        }
        roots.iter().map(|root| built[root].expr.clone()).collect()
    }

    /// An argument that equals `expr`: a new variable, unless it is one already or a constant.
    pub fn bind(&mut self, expr: Expr) -> Arg {
        match expr {
            Expr::Var(var) => Arg::Var(var),
            Expr::Const(value) => Arg::Const(value),
            _ => {
                let var = self.variable(format!("t{}", self.variables.len()));
                self.literals.push(Literal::Let(var, expr));
                Arg::Var(var)
            }
        }
    }

    /// Requires `condition` to be non-zero.
    pub fn test(&mut self, condition: Expr) {
        if !matches!(condition, Expr::Const(value) if value != 0) {
            self.literals.push(Literal::Test(condition));
        }
    }

    pub fn derive(self, head: Atom, origin: Span) -> Rule {
        let RuleBuilder { literals: body, variables } = self;
        Rule { effect: Effect::Derive, head, body, variables, origin }
    }
}

/// The value of a variable or constant.
pub fn read(arg: Arg) -> Expr {
    match arg {
        Arg::Var(var) => Expr::Var(var),
        Arg::Const(value) => Expr::Const(value),
        Arg::Any => unreachable!("a wildcard has no value"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::{IntOp, Ints, Store};

    fn depth(expr: &Expr) -> usize {
        expr.operands().iter().map(|operand| depth(operand) + 1).max().unwrap_or(0)
    }

    /// Flattens `steps` repetitions of `x := step(x)` and evaluates them at `x = 3`.
    fn iterate(steps: usize, step: impl Fn(&mut Terms, TermId) -> TermId) -> (RuleBuilder, i64) {
        let mut terms = Terms::new(Ints::Unsigned(16));
        let start = terms.column(0);
        let root = (0..steps).fold(start, |term, _| step(&mut terms, term));
        let mut body = RuleBuilder::default();
        let x = body.variable("x");
        let root = body.flatten(&terms, &[root], |_| Arg::Var(x)).remove(0);
        let mut bindings = PerVar::from(vec![3; body.variables.len()]);
        let store = Store::default();
        for literal in &body.literals {
            let Literal::Let(var, expr) = literal else { panic!("not a definition") };
            assert!(depth(expr) <= MAX_DEPTH);
            bindings[*var] = expr.evaluate(&bindings, &store).unwrap();
        }
        let value = root.evaluate(&bindings, &store).unwrap();
        (body, value)
    }

    #[test]
    fn a_deep_term_becomes_shallow() {
        let (_, value) = iterate(50_000, |terms, x| terms.binary(IntOp::Add, x, TermId::TRUE));
        assert_eq!(value, 50_003);
    }

    #[test]
    fn a_shared_term_is_spelled_once() {
        let (body, value) = iterate(10, |terms, x| terms.binary(IntOp::Add, x, x));
        assert_eq!((body.literals.len(), value), (9, 3 << 10));
    }
}
