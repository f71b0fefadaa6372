//! The JIT: compiles a run of kernels into one loop of AVX-512 machine code, whose values stay in registers.
//!
//! Separate kernels store every intermediate value, and a CPU stores one vector a cycle while it
//! can compute up to four. The loop does exactly what the kernels would, and is tested beside them.

#![allow(unsafe_code)]

mod encode;
mod opcodes;
mod select;
#[cfg(test)]
mod tests;
mod translate;

use memmap2::{Mmap, MmapMut};

use self::encode::Image;
pub use self::select::can_compile;
use super::code::{Operation, Register};
use super::lane::Lane;

const VECTOR_BYTES: usize = 64;

/// Takes the lanes, where each register starts among them, the bytes to compute, and the constants.
#[cfg(target_arch = "x86_64")]
type LoopFunction = unsafe extern "sysv64" fn(*mut u8, *const usize, usize, *const u8);
#[cfg(not(target_arch = "x86_64"))]
type LoopFunction = unsafe extern "C" fn(*mut u8, *const usize, usize, *const u8);

pub struct CompiledLoop {
    /// The constants, and then the code.
    memory: Mmap,
    entry: usize,
    lane_bits: u32,
    /// The registers that it reads or writes in memory.
    touched: Vec<Register>,
}

impl CompiledLoop {
    /// A loop for operations that all [`can_compile`], which stores the registers that are `kept`.
    /// `None` without AVX-512, or if the system does not let a process make code.
    pub fn new(
        operations: &[Operation],
        kept: impl Fn(Register) -> bool,
        lane_bits: u32,
    ) -> Option<CompiledLoop> {
        if !crate::base::cpu::Isa::Avx512.is_available() {
            return None;
        }
        let (Image { bytes, entry }, touched) = translate::translate(operations, kept, lane_bits);
        let mut memory = MmapMut::map_anon(bytes.len()).ok()?;
        memory.copy_from_slice(&bytes);
        Some(CompiledLoop { memory: memory.make_exec().ok()?, entry, lane_bits, touched })
    }

    /// Computes the first `len` lanes of each register, which must be whole vectors.
    pub fn run<T: Lane>(&self, lanes: &mut [T], starts: &[usize], len: usize) {
        let bytes = len * size_of::<T>();
        assert!(T::BITS == self.lane_bits && bytes > 0 && bytes.is_multiple_of(VECTOR_BYTES));
        assert!(
            len <= lanes.len() && self.touched.iter().all(|&it| starts[it] <= lanes.len() - len)
        );
        // SAFETY: `entry` starts a function of this type, for a CPU that `new` checked. It touches
        // only its constants, and `len` lanes from the start of each register in `touched`, which
        // are within `lanes`. Every bit pattern is a lane.
        unsafe {
            let entry =
                std::mem::transmute::<*const u8, LoopFunction>(self.memory[self.entry..].as_ptr());
            entry(lanes.as_mut_ptr().cast(), starts.as_ptr(), bytes, self.memory.as_ptr());
        }
    }
}
