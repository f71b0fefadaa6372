//! Gives the registers of a run of kernel operations their places among the CPU's.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::encode::{Image, Rm, UNUSED, Zmm};
use super::opcodes::{VMOVDQU64_LOAD, VMOVDQU64_STORE};
use super::select::Selector;
use crate::engine::local::lanes::code::{Operation, Register};

/// The vector registers below this hold the most used registers of the code.
const HOMES: usize = 25;
/// For operands and a result that have no home.
const OPERANDS: [Zmm; 3] = [25, 26, 27];
const RESULT: Zmm = 28;
/// For the steps of one operation.
pub const SPARE: [Zmm; 3] = [29, 30, 31];

/// The loop, and the registers that it touches in memory.
///
/// A register with a home is loaded if it is read before it is written, and stored after its last
/// write if it is `kept`. Any other goes through memory at each use.
pub fn translate(
    operations: &[Operation],
    kept: impl Fn(Register) -> bool,
    bits: u32,
) -> (Image, Vec<Register>) {
    let homes = homes(operations);
    let mut last_writes = BTreeMap::new();
    for (at, operation) in operations.iter().enumerate() {
        last_writes.insert(operation.out, at);
    }

    let mut selector = Selector::new(bits);
    let mut at_home = BTreeSet::new();
    let mut touched = BTreeSet::new();
    for (at, operation) in operations.iter().enumerate() {
        let mut operands = OPERANDS;
        for (zmm, &register) in operands.iter_mut().zip(operation.reads()) {
            let mut must_load = true;
            if let Some(&home) = homes.get(&register) {
                *zmm = home;
                must_load = at_home.insert(register);
            }
            if must_load {
                selector.assembler.emit(VMOVDQU64_LOAD, *zmm, UNUSED, Rm::Memory(register));
                touched.insert(register);
            }
        }
        let register = operation.out;
        let home = homes.get(&register).copied();
        let result = home.unwrap_or(RESULT);
        selector.operate(operation, result, operands);
        at_home.insert(register);
        if home.is_none() || last_writes[&register] == at && kept(register) {
            selector.assembler.emit(VMOVDQU64_STORE, result, UNUSED, Rm::Memory(register));
            touched.insert(register);
        }
    }
    (selector.assembler.finish(), touched.into_iter().collect())
}

fn homes(operations: &[Operation]) -> BTreeMap<Register, Zmm> {
    let mut uses = BTreeMap::<Register, usize>::new();
    for operation in operations {
        for &register in operation.reads().iter().chain([&operation.out]) {
            *uses.entry(register).or_default() += 1;
        }
    }
    let mut registers: Vec<_> = uses.keys().copied().collect();
    registers.sort_by_key(|register| Reverse(uses[register]));
    registers.into_iter().take(HOMES).zip(0..).collect()
}
