//! Infix notation with IMP's spellings and precedence, and no more brackets than a reader needs.

use crate::rules::IntOp;

/// How tightly a phrase holds together, from loosest to tightest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Conditional,
    Or,
    And,
    Compare,
    /// Shifts and bit operations. Few readers know their order, so they are always bracketed.
    Bits,
    Add,
    Multiply,
    Atom,
}

/// The text of an expression.
#[derive(Clone, Debug)]
pub struct Phrase {
    pub text: String,
    level: Level,
}

impl Phrase {
    pub fn atom(text: impl ToString) -> Phrase {
        Phrase { text: text.to_string(), level: Level::Atom }
    }

    pub fn call(name: &str, arguments: &[&Phrase]) -> Phrase {
        let arguments: Vec<_> = arguments.iter().map(|each| each.text.as_str()).collect();
        Phrase::atom(format!("{name}({})", arguments.join(", ")))
    }

    pub fn select(test: &Phrase, yes: &Phrase, no: &Phrase) -> Phrase {
        let (test, yes) = (test.above(Level::Conditional), yes.above(Level::Conditional));
        let text = format!("if {test} then {yes} else {}", no.text);
        Phrase { text, level: Level::Conditional }
    }

    pub fn binary(op: IntOp, a: &Phrase, b: &Phrase) -> Phrase {
        let infix = |symbol, level| Phrase::infix(symbol, level, a, b);
        let overflows = |op| Phrase::call("overflows", &[&Phrase::binary(op, a, b)]);
        match op {
            IntOp::Add => infix("+", Level::Add),
            IntOp::Sub => infix("-", Level::Add),
            IntOp::Mul => infix("*", Level::Multiply),
            IntOp::Div => infix("/", Level::Multiply),
            IntOp::Rem => infix("%", Level::Multiply),
            IntOp::FloorDiv => Phrase::call("floor_div", &[a, b]),
            IntOp::FloorRem => Phrase::call("floor_mod", &[a, b]),
            IntOp::Shl => infix("<<", Level::Bits),
            IntOp::Shr => infix(">>", Level::Bits),
            IntOp::BitAnd => infix("&", Level::Bits),
            IntOp::BitOr => infix("|", Level::Bits),
            IntOp::BitXor => infix("xor", Level::Bits),
            IntOp::Min => Phrase::call("min", &[a, b]),
            IntOp::Max => Phrase::call("max", &[a, b]),
            IntOp::Eq => infix("=", Level::Compare),
            IntOp::Ne => infix("!=", Level::Compare),
            IntOp::Lt => infix("<", Level::Compare),
            IntOp::Le => infix("<=", Level::Compare),
            IntOp::Gt => infix(">", Level::Compare),
            IntOp::Ge => infix(">=", Level::Compare),
            IntOp::And => infix("and", Level::And),
            IntOp::Or => infix("or", Level::Or),
            IntOp::AddOverflows => overflows(IntOp::Add),
            IntOp::SubOverflows => overflows(IntOp::Sub),
            IntOp::MulOverflows => overflows(IntOp::Mul),
            IntOp::DivOverflows => overflows(IntOp::Div),
            IntOp::ShlOverflows => overflows(IntOp::Shl),
        }
    }

    /// The negation of a truth value.
    pub fn not(&self) -> Phrase {
        Phrase { text: format!("not {}", self.above(Level::Multiply)), level: Level::Compare }
    }

    /// As one of the conditions in a rule's body.
    pub fn condition(&self) -> String {
        self.above(Level::Or)
    }

    /// The condition that the variable `name` has this value.
    pub fn naming(&self, name: &str) -> String {
        format!("{name} = {}", self.above(Level::Compare))
    }

    fn infix(symbol: &str, level: Level, a: &Phrase, b: &Phrase) -> Phrase {
        let floor = if level == Level::Bits { Level::Multiply } else { level };
        let chains = a.level == level && !matches!(level, Level::Compare | Level::Bits);
        let left = if chains { a.text.clone() } else { a.above(floor) };
        let associates = b.level == level && matches!(level, Level::And | Level::Or);
        let right = if associates { b.text.clone() } else { b.above(floor) };
        Phrase { text: format!("{left} {symbol} {right}"), level }
    }

    /// In brackets, unless it is tighter than `level`.
    fn above(&self, level: Level) -> String {
        if self.level > level { self.text.clone() } else { format!("({})", self.text) }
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
