//! The operations on words in Cranelift's terms.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Type, Value as Word};

use super::arithmetic::Arithmetic;
use crate::rules::{IntOp, Value, WordOp};

impl Arithmetic<'_, '_> {
    /// Only the word's own bits of the result are right. `constant` is the value of `b`, if known.
    pub(super) fn word(&mut self, op: WordOp, a: Word, b: Word, constant: Option<Value>) -> Word {
        let width = self.ints.bits().unwrap_or(64);
        let spare = i64::from(64 - width);
        let ints = op.reading(width);
        let constant = constant.map(|value| ints.fit(value));
        let is_own_reading = ints == self.ints;
        let mut reading = Arithmetic { builder: self.builder, ints };
        let [a, b] = [a, b].map(|it| if is_own_reading { it } else { reading.fit(it) });
        match op {
            WordOp::Popcount => self.builder.ins().popcnt(a),
            WordOp::Clz => {
                let in_register = self.builder.ins().clz(a);
                self.builder.ins().iadd_imm(in_register, -spare)
            }
            WordOp::Ctz => {
                let ended = self.builder.ins().bor_imm(a, !ints.fit(-1));
                self.builder.ins().ctz(ended)
            }
            WordOp::Rotl | WordOp::Rotr => self.rotate(op == WordOp::Rotl, a, b, width),
            WordOp::Ashr | WordOp::Lshr => reading.binary(IntOp::Shr, a, b, constant),
            WordOp::Sdiv | WordOp::Udiv => reading.binary(IntOp::Div, a, b, constant),
            WordOp::Srem | WordOp::Urem => reading.binary(IntOp::Rem, a, b, constant),
            WordOp::Smulh | WordOp::Umulh => {
                // With one factor at the top of its register, the word's high half is the register's.
                let raised = self.builder.ins().ishl_imm(a, spare);
                match op {
                    WordOp::Smulh => self.builder.ins().smulhi(raised, b),
                    _ => self.builder.ins().umulhi(raised, b),
                }
            }
        }
    }

    /// `word` and `count` have no sign.
    fn rotate(&mut self, is_left: bool, word: Word, count: Word, width: u8) -> Word {
        if let Some(register) = Type::int(width.into()) {
            let is_whole = register == I64;
            let word = if is_whole { word } else { self.builder.ins().ireduce(register, word) };
            let rotated = match is_left {
                true => self.builder.ins().rotl(word, count),
                false => self.builder.ins().rotr(word, count),
            };
            return if is_whole { rotated } else { self.builder.ins().uextend(I64, rotated) };
        }
        let ahead = self.builder.ins().urem_imm(count, i64::from(width));
        let back = self.builder.ins().irsub_imm(ahead, i64::from(width));
        let [up, down] = if is_left { [ahead, back] } else { [back, ahead] };
        let raised = self.builder.ins().ishl(word, up);
        let lowered = self.builder.ins().ushr(word, down);
        self.builder.ins().bor(raised, lowered)
    }
}
