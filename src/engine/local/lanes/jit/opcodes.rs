//! The x86-64 instructions that the JIT uses, by their mnemonics.
//!
//! Most vector instructions have one opcode for AVX2 and AVX-512, so one table serves both.

/// What tells one VEX or EVEX instruction from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Opcode {
    pub length: Length,
    /// The field `pp`.
    pub prefix: u8,
    /// The field `mmm`.
    pub map: u8,
    /// The bit `W`.
    pub width: u8,
    pub byte: u8,
    /// The rest of the opcode, if that fills the field `reg`. The result is then named by `vvvv`.
    pub digit: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    /// Whole vectors: `VEX.256` for AVX2, and `EVEX.512` for AVX-512.
    Full,
    /// `VEX.L0`, on mask registers.
    L0,
    /// `VEX.L1`, on mask registers.
    L1,
}

/// No prefix.
const NP: u8 = 0;
const P66: u8 = 1;
const PF3: u8 = 2;
const PF2: u8 = 3;
const M0F: u8 = 1;
const M0F38: u8 = 2;
const M0F3A: u8 = 3;
/// Also for an instruction that ignores the bit.
const W0: u8 = 0;
const W1: u8 = 1;

macro_rules! opcodes {
    (@digit) => { None };
    (@digit $digit:literal) => { Some($digit) };
    ($($name:ident = $length:ident $prefix:ident $map:ident $width:ident $byte:literal $(/ $digit:literal)?;)*) => {
        $(pub const $name: Opcode = Opcode {
            length: Length::$length,
            prefix: $prefix,
            map: $map,
            width: $width,
            byte: $byte,
            digit: opcodes!(@digit $($digit)?),
        };)*

        #[cfg(test)]
        pub const ALL: &[(&str, Opcode)] = &[$((stringify!($name), $name)),*];
    };
}

// In the order of Intel's notation: `EVEX.512.66.0F38.W1 40` is VPMULLQ.
opcodes! {
    // For both. AVX-512 adds the size of a lane to some of these names.
    VMOVDQU_LOAD = Full PF3 M0F W1 0x6F;
    VMOVDQU_STORE = Full PF3 M0F W1 0x7F;
    VPAND = Full P66 M0F W0 0xDB;
    VPANDN = Full P66 M0F W0 0xDF;
    VPOR = Full P66 M0F W0 0xEB;
    VPXOR = Full P66 M0F W0 0xEF;

    VPADDB = Full P66 M0F W0 0xFC;
    VPADDW = Full P66 M0F W0 0xFD;
    VPADDD = Full P66 M0F W0 0xFE;
    VPADDQ = Full P66 M0F W1 0xD4;
    VPSUBB = Full P66 M0F W0 0xF8;
    VPSUBW = Full P66 M0F W0 0xF9;
    VPSUBD = Full P66 M0F W0 0xFA;
    VPSUBQ = Full P66 M0F W1 0xFB;
    VPMINSB = Full P66 M0F38 W0 0x38;
    VPMINSW = Full P66 M0F W0 0xEA;
    VPMINSD = Full P66 M0F38 W0 0x39;
    VPMAXSB = Full P66 M0F38 W0 0x3C;
    VPMAXSW = Full P66 M0F W0 0xEE;
    VPMAXSD = Full P66 M0F38 W0 0x3D;

    VPMULLW = Full P66 M0F W0 0xD5;
    VPMULLD = Full P66 M0F38 W0 0x40;
    VPMULHW = Full P66 M0F W0 0xE5;
    VPMULHUW = Full P66 M0F W0 0xE4;
    VPMULDQ = Full P66 M0F38 W1 0x28;
    VPMULUDQ = Full P66 M0F W1 0xF4;

    VPSLLW = Full P66 M0F W0 0x71 / 6;
    VPSLLD = Full P66 M0F W0 0x72 / 6;
    VPSLLQ = Full P66 M0F W1 0x73 / 6;
    VPSRLW = Full P66 M0F W0 0x71 / 2;
    VPSRLD = Full P66 M0F W0 0x72 / 2;
    VPSRLQ = Full P66 M0F W1 0x73 / 2;
    VPSRAW = Full P66 M0F W0 0x71 / 4;
    VPSRAD = Full P66 M0F W0 0x72 / 4;
    VPSLLVD = Full P66 M0F38 W0 0x47;
    VPSLLVQ = Full P66 M0F38 W1 0x47;
    VPSRLVD = Full P66 M0F38 W0 0x45;
    VPSRLVQ = Full P66 M0F38 W1 0x45;
    VPSRAVD = Full P66 M0F38 W0 0x46;

    VPUNPCKLDQ = Full P66 M0F W0 0x62;
    VPUNPCKHDQ = Full P66 M0F W0 0x6A;
    VSHUFPS = Full NP M0F W0 0xC6;
    VCVTDQ2PS = Full NP M0F W0 0x5B;
    VCVTTPS2DQ = Full PF3 M0F W0 0x5B;
    VDIVPS = Full NP M0F W0 0x5E;
    VADDPD = Full P66 M0F W1 0x58;
    VSUBPD = Full P66 M0F W1 0x5C;
    VDIVPD = Full P66 M0F W1 0x5E;
    // VRNDSCALEPD for AVX-512.
    VROUNDPD = Full P66 M0F3A W1 0x09;

    // For AVX2 alone, whose masks are vectors.
    VPCMPEQB = Full P66 M0F W0 0x74;
    VPCMPEQW = Full P66 M0F W0 0x75;
    VPCMPEQD = Full P66 M0F W0 0x76;
    VPCMPEQQ = Full P66 M0F38 W0 0x29;
    VPCMPGTB = Full P66 M0F W0 0x64;
    VPCMPGTW = Full P66 M0F W0 0x65;
    VPCMPGTD = Full P66 M0F W0 0x66;
    VPCMPGTQ = Full P66 M0F38 W0 0x37;
    VPBLENDVB = Full P66 M0F3A W0 0x4C;
    VPMOVMSKB = Full P66 M0F W0 0xD7;

    // For AVX-512 alone.
    VPMINSQ = Full P66 M0F38 W1 0x39;
    VPMAXSQ = Full P66 M0F38 W1 0x3D;
    VPMULLQ = Full P66 M0F38 W1 0x40;
    VPSRAQ = Full P66 M0F W1 0x72 / 4;
    VPSLLVW = Full P66 M0F38 W1 0x12;
    VPSRLVW = Full P66 M0F38 W1 0x10;
    VPSRAVW = Full P66 M0F38 W1 0x11;
    VPSRAVQ = Full P66 M0F38 W1 0x46;
    VPCMPB = Full P66 M0F3A W0 0x3F;
    VPCMPW = Full P66 M0F3A W1 0x3F;
    VPCMPD = Full P66 M0F3A W0 0x1F;
    VPCMPQ = Full P66 M0F3A W1 0x1F;
    VPMOVM2B = Full PF3 M0F38 W0 0x28;
    VPMOVM2W = Full PF3 M0F38 W1 0x28;
    VPMOVM2D = Full PF3 M0F38 W0 0x38;
    VPMOVM2Q = Full PF3 M0F38 W1 0x38;
    VPBLENDMB = Full P66 M0F38 W0 0x66;
    VPBLENDMW = Full P66 M0F38 W1 0x66;
    VPBLENDMD = Full P66 M0F38 W0 0x64;
    VPBLENDMQ = Full P66 M0F38 W1 0x64;
    KANDQ = L1 NP M0F W1 0x41;
    KANDNQ = L1 NP M0F W1 0x42;
    KORQ = L1 NP M0F W1 0x45;
    KXORQ = L1 NP M0F W1 0x47;
    KMOVQ_LOAD = L0 NP M0F W1 0x90;
    KMOVQ_STORE = L0 NP M0F W1 0x91;
    KMOVQ_TO_SCALAR = L0 PF2 M0F W1 0x93;
}

/// The immediate operands of `VPCMPB` and its kin.
pub mod predicate {
    pub const EQUAL: u8 = 0;
    pub const LESS: u8 = 1;
    pub const GREATER: u8 = 6;
}

/// For `VROUNDPD`: toward zero, with no exception for an inexact result.
pub const TRUNCATE: u8 = 0b1011;
/// For `VSHUFPS`: in each 128 bits, the even lanes of one operand and then those of the other.
pub const EVEN_LANES: u8 = 0b10_00_10_00;

/// Instructions on 64-bit integers. Each is a prefix, which goes before REX, and an opcode. The
/// result is in the field `reg`, unless it is said otherwise.
pub mod scalar {
    pub type Opcode = (&'static [u8], &'static [u8]);

    pub const ADD: Opcode = (&[], &[0x03]);
    pub const AND: Opcode = (&[], &[0x23]);
    pub const XOR: Opcode = (&[], &[0x33]);
    pub const CMP: Opcode = (&[], &[0x3B]);
    pub const TEST: Opcode = (&[], &[0x85]);
    /// To the field `rm`.
    pub const MOV_STORE: Opcode = (&[], &[0x89]);
    pub const MOV: Opcode = (&[], &[0x8B]);
    pub const LEA: Opcode = (&[], &[0x8D]);
    pub const POPCNT: Opcode = (&[0xF3], &[0x0F, 0xB8]);
    /// On the field `rm`, with the digit that fills `reg`.
    pub const NOT: (Opcode, u8) = ((&[], &[0xF7]), 2);
    pub const DEC: (Opcode, u8) = ((&[], &[0xFF]), 1);

    /// Jumps by 32 bits.
    pub type Jump = [u8; 2];

    pub const JB: Jump = [0x0F, 0x82];
    pub const JE: Jump = [0x0F, 0x84];
    pub const JNE: Jump = [0x0F, 0x85];

    pub const VZEROUPPER: [u8; 3] = [0xC5, 0xF8, 0x77];
    pub const RET: u8 = 0xC3;
}
