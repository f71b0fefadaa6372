//! The JIT: compiles a listing to AVX2 or AVX-512 machine code, whose values stay in registers.
//!
//! Separate kernels store every intermediate value, and a CPU stores one vector a cycle while it
//! can compute up to four. The code does what the kernels would, and is tested beside them.
//!
//! [`select`] makes a [`graph`] of instructions, [`schedule`] orders those for several vectors,
//! [`allocate`] gives them registers, [`function`] puts a loop around them, and [`encode`] writes
//! the bytes.

mod allocate;
mod arithmetic;
mod counts;
#[cfg(test)]
mod emulator;
mod encode;
mod executable;
mod frame;
mod function;
mod graph;
mod opcodes;
mod schedule;
mod select;
#[cfg(test)]
mod tests;

pub use self::executable::{CompiledLoop, CompiledPass, MAX_GROUP_BYTES};
use self::select::Selector;
pub use self::select::can_compile;
use super::lane::Lane;
use super::listing::{Listing, Operation, Register};
use crate::base::cpu::Isa;

/// The most operations of one function, which has to fit the instruction cache.
pub const MAX_OPERATIONS: usize = 1024;

/// An instruction set that the JIT can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    Avx2,
    Avx512,
}

impl Extension {
    fn vector_bytes(self) -> usize {
        match self {
            Extension::Avx2 => 32,
            Extension::Avx512 => 64,
        }
    }

    fn registers(self) -> usize {
        match self {
            Extension::Avx2 => 16,
            Extension::Avx512 => 32,
        }
    }

    /// When a mask is read into an integer.
    fn bits_per_lane(self, lane_bytes: usize) -> usize {
        match self {
            Extension::Avx2 => lane_bytes,
            Extension::Avx512 => 1,
        }
    }
}

/// A compiler for instructions that this CPU has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Jit {
    extension: Extension,
    #[cfg(test)]
    is_emulated: bool,
}

impl Jit {
    pub fn new(isa: Isa) -> Option<Jit> {
        let extension = match isa {
            Isa::Avx2 => Extension::Avx2,
            Isa::Avx512 => Extension::Avx512,
            _ => return None,
        };
        isa.is_available().then_some(Jit {
            extension,
            #[cfg(test)]
            is_emulated: false,
        })
    }

    /// One whose code is interpreted, and so runs on any CPU.
    #[cfg(test)]
    pub fn emulated(extension: Extension) -> Jit {
        Jit { extension, is_emulated: true }
    }

    /// A pass for some `operations` of `listing` that all [`can_compile`]. Of the registers that they
    /// write, it stores those that are `kept`. `None` if the system does not let a process make code.
    pub fn pass<T: Lane>(
        self,
        listing: &Listing,
        operations: &[Operation],
        kept: impl Fn(Register) -> bool,
    ) -> Option<CompiledPass<T>> {
        let mut selector = Selector::new(self.extension, T::BITS, listing, operations);
        let mut written: Vec<_> = operations.iter().map(|operation| operation.out).collect();
        written.sort_unstable();
        written.dedup();
        for register in written.into_iter().filter(|&register| kept(register)) {
            selector.output(register, register);
        }
        CompiledPass::new(&selector.finish(), self)
    }

    /// A loop for a listing whose outputs are its next inputs, and then the mask of the lanes that
    /// moved. `None` if it is too long or needs a kernel, or as for a pass.
    pub fn whole_loop<T: Lane>(self, listing: &Listing) -> Option<CompiledLoop<T>> {
        let Listing { operations, outputs, .. } = listing;
        let (&moved, next) = outputs.split_last()?;
        let compiles = operations.iter().all(|operation| can_compile(operation.form, T::BITS));
        if !compiles || operations.len() > MAX_OPERATIONS {
            return None;
        }
        let mut selector = Selector::new(self.extension, T::BITS, listing, operations);
        for (input, &output) in next.iter().enumerate().filter(|&(input, &it)| it != input) {
            selector.output(input, output);
        }
        selector.loop_while(moved);
        CompiledLoop::new(&selector.finish(), self)
    }
}
