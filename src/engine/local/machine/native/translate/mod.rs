//! Says in Cranelift's terms what the [interpreter](super::super::interpret) does.

mod choices;
mod operations;
mod pauses;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, Function, InstBuilder, JumpTableData, MemFlags, Value as Word,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch, Variable};

use super::Helper;
use super::arithmetic::Arithmetic;
use crate::engine::local::machine::Version;
use crate::engine::local::machine::code::{Code, ENDS, Exit, Operand, StopId};
use crate::engine::local::machine::memory::{CELLS, Map, TICKS, TRAIL};
use crate::rules::{End, Value};

const WORD_BYTES: i64 = size_of::<Value>() as i64;

/// Fills `function`, whose signature has only its calling convention.
pub(super) fn translate(
    code: &Code,
    map: Map,
    version: Version,
    helpers: &[Helper],
    function: &mut Function,
) {
    function.signature.params = vec![AbiParam::new(I64), AbiParam::new(I32)];
    function.signature.returns = vec![AbiParam::new(I32)];
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let &[memory, start] = builder.block_params(entry) else { unreachable!("there are two") };
    let register = |&is_register: &bool| is_register.then(|| builder.declare_var(I64));
    let mut translator = Translator {
        code,
        map,
        version,
        helpers,
        memory,
        registers: code.is_register.iter().map(register).collect(),
        ticks: builder.declare_var(I64),
        trail: builder.declare_var(I64),
        temporaries: vec![None; code.temporaries],
        blocks: code.blocks.iter().map(|_| builder.create_block()).collect(),
        backtrack: builder.create_block(),
        retries: Vec::new(),
        builder,
    };
    translator.enter(start);
    for id in 0..code.blocks.len() {
        translator.block(id);
    }
    translator.backtracking();
    translator.builder.seal_all_blocks();
    translator.builder.finalize();
}

struct Translator<'a, 'f> {
    code: &'a Code,
    map: Map,
    version: Version,
    helpers: &'a [Helper],
    builder: FunctionBuilder<'f>,
    memory: Word,
    /// For each column.
    registers: Vec<Option<Variable>>,
    /// These two are in the header only between calls.
    ticks: Variable,
    trail: Variable,
    temporaries: Vec<Option<Word>>,
    blocks: Vec<Block>,
    backtrack: Block,
    /// For each choice so far, where its next value is taken.
    retries: Vec<Block>,
}

impl Translator<'_, '_> {
    /// The word of the memory at `at`, plus an `index` that is computed.
    fn load(&mut self, index: Option<Word>, at: usize) -> Word {
        let address = self.address(index);
        self.builder.ins().load(I64, MemFlags::trusted(), address, offset(at))
    }

    fn store(&mut self, index: Option<Word>, at: usize, value: Word) {
        let address = self.address(index);
        self.builder.ins().store(MemFlags::trusted(), value, address, offset(at));
    }

    fn address(&mut self, index: Option<Word>) -> Word {
        let Some(index) = index else { return self.memory };
        let bytes = self.builder.ins().ishl_imm(index, i64::from(WORD_BYTES.ilog2()));
        self.builder.ins().iadd(self.memory, bytes)
    }

    fn value(&mut self, operand: Operand) -> Word {
        let value = self.truth(operand);
        match self.builder.func.dfg.value_type(value) {
            I64 => value,
            _ => self.builder.ins().uextend(I64, value),
        }
    }

    /// A value that is only to be tested, so that the byte which a test gives will do.
    fn truth(&mut self, operand: Operand) -> Word {
        match operand {
            Operand::Constant(value) => self.builder.ins().iconst(I64, value),
            Operand::Temporary(it) => self.temporaries[it].expect("it is set in an earlier block"),
            Operand::Column(column) => match self.registers[column] {
                Some(register) => self.builder.use_var(register),
                None => self.load(None, CELLS + column),
            },
        }
    }

    fn arithmetic<R>(&mut self, work: impl FnOnce(&mut Arithmetic) -> R) -> R {
        work(&mut Arithmetic { builder: &mut self.builder, ints: self.code.ints })
    }

    /// Goes to `elsewhere` if `test` holds, and on in a new block if not.
    fn leave_if(&mut self, test: Word, elsewhere: Block) {
        let onward = self.builder.create_block();
        self.builder.ins().brif(test, elsewhere, &[], onward, &[]);
        self.builder.switch_to_block(onward);
    }

    fn cold_block(&mut self) -> Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    fn jump_by_table(&mut self, number: Word, targets: &[Block], otherwise: Block) {
        let mut call = |&block: &Block| self.builder.func.dfg.block_call(block, &[]);
        let calls: Vec<_> = targets.iter().map(&mut call).collect();
        let otherwise = call(&otherwise);
        let table = self.builder.create_jump_table(JumpTableData::new(otherwise, &calls));
        self.builder.ins().br_table(number, table);
    }

    fn finish(&mut self, result: u32) {
        let trail = (self.code.choices > 0).then_some((self.trail, TRAIL));
        for (variable, at) in trail.into_iter().chain([(self.ticks, TICKS)]) {
            let value = self.builder.use_var(variable);
            self.store(None, at, value);
        }
        let result = self.builder.ins().iconst(I32, i64::from(result));
        self.builder.ins().return_(&[result]);
    }

    fn live_registers(&self, stop: StopId) -> Vec<(usize, Variable)> {
        let register = |&column: &usize| Some((column, self.registers[column]?));
        self.code.stops[stop].live.iter().filter_map(register).collect()
    }

    fn enter(&mut self, start: Word) {
        for (variable, at) in [(self.ticks, TICKS), (self.trail, TRAIL)] {
            let value = self.load(None, at);
            self.builder.def_var(variable, value);
        }
        let stops = ENDS.len()..self.code.stops.len();
        let starts: Vec<_> = stops.clone().map(|_| self.builder.create_block()).collect();
        // Blocks are laid out in the order in which a search finds them. If that came into a loop
        // from where a run resumes, the loop would be laid out in pieces.
        let begins = self.builder.ins().icmp_imm(IntCC::Equal, start, self.code.entry as i64);
        self.leave_if(begins, starts[self.code.entry - stops.start]);
        let backtracks = self.builder.ins().icmp_imm(IntCC::SignedLessThan, start, 0);
        self.leave_if(backtracks, self.backtrack);
        let number = self.builder.ins().iadd_imm(start, -(stops.start as i64));
        self.jump_by_table(number, &starts[..starts.len() - 1], starts[starts.len() - 1]);
        for (stop, block) in stops.zip(starts) {
            self.builder.switch_to_block(block);
            for (column, register) in self.live_registers(stop) {
                let value = self.load(None, CELLS + column);
                self.builder.def_var(register, value);
            }
            let start = self.code.stops[stop].start.expect("only an end has no start");
            self.builder.ins().jump(self.blocks[start], &[]);
        }
    }

    fn block(&mut self, id: usize) {
        let block = &self.code.blocks[id];
        self.builder.switch_to_block(self.blocks[id]);
        if matches!(ENDS.get(id), Some(End::Error | End::Overflow)) {
            self.builder.set_cold_block(self.blocks[id]);
        }
        for &op in &block.ops {
            self.op(op);
        }
        match block.exit {
            Exit::Jump(next) => _ = self.builder.ins().jump(self.blocks[next], &[]),
            Exit::Branch { test, yes, no } => {
                let test = self.truth(test);
                self.branch(test, yes, no);
            }
            Exit::Switch { value, ref arms, otherwise } => {
                let mut switch = Switch::new();
                for &(key, arm) in arms {
                    switch.set_entry((key as u64).into(), self.blocks[arm]);
                }
                let value = self.value(value);
                switch.emit(&mut self.builder, value, self.blocks[otherwise]);
            }
            Exit::Choose { to, low, high, then } => self.choose(to, [low, high], then),
            Exit::Backtrack => _ = self.builder.ins().jump(self.backtrack, &[]),
            Exit::Pause(stop) => self.pause(stop),
            Exit::Tick { stop, ref watched, then } => self.tick(stop, watched, self.blocks[then]),
        }
    }

    /// The block that a branch lists second comes next in the machine code. That should be the body
    /// of a loop or an `if`, and not a fault.
    fn branch(&mut self, test: Word, yes: usize, no: usize) {
        if yes <= ENDS.len() {
            self.builder.ins().brif(test, self.blocks[yes], &[], self.blocks[no], &[]);
        } else {
            let fails = self.builder.ins().icmp_imm(IntCC::Equal, test, 0);
            self.builder.ins().brif(fails, self.blocks[no], &[], self.blocks[yes], &[]);
        }
    }
}

/// A fixed place is in the header, the cells or the saved cells, which are far below 2 GB.
fn offset(at: usize) -> i32 {
    i32::try_from(at as i64 * WORD_BYTES).expect("the place is near")
}
