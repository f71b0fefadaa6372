//! The operations of an integer model, in SMT-LIB's theory of bit vectors.
//!
//! Each agrees with [`Ints::apply`] on operands that do not overflow. Operands are atoms, so
//! repeating one costs little.

use num_bigint::BigUint;

use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::rules::{IntOp, Ints, Value, WordOp, power_of_ten};

/// The greatest power of a decimal. Its exact value takes 64 bits for each.
const MAX_SCALED_EXPONENT: Value = 64;

/// The bit vectors of one model. Those of `int` and `nat` are signed, and have 64 bits.
#[derive(Clone, Copy)]
pub struct Theory {
    ints: Ints,
    pub width: u32,
    is_signed: bool,
}

impl Theory {
    pub fn of(ints: Ints) -> Theory {
        let width = ints.bits().unwrap_or(64).into();
        Theory { ints, width, is_signed: !matches!(ints, Ints::Unsigned(_)) }
    }

    pub fn constant(self, value: Value) -> String {
        format!("(_ bv{} {})", value as u64 & u64::MAX >> (64 - self.width), self.width)
    }

    /// A truth value if `op` is a test, and else a vector. `known` is `b`, if that is a constant. The
    /// operands of `And` and `Or` are truth values.
    pub fn binary(self, op: IntOp, a: &str, b: &str, known: Option<Value>) -> Result<String> {
        use IntOp::*;
        let zero = self.constant(0);
        let plain = |name: &str| format!("({name} {a} {b})");
        let by_sign = |signed, unsigned| plain(if self.is_signed { signed } else { unsigned });
        let divided = |quotient: String| match known {
            None | Some(0) => format!("(ite (= {b} {zero}) {zero} {quotient})"),
            Some(_) => quotient,
        };
        let exactly = |name: &str, more: u32| {
            let exact = format!("({name} {} {})", extended(a, more), extended(b, more));
            self.outgrows(&exact, more)
        };
        Ok(match op {
            Add => plain("bvadd"),
            Sub if self.ints == Ints::Nat => {
                format!("(ite {} {zero} {})", plain("bvslt"), plain("bvsub"))
            }
            Sub => plain("bvsub"),
            Mul => plain("bvmul"),
            FloorDiv if self.is_signed => {
                let is_rounded = format!("(distinct {} {})", plain("bvsrem"), plain("bvsmod"));
                let excess = format!("(ite {is_rounded} {} {zero})", self.constant(1));
                divided(format!("(bvsub {} {excess})", plain("bvsdiv")))
            }
            Div | FloorDiv => divided(by_sign("bvsdiv", "bvudiv")),
            Rem => divided(by_sign("bvsrem", "bvurem")),
            FloorRem => divided(by_sign("bvsmod", "bvurem")),
            ScaledMul(_) | ScaledDiv(_) | ScaledPow(_) => {
                format!("((_ extract 63 0) {})", self.scaled(op, a, b, known)?.0)
            }
            Shl => plain("bvshl"),
            Shr => by_sign("bvashr", "bvlshr"),
            BitAnd => plain("bvand"),
            BitOr => plain("bvor"),
            BitXor => plain("bvxor"),
            Word(op @ (WordOp::Sdiv | WordOp::Srem | WordOp::Udiv | WordOp::Urem)) => {
                divided(self.word(op, a, b))
            }
            Word(op) => self.word(op, a, b),
            Min => format!("(ite {} {a} {b})", by_sign("bvslt", "bvult")),
            Max => format!("(ite {} {b} {a})", by_sign("bvslt", "bvult")),
            Eq => plain("="),
            Ne => plain("distinct"),
            Lt => by_sign("bvslt", "bvult"),
            Le => by_sign("bvsle", "bvule"),
            Gt => by_sign("bvsgt", "bvugt"),
            Ge => by_sign("bvsge", "bvuge"),
            And => plain("and"),
            Or => plain("or"),
            AddOverflows => exactly("bvadd", 1),
            SubOverflows => exactly("bvsub", 1),
            MulOverflows => exactly("bvmul", self.width),
            DivOverflows => {
                format!("(and (= {a} {}) (= {b} {}))", self.constant(Value::MIN), self.constant(-1))
            }
            ShlOverflows => format!("(distinct {a} (bvashr {} {b}))", plain("bvshl")),
            ScaledMulOverflows(_) | ScaledDivOverflows(_) | ScaledPowOverflows(_) => {
                let (exact, width) =
                    self.scaled(op.tested_operation().unwrap_or(op), a, b, known)?;
                self.outgrows(&exact, width - self.width)
            }
            Pow | PowOverflows => unreachable!("powers of integers are expanded"),
        })
    }

    /// That a signed vector with so many `more` bits does not fit in the model's.
    fn outgrows(self, exact: &str, more: u32) -> String {
        let cut = extended(&format!("((_ extract {} 0) exact)", self.width - 1), more);
        format!("(let ((exact {exact})) (distinct exact {cut}))")
    }

    /// The exact result of an operation on decimals, and its width.
    fn scaled(self, op: IntOp, a: &str, b: &str, known: Option<Value>) -> Result<(String, u32)> {
        let number = |value: BigUint, width| format!("(_ bv{value} {width})");
        let one = |places| BigUint::from(power_of_ten(places) as u64);
        let [wide_a, wide_b] = [a, b].map(|operand| extended(operand, 64));
        let (dividend, divisor, width) = match (op, known) {
            (IntOp::ScaledMul(places), _) => {
                (format!("(bvmul {wide_a} {wide_b})"), number(one(places), 128), 128)
            }
            (IntOp::ScaledDiv(places), _) => {
                (format!("(bvmul {wide_a} {})", number(one(places), 128)), wide_b, 128)
            }
            (IntOp::ScaledPow(places), Some(exponent @ 0..=MAX_SCALED_EXPONENT)) => {
                let exponent = exponent as u32;
                let width = 64 * (exponent + 1);
                let times = |product, _| format!("(bvmul {product} {})", extended(a, width - 64));
                let dividend = (0..exponent).fold(number(one(places), width), times);
                (dividend, number(one(places).pow(exponent), width), width)
            }
            _ => {
                let message = format!(
                    "a script can raise a decimal only to a constant power, of at most {MAX_SCALED_EXPONENT}"
                );
                return Err(Error::of_kind(ErrorKind::Unsupported, message));
            }
        };
        Ok((rounded_ratio(&dividend, &divisor, width), width))
    }

    fn word(self, op: WordOp, a: &str, b: &str) -> String {
        let width = self.width;
        let number = |value: u32| self.constant(value.into());
        let bit = |at: u32| format!("((_ extract {at} {at}) {a})");
        // The count of the zeros before the first of these bits that is set.
        let zeros = |bits: &mut dyn Iterator<Item = u32>| {
            let test = |(at, count)| format!("(ite (= {} #b1) {} ", bit(at), number(count));
            bits.zip(0..).map(test).collect::<String>()
                + &number(width)
                + &")".repeat(width as usize)
        };
        let rotated = |toward: &str, back: &str| {
            let places = format!("(bvurem {b} {})", number(width));
            format!(
                "(bvor ({toward} {a} {places}) ({back} {a} (bvsub {} {places})))",
                number(width)
            )
        };
        let high = |extend: &str| {
            let [a, b] = [a, b].map(|operand| format!("((_ {extend} {width}) {operand})"));
            format!("((_ extract {} {width}) (bvmul {a} {b}))", 2 * width - 1)
        };
        match op {
            WordOp::Popcount => {
                let widened = |at| format!("((_ zero_extend {}) {})", width - 1, bit(at));
                sum(&(0..width).map(widened).collect::<Vec<_>>())
            }
            WordOp::Clz => zeros(&mut (0..width).rev()),
            WordOp::Ctz => zeros(&mut (0..width)),
            WordOp::Rotl => rotated("bvshl", "bvlshr"),
            WordOp::Rotr => rotated("bvlshr", "bvshl"),
            WordOp::Smulh => high("sign_extend"),
            WordOp::Umulh => high("zero_extend"),
            WordOp::Ashr
            | WordOp::Lshr
            | WordOp::Sdiv
            | WordOp::Srem
            | WordOp::Udiv
            | WordOp::Urem => {
                format!("(bv{} {a} {b})", op.name())
            }
        }
    }
}

fn extended(vector: &str, more: u32) -> String {
    format!("((_ sign_extend {more}) {vector})")
}

/// As a balanced tree. There is at least one.
fn sum(vectors: &[String]) -> String {
    match vectors.split_at(vectors.len() / 2) {
        ([], [only]) => only.clone(),
        (left, right) => format!("(bvadd {} {})", sum(left), sum(right)),
    }
}

/// With halves away from zero, and 0 for a zero divisor. The dividend leaves a bit to spare.
fn rounded_ratio(dividend: &str, divisor: &str, width: u32) -> String {
    let zero = format!("(_ bv0 {width})");
    let half = format!("(bvsdiv divisor (_ bv2 {width}))");
    let is_negative = format!("(xor (bvslt dividend {zero}) (bvslt divisor {zero}))");
    let raised = format!("(ite {is_negative} (bvsub dividend {half}) (bvadd dividend {half}))");
    let ratio = format!("(ite (= divisor {zero}) {zero} (bvsdiv {raised} divisor))");
    format!("(let ((dividend {dividend}) (divisor {divisor})) {ratio})")
}
