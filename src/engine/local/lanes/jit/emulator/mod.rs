//! Interprets generated code, so that tests can run AVX-512 on a CPU that lacks it.
//!
//! It takes the bytes as a decoder reads them, and shares no table with the JIT. The AVX2 code goes
//! through it too, which checks it against the CPU on every instruction that the two sets share.

#![allow(unsafe_code)]

mod vectors;

use iced_x86::{Decoder, DecoderOptions, Instruction, Mnemonic, OpKind, Register};

use self::vectors::{Meaning, Vector};
use super::Extension;

#[derive(Clone, Copy, Debug)]
enum Operand {
    Scalar(usize),
    Vector(usize),
    Mask(usize),
    Memory {
        base: usize,
        index: Option<usize>,
        offset: u64,
        bytes: usize,
    },
    /// An immediate, or the address of a jump.
    Number(u64),
}

struct Decoded {
    address: u64,
    mnemonic: Mnemonic,
    meaning: Option<Meaning>,
    /// In Intel's order, and then the mask if there is one.
    operands: Vec<Operand>,
}

pub struct Emulated {
    instructions: Vec<Decoded>,
    vector_bytes: usize,
}

struct Cpu {
    scalars: [u64; 16],
    vectors: [Vector; 32],
    masks: [u64; 8],
    is_zero: bool,
    is_below: bool,
}

/// What registers hold on entry, and where nothing defines them.
const JUNK: u64 = 0xA5A5_A5A5_A5A5_A5A5;

impl Emulated {
    pub fn new(code: &[u8], extension: Extension) -> Emulated {
        let mut decoder = Decoder::new(64, code, DecoderOptions::NONE);
        let instructions = decoder.iter().map(|it| decode(&it, extension)).collect();
        Emulated { instructions, vector_bytes: extension.vector_bytes() }
    }

    /// # Safety
    ///
    /// As for calling the code itself.
    pub unsafe fn call(&self, arguments: [u64; 4]) -> u64 {
        let mut cpu = Cpu {
            scalars: [JUNK; 16],
            vectors: [Vector([JUNK; 8]); 32],
            masks: [JUNK; 8],
            is_zero: false,
            is_below: false,
        };
        let registers = [Register::RDI, Register::RSI, Register::RDX, Register::RCX];
        for (register, argument) in registers.into_iter().zip(arguments) {
            cpu.scalars[number(register)] = argument;
        }
        let mut next = 0;
        loop {
            let Decoded { mnemonic, meaning, operands, .. } = &self.instructions[next];
            next += 1;
            let jumps = match mnemonic {
                Mnemonic::Ret => return cpu.scalars[number(Register::RAX)],
                Mnemonic::Je => cpu.is_zero,
                Mnemonic::Jne => !cpu.is_zero,
                Mnemonic::Jb => cpu.is_below,
                Mnemonic::Vzeroupper => false,
                _ => {
                    match meaning {
                        Some(meaning) => cpu.on_vectors(meaning, operands, self.vector_bytes),
                        None => cpu.on_scalars(*mnemonic, operands),
                    }
                    false
                }
            };
            if jumps {
                let address = cpu.read(operands[0]).word();
                next = self.instructions.binary_search_by_key(&address, |it| it.address).unwrap();
            }
        }
    }
}

impl Cpu {
    fn on_vectors(&mut self, meaning: &Meaning, operands: &[Operand], bytes: usize) {
        let mut sources = [Vector::ZERO; 3];
        for (source, &operand) in sources.iter_mut().zip(&operands[1..]) {
            *source = self.read(operand);
        }
        self.write(operands[0], meaning.apply(&sources, bytes));
    }

    /// Only the flags that the JIT's jumps read are kept, and only `cmp` sets the carry rightly.
    fn on_scalars(&mut self, mnemonic: Mnemonic, operands: &[Operand]) {
        let target = operands[0];
        let source = operands[operands.len() - 1];
        match mnemonic {
            Mnemonic::Lea => return self.write(target, Vector::of_word(self.address(source))),
            Mnemonic::Mov => return self.write(target, self.read(source)),
            _ => {}
        }
        let [a, b] = [target, source].map(|operand| self.read(operand).word());
        let result = match mnemonic {
            Mnemonic::Not => return self.write(target, Vector::of_word(!a)),
            Mnemonic::Add => a.wrapping_add(b),
            Mnemonic::And | Mnemonic::Test => a & b,
            Mnemonic::Xor => a ^ b,
            Mnemonic::Cmp => a.wrapping_sub(b),
            Mnemonic::Dec => a.wrapping_sub(1),
            Mnemonic::Popcnt => b.count_ones().into(),
            _ => panic!("no meaning for {mnemonic:?}"),
        };
        self.is_zero = result == 0;
        self.is_below = mnemonic == Mnemonic::Cmp && a < b;
        if !matches!(mnemonic, Mnemonic::Cmp | Mnemonic::Test) {
            self.write(target, Vector::of_word(result));
        }
    }

    fn address(&self, operand: Operand) -> u64 {
        let Operand::Memory { base, index, offset, .. } = operand else { panic!("{operand:?}") };
        self.scalars[base] + index.map_or(0, |index| self.scalars[index]) + offset
    }

    fn pointer(&self, operand: Operand) -> *mut u8 {
        std::ptr::with_exposed_provenance_mut(self.address(operand) as usize)
    }

    fn read(&self, operand: Operand) -> Vector {
        match operand {
            Operand::Scalar(number) => Vector::of_word(self.scalars[number]),
            Operand::Mask(number) => Vector::of_word(self.masks[number]),
            Operand::Number(number) => Vector::of_word(number),
            Operand::Vector(number) => self.vectors[number],
            Operand::Memory { bytes, .. } => {
                let mut vector = Vector::ZERO;
                // SAFETY: the caller of `call` vouches for what the code reads.
                unsafe { self.pointer(operand).copy_to(vector.0.as_mut_ptr().cast(), bytes) };
                vector
            }
        }
    }

    fn write(&mut self, operand: Operand, value: Vector) {
        match operand {
            Operand::Scalar(number) => self.scalars[number] = value.word(),
            Operand::Mask(number) => self.masks[number] = value.word(),
            Operand::Vector(number) => self.vectors[number] = value,
            // SAFETY: the caller of `call` vouches for what the code writes.
            Operand::Memory { bytes, .. } => unsafe {
                self.pointer(operand).copy_from(value.0.as_ptr().cast(), bytes);
            },
            Operand::Number(_) => panic!("a number is no place"),
        }
    }
}

/// Refuses whatever the JIT has no business writing.
fn decode(instruction: &Instruction, extension: Extension) -> Decoded {
    assert!(!instruction.is_invalid() && !instruction.zeroing_masking());
    assert!(!instruction.is_broadcast() && !instruction.suppress_all_exceptions());
    let mnemonic = instruction.mnemonic();
    let name = format!("{mnemonic:?}").to_lowercase();
    let register = |register: Register| match &format!("{register:?}")[..1] {
        "K" if extension == Extension::Avx512 => Operand::Mask(number(register)),
        "Z" if extension == Extension::Avx512 => Operand::Vector(number(register)),
        "Y" if extension == Extension::Avx2 && number(register) < 16 => {
            Operand::Vector(number(register))
        }
        // Those that the System V convention lets a function change.
        "R" if matches!(number(register), 0..=2 | 6..=11) => Operand::Scalar(number(register)),
        // Writing it clears the rest of `rax`.
        "E" if mnemonic == Mnemonic::Vpmovmskb && register == Register::EAX => Operand::Scalar(0),
        _ => panic!("{name} names {register:?}"),
    };
    let operand = |at| match instruction.op_kind(at) {
        OpKind::Register => register(instruction.op_register(at)),
        OpKind::NearBranch64 => Operand::Number(instruction.near_branch64()),
        OpKind::Memory => {
            assert_eq!(instruction.memory_index_scale(), 1);
            let index = Some(instruction.memory_index()).filter(|&it| it != Register::None);
            Operand::Memory {
                base: number(instruction.memory_base()),
                index: index.map(number),
                offset: instruction.memory_displacement64(),
                bytes: if name.starts_with('v') { extension.vector_bytes() } else { 8 },
            }
        }
        _ => Operand::Number(instruction.immediate(at)),
    };
    let mut operands: Vec<_> = (0..instruction.op_count()).map(operand).collect();
    assert_eq!(instruction.op_mask() != Register::None, name.starts_with("vpblendm"), "{name}");
    if instruction.op_mask() != Register::None {
        operands.push(register(instruction.op_mask()));
    }
    Decoded { address: instruction.ip(), mnemonic, meaning: Meaning::of(&name), operands }
}

/// Among those of its kind.
fn number(register: Register) -> usize {
    let firsts = [Register::K0, Register::ZMM0, Register::YMM0, Register::RAX];
    let first = firsts.into_iter().find(|&first| first <= register).expect("a 64-bit register");
    register as usize - first as usize
}
