//! Generated code in memory that may be run, and the calls into it.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::marker::PhantomData;

use memmap2::{Mmap, MmapMut};

use super::Jit;
use super::frame::ALIGNMENT;
use super::function::{Function, MAX_VECTORS};
use super::graph::Graph;
use crate::engine::local::lanes::lane::Lane;
use crate::engine::local::lanes::listing::Register;
use crate::engine::local::lanes::moved::Moved;

#[cfg(target_arch = "x86_64")]
type Entry = unsafe extern "sysv64" fn(u64, u64, u64, u64) -> u64;
#[cfg(not(target_arch = "x86_64"))]
type Entry = unsafe extern "C" fn(u64, u64, u64, u64) -> u64;

/// The columns of a loop hold a multiple of this many bytes.
pub const MAX_GROUP_BYTES: usize = MAX_VECTORS * ALIGNMENT;

/// A [`Function`] and its frame.
struct Executable {
    code: Mmap,
    /// The frame starts at the word `frame_start`.
    words: Vec<Cell<u64>>,
    frame_start: usize,
    ports: Vec<Register>,
    /// No lower register is changed.
    first_written: Register,
    vectors: usize,
    instructions: usize,
    jit: Jit,
    #[cfg(test)]
    emulated: Option<super::emulator::Emulated>,
}

impl Executable {
    /// `None` if the system does not let a process make code.
    fn new(graph: &Graph, jit: Jit) -> Option<Executable> {
        const WORD: usize = size_of::<u64>();
        let Function { code, frame, vectors, instructions } = Function::new(graph, jit.extension);
        let mut memory = MmapMut::map_anon(code.len()).ok()?;
        memory.copy_from_slice(&code);
        let words = vec![Cell::new(0); (frame.bytes + ALIGNMENT) / WORD];
        let frame_start = words.as_ptr().addr().wrapping_neg() % ALIGNMENT / WORD;
        for (&pattern, slot) in &frame.constants {
            let vector = &words[frame_start + slot / WORD..][..jit.extension.vector_bytes() / WORD];
            vector.iter().for_each(|word| word.set(pattern));
        }
        Some(Executable {
            code: memory.make_exec().ok()?,
            words,
            frame_start,
            ports: frame.ports.into_iter().collect(),
            first_written: graph.outputs.iter().map(|it| it.0).min().unwrap_or(Register::MAX),
            vectors,
            instructions,
            jit,
            #[cfg(test)]
            emulated: jit.is_emulated.then(|| super::emulator::Emulated::new(&code, jit.extension)),
        })
    }

    fn group_bytes(&self) -> usize {
        self.vectors * self.jit.extension.vector_bytes()
    }

    fn set_ports<T>(&self, mut lanes_of: impl FnMut(Register) -> *mut T) {
        for (word, &register) in self.words[self.frame_start..].iter().zip(&self.ports) {
            word.set(lanes_of(register).expose_provenance() as u64);
        }
    }

    /// # Safety
    ///
    /// The ports, and the `arguments` after the frame, must give the function only memory that it
    /// may read and write.
    #[inline]
    unsafe fn call(&self, arguments: [u64; 3]) -> u64 {
        let frame = self.words[self.frame_start..].as_ptr().expose_provenance() as u64;
        let [offset, third, fourth] = arguments;
        #[cfg(test)]
        if let Some(emulated) = &self.emulated {
            // SAFETY: as below.
            return unsafe { emulated.call([frame, offset, third, fourth]) };
        }
        // SAFETY: the code is a function of this type, and a `Jit` exists only if the CPU has its
        // instructions. Beyond what the caller vouches for, it touches only its frame, of cells.
        unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.code.as_ptr());
            entry(frame, offset, third, fourth)
        }
    }
}

/// Does the work of some kernels in one pass over their registers.
pub struct CompiledPass<T>(Executable, PhantomData<T>);

impl<T: Lane> CompiledPass<T> {
    pub(super) fn new(graph: &Graph, jit: Jit) -> Option<Self> {
        assert!(graph.moved.is_none());
        Some(CompiledPass(Executable::new(graph, jit)?, PhantomData))
    }

    pub fn instructions(&self) -> usize {
        self.0.instructions
    }

    /// Computes the first `len` lanes of each register, which must be whole granules. The first
    /// registers are the `inputs`, and the others have their `starts` in `lanes`.
    pub fn run(&self, inputs: &[&[T]], lanes: &mut [T], starts: &[usize], len: usize) {
        let bytes = len * size_of::<T>();
        assert!(bytes > 0 && bytes.is_multiple_of(self.0.group_bytes()) && len <= lanes.len());
        let last_start = lanes.len() - len;
        let first = lanes.as_mut_ptr();
        assert!(inputs.len() <= self.0.first_written);
        self.0.set_ports(|register| match inputs.get(register) {
            Some(input) => input[..len].as_ptr().cast_mut(),
            None => {
                assert!(starts[register] <= last_start);
                first.wrapping_add(starts[register])
            }
        });
        // SAFETY: a pass touches whole groups up to `bytes` from each port, which are within
        // `lanes` or an input. It writes to no input, and every bit pattern is a lane.
        unsafe { self.0.call([0, bytes as u64, 0]) };
    }
}

/// Steps a group of states at a time, and keeps it in the CPU's registers meanwhile.
pub struct CompiledLoop<T>(Executable, PhantomData<T>);

impl<T: Lane> CompiledLoop<T> {
    pub(super) fn new(graph: &Graph, jit: Jit) -> Option<Self> {
        assert!(graph.moved.is_some());
        Some(CompiledLoop(Executable::new(graph, jit)?, PhantomData))
    }

    pub fn instructions(&self) -> usize {
        self.0.instructions
    }

    /// So many `states`, all taken to be moving, with a word for each vector.
    pub fn all_moving(&self, states: usize) -> Moved {
        let extension = self.0.jit.extension;
        let lanes = extension.vector_bytes() / size_of::<T>();
        Moved::all(states, lanes, extension.bits_per_lane(size_of::<T>()), self.0.vectors)
    }

    /// Takes up to `steps` steps on each group that has a moving state. Returns the number of moves.
    pub fn run(&self, columns: &mut [Vec<T>], moved: &mut Moved, steps: u64) -> u64 {
        let group_bytes = self.0.group_bytes();
        let groups = moved.words_mut().chunks_exact_mut(self.0.vectors);
        let bytes = groups.len() * group_bytes;
        assert!(steps > 0);
        self.0.set_ports(|register| {
            assert!(size_of_val(&columns[register][..]) >= bytes);
            columns[register].as_mut_ptr()
        });
        let mut moves = 0;
        for (group, words) in groups.enumerate() {
            if words.iter().any(|&word| word != 0) {
                let offset = (group * group_bytes) as u64;
                let words = words.as_mut_ptr().expose_provenance() as u64;
                // SAFETY: a loop touches one group at `offset` from each port, which is within its
                // column, and a word for each vector. Every bit pattern is a lane.
                moves += unsafe { self.0.call([offset, steps, words]) };
            }
        }
        moves
    }
}
