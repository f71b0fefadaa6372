//! Turns instructions, whose registers are already chosen, into bytes.

use super::Extension;
use super::opcodes::{Length, Opcode, scalar};

/// The general registers that generated code uses. A function may change them all.
pub const RAX: u8 = 0;
pub const RCX: u8 = 1;
pub const RDX: u8 = 2;
pub const RSI: u8 = 6;
pub const RDI: u8 = 7;
pub const R8: u8 = 8;
pub const R9: u8 = 9;

const REX_W: u8 = 0x48;
const VEX: u8 = 0xC4;
const EVEX: u8 = 0x62;
/// A bit of EVEX's second byte that is always set.
const FIXED_BIT: u8 = 0b100;
/// The field `L'L` of its third byte.
const LENGTH_512: u8 = 0b10 << 5;

// The field `mod` of a ModRM byte. EVEX scales a shorter displacement, so none is used.
const INDIRECT_DISP32: u8 = 0b10 << 6;
const DIRECT: u8 = 0b11 << 6;
/// In its field `rm`: a SIB byte follows.
const WITH_SIB: u8 = 0b100;

/// The last operand of an instruction, which alone may be in memory. An address is made of
/// registers below `r8`, other than `rsp`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rm {
    Register(u8),
    Memory { base: u8, index: Option<u8>, offset: usize },
}

impl Rm {
    pub fn at(base: u8, offset: usize) -> Rm {
        Rm::Memory { base, index: None, offset }
    }

    /// Of which a prefix holds the high bits.
    fn number(self) -> u8 {
        if let Rm::Register(number) = self { number } else { 0 }
    }
}

/// An instruction on vectors or masks.
#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub opcode: Opcode,
    /// The result, or what a store reads.
    pub target: u8,
    pub first: Option<u8>,
    pub last: Rm,
    /// What a blend chooses by.
    pub mask: Option<u8>,
    pub immediate: Option<u8>,
}

impl Instruction {
    pub fn unary(opcode: Opcode, target: u8, last: Rm) -> Instruction {
        Instruction { opcode, target, first: None, last, mask: None, immediate: None }
    }
}

pub struct Assembler {
    pub extension: Extension,
    code: Vec<u8>,
}

/// A jump whose destination is not yet known.
pub struct ForwardJump {
    after: usize,
}

impl Assembler {
    pub fn new(extension: Extension) -> Assembler {
        Assembler { extension, code: Vec::new() }
    }

    pub fn vector(&mut self, instruction: Instruction) {
        let Instruction { opcode, target, first, last, mask, immediate } = instruction;
        let (reg, vvvv) = match opcode.digit {
            Some(digit) => (digit, target),
            None => (target, first.unwrap_or(0)),
        };
        // Both prefixes store `vvvv`, and the high bits of the other register numbers, inverted.
        let inverse = |number: u8, bit: u8| !number >> bit & 1;
        let rm = last.number();
        let high_bits = inverse(reg, 3) << 7 | inverse(rm, 4) << 6 | inverse(rm, 3) << 5;
        let operand = opcode.width << 7 | (!vvvv & 15) << 3 | opcode.prefix;
        let is_evex = self.extension == Extension::Avx512 && opcode.length == Length::Full;
        if is_evex {
            self.code.extend([
                EVEX,
                high_bits | inverse(reg, 4) << 4 | opcode.map,
                operand | FIXED_BIT,
                LENGTH_512 | inverse(vvvv, 4) << 3 | mask.unwrap_or(0),
            ]);
        } else {
            let length = u8::from(opcode.length != Length::L0);
            self.code.extend([VEX, high_bits | opcode.map, operand | length << 2]);
        }
        self.code.push(opcode.byte);
        self.operands(reg, last);
        self.code.extend(immediate);
        // VEX names a fourth register in the high half of an immediate.
        self.code.extend(mask.filter(|_| !is_evex).map(|mask| mask << 4));
    }

    pub fn scalar(&mut self, (prefix, opcode): scalar::Opcode, reg: u8, last: Rm) {
        self.code.extend(prefix);
        self.code.push(REX_W | (reg >> 3) << 2 | last.number() >> 3);
        self.code.extend(opcode);
        self.operands(reg, last);
    }

    pub fn scalar_in_place(&mut self, (opcode, digit): (scalar::Opcode, u8), register: u8) {
        self.scalar(opcode, digit, Rm::Register(register));
    }

    /// Where the next instruction goes.
    pub fn position(&self) -> usize {
        self.code.len()
    }

    pub fn jump_back(&mut self, jump: scalar::Jump, destination: usize) {
        let jump = self.jump_forward(jump);
        self.aim(jump, destination);
    }

    pub fn jump_forward(&mut self, jump: scalar::Jump) -> ForwardJump {
        self.code.extend(jump);
        self.code.extend(0i32.to_le_bytes());
        ForwardJump { after: self.position() }
    }

    pub fn aim(&mut self, ForwardJump { after }: ForwardJump, destination: usize) {
        let distance = destination as i32 - after as i32;
        self.code[after - size_of::<i32>()..after].copy_from_slice(&distance.to_le_bytes());
    }

    /// Closes the function.
    pub fn finish(mut self) -> Vec<u8> {
        self.code.extend(scalar::VZEROUPPER);
        self.code.push(scalar::RET);
        self.code
    }

    /// The ModRM byte, and the rest of an address.
    fn operands(&mut self, reg: u8, last: Rm) {
        let reg = (reg & 7) << 3;
        match last {
            Rm::Register(number) => self.code.push(DIRECT | reg | number & 7),
            Rm::Memory { base, index, offset } => {
                match index {
                    Some(index) => {
                        self.code.extend([INDIRECT_DISP32 | reg | WITH_SIB, index << 3 | base]);
                    }
                    None => self.code.push(INDIRECT_DISP32 | reg | base),
                }
                self.code.extend((offset as u32).to_le_bytes());
            }
        }
    }
}
