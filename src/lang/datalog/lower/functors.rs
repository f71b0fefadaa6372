//! The types of the dialect's constants, functors and comparisons, and their meaning in rules.

use super::domains::Kinds;
use super::flat::Constant;
use crate::lang::datalog::Type;
use crate::lang::datalog::syntax::{Comparison, Functor};
use crate::rules::{Expr, Function, IntOp, Ints, Number, Store, Value};

const SIGNED: Ints = Ints::Signed(64);
const UNSIGNED: Ints = Ints::Unsigned(64);

/// The kinds of the operands, and of the result unless all share one kind.
pub fn signature(functor: Functor) -> (Kinds, Option<Kinds>) {
    use Functor::*;
    match functor {
        Negate => (Kinds::NEGATABLE, None),
        Subtract | Multiply | Divide | Power | Range => (Kinds::NUMERIC, None),
        Remainder | BitNot | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight
        | ShiftRightUnsigned | LogicalNot | LogicalAnd | LogicalOr | LogicalXor => {
            (Kinds::INTEGRAL, None)
        }
        Add | Min | Max => (Kinds::PRIMITIVE, None),
        Cat | Substr => (Kinds::SYMBOL, Some(Kinds::SYMBOL)),
        Strlen => (Kinds::SYMBOL, Some(Kinds::SIGNED)),
        Ord => (Kinds::ALL, Some(Kinds::SIGNED)),
        ToNumber => (Kinds::PRIMITIVE, Some(Kinds::SIGNED)),
        ToUnsigned => (Kinds::PRIMITIVE, Some(Kinds::UNSIGNED)),
        ToFloat => (Kinds::PRIMITIVE, Some(Kinds::FLOAT)),
        ToString => (Kinds::PRIMITIVE, Some(Kinds::SYMBOL)),
    }
}

/// The cell for a constant, if it is a value of the type.
pub fn encode(constant: Constant, wanted: Type) -> Option<Value> {
    use Number::*;
    match (constant, wanted) {
        (Constant::Integer(number), Type::Number(Signed)) => SIGNED.encode(number),
        (Constant::Integer(number) | Constant::Unsigned(number), Type::Number(Unsigned)) => {
            UNSIGNED.encode(number)
        }
        (Constant::Integer(number), Type::Number(Float)) => {
            Some((number as f64).to_bits() as Value)
        }
        (Constant::Float(number), Type::Number(Float)) => Some(number.to_bits() as Value),
        (Constant::Symbol(symbol), Type::Symbol) => Some(symbol),
        (Constant::Nil, Type::Record(_)) => Some(Store::NIL),
        _ => None,
    }
}

/// How a cell of this type is read as a number. An id reads as a signed one.
pub fn number(overload: Type) -> Number {
    if let Type::Number(number) = overload { number } else { Number::Signed }
}

/// Any functor but `range`, which has many values. `overload` is the first operand's type.
pub fn call(functor: Functor, overload: Type, operands: Vec<Expr>) -> Expr {
    use Functor::*;
    let number = number(overload);
    let ints = ints(overload);
    let first = || operands[0].clone();
    let second = || operands[1].clone();
    let on = |op, right| Expr::int(op, ints, first(), right);
    let fold = |op| balanced(&operands, &|a, b| binary(op, overload, a, b));
    // As on the hardware, only the low bits of a count matter.
    let count = || Expr::int(IntOp::BitAnd, ints, second(), Expr::Const(63));
    let truth = |value| Expr::int(IntOp::Ne, ints, value, Expr::Const(0));
    let convert = |to| match overload {
        Type::Symbol => Function::Parse(to),
        _ => Function::Convert(number, to),
    };
    let function = match functor {
        Add if overload == Type::Symbol => Function::Concatenate,
        Add => return fold(IntOp::Add),
        Subtract => return fold(IntOp::Sub),
        Multiply => return fold(IntOp::Mul),
        Min => return fold(IntOp::Min),
        Max => return fold(IntOp::Max),
        BitAnd => return fold(IntOp::BitAnd),
        BitOr => return fold(IntOp::BitOr),
        BitXor => return fold(IntOp::BitXor),
        LogicalAnd => return fold(IntOp::And),
        LogicalOr => return fold(IntOp::Or),
        LogicalXor => return Expr::int(IntOp::Ne, ints, truth(first()), truth(second())),
        BitNot => return on(IntOp::BitXor, Expr::Const(-1)),
        LogicalNot => return on(IntOp::Eq, Expr::Const(0)),
        ShiftLeft => return on(IntOp::Shl, count()),
        ShiftRight => return on(IntOp::Shr, count()),
        ShiftRightUnsigned => return Expr::int(IntOp::Shr, UNSIGNED, first(), count()),
        Negate if number == Number::Float => Function::NegateFloat,
        Negate => return Expr::int(IntOp::Sub, ints, Expr::Const(0), first()),
        Divide if number == Number::Float => Function::Float(IntOp::Div),
        Divide => return divide(IntOp::Div, ints, operands),
        Remainder => return divide(IntOp::Rem, ints, operands),
        Power => Function::Power(number),
        Cat => Function::Concatenate,
        Strlen => Function::Length,
        Substr => Function::Substring,
        ToNumber => convert(Number::Signed),
        ToUnsigned => convert(Number::Unsigned),
        ToFloat => convert(Number::Float),
        ToString if overload != Type::Symbol => Function::Format(number),
        ToString | Ord | Range => return first(),
    };
    Expr::Call(function, operands)
}

pub fn compare(comparison: Comparison, overload: Type, a: Expr, b: Expr) -> Expr {
    let op = match comparison {
        Comparison::Match => return Expr::Call(Function::Matches, vec![a, b]),
        Comparison::Contains => return Expr::Call(Function::Contains, vec![a, b]),
        Comparison::Eq => IntOp::Eq,
        Comparison::Ne => IntOp::Ne,
        Comparison::Lt => IntOp::Lt,
        Comparison::Le => IntOp::Le,
        Comparison::Gt => IntOp::Gt,
        Comparison::Ge => IntOp::Ge,
    };
    binary(op, overload, a, b)
}

/// The opposite of `match` or `contains`.
pub fn unless(comparison: Comparison, operands: Vec<Expr>) -> Expr {
    match comparison {
        Comparison::Match => Expr::Call(Function::Mismatches, operands),
        _ => same(Expr::Call(Function::Contains, operands), Expr::Const(0)),
    }
}

/// Whether two cells hold the same bits.
pub fn same(a: Expr, b: Expr) -> Expr {
    Expr::int(IntOp::Eq, SIGNED, a, b)
}

/// Whether the first half of `cells` differs anywhere from the second.
pub fn differ(cells: &[Expr]) -> Expr {
    let (first, second) = cells.split_at(cells.len() / 2);
    let unequal = |(a, b): (&Expr, &Expr)| Expr::int(IntOp::Ne, SIGNED, a.clone(), b.clone());
    let columns: Vec<_> = first.iter().zip(second).filter(|(a, b)| a != b).map(unequal).collect();
    balanced(&columns, &|a, b| Expr::int(IntOp::Or, SIGNED, a, b))
}

fn ints(overload: Type) -> Ints {
    if number(overload) == Number::Unsigned { UNSIGNED } else { SIGNED }
}

fn binary(op: IntOp, overload: Type, a: Expr, b: Expr) -> Expr {
    match overload {
        Type::Number(Number::Float) => Expr::Call(Function::Float(op), vec![a, b]),
        Type::Symbol if !matches!(op, IntOp::Eq | IntOp::Ne) => {
            Expr::Call(Function::Symbol(op), vec![a, b])
        }
        _ => Expr::int(op, ints(overload), a, b),
    }
}

/// A constant divisor other than zero cannot fault, which leaves the planner free.
fn divide(op: IntOp, ints: Ints, operands: Vec<Expr>) -> Expr {
    match &operands[..] {
        [a, b @ Expr::Const(divisor)] if *divisor != 0 => Expr::int(op, ints, a.clone(), b.clone()),
        _ => Expr::Call(Function::Divide(op, ints), operands),
    }
}

/// Joins any number of operands in a shallow tree.
fn balanced(operands: &[Expr], join: &dyn Fn(Expr, Expr) -> Expr) -> Expr {
    match operands {
        [] => Expr::Const(0),
        [only] => only.clone(),
        _ => {
            let (left, right) = operands.split_at(operands.len() / 2);
            join(balanced(left, join), balanced(right, join))
        }
    }
}
