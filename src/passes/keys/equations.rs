//! Solves an equation for each of its variables, so that any of them can be looked up last.
//!
//! Integers wrap, so adding, subtracting and `xor` can each be undone exactly. A solution says just
//! what its equation does. It is added to the body, and is one more test where it is not needed.

use super::Body;
use crate::rules::literals::{can_fault, has_call, inputs};
use crate::rules::{Expr, IntOp, Ints, Literal, Var};

pub(super) fn solve(body: &mut Body) {
    // A variable that gets a second way to be bound could then excuse a fault that needs it.
    let is_total = !body.literals.iter().any(can_fault);
    let mut is_solved = vec![false; body.literals.len()];
    // A solution may make a definition an equation, as in `d = b - a, d + 1 = c`.
    while let Some(at) = (0..is_solved.len()).find(|&at| !is_solved[at] && is_equation(body, at)) {
        is_solved[at] = true;
        let Literal::Let(var, expr) = body.literals[at].clone() else { continue };
        let mut all = inputs(&body.literals[at]);
        let unknowns = all.clone();
        all.push(var);
        if body.is_within_one_atom(&all) {
            continue;
        }
        for unknown in unknowns {
            let is_wanted = !body.is_parameter(unknown) && (is_total || body.is_in_atom(unknown));
            let solution =
                isolated(&expr, unknown, Expr::Var(var)).filter(|_| is_wanted && unknown != var);
            body.literals.extend(solution.map(|solution| Literal::Let(unknown, solution)));
        }
    }
}

/// Whether the literal `at` a place asks that a value with no calls equal one that is bound anyway.
fn is_equation(body: &Body, at: usize) -> bool {
    matches!(&body.literals[at], Literal::Let(var, expr) if !has_call(expr, |_| true) && body.is_bound_elsewhere(*var, &[at]))
}

fn occurrences(expr: &Expr, var: Var) -> usize {
    usize::from(*expr == Expr::Var(var))
        + expr.operands().iter().map(|it| occurrences(it, var)).sum::<usize>()
}

/// What `unknown` is, where `expr` is `value`. `None` unless it occurs once, under operations that
/// can be undone.
pub(super) fn isolated(expr: &Expr, unknown: Var, value: Expr) -> Option<Expr> {
    let (op, ints, [left, right]) = match expr {
        Expr::Var(var) if *var == unknown => return Some(value),
        Expr::Int(op, ints @ (Ints::Signed(64) | Ints::Unsigned(64)), operands) => {
            (*op, *ints, &**operands)
        }
        _ => return None,
    };
    let (inner, other, is_left) = match [left, right].map(|side| occurrences(side, unknown)) {
        [1, 0] => (left, right.clone(), true),
        [0, 1] => (right, left.clone(), false),
        _ => return None,
    };
    let undone = match op {
        IntOp::Add => Expr::int(IntOp::Sub, ints, value, other),
        IntOp::Sub if is_left => Expr::int(IntOp::Add, ints, value, other),
        IntOp::Sub => Expr::int(IntOp::Sub, ints, other, value),
        IntOp::BitXor => Expr::int(IntOp::BitXor, ints, value, other),
        _ => return None,
    };
    isolated(inner, unknown, undone)
}
