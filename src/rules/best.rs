//! Subsumption that keeps, for each key, the rows with the least or the greatest value.
//!
//! In general, what a recursion with subsumption derives depends on the order of its rounds: a row
//! that is later subsumed may have had consequences. That is harmless if every rule is *monotone*:
//! whatever it makes of a row, it makes something as good of a better one. Then all such
//! consequences are subsumed too, and any order gives the same rows, so long as no sum wraps.

use typed_index_collections::ti_vec;

use super::literals::{calls, inputs, outputs};
use super::number::float;
use super::strata::Stratum;
use super::{
    Arg, Atom, Effect, Expr, Function, IntOp, Ints, Kind, Literal, Number, PerVar, Program,
    RelationId, Rule, Value, Var,
};

/// What one relation keeps. A column that is neither in the key nor the value is a *payload*, and
/// all the rows of a key that tie for the best value stay.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Best {
    pub relation: RelationId,
    pub key: Vec<usize>,
    pub value: usize,
    pub number: Number,
    pub is_least: bool,
}

/// How a value changes when the rows that a rule reads get better.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trend {
    Fixed,
    /// It falls or rises, as a number of this kind. If it is strict, it cannot stay the same.
    Moves {
        number: Number,
        falls: bool,
        is_strict: bool,
    },
    /// It may become anything.
    Payload,
}

impl Best {
    /// One for each relation of the `stratum`, if each has just one such subsuming rule and all the
    /// other rules are monotone.
    pub fn of(program: &Program, stratum: &Stratum) -> Option<Vec<Best>> {
        let mut recursive: Vec<_> = stratum.variants.iter().map(|it| it.rule).collect();
        recursive.dedup();
        let rules = recursive.into_iter().map(|at| &program.rules[at]);
        let (subsuming, deriving): (Vec<_>, Vec<_>) =
            rules.partition(|it| it.effect == Effect::Subsume);
        let mut all = subsuming.into_iter().map(Best::of_rule).collect::<Option<Vec<_>>>()?;
        all.sort_by_key(|it| it.relation);
        let is_plain = |it: &Best| {
            let declared = &program.relations[it.relation];
            declared.kind == Kind::Set && declared.limit.is_none()
        };
        let fits = all.iter().map(|it| it.relation).eq(stratum.relations.iter().copied())
            && all.iter().all(is_plain)
            && deriving.into_iter().all(|rule| is_monotone(rule, &all).is_some());
        fits.then_some(all)
    }

    /// Lower is better. NaN has none: it subsumes nothing, and nothing subsumes it.
    pub fn rank(&self, cell: Value) -> Option<u64> {
        let ascending = match self.number {
            Number::Unsigned => cell as u64,
            Number::Signed => (cell ^ Value::MIN) as u64,
            Number::Float if float(cell).is_nan() => return None,
            // The two zeros are equal.
            Number::Float if cell < 0 => (cell as u64).wrapping_neg(),
            Number::Float => (cell ^ Value::MIN) as u64,
        };
        Some(if self.is_least { ascending } else { !ascending })
    }

    /// Whether a sum with this value may well wrap, or be NaN.
    pub fn is_extreme(&self, cell: Value) -> bool {
        match self.number {
            Number::Float => !float(cell).is_finite(),
            Number::Signed => cell.unsigned_abs() >> 61 != 0,
            Number::Unsigned => cell as u64 >> 62 != 0,
        }
    }

    fn of_rule(rule: &Rule) -> Option<Best> {
        let worse = &rule.head;
        let (atoms, others): (Vec<_>, Vec<_>) =
            rule.body.iter().partition(|it| matches!(it, Literal::Atom(_)));
        let better = match atoms[..] {
            [Literal::Atom(one), Literal::Atom(other)] if one == worse => other,
            [Literal::Atom(other), Literal::Atom(one)] if one == worse => other,
            _ => return None,
        };
        let columns = 0..worse.args.len();
        let (key, free): (Vec<_>, Vec<_>) =
            columns.partition(|&at| worse.args.get(at) == better.args.get(at));
        let mut args = worse.args.clone();
        args.extend(
            free.iter().filter_map(|&at| better.args.get(at)).filter(|&&it| it != Arg::Any),
        );
        let is_new =
            |(at, arg): (usize, &Arg)| arg.variable().is_some() && !args[..at].contains(arg);
        if better.relation != worse.relation || !args.iter().enumerate().all(is_new) {
            return None;
        }

        let column_of = |pair: [&Expr; 2]| {
            let [Expr::Var(left), Expr::Var(right)] = pair else { return None };
            let is_at =
                |&&at: &&usize| [worse.args[at], better.args[at]] == [*left, *right].map(Arg::Var);
            free.iter().find(is_at).copied()
        };
        let mut found = None;
        let mut differing = Vec::new();
        for literal in others {
            let Literal::Test(test) = literal else { return None };
            match operation(test)? {
                (op @ (IntOp::Lt | IntOp::Le | IntOp::Gt | IntOp::Ge), number, [a, b])
                    if found.is_none() =>
                {
                    let is_worse_first = column_of([a, b]).is_some();
                    let value = column_of([a, b]).or(column_of([b, a]))?;
                    let is_least = is_worse_first == matches!(op, IntOp::Gt | IntOp::Ge);
                    let best = Best {
                        relation: worse.relation,
                        key: key.clone(),
                        value,
                        number,
                        is_least,
                    };
                    found = Some((best, matches!(op, IntOp::Lt | IntOp::Gt)));
                }
                _ if differing.is_empty() => differing = differences(test, &column_of)?,
                _ => return None,
            }
        }
        // Rows that tie must not subsume each other.
        let (best, is_strict) = found?;
        let fits = match is_strict {
            true => differing.is_empty() || differing.contains(&best.value),
            false => free.len() == 1 && differing == free && best.number != Number::Float,
        };
        fits.then_some(best)
    }
}

/// An operation on two numbers.
fn operation(expr: &Expr) -> Option<(IntOp, Number, [&Expr; 2])> {
    let (op, number) = match *expr {
        Expr::Int(op, Ints::Signed(64), _) => (op, Number::Signed),
        Expr::Int(op, Ints::Unsigned(64), _) => (op, Number::Unsigned),
        Expr::Call(Function::Float(op), _) => (op, Number::Float),
        _ => return None,
    };
    let [a, b] = expr.operands() else { return None };
    Some((op, number, [a, b]))
}

/// The columns of a `test` that only says that two rows differ in one of them.
fn differences(test: &Expr, column_of: &dyn Fn([&Expr; 2]) -> Option<usize>) -> Option<Vec<usize>> {
    match operation(test)? {
        (IntOp::Ne, Number::Signed | Number::Unsigned, [a, b]) => {
            Some(vec![column_of([a, b]).or(column_of([b, a]))?])
        }
        (IntOp::Or, _, [a, b]) => {
            Some([differences(a, column_of)?, differences(b, column_of)?].concat())
        }
        _ => None,
    }
}

/// `None` unless it is.
fn is_monotone(rule: &Rule, all: &[Best]) -> Option<()> {
    let best_of = |atom: &Atom| all.iter().find(|it| it.relation == atom.relation);
    let mut trends: PerVar<_> = ti_vec![Trend::Fixed; rule.variables.len()];
    let mut recursions = 0;
    for literal in &rule.body {
        let Literal::Atom(atom) = literal else { continue };
        let Some(best) = best_of(atom) else { continue };
        recursions += 1;
        for (at, arg) in atom
            .args
            .iter()
            .enumerate()
            .filter(|(at, arg)| !best.key.contains(at) && **arg != Arg::Any)
        {
            trends[arg.variable()?] = match at == best.value {
                true => Trend::Moves { number: best.number, falls: best.is_least, is_strict: true },
                false => Trend::Payload,
            };
        }
    }
    // A value that is defined from a later one takes a further pass.
    let mut has_changed = true;
    for _ in 0..=rule.body.len() {
        if !std::mem::take(&mut has_changed) {
            break;
        }
        for literal in &rule.body {
            if let Literal::Let(var, expr) = literal
                && let trend = trend(expr, &trends)
                && trend != Trend::Fixed
            {
                has_changed |= std::mem::replace(&mut trends[*var], trend) != trend;
            }
        }
    }

    // A value that varies is bound once, so nothing is joined on it.
    let varies = |var: &Var| trends[*var] != Trend::Fixed;
    let mut bound: Vec<_> = rule.body.iter().flat_map(outputs).filter(varies).collect();
    bound.sort_unstable();
    let keeps_holding = |literal: &Literal| match literal {
        _ if calls(literal, |it| it == Function::Counter) => false,
        _ if !inputs(literal).iter().any(varies) => true,
        Literal::Let(..) => !calls(literal, Function::can_fault),
        Literal::Test(test) => stays_true(test, &trends),
        _ => false,
    };
    let best = best_of(&rule.head)?;
    let head = |at: usize| rule.head.args[at].variable().map_or(Trend::Fixed, |var| trends[var]);
    let is_strict = match head(best.value) {
        Trend::Fixed => false,
        Trend::Moves { number, falls, is_strict }
            if (number, falls) == (best.number, best.is_least) =>
        {
            is_strict
        }
        _ => return None,
    };
    // A worse row's payload differs, so what comes of that row must not even tie.
    let may_vary =
        |at: &usize| *at == best.value || !best.key.contains(at) && is_strict && recursions == 1;
    let fits = !has_changed
        && bound.windows(2).all(|pair| pair[0] != pair[1])
        && rule.body.iter().all(keeps_holding)
        && (0..rule.head.args.len()).all(|at| head(at) == Trend::Fixed || may_vary(&at));
    fits.then_some(())
}

fn trend(expr: &Expr, trends: &PerVar<Trend>) -> Trend {
    if let Expr::Var(var) = expr {
        return trends[*var];
    }
    let operands: Vec<_> = expr.operands().iter().map(|it| trend(it, trends)).collect();
    if operands.iter().all(|&it| it == Trend::Fixed) {
        return Trend::Fixed;
    }
    let Some((op, kind, [a, b])) = operation(expr) else { return Trend::Payload };
    let is_positive = |it: &Expr| matches!(*it, Expr::Const(cell) if cell > 0);
    let (flips, keeps_strict) = match op {
        IntOp::Add => (false, true),
        IntOp::Sub => (true, true),
        IntOp::Min | IntOp::Max => (false, false),
        IntOp::Mul if is_positive(a) || is_positive(b) => (false, true),
        IntOp::Div if is_positive(b) => (false, false),
        _ => return Trend::Payload,
    };
    let moving = operands.into_iter().zip([false, flips]).filter(|it| it.0 != Trend::Fixed);
    let mut whole = moving.map(|(trend, flips)| match trend {
        Trend::Moves { number, falls, is_strict } if number == kind => {
            let is_strict = is_strict && keeps_strict && kind != Number::Float;
            Trend::Moves { number, falls: falls != flips, is_strict }
        }
        _ => Trend::Payload,
    });
    match (whole.next(), whole.next()) {
        (Some(only), None) => only,
        (Some(Trend::Moves { number, falls, .. }), Some(Trend::Moves { falls: also, .. }))
            if falls == also =>
        {
            Trend::Moves { number, falls, is_strict: false }
        }
        _ => Trend::Payload,
    }
}

/// Whether a `test` that holds goes on holding as the rows get better.
fn stays_true(test: &Expr, trends: &PerVar<Trend>) -> bool {
    let (number, lesser, greater) = match operation(test) {
        Some((IntOp::Lt | IntOp::Le, number, [a, b])) => (number, a, b),
        Some((IntOp::Gt | IntOp::Ge, number, [a, b])) => (number, b, a),
        _ => return false,
    };
    [(lesser, true), (greater, false)].into_iter().all(|(side, should_fall)| {
        match trend(side, trends) {
            Trend::Fixed => true,
            Trend::Moves { number: kind, falls, .. } => (kind, falls) == (number, should_fall),
            Trend::Payload => false,
        }
    })
}
