//! Straight-line register code, made from a circuit.

use rustc_hash::FxHashSet;

use super::backend::{Backend, Routine};
use super::circuit::{Circuit, Gate, Wire};
use super::jit::{CompiledLoop, can_compile};
use super::kernels::{Op, Select};
use super::lane::Lane;
use super::power::Power;
use super::ratio::Ratio;
use crate::rules::{TermId, Terms};

pub type Register = usize;

/// The most operations of one compiled loop, which has to fit the instruction cache.
const MAX_LOOP_OPERATIONS: usize = 256;

#[derive(Clone, Copy, Debug)]
pub enum Form {
    Binary(Op),
    ByConstant(Op),
    Select,
    SelectOnConstant,
    Ratio,
    RatioOverflows,
    Power,
    PowerOverflows,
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
            _ => &self.operands,
        }
    }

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
    Compiled(CompiledLoop),
}

/// Computes some terms on a *tile* of states. Input `i` is register `i`, and is never overwritten.
pub struct Code<T> {
    pub instructions: Vec<Instruction<T>>,
    /// About how many kernel calls would take as long.
    pub cost: usize,
    pub constants: Vec<(Register, T)>,
    pub registers: usize,
    /// Output `i` is either input `i` unchanged, or has a register to itself.
    pub outputs: Vec<Register>,
}

/// What a gate becomes, before its wires have registers.
#[derive(Clone, Copy)]
struct KernelCall {
    form: Form,
    reads: [Wire; 3],
    constant: i64,
}

impl<T: Lane> Code<T> {
    /// The outputs are `numbers`, then `masks`. `inputs` lists columns, in ascending order.
    pub fn new(
        terms: &Terms,
        inputs: &[usize],
        numbers: &[TermId],
        masks: &[TermId],
        backend: Backend,
    ) -> Self {
        let mut circuit = Circuit::new(terms, numbers.iter().chain(masks).copied(), T::BITS);
        let mut wanted: Vec<_> = numbers.iter().map(|&term| circuit.number(term)).collect();
        wanted.extend(masks.iter().map(|&term| circuit.mask(term)));

        let calls: Vec<_> = (0..circuit.gates.len()).map(|w| kernel_call(&circuit, w)).collect();
        let last_reader = last_readers(&calls, &wanted);
        let mut code = Code {
            instructions: Vec::new(),
            cost: 0,
            constants: Vec::new(),
            registers: inputs.len(),
            outputs: Vec::new(),
        };
        let mut operations = Vec::new();
        let mut homes = vec![0; calls.len()];
        let mut free = Vec::new();
        for wire in (0..calls.len()).filter(|&wire| last_reader[wire].is_some()) {
            homes[wire] = match (circuit.gates[wire], &calls[wire]) {
                (Gate::Column(column), _) => inputs.partition_point(|&each| each < column),
                (Gate::Const(value), _) => code.constant(value),
                (_, None) => continue,
                (_, &Some(KernelCall { form, reads, constant })) => {
                    let out = free.pop().unwrap_or_else(|| code.fresh());
                    let operands = reads.map(|read| homes[read]);
                    operations.push(Operation { form, out, operands, constant });
                    for read in reads {
                        let done = last_reader[read] == Some(wire) && calls[read].is_some();
                        if done && !free.contains(&homes[read]) {
                            free.push(homes[read]);
                        }
                    }
                    out
                }
            };
        }

        // Outputs are fed back by swapping registers, so an input, a constant or an earlier output
        // has to be copied.
        let mut claimed: Vec<_> = calls.iter().map(Option::is_none).collect();
        for (index, wire) in wanted.into_iter().enumerate() {
            let is_unchanged = index < inputs.len() && homes[wire] == index;
            let mut out = homes[wire];
            if claimed[wire] && !is_unchanged {
                out = code.fresh();
                let operands = [homes[wire]; 3];
                operations.push(Operation {
                    form: Form::ByConstant(Op::Or),
                    out,
                    operands,
                    constant: 0,
                });
            }
            claimed[wire] = true;
            code.outputs.push(out);
        }
        code.schedule(&operations, backend);
        code
    }

    /// Works backward, to know which results of a compiled loop are read after it.
    fn schedule(&mut self, operations: &[Operation], backend: Backend) {
        let compiles =
            |operation: &Operation| backend.has_jit() && can_compile(operation.form, T::BITS);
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
                let kernels =
                    run.iter().rev().map(|it| Instruction::Kernel(it.routine(backend), *it));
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

fn kernel_call(circuit: &Circuit, wire: Wire) -> Option<KernelCall> {
    Some(match circuit.gates[wire] {
        Gate::Column(_) | Gate::Const(_) => return None,
        Gate::Binary(op, a, b) => match circuit.as_constant(b) {
            Some(constant) => KernelCall { form: Form::ByConstant(op), reads: [a; 3], constant },
            None => KernelCall { form: Form::Binary(op), reads: [a, b, b], constant: 0 },
        },
        Gate::Ratio(reads) => KernelCall { form: Form::Ratio, reads, constant: 0 },
        Gate::RatioOverflows(reads) => {
            KernelCall { form: Form::RatioOverflows, reads, constant: 0 }
        }
        Gate::Power(reads) => KernelCall { form: Form::Power, reads, constant: 0 },
        Gate::PowerOverflows(reads) => {
            KernelCall { form: Form::PowerOverflows, reads, constant: 0 }
        }
        Gate::Select(mask, yes, no) => {
            // Arrays are read and written through many of these, so their masks are not stored.
            if let Gate::Binary(Op::Eq, index, cell) = circuit.gates[mask]
                && let Some(cell) = circuit.as_constant(cell)
            {
                KernelCall { form: Form::SelectOnConstant, reads: [index, yes, no], constant: cell }
            } else {
                KernelCall { form: Form::Select, reads: [mask, yes, no], constant: 0 }
            }
        }
    })
}

/// For each wire that is needed, the last gate to read it. Outputs are read after every gate.
fn last_readers(calls: &[Option<KernelCall>], outputs: &[Wire]) -> Vec<Option<Wire>> {
    let mut last = vec![None; calls.len()];
    for &wire in outputs.iter() {
        last[wire] = Some(Wire::MAX);
    }
    for (wire, call) in calls.iter().enumerate().rev() {
        if last[wire].is_some()
            && let Some(call) = call
        {
            call.reads.iter().for_each(|&read| last[read] = last[read].or(Some(wire)));
        }
    }
    last
}
