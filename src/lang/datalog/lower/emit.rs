//! From a clause with no disjunction to a rule. Constants are folded, and unbound variables reported.

use super::flat::{
    Apply, Constant, FlatAggregate, FlatAtom, FlatClause, FlatOp, Goal, VarSet, Variable,
};
use super::functors;
use super::order::order;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Span;
use crate::lang::datalog::Schema;
use crate::lang::datalog::declared::Types;
use crate::lang::datalog::log::DiagnosticLog;
use crate::lang::datalog::syntax::{Comparison, Functor};
use crate::rules::{self, Arg, Expr, Function, Literal, PerVar, Rule, Store, Value, Var};

pub struct Emitter<'r> {
    pub clause: &'r FlatClause<'r>,
    pub types: &'r Types<'r>,
    pub schema: &'r Schema,
    pub store: &'r Store,
    pub log: &'r mut DiagnosticLog,
    pub first_ord: &'r mut Option<Span>,
    /// The value of each variable that is known to be constant.
    pub constants: PerVar<Option<Value>>,
}

/// A conjunction, as far as it has been emitted.
struct EmittedBody {
    literals: Vec<Literal>,
    bound: VarSet,
}

impl Emitter<'_> {
    /// `bound` holds the variables that have values before the body runs.
    pub fn rule(mut self, bound: VarSet) -> Option<Rule> {
        let clause = self.clause;
        let body = self.conjunction(&clause.body, bound, clause.head.variables().collect());
        let name = |(var, each): (Var, &Variable)| match each.name {
            Some(name) if name != "_" => name.to_string(),
            _ => format!("?{}", var.index()),
        };
        let variables = clause.variables.iter_enumerated().map(name).collect();
        let head = self.atom(&clause.head)?;
        Some(Rule { effect: clause.effect, head, body, variables, origin: clause.span })
    }

    fn conjunction(&mut self, goals: &[Goal], bound: VarSet, results: Vec<Var>) -> Vec<Literal> {
        let mut in_the_end = bound.clone();
        let placed = order(goals, &mut in_the_end);
        self.report_unbound(goals, results, &in_the_end);
        let mut body = EmittedBody { literals: Vec::new(), bound };
        for goal in placed.into_iter().map(|at| &goals[at]) {
            match goal {
                Goal::Atom(atom) => body.literals.extend(self.atom(atom).map(Literal::Atom)),
                Goal::Not(atom) => body.literals.extend(self.atom(atom).map(Literal::Not)),
                // Only two parameters are left unmerged.
                Goal::Same(a, b) if a != b => {
                    self.test(functors::same(self.expr(*a), self.expr(*b)), &mut body)
                }
                Goal::Apply(apply) => self.apply(apply, &mut body),
                Goal::Aggregate(aggregate) => self.aggregate(aggregate, &mut body),
                Goal::Same(..) | Goal::Any(_) => {}
            }
            body.bound.extend(goal.variables());
        }
        body.literals
    }

    /// Names the causes, and not the variables that merely wait for them.
    fn report_unbound(&mut self, goals: &[Goal], mut unbound: Vec<Var>, bound: &VarSet) {
        unbound.extend(goals.iter().flat_map(Goal::variables));
        unbound.retain(|var| !bound.contains(var));
        if unbound.is_empty() {
            return;
        }
        let mut computed = VarSet::default();
        let mut parameters = VarSet::default();
        for goal in goals {
            match goal {
                Goal::Apply(apply) => computed.extend(apply.result),
                Goal::Aggregate(aggregate) => {
                    computed.insert(aggregate.result);
                    parameters.extend(&aggregate.parameters);
                }
                _ => {}
            }
        }
        let variables = &self.clause.variables;
        let is_named = |var: &Var| variables[*var].name.is_some();
        if unbound.iter().any(is_named) {
            unbound.retain(is_named);
        }
        if unbound.iter().any(|var| !computed.contains(var)) {
            unbound.retain(|var| !computed.contains(var));
        }
        for var in unbound {
            let (message, hint) = match variables[var].name {
                None => ("nothing gives this term a value".into(), "it depends on itself"),
                Some("_") => {
                    ("`_` has no value here".into(), "name a variable that the body binds")
                }
                Some(name) => (
                    format!("the variable `{name}` is not bound"),
                    if computed.contains(&var) {
                        "its value depends on itself"
                    } else if parameters.contains(&var) {
                        "bind it outside the aggregate: only `min` and `max` give a witness"
                    } else {
                        "put it in an atom that is not negated, or set it with `=`"
                    },
                ),
            };
            self.log.add(Diagnostic::error(message).at(variables[var].span).hint(hint));
        }
    }

    fn apply(&mut self, apply: &Apply, body: &mut EmittedBody) {
        let overload = apply.overload;
        let mut operands = self.exprs(&apply.operands);
        if matches!(apply.op, FlatOp::Call(Functor::Ord)) {
            self.first_ord.get_or_insert(self.clause.span);
        }
        let value = match (apply.op, apply.result) {
            (FlatOp::Constant(Constant::Nil), _) => Expr::Const(Store::NIL),
            (FlatOp::Constant(it), _) => Expr::Const(functors::encode(it, overload).unwrap_or(0)),
            (FlatOp::Call(Functor::Range), Some(result)) => {
                let var = self.output(result, body);
                let number = functors::number(overload);
                let from = operands.remove(0);
                let to = operands.remove(0);
                return body.literals.push(Literal::Range {
                    var,
                    number,
                    from,
                    to,
                    step: operands.pop(),
                });
            }
            (FlatOp::Call(functor), _) => functors::call(functor, overload, operands),
            (FlatOp::UserCall(index), _) => {
                let interns = self.schema.is_interned(self.schema.functors[index].result);
                Expr::Call(Function::Foreign { index: index as u32, interns }, operands)
            }
            (FlatOp::Counter, _) => {
                // One number for each binding of what the clause names.
                let mut awaited = Vec::from_iter(body.bound.iter().copied());
                awaited.retain(|&var| self.clause.variables[var].name.is_some());
                awaited.sort_unstable();
                Expr::Call(Function::Counter, self.exprs(&awaited))
            }
            (FlatOp::Branch(branch), Some(result)) => {
                let branch = &self.types.branches[branch];
                let tag = branch.index as Value;
                if !self.schema.adts[branch.adt].is_enum {
                    return self.construct(result, Some(tag), &apply.operands, body);
                }
                Expr::Const(tag)
            }
            (FlatOp::Record, Some(result)) => {
                return self.construct(result, None, &apply.operands, body);
            }
            (FlatOp::Compare(comparison), _) => {
                let [a, b] = [0, 1].map(|at| apply.operands[at]);
                let free = [(a, b), (b, a)].into_iter().find(|(var, _)| !body.bound.contains(var));
                if let (Comparison::Eq, Some((var, from))) = (comparison, free) {
                    return self.define(var, self.expr(from), body);
                }
                functors::compare(comparison, overload, self.expr(a), self.expr(b))
            }
            (FlatOp::Unless(comparison), _) => functors::unless(comparison, operands),
            (FlatOp::Differ, _) => functors::differ(&operands),
            _ => Expr::Const(0),
        };
        match apply.result {
            Some(result) => self.define(result, value, body),
            None => self.test(value, body),
        }
    }

    fn construct(
        &mut self,
        result: Var,
        tag: Option<Value>,
        fields: &[Var],
        body: &mut EmittedBody,
    ) {
        let is_constant = fields.iter().all(|&field| self.constants[field].is_some());
        if body.bound.contains(&result) && !is_constant {
            let fields =
                tag.map(Arg::Const).into_iter().chain(fields.iter().map(|&it| self.arg(it)));
            let fields = fields.collect();
            let record = self.output(result, body);
            body.literals.push(Literal::Unpack { record, fields });
        } else {
            let fields = tag.map(Expr::Const).into_iter().chain(self.exprs(fields));
            self.define(result, Expr::Call(Function::Record, fields.collect()), body);
        }
    }

    fn aggregate(&mut self, aggregate: &FlatAggregate, body: &mut EmittedBody) {
        let bound = aggregate.parameters.iter().copied().collect();
        let inner = self.conjunction(&aggregate.body, bound, Vec::from_iter(aggregate.value));
        let mut parameters = aggregate.parameters.clone();
        parameters.retain(|&var| self.constants[var].is_none());
        parameters.sort_unstable();
        parameters.dedup();
        let lowered = rules::Aggregate {
            result: self.output(aggregate.result, body),
            fold: aggregate.fold,
            number: aggregate.number,
            value: aggregate.value.map_or(Expr::Const(1), |value| self.expr(value)),
            parameters,
            body: inner,
        };
        body.literals.push(Literal::Aggregate(Box::new(lowered)));
    }

    fn define(&mut self, var: Var, value: Expr, body: &mut EmittedBody) {
        match (self.constants[var], self.fold(value)) {
            (Some(known), value) => self.test(functors::same(Expr::Const(known), value), body),
            (None, Expr::Const(value)) if !body.bound.contains(&var) => {
                self.constants[var] = Some(value);
            }
            (None, value) => body.literals.push(Literal::Let(var, value)),
        }
    }

    fn test(&self, test: Expr, body: &mut EmittedBody) {
        match self.fold(test) {
            Expr::Const(truth) if truth != 0 => {}
            test => body.literals.push(Literal::Test(test)),
        }
    }

    /// A fault is left for the run, where a guard may keep it from happening.
    fn fold(&self, expr: Expr) -> Expr {
        fn is_constant(expr: &Expr) -> bool {
            !matches!(
                expr,
                Expr::Var(_) | Expr::Call(Function::Counter | Function::Foreign { .. }, _)
            ) && expr.operands().iter().all(is_constant)
        }
        let value = is_constant(&expr).then(|| expr.evaluate(&PerVar::new(), self.store).ok());
        value.flatten().map_or(expr, Expr::Const)
    }

    /// `var`, for a literal that has no room for a constant in its place.
    fn output(&self, var: Var, body: &mut EmittedBody) -> Var {
        if let Some(value) = self.constants[var] {
            body.literals.push(Literal::Let(var, Expr::Const(value)));
        }
        var
    }

    fn atom(&self, atom: &FlatAtom) -> Option<rules::Atom> {
        let args = atom.args.iter().map(|(var, _)| var.map_or(Arg::Any, |var| self.arg(var)));
        Some(rules::Atom { relation: atom.relation?, args: args.collect() })
    }

    fn arg(&self, var: Var) -> Arg {
        self.constants[var].map_or(Arg::Var(var), Arg::Const)
    }

    fn expr(&self, var: Var) -> Expr {
        self.constants[var].map_or(Expr::Var(var), Expr::Const)
    }

    fn exprs(&self, vars: &[Var]) -> Vec<Expr> {
        vars.iter().map(|&var| self.expr(var)).collect()
    }
}
