//! Straight-line operations on registers, made from a circuit.

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Gate, Wire};
use super::kernels::Op;
use crate::passes::analysis::Region;
use crate::rules::{TermId, Terms};

pub type Register = usize;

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
}

/// Computes some terms. Input `i` is register `i`, and is never overwritten.
#[derive(Default)]
pub struct Listing {
    pub operations: Vec<Operation>,
    /// The registers that hold constants, in ascending order. They are never overwritten either.
    pub constants: Vec<(Register, i64)>,
    pub inputs: usize,
    pub registers: usize,
    pub outputs: Vec<Register>,
}

/// What a gate becomes, before its wires have registers.
#[derive(Clone, Copy)]
struct KernelCall {
    form: Form,
    reads: [Wire; 3],
    constant: i64,
}

impl Listing {
    /// The outputs are `numbers`, then `masks`. `inputs` lists columns, in ascending order. Each is
    /// within `region`, if that has it.
    pub fn new(
        terms: &Terms,
        (inputs, region): (&[usize], &Region),
        numbers: &[TermId],
        masks: &[TermId],
        bits: u32,
    ) -> Self {
        let mut circuit = Circuit::new(terms, &[numbers, masks].concat(), region, bits);
        let mut wanted: Vec<_> = numbers.iter().map(|&term| circuit.number(term)).collect();
        wanted.extend(masks.iter().map(|&term| circuit.mask(term)));

        let calls: Vec<_> = (0..circuit.gates.len()).map(|w| kernel_call(&circuit, w)).collect();
        let last_reader = last_readers(&calls, &wanted);
        let mut listing =
            Listing { inputs: inputs.len(), registers: inputs.len(), ..Listing::default() };
        let mut homes = vec![0; calls.len()];
        let mut free = Vec::new();
        for wire in (0..calls.len()).filter(|&wire| last_reader[wire].is_some()) {
            homes[wire] = match (circuit.gates[wire], &calls[wire]) {
                (Gate::Column(column), _) => inputs.partition_point(|&each| each < column),
                (Gate::Const(value), _) => listing.constant(value),
                (_, None) => continue,
                (_, &Some(KernelCall { form, reads, constant })) => {
                    let out = free.pop().unwrap_or_else(|| listing.fresh());
                    let operands = reads.map(|read| homes[read]);
                    listing.operations.push(Operation { form, out, operands, constant });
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
        listing.outputs = wanted.into_iter().map(|wire| homes[wire]).collect();
        listing
    }

    /// Makes output `i` either input `i` unchanged, or a register of its own. Then outputs can become
    /// the next inputs by swapping registers.
    pub fn with_separate_outputs(mut self) -> Listing {
        let mut unclaimed: FxHashSet<_> = self.operations.iter().map(|it| it.out).collect();
        for (index, output) in std::mem::take(&mut self.outputs).into_iter().enumerate() {
            let is_unchanged = index < self.inputs && output == index;
            let mut out = output;
            if !is_unchanged && !unclaimed.remove(&output) {
                out = self.fresh();
                let form = Form::ByConstant(Op::Or);
                self.operations.push(Operation { form, out, operands: [output; 3], constant: 0 });
            }
            self.outputs.push(out);
        }
        self
    }

    pub fn constant_in(&self, register: Register) -> Option<i64> {
        let at = self.constants.binary_search_by_key(&register, |constant| constant.0).ok()?;
        Some(self.constants[at].1)
    }

    fn fresh(&mut self) -> Register {
        self.registers += 1;
        self.registers - 1
    }

    fn constant(&mut self, value: i64) -> Register {
        let register = self.fresh();
        self.constants.push((register, value));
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
