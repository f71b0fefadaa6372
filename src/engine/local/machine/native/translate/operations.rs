//! The operations of a block in Cranelift's terms.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Value as Word};

use super::super::apply;
use super::super::arithmetic::needs_helper;
use super::Translator;
use crate::engine::local::machine::code::{Element, Op, Operand};
use crate::engine::local::machine::memory::CELLS;
use crate::rules::{IntOp, Value};

impl Translator<'_, '_> {
    pub(super) fn op(&mut self, op: Op) {
        let (to, value) = match op {
            Op::Copy { to, from } => (to, self.value(from)),
            Op::Binary { to, op, left, right } => (to, self.binary(op, left, right)),
            Op::Select { to, test, yes, no } => {
                let test = self.truth(test);
                let [yes, no] = [yes, no].map(|it| self.value(it));
                (to, self.builder.ins().select(test, yes, no))
            }
            Op::Outside { to, index, len } => {
                let index = self.value(index);
                (to, self.is_at_least(index, len))
            }
            Op::Load { to, from } => {
                let mut offset = self.offset(from);
                if !from.is_checked {
                    let last = self.value(Operand::Constant(from.len as Value - 1));
                    offset = self.builder.ins().umin(offset, last);
                }
                (to, self.load(Some(offset), CELLS + from.first))
            }
            Op::Set { column, from } => {
                let value = self.value(from);
                return match self.registers[column] {
                    Some(register) => self.builder.def_var(register, value),
                    None => self.write(None, column, value),
                };
            }
            Op::Store { to, from } => return self.store_element(to, from),
        };
        self.temporaries[to] = Some(value);
    }

    fn binary(&mut self, op: IntOp, left: Operand, right: Operand) -> Word {
        if let (
            IntOp::AddOverflows,
            Operand::Constant(_),
            Operand::Column(_) | Operand::Temporary(_),
        ) = (op, left, right)
        {
            return self.binary(op, right, left);
        }
        let constant = if let Operand::Constant(value) = right { Some(value) } else { None };
        let is_logical = matches!(op, IntOp::And | IntOp::Or);
        let [left, right] =
            [left, right].map(|it| if is_logical { self.truth(it) } else { self.value(it) });
        if !needs_helper(op) {
            return self.arithmetic(|it| it.binary(op, left, right, constant));
        }
        let helper = self.helpers.iter().find(|helper| helper.1 == op).expect("it is listed");
        let addresses = [std::ptr::from_ref(helper).cast(), apply as *const ()];
        let [helper, callee] = addresses.map(|it| self.value(Operand::Constant(it as Value)));
        let mut signature = Signature::new(self.builder.func.signature.call_conv);
        signature.params = vec![AbiParam::new(I64); 3];
        signature.returns = vec![AbiParam::new(I64)];
        let signature = self.builder.import_signature(signature);
        let call = self.builder.ins().call_indirect(signature, callee, &[helper, left, right]);
        self.builder.inst_results(call)[0]
    }

    fn offset(&mut self, element: Element<Operand>) -> Word {
        let index = self.value(element.index);
        self.builder.ins().iadd_imm(index, element.base.wrapping_neg())
    }

    fn store_element(&mut self, element: Element<Operand>, from: Operand) {
        let value = self.value(from);
        let offset = self.offset(element);
        if element.is_checked {
            return self.write(Some(offset), element.first, value);
        }
        let is_outside = self.is_at_least(offset, element.len as u64);
        let after = self.builder.create_block();
        self.leave_if(is_outside, after);
        self.write(Some(offset), element.first, value);
        self.builder.ins().jump(after, &[]);
        self.builder.switch_to_block(after);
    }

    fn write(&mut self, offset: Option<Word>, first: usize, value: Word) {
        if self.code.choices > 0 {
            self.push_trail(offset, first);
        }
        self.store(offset, CELLS + first, value);
    }

    fn is_at_least(&mut self, offset: Word, len: u64) -> Word {
        self.builder.ins().icmp_imm(IntCC::UnsignedGreaterThanOrEqual, offset, len as i64)
    }
}
