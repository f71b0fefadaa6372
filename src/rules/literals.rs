//! What a literal needs, what it can bind, and whether it can fault.

use crate::rules::{Arg, Expr, Function, Literal, Var};

/// The variables that must be bound before `literal` is evaluated, in ascending order.
pub fn inputs(literal: &Literal) -> Vec<Var> {
    let mut found = Vec::new();
    match literal {
        Literal::Not(atom) => found.extend(variables(&atom.args)),
        Literal::Unpack { record, .. } => found.push(*record),
        Literal::Aggregate(aggregate) => found.extend(&aggregate.parameters),
        _ => {
            for expr in expressions(literal) {
                collect_variables(expr, &mut found);
            }
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// The variables that `literal` binds, or tests if they are bound. They may repeat.
pub fn outputs(literal: &Literal) -> Vec<Var> {
    match literal {
        Literal::Atom(atom) => variables(&atom.args).collect(),
        Literal::Unpack { fields, .. } => variables(fields).collect(),
        Literal::Let(var, _) | Literal::Range { var, .. } => vec![*var],
        Literal::Aggregate(aggregate) => vec![aggregate.result],
        Literal::Not(_) | Literal::Test(_) => Vec::new(),
    }
}

pub fn can_fault(literal: &Literal) -> bool {
    calls(literal, Function::can_fault)
}

/// Whether `literal` calls a function that passes `test`.
pub fn calls(literal: &Literal, test: fn(Function) -> bool) -> bool {
    expressions(literal).any(|expr| has_call(expr, test))
        || matches!(literal, Literal::Aggregate(it) if it.body.iter().any(|inner| calls(inner, test)))
}

/// Gives `visit` the function of each call in `literal`.
pub fn visit_calls(literal: &Literal, visit: &mut impl FnMut(Function)) {
    let mut pending: Vec<_> = expressions(literal).collect();
    while let Some(expr) = pending.pop() {
        if let Expr::Call(function, _) = expr {
            visit(*function);
        }
        pending.extend(expr.operands());
    }
    if let Literal::Aggregate(aggregate) = literal {
        aggregate.body.iter().for_each(|inner| visit_calls(inner, visit));
    }
}

fn expressions(literal: &Literal) -> impl Iterator<Item = &Expr> {
    let all = match literal {
        Literal::Test(expr) | Literal::Let(_, expr) => [Some(expr), None, None],
        Literal::Range { from, to, step, .. } => [Some(from), Some(to), step.as_ref()],
        Literal::Aggregate(aggregate) => [Some(&aggregate.value), None, None],
        Literal::Atom(_) | Literal::Not(_) | Literal::Unpack { .. } => [None; 3],
    };
    all.into_iter().flatten()
}

fn variables(args: &[Arg]) -> impl Iterator<Item = Var> {
    args.iter().filter_map(Arg::variable)
}

/// Adds each mention of a variable in `expr` to `found`.
pub fn collect_variables(expr: &Expr, found: &mut Vec<Var>) {
    if let Expr::Var(var) = expr {
        found.push(*var);
    }
    for operand in expr.operands() {
        collect_variables(operand, found);
    }
}

/// Whether `expr` calls a function that passes `test`.
pub fn has_call(expr: &Expr, test: fn(Function) -> bool) -> bool {
    matches!(expr, Expr::Call(function, _) if test(*function))
        || expr.operands().iter().any(|operand| has_call(operand, test))
}
