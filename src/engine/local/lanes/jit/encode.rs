//! The few x86-64 instructions that a compiled loop needs, as bytes.
//!
//! `rdi` walks the lanes a vector at a time up to `rdx`, `rsi` points to the registers' starts,
//! `rcx` to the constants, and `rax` is spare. Only mask register 1 is used.

use indexmap::IndexSet;

use super::VECTOR_BYTES;
use super::opcodes::Opcode;
use crate::engine::local::lanes::code::Register;

/// One of the 32 vector registers.
pub type Zmm = u8;

/// The mask register, where an instruction takes one in place of a vector register.
pub const K1: u8 = 1;
/// In place of the second operand of an instruction that has none.
pub const UNUSED: u8 = 0;

const ADD_RDX_RDI: [u8; 3] = [0x48, 0x01, 0xFA];
const ADD_RDI_IMM8: [u8; 3] = [0x48, 0x83, 0xC7];
const CMP_RDI_RDX: [u8; 3] = [0x48, 0x39, 0xD7];
const JB_REL32: [u8; 2] = [0x0F, 0x82];
const MOV_RAX_RSI_DISP32: [u8; 3] = [0x48, 0x8B, 0x86];
const VZEROUPPER: [u8; 3] = [0xC5, 0xF8, 0x77];
const RET: u8 = 0xC3;

const EVEX: u8 = 0x62;
/// A bit of EVEX's second byte that is always set.
const FIXED_BIT: u8 = 0b100;
/// The field `L'L` of its third byte.
const LENGTH_512: u8 = 0b10 << 5;

// The field `mod` of a ModRM byte.
const INDIRECT: u8 = 0b00 << 6;
const INDIRECT_DISP32: u8 = 0b10 << 6;
const DIRECT: u8 = 0b11 << 6;
/// In its field `rm`: a SIB byte follows.
const WITH_SIB: u8 = 0b100;

const RAX: u8 = 0;
const RCX: u8 = 1;
const RDI: u8 = 7;

/// The last operand of an instruction, which alone may be in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rm {
    Zmm(Zmm),
    /// The current vector of a register in memory.
    Memory(Register),
    /// These 64 bits, repeated.
    Constant(u64),
}

/// Writes the body of a loop over vectors.
pub struct Assembler {
    code: Vec<u8>,
    /// The offset of the body's first instruction.
    loop_start: usize,
    constants: IndexSet<u64>,
    /// Of the size of a lane in bytes.
    log_size: u8,
    /// Whether the next instruction writes only the lanes of [`K1`].
    is_masked: bool,
}

/// The constants, and then a function.
pub struct Image {
    pub bytes: Vec<u8>,
    /// The offset of the function.
    pub entry: usize,
}

impl Assembler {
    pub fn new(lane_bits: u32) -> Assembler {
        // Turns the number of bytes to compute into their end.
        let code = Vec::from(ADD_RDX_RDI);
        let log_size = (lane_bits / 8).ilog2() as u8;
        Assembler {
            loop_start: code.len(),
            code,
            constants: IndexSet::new(),
            log_size,
            is_masked: false,
        }
    }

    pub fn masked(&mut self) -> &mut Assembler {
        self.is_masked = true;
        self
    }

    /// An instruction on 512 bits. `first` goes in the field `reg`, and `second` in `vvvv`.
    pub fn emit(&mut self, opcode: Opcode, first: u8, second: u8, last: Rm) -> &mut Assembler {
        if let Rm::Memory(register) = last {
            self.code.extend(MOV_RAX_RSI_DISP32);
            self.code.extend((8 * register as u32).to_le_bytes());
        }
        let rm = if let Rm::Zmm(zmm) = last { zmm } else { 0 };
        let mask = if std::mem::take(&mut self.is_masked) { K1 } else { 0 };
        // EVEX stores `second`, and the two high bits of the other register numbers, inverted.
        let inverse = |number: u8, bit: u8| !number >> bit & 1;
        let high_bits =
            inverse(first, 3) << 3 | inverse(rm, 4) << 2 | inverse(rm, 3) << 1 | inverse(first, 4);
        self.code.extend([
            EVEX,
            high_bits << 4 | opcode.map,
            opcode.width << 7 | (!second & 15) << 3 | FIXED_BIT | opcode.prefix,
            LENGTH_512 | inverse(second, 4) << 3 | mask,
            opcode.byte,
        ]);
        let reg = (first & 7) << 3;
        match last {
            Rm::Zmm(zmm) => self.code.push(DIRECT | reg | zmm & 7),
            // [rdi + size * rax]
            Rm::Memory(_) => {
                self.code.extend([INDIRECT | reg | WITH_SIB, self.log_size << 6 | RAX << 3 | RDI])
            }
            // [rcx + offset]
            Rm::Constant(bits) => {
                let offset = self.constants.insert_full(bits).0 * VECTOR_BYTES;
                self.code.push(INDIRECT_DISP32 | reg | RCX);
                self.code.extend((offset as u32).to_le_bytes());
            }
        }
        self
    }

    /// Ends the last instruction with an immediate operand.
    pub fn with(&mut self, immediate: u8) {
        self.code.push(immediate);
    }

    /// Closes the loop, and the function.
    pub fn finish(mut self) -> Image {
        self.code.extend(ADD_RDI_IMM8);
        self.code.push(VECTOR_BYTES as u8);
        self.code.extend(CMP_RDI_RDX);
        self.code.extend(JB_REL32);
        let after_jump = self.code.len() + size_of::<i32>();
        self.code.extend((self.loop_start as i32 - after_jump as i32).to_le_bytes());
        self.code.extend(VZEROUPPER);
        self.code.push(RET);
        let vectors =
            self.constants.iter().flat_map(|bits| bits.to_le_bytes().repeat(VECTOR_BYTES / 8));
        Image {
            bytes: vectors.chain(self.code).collect(),
            entry: self.constants.len() * VECTOR_BYTES,
        }
    }
}
