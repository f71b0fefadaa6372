//! The functions on words, and the constant `BITS`. Those that the rules have no operation for are
//! spelt with others.

use super::expressions::ParsedExpr;
use super::{Parser, refusal};
use crate::base::diagnostic::Result;
use crate::base::hint::Hint;
use crate::lang::imp::blocks::Constant;
use crate::lang::imp::lexer::{Class, Token};
use crate::lang::imp::tree::Expr;
use crate::lang::imp::words::BITS;
use crate::rules::{IntOp, Ints, Value, WordOp};

#[derive(Clone, Copy)]
pub enum WordFunction {
    Operation(WordOp),
    Comparison { op: IntOp, is_signed: bool },
    SignExtension,
    ZeroExtension,
}

const COMPOSED: [(&str, WordFunction); 6] = [
    ("slt", WordFunction::Comparison { op: IntOp::Lt, is_signed: true }),
    ("sle", WordFunction::Comparison { op: IntOp::Le, is_signed: true }),
    ("ult", WordFunction::Comparison { op: IntOp::Lt, is_signed: false }),
    ("ule", WordFunction::Comparison { op: IntOp::Le, is_signed: false }),
    ("sext", WordFunction::SignExtension),
    ("zext", WordFunction::ZeroExtension),
];

impl WordFunction {
    /// Each, after its name.
    pub fn all() -> impl Iterator<Item = (&'static str, WordFunction)> {
        WordOp::ALL.map(|op| (op.name(), WordFunction::Operation(op))).into_iter().chain(COMPOSED)
    }

    pub fn named(spelling: &str) -> Option<WordFunction> {
        Self::all().find(|(name, _)| name.eq_ignore_ascii_case(spelling)).map(|(_, it)| it)
    }
}

impl Parser<'_> {
    /// The arguments of `function`, whose `name` and opening bracket have been read.
    pub(super) fn word_call(&mut self, function: WordFunction, name: &Token) -> Result<ParsedExpr> {
        let bits = self.width(name, Hint::UseWords)?;
        let first = self.nested(Self::expression)?;
        if !matches!(function, WordFunction::Operation(op) if op.is_unary()) {
            self.expect(",")?;
        }
        let expr = match function {
            WordFunction::Operation(op) if op.is_unary() => {
                first.then(IntOp::Word(op), Expr::Const(0))
            }
            WordFunction::Operation(op) => {
                first.then(IntOp::Word(op), self.nested(Self::expression)?)
            }
            WordFunction::Comparison { op, is_signed } => {
                let second = self.nested(Self::expression)?;
                // Flipping the top bits turns either order into the other.
                let is_own_order = is_signed == matches!(self.ints, Ints::Signed(_));
                let flip = if is_own_order { 0 } else { self.ints.fit(1 << (bits - 1)) };
                let [a, b] = [first, second].map(|it| it.then(IntOp::BitXor, Expr::Const(flip)));
                a.then(op, b)
            }
            WordFunction::SignExtension => {
                let spare = Expr::Const((bits - self.kept_bits(name, bits)?).into());
                first.then(IntOp::Shl, spare.clone()).then(IntOp::Word(WordOp::Ashr), spare)
            }
            WordFunction::ZeroExtension => {
                let mask = Ints::Unsigned(self.kept_bits(name, bits)?).fit(-1);
                first.then(IntOp::BitAnd, Expr::Const(self.ints.fit(mask)))
            }
        };
        let is_boolean = matches!(function, WordFunction::Comparison { .. });
        Ok(ParsedExpr { is_boolean, ..ParsedExpr::number(expr) })
    }

    /// How many of a word's `bits` the extension `name` keeps.
    fn kept_bits(&mut self, name: &Token, bits: u8) -> Result<u8> {
        let first = self.peek();
        let what = format!("the count of bits in {}", self.quoted(name.span));
        let count = match first.class {
            // `i2` has no number 2.
            Class::Number { value, places: 0, .. } if self.ahead(1)[0].is(")") => {
                self.advance();
                value
            }
            _ => match self.nested(|parser| parser.whole_constant(&what))? {
                count if count == self.ints.fit(bits.into()).into() => bits.into(),
                count => count,
            },
        };
        u8::try_from(count).ok().filter(|count| (1..=bits).contains(count)).ok_or_else(|| {
            let hint = format!("under `{}` it is in 1..{bits}", self.ints);
            refusal(format!("{what} cannot be {count}"), self.since(first), hint)
        })
    }

    /// Whether the next token is `BITS`, and no text has a name of its own like that.
    pub(super) fn is_width(&self) -> bool {
        self.text(self.peek()) == BITS && !self.setup.owns_bits
    }

    pub(super) fn read_width(&mut self) -> Result<ParsedExpr> {
        let name = self.peek();
        let hint = "choose words, as in `ints u32;`, or declare a variable with `int BITS;`";
        let value = self.ints.fit(Value::from(self.width(name, hint)?));
        self.read_constant(Constant::Number { value, is_boolean: false })
    }

    /// The width of the model, which `name` needs.
    fn width(&self, name: &Token, hint: impl Into<Hint>) -> Result<u8> {
        self.ints.bits().ok_or_else(|| {
            let name_text = self.quoted(name.span);
            let message = format!("{name_text} needs words, and `{}` has no width", self.ints);
            refusal(message, name.span, hint)
        })
    }
}
