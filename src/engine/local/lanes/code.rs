//! Straight-line register code, and the registers that it runs on.

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Gate, Wire};
use super::isa::{Isa, Routine};
use super::jit::{CompiledLoop, can_compile};
use super::kernels::{GRANULE, Op, Operands, Select};
use super::lane::Lane;
use crate::rules::{TermId, Terms};

/// All the registers of one code should fit the L1 cache.
const REGISTER_FILE_BYTES: usize = 30 << 10;
/// Below this, calling a kernel costs more than missing that cache.
const MIN_REGISTER_BYTES: usize = 1 << 10;
const MAX_REGISTER_BYTES: usize = 4 << 10;

pub type Register = usize;

/// The most operations of one compiled loop, which has to fit the instruction cache.
const MAX_LOOP_OPERATIONS: usize = 256;

#[derive(Clone, Copy, Debug)]
pub enum Form {
    Binary(Op),
    ByConstant(Op),
    Select,
    SelectOnConstant,
}

/// One kernel's work. `out` is none of the operands.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    pub form: Form,
    pub out: Register,
    pub operands: [Register; 3],
    pub constant: i64,
}

impl Operation {
    pub fn reads(&self) -> &[Register] {
        match self.form {
            Form::ByConstant(_) => &self.operands[..1],
            Form::Binary(_) => &self.operands[..2],
            Form::Select | Form::SelectOnConstant => &self.operands,
        }
    }

    fn routine<T: Lane>(&self, isa: Isa) -> Routine<T> {
        match self.form {
            Form::Binary(op) => op.routine(isa, false),
            Form::ByConstant(op) => op.routine(isa, true),
            Form::Select => isa.routine::<T, Select<false>>(),
            Form::SelectOnConstant => isa.routine::<T, Select<true>>(),
        }
    }
}

enum Instruction<T> {
    Kernel(Routine<T>, Operation),
    Compiled(CompiledLoop),
}

/// Computes some terms on a *tile* of states. Input `i` is register `i`, and is never overwritten.
pub struct Code<T> {
    instructions: Vec<Instruction<T>>,
    /// About how many kernel calls would take as long.
    pub cost: usize,
    constants: Vec<(Register, T)>,
    registers: usize,
    /// Output `i` is either input `i` unchanged, or has a register to itself.
    pub outputs: Vec<Register>,
}

/// What a gate becomes: a kernel, the wires that it reads, and its constant.
type Selection = (Form, [Wire; 3], i64);

impl<T: Lane> Code<T> {
    /// The outputs are `numbers`, then `masks`. `inputs` lists columns, in ascending order.
    pub fn new(
        terms: &Terms,
        inputs: &[usize],
        numbers: &[TermId],
        masks: &[TermId],
        isa: Isa,
    ) -> Self {
        let mut circuit = Circuit::new(terms, numbers.iter().chain(masks).copied(), T::BITS);
        let mut wanted: Vec<_> = numbers.iter().map(|&term| circuit.number(term)).collect();
        wanted.extend(masks.iter().map(|&term| circuit.mask(term)));

        let selections: Vec<_> = (0..circuit.gates.len()).map(|w| select(&circuit, w)).collect();
        let last_reader = last_readers(&selections, &wanted);
        let (instructions, constants, outputs, mut operations) = <(_, _, _, Vec<_>)>::default();
        let mut code = Code { instructions, cost: 0, constants, registers: inputs.len(), outputs };
        let mut homes = vec![0; selections.len()];
        let mut free = Vec::new();
        for wire in (0..selections.len()).filter(|&wire| last_reader[wire].is_some()) {
            homes[wire] = match (circuit.gates[wire], &selections[wire]) {
                (Gate::Column(column), _) => inputs.partition_point(|&each| each < column),
                (Gate::Const(value), _) => code.constant(value),
                (_, None) => continue,
                (_, &Some((form, reads, constant))) => {
                    let out = free.pop().unwrap_or_else(|| code.fresh());
                    let operands = reads.map(|read| homes[read]);
                    operations.push(Operation { form, out, operands, constant });
                    for read in reads {
                        let done = last_reader[read] == Some(wire) && selections[read].is_some();
                        if done && !free.contains(&homes[read]) {
                            free.push(homes[read]);
                        }
                    }
                    out
                }
            };
        }

        let mut claimed: Vec<_> = selections.iter().map(Option::is_none).collect();
        for (index, wire) in wanted.into_iter().enumerate() {
            let unchanged = index < inputs.len() && homes[wire] == index;
            let shared = std::mem::replace(&mut claimed[wire], true) && !unchanged;
            let out = if shared { code.fresh() } else { homes[wire] };
            let copy = Operation {
                form: Form::ByConstant(Op::Or),
                out,
                operands: [homes[wire]; 3],
                constant: 0,
            };
            operations.extend(shared.then_some(copy));
            code.outputs.push(out);
        }
        code.schedule(&operations, isa);
        code
    }

    /// Works backward, to know which results of a compiled loop are read after it.
    fn schedule(&mut self, operations: &[Operation], isa: Isa) {
        let compiles =
            |operation: &Operation| isa.has_jit() && can_compile(operation.form, T::BITS);
        let runs = operations.chunk_by(|a, b| compiles(a) && compiles(b));
        let mut live: FxHashSet<_> = self.outputs.iter().copied().collect();
        for run in runs.flat_map(|run| run.chunks(MAX_LOOP_OPERATIONS)).rev() {
            if run.len() > 1
                && let Some(compiled) = CompiledLoop::new(run, |it| live.contains(&it), T::BITS)
            {
                self.cost += run.len().div_ceil(3);
                self.instructions.push(Instruction::Compiled(compiled));
            } else {
                self.cost += run.len();
                let kernels = run.iter().rev().map(|it| Instruction::Kernel(it.routine(isa), *it));
                self.instructions.extend(kernels);
            }
            for operation in run.iter().rev() {
                live.remove(&operation.out);
                live.extend(operation.reads());
            }
        }
        self.instructions.reverse();
    }

    fn fresh(&mut self) -> Register {
        self.registers += 1;
        self.registers - 1
    }

    fn constant(&mut self, value: i64) -> Register {
        let register = self.fresh();
        self.constants.push((register, T::narrow(value)));
        register
    }
}

fn select(circuit: &Circuit, wire: Wire) -> Option<Selection> {
    Some(match circuit.gates[wire] {
        Gate::Column(_) | Gate::Const(_) => return None,
        Gate::Binary(op, a, b) => match circuit.as_constant(b) {
            Some(constant) => (Form::ByConstant(op), [a; 3], constant),
            None => (Form::Binary(op), [a, b, b], 0),
        },
        Gate::Select(mask, yes, no) => {
            // Arrays are read and written through many of these, so their masks are not stored.
            if let Gate::Binary(Op::Eq, index, cell) = circuit.gates[mask]
                && let Some(cell) = circuit.as_constant(cell)
            {
                (Form::SelectOnConstant, [index, yes, no], cell)
            } else {
                (Form::Select, [mask, yes, no], 0)
            }
        }
    })
}

/// For each wire that is needed, the last gate to read it. Outputs are read after every gate.
fn last_readers(selections: &[Option<Selection>], outputs: &[Wire]) -> Vec<Option<Wire>> {
    let mut last = vec![None; selections.len()];
    outputs.iter().for_each(|&wire| last[wire] = Some(Wire::MAX));
    for (wire, selection) in selections.iter().enumerate().rev() {
        if let (Some(_), Some((_, reads, _))) = (last[wire], selection) {
            reads.iter().for_each(|&read| last[read] = last[read].or(Some(wire)));
        }
    }
    last
}

/// Aligned storage for the registers of one code at a time.
#[derive(Default)]
pub struct Registers<T> {
    lanes: Vec<T>,
    /// Where each register starts. Swapping two starts moves a value without copying it.
    starts: Vec<usize>,
}

impl<T: Lane> Registers<T> {
    /// Makes ready to run `code` on `states` states, and says how many make a tile.
    pub fn prepare(&mut self, code: &Code<T>, states: usize) -> usize {
        let share = REGISTER_FILE_BYTES / code.registers.max(1) / GRANULE * GRANULE;
        let bytes = share.clamp(MIN_REGISTER_BYTES, MAX_REGISTER_BYTES);
        let tile = (bytes / size_of::<T>()).min(padded::<T>(states));
        let needed = tile * code.registers + GRANULE;
        self.lanes.resize(self.lanes.len().max(needed), T::zero());
        let first = self.lanes.as_ptr().addr().wrapping_neg() % GRANULE / size_of::<T>();
        self.starts.clear();
        self.starts.extend((0..code.registers).map(|register| first + register * tile));
        for &(register, value) in &code.constants {
            self.lanes[self.starts[register]..][..tile].fill(value);
        }
        tile
    }

    pub fn load(&mut self, register: Register, values: &[T]) {
        self.lanes[self.starts[register]..][..values.len()].copy_from_slice(values);
    }

    pub fn read(&self, register: Register, len: usize) -> &[T] {
        &self.lanes[self.starts[register]..][..len]
    }

    /// Runs `code` on the first `len` lanes.
    pub fn run(&mut self, code: &Code<T>, len: usize) {
        let len = padded::<T>(len);
        for instruction in &code.instructions {
            let (routine, operation) = match instruction {
                Instruction::Kernel(routine, operation) => (routine, operation),
                Instruction::Compiled(compiled) => {
                    compiled.run(&mut self.lanes, &self.starts, len);
                    continue;
                }
            };
            let at = self.starts[operation.out];
            let (before, rest) = self.lanes.split_at_mut(at);
            let (out, after) = rest.split_at_mut(len);
            let operand = |index: usize| match self.starts[operation.operands[index]] {
                start if start < at => &before[start..start + len],
                start => &after[start - at - len..start - at],
            };
            let constant = T::narrow(operation.constant);
            let operands = Operands { a: operand(0), b: operand(1), c: operand(2), constant };
            routine.call(out, &operands);
        }
    }

    /// Makes the first `count` outputs the next inputs.
    pub fn feed_back(&mut self, code: &Code<T>, count: usize) {
        for (input, &output) in code.outputs[..count].iter().enumerate() {
            self.starts.swap(input, output);
        }
    }
}

fn padded<T>(lanes: usize) -> usize {
    lanes.max(1).next_multiple_of(GRANULE / size_of::<T>())
}
