//! The few x86-64 instructions that a fused loop needs, as bytes.
//!
//! `rdi` walks the lanes a vector at a time up to `rdx`, `rsi` points to the registers' starts,
//! `rcx` to the constants, and `rax` is spare. Only mask register 1 is used.

use indexmap::IndexSet;

use super::VECTOR_BYTES;
use crate::engine::local::lanes::code::Register;

/// One of the 32 vector registers.
pub type Zmm = u8;

/// The last operand of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Zmm(Zmm),
    /// The current vector of a register in memory.
    Memory(Register),
    /// These 64 bits, repeated.
    Constant(u64),
}

/// An EVEX instruction: its prefix (`pp`), opcode map (`mmm`), opcode and `W` bit.
#[derive(Clone, Copy)]
pub struct Opcode(pub u8, pub u8, pub u8, pub bool);

pub const NO_PREFIX: u8 = 0;
pub const P66: u8 = 1;
pub const PF3: u8 = 2;
pub const M0F: u8 = 1;
pub const M38: u8 = 2;
pub const M3A: u8 = 3;

pub struct Assembly {
    code: Vec<u8>,
    constants: IndexSet<u64>,
    /// Of the size of a lane in bytes.
    log_size: u8,
    /// Whether the next instruction writes only the lanes of mask register 1.
    is_masked: bool,
}

/// `add rdx, rdi`
const PROLOGUE: [u8; 3] = [0x48, 0x01, 0xFA];

impl Assembly {
    pub fn new(lane_bits: u32) -> Assembly {
        let log_size = (lane_bits / 8).ilog2() as u8;
        Assembly { code: PROLOGUE.into(), constants: IndexSet::new(), log_size, is_masked: false }
    }

    pub fn masked(&mut self) -> &mut Assembly {
        self.is_masked = true;
        self
    }

    /// An instruction on 512 bits. `second` is 0 if it has no such operand.
    pub fn emit(
        &mut self,
        Opcode(prefix, map, opcode, wide): Opcode,
        first: u8,
        second: u8,
        last: Place,
    ) -> &mut Assembly {
        if let Place::Memory(register) = last {
            // mov rax, [rsi + 8 * register]
            self.code.extend([0x48, 0x8B, 0x86]);
            self.code.extend((8 * register as u32).to_le_bytes());
        }
        let rm = if let Place::Zmm(zmm) = last { zmm } else { 0 };
        // EVEX stores the high bits of register numbers inverted.
        let inverse = |number: u8, bit: u8| !number >> bit & 1;
        self.code.extend([
            0x62,
            inverse(first, 3) << 7
                | inverse(rm, 4) << 6
                | inverse(rm, 3) << 5
                | inverse(first, 4) << 4
                | map,
            u8::from(wide) << 7 | (!second & 15) << 3 | 0b100 | prefix,
            0b10 << 5 | inverse(second, 4) << 3 | u8::from(std::mem::take(&mut self.is_masked)),
            opcode,
        ]);
        let reg = (first & 7) << 3;
        match last {
            Place::Zmm(zmm) => self.code.push(0b11 << 6 | reg | zmm & 7),
            // [rdi + size * rax]
            Place::Memory(_) => self.code.extend([reg | 0b100, self.log_size << 6 | 0b111]),
            // [rcx + offset]
            Place::Constant(bits) => {
                let offset = self.constants.insert_full(bits).0 * VECTOR_BYTES;
                self.code.push(0b10 << 6 | reg | 0b001);
                self.code.extend((offset as u32).to_le_bytes());
            }
        }
        self
    }

    /// Ends the last instruction with an immediate operand.
    pub fn with(&mut self, immediate: u8) {
        self.code.push(immediate);
    }

    /// The constants and the function, and the offset of the latter.
    pub fn finish(mut self) -> (Vec<u8>, usize) {
        // add rdi, 64; cmp rdi, rdx; jb to the first instruction after the prologue
        self.code.extend([0x48, 0x83, 0xC7, VECTOR_BYTES as u8, 0x48, 0x39, 0xD7, 0x0F, 0x82]);
        self.code.extend((PROLOGUE.len() as i32 - (self.code.len() as i32 + 4)).to_le_bytes());
        // vzeroupper; ret
        self.code.extend([0xC5, 0xF8, 0x77, 0xC3]);
        let vectors =
            self.constants.iter().flat_map(|bits| bits.to_le_bytes().repeat(VECTOR_BYTES / 8));
        (vectors.chain(self.code).collect(), self.constants.len() * VECTOR_BYTES)
    }
}
