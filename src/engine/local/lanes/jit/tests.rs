//! Reads the JIT's bytes back with a decoder that shares nothing with it. No test here runs them, so
//! all run on any CPU.

use std::collections::BTreeSet;

use iced_x86::{Decoder, DecoderOptions, Instruction, OpKind, Register};

use super::encode::{Assembler, Image, K1, Rm, UNUSED};
use super::opcodes::{ALL, Opcode, VPADDD};
use super::translate::translate;
use super::{VECTOR_BYTES, can_compile};
use crate::engine::local::lanes::code::{Form, Operation};
use crate::engine::local::lanes::kernels::Op;

const WIDTHS: [u32; 4] = [8, 16, 32, 64];
/// Both sides of each bit that EVEX keeps apart, and the numbers that are special in an address.
const EDGE_ZMMS: [u8; 10] = [0, 4, 5, 7, 8, 15, 16, 23, 24, 31];

/// The body of the image's loop, as text. What surrounds it is checked here.
fn body(image: &Image) -> Vec<String> {
    let mut decoder = Decoder::new(64, &image.bytes[image.entry..], DecoderOptions::NONE);
    let lines: Vec<_> = decoder.iter().map(|instruction| text(&instruction)).collect();
    let (prologue, rest) = lines.split_first().unwrap();
    let (body, epilogue) = rest.split_last_chunk::<5>().unwrap();
    assert_eq!(prologue, "add rdx, rdi");
    assert_eq!(epilogue, &["add rdi, 64", "cmp rdi, rdx", "jb 3", "vzeroupper", "ret"]);
    body.to_vec()
}

fn text(instruction: &Instruction) -> String {
    assert!(
        !instruction.is_invalid() && !instruction.zeroing_masking() && !instruction.is_broadcast()
    );
    let operand = |at| match instruction.op_kind(at) {
        OpKind::Register => format!("{:?}", instruction.op_register(at)),
        OpKind::Memory => address(instruction),
        OpKind::NearBranch64 => instruction.near_branch64().to_string(),
        _ => instruction.immediate(at).to_string(),
    };
    let operands: Vec<_> = (0..instruction.op_count()).map(operand).collect();
    let mut text = format!("{:?} {}", instruction.mnemonic(), operands.join(", "));
    if instruction.op_mask() != Register::None {
        text += &format!(" under {:?}", instruction.op_mask());
    }
    text.trim_end().to_lowercase()
}

fn address(instruction: &Instruction) -> String {
    let base = instruction.memory_base();
    let displacement = instruction.memory_displacement64();
    match instruction.memory_index() {
        Register::None => format!("[{base:?}+{displacement}]"),
        index => {
            format!("[{base:?}+{index:?}*{}+{displacement}]", instruction.memory_index_scale())
        }
    }
}

fn mnemonic(name: &str) -> String {
    name.split('_').next().unwrap().to_lowercase()
}

/// The operands of an instruction, in Intel's order. `1`, `2` and `3` stand for the first, second
/// and last of [`Assembler::emit`], after their class of register.
fn signature(name: &str) -> &'static [&'static str] {
    match name {
        "VMOVDQU64_LOAD" => &["zmm1", "zmm3"],
        "VMOVDQU64_STORE" => &["zmm3", "zmm1"],
        "VEXTRACTI64X4" => &["ymm3", "zmm1", "imm"],
        "VINSERTI64X4" => &["zmm1", "zmm2", "ymm3", "imm"],
        "VPTERNLOGD" => &["zmm1", "zmm2", "zmm3", "imm"],
        "VCVTDQ2PD" | "VCVTUDQ2PD" => &["zmm1", "ymm3"],
        "VCVTTPD2DQ" | "VCVTTPD2UDQ" => &["ymm1", "zmm3"],
        _ if name.starts_with("VPCMP") => &["k1", "zmm2", "zmm3", "imm"],
        _ if name.starts_with("VPMOVM2") => &["zmm1", "k3"],
        _ => &["zmm1", "zmm2", "zmm3"],
    }
}

/// Emits one instruction with these operands, but for those that its signature fixes.
fn check(
    name: &str,
    opcode: Opcode,
    bits: u32,
    [first, second]: [u8; 2],
    last: Rm,
    is_masked: bool,
) {
    const IMMEDIATE: u8 = 0xA5;
    let signature = signature(name);
    let first = if signature.contains(&"k1") { K1 } else { first };
    let second = if signature.contains(&"zmm2") { second } else { UNUSED };
    let takes_mask = signature.contains(&"k3");
    let last = if takes_mask { Rm::Zmm(K1) } else { last };
    let is_masked = is_masked && !takes_mask;

    let mut assembler = Assembler::new(bits);
    if is_masked {
        assembler.masked();
    }
    assembler.emit(opcode, first, second, last);
    if signature.contains(&"imm") {
        assembler.with(IMMEDIATE);
    }
    // A mask must not outlast its instruction.
    assembler.emit(VPADDD, 0, 0, Rm::Zmm(0));

    let operand = |slot: &&str| match (slot.split_at(slot.len() - 1), last) {
        ((class, "1"), _) => format!("{class}{first}"),
        ((class, "2"), _) => format!("{class}{second}"),
        ((class, "3"), Rm::Zmm(number)) => format!("{class}{number}"),
        ((_, "3"), Rm::Memory(_)) => format!("[rdi+rax*{}+0]", bits / 8),
        ((_, "3"), Rm::Constant(_)) => "[rcx+0]".into(),
        _ => IMMEDIATE.to_string(),
    };
    let operands: Vec<_> = signature.iter().map(operand).collect();
    let mut expected = Vec::new();
    if let Rm::Memory(register) = last {
        expected.push(format!("mov rax, [rsi+{}]", 8 * register));
    }
    let mask = if is_masked { " under k1" } else { "" };
    expected.push(format!("{} {}{mask}", mnemonic(name), operands.join(", ")));
    expected.push("vpaddd zmm0, zmm0, zmm0".into());
    assert_eq!(body(&assembler.finish()), expected);
}

#[test]
fn every_opcode_decodes_as_its_mnemonic_with_any_register_in_any_operand() {
    for &(name, opcode) in ALL {
        for zmm in 0..32 {
            for is_masked in [false, true] {
                check(name, opcode, 32, [zmm, 2], Rm::Zmm(3), is_masked);
                check(name, opcode, 32, [1, zmm], Rm::Zmm(3), is_masked);
                check(name, opcode, 32, [1, 2], Rm::Zmm(zmm), is_masked);
                check(name, opcode, 32, [zmm, 31 - zmm], Rm::Zmm(zmm), is_masked);
            }
        }
    }
}

#[test]
fn every_opcode_addresses_memory_at_every_width() {
    for &(name, opcode) in ALL {
        for (zmm, is_masked) in EDGE_ZMMS.into_iter().zip([false, true].into_iter().cycle()) {
            check(name, opcode, 32, [zmm, zmm], Rm::Constant(7), is_masked);
            // Displacements on both sides of one byte, and of two.
            for (bits, register) in WIDTHS.into_iter().cycle().zip([0, 15, 16, 8191, 8192]) {
                check(name, opcode, bits, [zmm, zmm], Rm::Memory(register), is_masked);
            }
        }
    }
}

#[test]
fn each_constant_is_stored_once_where_its_readers_point() {
    const CONSTANTS: usize = 1100;
    let bits = |at: usize| ((at % CONSTANTS) as u64).wrapping_mul(0x0123_4567_89AB_CDEF);
    let mut assembler = Assembler::new(32);
    for at in 0..2 * CONSTANTS {
        assembler.emit(VPADDD, 1, 2, Rm::Constant(bits(at)));
    }
    let image = assembler.finish();
    assert_eq!(image.entry, CONSTANTS * VECTOR_BYTES);
    for (at, line) in body(&image).iter().enumerate() {
        let offset = at % CONSTANTS * VECTOR_BYTES;
        assert_eq!(*line, format!("vpaddd zmm1, zmm2, [rcx+{offset}]"));
        assert_eq!(image.bytes[offset..][..VECTOR_BYTES], bits(at).to_le_bytes().repeat(8));
    }
}

#[test]
fn the_operations_decode_and_use_exactly_the_listed_opcodes() {
    let binary = Op::ALL.iter().flat_map(|&op| [Form::Binary(op), Form::ByConstant(op)]);
    let forms: Vec<_> = binary.chain([Form::Select, Form::SelectOnConstant]).collect();
    let mut emitted = BTreeSet::new();
    for bits in WIDTHS {
        // Each has registers of its own, so that most have no home.
        let operation = |(at, &form): (usize, &Form)| {
            let out = 4 * at;
            Operation { form, out, operands: [out + 1, out + 2, out + 3], constant: 3 }
        };
        let compiled = forms.iter().filter(|&&form| can_compile(form, bits));
        let operations: Vec<_> = compiled.enumerate().map(operation).collect();
        let (image, _) = translate(&operations, |_| true, bits);
        emitted.extend(body(&image).iter().map(|line| line.split(' ').next().unwrap().to_owned()));
    }
    let listed = ALL.iter().map(|(name, _)| mnemonic(name));
    assert_eq!(emitted, listed.chain(["mov".into()]).collect());
}
