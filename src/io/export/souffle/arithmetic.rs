//! The operations of an integer model as Soufflé expressions on wrapping 64-bit numbers.
//!
//! Soufflé may evaluate an expression before the guard that protects it, so no expression here can
//! trap. Its comparisons are not values, and it takes shift counts modulo 64. Every operand and
//! result is a name, a call, a natural number, or in brackets.

use crate::base::diagnostic::{Diagnostic, Result};
use crate::rules::{IntOp, Ints, Linear, Term, Value};

/// Refuses rules that multiply or divide decimals, since that takes 128 bits, and powers.
pub fn check(rules: &Linear) -> Result<()> {
    let is_scaled =
        |term| matches!(rules.terms[term], Term::Binary(op, ..) if op.scale().is_some());
    let is_power = |&term: &_| matches!(rules.terms[term], Term::Binary(op, ..) if op.is_power());
    for point in &rules.points {
        let terms = rules.terms.reachable(point.definition.terms());
        if terms.iter().any(is_power) {
            let message = "this `**` cannot be exported: Soufflé's power is not exact";
            let hint = "a small constant exponent can; for another, multiply in a loop";
            return Err(Diagnostic::error(message).at(point.origin).hint(hint).into());
        }
        if terms.into_iter().any(is_scaled) {
            let message = "`*`, `/` and `round` on decimals cannot be exported: \
                           Soufflé's `number` has too few bits to round them exactly";
            let hint = "`div`, and `*` by a whole constant, can";
            return Err(Diagnostic::error(message).at(point.origin).hint(hint).into());
        }
    }
    Ok(())
}

pub fn constant(value: Value) -> String {
    match value {
        Value::MIN => format!("((-{}) - 1)", Value::MAX),
        _ if value < 0 => format!("({value})"),
        _ => value.to_string(),
    }
}

/// `test` is 1 or 0.
pub fn select(test: &str, yes: &str, no: &str) -> String {
    format!("(({test} * {yes}) + ((lnot {test}) * {no}))")
}

/// 1 if `value` is non-zero, and 0 otherwise.
pub fn truth(value: &str) -> String {
    format!("(lnot (lnot {value}))")
}

/// `a op b` in any model whose values are signed 64-bit numbers: all but `u64`.
pub fn binary(ints: Ints, op: IntOp, a: &str, b: &str) -> String {
    let infix = |symbol| format!("({a} {symbol} {b})");
    let signed = ints.least() < 0;
    let rounds_up = |divisor: &str| format!("(({a} % {divisor}) land (({a} bxor {b}) bshr 63))");
    match op {
        IntOp::Add => fit(ints, infix("+")),
        IntOp::Sub => fit(ints, infix("-")),
        IntOp::Mul => fit(ints, infix("*")),
        IntOp::FloorDiv if signed => {
            let divisor = safe_divisor(ints, a, b);
            fit(ints, format!("(({a} / {divisor}) - {})", rounds_up(&divisor)))
        }
        IntOp::FloorRem if signed => {
            let divisor = safe_divisor(ints, a, b);
            format!("(({a} % {divisor}) + ({b} * {}))", rounds_up(&divisor))
        }
        IntOp::Div if signed => fit(ints, format!("({a} / {})", safe_divisor(ints, a, b))),
        IntOp::Div | IntOp::FloorDiv => format!("({a} / {})", safe_divisor(ints, a, b)),
        IntOp::Rem | IntOp::FloorRem => format!("({a} % {})", safe_divisor(ints, a, b)),
        IntOp::Shl => fit(ints, shift_left(a, b)),
        IntOp::Shr => shift_right(a, b),
        IntOp::BitAnd => infix("band"),
        IntOp::BitOr => infix("bor"),
        IntOp::BitXor => infix("bxor"),
        IntOp::Min => format!("min({a}, {b})"),
        IntOp::Max => format!("max({a}, {b})"),
        IntOp::Eq => equal(a, b),
        IntOp::Ne => differ(a, b),
        IntOp::Lt => differ(&format!("min({a}, {b})"), b),
        IntOp::Le => equal(&format!("max({a}, {b})"), b),
        IntOp::Gt => differ(&format!("max({a}, {b})"), b),
        IntOp::Ge => equal(&format!("min({a}, {b})"), b),
        IntOp::And => infix("land"),
        IntOp::Or => infix("lor"),
        IntOp::ScaledMul(_)
        | IntOp::ScaledDiv(_)
        | IntOp::Pow
        | IntOp::ScaledPow(_)
        | IntOp::PowOverflows
        | IntOp::ScaledPowOverflows(_)
        | IntOp::ScaledMulOverflows(_)
        | IntOp::ScaledDivOverflows(_) => unreachable!("`check` refuses it"),
        IntOp::Word(_) => unreachable!("it is expanded first"),
        _ if ints.bits().is_some() => constant(0),
        IntOp::AddOverflows => both_signs_differ(&infix("+"), a, b),
        IntOp::SubOverflows => both_signs_differ(a, b, &infix("-")),
        IntOp::MulOverflows => {
            let product = infix("*");
            let quotient = format!("({product} / {})", safe_divisor(ints, &product, b));
            format!("(({b} land ({quotient} bxor {a})) lor {})", quotient_overflows(a, b))
        }
        IntOp::DivOverflows => quotient_overflows(a, b),
        IntOp::ShlOverflows => differ(&shift_right(&shift_left(a, b), b), a),
    }
}

/// The symbol of a comparison, as a constraint in a rule's body.
pub fn constraint(op: IntOp) -> Option<&'static str> {
    match op {
        IntOp::Eq => Some("="),
        IntOp::Ne => Some("!="),
        IntOp::Lt => Some("<"),
        IntOp::Le => Some("<="),
        IntOp::Gt => Some(">"),
        IntOp::Ge => Some(">="),
        _ => None,
    }
}

fn fit(ints: Ints, value: String) -> String {
    match ints {
        Ints::Int | Ints::Signed(64) => value,
        Ints::Nat => format!("max({value}, 0)"),
        Ints::Signed(bits) => format!("(({value} bshl {0}) bshr {0})", 64 - bits),
        Ints::Unsigned(_) => format!("({value} band {})", ints.greatest()),
    }
}

fn equal(a: &str, b: &str) -> String {
    format!("(lnot ({a} bxor {b}))")
}

fn differ(a: &str, b: &str) -> String {
    format!("(lnot {})", equal(a, b))
}

/// Whether the sign of `x` differs from that of `a` and that of `b`.
fn both_signs_differ(x: &str, a: &str, b: &str) -> String {
    format!("((({x} bxor {a}) band ({x} bxor {b})) bshru 63)")
}

fn quotient_overflows(a: &str, b: &str) -> String {
    format!("(lnot (({a} bxor {}) bor ({b} + 1)))", constant(Value::MIN))
}

/// `b`, but 1 where `a / b` would trap. That also gives the wrapped quotient of the least by -1.
fn safe_divisor(ints: Ints, a: &str, b: &str) -> String {
    if b.parse::<u64>().is_ok_and(|divisor| divisor > 0) {
        b.into()
    } else if ints.bits().is_some_and(|bits| bits < 64) {
        format!("({b} + (lnot {b}))")
    } else {
        format!("(({b} + (lnot {b})) + (2 * {}))", quotient_overflows(a, b))
    }
}

fn is_small_count(count: &str) -> bool {
    count.parse::<u64>().is_ok_and(|count| count < 64)
}

fn shift_left(a: &str, count: &str) -> String {
    let shifted = format!("({a} bshl {count})");
    if is_small_count(count) { shifted } else { format!("({shifted} * (lnot ({count} bshr 6)))") }
}

fn shift_right(a: &str, count: &str) -> String {
    if is_small_count(count) {
        format!("({a} bshr {count})")
    } else {
        format!("({a} bshr min({count}, 63))")
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use IntOp::*;

    /// Evaluates as Soufflé does, and panics where it would trap.
    pub fn evaluate(text: &str) -> Value {
        let spaced = text.replace('(', " ( ").replace(')', " ) ").replace(',', " ");
        operand(&mut spaced.split_whitespace().peekable())
    }

    fn operand(tokens: &mut std::iter::Peekable<std::str::SplitWhitespace>) -> Value {
        let value = match tokens.next().unwrap() {
            "lnot" => return (operand(tokens) == 0).into(),
            function @ ("min" | "max") => {
                assert_eq!(tokens.next(), Some("("));
                apply(operand(tokens), function, operand(tokens))
            }
            "(" => {
                let left = operand(tokens);
                tokens
                    .next_if(|&next| next != ")")
                    .map_or(left, |op| apply(left, op, operand(tokens)))
            }
            number => return number.parse().unwrap(),
        };
        assert_eq!(tokens.next(), Some(")"));
        value
    }

    fn apply(a: Value, op: &str, b: Value) -> Value {
        match op {
            "+" => a.wrapping_add(b),
            "-" => a.wrapping_sub(b),
            "*" => a.wrapping_mul(b),
            "/" => a / b,
            "%" => a % b,
            "band" => a & b,
            "bor" => a | b,
            "bxor" => a ^ b,
            "bshl" => a << (b & 63),
            "bshr" => a >> (b & 63),
            "bshru" => (a as u64 >> (b & 63)) as Value,
            "land" => (a != 0 && b != 0).into(),
            "lor" => (a != 0 || b != 0).into(),
            "min" => a.min(b),
            "max" => a.max(b),
            _ => panic!("Soufflé has no `{op}`"),
        }
    }

    #[test]
    fn every_operation_matches_the_model_and_none_traps() {
        let ops = [
            &[Add, Sub, Mul, Div, Rem, FloorDiv, FloorRem, Shl, Shr, BitAnd, BitOr, BitXor][..],
            &[Min, Max, Eq, Ne, Lt, Le, Gt, Ge, And, Or],
            &[AddOverflows, SubOverflows, MulOverflows, DivOverflows, ShlOverflows],
        ];
        for model in ["int", "nat", "i2", "u2", "i8", "u8", "i32", "u32", "i63", "u63", "i64"] {
            let ints: Ints = model.parse().unwrap();
            let least = ints.least();
            let greatest = ints.greatest();
            let edges = [least, least + 1, least / 2, greatest / 2 + 1, greatest - 1, greatest];
            let numbers = edges.into_iter().chain([-7, -2, -1, 0, 1, 2, 3, 63, 64, 65, 1 << 32]);
            let values: Vec<_> = numbers.filter_map(|number| ints.encode(number)).collect();
            let pairs = values.iter().flat_map(|&a| values.iter().map(move |&b| (a, b)));
            for (a, b) in pairs {
                for op in ops.concat() {
                    let found = evaluate(&binary(ints, op, &constant(a), &constant(b)));
                    let faults = match op {
                        Div | Rem | FloorDiv | FloorRem => b == 0,
                        Shl | Shr | ShlOverflows => b < 0,
                        _ => false,
                    };
                    assert!(faults || found == ints.apply(op, a, b), "{model}: {a} {op:?} {b}");
                }
            }
        }
    }

    #[test]
    fn select_takes_one_side() {
        let least = constant(Value::MIN);
        assert_eq!(evaluate(&select(&truth("(-4)"), &least, "7")), Value::MIN);
        assert_eq!(evaluate(&select(&truth("0"), &least, "7")), 7);
    }
}
