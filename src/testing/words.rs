//! The functions on words, from their definition on lists of bits and on exact numbers.

use num_bigint::BigInt;

use super::model::Model;
use crate::rules::{Ints, Outcome, Value};

pub const UNARY: [&str; 3] = ["popcount", "clz", "ctz"];

pub const BINARY: [&str; 14] = [
    "rotl", "rotr", "ashr", "lshr", "slt", "sle", "ult", "ule", "sdiv", "srem", "udiv", "urem",
    "smulh", "umulh",
];

/// Their second operand is a constant, from 1 to the width.
pub const EXTENSIONS: [&str; 2] = ["sext", "zext"];

/// The function `name` of two values of `model`, before its result is made to fit.
pub fn exact(model: Model, name: &str, a: i128, b: i128) -> Result<i128, Outcome> {
    let width = model.bits().expect("it is a word model");
    let [unsigned_a, unsigned_b] = [a, b].map(|it| it.rem_euclid(1 << width));
    let (signed_a, signed_b) = (Model::Signed(width).fit(a)?, Model::Signed(width).fit(b)?);
    let size = i128::from(width);
    let bit = |at: i128| unsigned_a >> at & 1;
    let word = |bit: &dyn Fn(i128) -> i128| (0..size).map(|at| bit(at) << at).sum();
    let high_half = |a: i128, b: i128| i128::try_from((BigInt::from(a) * b) >> width).unwrap();
    Ok(match name {
        "popcount" => (0..size).map(bit).sum(),
        "clz" => (0..size).rev().take_while(|&at| bit(at) == 0).count() as i128,
        "ctz" => (0..size).take_while(|&at| bit(at) == 0).count() as i128,
        "rotl" => word(&|at| bit((at - unsigned_b).rem_euclid(size))),
        "rotr" => word(&|at| bit((at + unsigned_b) % size)),
        "ashr" => word(&|at| bit((at + unsigned_b).min(size - 1))),
        "lshr" => word(&|at| if at + unsigned_b < size { bit(at + unsigned_b) } else { 0 }),
        "sext" => word(&|at| bit(at.min(unsigned_b - 1))),
        "zext" => word(&|at| if at < unsigned_b { bit(at) } else { 0 }),
        "slt" => (signed_a < signed_b).into(),
        "sle" => (signed_a <= signed_b).into(),
        "ult" => (unsigned_a < unsigned_b).into(),
        "ule" => (unsigned_a <= unsigned_b).into(),
        "sdiv" => signed_a.checked_div(signed_b).ok_or(Outcome::Error)?,
        "srem" => signed_a.checked_rem(signed_b).ok_or(Outcome::Error)?,
        "udiv" => unsigned_a.checked_div(unsigned_b).ok_or(Outcome::Error)?,
        "urem" => unsigned_a.checked_rem(unsigned_b).ok_or(Outcome::Error)?,
        "smulh" => high_half(signed_a, signed_b),
        "umulh" => high_half(unsigned_a, unsigned_b),
        _ => panic!("there is no function `{name}`"),
    })
}

/// Every word of a narrow model. Of a wider one, those near 0, the width and the ends, and a few with
/// mixed bits.
pub fn operands(ints: Ints) -> Vec<Value> {
    let bits = ints.bits().expect("it is a word model");
    let (width, top) = (Value::from(bits), 1i64 << (bits - 1));
    let mut random = fastrand::Rng::with_seed(bits.into());
    let mut words = vec![0, 1, 2, 7, -1, -2, -7, width - 1, width, width + 1, 1 << (bits / 2)];
    words.extend([-1, 0, 1].map(|step| top.wrapping_add(step)));
    words.extend([0, 0, 0, bits / 2].map(|dropped| ints.fit(random.i64(..)) >> dropped));
    words.extend((0..32).filter(|_| bits <= 5));
    words.iter_mut().for_each(|word| *word = ints.fit(*word));
    words.sort_unstable();
    words.dedup();
    words
}
