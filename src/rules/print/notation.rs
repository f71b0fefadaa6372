//! Infix notation with IMP's spellings and precedence, and no more brackets than a reader needs.

use crate::rules::{IntOp, power_of_ten};

/// How tightly a phrase holds together, from loosest to tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Conditional,
    Or,
    And,
    Compare,
    /// Shifts and bit operations. Few readers know their order, so they are always bracketed.
    Bits,
    Add,
    Multiply,
    Power,
    Atom,
}

/// The text of an expression.
#[derive(Clone, Debug)]
pub struct Phrase {
    pub text: String,
    precedence: Precedence,
}

impl Phrase {
    pub fn atom(text: impl ToString) -> Phrase {
        Phrase { text: text.to_string(), precedence: Precedence::Atom }
    }

    pub fn call(name: &str, arguments: &[&Phrase]) -> Phrase {
        let arguments: Vec<_> = arguments.iter().map(|each| each.text.as_str()).collect();
        Phrase::atom(format!("{name}({})", arguments.join(", ")))
    }

    pub fn select(test: &Phrase, yes: &Phrase, no: &Phrase) -> Phrase {
        let test = test.above(Precedence::Conditional);
        let yes = yes.above(Precedence::Conditional);
        let text = format!("if {test} then {yes} else {}", no.text);
        Phrase { text, precedence: Precedence::Conditional }
    }

    pub fn binary(op: IntOp, a: &Phrase, b: &Phrase) -> Phrase {
        let infix = |symbol, precedence| Phrase::infix(symbol, precedence, a, b);
        let overflows = |op| Phrase::call("overflows", &[&Phrase::binary(op, a, b)]);
        let scale = |places| Phrase::atom(power_of_ten(places));
        let times = |factor: &Phrase| Phrase::binary(IntOp::Mul, a, factor);
        let rounded = |dividend: &Phrase, divisor: &Phrase| {
            Phrase::call("round", &[&Phrase::binary(IntOp::Div, dividend, divisor)])
        };
        match op {
            IntOp::Add => infix("+", Precedence::Add),
            IntOp::Sub => infix("-", Precedence::Add),
            IntOp::Mul => infix("*", Precedence::Multiply),
            IntOp::Div => infix("/", Precedence::Multiply),
            IntOp::Rem => infix("%", Precedence::Multiply),
            IntOp::FloorDiv => Phrase::call("floor_div", &[a, b]),
            IntOp::FloorRem => Phrase::call("floor_mod", &[a, b]),
            IntOp::ScaledMul(places) => rounded(&times(b), &scale(places)),
            IntOp::ScaledDiv(0) => rounded(a, b),
            IntOp::ScaledDiv(places) => rounded(&times(&scale(places)), b),
            IntOp::Pow => Phrase::power(a, b),
            IntOp::ScaledPow(places) => {
                let power = Phrase::power(&Phrase::binary(IntOp::Div, a, &scale(places)), b);
                Phrase::call("round", &[&Phrase::binary(IntOp::Mul, &power, &scale(places))])
            }
            IntOp::Shl => infix("<<", Precedence::Bits),
            IntOp::Shr => infix(">>", Precedence::Bits),
            IntOp::BitAnd => infix("&", Precedence::Bits),
            IntOp::BitOr => infix("|", Precedence::Bits),
            IntOp::BitXor => infix("xor", Precedence::Bits),
            IntOp::Word(op) if op.is_unary() => Phrase::call(op.name(), &[a]),
            IntOp::Word(op) => Phrase::call(op.name(), &[a, b]),
            IntOp::Min => Phrase::call("min", &[a, b]),
            IntOp::Max => Phrase::call("max", &[a, b]),
            IntOp::Eq => infix("=", Precedence::Compare),
            IntOp::Ne => infix("!=", Precedence::Compare),
            IntOp::Lt => infix("<", Precedence::Compare),
            IntOp::Le => infix("<=", Precedence::Compare),
            IntOp::Gt => infix(">", Precedence::Compare),
            IntOp::Ge => infix(">=", Precedence::Compare),
            IntOp::And => infix("and", Precedence::And),
            IntOp::Or => infix("or", Precedence::Or),
            IntOp::AddOverflows => overflows(IntOp::Add),
            IntOp::SubOverflows => overflows(IntOp::Sub),
            IntOp::MulOverflows => overflows(IntOp::Mul),
            IntOp::DivOverflows => overflows(IntOp::Div),
            IntOp::ShlOverflows => overflows(IntOp::Shl),
            IntOp::ScaledMulOverflows(places) => overflows(IntOp::ScaledMul(places)),
            IntOp::ScaledDivOverflows(places) => overflows(IntOp::ScaledDiv(places)),
            IntOp::PowOverflows => overflows(IntOp::Pow),
            IntOp::ScaledPowOverflows(places) => overflows(IntOp::ScaledPow(places)),
        }
    }

    /// The negation of a truth value.
    pub fn not(&self) -> Phrase {
        Phrase {
            text: format!("not {}", self.above(Precedence::Multiply)),
            precedence: Precedence::Compare,
        }
    }

    /// As one of the conditions in a rule's body.
    pub fn condition(&self) -> String {
        self.above(Precedence::Or)
    }

    /// The condition that the variable `name` has this value.
    pub fn naming(&self, name: &str) -> String {
        format!("{name} = {}", self.above(Precedence::Compare))
    }

    /// A negative number is an atom, but `**` binds tighter than its sign.
    fn power(base: &Phrase, exponent: &Phrase) -> Phrase {
        let is_negative = base.text.starts_with('-');
        let base = base.above(if is_negative { Precedence::Atom } else { Precedence::Power });
        let text = format!("{base} ** {}", exponent.above(Precedence::Power));
        Phrase { text, precedence: Precedence::Power }
    }

    fn infix(symbol: &str, precedence: Precedence, a: &Phrase, b: &Phrase) -> Phrase {
        let floor = if precedence == Precedence::Bits { Precedence::Multiply } else { precedence };
        let chains = a.precedence == precedence
            && !matches!(precedence, Precedence::Compare | Precedence::Bits);
        let left = if chains { a.text.clone() } else { a.above(floor) };
        let associates =
            b.precedence == precedence && matches!(precedence, Precedence::And | Precedence::Or);
        let right = if associates { b.text.clone() } else { b.above(floor) };
        Phrase { text: format!("{left} {symbol} {right}"), precedence }
    }

    /// In brackets, unless it is tighter than `level`.
    fn above(&self, precedence: Precedence) -> String {
        if self.precedence > precedence { self.text.clone() } else { format!("({})", self.text) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_keep_the_grouping() {
        use IntOp::*;
        let x = Phrase::atom("x");
        let left = |outer, inner| Phrase::binary(outer, &Phrase::binary(inner, &x, &x), &x).text;
        let right = |outer, inner| Phrase::binary(outer, &x, &Phrase::binary(inner, &x, &x)).text;
        assert_eq!(left(Sub, Sub), "x - x - x");
        assert_eq!(right(Sub, Sub), "x - (x - x)");
        assert_eq!(left(Mul, Add), "(x + x) * x");
        assert_eq!(right(Add, Mul), "x + x * x");
        assert_eq!(left(Eq, Lt), "(x < x) = x");
        assert_eq!(left(BitAnd, Shr), "(x >> x) & x");
        assert_eq!(left(AddOverflows, Mul), "overflows(x * x + x)");
    }
}
