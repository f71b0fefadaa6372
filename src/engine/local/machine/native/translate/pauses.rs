//! Pauses and loop heads in Cranelift's terms.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value as Word};

use super::Translator;
use crate::engine::local::machine::Version;
use crate::engine::local::machine::code::{Operand, StopId};
use crate::engine::local::machine::memory::{CELLS, WATCH};

impl Translator<'_, '_> {
    pub(super) fn pause(&mut self, stop: StopId) {
        for (column, register) in self.live_registers(stop) {
            let value = self.builder.use_var(register);
            self.store(None, CELLS + column, value);
        }
        self.finish(stop as u32);
    }

    fn is_saved(&mut self, column: usize) -> Word {
        let value = self.value(Operand::Column(column));
        let saved = self.load(None, self.map.saved + column);
        self.builder.ins().icmp(IntCC::Equal, value, saved)
    }

    pub(super) fn tick(&mut self, stop: StopId, watched: &[usize], then: Block) {
        let pause = self.cold_block();
        let ticks = self.builder.use_var(self.ticks);
        let ticks = self.builder.ins().iadd_imm(ticks, -1);
        self.builder.def_var(self.ticks, ticks);
        let is_spent = self.builder.ins().icmp_imm(IntCC::Equal, ticks, 0);
        self.leave_if(is_spent, pause);
        match self.version {
            Version::Plain => _ = self.builder.ins().jump(then, &[]),
            Version::Watching => self.watch(stop, watched, pause, then),
        }
        self.builder.switch_to_block(pause);
        self.pause(stop);
    }

    fn watch(&mut self, stop: StopId, watched: &[usize], pause: Block, then: Block) {
        // The first column seldom matches, so the other tests are out of the loop's way.
        let compare = self.cold_block();
        match watched.first() {
            Some(&first) => {
                let matches = self.is_saved(first);
                self.leave_if(matches, compare);
                self.builder.ins().jump(then, &[]);
            }
            None => _ = self.builder.ins().jump(compare, &[]),
        }
        self.builder.switch_to_block(compare);
        let watch = self.load(None, WATCH);
        let mut may_repeat = self.builder.ins().icmp_imm(IntCC::Equal, watch, stop as i64);
        for &column in watched.iter().skip(1) {
            let matches = self.is_saved(column);
            may_repeat = self.builder.ins().band(may_repeat, matches);
        }
        let resume = self.cold_block();
        self.builder.ins().brif(may_repeat, pause, &[], resume, &[]);
        self.builder.switch_to_block(resume);
        self.builder.ins().jump(then, &[]);
    }
}
