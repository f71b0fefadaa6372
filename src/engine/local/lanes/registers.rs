//! The registers that [`Code`] runs on.

use super::code::{Code, Instruction};
use super::kernels::{GRANULE, Operands};
use super::lane::Lane;
use super::listing::Register;

/// All the registers of one code should fit the L1 cache.
const REGISTER_FILE_BYTES: usize = 30 << 10;
/// Below this, calling a kernel costs more than missing that cache.
const MIN_REGISTER_BYTES: usize = 1 << 10;
const MAX_REGISTER_BYTES: usize = 4 << 10;
/// A tile that is not the last holds a multiple of this many lanes, whose bits fill whole words.
pub const WORD_LANES: usize = 64;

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
        let tile = (bytes / size_of::<T>() / WORD_LANES * WORD_LANES).min(padded::<T>(states));
        let needed = tile * code.registers + GRANULE;
        self.lanes.resize(self.lanes.len().max(needed), T::zero());
        let first = self.lanes.as_ptr().addr().wrapping_neg() % GRANULE / size_of::<T>();
        self.starts.clear();
        self.starts.extend((0..code.registers).map(|register| first + register * tile));
        for &(register, value) in &code.constants {
            self.lanes[self.starts[register]..][..tile].fill(T::narrow(value));
        }
        tile
    }

    pub fn load(&mut self, register: Register, values: &[T]) {
        self.lanes[self.starts[register]..][..values.len()].copy_from_slice(values);
    }

    pub fn read(&self, register: Register, len: usize) -> &[T] {
        &self.lanes[self.starts[register]..][..len]
    }

    /// Runs `code` on the first `len` lanes. The first registers are read from `inputs`, which spares
    /// loading them. Those must be [`padded`].
    pub fn run(&mut self, code: &Code<T>, inputs: &[&[T]], len: usize) {
        let len = padded::<T>(len);
        for instruction in &code.instructions {
            let (routine, operation) = match instruction {
                Instruction::Kernel(routine, operation) => (routine, operation),
                Instruction::Compiled(compiled) => {
                    compiled.run(inputs, &mut self.lanes, &self.starts, len);
                    continue;
                }
            };
            let at = self.starts[operation.out];
            let (before, rest) = self.lanes.split_at_mut(at);
            let (out, after) = rest.split_at_mut(len);
            let operand = |register: Register| match self.starts[register] {
                _ if register < inputs.len() => &inputs[register][..len],
                start if start < at => &before[start..start + len],
                start => &after[start - at - len..start - at],
            };
            let constant = T::narrow(operation.constant);
            let [a, b, c] = operation.operands.map(operand);
            routine.call(out, &Operands { a, b, c, constant });
        }
    }

    /// Makes the first `count` outputs the next inputs.
    pub fn feed_back(&mut self, code: &Code<T>, count: usize) {
        for (input, &output) in code.outputs[..count].iter().enumerate() {
            self.starts.swap(input, output);
        }
    }
}

pub fn padded<T>(lanes: usize) -> usize {
    lanes.max(1).next_multiple_of(GRANULE / size_of::<T>())
}
