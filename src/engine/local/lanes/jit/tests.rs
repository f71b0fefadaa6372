//! Reads the JIT's bytes back with a decoder that shares nothing with it. No test here runs them;
//! those of `lanes` do, on the CPU and on the emulator.

use std::collections::BTreeSet;

use iced_x86::{Decoder, DecoderOptions, Instruction as Decoded, OpKind, Register};

use super::encode::{Assembler, Instruction, RAX, RCX, RDI, RSI, Rm};
use super::function::Function;
use super::opcodes::{ALL, Length, Opcode};
use super::select::Selector;
use super::{Extension, can_compile};
use crate::engine::local::lanes::kernels::Op;
use crate::engine::local::lanes::listing::{Form, Listing, Operation};

const EXTENSIONS: [Extension; 2] = [Extension::Avx2, Extension::Avx512];
const IMMEDIATE: u8 = 0xA5;

fn decode(code: &[u8]) -> Vec<String> {
    Decoder::new(64, code, DecoderOptions::NONE).iter().map(|it| text(&it)).collect()
}

fn text(instruction: &Decoded) -> String {
    assert!(!instruction.zeroing_masking() && !instruction.is_broadcast());
    let operand = |at| match instruction.op_kind(at) {
        OpKind::Register => format!("{:?}", instruction.op_register(at)),
        OpKind::Memory => format!(
            "[{:?}+{:?}*{}+{}]",
            instruction.memory_base(),
            instruction.memory_index(),
            instruction.memory_index_scale(),
            instruction.memory_displacement64()
        ),
        OpKind::NearBranch64 => instruction.near_branch64().to_string(),
        _ => instruction.immediate(at).to_string(),
    };
    let mut operands: Vec<_> = (0..instruction.op_count()).map(operand).collect();
    if instruction.op_mask() != Register::None {
        operands.push(format!("{:?}", instruction.op_mask()));
    }
    format!("{:?} {}", instruction.mnemonic(), operands.join(", ")).trim_end().to_lowercase()
}

/// Those that `extension` has. The table lists those of both sets, then of AVX2, then of AVX-512.
fn opcodes(extension: Extension) -> Vec<(&'static str, Opcode)> {
    let position = |name| ALL.iter().position(|it| it.0 == name).unwrap();
    let (rest, avx512) = ALL.split_at(position("VPMINSQ"));
    let (both, avx2) = rest.split_at(position("VPCMPEQB"));
    [both, if extension == Extension::Avx2 { avx2 } else { avx512 }].concat()
}

fn mnemonic(name: &str, extension: Extension) -> String {
    let name = name.split('_').next().unwrap().to_lowercase();
    match &name[..] {
        _ if extension == Extension::Avx2 => name,
        "vmovdqu" => name + "64",
        "vpand" | "vpandn" | "vpor" | "vpxor" => name + "d",
        "vroundpd" => "vrndscalepd".into(),
        _ => name,
    }
}

/// The operands in Intel's order. Each is a class, which is a vector, a mask or a scalar, and then
/// the first letter of the field of [`Instruction`] that names it. `L` cannot be in memory.
fn signature(name: &str, opcode: Opcode) -> &'static [&'static str] {
    match name {
        "VMOVDQU_LOAD" | "VCVTDQ2PS" | "VCVTTPS2DQ" => &["vt", "vl"],
        "VMOVDQU_STORE" => &["vl", "vt"],
        "VROUNDPD" => &["vt", "vl", "-i"],
        "VSHUFPS" => &["vt", "vf", "vl", "-i"],
        "VPBLENDVB" => &["vt", "vf", "vl", "vm"],
        "VPMOVMSKB" => &["et", "vL"],
        "KMOVQ_LOAD" => &["kt", "kl"],
        "KMOVQ_STORE" => &["ml", "kt"],
        "KMOVQ_TO_SCALAR" => &["rt", "kL"],
        "VPCMPB" | "VPCMPW" | "VPCMPD" | "VPCMPQ" => &["kt", "vf", "vl", "-i"],
        _ if name.starts_with("VPBLENDM") => &["vt", "vf", "vl", "km"],
        _ if name.starts_with("VPMOVM2") => &["vt", "kL"],
        _ if opcode.length == Length::L1 => &["kt", "kf", "kL"],
        _ if opcode.digit.is_some() => &["vt", "vL", "-i"],
        _ => &["vt", "vf", "vl"],
    }
}

fn check(name: &str, opcode: Opcode, extension: Extension, random: &mut fastrand::Rng) {
    let mut instruction = Instruction::unary(opcode, 0, Rm::Register(0));
    let mut expected = Vec::new();
    for slot in signature(name, opcode) {
        let (class, field) = slot.split_at(1);
        let vector = random.u8(..extension.registers() as u8);
        let mask = random.u8(1..8);
        let (number, mut text) = match (class, extension) {
            ("v", Extension::Avx2) => (vector, format!("ymm{vector}")),
            ("v", Extension::Avx512) => (vector, format!("zmm{vector}")),
            ("k", _) => (mask, format!("k{mask}")),
            ("e" | "r", _) => (RAX, format!("{class}ax")),
            _ => (IMMEDIATE, IMMEDIATE.to_string()),
        };
        match field {
            "t" => instruction.target = number,
            "f" => instruction.first = Some(number),
            "m" => instruction.mask = Some(number),
            "i" => instruction.immediate = Some(number),
            "l" if class == "m" || random.u8(..4) == 0 => {
                let offset = random.usize(..1 << 24) >> random.u32(..24);
                let addresses =
                    [(RDI, None, "rdi+none"), (RCX, None, "rcx+none"), (RAX, Some(RSI), "rax+rsi")];
                let (base, index, names) = random.choice(addresses).unwrap();
                instruction.last = Rm::Memory { base, index, offset };
                text = format!("[{names}*1+{offset}]");
            }
            _ => instruction.last = Rm::Register(number),
        }
        expected.push(text);
    }
    let mut assembler = Assembler::new(extension);
    assembler.vector(instruction);
    let expected = format!("{} {}", mnemonic(name, extension), expected.join(", "));
    assert_eq!(decode(&assembler.finish()), [&expected, "vzeroupper", "ret"]);
}

#[test]
fn every_opcode_decodes_as_its_mnemonic_with_any_operands() {
    let mut random = fastrand::Rng::with_seed(3);
    for extension in EXTENSIONS {
        for (name, opcode) in opcodes(extension) {
            for _ in 0..200 {
                check(name, opcode, extension, &mut random);
            }
        }
    }
}

/// So the test above covers all that is written, and neither set gets an instruction of the other.
#[test]
fn the_operations_use_exactly_the_listed_opcodes() {
    let binary = Op::ALL.iter().flat_map(|&op| [Form::Binary(op), Form::ByConstant(op)]);
    let forms: Vec<_> = binary.chain([Form::Select, Form::SelectOnConstant]).collect();
    for extension in EXTENSIONS {
        let mut emitted = BTreeSet::new();
        for bits in [8, 16, 32, 64] {
            // Registers 0 and 1 are inputs, and 2 and 3 hold masks. Each form reads both kinds.
            let tests = [Op::Lt, Op::Eq].map(|op| (Form::Binary(op), [0, 1, 1]));
            let compiled = forms.iter().filter(|&&form| can_compile(form, bits));
            let uses = compiled.flat_map(|&form| [(form, [0, 1, 1]), (form, [2, 3, 1])]);
            let operation =
                |((form, operands), out)| Operation { form, out, operands, constant: 3 };
            let operations: Vec<_> =
                tests.into_iter().chain(uses).zip(2..).map(operation).collect();
            let listing = Listing::default();
            let mut selector = Selector::new(extension, bits, &listing, &operations);
            for operation in &operations {
                selector.output(operation.out, operation.out);
            }
            selector.loop_while(2);
            let lines = decode(&Function::new(&selector.finish(), extension).code);
            emitted.extend(lines.iter().map(|line| line.split(' ').next().unwrap().to_owned()));
        }
        emitted.retain(|name| name.starts_with(['v', 'k']) && name != "vzeroupper");
        let listed = opcodes(extension).into_iter().map(|it| mnemonic(it.0, extension));
        assert_eq!(emitted, listed.collect());
    }
}
