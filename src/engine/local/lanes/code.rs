//! A listing made ready to run, as calls of kernels and of compiled passes.

use rustc_hash::FxHashSet;

use super::backend::{Backend, Routine};
use super::jit::{CompiledPass, MAX_OPERATIONS, can_compile};
use super::kernels::Select;
use super::lane::Lane;
use super::listing::{Form, Listing, Operation, Register};
use super::power::Power;
use super::ratio::Ratio;

/// A kernel's load and store take about as long as this many instructions on registers.
const KERNEL_COST: usize = 4;

impl Operation {
    fn routine<T: Lane>(&self, backend: Backend) -> Routine<T> {
        match self.form {
            Form::Binary(op) => op.routine(backend, false),
            Form::ByConstant(op) => op.routine(backend, true),
            Form::Select => backend.routine::<T, Select<false>>(),
            Form::SelectOnConstant => backend.routine::<T, Select<true>>(),
            Form::Ratio => backend.routine::<T, Ratio<false>>(),
            Form::RatioOverflows => backend.routine::<T, Ratio<true>>(),
            Form::Power => backend.routine::<T, Power<false>>(),
            Form::PowerOverflows => backend.routine::<T, Power<true>>(),
        }
    }
}

pub enum Instruction<T> {
    Kernel(Routine<T>, Operation),
    Compiled(CompiledPass<T>),
}

/// Computes a [`Listing`] on a *tile* of states.
pub struct Code<T> {
    pub instructions: Vec<Instruction<T>>,
    /// About how many vector instructions would take as long.
    pub cost: usize,
    pub constants: Vec<(Register, i64)>,
    pub registers: usize,
    pub outputs: Vec<Register>,
}

impl<T: Lane> Code<T> {
    /// Works backward, to know which results of a compiled pass are read after it.
    pub fn new(listing: Listing, backend: Backend) -> Self {
        let compiles = |operation: &Operation| can_compile(operation.form, T::BITS);
        let runs = listing.operations.chunk_by(|a, b| compiles(a) && compiles(b));
        let mut live: FxHashSet<_> = listing.outputs.iter().copied().collect();
        let mut instructions = Vec::new();
        let mut cost = 0;
        for run in runs.flat_map(|run| run.chunks(MAX_OPERATIONS)).rev() {
            let jit = backend.jit().filter(|_| run.len() > 1);
            if let Some(pass) = jit.and_then(|jit| jit.pass(&listing, run, |it| live.contains(&it)))
            {
                cost += pass.instructions() + KERNEL_COST;
                instructions.push(Instruction::Compiled(pass));
            } else {
                cost += run.len() * KERNEL_COST;
                let kernel = |it: &Operation| Instruction::Kernel(it.routine(backend), *it);
                instructions.extend(run.iter().rev().map(kernel));
            }
            for operation in run.iter().rev() {
                live.remove(&operation.out);
                live.extend(operation.reads());
            }
        }
        instructions.reverse();
        let Listing { constants, registers, outputs, .. } = listing;
        Code { instructions, cost, constants, registers, outputs }
    }

    pub fn has_generated_code(&self) -> bool {
        self.instructions.iter().any(|it| matches!(it, Instruction::Compiled(_)))
    }
}
