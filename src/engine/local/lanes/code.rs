//! Straight-line register code, and the registers that it runs on.

use super::circuit::{Circuit, Gate, Wire};
use super::isa::{Isa, Routine};
use super::kernels::{GRANULE, Op, Operands, Select};
use super::lane::Lane;
use crate::rules::{TermId, Terms};

/// All the registers of one code should fit the L1 cache.
const REGISTER_FILE_BYTES: usize = 30 << 10;
/// Below this, calling a kernel costs more than missing that cache.
const MIN_REGISTER_BYTES: usize = 1 << 10;
const MAX_REGISTER_BYTES: usize = 4 << 10;

pub type Register = usize;

struct Instruction<T> {
    routine: Routine<T>,
    out: Register,
    operands: [Register; 3],
    constant: T,
}

/// Computes some terms on a *tile* of states. Input `i` is register `i`, and is never overwritten.
pub struct Code<T> {
    instructions: Vec<Instruction<T>>,
    constants: Vec<(Register, T)>,
    registers: usize,
    /// Output `i` is either input `i` unchanged, or has a register to itself.
    pub outputs: Vec<Register>,
}

/// What a gate becomes: a kernel, the wires that it reads, and its constant.
type Selection<T> = (Routine<T>, [Wire; 3], i64);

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

        let selections: Vec<_> =
            (0..circuit.gates.len()).map(|w| select(&circuit, w, isa)).collect();
        let last_reader = last_readers(&selections, &wanted);
        let (instructions, constants, outputs) = Default::default();
        let mut code = Code { instructions, constants, registers: inputs.len(), outputs };
        let mut homes = vec![0; selections.len()];
        let mut free = Vec::new();
        for wire in (0..selections.len()).filter(|&wire| last_reader[wire].is_some()) {
            homes[wire] = match (circuit.gates[wire], &selections[wire]) {
                (Gate::Column(column), _) => inputs.partition_point(|&each| each < column),
                (Gate::Const(value), _) => code.constant(value),
                (_, None) => continue,
                (_, &Some((routine, reads, constant))) => {
                    let out = free.pop().unwrap_or_else(|| code.fresh());
                    let (operands, constant) = (reads.map(|read| homes[read]), T::narrow(constant));
                    code.instructions.push(Instruction { routine, out, operands, constant });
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
            let register = if shared { code.copy(homes[wire], isa) } else { homes[wire] };
            code.outputs.push(register);
        }
        code
    }

    /// The number of kernel calls.
    pub fn cost(&self) -> usize {
        self.instructions.len()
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

    fn copy(&mut self, from: Register, isa: Isa) -> Register {
        let (routine, out) = (Op::Or.routine(isa, true), self.fresh());
        self.instructions.push(Instruction {
            routine,
            out,
            operands: [from; 3],
            constant: T::zero(),
        });
        out
    }
}

fn select<T: Lane>(circuit: &Circuit, wire: Wire, isa: Isa) -> Option<Selection<T>> {
    Some(match circuit.gates[wire] {
        Gate::Column(_) | Gate::Const(_) => return None,
        Gate::Binary(op, a, b) => match circuit.as_constant(b) {
            Some(constant) => (op.routine(isa, true), [a; 3], constant),
            None => (op.routine(isa, false), [a, b, b], 0),
        },
        Gate::Select(mask, yes, no) => {
            // Arrays are read and written through many of these, so their masks are not stored.
            if let Gate::Binary(Op::Eq, index, cell) = circuit.gates[mask]
                && let Some(cell) = circuit.as_constant(cell)
            {
                (isa.routine::<T, Select<true>>(), [index, yes, no], cell)
            } else {
                (isa.routine::<T, Select<false>>(), [mask, yes, no], 0)
            }
        }
    })
}

/// For each wire that is needed, the last gate to read it. Outputs are read after every gate.
fn last_readers<T>(selections: &[Option<Selection<T>>], outputs: &[Wire]) -> Vec<Option<Wire>> {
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
            let at = self.starts[instruction.out];
            let (before, rest) = self.lanes.split_at_mut(at);
            let (out, after) = rest.split_at_mut(len);
            let operand = |index: usize| match self.starts[instruction.operands[index]] {
                start if start < at => &before[start..start + len],
                start => &after[start - at - len..start - at],
            };
            let constant = instruction.constant;
            let operands = Operands { a: operand(0), b: operand(1), c: operand(2), constant };
            instruction.routine.call(out, &operands);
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
