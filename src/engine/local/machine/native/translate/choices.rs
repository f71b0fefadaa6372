//! Choices and backtracking in Cranelift's terms.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::super::{EXHAUSTED, TIRED};
use super::Translator;
use crate::engine::local::machine::code::{BlockId, Operand, Temporary};
use crate::engine::local::machine::memory::{CELLS, FRAME, TRAIL_ENTRY, WORK, frame};
use crate::rules::{IntOp, Value};

impl Translator<'_, '_> {
    /// Notes the old value of the column at `offset` from `first`.
    pub(super) fn push_trail(&mut self, offset: Option<Word>, first: usize) {
        let old = self.load(offset, CELLS + first);
        let column = match offset {
            Some(offset) => self.builder.ins().iadd_imm(offset, first as i64),
            None => self.value(Operand::Constant(first as Value)),
        };
        let top = self.builder.use_var(self.trail);
        self.store(Some(top), 0, column);
        self.store(Some(top), 1, old);
        let top = self.builder.ins().iadd_imm(top, TRAIL_ENTRY as i64);
        self.builder.def_var(self.trail, top);
    }

    /// Choices must be translated in the order of their blocks.
    pub(super) fn choose(&mut self, to: Temporary, bounds: [Operand; 2], then: BlockId) {
        let [first, last] = bounds.map(|bound| self.value(bound));
        let is_empty = self.arithmetic(|it| it.compare(IntOp::Gt, first, last));
        self.leave_if(is_empty, self.backtrack);
        let below = self.load(None, FRAME);
        let top = self.builder.ins().iadd_imm(below, frame::SIZE as i64);
        self.store(None, FRAME, top);
        let fields = [
            (frame::CHOICE, self.value(Operand::Constant(self.retries.len() as Value))),
            (frame::TRAIL, self.builder.use_var(self.trail)),
            (frame::TICKS, self.builder.use_var(self.ticks)),
            (frame::FIRST, first),
            (frame::VALUE, first),
            (frame::LAST, last),
        ];
        for (field, value) in fields {
            self.store(Some(top), field, value);
        }
        let then = self.blocks[then];
        self.temporaries[to] = Some(self.builder.append_block_param(then, I64));
        self.builder.ins().jump(then, &[first.into()]);

        let retry = self.builder.create_block();
        self.retries.push(retry);
        self.builder.switch_to_block(retry);
        let top = self.load(None, FRAME);
        let value = self.load(Some(top), frame::VALUE);
        let value = self.builder.ins().iadd_imm(value, 1);
        self.store(Some(top), frame::VALUE, value);
        self.builder.ins().jump(then, &[value.into()]);
    }

    /// Comes after every choice.
    pub(super) fn backtracking(&mut self) {
        let [exhausted, tired] = [self.builder.create_block(), self.cold_block()];
        self.builder.switch_to_block(self.backtrack);
        let top = self.pop_spent_frames();
        let work = self.restore_ticks(top);
        let choice = self.load(Some(top), frame::CHOICE);
        let is_root = self.builder.ins().icmp_imm(IntCC::SignedLessThan, choice, 0);
        self.leave_if(is_root, exhausted);
        let is_tired = self.builder.ins().icmp_imm(IntCC::SignedLessThanOrEqual, work, 0);
        self.leave_if(is_tired, tired);
        if self.code.choices > 0 {
            self.undo_writes(top);
        }
        self.dispatch(choice, exhausted);
        for (block, result) in [(exhausted, EXHAUSTED), (tired, TIRED)] {
            self.builder.switch_to_block(block);
            self.finish(result);
        }
    }

    /// Gives the latest frame that has a way left, or else the root.
    fn pop_spent_frames(&mut self) -> Word {
        let pop = self.builder.create_block();
        let found = self.builder.create_block();
        let top = self.load(None, FRAME);
        let value = self.load(Some(top), frame::VALUE);
        let last = self.load(Some(top), frame::LAST);
        let is_spent = self.builder.ins().icmp(IntCC::Equal, value, last);
        self.builder.ins().brif(is_spent, pop, &[], found, &[]);
        self.builder.switch_to_block(pop);
        let below = self.builder.ins().iadd_imm(top, -(frame::SIZE as i64));
        self.store(None, FRAME, below);
        self.builder.ins().jump(self.backtrack, &[]);
        self.builder.switch_to_block(found);
        top
    }

    /// Gives the work that is then left.
    fn restore_ticks(&mut self, top: Word) -> Word {
        let before = self.load(Some(top), frame::TICKS);
        let now = self.builder.use_var(self.ticks);
        self.builder.def_var(self.ticks, before);
        let used = self.builder.ins().isub(before, now);
        let spent = self.builder.ins().iadd_imm(used, 1);
        let work = self.load(None, WORK);
        let work = self.builder.ins().isub(work, spent);
        self.store(None, WORK, work);
        work
    }

    fn undo_writes(&mut self, top: Word) {
        let [test, done] = [(); 2].map(|()| self.builder.create_block());
        let height = self.load(Some(top), frame::TRAIL);
        self.builder.ins().jump(test, &[]);
        self.builder.switch_to_block(test);
        let trail = self.builder.use_var(self.trail);
        let is_done = self.builder.ins().icmp(IntCC::Equal, trail, height);
        self.leave_if(is_done, done);
        let entry = self.builder.ins().iadd_imm(trail, -(TRAIL_ENTRY as i64));
        self.builder.def_var(self.trail, entry);
        let column = self.load(Some(entry), 0);
        let old = self.load(Some(entry), 1);
        self.store(Some(column), CELLS, old);
        self.builder.ins().jump(test, &[]);
        self.builder.switch_to_block(done);
    }

    /// A few tests are predicted better than a table, and the last choice is retried most.
    fn dispatch(&mut self, choice: Word, without_choices: Block) {
        const FEW: usize = 4;
        let retries = self.retries.clone();
        let (&first, rest) = retries.split_first().unwrap_or((&without_choices, &[]));
        if retries.len() > FEW {
            let number = self.builder.ins().ireduce(I32, choice);
            return self.jump_by_table(number, &retries, first);
        }
        for (at, &retry) in rest.iter().enumerate().rev() {
            let is_this = self.builder.ins().icmp_imm(IntCC::Equal, choice, at as i64 + 1);
            self.leave_if(is_this, retry);
        }
        self.builder.ins().jump(first, &[]);
    }
}
