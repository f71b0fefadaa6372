//! Where generated code keeps things.
//!
//! Its *frame* is a block of memory that [`FRAME`] points to. It starts with the address of each
//! *port*: a register of the listing that the code reads or writes in memory. Constants, and
//! vectors that lack a CPU register, come after those.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::encode::{Assembler, Instruction, RAX, RDI, RSI, Rm};
use super::graph::Class;
use super::opcodes::{KMOVQ_LOAD, KMOVQ_STORE, VMOVDQU_LOAD, VMOVDQU_STORE, scalar};
use crate::engine::local::lanes::listing::Register;

pub const FRAME: u8 = RDI;
/// How many bytes into each port the current group starts.
pub const GROUP_OFFSET: u8 = RSI;
/// A frame is aligned to the longest vector.
pub const ALIGNMENT: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// A CPU register.
    Register(u8),
    /// An offset into the frame.
    Slot(usize),
    /// One vector of the current group.
    Port { port: usize, vector: usize },
}

pub struct Frame {
    pub ports: IndexSet<Register, FxBuildHasher>,
    /// The slot of each.
    pub constants: FxHashMap<u64, usize>,
    pub bytes: usize,
    vector_bytes: usize,
}

impl Frame {
    pub fn new(ports: IndexSet<Register, FxBuildHasher>, vector_bytes: usize) -> Frame {
        let bytes = (ports.len() * size_of::<u64>()).next_multiple_of(ALIGNMENT);
        Frame { ports, constants: FxHashMap::default(), bytes, vector_bytes }
    }

    /// Room for one more vector.
    pub fn slot(&mut self) -> usize {
        self.bytes += self.vector_bytes;
        self.bytes - self.vector_bytes
    }

    pub fn constant(&mut self, pattern: u64) -> Place {
        let slot = self.constants.get(&pattern).copied().unwrap_or_else(|| self.slot());
        self.constants.insert(pattern, slot);
        Place::Slot(slot)
    }

    pub fn port(&self, register: Register, vector: usize) -> Place {
        let port = self.ports.get_index_of(&register).expect("every input and output has a port");
        Place::Port { port, vector }
    }
}

impl Assembler {
    /// An operand for the very next instruction. It may be reached through `rax`.
    pub fn operand(&mut self, place: Place) -> Rm {
        match place {
            Place::Register(number) => Rm::Register(number),
            Place::Slot(offset) => Rm::at(FRAME, offset),
            Place::Port { port, vector } => {
                self.scalar(scalar::MOV, RAX, Rm::at(FRAME, port * size_of::<u64>()));
                let offset = vector * self.extension.vector_bytes();
                Rm::Memory { base: RAX, index: Some(GROUP_OFFSET), offset }
            }
        }
    }

    pub fn load(&mut self, class: Class, register: u8, from: Place) {
        let opcode = if class == Class::Mask { KMOVQ_LOAD } else { VMOVDQU_LOAD };
        let from = self.operand(from);
        self.vector(Instruction::unary(opcode, register, from));
    }

    /// A mask can go only to memory.
    pub fn store(&mut self, class: Class, register: u8, to: Place) {
        let opcode = if class == Class::Mask { KMOVQ_STORE } else { VMOVDQU_STORE };
        let to = self.operand(to);
        self.vector(Instruction::unary(opcode, register, to));
    }

    /// Copies a vector. It goes through the register `spare` if both places are in memory.
    pub fn copy(&mut self, from: Place, to: Place, spare: u8) {
        match (from, to) {
            (_, Place::Register(to)) => self.load(Class::Vector, to, from),
            (Place::Register(from), _) => self.store(Class::Vector, from, to),
            _ => {
                self.load(Class::Vector, spare, from);
                self.store(Class::Vector, spare, to);
            }
        }
    }
}
