//! Makes an emitted rule quicker to run and easier to read, without changing what it means.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use typed_index_collections::ti_vec;

use crate::rules::literals::outputs;
use crate::rules::{Arg, Expr, Function, IntOp, Literal, PerVar, Rule, Var};

/// How deep the nesting of subterms may grow.
const MAX_DEPTH: usize = 16;

pub fn tidy(mut rule: Rule) -> Rule {
    add_inverses(&mut rule.body, &[]);
    let mut uses: PerVar<usize> = ti_vec![0; rule.variables.len()];
    visit_rule(&mut rule, &mut |var| uses[*var] += 1);
    simplify(&mut rule.body, &uses, &rule.variables);
    let mut kept = IndexSet::<Var, FxBuildHasher>::default();
    visit_rule(&mut rule, &mut |var| *var = Var::new(kept.insert_full(*var).0));
    rule.variables = kept.into_iter().map(|var| std::mem::take(&mut rule.variables[var])).collect();
    rule
}

/// Where both ends of a record pattern or an offset are bound elsewhere, states it in the other
/// direction too. The planner can then look up either atom by the other, as in `a(x), b(x + 1)`.
fn add_inverses(body: &mut Vec<Literal>, parameters: &[Var]) {
    let mut sources = FxHashMap::<Var, usize>::default();
    for var in body.iter().flat_map(outputs).chain(parameters.iter().copied()) {
        *sources.entry(var).or_default() += 1;
    }
    // Backward, because the pattern of a field comes after that of its record.
    for at in (0..body.len()).rev() {
        let has_other_source = |var: &Var| sources.get(var).is_some_and(|&count| count > 1);
        let (var, inverse) = match &mut body[at] {
            Literal::Unpack { record, fields } => {
                let known = fields.iter().map(|field| match *field {
                    Arg::Const(value) => Some(Expr::Const(value)),
                    Arg::Var(var) => has_other_source(&var).then_some(Expr::Var(var)),
                    Arg::Any => None,
                });
                let Some(fields) = known.collect() else { continue };
                (*record, Expr::Call(Function::Record, fields))
            }
            Literal::Let(sum, Expr::Int(op @ (IntOp::Add | IntOp::Sub), ints, operands))
                if has_other_source(sum) =>
            {
                let [Expr::Var(var), Expr::Const(offset)] = **operands else { continue };
                let op = if *op == IntOp::Add { IntOp::Sub } else { IntOp::Add };
                (var, Expr::int(op, *ints, Expr::Var(*sum), Expr::Const(offset)))
            }
            Literal::Aggregate(aggregate) => {
                add_inverses(&mut aggregate.body, &aggregate.parameters);
                continue;
            }
            _ => continue,
        };
        *sources.entry(var).or_default() += 1;
        body.push(Literal::Let(var, inverse));
    }
}

/// Puts each subterm that is used once back in its place, and `_` for a variable mentioned once.
/// A subterm is defined before it is used.
fn simplify(body: &mut Vec<Literal>, uses: &PerVar<usize>, names: &PerVar<String>) {
    let mut definitions = FxHashMap::default();
    let mut is_moved = vec![false; body.len()];
    for (at, literal) in body.iter_mut().enumerate() {
        let (args, exprs) = parts(literal);
        for arg in args.iter_mut().filter(|arg| matches!(**arg, Arg::Var(var) if uses[var] == 1)) {
            *arg = Arg::Any;
        }
        exprs.into_iter().for_each(|expr| substitute(expr, &mut definitions, &mut is_moved));
        match literal {
            Literal::Let(var, value)
                if uses[*var] == 2 && names[*var].starts_with('?') && depth(value) < MAX_DEPTH =>
            {
                definitions.insert(*var, (at, value.clone()));
            }
            Literal::Aggregate(aggregate) => simplify(&mut aggregate.body, uses, names),
            _ => {}
        }
    }
    let mut is_moved = is_moved.into_iter();
    body.retain(|_| is_moved.next() == Some(false));
}

fn substitute(expr: &mut Expr, values: &mut FxHashMap<Var, (usize, Expr)>, is_moved: &mut [bool]) {
    if let Expr::Var(var) = expr
        && let Some((at, value)) = values.remove(var)
    {
        *expr = value;
        is_moved[at] = true;
    } else {
        operands(expr).iter_mut().for_each(|operand| substitute(operand, values, is_moved));
    }
}

fn depth(expr: &Expr) -> usize {
    1 + expr.operands().iter().map(depth).max().unwrap_or(0)
}

/// The arguments and expressions of a literal, but for those inside an aggregate.
fn parts(literal: &mut Literal) -> (&mut [Arg], Vec<&mut Expr>) {
    match literal {
        Literal::Atom(atom) | Literal::Not(atom) => (&mut atom.args, Vec::new()),
        Literal::Unpack { fields, .. } => (fields, Vec::new()),
        Literal::Test(expr) | Literal::Let(_, expr) => (&mut [], vec![expr]),
        Literal::Range { from, to, step, .. } => {
            (&mut [], [from, to].into_iter().chain(step).collect())
        }
        Literal::Aggregate(_) => (&mut [], Vec::new()),
    }
}

fn operands(expr: &mut Expr) -> &mut [Expr] {
    match expr {
        Expr::Var(_) | Expr::Const(_) => &mut [],
        Expr::Int(_, _, operands) => &mut operands[..],
        Expr::Select(operands) => &mut operands[..],
        Expr::Call(_, operands) => operands,
    }
}

fn visit_rule(rule: &mut Rule, visit: &mut impl FnMut(&mut Var)) {
    visit_args(&mut rule.head.args, visit);
    rule.body.iter_mut().for_each(|literal| visit_literal(literal, visit));
}

fn visit_literal(literal: &mut Literal, visit: &mut impl FnMut(&mut Var)) {
    let (args, exprs) = parts(literal);
    visit_args(args, visit);
    exprs.into_iter().for_each(|expr| visit_expr(expr, visit));
    match literal {
        Literal::Let(var, _) | Literal::Range { var, .. } | Literal::Unpack { record: var, .. } => {
            visit(var);
        }
        Literal::Aggregate(aggregate) => {
            visit(&mut aggregate.result);
            aggregate.parameters.iter_mut().for_each(&mut *visit);
            visit_expr(&mut aggregate.value, visit);
            aggregate.body.iter_mut().for_each(|inner| visit_literal(inner, visit));
        }
        _ => {}
    }
}

fn visit_args(args: &mut [Arg], visit: &mut impl FnMut(&mut Var)) {
    for arg in args {
        if let Arg::Var(var) = arg {
            visit(var);
        }
    }
}

fn visit_expr(expr: &mut Expr, visit: &mut impl FnMut(&mut Var)) {
    if let Expr::Var(var) = expr {
        visit(var);
    }
    operands(expr).iter_mut().for_each(|operand| visit_expr(operand, visit));
}
